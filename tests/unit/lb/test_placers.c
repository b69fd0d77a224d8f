/* The algorithms that choose among all of a graph's paths, on examples worked out by hand. */
#include <errno.h>
#include <unistd.h>

#include "config/network.h"
#include "lb/max_flow.h"
#include "tests/unit/lb/routes.h"

/* A is 1 link with 3 of 10 free and 7 LSPs, B 2 with 8 of 10 and 1, C 3 with 30 of 40 and 5. */
static void open_loaded_routes(struct net *net)
{
	const struct lb_link links[] = {{0, 1, 10, 1, 9}, {0, 2, 10, 1, 3}, {2, 1, 10, 1, 3},
	                                {0, 3, 40, 1, 1}, {3, 4, 40, 1, 1}, {4, 1, 40, 1, 1}};
	static const bool only[3][6] = {
		{[1] = true, [3] = true}, {[0] = true, [3] = true}, {[0] = true, [1] = true}};

	net_open(net, 5, links, 6);
	for (uint32_t i = 0; i < 13; i++) {
		struct lb_request request = request_for("minhop", i < 7 ? 1 : 2);

		request.constraints.avoid = only[(i >= 7) + (i >= 8)];
		assert_int_equal(lb_ledger_place(net->ledger, 1 + i, &request, &net->outcome), 0);
	}
}

static void each_rule_takes_its_route(void **state)
{
	const struct {
		const char *name, *route;
		double max_delay_us, max_cost;
	} cases[] = {
		{"minhop", "A", 0, 0},   {"wsp", "A", 0, 0},        {"swp", "C", 0, 0},
		{"dlw", "C", 0, 0},      {"wf", "B", 0, 0},         {"maxrc-minf", "C", 0, 0},
		{"critical", "B", 0, 0}, {"critical", "A", 1.5, 0}, {"critical", "-", 0.9, 0},
		{"lc", "C", 0, 0},       {"lc", "C", 0, 3},         {"lc", "-", 0, 2.9},
	};

	(void)state;
	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		struct lb_request request = request_for(cases[i].name, 2);
		struct net net;

		open_loaded_routes(&net);
		request.constraints.max_delay_us = cases[i].max_delay_us;
		request.max_cost = cases[i].max_cost;
		if (lb_ledger_place(net.ledger, 0, &request, &net.outcome) < 0)
			assert_int_equal(net.outcome.rejection, request.max_cost > 0
			                                                ? LB_REJECTED_COST
			                                                : LB_REJECTED_CONSTRAINTS);
		assert_routes(&net, cases[i].route);
		net_close(&net);
	}
}

static void spf_overbooks_the_shortest_route(void **state)
{
	struct net net;

	(void)state;
	net_open_routes(&net, (double[]){4.5, 3.8, 2.2}, 3);
	for (uint32_t lsp = 0; lsp < 3; lsp++)
		assert_int_equal(place(&net, lsp, "spf", 2 + lsp), 0);
	assert_int_equal(lb_ledger_resize(net.ledger, 0, 3, false, &net.outcome), 0);
	assert_routes(&net, "AAA");
	assert_near(lb_ledger_reserved_bps(net.ledger, 0), 10, 0);
	net_close(&net);
}

/* Two parallel links of 10: the first carries LSPs 0 and 1, and the second LSP 2, of 2. */
static void open_congested(struct net *net, double first_bps, double second_bps, bool pinned)
{
	const struct lb_link links[] = {{0, 1, 10, 0, 1}, {0, 1, 10, 0, 1}};
	struct lb_request request = request_for("minhop", second_bps);

	request.pinned = pinned;
	net_open(net, 2, links, 2);
	assert_int_equal(place(net, 0, "minhop", first_bps), 0);
	assert_int_equal(lb_ledger_place(net->ledger, 1, &request, &net->outcome), 0);
	assert_int_equal(place(net, 2, "minhop", 2), 0);
}

/* The LSP that a step of the search moves, or LB_NONE. */
static uint32_t relieve(struct net *net)
{
	assert_int_equal(lb_ledger_improve(net->ledger, lb_placer_find("dylba"), &net->outcome), 0);
	if (net->outcome.n_moves == 0)
		return LB_NONE;
	assert_int_equal(net->outcome.n_moves, 1);
	assert_int_equal(net->outcome.moves[0].cause, LB_MOVE_RELIEVES);
	return net->outcome.moves[0].lsp;
}

static void dylba_moves_the_lsp_with_the_lowest_score(void **state)
{
	const struct {
		double first_bps, second_bps;
		bool pinned;
		uint32_t moved;
	} cases[] = {
		{6, 3.5, false, 1},
		{6, 3.5, true, 0},
		{6, 3, false, LB_NONE},  /* a tenth is still free */
		{7.5, 2, true, LB_NONE}, /* the other link would be as full */
	};

	(void)state;
	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		struct net net;

		open_congested(&net, cases[i].first_bps, cases[i].second_bps, cases[i].pinned);
		assert_int_equal(relieve(&net), cases[i].moved);
		assert_int_equal(relieve(&net), LB_NONE);
		net_close(&net);
	}
}

