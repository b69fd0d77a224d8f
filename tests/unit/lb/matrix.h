/* Small routing problems, and checks on a routing that share no code with lb/routing/. */
#ifndef SHUNT_TESTS_LB_MATRIX_H
#define SHUNT_TESTS_LB_MATRIX_H

#include <stdlib.h>

#include "lb/random.h"
#include "lb/routing.h"
#include "tests/unit/lb/check.h"

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

enum {
	NODES = 12,
	LINKS = 44,
	DEMANDS = 30
};

struct matrix {
	struct lb_graph graph;
	struct lb_demand demands[DEMANDS];
	bool failed[LINKS];
	struct lb_routing_problem problem;
};

static inline void matrix_init(struct matrix *matrix, const struct lb_link *links, uint32_t n_links,
                               const struct lb_demand *demands, uint32_t n_demands)
{
	*matrix = (struct matrix){
		.problem = {&matrix->graph, matrix->demands, n_demands, matrix->failed}};
	assert_int_equal(lb_graph_init(&matrix->graph, NODES, links, n_links), 0);
	for (uint32_t d = 0; d < n_demands; d++)
		matrix->demands[d] = demands[d];
}

/* With one-way, parallel and failed links, and idle, repeated and unreachable demands. */
static inline void matrix_draw(struct matrix *matrix, uint64_t seed, double orders_of_magnitude)
{
	struct lb_random random = lb_random_stream(seed, 0);
	struct lb_link links[LINKS];
	struct lb_demand demands[DEMANDS];

	for (uint32_t l = 0; l < LINKS; l++) {
		links[l] = (struct lb_link){.from = lb_random_below(&random, NODES)};
		links[l].to = lb_random_below(&random, NODES);
		links[l].capacity_bps = pow(10, 3 + orders_of_magnitude * lb_random_unit(&random));
		links[l].metric = 1 + lb_random_below(&random, 2);
	}
	for (uint32_t d = 0; d < DEMANDS; d++) {
		demands[d].from = lb_random_below(&random, NODES);
		demands[d].to = (demands[d].from + 1 + lb_random_below(&random, NODES - 1)) % NODES;
		demands[d].rate_bps = 100.0 * lb_random_below(&random, 8);
	}
	matrix_init(matrix, links, LINKS, demands, DEMANDS);
	for (uint32_t l = 0; l < LINKS; l++)
		matrix->failed[l] = lb_random_below(&random, 10) == 0;
}

/* Bellman and Ford's search. Without `lengths`, links are as long as their metrics. */
static inline void distances_to(const struct matrix *matrix, uint32_t to, const double *lengths,
                                double *distance)
{
	for (uint32_t n = 0; n < NODES; n++)
		distance[n] = n == to ? 0 : INFINITY;
	for (uint32_t round = 0; round < NODES; round++) {
		for (uint32_t l = 0; l < matrix->graph.n_links; l++) {
			const struct lb_link *link = &matrix->graph.links[l];
			double length = (lengths ? lengths[l] : link->metric) + distance[link->to];

			if (!matrix->failed[l] && length < distance[link->from])
				distance[link->from] = length;
		}
	}
}

static inline double distance_of(const struct matrix *matrix, uint32_t d, const double *lengths)
{
	double distance[NODES];

	distances_to(matrix, matrix->demands[d].to, lengths, distance);
	return distance[matrix->demands[d].from];
}

static inline double metric_of(const struct matrix *matrix, const struct lb_path *path)
{
	double metric = 0;

	for (uint32_t i = 0; i < path->n_links; i++)
		metric += matrix->graph.links[path->links[i]].metric;
	return metric;
}

static inline uint32_t count_paths(const struct lb_routing *routing, uint32_t d)
{
	return routing->first_path[d + 1] - routing->first_path[d];
}

static inline void check_path(const struct matrix *matrix, uint32_t d, const struct lb_path *path)
{
	uint32_t at = matrix->demands[d].from, seen = 1U << at;

	for (uint32_t i = 0; i < path->n_links; i++) {
		assert_false(matrix->failed[path->links[i]]);
		assert_int_equal(matrix->graph.links[path->links[i]].from, at);
		at = matrix->graph.links[path->links[i]].to;
		assert_false(seen & 1U << at);
		seen |= 1U << at;
	}
	assert_int_equal(at, matrix->demands[d].to);
}

/* All that lb/routing.h promises of a routing. */
static inline void check_routing(const struct matrix *matrix, const struct lb_routing *routing)
{
	double load_bps[LINKS] = {0}, maximum = 0;
	uint32_t n_unreachable = 0;

	for (uint32_t d = 0; d < matrix->problem.n_demands; d++) {
		bool reachable = isfinite(distance_of(matrix, d, NULL));
		double total = 0;

		for (uint32_t p = routing->first_path[d]; p < routing->first_path[d + 1]; p++) {
			const struct lb_path *path = &routing->paths[p];

			check_path(matrix, d, path);
			for (uint32_t q = routing->first_path[d]; q < p; q++) {
				assert_false(lb_path_equal(path, &routing->paths[q]));
				assert_between(routing->splits[p], 0, routing->splits[q]);
			}
			for (uint32_t i = 0; i < path->n_links; i++)
				load_bps[path->links[i]] +=
					routing->splits[p] * matrix->demands[d].rate_bps;
			total += routing->splits[p];
		}
		assert_near(total, reachable, 1e-12);
		n_unreachable += !reachable;
	}
	for (uint32_t l = 0; l < matrix->graph.n_links; l++) {
		assert_near(routing->load_bps[l], load_bps[l], 1e-9 * load_bps[l]);
		maximum = fmax(maximum, load_bps[l] / matrix->graph.links[l].capacity_bps);
	}
	assert_near(routing->max_utilization, maximum, 1e-9 * maximum);
	assert_int_equal(routing->n_unreachable, n_unreachable);
}

#endif
