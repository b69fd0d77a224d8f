/*
 * The demands that are trees, on their way to a ledger and back.
 */
#include "lb/trees.h"
#include "config/store/array.h"
#include "control/cli/plan/plan.h"

int plan_state_tree(struct plan *plan, const struct scenario *scenario,
                    const struct demand_tree *tree, struct lb_tree_terms **terms)
{
	uint32_t *links = arena_alloc(&plan->arena, tree->n_links * sizeof(*links));

	*terms = arena_alloc(&plan->arena, sizeof(**terms));
	if (!links || !*terms)
		return -ENOMEM;
	**terms = (struct lb_tree_terms){
		.tails = tree->tails,
		.n_tails = tree->n_tails,
		.max_branches = DEMAND_MAX_BRANCHES,
		.given = {links, tree->n_links},
		.overbooks = plan->algorithm->overbooks,
	};
	for (uint32_t i = 0; i < tree->n_links; i++) {
		links[i] = scenario->from_network[tree->links[i]];
		if (links[i] == LB_NONE)
			return -ENOLINK;
	}
	return 0;
}

/* Links come after those that feed them, so one pass backward climbs from the tail to the head. */
static uint32_t climb(const struct lb_graph *graph, const struct lb_path *tree, uint32_t node,
                      uint32_t *end)
{
	uint32_t n_links = 0;

	for (uint32_t i = tree->n_links; i-- > 0;) {
		if (graph->links[tree->links[i]].to != node)
			continue;
		node = graph->links[tree->links[i]].from;
		n_links++;
		if (end)
			*--end = tree->links[i];
	}
	return n_links;
}

static int add_tail(struct plan *plan, const struct plan_lsp *tree, uint32_t node)
{
	const struct lb_graph *graph = &plan->study->network->graph;
	uint32_t n_links = climb(graph, &tree->path, node, NULL);
	uint32_t *links = arena_alloc(&plan->arena, n_links * sizeof(*links));
	struct plan_tail *tail = links ? ARRAY_APPEND(plan->tails, plan->n_tails) : NULL;

	if (!tail)
		return -ENOMEM;
	climb(graph, &tree->path, node, links + n_links);
	*tail = (struct plan_tail){{links, n_links}, tree->demand, node};
	return 0;
}

int plan_add_tree(struct plan *plan, const struct scenario *scenario, uint32_t demand,
                  const struct lb_path *links)
{
	const struct demand_tree *asked = demands_tree(scenario->demands, demand);
	struct plan_lsp *tree = ARRAY_APPEND(plan->trees, plan->n_trees);
	int status = tree ? plan_carry(plan, scenario, demand, links,
	                               scenario->demands->list[demand].rate_bps, tree)
	                  : -ENOMEM;

	for (uint32_t i = 0; i < asked->n_tails && status == 0; i++)
		status = add_tail(plan, tree, asked->tails[i]);
	return status;
}
