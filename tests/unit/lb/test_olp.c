#include <errno.h>

#include "lb/olp/erlang.h"
#include "lb/olp/work.h"
#include "tests/unit/lb/random.h"
#include "tests/unit/lb/routes.h"

#define M 1e6

static const struct lb_olp_flow bursty = {
	.to = 1, .peak_bps = 10 * M, .on_s = 0.1, .off_s = 0.4, .buffer_bits = 1 * M};

static struct lb_olp_flow steady(double bps, uint32_t max_paths)
{
	return (struct lb_olp_flow){.to = 1, .peak_bps = bps, .max_paths = max_paths};
}

/* With no buffer, any loss target asks for the peak rate. */
static struct lb_olp_flow peaky(double mean_bps, double peak_bps, uint32_t max_paths)
{
	return (struct lb_olp_flow){.to = 1,
	                            .peak_bps = peak_bps,
	                            .on_s = mean_bps,
	                            .off_s = peak_bps - mean_bps,
	                            .max_loss = 0.01,
	                            .max_paths = max_paths};
}

/* Over three disjoint routes, of 1, 2 and 3 hops. */
static struct lb_olp_plan solve(const char *name, const double *capacities,
                                const struct lb_olp_flow *flows, uint32_t n_flows,
                                struct lb_olp_options options)
{
	struct lb_olp_plan plan;
	struct net net;

	net_open_routes(&net, capacities, 3);
	assert_int_equal(
		lb_olp_solve(lb_olp_find(name), &net.graph, flows, n_flows, &options, &plan), 0);
	net_close(&net);
	return plan;
}

/* Checks what each route has reserved, in Mb/s, and releases the plan. */
static void assert_reserved(struct lb_olp_plan plan, double a, double b, double c)
{
	assert_near(plan.reserved_bps[0] / M, a, 1e-9);
	assert_near(plan.reserved_bps[2] / M, b, 1e-9);
	assert_near(plan.reserved_bps[5] / M, c, 1e-9);
	lb_olp_plan_release(&plan);
}

static void equivalent_capacity_meets_the_harder_target(void **state)
{
	const double cases[][3] = {{0.001, 0, 8.610743}, {0, 0.05, 9.026949},     {0, 1, 2.807764},
	                           {0.001, 1, 8.610743}, {0.001, 0.05, 9.026949}, {0, 0, 2},
	                           {0, 1e15, 2},         {0, 1e-15, 10}};

	(void)state;
	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		struct lb_olp_flow flow = bursty;

		flow.max_loss = cases[i][0];
		flow.max_delay_s = cases[i][1];
		assert_near(lb_olp_capacity_bps(&flow) / M, cases[i][2], 1e-6);
	}
}

static void erlangs_formula_matches_the_tables_and_its_recurrence(void **state)
{
	double blocking = 1;

	(void)state;
	assert_near(lb_erlang_b(2, 3), 0.210526, 1e-6);
	assert_near(lb_erlang_b(10, 10), 0.214582, 1e-6);
	assert_near(lb_erlang_b(100, 110), 0.027463, 1e-6);
	for (int n = 0; n < 5000; n++) {
		assert_near(lb_erlang_b(1500, n), blocking, 1e-10 * blocking + 1e-300);
		blocking = 1500 * blocking / (n + 1 + 1500 * blocking);
	}
}

static void a_flow_fills_its_paths_shortest_first(void **state)
{
	const double free_bps[] = {6 * M, 3 * M, 5 * M};
	const struct lb_olp_flow three = steady(10 * M, 3), two = steady(10 * M, 2);
	struct lb_olp_options options = LB_OLP_DEFAULTS;
	struct lb_olp_plan plan = solve("olp-base", free_bps, &three, 1, options);

	(void)state;
	assert_int_equal(plan.flows[0].n_pieces, 3);
	assert_near(plan.pieces[1].share, 0.3, 1e-12);
	assert_reserved(plan, 6, 3, 1);
	plan = solve("olp-base", free_bps, &two, 1, options);
	assert_int_equal(plan.n_rejected, 1);
	assert_int_equal(plan.n_routes, 0);
	assert_reserved(plan, 0, 0, 0);
	options.prune_links = true;
	assert_reserved(solve("olp-base", free_bps, &two, 1, options), 6, 0, 4);
}

