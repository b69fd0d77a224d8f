#include <errno.h>

#include "lb/optimal.h"
#include "tests/unit/lb/matrix.h"

/* Kaur and Devane's three routes and three flows. */
static void three_routes(struct matrix *matrix)
{
	const struct lb_link links[] = {{0, 1, 4.5, 0, 1}, {0, 1, 3.8, 0, 1}, {0, 1, 2.2, 0, 1}};
	const struct lb_demand demands[] = {{0, 1, 2}, {0, 1, 3}, {0, 1, 4}};

	matrix_init(matrix, links, COUNT(links), demands, COUNT(demands));
}

static void check_certificate(const struct matrix *matrix, const struct lb_optimal *result)
{
	double paid = 0, worth = 0;

	for (uint32_t l = 0; l < matrix->graph.n_links; l++) {
		assert_between(result->prices[l], 0, matrix->failed[l] ? 0 : INFINITY);
		worth += result->prices[l] * matrix->graph.links[l].capacity_bps;
	}
	for (uint32_t d = 0; d < matrix->problem.n_demands; d++)
		if (count_paths(&result->routing, d) > 0)
			paid += matrix->demands[d].rate_bps *
			        distance_of(matrix, d, result->prices);
	assert_near(result->lower_bound, paid / worth, 1e-9 * paid / worth);
	assert_near(result->gap, result->routing.max_utilization / result->lower_bound - 1, 1e-9);
}

static struct lb_optimal solve(const struct matrix *matrix, struct lb_optimal_options options)
{
	struct lb_optimal result;

	assert_int_equal(lb_optimal_solve(&matrix->problem, &options, &result), 0);
	check_routing(matrix, &result.routing);
	check_certificate(matrix, &result);
	for (uint32_t d = 0; options.max_paths && d < matrix->problem.n_demands; d++)
		assert_at_most(count_paths(&result.routing, d), options.max_paths);
	for (uint32_t p = 0; p < result.routing.first_path[matrix->problem.n_demands]; p++)
		assert_true(result.routing.splits[p] > 0);
	return result;
}

static void any_network_is_solved_to_the_gap_with_a_proof(void **state)
{
	(void)state;
	const double gaps[] = {0, 0.001, 1, LB_OPTIMAL_LEAST_GAP, 0.1};

	for (uint32_t seed = 0; seed < 300; seed++) {
		double gap = gaps[seed % COUNT(gaps)];
		struct lb_optimal result;
		struct matrix matrix;

		matrix_draw(&matrix, seed, seed % 7);
		result = solve(&matrix, (struct lb_optimal_options){.gap = gap});
		assert_at_most(result.gap, (gap ?: 0.01) + 1e-9);
		lb_optimal_release(&result);
		lb_graph_release(&matrix.graph);
	}
}

static void a_limit_on_paths_is_kept_and_the_proof_still_holds(void **state)
{
	(void)state;
	for (uint32_t seed = 0; seed < 90; seed++) {
		struct lb_optimal result;
		struct matrix matrix;

		matrix_draw(&matrix, seed, seed % 7);
		result = solve(&matrix, (struct lb_optimal_options){.max_paths = 1 + seed % 3});
		lb_optimal_release(&result);
		lb_graph_release(&matrix.graph);
	}
}

/* Of the 27 ways to place whole flows, the best has the 2 on the route of 2.2. */
static void whole_flows_are_packed_as_well_as_can_be(void **state)
{
	(void)state;
	struct lb_optimal result;
	struct matrix matrix;

	three_routes(&matrix);
	result = solve(&matrix, (struct lb_optimal_options){.max_paths = 1});
	assert_near(result.routing.max_utilization, 2 / 2.2, 1e-9);
	assert_between(result.lower_bound, 9 / 10.5 / 1.01, 9 / 10.5 + 1e-9);
	lb_optimal_release(&result);
	lb_graph_release(&matrix.graph);
}

struct watcher {
	uint32_t n_calls, last_call;
	struct lb_optimal_progress latest;
};

