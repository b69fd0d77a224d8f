#include <errno.h>
#include <stdlib.h>

#include "lb/paths.h"
#include "tests/unit/lb/check.h"
#include "tests/unit/lb/random.h"

enum {
	NODES = 7,
	LINKS = 22,
	MAX_WALKS = 4096
};

struct walk {
	uint32_t links[NODES];
	uint32_t n_links;
	double metric;
};

static int walk_order(const void *a, const void *b)
{
	const struct walk *x = a, *y = b;

	if (x->n_links != y->n_links)
		return (int)x->n_links - (int)y->n_links;
	if (x->metric != y->metric)
		return x->metric < y->metric ? -1 : 1;
	for (uint32_t i = 0; i < x->n_links; i++)
		if (x->links[i] != y->links[i])
			return (int)x->links[i] - (int)y->links[i];
	return 0;
}

/* Every allowed loop-free path from the first node to the last, by exhaustive search, in order. */
static size_t all_paths(const struct lb_link *links, const struct lb_constraints *constraints,
                        struct walk *found)
{
	static struct walk stack[MAX_WALKS];
	size_t n_found = 0, depth = 1;

	stack[0] = (struct walk){0};
	while (depth > 0) {
		const struct walk walk = stack[--depth];
		uint32_t at = 0, seen = 1;
		double delay_us = 0;

		for (uint32_t i = 0; i < walk.n_links; i++) {
			at = links[walk.links[i]].to;
			seen |= 1U << at;
			delay_us += links[walk.links[i]].delay_us;
		}
		if (at == NODES - 1)
			found[n_found++] = walk;
		if (at == NODES - 1 ||
		    (constraints->max_hops && walk.n_links == constraints->max_hops))
			continue;
		for (uint32_t l = 0; l < LINKS; l++) {
			if (links[l].from != at || seen >> links[l].to & 1 ||
			    constraints->avoid[l] ||
			    (constraints->max_delay_us > 0 &&
			     delay_us + links[l].delay_us > constraints->max_delay_us))
				continue;
			stack[depth] = walk;
			stack[depth].links[stack[depth].n_links++] = l;
			stack[depth++].metric += links[l].metric;
		}
	}
	qsort(found, n_found, sizeof(*found), walk_order);
	return n_found;
}

/* The graphs have parallel links, self-loops and many ties. */
static void the_paths_are_those_of_an_exhaustive_search(void **state)
{
	static struct walk expected[MAX_WALKS];
	uint32_t n_full = 0, n_empty = 0;

	(void)state;
	for (uint64_t s = 0; s < 3000; s++) {
		uint64_t seed = s;
		struct lb_link links[LINKS];
		bool avoid[LINKS];
		struct lb_constraints constraints = {.avoid = avoid,
		                                     .max_hops = random_below(&seed, NODES)};
		uint32_t k = s % 2 ? LB_MAX_PATHS : 1 + random_below(&seed, LB_MAX_PATHS);
		struct lb_path_set set;
		struct lb_graph graph;
		size_t n_expected;

		for (uint32_t l = 0; l < LINKS; l++) {
			links[l].from = random_below(&seed, NODES);
			links[l].to = random_below(&seed, NODES);
			links[l].metric = random_below(&seed, 3);
			links[l].delay_us = random_below(&seed, 6);
			avoid[l] = random_below(&seed, 10) == 0;
		}
		constraints.max_delay_us = s % 3 ? 0 : random_below(&seed, 16);
		n_expected = all_paths(links, &constraints, expected);
		assert_int_equal(lb_graph_init(&graph, NODES, links, LINKS), 0);
		assert_int_equal(lb_paths_shortest(&graph, 0, NODES - 1, &constraints, k, &set), 0);
		assert_int_equal(set.n_paths, n_expected < k ? n_expected : k);
		for (uint32_t i = 0; i < set.n_paths; i++) {
			assert_int_equal(set.paths[i].n_links, expected[i].n_links);
			assert_memory_equal(set.paths[i].links, expected[i].links,
			                    expected[i].n_links * sizeof(uint32_t));
		}
		n_full += n_expected > LB_MAX_PATHS;
		n_empty += n_expected == 0;
		lb_path_set_release(&set);
		lb_graph_release(&graph);
	}
	assert_true(n_full > 100 && n_empty > 100);
}

static void nonsense_is_refused(void **state)
{
	const struct lb_link link = {.from = 0, .to = 1};
	struct lb_path_set set;
	struct lb_graph graph;

	(void)state;
	assert_int_equal(lb_graph_init(&graph, 1, &link, 1), -EINVAL);
	assert_int_equal(lb_graph_init(&graph, 2, &link, 1), 0);
	assert_int_equal(lb_paths_shortest(&graph, 0, 0, NULL, 1, &set), -EINVAL);
	assert_int_equal(lb_paths_shortest(&graph, 0, 2, NULL, 1, &set), -EINVAL);
	assert_int_equal(lb_paths_shortest(&graph, 0, 1, NULL, 0, &set), -EINVAL);
	assert_int_equal(lb_paths_shortest(&graph, 0, 1, NULL, LB_MAX_PATHS + 1, &set), -EINVAL);
	lb_graph_release(&graph);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_paths_are_those_of_an_exhaustive_search),
		cmocka_unit_test(nonsense_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
