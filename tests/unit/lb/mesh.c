#include "tests/unit/lb/mesh.h"

#include <string.h>

#include "tests/unit/lb/check.h"

struct parcel {
	uint32_t to, peer;
	size_t size;
	uint8_t bytes[];
};

static void post(struct mesh *mesh, const struct wire *wire, const uint8_t *datagram, size_t size)
{
	struct parcel *parcel = malloc(sizeof(*parcel) + size);
	const struct lb_queued arrival = {
		.first = (double)(mesh->now_us + mesh->delay_us +
	                          lb_random_below(&mesh->random, mesh->jitter_us)),
		.item = mesh->n_parcels};

	assert_non_null(parcel);
	*parcel = (struct parcel){.to = wire->to, .peer = wire->back, .size = size};
	memcpy(parcel->bytes, datagram, size);
	assert_int_equal(LB_RESERVE(mesh->parcels, mesh->max_parcels, mesh->n_parcels + 1), 0);
	mesh->parcels[mesh->n_parcels++] = parcel;
	assert_int_equal(lb_queue_push(&mesh->agenda, arrival), 0);
}

static void on_send(void *context, uint32_t peer, const uint8_t *datagram, size_t size)
{
	struct node *node = context;
	struct mesh *mesh = node->mesh;
	struct wire *wire = &node->wires[peer];

	assert_in_range(size, 1, mesh->max_datagram);
	memcpy(mesh->last, datagram, size);
	mesh->last_size = size;
	wire->bytes += size + MESH_OVERHEAD;
	if (wire->cut || lb_random_unit(&mesh->random) < mesh->loss)
		return;
	do
		post(mesh, wire, datagram, size);
	while (lb_random_unit(&mesh->random) < mesh->repeats);
}

static void on_wake(void *context)
{
	struct node *node = context;

	node->due_us = 0;
}

static void add_peer(struct node *node, uint32_t expected)
{
	uint32_t peer;

	assert_int_equal(lb_flood_add_peer(node->flood, node->mesh->max_datagram, &peer), 0);
	assert_int_equal(peer, expected);
}

void mesh_stop(struct mesh *mesh, uint32_t node)
{
	lb_flood_free(mesh->nodes[node].flood);
	mesh->nodes[node].flood = NULL;
}

void mesh_restart(struct mesh *mesh, uint32_t index)
{
	struct node *node = &mesh->nodes[index];
	const struct lb_flood_settings settings = {.id = mesh_id(index),
	                                           .seed = lb_random_next(&mesh->random),
	                                           .overhead = MESH_OVERHEAD,
	                                           .send = on_send,
	                                           .wake = on_wake,
	                                           .context = node};

	mesh_stop(mesh, index);
	node->mesh = mesh;
	node->clock_us = lb_random_next(&mesh->random) >> 20;
	node->due_us = 0;
	assert_int_equal(lb_flood_create(&settings, mesh_clock_us(mesh, index), &node->flood), 0);
	for (uint32_t i = 0; i < node->n_wires; i++)
		add_peer(node, i);
}

struct mesh *mesh_create(uint32_t n_nodes, uint64_t seed)
{
	struct mesh *mesh = calloc(1, sizeof(*mesh));

	assert_non_null(mesh);
	mesh->n_nodes = n_nodes;
	mesh->random.state = seed;
	mesh->delay_us = MS;
	mesh->max_datagram = LB_FLOOD_MAX_DATAGRAM;
	for (uint32_t i = 0; i < n_nodes; i++)
		mesh_restart(mesh, i);
	return mesh;
}

struct mesh *mesh_line(uint32_t n_nodes, uint64_t seed)
{
	struct mesh *mesh = mesh_create(n_nodes, seed);

	for (uint32_t i = 1; i < n_nodes; i++)
		mesh_join(mesh, i - 1, i);
	mesh_run(mesh, 2 * SECOND);
	return mesh;
}

