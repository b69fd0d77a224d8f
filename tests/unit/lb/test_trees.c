/*
 * Trees, judged by trying every tree of small graphs.
 */
#include <errno.h>

#include "lb/steiner/steiner.h"
#include "tests/unit/lb/check.h"
#include "tests/unit/lb/random.h"

enum {
	NODES = 8,
	LINKS = 22,
	N_CASES = 400
};

/* The head end is node 0, and the tails are the nodes after it. */
static const uint32_t tails[] = {1, 2, 3, 4, 5};

struct puzzle {
	struct lb_graph graph;
	struct lb_request request;
	struct lb_tree_terms terms;
};

static void make_puzzle(struct puzzle *puzzle, uint64_t seed)
{
	struct lb_link links[LINKS];

	for (uint32_t l = 0; l < LINKS; l++) {
		links[l].to = 1 + l % (NODES - 1);
		links[l].from = (links[l].to + 1 + random_below(&seed, NODES - 1)) % NODES;
		links[l].capacity_bps = random_below(&seed, 8) ? 10 : 4;
		links[l].delay_us = random_below(&seed, 6);
		links[l].metric = random_below(&seed, 10);
	}
	*puzzle = (struct puzzle){.request = {.bandwidth_bps = 5},
	                          .terms = {tails, .n_tails = 1 + random_below(&seed, 5)}};
	assert_int_equal(lb_graph_init(&puzzle->graph, NODES, links, LINKS), 0);
}

/* The metric of the links that lead back from the tails; INFINITY if they won't do. */
static double judge(const struct puzzle *puzzle, const uint32_t *parents)
{
	const struct lb_constraints *limits = &puzzle->request.constraints;
	uint32_t n_branches[NODES] = {0};
	bool counted[NODES] = {0};
	double metric = 0;

	for (uint32_t tail = 1; tail <= puzzle->terms.n_tails; tail++) {
		double delay_us = 0;

		for (uint32_t node = tail, hops = 1; node != 0; hops++) {
			if (parents[node] == LB_NONE || hops > (limits->max_hops ?: NODES))
				return INFINITY;

			const struct lb_link *link = &puzzle->graph.links[parents[node]];

			delay_us += link->delay_us;
			metric += counted[node] ? 0 : link->metric;
			n_branches[link->from] += !counted[node];
			counted[node] = true;
			node = link->from;
			if (link->capacity_bps < puzzle->request.bandwidth_bps ||
			    delay_us > (limits->max_delay_us ?: INFINITY) ||
			    n_branches[node] > (puzzle->terms.max_branches ?: NODES))
				return INFINITY;
		}
	}
	return metric;
}

/* Gives each node each of its links in turn, as an odometer would. */
static double least_metric(const struct puzzle *puzzle)
{
	uint32_t parents[NODES], node = 1;
	double least = INFINITY;

	for (uint32_t n = 1; n < NODES; n++)
		parents[n] = n - 1;
	while (node < NODES) {
		least = fmin(least, judge(puzzle, parents));
		for (node = 1; node < NODES && (parents[node] += NODES - 1) >= LINKS; node++)
			parents[node] = node - 1;
	}
	return least;
}

/* The same, of a list of links, which must be in order and have none to spare. */
static double metric_of(const struct puzzle *puzzle, const struct lb_path *tree)
{
	uint32_t parents[NODES];
	double metric = 0;

	for (uint32_t n = 0; n < NODES; n++)
		parents[n] = LB_NONE;
	for (uint32_t i = 0; i < tree->n_links; i++) {
		const struct lb_link *link = &puzzle->graph.links[tree->links[i]];

		assert_true(link->from == 0 || parents[link->from] != LB_NONE);
		assert_int_equal(parents[link->to], LB_NONE);
		parents[link->to] = tree->links[i];
		metric += link->metric;
	}
	assert_near(judge(puzzle, parents), metric, 0);
	return metric;
}

