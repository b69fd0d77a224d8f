#include "control/cli/plan/plan.h"

#include <math.h>

#include "config/store/array.h"

static int copy_caps(const struct lb_graph *graph, struct scenario *scenario)
{
	int status = 0;

	for (uint32_t i = 0; graph->max_shares && i < scenario->graph.n_links; i++)
		for (unsigned tc = 0; status == 0 && tc < LB_CLASSES; tc++)
			status = lb_graph_cap_class(
				&scenario->graph, i, tc,
				lb_graph_class_share(graph, scenario->to_network[i], tc));
	return status;
}

static int make_scenario(struct plan *plan, uint32_t also_failed, struct scenario *scenario)
{
	const struct plan_study *study = plan->study;
	const struct lb_graph *graph = &study->network->graph;
	struct lb_link *links = arena_alloc(&plan->arena, graph->n_links * sizeof(*links));
	uint32_t n_links = 0;

	scenario->to_network = arena_alloc(&plan->arena, graph->n_links * sizeof(uint32_t));
	scenario->from_network = arena_alloc(&plan->arena, graph->n_links * sizeof(uint32_t));
	scenario->tree_bps = arena_alloc(&plan->arena, graph->n_links * sizeof(double));
	if (!links || !scenario->to_network || !scenario->from_network || !scenario->tree_bps)
		return -ENOMEM;
	for (uint32_t i = 0; i < graph->n_links; i++) {
		scenario->from_network[i] = LB_NONE;
		if (study->failed[i] || study->avoided[i] || i == also_failed ||
		    (also_failed != LB_NONE && study->network->links[i].reverse == also_failed))
			continue;
		scenario->from_network[i] = n_links;
		scenario->to_network[n_links] = i;
		links[n_links++] = graph->links[i];
	}
	return lb_graph_init(&scenario->graph, graph->n_nodes, links, n_links)
	               ?: copy_caps(graph, scenario);
}

static void sum_up(struct plan *plan)
{
	double hop_bps = 0;

	for (uint32_t i = 0; i < plan->study->network->graph.n_links; i++) {
		hop_bps += plan->load_bps[i];
		if (plan_utilization(plan, i) > plan->max_utilization) {
			plan->max_utilization = plan_utilization(plan, i);
			plan->busiest = i;
		}
	}
	plan->mean_hops = plan->carried_bps > 0 ? hop_bps / plan->carried_bps : NAN;
	/* Where the bound is tight, rounding could put it a hair above. */
	if (plan->lower_bound > plan->max_utilization)
		plan->lower_bound = plan->max_utilization;
}

int plan_make(struct plan *plan, const struct plan_study *study,
              const struct plan_algorithm *algorithm, uint32_t also_failed)
{
	struct scenario scenario = {.options = study->options, .demands = study->demands};
	int status;

	*plan = (struct plan){.study = study,
	                      .algorithm = algorithm,
	                      .busiest = LB_NONE,
	                      .lower_bound = NAN,
	                      .cost_bps = NAN,
	                      .rounds = NAN};
	plan->load_bps = arena_alloc(&plan->arena, study->network->graph.n_links * sizeof(double));
	status = plan->load_bps ? make_scenario(plan, also_failed, &scenario) : -ENOMEM;
	if (status < 0) {
		lb_graph_release(&scenario.graph);
		return status;
	}
	if (study->demands->n_trees > 0 && algorithm->family != &family_placers)
		status = plan_place_trees(&scenario, plan);
	if (status == 0)
		status = algorithm->family->run(&scenario, plan);
	lb_graph_release(&scenario.graph);
	sum_up(plan);
	return status;
}

void plan_release(struct plan *plan)
{
	free(plan->lsps);
	free(plan->trees);
	free(plan->tails);
	free(plan->rejections);
	free(plan->failures);
	arena_release(&plan->arena);
}

