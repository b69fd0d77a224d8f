/*
 * Two head ends that share two routes, whose narrow links belong to neither. The optimum is all the
 * traffic over 40 Mb/s.
 *
 *     A \       / UPPER -10M- \
 *        HUB --<               TAIL
 *     B /       \ LOWER -30M- /
 */
#ifndef SHUNT_TESTS_LB_FISH_H
#define SHUNT_TESTS_LB_FISH_H

#include "lb/sim/network.h"
#include "tests/unit/lb/check.h"

#define MS UINT64_C(1000)
#define SECOND UINT64_C(1000000)

/* A and B are also the numbers of their demands. */
enum {
	A,
	B,
	HUB,
	UPPER,
	LOWER,
	TAIL,
	N_NODES
};
/* Toward the tail; the way back is the next number. */
enum {
	FROM_A = 0,
	FROM_B = 2,
	TO_UPPER = 4,
	TO_LOWER = 6,
	NARROW = 8,
	WIDE = 10,
	N_LINKS = 12
};

struct fish {
	struct lb_graph graph;
	uint32_t reverse[N_LINKS];
	struct lb_demand demands[2];
	struct lb_agent_demand terms[2];
	struct lb_sim_network_setup setup;
	struct lb_sim_network *network;

	/* Of each demand, since the last run began. The last decision's route is gone. */
	uint32_t n_decisions[2];
	struct lb_agent_decision last[2];
};

static inline void fish_graph(struct lb_graph *graph, double wide_bps, double delay_us)
{
	const struct lb_link ways[] = {
		{A, HUB, 100e6, delay_us, 1},     {B, HUB, 100e6, delay_us, 1},
		{HUB, UPPER, 100e6, delay_us, 1}, {HUB, LOWER, 100e6, delay_us, 2},
		{UPPER, TAIL, 10e6, delay_us, 1}, {LOWER, TAIL, wide_bps, delay_us, 1},
	};
	struct lb_link links[N_LINKS];

	for (uint32_t l = 0; l < N_LINKS; l += 2) {
		links[l] = links[l + 1] = ways[l / 2];
		links[l + 1].from = links[l].to;
		links[l + 1].to = links[l].from;
	}
	assert_int_equal(lb_graph_init(graph, N_NODES, links, N_LINKS), 0);
}

static inline void fish_note(void *context, uint32_t demand,
                             const struct lb_agent_decision *decision)
{
	struct fish *fish = context;

	fish->n_decisions[demand]++;
	fish->last[demand] = *decision;
}

/* A test may change the set-up before fish_start(). */
static inline int fish_open(void **state)
{
	struct fish *fish = *state = test_calloc(1, sizeof(*fish));

	fish_graph(&fish->graph, 30e6, 1000);
	for (uint32_t l = 0; l < N_LINKS; l++)
		fish->reverse[l] = l ^ 1;
	fish->demands[A] = (struct lb_demand){.from = A, .to = TAIL};
	fish->demands[B] = (struct lb_demand){.from = B, .to = TAIL};
	fish->setup = (struct lb_sim_network_setup){
		.graph = &fish->graph,
		.reverse = fish->reverse,
		.demands = fish->demands,
		.terms = fish->terms,
		.n_demands = 2,
		.n_flows = 1000,
		.packet_bits = 4000,
		.interval_us = 200 * MS,
		.solve_us = 10 * MS,
		.seed = 1,
		.decided = fish_note,
		.context = fish,
	};
	return 0;
}

static inline int fish_close(void **state)
{
	struct fish *fish = *state;

	lb_sim_network_free(fish->network);
	lb_graph_release(&fish->graph);
	test_free(fish);
	return 0;
}

#define FISH_TEST(test) cmocka_unit_test_setup_teardown(test, fish_open, fish_close)

static inline struct lb_sim_network_step fish_run(struct fish *fish, uint64_t duration_us)
{
	struct lb_sim_network_step step;

	fish->n_decisions[A] = fish->n_decisions[B] = 0;
	assert_int_equal(lb_sim_network_run(fish->network, duration_us, &step), 0);
	return step;
}

static inline void fish_send(struct fish *fish, double a_bps, double b_bps)
{
	lb_sim_network_set_rate(fish->network, A, a_bps);
	lb_sim_network_set_rate(fish->network, B, b_bps);
}

static inline struct lb_agent *fish_agent(struct fish *fish, uint32_t node)
{
	return lb_sim_network_router(fish->network, node).agent;
}

static inline void fish_drain(struct fish *fish, uint32_t link, bool drained)
{
	for (uint32_t node = 0; node < N_NODES; node++)
		lb_agent_set_drained(fish_agent(fish, node), link, drained);
}

/* The routers have found each other, and carry no traffic yet. Paths start on the narrow link. */
static inline void fish_start(struct fish *fish)
{
	assert_int_equal(lb_sim_network_create(&fish->setup, &fish->network), 0);
	fish_run(fish, SECOND);
	fish_drain(fish, WIDE, true);
	fish_run(fish, SECOND);
	fish_drain(fish, WIDE, false);
	fish_run(fish, SECOND);
}

/* Both narrow links are half full. */
static inline void fish_settle(struct fish *fish)
{
	fish_start(fish);
	fish_send(fish, 12e6, 8e6);
	assert_near(fish_run(fish, 8 * SECOND).max_utilization, 0.5, 0.015);
}

static inline struct lb_agent_link fish_link(struct fish *fish, uint32_t node, uint32_t link)
{
	struct lb_sim_router router = lb_sim_network_router(fish->network, node);

	return lb_agent_link(router.agent, link, router.now_us);
}

static inline struct lb_agent_demand_status fish_demand(struct fish *fish, uint32_t head)
{
	return lb_agent_demand(fish_agent(fish, head), 0);
}

static inline double fish_share(struct fish *fish, uint32_t head, uint32_t link)
{
	struct lb_agent_route route = fish_demand(fish, head).route;
	double share = 0;

	for (uint32_t p = 0; p < route.n_paths; p++)
		share += lb_path_crosses(&route.paths[p], link) ? route.splits[p] : 0;
	return share;
}

#endif