/* INFINITY if it is rejected. */
static double place(const struct puzzle *puzzle)
{
	const struct lb_path *tree;
	struct lb_ledger *ledger;
	struct lb_outcome outcome;
	uint32_t unreached;
	double metric;
	int err;

	assert_int_equal(lb_ledger_create(&puzzle->graph, &ledger), 0);
	err = lb_ledger_place_tree(ledger, 0, &puzzle->request, &puzzle->terms, &outcome,
	                           &unreached);
	tree = lb_ledger_path(ledger, 0);
	assert_int_equal(err, tree ? 0 : -ENOSPC);
	metric = tree ? metric_of(puzzle, tree) : INFINITY;
	for (uint32_t l = 0; l < LINKS; l++)
		assert_near(lb_ledger_reserved_bps(ledger, l),
		            tree && lb_path_crosses(tree, l) ? 5 : 0, 0);
	lb_ledger_free(ledger);
	return metric;
}

/* What is done for more tails than can be solved exactly. */
static double approximate(const struct puzzle *puzzle)
{
	const struct lb_link *links = puzzle->graph.links;
	struct lb_steiner steiner;
	double metric = INFINITY;

	assert_int_equal(lb_steiner_init(&steiner, &puzzle->graph, 0, &puzzle->terms,
	                                 &puzzle->request.constraints),
	                 0);
	for (uint32_t l = 0; l < LINKS; l++)
		steiner.weights[l] = links[l].capacity_bps < 5 ? INFINITY : links[l].metric;
	if (lb_steiner_grow(&steiner) == 0 && lb_steiner_improve(&steiner) == 0)
		metric = metric_of(puzzle, &(struct lb_path){steiner.links, steiner.n_links});
	lb_steiner_release(&steiner);
	return metric;
}

struct score {
	uint32_t n_possible, n_found, n_best;
	double excess; /* of the metrics of all that were found, over the least */
};

static struct score run_cases(double (*solve)(const struct puzzle *), struct lb_constraints limits,
                              uint32_t max_branches)
{
	struct score score = {0};
	double sum = 0, least_sum = 0;

	for (uint64_t seed = 0; seed < N_CASES; seed++) {
		struct puzzle puzzle;
		double least, metric;

		make_puzzle(&puzzle, seed);
		puzzle.request.constraints = limits;
		puzzle.terms.max_branches = max_branches;
		least = least_metric(&puzzle);
		metric = solve(&puzzle);
		assert_true(metric >= least);
		score.n_possible += isfinite(least);
		if (isfinite(metric)) {
			score.n_found++;
			score.n_best += metric == least;
			sum += metric;
			least_sum += least;
		}
		lb_graph_release(&puzzle.graph);
	}
	score.excess = sum / least_sum - 1;
	print_message("%u possible, %u found, %u the best, %.2f%% over\n", score.n_possible,
	              score.n_found, score.n_best, 100 * score.excess);
	assert_between(score.n_possible, N_CASES / 4.0, N_CASES - 1);
	return score;
}

static void test_a_tree_is_the_cheapest_that_fits_and_reserves_once_on_each_link(void **state)
{
	struct score score = run_cases(place, (struct lb_constraints){0}, 0);

	(void)state;
	assert_int_equal(score.n_best, score.n_possible);
}

static void test_the_method_for_many_tails_comes_close(void **state)
{
	struct score score = run_cases(approximate, (struct lb_constraints){0}, 0);

	(void)state;
	assert_int_equal(score.n_found, score.n_possible);
	assert_at_most(score.excess, 0.02);
}

static void test_one_bound_is_kept_whenever_it_can_be(void **state)
{
	static const struct lb_constraints bounds[] = {{.max_hops = 3}, {.max_delay_us = 7}};

	(void)state;
	for (int i = 0; i < 2; i++) {
		struct score score = run_cases(place, bounds[i], 0);

		assert_int_equal(score.n_found, score.n_possible);
		assert_at_most(score.excess, 0.02);
	}
}

