/* The joint solver, on examples worked out by hand and on random networks. */
#include <errno.h>

#include "tests/unit/lb/fleet.h"

#define PATH(...) \
	((struct lb_path){(const uint32_t[]){__VA_ARGS__}, COUNT(((uint32_t[]){__VA_ARGS__}))})

/* From node 0 to node 1: link 0, links 1 and 2, or links 3, 4 and 5. All start on the first. */
static struct fleet *open_routes(double rate_bps)
{
	const struct lb_link links[] = {{0, 1, 10, 1, 1}, {0, 2, 30, 1, 1}, {2, 1, 30, 1, 1},
	                                {0, 3, 20, 5, 1}, {3, 4, 20, 5, 1}, {4, 1, 20, 5, 1}};
	struct fleet *fleet = fleet_create(5, links, COUNT(links));

	fleet_add(fleet, 0, 1, rate_bps);
	fleet_route(fleet, 0, PATH(0), 1);
	return fleet;
}

static void one_step_levels_around_background_and_the_next_moves_nothing(void **state)
{
	struct fleet *fleet = open_routes(25);

	(void)state;
	fleet->background_bps[0] = 2;
	fleet->background_bps[2] = 3;
	assert_int_equal(fleet_step(fleet), LB_JOINT_RELIEVED);
	assert_int_equal(fleet->result.before.link, 0);
	assert_between(fleet_peak(fleet), 0.5, 0.503);
	assert_int_equal(fleet_step(fleet), LB_JOINT_STEADY);
	assert_false(fleet->result.routes[0].changed);
	fleet_free(fleet);
}

static void each_limit_closes_its_route(void **state)
{
	(void)state;
	for (int limit = 0; limit < 8; limit++) {
		struct fleet *fleet = open_routes(30);
		struct lb_joint_demand *demand = &fleet->demands[0];

		fleet_step(fleet);
		assert_near(fleet_load(fleet, 4), 10, 0.2);
		demand->constraints = (struct lb_constraints){
			.max_hops = limit == 0 ? 2 : 0,
			.max_delay_us = limit == 1 ? 14 : 0,
			.avoid_links = (uint32_t[]){4},
			.n_avoid_links = limit == 2,
			.avoid_nodes = (uint32_t[]){3},
			.n_avoid_nodes = limit == 3,
			.avoid = (bool[6]){[5] = limit == 4},
		};
		fleet->mtu[4] = 1400;
		demand->mtu = limit == 5 ? 1401 : 1400;
		fleet->failed[4] = limit == 6;
		fleet->drained[4] = limit == 7;
		assert_int_equal(fleet_step(fleet), LB_JOINT_REROUTED);
		assert_near(fleet_load(fleet, 4), 0, 0);
		assert_between(fleet_peak(fleet), 0.75, 0.755);
		fleet_free(fleet);
	}
}

static void at_its_limit_on_paths_a_demand_trades_one_for_a_better(void **state)
{
	const double optimum[] = {[1] = 1, [2] = 0.6};

	(void)state;
	for (uint32_t n = 1; n <= 2; n++) {
		struct fleet *fleet = open_routes(30);

		fleet->demands[0].max_paths = n;
		fleet_step(fleet);
		assert_near(fleet_peak(fleet), optimum[n], 0.01);
		fleet_free(fleet);
	}
}

static void drained_links_serve_those_with_no_other_way(void **state)
{
	struct fleet *fleet = open_routes(30);

	(void)state;
	fleet->drained[0] = fleet->drained[1] = fleet->drained[2] = fleet->drained[3] = true;
	fleet_step(fleet);
	assert_near(fleet_load(fleet, 1), 0, 0);
	assert_near(fleet_peak(fleet), 1, 0.01);

	fleet->failed[0] = fleet->failed[2] = fleet->failed[5] = true;
	assert_int_equal(fleet_step(fleet), LB_JOINT_REROUTED);
	assert_int_equal(fleet->result.n_unreachable, 1);
	assert_int_equal(fleet_step(fleet), LB_JOINT_STEADY);
	fleet_free(fleet);
}

static void fixed_paths_only_change_their_splits(void **state)
{
	struct fleet *fleet = open_routes(30);

	(void)state;
	fleet->demands[0].freedom = LB_JOINT_FIXED_PATHS;
	fleet_route(fleet, 0, PATH(3, 4, 5), 0);
	fleet_step(fleet);
	assert_int_equal(fleet->result.routes[0].n_paths, 2);
	assert_near(fleet_peak(fleet), 1, 0.005);
	fleet_free(fleet);
}

