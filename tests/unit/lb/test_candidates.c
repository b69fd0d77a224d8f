#include <errno.h>

#include "tests/unit/lb/matrix.h"

static void all_traffic_starts_on_a_shortest_path(void **state)
{
	(void)state;
	for (uint32_t seed = 0; seed < 80; seed++) {
		uint32_t k = 1 + seed % LB_MAX_PATHS;
		struct lb_routing routing;
		struct matrix matrix;

		matrix_draw(&matrix, seed, 1);
		assert_int_equal(lb_routing_candidates(&matrix.problem, k, &routing), 0);
		check_routing(&matrix, &routing);
		for (uint32_t d = 0; d < DEMANDS; d++) {
			uint32_t first = routing.first_path[d];

			assert_at_most(count_paths(&routing, d), k);
			if (count_paths(&routing, d) == 0)
				continue;
			assert_near(routing.splits[first], 1, 0);
			assert_near(metric_of(&matrix, &routing.paths[first]),
			            distance_of(&matrix, d, NULL), 0);
		}
		lb_routing_release(&routing);
		lb_graph_release(&matrix.graph);
	}
}

/* The searches see (1, 2, 5), (3, 2, 5), (3, 6, 5) and (9, 6, 5), for each demand anew. */
static void each_search_triples_the_metrics_of_its_path(void **state)
{
	(void)state;
	const struct lb_link links[] = {{0, 1, 1, 0, 1}, {0, 1, 1, 0, 2}, {0, 1, 1, 0, 5}};
	const struct lb_demand demands[] = {{0, 1, 1}, {0, 1, 1}};
	const uint32_t n_paths[] = {1, 2, 2, 3};
	struct lb_routing routing;
	struct matrix matrix;

	matrix_init(&matrix, links, COUNT(links), demands, COUNT(demands));
	for (uint32_t k = 1; k <= COUNT(n_paths); k++) {
		assert_int_equal(lb_routing_candidates(&matrix.problem, k, &routing), 0);
		assert_int_equal(count_paths(&routing, 1), n_paths[k - 1]);
		for (uint32_t i = 0; i < n_paths[k - 1]; i++)
			assert_int_equal(routing.paths[routing.first_path[1] + i].links[0], i);
		lb_routing_release(&routing);
	}
	assert_int_equal(lb_routing_candidates(&matrix.problem, 0, &routing), -EINVAL);
	assert_int_equal(lb_routing_candidates(&matrix.problem, LB_MAX_PATHS + 1, &routing),
	                 -EINVAL);
	lb_graph_release(&matrix.graph);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(all_traffic_starts_on_a_shortest_path),
		cmocka_unit_test(each_search_triples_the_metrics_of_its_path),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