static void test_several_limits_are_kept_and_seldom_lose_a_tree(void **state)
{
	struct score score =
		run_cases(place, (struct lb_constraints){.max_hops = 3, .max_delay_us = 9}, 2);

	(void)state;
	assert_between(score.n_found, 0.9 * score.n_possible, score.n_possible);
}

/* Node 0 reaches the tails 1 and 2 through 3, or at a higher metric through 4. */
struct fork {
	struct lb_graph graph;
	struct lb_ledger *ledger;
	struct lb_outcome outcome;
	uint32_t unreached;
};

enum {
	UPPER = 0,
	LOWER = 3,
	CAPPED_CLASS = 5
};

static const struct lb_tree_terms both = {tails, .n_tails = 2};

static int make_fork(void **state)
{
	static const struct lb_link links[] = {
		{0, 3, 10, 0, 1}, {3, 1, 10, 0, 1}, {3, 2, 10, 0, 1}, {0, 4, 10, 0, 2},
		{4, 1, 10, 0, 2}, {4, 2, 8, 0, 2},  {1, 3, 10, 0, 1},
	};
	static struct fork fork;

	*state = &fork;
	assert_int_equal(lb_graph_init(&fork.graph, 5, links, 7), 0);
	assert_int_equal(lb_graph_cap_class(&fork.graph, UPPER, CAPPED_CLASS, 0.5), 0);
	return lb_ledger_create(&fork.graph, &fork.ledger);
}

static int free_fork(void **state)
{
	struct fork *fork = *state;

	lb_ledger_free(fork->ledger);
	lb_graph_release(&fork->graph);
	return 0;
}

static int ask(struct fork *fork, uint32_t lsp, struct lb_request request,
               const struct lb_tree_terms *terms)
{
	return lb_ledger_place_tree(fork->ledger, lsp, &request, terms, &fork->outcome,
	                            &fork->unreached);
}

static uint32_t trunk_of(const struct fork *fork, uint32_t lsp)
{
	assert_int_equal(lb_ledger_path(fork->ledger, lsp)->n_links, 3);
	return lb_ledger_path(fork->ledger, lsp)->links[0];
}

static void test_a_rejection_names_the_tail_and_its_bottleneck(void **state)
{
	static const struct lb_tree_terms anyhow = {tails, .n_tails = 2, .overbooks = true};
	struct fork *fork = *state;

	assert_int_equal(ask(fork, 0, (struct lb_request){.bandwidth_bps = 9}, &both), 0);
	assert_int_equal(ask(fork, 1, (struct lb_request){.bandwidth_bps = 9}, &both), -ENOSPC);
	assert_int_equal(fork->outcome.rejection, LB_REJECTED_BANDWIDTH);
	assert_int_equal(fork->unreached, 2);
	assert_int_equal(fork->outcome.bottleneck, 5);
	assert_near(fork->outcome.available_bps, 8, 0);
	assert_near(lb_ledger_reserved_bps(fork->ledger, LOWER), 0, 0);

	assert_int_equal(ask(fork, 1, (struct lb_request){.bandwidth_bps = 9}, &anyhow), 0);
	assert_near(lb_ledger_reserved_bps(fork->ledger, UPPER), 18, 0);
}

static void test_a_tree_stays_within_the_share_of_its_class(void **state)
{
	const struct lb_request capped = {.bandwidth_bps = 3, .traffic_class = CAPPED_CLASS};
	struct fork *fork = *state;

	assert_int_equal(ask(fork, 0, capped, &both), 0);
	assert_int_equal(ask(fork, 1, capped, &both), 0);
	assert_int_equal(ask(fork, 2, (struct lb_request){.bandwidth_bps = 3}, &both), 0);
	assert_int_equal(trunk_of(fork, 0), UPPER);
	assert_int_equal(trunk_of(fork, 1), LOWER);
	assert_int_equal(trunk_of(fork, 2), UPPER);
}

