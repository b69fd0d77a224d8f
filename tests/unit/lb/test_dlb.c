#include <errno.h>

#include "tests/unit/lb/random.h"
#include "tests/unit/lb/routes.h"

enum {
	LSPS = 40,
	NODES = 8,
	LINKS = 30
};

static void room_is_made_before_it_is_taken(void **state)
{
	struct net net;

	(void)state;
	net_open_routes(&net, (double[]){10, 6, 4}, 3);
	assert_int_equal(place(&net, 0, "dlb", 5), 0);
	assert_int_equal(place(&net, 3, "dlb", 5), 0);
	assert_int_equal(place(&net, 1, "dlb", 3), 0);
	assert_int_equal(lb_ledger_release(net.ledger, 3), 0);
	assert_routes(&net, "AB-");

	assert_int_equal(place(&net, 2, "dlb", 8), 0);
	assert_routes(&net, "BCA");
	assert_int_equal(net.outcome.n_moves, 3);
	assert_int_equal(net.outcome.moves[0].lsp, 1);
	assert_int_equal(net.outcome.moves[1].lsp, 0);
	assert_int_equal(net.outcome.moves[2].lsp, 2);
	assert_null(net.outcome.moves[2].from);
	net_close(&net);
}

static void a_growing_lsp_stays_and_the_smaller_one_leaves(void **state)
{
	struct net net;

	(void)state;
	net_open_routes(&net, (double[]){10, 4}, 2);
	assert_int_equal(place(&net, 0, "dlb", 5), 0);
	assert_int_equal(place(&net, 1, "dlb", 3), 0);
	assert_int_equal(lb_ledger_resize(net.ledger, 0, 9, true, &net.outcome), 0);
	assert_routes(&net, "AB");
	assert_int_equal(net.outcome.n_moves, 1);
	assert_int_equal(net.outcome.moves[0].lsp, 1);
	assert_near(lb_ledger_reserved_bps(net.ledger, 0), 9, 0);
	net_close(&net);
}

static void a_victim_keeps_its_own_constraints(void **state)
{
	const bool not_b[6] = {[1] = true};
	const struct {
		struct lb_constraints constraints;
		bool pinned;
		const char *routes;
	} cases[] = {
		{{0}, false, "BA"},
		{{.avoid = not_b}, false, "CA"},
		{{.avoid = not_b, .max_hops = 2}, false, "A-"},
		{{0}, true, "A-"},
	};

	(void)state;
	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		struct lb_request request = request_for("dlb", 3);
		struct net net;

		request.constraints = cases[i].constraints;
		request.pinned = cases[i].pinned;
		net_open_routes(&net, (double[]){10, 4, 4}, 3);
		assert_int_equal(lb_ledger_place(net.ledger, 0, &request, &net.outcome), 0);
		if (place(&net, 1, "dlb", 9) < 0)
			assert_near(net.outcome.available_bps, 7, 0);
		assert_routes(&net, cases[i].routes);
		net_close(&net);
	}
}

/* The second-shortest route shares the full link with the first, so it is no refuge. */
static void a_victim_does_not_land_on_the_link_it_must_clear(void **state)
{
	const struct lb_link links[] = {
		{0, 2, 10, 0, 1}, {2, 1, 10, 0, 1}, {2, 1, 10, 0, 1},
		{0, 3, 4, 0, 1},  {3, 4, 4, 0, 1},  {4, 1, 4, 0, 1},
	};
	struct net net;

	(void)state;
	net_open(&net, 5, links, 6);
	assert_int_equal(place(&net, 0, "dlb", 3), 0);
	assert_int_equal(place(&net, 1, "dlb", 9), 0);
	assert_routes(&net, "CB");
	net_close(&net);
}

/* DLB as published, on disjoint routes: the victim is placed first, and then the flow is retried.
 */
struct paper {
	double free[LB_MAX_PATHS], size[LSPS];
	char route[LSPS + 1];
};

static bool paper_dlb(struct paper *p, uint32_t lsp, uint32_t allowed) // NOLINT(misc-no-recursion)
{
	uint32_t victim = LSPS, route = 0;

	for (uint32_t r = 0; r < LB_MAX_PATHS; r++) {
		if (allowed >> r & 1 && p->free[r] >= p->size[lsp]) {
			p->free[r] -= p->size[lsp];
			p->route[lsp] = (char)('A' + r);
			return true;
		}
	}
	for (uint32_t r = 0; r < LB_MAX_PATHS; r++) {
		for (uint32_t i = 0; allowed >> r & 1 && i < LSPS; i++) {
			if (p->route[i] == (char)('A' + r) &&
			    p->size[i] < p->size[victim == LSPS ? lsp : victim] &&
			    p->size[i] + p->free[r] >= p->size[lsp]) {
				victim = i;
				route = r;
			}
		}
	}
	if (victim == LSPS || !paper_dlb(p, victim, allowed & ~(1U << route)))
		return false;
	p->free[route] += p->size[victim];
	return paper_dlb(p, lsp, allowed);
}