static void a_pinned_demand_moves_only_what_a_failure_forces(void **state)
{
	(void)state;
	for (int by_cap = 0; by_cap < 2; by_cap++) {
		struct fleet *fleet = open_routes(30);

		fleet->demands[0].freedom = by_cap ? LB_JOINT_FREE : LB_JOINT_PINNED;
		fleet->max_move[0] = !by_cap;
		fleet_route(fleet, 0, PATH(1, 2), 0.25);
		fleet->routes[0].splits[0] = 0.75;
		assert_int_equal(fleet_step(fleet), LB_JOINT_STEADY);
		fleet->failed[2] = true;
		assert_int_equal(fleet_step(fleet), LB_JOINT_REROUTED);
		assert_near(fleet_share(fleet, 0, 0), 0.75, 1e-6);
		assert_near(fleet_share(fleet, 0, 3), 0.25, 1e-6);
		fleet_free(fleet);
	}
}

/* Five sixths must leave the first route, so a tenth at a time takes nine steps at the least. */
static void a_cap_spreads_a_change_over_steps(void **state)
{
	struct fleet *fleet = open_routes(30);

	(void)state;
	fleet->max_move[0] = 0.1;
	for (int step = 1; step <= 10; step++) {
		fleet_step(fleet);
		assert_at_most(fleet->result.moved_bps, 3 + 1e-6);
		assert_true(fleet->result.capped || step >= 9);
	}
	assert_between(fleet_peak(fleet), 0.5, 0.505);
	assert_int_equal(fleet_step(fleet), LB_JOINT_STEADY);
	assert_false(fleet->result.capped);
	fleet_free(fleet);
}

static void a_gain_within_the_band_or_the_error_moves_nothing(void **state)
{
	struct fleet *fleet = open_routes(30);

	(void)state;
	fleet_step(fleet);
	fleet->background_bps[0] = 0.03;
	assert_int_equal(fleet_step(fleet), LB_JOINT_STEADY);
	fleet->background_bps[0] = fleet->error_bps[0] = 0.5;
	assert_int_equal(fleet_step(fleet), LB_JOINT_STEADY);
	fleet->error_bps[0] = 0;
	assert_int_equal(fleet_step(fleet), LB_JOINT_RELIEVED);
	assert_near(fleet->result.moved_bps, 0.5 * 5 / 6, 0.05);
	fleet_free(fleet);
}

static void links_are_leveled_below_those_that_nobody_can_relieve(void **state)
{
	const struct lb_link links[] = {
		{0, 1, 10, 1, 1}, {0, 1, 10, 1, 1}, {1, 2, 10, 1, 1}, {2, 3, 10, 1, 1}};
	struct fleet *fleet = fleet_create(4, links, COUNT(links));

	(void)state;
	fleet_add(fleet, 0, 1, 16);
	fleet_route(fleet, 0, PATH(0), 1);
	fleet_add(fleet, 1, 2, 30);
	fleet_route(fleet, 1, PATH(2), 1);
	fleet->background_bps[3] = 20;
	assert_int_equal(fleet_step(fleet), LB_JOINT_LEVELED);
	assert_near(fleet_load(fleet, 0), 8, 0.15);
	assert_int_equal(fleet_step(fleet), LB_JOINT_STEADY);
	fleet_free(fleet);
}

static void traffic_returns_from_a_detour_that_it_no_longer_needs(void **state)
{
	struct fleet *fleet = open_routes(3);

	(void)state;
	fleet->background_bps[1] = 27;
	fleet->failed[0] = true;
	fleet_step(fleet);
	assert_near(fleet_share(fleet, 0, 3), 1, 1e-9);
	fleet->failed[0] = false;
	assert_int_equal(fleet_step(fleet), LB_JOINT_SHORTENED);
	assert_near(fleet_share(fleet, 0, 0), 1, 1e-9);
	fleet_free(fleet);
}

static void a_fine_demand_makes_up_for_a_coarse_one(void **state)
{
	struct fleet *fleet = open_routes(26);

	(void)state;
	fleet->demands[0].grain_bps = 3.25;
	fleet_add(fleet, 0, 1, 4)->grain_bps = 0.04;
	fleet_route(fleet, 1, PATH(0), 1);
	fleet_step(fleet);
	for (uint32_t l = 0; l < 6; l++)
		assert_near(remainder(fleet_share(fleet, 0, l), 0.125), 0, 1e-6);
	assert_between(fleet_peak(fleet), 0.5, 0.545);
	assert_int_equal(fleet_step(fleet), LB_JOINT_STEADY);
	fleet_free(fleet);
}

static struct fleet *draw_fleet(uint64_t seed)
{
	struct matrix matrix;
	struct fleet *fleet;

	matrix_draw(&matrix, seed, 1);
	fleet = fleet_create(NODES, matrix.graph.links, LINKS);
	memcpy(fleet->failed, matrix.failed, sizeof(matrix.failed));
	for (uint32_t n = 0; n < NODES; n++)
		for (uint32_t d = 0; d < DEMANDS; d++)
			if (matrix.demands[d].from == n)
				fleet_add(fleet, n, matrix.demands[d].to,
				          matrix.demands[d].rate_bps);
	lb_graph_release(&matrix.graph);
	return fleet;
}