static void dylba_draws_among_equals(void **state)
{
	uint32_t n_second = 0;

	(void)state;
	for (uint64_t seed = 0; seed < 200; seed++) {
		struct net net;

		open_congested(&net, 4.75, 4.75, false);
		lb_ledger_seed(net.ledger, seed);
		n_second += relieve(&net) == 1;
		net_close(&net);
	}
	assert_between(n_second, 70, 130);
}

static void dylba_relieves_a_link_after_filling_it(void **state)
{
	struct net net;

	(void)state;
	net_open_routes(&net, (double[]){10, 10}, 2);
	assert_int_equal(place(&net, 0, "dylba", 3.5), 0);
	assert_int_equal(place(&net, 1, "dylba", 6), 0);
	assert_routes(&net, "BA");
	assert_int_equal(net.outcome.n_moves, 2);
	assert_int_equal(net.outcome.moves[1].cause, LB_MOVE_RELIEVES);
	net_close(&net);
}

/* `expected` lists the ends of three links. */
static void assert_critical(const struct lb_graph *graph, const bool *critical,
                            const struct lb_pair *expected)
{
	for (uint32_t l = 0; l < graph->n_links; l++) {
		bool listed = false;

		for (int i = 0; i < 3; i++)
			listed |= expected[i].from == graph->links[l].from &&
			          expected[i].to == graph->links[l].to;
		assert_int_equal(critical[l], listed);
	}
}

static void the_network_of_kar_kodialam_and_lakshman_has_its_critical_links(void **state)
{
	const char *path = SHARED_DATA "/te/kl/kl15.graph";
	const struct lb_pair pairs[] = {{0, 12}, {4, 8}, {3, 1}, {4, 14}};
	const double totals[] = {3600, 3600, 4800, 2400};
	const struct lb_pair critical[4][3] = {
		[1] = {{4, 1}, {4, 10}, {4, 11}}, [3] = {{8, 14}, {12, 13}, {13, 14}}};
	struct network *network;
	double capacities[54];

	(void)state;
	if (access(path, R_OK) < 0) {
		print_message("needs the reference data %s\n", path);
		skip();
	}
	assert_int_equal(network_load(path, stderr, &network), 0);
	assert_int_equal(network->graph.n_links, 54);
	for (uint32_t l = 0; l < 54; l++)
		capacities[l] = network->graph.links[l].capacity_bps / network->unit_bps;
	for (size_t p = 0; p < 4; p++) {
		struct lb_max_flow flow = {.critical = (bool[54]){0}};

		assert_int_equal(lb_max_flow_solve(&network->graph, capacities, pairs[p].from,
		                                   pairs[p].to, &flow),
		                 0);
		assert_near(flow.total_bps, totals[p], 0);
		if (p % 2)
			assert_critical(&network->graph, flow.critical, critical[p]);
	}
	network_free(network);
}

static void mira_refuses_more_pairs_than_it_can_follow(void **state)
{
	enum {
		RING = 1024
	};
	static struct lb_link links[RING];
	static struct lb_pair pairs[RING + 1];
	struct net net;

	(void)state;
	for (uint32_t n = 0; n < RING; n++) {
		links[n] = (struct lb_link){n, (n + 1) % RING, 10, 0, 1};
		pairs[n] = (struct lb_pair){n, (n + 1) % RING};
	}
	net_open(&net, RING, links, RING);
	assert_int_equal(lb_placer_max_pairs(lb_placer_find("mira"), &net.graph), RING);
	pairs[RING] = pairs[0];
	assert_int_equal(lb_ledger_set_pairs(net.ledger, pairs, RING + 1), 0);
	assert_int_equal(place(&net, 0, "mira", 1), 0);

	pairs[RING].to++;
	assert_int_equal(lb_ledger_set_pairs(net.ledger, pairs, RING + 1), 0);
	assert_int_equal(place(&net, 1, "mira", 1), -ENOSPC);
	assert_int_equal(net.outcome.rejection, LB_REJECTED_TOO_MANY_PAIRS);
	assert_int_equal(lb_ledger_set_pairs(net.ledger, &(struct lb_pair){0, RING}, 1), -EINVAL);
	net_close(&net);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_rule_takes_its_route),
		cmocka_unit_test(spf_overbooks_the_shortest_route),
		cmocka_unit_test(dylba_moves_the_lsp_with_the_lowest_score),
		cmocka_unit_test(dylba_draws_among_equals),
		cmocka_unit_test(dylba_relieves_a_link_after_filling_it),
		cmocka_unit_test(the_network_of_kar_kodialam_and_lakshman_has_its_critical_links),
		cmocka_unit_test(mira_refuses_more_pairs_than_it_can_follow),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
