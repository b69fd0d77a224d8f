/*
 * OLP-E and its baselines. A demand that is no on/off source counts as a steady one.
 */
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "control/cli/plan/plan.h"

#define SECONDS_PER_US 1e-6

static bool member(size_t index, struct plan_algorithm *algorithm)
{
	const struct lb_olp_variant *variant = lb_olp_at(index);

	if (variant)
		*algorithm = (struct plan_algorithm){
			.name = variant->name,
			.summary = variant->summary,
			.entry = variant,
			.features = FEATURE_PATH_BOUNDS | FEATURE_MAX_PATHS |
		                    FEATURE_OWN_MAX_PATHS | FEATURE_OLP};
	/* The placer of that name takes the same paths, and knows nothing of costs. */
	if (variant && strcmp(variant->name, "wsp") == 0)
		algorithm->name = "wsp-ip";
	return variant != NULL;
}

static struct lb_olp_flow flow_of(const struct demand *demand, const struct plan_options *options)
{
	const struct demand_terms *terms = demand->terms;
	struct lb_olp_flow flow = {
		.from = demand->from,
		.to = demand->to,
		.peak_bps = demand->rate_bps,
		.on_s = 1,
		.buffer_bits = terms->buffer_bits,
		.max_loss = terms->loss,
		.max_delay_s = terms->queue_delay_us * SECONDS_PER_US,
		.max_paths = terms->max_paths ? terms->max_paths : options->max_paths,
	};

	if (terms->peak_bps > 0) {
		flow.peak_bps = terms->peak_bps * options->scale;
		flow.on_s = terms->on_us * SECONDS_PER_US;
		flow.off_s = terms->off_us * SECONDS_PER_US;
	}
	return flow;
}

/* 1 if there is one, 0 if not, or a negative errno. */
static int has_path(const struct scenario *scenario, const struct demand *demand,
                    const struct lb_constraints *constraints)
{
	struct lb_path_set set;
	int status =
		lb_paths_shortest(&scenario->graph, demand->from, demand->to, constraints, 1, &set);

	if (status < 0)
		return status;
	status = set.n_paths > 0;
	lb_path_set_release(&set);
	return status;
}

static int reject(const struct scenario *scenario, struct plan *plan, uint32_t index,
                  const struct lb_constraints *constraints)
{
	const struct demand *demand = &scenario->demands->list[index];
	const char *reason = "its paths have too little free bandwidth";
	int found = has_path(scenario, demand, constraints);

	if (found == 0) {
		found = has_path(scenario, demand, NULL);
		reason = found ? "no path meets the constraints" : NULL;
	}
	if (found < 0)
		return found;
	return plan_reject(plan, index, reason) ? 0 : -ENOMEM;
}

static int add_pieces(const struct scenario *scenario, struct plan *plan, uint32_t demand,
                      const struct lb_olp_plan *solved)
{
	const struct lb_olp_admission *admission = &solved->flows[demand];

	for (uint32_t i = 0; i < admission->n_pieces; i++) {
		const struct lb_olp_piece *piece = &solved->pieces[admission->first_piece + i];
		const struct lb_olp_route *route = &solved->routes[piece->route];
		struct plan_lsp *lsp =
			plan_add_lsp(plan, scenario, demand, &route->path,
		                     piece->share * scenario->demands->list[demand].rate_bps);

		if (!lsp)
			return -ENOMEM;
		lsp->reserved_bps = piece->capacity_bps;
		lsp->as_ip = !route->is_lsp;
	}
	return 0;
}

static int solve(const struct scenario *scenario, struct plan *plan)
{
	const struct demands *demands = scenario->demands;
	struct lb_olp_flow *flows = calloc(demands->n + 1, sizeof(*flows));
	struct lb_olp_options options = scenario->options->olp;
	struct lb_olp_plan solved;
	int status;

	if (!flows)
		return -ENOMEM;
	options.constraints.max_hops = scenario->options->max_hops;
	options.constraints.max_delay_us = scenario->options->max_delay_us;
	for (uint32_t i = 0; i < demands->n; i++)
		flows[i] = flow_of(&demands->list[i], scenario->options);
	status = lb_olp_solve(plan->algorithm->entry, &scenario->graph, flows, demands->n, &options,
	                      &solved);
	free(flows);
	if (status < 0)
		return status;
	plan->cost_bps = solved.cost;
	for (uint32_t i = 0; i < scenario->graph.n_links; i++)
		solved.reserved_bps[i] += scenario->tree_bps[i];
	plan->reserved_bps = plan_copy_amounts(plan, scenario, solved.reserved_bps);
	status = plan->reserved_bps ? 0 : -ENOMEM;
	for (uint32_t i = 0; i < demands->n && status == 0; i++)
		status = solved.flows[i].n_pieces > 0
		                 ? add_pieces(scenario, plan, i, &solved)
		                 : reject(scenario, plan, i, &options.constraints);
	lb_olp_plan_release(&solved);
	return status;
}

/* The flows get what the trees have left. */
static int run(const struct scenario *scenario, struct plan *plan)
{
	struct scenario rest = *scenario;
	struct lb_link *links = arena_alloc(&plan->arena, rest.graph.n_links * sizeof(*links));

	if (!links)
		return -ENOMEM;
	for (uint32_t i = 0; i < rest.graph.n_links; i++) {
		links[i] = rest.graph.links[i];
		links[i].capacity_bps = fmax(links[i].capacity_bps - rest.tree_bps[i], DBL_EPSILON);
	}
	rest.graph.links = links;
	return solve(&rest, plan);
}

const struct family family_olp = {"For on/off sources with loss and delay targets", member, run};
