/*
 * Trees in the ledger. They have a placer of their own, which no table lists, so that a tree that
 * is pre-empted or resized is planned again as any LSP is.
 */
#include <math.h>

#include "lb/place/ledger.h"
#include "lb/steiner/steiner.h"

/* Between trees of one metric, it favors fewer links, and then emptier ones. */
#define TOLL 1e-6

static void weigh_links(struct lb_plan *plan, const struct lb_request *request,
                        struct lb_steiner *steiner, double needed_bps)
{
	bool *closed = plan->search.closed;

	lb_constraints_close(plan->graph, &request->constraints, closed);
	for (uint32_t l = 0; l < plan->graph->n_links; l++) {
		const struct lb_link *link = &plan->graph->links[l];
		double free_bps = lb_plan_link_free_bps(plan, l);
		double fullness = free_bps > 0 ? 1 - free_bps / link->capacity_bps : 1;

		steiner->weights[l] = closed[l] || !lb_fits(needed_bps, free_bps)
		                              ? INFINITY
		                              : fmax(link->metric, 0) + TOLL * (1 + fullness);
	}
}

/* Blames the first tail that a plain LSP would not reach either. */
static int explain(struct lb_plan *plan, const struct lb_request *request,
                   const struct lb_tree_terms *terms)
{
	struct lb_request single = *request;

	if (terms->overbooks)
		single.bandwidth_bps = 0;
	for (uint32_t i = 0; i < terms->n_tails; i++) {
		int err;

		plan->unreached = single.to = terms->tails[i];
		err = lb_plan_find(plan, &single, NULL, NULL);
		if (err)
			return err;
	}
	plan->unreached = LB_NONE;
	return lb_plan_reject(plan, LB_REJECTED_NO_TREE, NULL);
}

static int find(struct lb_plan *plan, const struct lb_request *request, struct lb_steiner *steiner)
{
	int err;

	weigh_links(plan, request, steiner, request->bandwidth_bps);
	err = lb_steiner_find(steiner);
	if (err == -ENOENT && steiner->terms->overbooks) {
		weigh_links(plan, request, steiner, 0);
		err = lb_steiner_find(steiner);
	}
	return err == -ENOENT ? explain(plan, request, steiner->terms) : err;
}

static int take_given(struct lb_plan *plan, const struct lb_request *request,
                      struct lb_steiner *steiner)
{
	const struct lb_tree_terms *terms = steiner->terms;
	int err;

	weigh_links(plan, request, steiner, 0);
	err = lb_steiner_adopt(steiner, &terms->given);
	if (err)
		return err;
	if (isinf(steiner->weight) || !lb_steiner_within_limits(steiner))
		return lb_plan_reject(plan, LB_REJECTED_CONSTRAINTS, NULL);
	if (!terms->overbooks &&
	    !lb_fits(request->bandwidth_bps, lb_plan_free_bps(plan, &terms->given)))
		return lb_plan_reject(plan, LB_REJECTED_PATH_FULL, &terms->given);
	return 0;
}

static int plan_tree(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request)
{
	const struct lb_tree_terms *terms = plan->ledger->lsps[lsp].tree;
	struct lb_steiner steiner;
	int err =
		lb_steiner_init(&steiner, plan->graph, request->from, terms, &request->constraints);

	plan->unreached = LB_NONE;
	if (!err)
		err = (terms->given.n_links ? take_given : find)(plan, request, &steiner);
	if (!err)
		err = lb_plan_assign(plan, lsp, &(struct lb_path){steiner.links, steiner.n_links},
		                     request->bandwidth_bps);
	lb_steiner_release(&steiner);
	return err;
}

int lb_ledger_place_tree(struct lb_ledger *ledger, uint32_t lsp, const struct lb_request *request,
                         const struct lb_tree_terms *terms, struct lb_outcome *outcome,
                         uint32_t *unreached)
{
	static const struct lb_placer placers[] = {
		{.name = "tree", .plan = plan_tree},
		{.name = "tree", .plan = plan_tree, .overbooks = true},
	};
	struct lb_request whole = *request;
	int err;

	*outcome = (struct lb_outcome){.bottleneck = LB_NONE};
	*unreached = LB_NONE;
	if (lsp == LB_NONE || terms->n_tails == 0)
		return -EINVAL;
	err = lb_ledger_path(ledger, lsp) ? -EEXIST : lb_ledger_make_entry(ledger, lsp);
	if (err)
		return err;
	ledger->lsps[lsp].tree = terms;
	whole.placer = &placers[terms->overbooks];
	whole.to = terms->tails[0];
	whole.max_cost = 0;
	whole.pinned = true;
	err = lb_ledger_place(ledger, lsp, &whole, outcome);
	if (err == -ENOSPC)
		*unreached = ledger->plan.unreached;
	return err;
}
