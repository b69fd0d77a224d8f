#include <errno.h>

#include "lb/ecmp.h"
#include "tests/unit/lb/matrix.h"

/* Hop by hop, as routers would. */
static void forward(const struct matrix *matrix, const double *distance, uint32_t at,
                    double rate_bps, double *load_bps)
{
	const struct lb_link *links = matrix->graph.links;
	uint32_t next[LINKS], n_next = 0;

	for (uint32_t l = 0; l < matrix->graph.n_links; l++)
		if (links[l].from == at && !matrix->failed[l] &&
		    fabs(links[l].metric + distance[links[l].to] - distance[at]) < 1e-9)
			next[n_next++] = l;
	for (uint32_t i = 0; i < n_next; i++) {
		load_bps[next[i]] += rate_bps / n_next;
		forward(matrix, distance, links[next[i]].to, rate_bps / n_next, load_bps);
	}
}

static struct lb_routing route(const struct matrix *matrix)
{
	double expected_bps[LINKS] = {0}, load_bps[LINKS], distance[NODES];
	struct lb_routing routing;

	assert_int_equal(lb_ecmp(&matrix->problem, &routing), 0);
	assert_int_equal(lb_ecmp_loads(&matrix->problem, load_bps), 0);
	check_routing(matrix, &routing);
	for (uint32_t d = 0; d < matrix->problem.n_demands; d++) {
		const struct lb_demand *demand = &matrix->demands[d];

		distances_to(matrix, demand->to, NULL, distance);
		forward(matrix, distance, demand->from, demand->rate_bps, expected_bps);
	}
	for (uint32_t l = 0; l < matrix->graph.n_links; l++) {
		assert_near(routing.load_bps[l], expected_bps[l], 1e-6);
		assert_near(load_bps[l], expected_bps[l], 1e-6);
	}
	return routing;
}

static void loads_are_those_of_forwarding_hop_by_hop(void **state)
{
	(void)state;
	for (uint32_t seed = 0; seed < 200; seed++) {
		struct lb_routing routing;
		struct matrix matrix;

		matrix_draw(&matrix, seed, 1);
		routing = route(&matrix);
		lb_routing_release(&routing);
		lb_graph_release(&matrix.graph);
	}
}

/* In floating point, 0.1 + 0.2 is not 0.3. */
static void traffic_splits_at_each_node_and_fractional_metrics_tie(void **state)
{
	(void)state;
	const struct lb_link links[] = {
		{0, 2, 1, 0, 0.3}, {0, 1, 1, 0, 0.1}, {1, 2, 1, 0, 0.2}, {1, 2, 1, 0, 0.2}};
	struct lb_routing routing;
	struct matrix matrix;

	matrix_init(&matrix, links, COUNT(links), &(struct lb_demand){0, 2, 8}, 1);
	routing = route(&matrix);
	assert_int_equal(count_paths(&routing, 0), 3);
	assert_memory_equal(routing.splits, ((double[]){0.5, 0.25, 0.25}), 3 * sizeof(double));
	lb_routing_release(&routing);
	lb_graph_release(&matrix.graph);
}

static void a_few_paths_stand_for_very_many(void **state)
{
	(void)state;
	const struct lb_demand demands[] = {{0, 9, 700}, {1, 9, 0}, {2, 9, 50}, {8, 9, 1}};
	struct lb_link links[27];
	struct lb_routing routing;
	struct matrix matrix;

	for (uint32_t l = 0; l < COUNT(links); l++)
		links[l] = (struct lb_link){l / 3, l / 3 + 1, 1, 0, 1};
	matrix_init(&matrix, links, COUNT(links), demands, COUNT(demands));
	routing = route(&matrix);
	assert_at_most(routing.first_path[COUNT(demands)], COUNT(links) + COUNT(demands));
	lb_routing_release(&routing);
	lb_graph_release(&matrix.graph);
}

static void zero_metrics_make_no_loops_and_negative_ones_are_refused(void **state)
{
	(void)state;
	struct lb_routing routing;
	struct matrix matrix;

	matrix_draw(&matrix, 1, 1);
	for (uint32_t l = 0; l < LINKS; l++)
		matrix.graph.links[l].metric--;
	assert_int_equal(lb_ecmp(&matrix.problem, &routing), 0);
	check_routing(&matrix, &routing);
	for (uint32_t d = 0; d < DEMANDS; d++)
		for (uint32_t p = routing.first_path[d]; p < routing.first_path[d + 1]; p++)
			assert_near(metric_of(&matrix, &routing.paths[p]),
			            distance_of(&matrix, d, NULL), 0);
	lb_routing_release(&routing);
	matrix.graph.links[0].metric = -1;
	assert_int_equal(lb_ecmp(&matrix.problem, &routing), -EINVAL);
	lb_graph_release(&matrix.graph);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(loads_are_those_of_forwarding_hop_by_hop),
		cmocka_unit_test(traffic_splits_at_each_node_and_fractional_metrics_tie),
		cmocka_unit_test(a_few_paths_stand_for_very_many),
		cmocka_unit_test(zero_metrics_make_no_loops_and_negative_ones_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