static void random_networks_end_near_the_bound_in_one_step(void **state)
{
	(void)state;
	for (uint64_t seed = 0; seed < 100; seed++) {
		struct fleet *fleet = draw_fleet(seed);

		fleet_step(fleet);
		assert_at_most(fleet_peak(fleet), 1.01 * fleet_bound(fleet));
		fleet->failed[fleet->result.after.link] = true;
		fleet_step(fleet);
		assert_at_most(fleet_peak(fleet), 1.015 * fleet_bound(fleet));
		fleet_free(fleet);
	}
}

static void under_random_limits_steps_keep_them_and_come_to_rest(void **state)
{
	(void)state;
	for (uint64_t seed = 0; seed < 200; seed++) {
		struct lb_random random = lb_random_stream(seed, 1);
		struct fleet *fleet = draw_fleet(seed);
		int n_steps = 0;

		for (uint32_t d = 0; d < DEMANDS; d++) {
			struct lb_joint_demand *demand = &fleet->demands[d];

			demand->max_paths = lb_random_below(&random, 4);
			demand->constraints.max_hops = lb_random_below(&random, 7);
			demand->mtu = 1000 * lb_random_below(&random, 3);
			demand->grain_bps = demand->rate_bps * lb_random_below(&random, 3) / 16;
			demand->freedom =
				lb_random_below(&random, 8) ? LB_JOINT_FREE : LB_JOINT_PINNED;
			fleet->mtu[d] = lb_random_below(&random, 6) ? 0 : 1500;
			fleet->drained[d] = lb_random_below(&random, 10) == 0;
			fleet->background_bps[d] = 300 * lb_random_unit(&random) - 50;
			fleet->max_move[d % NODES] = lb_random_unit(&random);
		}
		fleet_step(fleet);
		fleet->failed[fleet->result.after.link] = true;
		fleet_step(fleet);
		while (fleet_step(fleet) != LB_JOINT_STEADY) {
			assert_at_most(fleet->result.after.utilization,
			               1.02 * fleet->result.before.utilization);
			assert_at_most(++n_steps, 20);
		}
		fleet_step_local(fleet);
		fleet_free(fleet);
	}
}

/* If each took the whole correction, all would swing between the two links for ever. */
static void head_ends_that_step_alone_share_the_correction(void **state)
{
	struct lb_link links[12] = {{0, 1, 100, 1, 1}, {0, 1, 100, 1, 1}};
	struct fleet *fleet;

	(void)state;
	for (uint32_t n = 2; n < 12; n++)
		links[n] = (struct lb_link){n, 0, 1000, 1, 1};
	fleet = fleet_create(12, links, COUNT(links));
	for (uint32_t n = 2; n < 12; n++) {
		fleet_add(fleet, n, 1, 12);
		fleet_route(fleet, n - 2, PATH(n, 0), 1);
	}
	for (int step = 0; step < 12; step++)
		fleet_step_local(fleet);
	assert_between(fleet_peak(fleet), 0.6 - 1e-9, 0.606);
	assert_near(fleet_step_local(fleet), 0, 0.1);
	fleet_free(fleet);
}

static void a_bad_snapshot_is_refused(void **state)
{
	(void)state;
	for (int fault = 0; fault < 8; fault++) {
		struct fleet *fleet = open_routes(fault == 0 ? NAN : 1);
		const struct lb_path paths[] = {PATH(1), PATH(1, 5), PATH(6)};

		if (fault >= 1 && fault <= 3)
			fleet_route(fleet, 0, paths[fault - 1], 0);
		fleet->routes[0].splits[0] = fault == 4 ? -1 : 1;
		fleet->background_bps[5] = fault == 5 ? INFINITY : 0;
		fleet->max_move[4] = fault == 6 ? -1 : 1;
		fleet->demands[0].from = fault == 7 ? 5 : 0;
		assert_int_equal(lb_joint_solve(&fleet->problem, &fleet->result), -EINVAL);
		fleet_free(fleet);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(one_step_levels_around_background_and_the_next_moves_nothing),
		cmocka_unit_test(each_limit_closes_its_route),
		cmocka_unit_test(at_its_limit_on_paths_a_demand_trades_one_for_a_better),
		cmocka_unit_test(drained_links_serve_those_with_no_other_way),
		cmocka_unit_test(fixed_paths_only_change_their_splits),
		cmocka_unit_test(a_pinned_demand_moves_only_what_a_failure_forces),
		cmocka_unit_test(a_cap_spreads_a_change_over_steps),
		cmocka_unit_test(a_gain_within_the_band_or_the_error_moves_nothing),
		cmocka_unit_test(links_are_leveled_below_those_that_nobody_can_relieve),
		cmocka_unit_test(traffic_returns_from_a_detour_that_it_no_longer_needs),
		cmocka_unit_test(a_fine_demand_makes_up_for_a_coarse_one),
		cmocka_unit_test(random_networks_end_near_the_bound_in_one_step),
		cmocka_unit_test(under_random_limits_steps_keep_them_and_come_to_rest),
		cmocka_unit_test(head_ends_that_step_alone_share_the_correction),
		cmocka_unit_test(a_bad_snapshot_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
