#include <errno.h>

#include "tests/unit/lb/random.h"
#include "tests/unit/lb/routes.h"

enum {
	LSPS = 40,
	NODES = 7,
	LINKS = 24
};

static int place_at(struct net *net, uint32_t lsp, double bandwidth_bps, uint8_t setup,
                    uint8_t hold)
{
	struct lb_request request = request_for("dlb", bandwidth_bps);

	request.setup_priority = setup;
	request.hold_priority = hold;
	return lb_ledger_place(net->ledger, lsp, &request, &net->outcome);
}

/* On one link of 10, with a request at set-up priority 3. */
static void victims_are_the_weakest_and_then_the_fewest(void **state)
{
	const struct {
		double sizes[4];
		uint8_t holds[3];
		const char *routes;
	} cases[] = {
		{{4, 3, 2, 5}, {7, 5, 1}, "-AAA"},
		{{4, 3, 2, 8}, {7, 5, 1}, "--AA"},
		{{4, 3, 2, 9}, {7, 5, 1}, "AAA-"},
		{{4, 3, 2, 1}, {7, 5, 1}, "AAAA"},
		{{5, 3, 2, 3}, {7, 7, 7}, "A-AA"}, /* the smallest that is enough */
		{{5, 3, 2, 7}, {7, 7, 7}, "-A-A"}, /* the largest, and then that again */
		{{5, 3, 2, 1}, {3, 3, 3}, "AAA-"},
		{{1, 7, 2, 5}, {7, 5, 1}, "A-AA"}, /* the 1 goes first, but fits again */
	};

	(void)state;
	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		struct net net;

		net_open_routes(&net, (double[]){10}, 1);
		for (uint32_t lsp = 0; lsp < 3; lsp++)
			assert_int_equal(
				place_at(&net, lsp, cases[i].sizes[lsp], 7, cases[i].holds[lsp]),
				0);
		place_at(&net, 3, cases[i].sizes[3], 3, 3);
		assert_routes(&net, cases[i].routes);
		net_close(&net);
	}
}

static void the_strongest_victim_chooses_first_and_may_preempt(void **state)
{
	struct net net;

	(void)state;
	net_open_routes(&net, (double[]){10, 5}, 2);
	assert_int_equal(place_at(&net, 0, 5, 6, 6), 0);
	assert_int_equal(place_at(&net, 1, 5, 4, 4), 0);
	assert_int_equal(place_at(&net, 2, 5, 7, 7), 0);
	assert_int_equal(place_at(&net, 3, 10, 0, 0), 0);
	assert_routes(&net, "-B-A");

	assert_int_equal(net.outcome.n_moves, 4);
	assert_null(net.outcome.moves[0].to);
	assert_null(net.outcome.moves[1].to);
	assert_int_equal(net.outcome.moves[2].lsp, 1);
	assert_int_equal(net.outcome.moves[2].cause, LB_MOVE_PREEMPTED);
	assert_int_equal(net.outcome.moves[3].cause, LB_MOVE_REQUESTED);
	net_close(&net);
}

static void a_growing_lsp_preempts_only_when_it_may_reroute(void **state)
{
	struct net net;

	(void)state;
	net_open_routes(&net, (double[]){10}, 1);
	assert_int_equal(place_at(&net, 0, 4, 7, 7), 0);
	assert_int_equal(place_at(&net, 1, 4, 2, 2), 0);
	assert_int_equal(lb_ledger_resize(net.ledger, 1, 10, false, &net.outcome), -ENOSPC);
	assert_int_equal(lb_ledger_resize(net.ledger, 1, 11, true, &net.outcome), -ENOSPC);
	assert_routes(&net, "AA");
	assert_int_equal(lb_ledger_resize(net.ledger, 1, 10, true, &net.outcome), 0);
	assert_routes(&net, "-A");
	assert_int_equal(net.outcome.n_moves, 1);
	net_close(&net);
}

static void a_set_up_priority_may_not_be_the_stronger(void **state)
{
	struct net net;

	(void)state;
	net_open_routes(&net, (double[]){10}, 1);
	assert_int_equal(place_at(&net, 0, 1, 3, 4), -EINVAL);
	assert_int_equal(place_at(&net, 0, 1, 8, 0), -EINVAL);
	net_close(&net);
}

