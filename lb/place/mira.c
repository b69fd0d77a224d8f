/*
 * Minimum interference routing (Kar, Kodialam and Lakshman): a link weighs as many as there are
 * other known pairs whose maximum flow it limits.
 *
 * Each pair's flow is kept between requests. While every link whose free bandwidth changes has room
 * beside that flow before and after, its residual graph and so its critical links stay the same.
 */
#include <errno.h>
#include <stdlib.h>

#include "lb/max_flow.h"
#include "lb/place/ledger.h"

/* One block: the arrays follow it. */
struct memo {
	double *free_bps;     /* on each link, when the flows were found */
	double *flow_bps;     /* for each pair, on each link */
	uint32_t *n_critical; /* on each link, over all pairs */
	bool *critical;       /* for each pair, on each link */
	bool *current;        /* for each pair */
	const bool *own;      /* the requester's row of `critical`, or NULL */
};

static struct memo *memo_create(size_t n_pairs, size_t n_links)
{
	struct memo *memo = calloc(1, sizeof(*memo) + (n_pairs + 1) * n_links * sizeof(double) +
	                                      n_links * sizeof(uint32_t) + n_pairs * (n_links + 1));

	if (!memo)
		return NULL;
	memo->free_bps = (double *)(memo + 1);
	memo->flow_bps = memo->free_bps + n_links;
	memo->n_critical = (uint32_t *)(memo->flow_bps + n_pairs * n_links);
	memo->critical = (bool *)(memo->n_critical + n_links);
	memo->current = memo->critical + n_pairs * n_links;
	return memo;
}

static void note_changes(struct memo *memo, const struct lb_plan *plan)
{
	size_t n_links = plan->graph->n_links;

	for (uint32_t l = 0; l < n_links; l++) {
		double free_bps = lb_plan_unreserved_bps(plan, l);
		double less_bps = free_bps < memo->free_bps[l] ? free_bps : memo->free_bps[l];

		if (free_bps == memo->free_bps[l])
			continue;
		for (size_t p = 0; p < plan->ledger->n_pairs; p++)
			memo->current[p] &=
				lb_max_flow_has_room(memo->flow_bps[p * n_links + l], less_bps);
		memo->free_bps[l] = free_bps;
	}
}

static int refresh_pair(struct memo *memo, const struct lb_plan *plan, size_t index)
{
	const struct lb_pair *pair = &plan->ledger->pairs[index];
	size_t n_links = plan->graph->n_links;
	struct lb_max_flow flow = {
		.link_bps = memo->flow_bps + index * n_links,
		.critical = memo->critical + index * n_links,
	};
	int err;

	for (uint32_t l = 0; l < n_links; l++)
		memo->n_critical[l] -= flow.critical[l];
	err = lb_max_flow_solve(plan->graph, memo->free_bps, pair->from, pair->to, &flow);
	for (uint32_t l = 0; l < n_links; l++)
		memo->n_critical[l] += flow.critical[l];
	memo->current[index] = !err;
	return err;
}

static double weigh(const struct lb_link_state *link, const void *context)
{
	const struct memo *memo = context;

	return memo->n_critical[link->index] - (memo->own && memo->own[link->index]);
}

static int plan_mira(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request)
{
	const struct lb_ledger *ledger = plan->ledger;
	void **kept = &plan->memos[LB_PLACER_mira];
	struct memo *memo;
	/* Weights can't save a request that fits nowhere, and they are the dear part. */
	int err = lb_plan_find(plan, request, NULL, NULL);

	if (err)
		return err;
	memo = *kept = *kept ?: memo_create(ledger->n_pairs, plan->graph->n_links);
	if (!memo)
		return -ENOMEM;
	note_changes(memo, plan);
	memo->own = NULL;
	for (size_t p = 0; !err && p < ledger->n_pairs; p++) {
		if (ledger->pairs[p].from == request->from && ledger->pairs[p].to == request->to)
			memo->own = memo->critical + p * plan->graph->n_links;
		else if (!memo->current[p])
			err = refresh_pair(memo, plan, p);
	}
	return err ?: lb_plan_lightest(plan, lsp, request, weigh, memo);
}

const struct lb_placer lb_placer_mira = {
	.name = "mira",
	.summary = "the path that least limits what other pairs could send",
	.plan = plan_mira,
	.max_pair_links = 1 << 20,
};