/* There is room for one of each two, and the second goes first. */
static void demanding_flows_go_first(void **state)
{
	const struct lb_olp_flow cases[][2] = {
		{{.max_paths = 2, .max_delay_s = 1}, {0}},
		{{.max_delay_s = 2, .max_loss = 0.001}, {.max_delay_s = 1, .max_loss = 0.1}},
		{{.max_loss = 0.001}, {.max_delay_s = 9}},
		{{.max_loss = 0.1, .peak_bps = 1}, {.max_loss = 0.01}},
		{{0}, {.peak_bps = 1}},
	};

	(void)state;
	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		struct lb_olp_flow flows[2] = {cases[i][0], cases[i][1]};
		struct lb_olp_plan plan;

		for (int f = 0; f < 2; f++) {
			flows[f].to = 1;
			flows[f].peak_bps += 6;
		}
		plan = solve("olp-base", (double[]){10, 0, 0}, flows, 2, LB_OLP_DEFAULTS);
		assert_int_equal(plan.flows[0].n_pieces, 0);
		assert_int_equal(plan.flows[1].n_pieces, 1);
		lb_olp_plan_release(&plan);
	}
}

static void an_lsp_grows_while_it_gains_and_there_is_room(void **state)
{
	const struct lb_olp_flow flow = peaky(4 * M, 8 * M, 1), odd = peaky(4 * M, 7.5 * M, 1);
	const double roomy[] = {0, 100 * M, 0};

	(void)state;
	assert_reserved(solve("olp-e", roomy, &flow, 1, LB_OLP_DEFAULTS), 0, 12, 0);
	assert_reserved(solve("olp-e", roomy, &odd, 1, LB_OLP_DEFAULTS), 0, 11.5, 0);
	assert_reserved(solve("olp-e", (double[]){0, 10.9 * M, 0}, &flow, 1, LB_OLP_DEFAULTS), 0,
	                10, 0);
	assert_reserved(solve("olp-lp", roomy, &flow, 1, LB_OLP_DEFAULTS), 0, 8, 0);
	assert_reserved(solve("wsp", roomy, &flow, 1, LB_OLP_DEFAULTS), 0, 4, 0);
}

static void load_moves_to_the_lsp_that_passes_more(void **state)
{
	struct lb_olp_load loads[] = {{.units = 5, .hops = 2, .movable = 4},
	                              {.units = 5, .hops = 3, .movable = 2}};

	(void)state;
	lb_olp_level(loads, 2, 1);
	assert_near(loads[0].passing, 0.6415, 5e-5);
	assert_near(loads[1].passing, 0.8939, 5e-5);
	assert_near(loads[0].movable, 4 - 0.2524, 5e-5);
	assert_near(loads[1].movable, 2 + 0.2524, 5e-5);
	lb_olp_level(loads, 2, 100);
	assert_near(loads[0].passing, loads[1].passing, 0.001);
}

static void only_a_splittable_flow_is_reallocated(void **state)
{
	const struct lb_olp_flow flows[] = {peaky(2.5 * M, 3 * M, 1), peaky(3.5 * M, 7 * M, 2)};
	struct lb_olp_plan plan =
		solve("olp-e", (double[]){0, 5 * M, 5 * M}, flows, 2, LB_OLP_DEFAULTS);
	double first = plan.routes[0].offered_bps / M;

	(void)state;
	assert_int_equal(plan.flows[0].n_pieces, 1);
	assert_near(pow(1 - lb_erlang_b(first, 5), 2), pow(1 - lb_erlang_b(6 - first, 5), 3),
	            0.001);
	assert_near(plan.pieces[1].share, (first - 2.5) / 3.5, 1e-12);
	assert_reserved(plan, 0, 5, 5);
}

/* One unit of traffic takes each route. A unit costs 1, 2 and 3 as IP, and 1.7, 2.2 and 2.7 in
 * LSPs. */
static void lsps_are_kept_where_they_cost_less(void **state)
{
	const struct lb_olp_flow flows[] = {steady(M, 1), steady(M, 1), steady(M, 1)};
	const struct {
		const char *name;
		uint32_t n_lsps;
		double cost, transit;
	} cases[] = {{"olp-e", 1, 5.7, 1},
	             {"olp-lp", 1, 5.7, 1},
	             {"olp-base", 0, 6, 3},
	             {"wsp-lsp", 3, 6.6, 0},
	             {"wsp", 0, 6, 3}};
	struct lb_olp_options options = LB_OLP_DEFAULTS;

	(void)state;
	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		struct lb_olp_plan plan =
			solve(cases[i].name, (double[]){M, M, M}, flows, 3, options);

		assert_int_equal(plan.n_lsps, cases[i].n_lsps);
		assert_near(plan.cost / M, cases[i].cost, 1e-9);
		assert_near(plan.lookup_bps[2] + plan.lookup_bps[3] + plan.lookup_bps[4],
		            cases[i].transit * M, 0);
		assert_reserved(plan, 1, 1, 1);
	}
	options.leftovers = true;
	assert_reserved(solve("olp-e", (double[]){0, 0, 50 * M}, flows, 1, options), 0, 0, 50);
}

