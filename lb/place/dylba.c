/*
 * Dynamic load balancing by local search (Salvadori and Battiti): requests take the fewest hops,
 * and after each, one LSP may leave a congested link for the path where it adds the least to the
 * peak.
 */
#include <errno.h>
#include <math.h>

#include "lb/place/ledger.h"

/* Each trial is a search over every link, so a step on a large network tries a sample. */
enum {
	MAX_TRIALS_TIMES_LINKS = 1 << 15,
	MIN_TRIALS = 8,
};

struct choice {
	uint32_t lsp, link;
	double score;
	uint32_t n_tied;
};

static double weigh(const struct lb_plan *plan, uint32_t link, double added_bps, double max_score)
{
	double score =
		(plan->reserved_bps[link] + added_bps) / plan->graph->links[link].capacity_bps;

	return score <= max_score && lb_fits(score, 1) ? score : INFINITY;
}

/* The LSP's best path that avoids the link. Its weight is its peak utilization: the score. */
static int find_other_path(struct lb_plan *plan, uint32_t lsp, uint32_t link, double max_score)
{
	const struct lb_request *request = &plan->ledger->lsps[lsp].request;
	const struct lb_path *path = lb_ledger_path(plan->ledger, lsp);
	const struct lb_query query = {
		.from = request->from,
		.to = request->to,
		.constraints = &request->constraints,
		.bottleneck = true,
	};

	plan->traffic_class = request->traffic_class;
	for (uint32_t l = 0; l < plan->graph->n_links; l++)
		plan->search.weights[l] =
			lb_fits(request->bandwidth_bps, lb_plan_class_free_bps(plan, l))
				? weigh(plan, l, request->bandwidth_bps, max_score)
				: INFINITY;
	for (uint32_t i = 0; i < path->n_links; i++)
		plan->search.weights[path->links[i]] = weigh(plan, path->links[i], 0, max_score);
	plan->search.weights[link] = INFINITY;
	return lb_search_find(&plan->search, &query);
}

static int consider(struct lb_plan *plan, uint32_t lsp, uint32_t link, struct choice *best)
{
	const struct lb_request *request = &plan->ledger->lsps[lsp].request;
	double utilization = plan->reserved_bps[link] / plan->graph->links[link].capacity_bps;
	int err;

	if (request->pinned || request->bandwidth_bps == 0)
		return 0;
	err = find_other_path(plan, lsp, link, fmin(best->score, utilization * (1 - 1e-9)));
	if (err)
		return err == -ENOENT ? 0 : err;
	if (plan->search.weight < best->score)
		*best = (struct choice){.score = plan->search.weight};
	/* Each of those that tie is as likely to be left standing. */
	if (lb_random_below(&plan->random, ++best->n_tied) == 0) {
		best->lsp = lsp;
		best->link = link;
	}
	return 0;
}

/* 1 if every LSP on every congested link can be tried. */
static size_t sampling_stride(const struct lb_plan *plan)
{
	size_t n_candidates = 0, max_trials = MAX_TRIALS_TIMES_LINKS / (plan->graph->n_links ?: 1);

	for (uint32_t l = 0; l < plan->graph->n_links; l++)
		n_candidates += lb_plan_is_congested(plan, l) ? plan->n_crossing[l] : 0;
	if (max_trials < MIN_TRIALS)
		max_trials = MIN_TRIALS;
	return n_candidates > max_trials ? (n_candidates - 1) / max_trials + 1 : 1;
}

static int relieve(struct lb_plan *plan)
{
	size_t stride = sampling_stride(plan), at = lb_random_next(&plan->random) % stride;
	struct choice best = {.score = INFINITY};
	int err = 0;

	for (uint32_t l = 0; !err && l < plan->graph->n_links; l++) {
		if (!lb_plan_is_congested(plan, l))
			continue;
		for (; !err && at < plan->n_crossing[l]; at += stride)
			err = consider(plan, plan->ledger->links[l].lsps[at], l, &best);
		at -= plan->n_crossing[l];
	}
	if (err || best.n_tied == 0)
		return err;
	err = find_other_path(plan, best.lsp, best.link, best.score);
	if (err)
		return err;
	lb_plan_lift(plan, best.lsp);
	return lb_plan_assign(plan, best.lsp, &plan->search.path,
	                      lb_ledger_bandwidth_bps(plan->ledger, best.lsp));
}

static int plan_dylba(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request)
{
	return lb_plan_lightest(plan, lsp, request, NULL, NULL);
}

const struct lb_placer lb_placer_dylba = {
	.name = "dylba",
	.summary = "the path of fewest hops that fits, then one LSP leaves a congested link",
	.plan = plan_dylba,
	.improve = relieve,
};