static bool watch(void *context, const struct lb_optimal_progress *progress)
{
	struct watcher *watcher = context;

	assert_int_equal(progress->iterations, watcher->n_calls);
	assert_at_most(progress->max_utilization, watcher->latest.max_utilization);
	assert_between(progress->lower_bound, watcher->latest.lower_bound,
	               progress->max_utilization);
	watcher->latest = *progress;
	return watcher->n_calls++ < watcher->last_call;
}

static void stopping_early_gives_the_best_routing_so_far(void **state)
{
	(void)state;
	uint32_t n_stopped = 0;

	for (uint32_t seed = 0; seed < 100; seed++) {
		struct watcher watcher = {.last_call = seed % 5,
		                          .latest.max_utilization = INFINITY};
		struct lb_optimal result;
		struct matrix matrix;

		matrix_draw(&matrix, seed, 1);
		result = solve(&matrix, (struct lb_optimal_options){.gap = LB_OPTIMAL_LEAST_GAP,
		                                                    .progress = watch,
		                                                    .context = &watcher});
		assert_at_most(result.iterations, watcher.last_call);
		if (watcher.n_calls > watcher.last_call) {
			assert_near(result.routing.max_utilization, watcher.latest.max_utilization,
			            1e-9);
			n_stopped++;
		}
		lb_optimal_release(&result);
		lb_graph_release(&matrix.graph);
	}
	assert_true(n_stopped > 20);
}

static void no_traffic_is_no_error(void **state)
{
	(void)state;
	struct lb_optimal result;
	struct matrix matrix;

	three_routes(&matrix);
	matrix.demands[0].rate_bps = 0;
	matrix.demands[1].to = 2;
	for (matrix.problem.n_demands = 0; matrix.problem.n_demands <= 2;
	     matrix.problem.n_demands++) {
		assert_int_equal(lb_optimal_solve(&matrix.problem, NULL, &result), 0);
		check_routing(&matrix, &result.routing);
		assert_true(result.lower_bound == 0 && result.gap == 0);
		lb_optimal_release(&result);
	}
	lb_graph_release(&matrix.graph);
}

static void check_refused(const struct matrix *matrix, double gap)
{
	struct lb_optimal result;

	assert_int_equal(lb_optimal_solve(&matrix->problem,
	                                  &(struct lb_optimal_options){.gap = gap}, &result),
	                 -EINVAL);
	assert_null(result.prices);
}

static void what_is_out_of_range_is_refused(void **state)
{
	(void)state;
	const double numbers[] = {-1, NAN, INFINITY, 1e31};
	const struct lb_demand demands[] = {{0, 0, 1}, {NODES, 0, 1}, {0, NODES, 1}};
	struct matrix matrix;

	three_routes(&matrix);
	check_refused(&matrix, LB_OPTIMAL_LEAST_GAP / 2);
	for (size_t i = 0; i < COUNT(numbers); i++) {
		check_refused(&matrix, numbers[i]);
		matrix.graph.links[0].capacity_bps = numbers[i];
		check_refused(&matrix, 0);
		matrix.graph.links[0].capacity_bps = 1;
		matrix.demands[0].rate_bps = numbers[i];
		check_refused(&matrix, 0);
		matrix.demands[0].rate_bps = 1;
	}
	for (size_t i = 0; i < COUNT(demands); i++) {
		matrix.demands[0] = demands[i];
		check_refused(&matrix, 0);
	}
	lb_graph_release(&matrix.graph);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(any_network_is_solved_to_the_gap_with_a_proof),
		cmocka_unit_test(a_limit_on_paths_is_kept_and_the_proof_still_holds),
		cmocka_unit_test(whole_flows_are_packed_as_well_as_can_be),
		cmocka_unit_test(stopping_early_gives_the_best_routing_so_far),
		cmocka_unit_test(no_traffic_is_no_error),
		cmocka_unit_test(what_is_out_of_range_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
