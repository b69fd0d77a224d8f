/*
 * What follows from a request: its own plan, then one for each LSP that it pre-empted, then a step
 * of local search. Only the first can fail it. Short of memory, the others just don't happen.
 */
#include <errno.h>
#include <math.h>

#include "lb/place/ledger.h"

static int admit(struct lb_ledger *ledger, uint32_t lsp, const struct lb_request *request)
{
	struct lb_plan *plan = &ledger->plan;
	int err;

	lb_plan_begin(plan, lsp, false);
	if (ledger->n_pairs > lb_placer_max_pairs(request->placer, ledger->graph))
		return lb_plan_reject(plan, LB_REJECTED_TOO_MANY_PAIRS, NULL);
	err = request->placer->plan(plan, lsp, request);
	if (err == -ENOSPC)
		err = lb_ledger_preempt(ledger, lsp, request);
	return err ?: lb_ledger_commit(ledger);
}

static uint64_t readmission_rank(const struct lb_ledger *ledger, uint32_t lsp)
{
	const struct lb_request *request = &ledger->lsps[lsp].request;

	return (uint64_t)(request->setup_priority * LB_PRIORITIES + request->hold_priority) << 32 |
	       lsp;
}

static uint32_t strongest_victim(const struct lb_ledger *ledger)
{
	uint32_t strongest = LB_NONE;

	for (size_t i = 0; i < ledger->journal.n_moves; i++) {
		uint32_t lsp = ledger->journal.moves[i].lsp;

		if (ledger->lsps[lsp].evicted &&
		    (strongest == LB_NONE ||
		     readmission_rank(ledger, lsp) < readmission_rank(ledger, strongest)))
			strongest = lsp;
	}
	return strongest;
}

/* A victim may pre-empt in its turn, but only LSPs that are weaker still, so this ends. */
static void readmit_victims(struct lb_ledger *ledger)
{
	for (uint32_t lsp; (lsp = strongest_victim(ledger)) != LB_NONE;) {
		ledger->lsps[lsp].evicted = false;
		admit(ledger, lsp, &ledger->lsps[lsp].request);
	}
}

static int improve(struct lb_ledger *ledger, const struct lb_placer *placer)
{
	if (!placer || !placer->improve)
		return 0;
	lb_plan_begin(&ledger->plan, LB_NONE, false);
	return placer->improve(&ledger->plan) ?: lb_ledger_commit(ledger);
}

/* `err` is how the request's own plan fared. `improver` may be NULL. */
static int conclude(struct lb_ledger *ledger, int err, const struct lb_placer *improver,
                    struct lb_outcome *outcome)
{
	if (err == -ENOSPC) {
		outcome->rejection = ledger->plan.rejection;
		outcome->available_bps = ledger->plan.available_bps;
		outcome->bottleneck = ledger->plan.bottleneck;
		outcome->capped = ledger->plan.capped;
	}
	if (err)
		return err;
	readmit_victims(ledger);
	lb_journal_reverse(&ledger->journal);
	improve(ledger, improver);
	lb_journal_close(&ledger->journal, outcome);
	return 0;
}

static bool is_bandwidth(double bandwidth_bps)
{
	return isfinite(bandwidth_bps) && bandwidth_bps >= 0;
}

static bool is_request(const struct lb_graph *graph, const struct lb_request *request)
{
	return request->placer && is_bandwidth(request->bandwidth_bps) &&
	       request->from < graph->n_nodes && request->to < graph->n_nodes &&
	       request->from != request->to && request->max_cost >= 0 &&
	       request->traffic_class < LB_CLASSES && request->setup_priority < LB_PRIORITIES &&
	       request->hold_priority <= request->setup_priority &&
	       lb_constraints_valid(graph, &request->constraints);
}

int lb_ledger_place(struct lb_ledger *ledger, uint32_t lsp, const struct lb_request *request,
                    struct lb_outcome *outcome)
{
	int err;

	*outcome = (struct lb_outcome){.bottleneck = LB_NONE};
	if (lsp == LB_NONE || !is_request(ledger->graph, request))
		return -EINVAL;
	if (lb_ledger_path(ledger, lsp))
		return -EEXIST;
	err = lb_ledger_make_entry(ledger, lsp);
	if (err)
		return err;
	ledger->lsps[lsp].request = *request;
	return conclude(ledger, admit(ledger, lsp, request), request->placer, outcome);
}

int lb_ledger_resize(struct lb_ledger *ledger, uint32_t lsp, double bandwidth_bps, bool may_reroute,
                     struct lb_outcome *outcome)
{
	const struct lb_path *path = lb_ledger_path(ledger, lsp);
	struct lb_plan *plan = &ledger->plan;
	struct lb_request request;
	int err;

	*outcome = (struct lb_outcome){.bottleneck = LB_NONE};
	if (!is_bandwidth(bandwidth_bps))
		return -EINVAL;
	if (!path)
		return -ENOENT;

	request = ledger->lsps[lsp].request;
	lb_plan_begin(plan, lsp, false);
	if (bandwidth_bps <= request.bandwidth_bps || request.placer->overbooks ||
	    lb_fits(bandwidth_bps, lb_plan_free_bps(plan, path))) {
		err = lb_plan_assign(plan, lsp, path, bandwidth_bps) ?: lb_ledger_commit(ledger);
	} else if (may_reroute) {
		request.bandwidth_bps = bandwidth_bps;
		err = admit(ledger, lsp, &request);
	} else {
		err = lb_plan_reject(plan, LB_REJECTED_PATH_FULL, path);
	}
	return conclude(ledger, err, may_reroute ? request.placer : NULL, outcome);
}

int lb_ledger_improve(struct lb_ledger *ledger, const struct lb_placer *placer,
                      struct lb_outcome *outcome)
{
	*outcome = (struct lb_outcome){.bottleneck = LB_NONE};
	return conclude(ledger, improve(ledger, placer), NULL, outcome);
}

int lb_ledger_shorten(struct lb_ledger *ledger, uint32_t lsp, bool may_congest,
                      struct lb_outcome *outcome)
{
	int err;

	*outcome = (struct lb_outcome){.bottleneck = LB_NONE};
	if (!lb_ledger_path(ledger, lsp))
		return -ENOENT;
	if (ledger->n_pairs > lb_placer_max_pairs(ledger->lsps[lsp].request.placer, ledger->graph))
		return 0;
	lb_plan_begin(&ledger->plan, lsp, false);
	err = lb_plan_shorten(&ledger->plan, lsp, may_congest) ?: lb_ledger_commit(ledger);
	return conclude(ledger, err, NULL, outcome);
}

static bool joins(const struct lb_graph *graph, const struct lb_path *path, uint32_t from,
                  uint32_t to)
{
	for (uint32_t i = 0; i < path->n_links; i++) {
		const struct lb_path before = {path->links, i};

		if (path->links[i] >= graph->n_links || graph->links[path->links[i]].from != from ||
		    lb_path_crosses(&before, path->links[i]))
			return false;
		from = graph->links[path->links[i]].to;
	}
	return from == to;
}

int lb_ledger_adopt(struct lb_ledger *ledger, uint32_t lsp, const struct lb_request *request,
                    const struct lb_path *path)
{
	if (lsp == LB_NONE || !is_request(ledger->graph, request) ||
	    !joins(ledger->graph, path, request->from, request->to))
		return -EINVAL;
	return lb_ledger_book(ledger, lsp, request, path);
}
