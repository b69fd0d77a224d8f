/*
 * Making and freeing the data plane.
 */
#include <errno.h>
#include <netinet/in.h>
#include <numa.h>
#include <stdlib.h>

#include "dataplane/state.h"

/* With fewer entries, the pages that they touch fit in the TLB anyway. */
enum {
	ENTRIES_WORTH_HUGE_PAGES = 4096
};

/* SplitMix64, so that seeds which differ in one bit give unrelated numbers. */
static uint64_t scramble(uint64_t seed)
{
	uint64_t z = seed + 0x9e3779b97f4a7c15;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return z ^ z >> 31;
}

static void set_forwarding(struct forwarding_settings *forwarding,
                           const struct dataplane_settings *settings)
{
	static const uint8_t with_ports[] = {IPPROTO_TCP, IPPROTO_UDP, IPPROTO_DCCP, IPPROTO_SCTP,
	                                     IPPROTO_UDPLITE};

	forwarding->hash_multiplier = scramble(settings->hash_seed) | 1;
	forwarding->hash_payload = settings->hash_payload;
	forwarding->pipe_ttl = settings->pipe_ttl;
	for (size_t i = 0; settings->hash_ports && i < sizeof(with_ports); i++)
		forwarding->port_masks[with_ports[i]] = UINT32_MAX;
}

/* For a table of labels and a table of paths, whose entries have the given size. */
static void use_huge_pages(const struct dataplane_settings *settings, void *labels, void *paths,
                           size_t entry_size, int node)
{
	if (settings->n_labels >= ENTRIES_WORTH_HUGE_PAGES)
		region_use_huge_pages(labels, (settings->highest_label + 1) * entry_size, node);
	if (settings->n_paths >= ENTRIES_WORTH_HUGE_PAGES)
		region_use_huge_pages(paths, settings->n_paths * entry_size, node);
}

static int node_of_worker(const struct dataplane_settings *settings, unsigned worker)
{
	if (!settings->cores || numa_available() < 0 || numa_max_node() == 0)
		return REGION_ANY_NODE;
	return numa_node_of_cpu((int)settings->cores[worker]);
}

static int reserve_memory(struct dataplane *dataplane, const struct dataplane_settings *settings)
{
	int first_node = node_of_worker(settings, 0);
	struct tables *tables = dataplane->tables = region_reserve(sizeof(*tables), first_node);

	if (!tables)
		return -ENOMEM;
	tables->policers = region_reserve(MAX_POLICERS * sizeof(struct policer), first_node);
	if (!tables->policers)
		return -ENOMEM;
	use_huge_pages(settings, tables->labels, tables->paths, sizeof(struct action), first_node);

	for (unsigned i = 0; i < settings->n_workers; i++) {
		int node = node_of_worker(settings, i);
		struct burst *burst = region_reserve(sizeof(*burst), node);

		if (!burst)
			return -ENOMEM;
		use_huge_pages(settings, burst->counters.labels, burst->counters.paths,
		               sizeof(struct traffic), node);
		burst->tables = tables;
		burst->worker = i;
		burst->mailbox.exchange = &dataplane->exchange;
		dataplane->workers[i].burst = burst;
		dataplane->workers[i].node = node;
		dataplane->n_workers++;
	}
	return 0;
}

static int init(struct dataplane *dataplane, const struct dataplane_settings *settings)
{
	int error = exchange_init(&dataplane->exchange);

	if (!error)
		error = rcu_init(&dataplane->rcu, settings->n_workers);
	if (!error)
		error = reserve_memory(dataplane, settings);
	if (error)
		return error;

	slots_init(&dataplane->nexthops, MAX_NEXTHOPS);
	slots_init(&dataplane->paths, MAX_PATHS);
	slots_init(&dataplane->stacks, MAX_STACKED_LABELS);
	slots_init(&dataplane->steerings, MAX_STEERINGS);
	slots_init(&dataplane->meters, MAX_METERS);
	slots_init(&dataplane->policers, MAX_POLICERS);
	slots_init(&dataplane->groups, MAX_GROUPS);
	slots_init(&dataplane->trees, MAX_TREES);
	slots_init(&dataplane->channels, MAX_CHANNELS);
	dataplane->groups.end = settings->n_groups ?: 1;
	bucket_store_init(&dataplane->buckets, dataplane->tables->buckets);
	fib_init(&dataplane->tables->ipv4, false);
	fib_init(&dataplane->tables->ipv6, true);
	set_forwarding(&dataplane->tables->settings, settings);
	dataplane->tables->classes.bypass_tc = DEFAULT_BYPASS_TC;
	return builtin_install(dataplane, settings);
}

int dataplane_create(const struct dataplane_settings *settings, struct dataplane **result)
{
	if (settings->n_workers < 1 || settings->n_workers > MAX_WORKERS)
		return -EINVAL;

	struct dataplane *dataplane = region_reserve(sizeof(*dataplane), REGION_ANY_NODE);
	int error = dataplane ? init(dataplane, settings) : -ENOMEM;

	if (error) {
		dataplane_free(dataplane);
		return error;
	}
	*result = dataplane;
	return 0;
}

void dataplane_free(struct dataplane *dataplane)
{
	if (!dataplane)
		return;
	rcu_release(&dataplane->rcu);
	exchange_release(&dataplane->exchange);
	slots_release(&dataplane->nexthops);
	slots_release(&dataplane->paths);
	slots_release(&dataplane->stacks);
	slots_release(&dataplane->steerings);
	slots_release(&dataplane->meters);
	slots_release(&dataplane->policers);
	slots_release(&dataplane->groups);
	slots_release(&dataplane->trees);
	slots_release(&dataplane->channels);
	bucket_store_release(&dataplane->buckets);
	if (dataplane->tables) {
		fib_release(&dataplane->tables->ipv4);
		fib_release(&dataplane->tables->ipv6);
		region_release(dataplane->tables->policers, MAX_POLICERS * sizeof(struct policer));
	}
	for (unsigned i = 0; i < dataplane->n_workers; i++)
		region_release(dataplane->workers[i].burst, sizeof(struct burst));
	region_release(dataplane->tables, sizeof(struct tables));
	region_release(dataplane, sizeof(*dataplane));
}

void dataplane_reclaim(struct dataplane *dataplane)
{
	rcu_reclaim(&dataplane->rcu);
}

uint64_t dataplane_mark(struct dataplane *dataplane)
{
	return rcu_mark(&dataplane->rcu);
}

bool dataplane_has_passed(const struct dataplane *dataplane, uint64_t mark)
{
	return rcu_has_passed(&dataplane->rcu, mark);
}
