#include "dataplane/totals.h"

#include "dataplane/state.h"

/* Any part of `struct counters` is an array of counters. */
static void add_part(const void *counters, size_t offset, void *total, size_t size)
{
	const uint64_t *part = (const uint64_t *)((const char *)counters + offset);

	for (size_t i = 0; i < size / sizeof(*part); i++)
		((uint64_t *)total)[i] += counter_read(&part[i]);
}

static void add_up(const struct dataplane *dataplane, size_t table, size_t index, void *total,
                   size_t size)
{
	memset(total, 0, size);
	for (unsigned i = 0; i < dataplane->n_workers; i++)
		add_part(&dataplane->workers[i].burst->counters, table + index * size, total, size);
}

struct traffic totals_label(const struct dataplane *dataplane, uint32_t label)
{
	struct traffic total;

	add_up(dataplane, offsetof(struct counters, labels), label, &total, sizeof(total));
	return total;
}

struct traffic totals_path(const struct dataplane *dataplane, uint32_t path)
{
	struct traffic total;

	add_up(dataplane, offsetof(struct counters, paths), path, &total, sizeof(total));
	return total;
}

struct traffic totals_channel(const struct dataplane *dataplane, uint32_t place)
{
	struct traffic total;

	add_up(dataplane, offsetof(struct counters, channels), place, &total, sizeof(total));
	return total;
}

struct interface_counters totals_interface(const struct dataplane *dataplane, unsigned interface)
{
	struct interface_counters total;

	add_up(dataplane, offsetof(struct counters, interfaces), interface, &total, sizeof(total));
	return total;
}

struct policer_drops totals_policer(const struct dataplane *dataplane, uint32_t policer)
{
	struct policer_drops total;

	add_up(dataplane, offsetof(struct counters, policed), policer, &total, sizeof(total));
	return total;
}

void totals_buckets(const struct dataplane *dataplane, uint16_t meter, uint64_t bytes[BUCKET_COUNT])
{
	add_up(dataplane, offsetof(struct counters, bucket_bytes), meter, bytes,
	       BUCKET_COUNT * sizeof(*bytes));
}

struct flowlet_moves totals_flowlets(const struct dataplane *dataplane, uint16_t meter)
{
	struct flowlet_moves total;

	add_up(dataplane, offsetof(struct counters, flowlet_moves), meter, &total, sizeof(total));
	return total;
}

struct worker_counters totals_workers(const struct dataplane *dataplane)
{
	struct worker_counters total;

	add_up(dataplane, offsetof(struct counters, worker), 0, &total, sizeof(total));
	for (int client = 0; client < CLIENT_COUNT; client++)
		add_part(&dataplane->exchange.clients[client].counters, 0, &total, sizeof(total));
	return total;
}

struct worker_counters totals_worker(const struct dataplane *dataplane, unsigned worker)
{
	struct worker_counters total = {0};

	add_part(&dataplane->workers[worker].burst->counters, offsetof(struct counters, worker),
	         &total, sizeof(total));
	return total;
}