int plan_carry(struct plan *plan, const struct scenario *scenario, uint32_t demand,
               const struct lb_path *path, double rate_bps, struct plan_lsp *lsp)
{
	uint32_t *links = arena_alloc(&plan->arena, path->n_links * sizeof(*links));

	if (!links)
		return -ENOMEM;
	for (uint32_t i = 0; i < path->n_links; i++) {
		links[i] = scenario->to_network[path->links[i]];
		plan->load_bps[links[i]] += rate_bps;
	}
	plan->carried_bps += rate_bps;
	*lsp = (struct plan_lsp){.path = {links, path->n_links},
	                         .rate_bps = rate_bps,
	                         .reserved_bps = NAN,
	                         .demand = demand};
	return 0;
}

struct plan_lsp *plan_add_lsp(struct plan *plan, const struct scenario *scenario, uint32_t demand,
                              const struct lb_path *path, double rate_bps)
{
	struct plan_lsp *lsp = ARRAY_APPEND(plan->lsps, plan->n_lsps);

	return lsp && plan_carry(plan, scenario, demand, path, rate_bps, lsp) == 0 ? lsp : NULL;
}

const char *plan_why_unreachable(const struct plan *plan, uint32_t from, uint32_t to)
{
	const struct plan_study *study = plan->study;

	if (study->failed_nodes[from])
		return "its source has failed";
	if (study->failed_nodes[to])
		return "its destination has failed";
	if (study->options->avoid.count > 0)
		return "the destination is unreachable without what must be avoided";
	return "the destination is unreachable";
}

struct plan_rejection *plan_reject(struct plan *plan, uint32_t demand, const char *reason)
{
	const struct demand *rejected = &plan->study->demands->list[demand];
	struct plan_rejection *rejection = ARRAY_APPEND(plan->rejections, plan->n_rejections);

	if (!rejection)
		return NULL;
	plan->rejected_bps += rejected->rate_bps;
	*rejection = (struct plan_rejection){
		.demand = demand,
		.to = rejected->to,
		.reason = reason ?: plan_why_unreachable(plan, rejected->from, rejected->to),
		.preempted_by = LB_NONE,
		.bottleneck = LB_NONE};
	return rejection;
}

double *plan_copy_amounts(struct plan *plan, const struct scenario *scenario, const double *amounts)
{
	double *copy =
		arena_alloc(&plan->arena, plan->study->network->graph.n_links * sizeof(*copy));

	for (uint32_t i = 0; copy && i < scenario->graph.n_links; i++)
		copy[scenario->to_network[i]] = amounts[i];
	return copy;
}

int plan_add_routing(struct plan *plan, const struct scenario *scenario,
                     const struct lb_routing *routing)
{
	for (uint32_t i = 0; i < scenario->demands->n; i++) {
		uint32_t first = routing->first_path[i], end = routing->first_path[i + 1];
		double rate_bps = scenario->demands->list[i].rate_bps;

		if (first == end && !plan_reject(plan, i, NULL))
			return -ENOMEM;
		for (uint32_t p = first; p < end; p++) {
			if (routing->splits[p] == 0)
				continue;
			if (!plan_add_lsp(plan, scenario, i, &routing->paths[p],
			                  rate_bps * routing->splits[p]))
				return -ENOMEM;
			if (rate_bps == 0)
				break; /* there is nothing to split */
		}
	}
	return 0;
}

int plan_state_problem(struct plan *plan, const struct scenario *scenario,
                       struct lb_routing_problem *problem)
{
	const struct demands *demands = scenario->demands;
	struct lb_demand *list = arena_alloc(&plan->arena, demands->n * sizeof(*list));

	if (!list)
		return -ENOMEM;
	for (uint32_t i = 0; i < demands->n; i++)
		list[i] = (struct lb_demand){demands->list[i].from, demands->list[i].to,
		                             demands->list[i].rate_bps};
	*problem = (struct lb_routing_problem){
		.graph = &scenario->graph, .demands = list, .n_demands = demands->n};
	return 0;
}