static void assert_adds_up(const struct lb_graph *graph, const struct lb_olp_flow *flows,
                           const struct lb_olp_plan *plan)
{
	for (uint32_t f = 0; f < plan->n_flows; f++) {
		const struct lb_olp_admission *flow = &plan->flows[f];
		double share = 0, bps = 0;

		assert_at_most(flow->n_pieces, flows[f].max_paths);
		for (uint32_t p = flow->first_piece; p < flow->first_piece + flow->n_pieces; p++) {
			assert_int_equal(plan->routes[plan->pieces[p].route].to, flows[f].to);
			share += plan->pieces[p].share;
			bps += plan->pieces[p].capacity_bps;
		}
		assert_near(share, flow->n_pieces > 0, 1e-9);
		assert_near(bps, flow->n_pieces ? flow->capacity_bps : 0, 1);
	}
	for (uint32_t r = 0; r < plan->n_routes; r++) {
		double bps = 0;

		for (uint32_t p = 0; p < plan->n_pieces; p++)
			if (plan->pieces[p].route == r)
				bps += plan->pieces[p].share *
				       lb_olp_mean_bps(&flows[plan->pieces[p].flow]);
		assert_near(plan->routes[r].offered_bps, bps, 1);
	}
	for (uint32_t l = 0; l < graph->n_links; l++) {
		double bps = 0;

		for (uint32_t r = 0; r < plan->n_routes; r++)
			bps += lb_path_crosses(&plan->routes[r].path, l)
			               ? plan->routes[r].reserved_bps
			               : 0;
		assert_near(plan->reserved_bps[l], bps, 1);
		assert_at_most(bps, graph->links[l].capacity_bps + 1);
	}
}

static void plans_on_meshes_add_up_and_never_overbook(void **state)
{
	(void)state;
	for (uint64_t s = 0; s < 500; s++) {
		uint64_t seed = s;
		struct lb_olp_options options = LB_OLP_DEFAULTS;
		struct lb_link links[24] = {0};
		struct lb_olp_flow flows[20];
		struct lb_olp_plan plan;
		struct lb_graph graph;

		for (uint32_t l = 0; l < 24; l++) {
			links[l].from = random_below(&seed, 6);
			links[l].to = random_below(&seed, 6);
			links[l].capacity_bps = random_between(&seed, 5 * M, 50 * M);
		}
		for (uint32_t f = 0; f < 20; f++) {
			flows[f] = bursty;
			flows[f].to += random_below(&seed, 3);
			flows[f].max_delay_s = random_between(&seed, 0, 1);
			flows[f].max_paths = 1 + random_below(&seed, 5);
		}
		options.prune_links = s & 1;
		options.leftovers = s & 2;
		assert_int_equal(lb_graph_init(&graph, 6, links, 24), 0);
		assert_int_equal(lb_olp_solve(lb_olp_at(s % 5), &graph, flows, 20, &options, &plan),
		                 0);
		assert_adds_up(&graph, flows, &plan);
		lb_olp_plan_release(&plan);
		lb_graph_release(&graph);
	}
}

static void nonsense_is_refused(void **state)
{
	const struct lb_olp_flow flows[] = {{.to = 0},
	                                    {.to = 9},
	                                    {.to = 1, .peak_bps = NAN},
	                                    {.to = 1, .off_s = 1},
	                                    {.to = 1, .max_loss = 1}};
	struct lb_olp_options options = LB_OLP_DEFAULTS;
	struct lb_olp_plan plan;
	struct net net;

	(void)state;
	net_open_routes(&net, (double[]){1}, 1);
	for (size_t i = 0; i < sizeof(flows) / sizeof(flows[0]); i++)
		assert_int_equal(
			lb_olp_solve(lb_olp_at(0), &net.graph, &flows[i], 1, &options, &plan),
			-EINVAL);
	assert_int_equal(lb_olp_solve(lb_olp_find("olp"), &net.graph, &bursty, 1, &options, &plan),
	                 -EINVAL);
	options.alpha = 1;
	assert_int_equal(lb_olp_solve(lb_olp_at(0), &net.graph, &bursty, 1, &options, &plan),
	                 -EINVAL);
	net_close(&net);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(equivalent_capacity_meets_the_harder_target),
		cmocka_unit_test(erlangs_formula_matches_the_tables_and_its_recurrence),
		cmocka_unit_test(a_flow_fills_its_paths_shortest_first),
		cmocka_unit_test(demanding_flows_go_first),
		cmocka_unit_test(an_lsp_grows_while_it_gains_and_there_is_room),
		cmocka_unit_test(load_moves_to_the_lsp_that_passes_more),
		cmocka_unit_test(only_a_splittable_flow_is_reallocated),
		cmocka_unit_test(lsps_are_kept_where_they_cost_less),
		cmocka_unit_test(plans_on_meshes_add_up_and_never_overbook),
		cmocka_unit_test(nonsense_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
