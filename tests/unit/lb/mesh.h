/*
 * Floods joined by wires that delay, lose, repeat and reorder, on a fake clock. Each router's own
 * clock has another zero.
 */
#ifndef SHUNT_TESTS_LB_MESH_H
#define SHUNT_TESTS_LB_MESH_H

#include "lb/flood.h"
#include "lb/random.h"
#include "lb/search/queue.h"

#define MS UINT64_C(1000)
#define SECOND UINT64_C(1000000)

enum {
	MESH_MAX_NODES = 64,
	MESH_MAX_PEERS = 8,
	MESH_OVERHEAD = 76
};

/* One direction. */
struct wire {
	uint32_t to, back; /* the far node, and its number for us */
	bool cut;
	uint64_t bytes;
};

struct node {
	struct mesh *mesh;
	struct lb_flood *flood; /* NULL while it is stopped */
	uint64_t clock_us, due_us;
	struct wire wires[MESH_MAX_PEERS];
	uint32_t n_wires;
};

struct mesh {
	struct node nodes[MESH_MAX_NODES];
	uint32_t n_nodes;
	uint64_t now_us, delay_us, jitter_us;
	double loss, repeats;
	size_t max_datagram;
	struct lb_random random;

	uint8_t last[LB_FLOOD_MAX_DATAGRAM]; /* that was sent */
	size_t last_size;

	struct lb_queue agenda;
	struct parcel **parcels;
	size_t n_parcels, max_parcels;
};

struct mesh *mesh_create(uint32_t n_nodes, uint64_t seed);
/* With wires from each to the next, and two seconds old. */
struct mesh *mesh_line(uint32_t n_nodes, uint64_t seed);
void mesh_free(struct mesh *mesh);

void mesh_join(struct mesh *mesh, uint32_t a, uint32_t b);
void mesh_cut(struct mesh *mesh, uint32_t a, uint32_t b, bool cut);
void mesh_stop(struct mesh *mesh, uint32_t node);
void mesh_restart(struct mesh *mesh, uint32_t node);
void mesh_run(struct mesh *mesh, uint64_t duration_us);

static inline uint32_t mesh_id(uint32_t node)
{
	return 0x0aff0001 + node;
}

static inline uint64_t mesh_clock_us(const struct mesh *mesh, uint32_t node)
{
	return mesh->now_us + mesh->nodes[node].clock_us;
}

void mesh_publish(struct mesh *mesh, uint32_t node, enum lb_topic topic, const void *data,
                  size_t size, unsigned flags);
/* With a size of 0, whether it holds none. */
bool mesh_holds(const struct mesh *mesh, uint32_t node, uint32_t origin, enum lb_topic topic,
                const void *data, size_t size);
void mesh_scramble(struct mesh *mesh, uint8_t *bytes, size_t size);

#endif