static void test_a_tree_is_preempted_resized_and_released_as_a_whole(void **state)
{
	const struct lb_request weak = {
		.bandwidth_bps = 6, .setup_priority = 7, .hold_priority = 7};
	const struct lb_request strong = {
		.placer = lb_placer_find("minhop"), .from = 3, .to = 2, .bandwidth_bps = 7};
	struct fork *fork = *state;

	assert_int_equal(ask(fork, 0, weak, &both), 0);
	assert_int_equal(lb_ledger_place(fork->ledger, 1, &strong, &fork->outcome), 0);
	assert_int_equal(trunk_of(fork, 0), LOWER);
	assert_int_equal(lb_ledger_resize(fork->ledger, 0, 9, true, &fork->outcome), -ENOSPC);
	assert_int_equal(lb_ledger_release(fork->ledger, 1), 0);
	assert_int_equal(lb_ledger_resize(fork->ledger, 0, 9, true, &fork->outcome), 0);
	assert_int_equal(trunk_of(fork, 0), UPPER);

	assert_int_equal(ask(fork, 1, (struct lb_request){.bandwidth_bps = 9}, &both), 0);
	assert_null(lb_ledger_path(fork->ledger, 0));
	assert_int_equal(lb_ledger_release(fork->ledger, 1), 0);
	for (uint32_t l = 0; l < fork->graph.n_links; l++)
		assert_near(lb_ledger_reserved_bps(fork->ledger, l), 0, 0);
}

static void test_given_links_must_be_a_tree_and_must_fit(void **state)
{
	const struct lb_path wrong[] = {
		{(uint32_t[]){0, 1, 2, 6}, 4}, /* a loop */
		{(uint32_t[]){0, 1}, 2},       /* a tail left out */
		{(uint32_t[]){0, 1, 2, 3}, 4}, /* a link to no tail */
		{(uint32_t[]){1, 0, 2}, 3},    /* out of order */
		{(uint32_t[]){0, 1, 7}, 3},    /* no such link */
	};
	const struct lb_request request = {.bandwidth_bps = 5};
	struct lb_tree_terms terms = both;
	struct fork *fork = *state;

	for (size_t i = 0; i < sizeof(wrong) / sizeof(*wrong); i++) {
		terms.given = wrong[i];
		assert_int_equal(ask(fork, 0, request, &terms), -EINVAL);
	}
	terms.given = (struct lb_path){(uint32_t[]){3, 4, 5}, 3};
	assert_int_equal(ask(fork, 0, request, &terms), 0);
	assert_int_equal(trunk_of(fork, 0), LOWER);
	assert_int_equal(ask(fork, 0, request, &terms), -EEXIST);
	assert_int_equal(ask(fork, 1, request, &terms), -ENOSPC);
	assert_int_equal(fork->outcome.bottleneck, 5);

	terms = (struct lb_tree_terms){(uint32_t[]){1, 1}, .n_tails = 2};
	assert_int_equal(ask(fork, 1, request, &terms), -EINVAL);
}

#define ON_FORK(test) cmocka_unit_test_setup_teardown(test, make_fork, free_fork)

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			test_a_tree_is_the_cheapest_that_fits_and_reserves_once_on_each_link),
		cmocka_unit_test(test_the_method_for_many_tails_comes_close),
		cmocka_unit_test(test_one_bound_is_kept_whenever_it_can_be),
		cmocka_unit_test(test_several_limits_are_kept_and_seldom_lose_a_tree),
		ON_FORK(test_a_rejection_names_the_tail_and_its_bottleneck),
		ON_FORK(test_a_tree_stays_within_the_share_of_its_class),
		ON_FORK(test_a_tree_is_preempted_resized_and_released_as_a_whole),
		ON_FORK(test_given_links_must_be_a_tree_and_must_fit),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