void mesh_free(struct mesh *mesh)
{
	for (uint32_t i = 0; i < mesh->n_nodes; i++)
		mesh_stop(mesh, i);
	for (size_t i = 0; i < mesh->n_parcels; i++)
		free(mesh->parcels[i]);
	free(mesh->parcels);
	free(mesh->agenda.entries);
	free(mesh);
}

void mesh_join(struct mesh *mesh, uint32_t a, uint32_t b)
{
	struct node *near = &mesh->nodes[a], *far = &mesh->nodes[b];

	assert_true(near->n_wires < MESH_MAX_PEERS && far->n_wires < MESH_MAX_PEERS);
	near->wires[near->n_wires] = (struct wire){.to = b, .back = far->n_wires};
	far->wires[far->n_wires] = (struct wire){.to = a, .back = near->n_wires};
	add_peer(near, near->n_wires++);
	add_peer(far, far->n_wires++);
}

void mesh_cut(struct mesh *mesh, uint32_t a, uint32_t b, bool cut)
{
	for (uint32_t i = 0; i < mesh->nodes[a].n_wires; i++) {
		struct wire *wire = &mesh->nodes[a].wires[i];

		if (wire->to == b)
			wire->cut = mesh->nodes[b].wires[wire->back].cut = cut;
	}
}

static void deliver_next(struct mesh *mesh)
{
	const uint32_t index = lb_queue_pop(&mesh->agenda);
	struct parcel *parcel = mesh->parcels[index];
	struct lb_flood *flood = mesh->nodes[parcel->to].flood;
	int err = flood ? lb_flood_receive(flood, parcel->peer, parcel->bytes, parcel->size,
	                                   mesh_clock_us(mesh, parcel->to))
	                : 0;

	assert_true(err == 0 || err == -ESTALE);
	free(parcel);
	mesh->parcels[index] = NULL;
}

/* Runs each flood only when it has asked, and returns when the first of them is next due. */
static uint64_t run_floods(struct mesh *mesh)
{
	uint64_t next_us = UINT64_MAX;

	for (uint32_t i = 0; i < mesh->n_nodes; i++) {
		struct node *node = &mesh->nodes[i];

		if (node->flood && node->due_us <= mesh->now_us) {
			node->due_us =
				lb_flood_run(node->flood, mesh_clock_us(mesh, i)) - node->clock_us;
			assert_true(node->due_us > mesh->now_us);
		}
		if (node->flood && node->due_us < next_us)
			next_us = node->due_us;
	}
	return next_us;
}

void mesh_run(struct mesh *mesh, uint64_t duration_us)
{
	const uint64_t end_us = mesh->now_us + duration_us;
	const struct lb_queue *agenda = &mesh->agenda;

	for (;;) {
		uint64_t next_us = run_floods(mesh);
		bool arrival =
			agenda->n_entries > 0 && (uint64_t)agenda->entries[0].first <= next_us;

		if (arrival)
			next_us = (uint64_t)agenda->entries[0].first;
		if (next_us > end_us)
			break;
		mesh->now_us = next_us;
		if (arrival)
			deliver_next(mesh);
	}
	mesh->now_us = end_us;
}

void mesh_publish(struct mesh *mesh, uint32_t node, enum lb_topic topic, const void *data,
                  size_t size, unsigned flags)
{
	assert_int_equal(lb_flood_publish(mesh->nodes[node].flood, topic, data, size, flags,
	                                  mesh_clock_us(mesh, node)),
	                 0);
}

bool mesh_holds(const struct mesh *mesh, uint32_t node, uint32_t origin, enum lb_topic topic,
                const void *data, size_t size)
{
	struct lb_record record;

	if (!lb_flood_get(mesh->nodes[node].flood, mesh_id(origin), topic, &record))
		return size == 0;
	return record.size == size && memcmp(record.data, data, size) == 0;
}

void mesh_scramble(struct mesh *mesh, uint8_t *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++)
		bytes[i] = lb_random_next(&mesh->random);
}
