/* Finding a path on the draft, or the reason that there is none. */
#include <errno.h>
#include <math.h>

#include "lb/place/ledger.h"

/* In place of a division by zero: a last resort, but open. */
#define HEAVIEST 1e100

static struct lb_query query_for(const struct lb_request *request)
{
	return (struct lb_query){
		.from = request->from, .to = request->to, .constraints = &request->constraints};
}

static double weigh_width(const struct lb_link_state *link, const void *context)
{
	(void)context;
	return -link->free_bps;
}

static void weigh_links(struct lb_plan *plan, double bandwidth_bps, lb_weigh_fn *weigh,
                        const void *context)
{
	for (uint32_t l = 0; l < plan->graph->n_links; l++) {
		const struct lb_link_state link = {
			.index = l,
			.capacity_bps = plan->graph->links[l].capacity_bps,
			.free_bps = lb_plan_link_free_bps(plan, l),
			.metric = plan->graph->links[l].metric,
			.n_lsps = plan->n_crossing[l] + plan->ledger->others[l].n_lsps,
		};
		double weight = INFINITY;

		if (lb_fits(bandwidth_bps, link.free_bps)) {
			weight = weigh ? weigh(&link, context) : 1;
			weight = weight < HEAVIEST ? weight : HEAVIEST;
		}
		plan->search.weights[l] = weight;
	}
}

/* Tells the operator whether the load, the request or the network is at fault. */
static int explain(struct lb_plan *plan, const struct lb_request *request)
{
	static const struct lb_constraints none;
	struct lb_query query = query_for(request);
	int err;

	weigh_links(plan, 0, weigh_width, NULL);
	query.bottleneck = true;
	err = lb_search_find(&plan->search, &query);
	if (err != -ENOENT)
		return err ?: lb_plan_reject(plan, LB_REJECTED_BANDWIDTH, &plan->search.path);
	query.constraints = &none;
	err = lb_search_find(&plan->search, &query);
	if (err != -ENOENT)
		return err ?: lb_plan_reject(plan, LB_REJECTED_CONSTRAINTS, NULL);
	return lb_plan_reject(plan, LB_REJECTED_UNREACHABLE, NULL);
}

int lb_plan_candidates(struct lb_plan *plan, const struct lb_request *request, uint32_t k,
                       struct lb_path_set *candidates)
{
	int err = lb_paths_shortest(plan->graph, request->from, request->to, &request->constraints,
	                            k, candidates);

	if (err || candidates->n_paths > 0)
		return err;
	lb_path_set_release(candidates);
	return explain(plan, request);
}

int lb_plan_find(struct lb_plan *plan, const struct lb_request *request, lb_weigh_fn *weigh,
                 const void *context)
{
	const struct lb_query query = query_for(request);
	int err;

	weigh_links(plan, request->bandwidth_bps, weigh, context);
	err = lb_search_find(&plan->search, &query);
	return err == -ENOENT ? explain(plan, request) : err;
}

int lb_plan_lightest(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request,
                     lb_weigh_fn *weigh, const void *context)
{
	return lb_plan_find(plan, request, weigh, context)
	               ?: lb_plan_assign(plan, lsp, &plan->search.path, request->bandwidth_bps);
}

int lb_plan_widest(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request,
                   bool hops_first)
{
	struct lb_query query = query_for(request);
	int err;

	query.bottleneck = true;
	query.hops_first = hops_first;
	weigh_links(plan, request->bandwidth_bps, weigh_width, NULL);
	err = lb_search_find(&plan->search, &query);
	if (err == -ENOENT)
		return explain(plan, request);
	return err ?: lb_plan_assign(plan, lsp, &plan->search.path, request->bandwidth_bps);
}

const struct lb_path *lb_plan_first_fit(const struct lb_plan *plan,
                                        const struct lb_path_set *candidates, double bandwidth_bps)
{
	for (uint32_t i = 0; i < candidates->n_paths; i++)
		if (lb_fits(bandwidth_bps, lb_plan_free_bps(plan, &candidates->paths[i])))
			return &candidates->paths[i];
	return NULL;
}

int lb_plan_choose(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request,
                   lb_choose_fn *choose)
{
	struct lb_path_set candidates;
	const struct lb_path *path;
	int err = lb_plan_candidates(plan, request, LB_MAX_PATHS, &candidates);

	if (err)
		return err;
	path = choose(plan, &candidates, request->bandwidth_bps);
	if (path)
		err = lb_plan_assign(plan, lsp, path, request->bandwidth_bps);
	else
		err = lb_plan_lightest(plan, lsp, request, NULL, NULL);
	lb_path_set_release(&candidates);
	return err;
}
