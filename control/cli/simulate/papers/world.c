#include "control/cli/simulate/papers/world.h"

#include <assert.h>
#include <errno.h>

#include "lb/random.h"

#define MEGA 1e6
#define DELAY_US 1000
#define KL_THIN_MBPS 120
#define KL_THICK_MBPS 480

const struct node_pair kl_pairs[] = {{1, 13}, {5, 9}, {4, 2}, {5, 15}, {0}};

const struct node_pair krachodnok_pairs[5][6] = {
	{{1, 6}, {5, 1}, {5, 8}, {8, 3}, {10, 3}},  {{1, 10}, {2, 9}, {3, 8}, {4, 7}, {5, 6}},
	{{2, 1}, {2, 10}, {8, 9}, {9, 3}, {10, 5}}, {{2, 6}, {3, 4}, {5, 3}, {5, 6}, {9, 1}},
	{{3, 6}, {5, 1}, {6, 4}, {9, 7}, {9, 8}},
};

static void add_link(struct world *world, uint32_t from, uint32_t to, double mbps)
{
	assert(world->n_links < WORLD_MAX_LINKS);
	world->links[world->n_links++] =
		(struct lb_link){from - 1, to - 1, mbps * MEGA, DELAY_US, 1};
	if (from > world->n_nodes)
		world->n_nodes = from;
}

void world_join(struct world *world, uint32_t a, uint32_t b, double mbps)
{
	add_link(world, a, b, mbps);
	add_link(world, b, a, mbps);
}

static void join_all(struct world *world, const struct node_pair *pair, double mbps)
{
	for (; pair->from; pair++)
		world_join(world, pair->from, pair->to, mbps);
}

struct demand_terms *world_add_demand(struct world *world, uint32_t from, uint32_t to, double mbps)
{
	uint32_t index = world->n_demands++;

	assert(index < WORLD_MAX_DEMANDS);
	world->terms[index] = demand_default_terms;
	world->demands[index] =
		(struct demand){"", &world->terms[index], mbps * MEGA, from - 1, to - 1};
	return &world->terms[index];
}

void world_set_pairs(struct world *world, const struct node_pair *pairs)
{
	for (world->n_demands = 0; pairs->from; pairs++)
		world_add_demand(world, pairs->from, pairs->to, 1);
}

/* It has the original's 15 nodes, 27 links and two sizes: three rows of five, with diagonals. */
static void make_kl_look_alike(struct world *world)
{
	static const struct node_pair diagonals[] = {{1, 7}, {3, 9}, {5, 9}, {7, 13}, {9, 15}, {0}};

	for (uint32_t node = 1; node <= KL_NODES; node++) {
		bool middle_row = node > 5 && node <= 10;

		if (node % 5 != 0)
			world_join(world, node, node + 1,
			           middle_row ? KL_THICK_MBPS : KL_THIN_MBPS);
		if (node <= 10)
			world_join(world, node, node + 5,
			           node % 5 == 3 ? KL_THICK_MBPS : KL_THIN_MBPS);
	}
	join_all(world, diagonals, KL_THIN_MBPS);
}

static int copy_kl(struct world *world, const struct lb_graph *graph, const char *path)
{
	double thinnest_bps = INFINITY;

	if (graph->n_nodes != KL_NODES || graph->n_links > WORLD_MAX_LINKS) {
		fprintf(stderr,
		        "%s: this has %u nodes and %u one-way links, and --kl-network "
		        "needs %d nodes and at most %d links\n",
		        path, graph->n_nodes, graph->n_links, KL_NODES, WORLD_MAX_LINKS);
		return -EINVAL;
	}
	for (uint32_t i = 0; i < graph->n_links; i++)
		thinnest_bps = fmin(thinnest_bps, graph->links[i].capacity_bps);
	for (const struct lb_link *link = graph->links; link < graph->links + graph->n_links;
	     link++)
		add_link(world, link->from + 1, link->to + 1,
		         KL_THIN_MBPS * link->capacity_bps / thinnest_bps);
	world->n_nodes = KL_NODES;
	return 0;
}

int world_make_kl(struct world *world, const char *path)
{
	struct network *network = NULL;

	if (!path) {
		make_kl_look_alike(world);
		return 0;
	}

	int error = network_load(path, stderr, &network);

	if (error == 0)
		error = copy_kl(world, &network->graph, path);
	network_free(network);
	return error;
}

void world_make_abilene(struct world *world, double mbps)
{
	enum {
		SEATTLE = 1,
		SUNNYVALE,
		LOS_ANGELES,
		DENVER,
		KANSAS_CITY,
		HOUSTON,
		CHICAGO,
		INDIANAPOLIS,
		ATLANTA,
		WASHINGTON,
		NEW_YORK
	};
	static const struct node_pair links[] = {
		{SEATTLE, SUNNYVALE},    {SEATTLE, DENVER},           {SUNNYVALE, LOS_ANGELES},
		{SUNNYVALE, DENVER},     {LOS_ANGELES, HOUSTON},      {DENVER, KANSAS_CITY},
		{KANSAS_CITY, HOUSTON},  {KANSAS_CITY, INDIANAPOLIS}, {HOUSTON, ATLANTA},
		{CHICAGO, INDIANAPOLIS}, {CHICAGO, NEW_YORK},         {INDIANAPOLIS, ATLANTA},
		{ATLANTA, WASHINGTON},   {WASHINGTON, NEW_YORK},      {0},
	};

	join_all(world, links, mbps);
}

void world_make_random(struct world *world, uint32_t n_nodes, double mbps, uint64_t seed)
{
	struct lb_random random = lb_random_stream(seed, 0);

	for (uint32_t node = 1; node <= n_nodes; node++) {
		world_join(world, node, node % n_nodes + 1, mbps);
		if (node % 2 == 1)
			world_join(world, node,
			           (node + 1 + lb_random_below(&random, n_nodes - 3)) % n_nodes + 1,
			           mbps);
	}
}
