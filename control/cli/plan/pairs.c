/*
 * The pairs of nodes that a placer is told of. `mira` keeps a maximum flow for each, which suits a
 * few edge routers but not a full traffic matrix, so there it is told of the busiest alone.
 */
#include <stdlib.h>
#include <sys/param.h>

#include "control/cli/plan/plan.h"

/* Demands times pairs times links: some seconds' worth. */
#define MAX_WORK (1ull << 29)

enum {
	MIN_PAIRS = 2 /* so that every demand has another pair to spare */
};

struct traffic {
	struct lb_pair pair;
	double rate_bps;
};

static int compare_pairs(const void *left, const void *right)
{
	const struct lb_pair *a = left, *b = right;

	if (a->from != b->from)
		return a->from < b->from ? -1 : 1;
	return (a->to > b->to) - (a->to < b->to);
}

static int compare_rates(const void *left, const void *right)
{
	const struct traffic *a = left, *b = right;

	if (a->rate_bps != b->rate_bps)
		return a->rate_bps > b->rate_bps ? -1 : 1;
	return compare_pairs(left, right);
}

/* Leaves one entry for each pair, busiest first, and gives their number. */
static uint32_t rank_pairs(struct traffic *list, uint32_t count)
{
	uint32_t n_pairs = 0;

	qsort(list, count, sizeof(*list), compare_pairs);
	for (uint32_t i = 0; i < count; i++) {
		if (n_pairs > 0 && compare_pairs(&list[n_pairs - 1], &list[i]) == 0)
			list[n_pairs - 1].rate_bps += list[i].rate_bps;
		else
			list[n_pairs++] = list[i];
	}
	qsort(list, n_pairs, sizeof(*list), compare_rates);
	return n_pairs;
}

static uint64_t most_pairs(const struct scenario *scenario, const struct lb_placer *placer)
{
	uint64_t pair_links = MIN(placer->max_pair_links, MAX_WORK / MAX(scenario->demands->n, 1));

	return MAX(pair_links / MAX(scenario->graph.n_links, 1), MIN_PAIRS);
}

int plan_tell_pairs(struct plan *plan, const struct scenario *scenario, struct lb_ledger *ledger)
{
	const struct lb_placer *placer = plan->algorithm->entry;
	const struct demand *demands = scenario->demands->list;
	uint32_t count = scenario->demands->n;
	struct traffic *list = arena_alloc(&plan->arena, count * sizeof(*list));
	struct lb_pair *pairs = arena_alloc(&plan->arena, count * sizeof(*pairs));

	if (!list || !pairs)
		return -ENOMEM;
	for (uint32_t i = 0; i < count; i++)
		list[i] = (struct traffic){{demands[i].from, demands[i].to}, demands[i].rate_bps};
	if (placer->max_pair_links > 0) {
		count = rank_pairs(list, count);
		if (count > most_pairs(scenario, placer))
			count = plan->n_busiest_pairs = most_pairs(scenario, placer);
	}
	for (uint32_t i = 0; i < count; i++)
		pairs[i] = list[i].pair;
	return lb_ledger_set_pairs(ledger, pairs, count);
}