/* What a router knows if it does nothing but follow the outcomes. */
struct follower {
	const struct lb_path *paths[LSPS];
	struct lb_request requests[LSPS];
	uint32_t n_down, n_saved;
};

static void follow(struct follower *f, const struct net *net, uint32_t requester)
{
	for (uint32_t i = 0; i < net->outcome.n_moves; i++) {
		const struct lb_move *move = &net->outcome.moves[i];

		assert_ptr_equal(move->from, f->paths[move->lsp]);
		f->paths[move->lsp] = move->to;
		if (move->cause != LB_MOVE_PREEMPTED) {
			assert_non_null(move->to);
			continue;
		}
		assert_true(f->requests[move->lsp].hold_priority >
		            f->requests[requester].setup_priority);
		f->n_down += !move->to;
		f->n_saved += !!move->to;
	}
	for (uint32_t l = 0; l < LINKS; l++) {
		double load = 0;

		for (uint32_t lsp = 0; lsp < LSPS; lsp++) {
			assert_ptr_equal(lb_ledger_path(net->ledger, lsp), f->paths[lsp]);
			if (f->paths[lsp] && lb_path_crosses(f->paths[lsp], l))
				load += f->requests[lsp].bandwidth_bps;
		}
		assert_near(lb_ledger_reserved_bps(net->ledger, l), load, 0);
		assert_at_most(load, net->graph.links[l].capacity_bps);
	}
}

static void act_at_random(struct follower *f, struct net *net, uint64_t *seed)
{
	static const char *const names[] = {"dlb", "dylba", "rslb", "swp", "mira", "critical"};
	uint32_t lsp = random_below(seed, LSPS);
	struct lb_request *request = &f->requests[lsp];
	double bandwidth_bps = 1 + random_below(seed, 15);

	if (!f->paths[lsp]) {
		*request = request_for(names[random_below(seed, 6)], bandwidth_bps);
		request->to += random_below(seed, 3);
		request->setup_priority = random_below(seed, LB_PRIORITIES);
		request->hold_priority = random_below(seed, request->setup_priority + 1);
		lb_ledger_place(net->ledger, lsp, request, &net->outcome);
	} else if (random_below(seed, 2)) {
		assert_int_equal(lb_ledger_release(net->ledger, lsp), 0);
		f->paths[lsp] = NULL;
		return;
	} else if (lb_ledger_resize(net->ledger, lsp, bandwidth_bps, true, &net->outcome) == 0) {
		request->bandwidth_bps = bandwidth_bps;
	}
	follow(f, net, lsp);
}

static void mixed_algorithms_never_overbook_and_outcomes_tell_all(void **state)
{
	uint32_t n_down = 0, n_saved = 0;

	(void)state;
	for (uint64_t s = 0; s < 150; s++) {
		uint64_t seed = s;
		struct lb_link links[LINKS] = {0};
		struct follower f = {0};
		struct net net;

		for (uint32_t l = 0; l < LINKS; l++) {
			links[l].from = random_below(&seed, NODES);
			links[l].to = random_below(&seed, NODES);
			links[l].capacity_bps = 10 + random_below(&seed, 30);
		}
		net_open(&net, NODES, links, LINKS);
		assert_int_equal(
			lb_ledger_set_pairs(net.ledger, (struct lb_pair[]){{0, 1}, {0, 2}}, 2), 0);
		for (int step = 0; step < 200; step++)
			act_at_random(&f, &net, &seed);
		n_down += f.n_down;
		n_saved += f.n_saved;
		net_close(&net);
	}
	assert_true(n_down > 500 && n_saved > 100);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(victims_are_the_weakest_and_then_the_fewest),
		cmocka_unit_test(the_strongest_victim_chooses_first_and_may_preempt),
		cmocka_unit_test(a_growing_lsp_preempts_only_when_it_may_reroute),
		cmocka_unit_test(a_set_up_priority_may_not_be_the_stronger),
		cmocka_unit_test(mixed_algorithms_never_overbook_and_outcomes_tell_all),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