static void disjoint_routes_give_the_published_result(void **state)
{
	uint32_t n_chains = 0;

	(void)state;
	for (uint64_t s = 0; s < 300; s++) {
		uint64_t seed = s;
		uint32_t n_routes = 2 + random_below(&seed, LB_MAX_PATHS - 1);
		struct paper paper = {0};
		struct net net;

		for (uint32_t r = 0; r < n_routes; r++)
			paper.free[r] = 10 + random_below(&seed, 50);
		net_open_routes(&net, paper.free, n_routes);
		for (uint32_t lsp = 0; lsp < LSPS; lsp++) {
			bool accepted;

			paper.size[lsp] = 1 + random_below(&seed, 25);
			paper.route[lsp] = '-';
			accepted = paper_dlb(&paper, lsp, (1U << n_routes) - 1);
			assert_int_equal(place(&net, lsp, "dlb", paper.size[lsp]),
			                 accepted ? 0 : -ENOSPC);
			assert_routes(&net, paper.route);
			n_chains += net.outcome.n_moves > 2;
		}
		net_close(&net);
	}
	assert_true(n_chains > 20);
}

/* What a router knows if it does nothing but follow the outcomes. */
struct follower {
	const struct lb_path *paths[LSPS];
	struct lb_request requests[LSPS];
};

static double load_on(const struct follower *f, uint32_t link, uint32_t except)
{
	double load = 0;

	for (uint32_t lsp = 0; lsp < LSPS; lsp++)
		if (lsp != except && f->paths[lsp] && lb_path_crosses(f->paths[lsp], link))
			load += f->requests[lsp].bandwidth_bps;
	return load;
}

static void follow(struct follower *f, const struct net *net, uint32_t requester)
{
	uint64_t moved = 0;

	for (uint32_t i = 0; i < net->outcome.n_moves; i++) {
		const struct lb_move *move = &net->outcome.moves[i];
		const struct lb_request *request = &f->requests[move->lsp];
		uint32_t at = request->from;

		assert_false(moved >> move->lsp & 1);
		moved |= UINT64_C(1) << move->lsp;
		assert_ptr_equal(move->from, f->paths[move->lsp]);
		assert_true(move->lsp == requester ||
		            request->bandwidth_bps < f->requests[requester].bandwidth_bps);
		assert_true(obeys(&net->graph, move->to, &request->constraints));
		f->paths[move->lsp] = move->to;
		for (uint32_t h = 0; h < move->to->n_links; h++) {
			const struct lb_link *link = &net->graph.links[move->to->links[h]];

			assert_int_equal(link->from, at);
			assert_at_most(load_on(f, move->to->links[h], requester),
			               link->capacity_bps);
			at = link->to;
		}
		assert_int_equal(at, request->to);
	}
}

static void act_at_random(struct follower *f, struct net *net, const bool *avoid, uint64_t *seed)
{
	uint32_t lsp = random_below(seed, LSPS);
	struct lb_request *request = &f->requests[lsp];
	double bandwidth_bps = 1 + random_below(seed, 20);

	net->outcome.n_moves = 0;
	if (!f->paths[lsp]) {
		*request = request_for("dlb", bandwidth_bps);
		request->to += random_below(seed, 2);
		request->constraints.avoid = random_below(seed, 4) ? NULL : avoid;
		request->constraints.max_hops = random_below(seed, 4) ? 0 : 3;
		lb_ledger_place(net->ledger, lsp, request, &net->outcome);
	} else if (random_below(seed, 2)) {
		assert_int_equal(lb_ledger_release(net->ledger, lsp), 0);
		f->paths[lsp] = NULL;
	} else if (lb_ledger_resize(net->ledger, lsp, bandwidth_bps, true, &net->outcome) == 0) {
		request->bandwidth_bps = bandwidth_bps;
	}
	follow(f, net, lsp);
}

static void meshes_are_never_overbooked_and_outcomes_tell_all(void **state)
{
	uint32_t n_displacements = 0;

	(void)state;
	for (uint64_t s = 0; s < 100; s++) {
		uint64_t seed = s;
		struct lb_link links[LINKS] = {0};
		struct follower f = {0};
		bool avoid[LINKS];
		struct net net;

		for (uint32_t l = 0; l < LINKS; l++) {
			links[l].from = random_below(&seed, NODES);
			links[l].to = random_below(&seed, NODES);
			links[l].capacity_bps = 10 + random_below(&seed, 40);
			avoid[l] = random_below(&seed, 8) == 0;
		}
		net_open(&net, NODES, links, LINKS);
		for (int step = 0; step < 200; step++) {
			act_at_random(&f, &net, avoid, &seed);
			n_displacements += net.outcome.n_moves > 1;
			for (uint32_t lsp = 0; lsp < LSPS; lsp++)
				assert_ptr_equal(lb_ledger_path(net.ledger, lsp), f.paths[lsp]);
			for (uint32_t l = 0; l < LINKS; l++) {
				double load = load_on(&f, l, LB_NONE);

				assert_near(lb_ledger_reserved_bps(net.ledger, l), load, 0);
				assert_at_most(load, links[l].capacity_bps);
			}
		}
		net_close(&net);
	}
	assert_true(n_displacements > 100);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(room_is_made_before_it_is_taken),
		cmocka_unit_test(a_growing_lsp_stays_and_the_smaller_one_leaves),
		cmocka_unit_test(a_victim_keeps_its_own_constraints),
		cmocka_unit_test(a_victim_does_not_land_on_the_link_it_must_clear),
		cmocka_unit_test(disjoint_routes_give_the_published_result),
		cmocka_unit_test(meshes_are_never_overbooked_and_outcomes_tell_all),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
