/* The variants, the order of their steps, and the accounts. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lb/olp/work.h"

static const struct lb_olp_variant variants[] = {
	{"olp-e", "equivalent capacities, in LSPs that are grown, leveled and kept where they pay",
         LB_OLP_ROUTE_FLOW | LB_OLP_MAKE_LSPS | LB_OLP_OPTIMIZE | LB_OLP_PRUNE_LSPS},
	{"olp-lp", "equivalent capacities, in LSPs where they pay",
         LB_OLP_ROUTE_FLOW | LB_OLP_MAKE_LSPS | LB_OLP_PRUNE_LSPS},
	{"olp-base", "equivalent capacities, as IP", LB_OLP_ROUTE_FLOW},
	{"wsp-lsp", "mean rates on widest shortest paths, in LSPs", LB_OLP_MAKE_LSPS},
	{"wsp", "mean rates on widest shortest paths, as IP", 0},
};

const struct lb_olp_variant *lb_olp_at(size_t index)
{
	return index < sizeof(variants) / sizeof(variants[0]) ? &variants[index] : NULL;
}

const struct lb_olp_variant *lb_olp_find(const char *name)
{
	const struct lb_olp_variant *variant;

	for (size_t i = 0; (variant = lb_olp_at(i)) && strcmp(variant->name, name) != 0; i++)
		continue;
	return variant;
}

static bool is_amount(double value)
{
	return isfinite(value) && value >= 0;
}

static bool is_flow(const struct lb_graph *graph, const struct lb_olp_flow *flow)
{
	return flow->from < graph->n_nodes && flow->to < graph->n_nodes && flow->from != flow->to &&
	       is_amount(flow->peak_bps) && is_amount(flow->on_s) && is_amount(flow->off_s) &&
	       (flow->on_s > 0 || flow->off_s == 0) && is_amount(flow->buffer_bits) &&
	       is_amount(flow->max_loss) && flow->max_loss < 1 && is_amount(flow->max_delay_s);
}

static bool are_options(const struct lb_graph *graph, const struct lb_olp_options *options)
{
	return isfinite(options->step_bps) && options->step_bps >= 1 && options->alpha > 0 &&
	       options->alpha < 1 && is_amount(options->beta) &&
	       lb_constraints_valid(graph, &options->constraints);
}

static double lsp_unit_cost(const struct lb_olp_options *options, const struct lb_olp_route *route)
{
	return options->beta + options->alpha * route->path.n_links;
}

static void choose_lsps(struct lb_olp_work *work, unsigned steps)
{
	struct lb_olp_plan *plan = work->plan;

	for (uint32_t r = 0; r < plan->n_routes; r++) {
		struct lb_olp_route *route = &plan->routes[r];
		bool pays =
			lsp_unit_cost(work->options, route) * (1 - 1e-12) <= route->path.n_links;

		route->is_lsp = steps & LB_OLP_MAKE_LSPS && (pays || !(steps & LB_OLP_PRUNE_LSPS));
		plan->n_lsps += route->is_lsp;
	}
}

static void hand_out_leftovers(struct lb_olp_work *work)
{
	for (uint32_t r = 0; r < work->plan->n_routes; r++) {
		struct lb_olp_route *route = &work->plan->routes[r];
		double free_bps = route->is_lsp ? lb_olp_free_bps(work, &route->path) : 0;

		lb_olp_reserve(work, &route->path, free_bps);
		route->reserved_bps += free_bps;
	}
}

static void add_up(struct lb_olp_work *work)
{
	struct lb_olp_plan *plan = work->plan;

	for (uint32_t r = 0; r < plan->n_routes; r++) {
		const struct lb_olp_route *route = &plan->routes[r];
		uint32_t hops = route->path.n_links;

		plan->carried_bps += route->offered_bps;
		plan->cost += route->offered_bps *
		              (route->is_lsp ? lsp_unit_cost(work->options, route) : hops);
		/* In an LSP, only the two ends look at the IP header. */
		plan->lookup_bps[route->from] += route->offered_bps;
		for (uint32_t i = route->is_lsp ? hops - 1 : 0; i < hops; i++)
			plan->lookup_bps[work->graph->links[route->path.links[i]].to] +=
				route->offered_bps;
	}
}

static void index_pieces(struct lb_olp_plan *plan)
{
	if (plan->n_pieces > 0)
		qsort(plan->pieces, plan->n_pieces, sizeof(*plan->pieces), lb_olp_compare_pieces);
	for (uint32_t p = plan->n_pieces; p-- > 0;) {
		plan->flows[plan->pieces[p].flow].first_piece = p;
		plan->flows[plan->pieces[p].flow].n_pieces++;
	}
	for (uint32_t f = 0; f < plan->n_flows; f++)
		plan->n_rejected += plan->flows[f].n_pieces == 0;
}

/* Until now the paths have been borrowed from the work. */
static int copy_paths(struct lb_olp_plan *plan)
{
	size_t n_links = 1;
	uint32_t *next;

	for (uint32_t r = 0; r < plan->n_routes; r++)
		n_links += plan->routes[r].path.n_links;
	next = plan->storage = calloc(n_links, sizeof(*next));
	for (uint32_t r = 0; next && r < plan->n_routes; r++) {
		struct lb_path *path = &plan->routes[r].path;

		path->links = memcpy(next, path->links, path->n_links * sizeof(*next));
		next += path->n_links;
	}
	return plan->storage ? 0 : -ENOMEM;
}

static int take_steps(struct lb_olp_work *work, unsigned steps)
{
	int err = steps & LB_OLP_ROUTE_FLOW ? lb_olp_route_flows(work) : lb_olp_route_widest(work);

	if (!err && steps & LB_OLP_OPTIMIZE)
		err = lb_olp_grow(work) ?: lb_olp_reallocate(work);
	if (err)
		return err;
	choose_lsps(work, steps);
	if (steps & LB_OLP_OPTIMIZE && work->options->leftovers)
		hand_out_leftovers(work);
	add_up(work);
	index_pieces(work->plan);
	return copy_paths(work->plan);
}

int lb_olp_solve(const struct lb_olp_variant *variant, const struct lb_graph *graph,
                 const struct lb_olp_flow *flows, uint32_t n_flows,
                 const struct lb_olp_options *options, struct lb_olp_plan *plan)
{
	struct lb_olp_work work = {
		.graph = graph, .flows = flows, .options = options, .plan = plan};
	int err = -ENOMEM;

	*plan = (struct lb_olp_plan){0};
	if (!variant || !are_options(graph, options))
		return -EINVAL;
	for (uint32_t f = 0; f < n_flows; f++)
		if (!is_flow(graph, &flows[f]))
			return -EINVAL;

	plan->n_flows = n_flows;
	plan->flows = calloc((size_t)n_flows + 1, sizeof(*plan->flows));
	plan->reserved_bps = calloc((size_t)graph->n_links + 1, sizeof(*plan->reserved_bps));
	plan->lookup_bps = calloc((size_t)graph->n_nodes + 1, sizeof(*plan->lookup_bps));
	if (plan->flows && plan->reserved_bps && plan->lookup_bps)
		err = lb_search_init(&work.search, graph) ?: take_steps(&work, variant->steps);
	lb_search_release(&work.search);
	lb_routes_release(&work.paths);
	if (err)
		lb_olp_plan_release(plan);
	return err;
}

void lb_olp_plan_release(struct lb_olp_plan *plan)
{
	free(plan->flows);
	free(plan->pieces);
	free(plan->routes);
	free(plan->reserved_bps);
	free(plan->lookup_bps);
	free(plan->storage);
	*plan = (struct lb_olp_plan){0};
}
