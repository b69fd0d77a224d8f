/*
 * Reoptimization. An LSP moves only to a path that is strictly shorter, and moves no other, so a
 * network whose reservations hold still comes to rest.
 */
#include <errno.h>

#include "lb/place/ledger.h"

static double metric_of(const struct lb_graph *graph, const struct lb_path *path)
{
	double metric = 0;

	for (uint32_t i = 0; i < path->n_links; i++)
		metric += graph->links[path->links[i]].metric;
	return metric;
}

static bool is_shorter(const struct lb_graph *graph, const struct lb_move *move, bool by_metric)
{
	double before = metric_of(graph, move->from), after = metric_of(graph, move->to);

	if (move->to->n_links == move->from->n_links || (by_metric && after != before))
		return after < before;
	return move->to->n_links < move->from->n_links;
}

static bool congests(const struct lb_plan *plan, const struct lb_move *move)
{
	for (uint32_t i = 0; i < move->to->n_links; i++)
		if (lb_plan_is_congested(plan, move->to->links[i]) &&
		    !lb_path_crosses(move->from, move->to->links[i]))
			return true;
	return false;
}

int lb_plan_shorten(struct lb_plan *plan, uint32_t lsp, bool may_congest)
{
	const struct lb_request *request = &plan->ledger->lsps[lsp].request;
	int err = request->placer->plan(plan, lsp, request);

	if (err && err != -ENOSPC)
		return err;
	if (err || plan->n_moves != 1 ||
	    !is_shorter(plan->graph, plan->moves, request->placer == &lb_placer_lc) ||
	    (!may_congest && congests(plan, plan->moves)))
		plan->n_moves = 0;
	else
		plan->moves[0].cause = LB_MOVE_SHORTENS;
	return 0;
}
