/* A tree, from the link that feeds each of its nodes. */
#include "lb/steiner/steiner.h"

void lb_steiner_clear(struct lb_steiner *steiner)
{
	for (uint32_t n = 0; n < steiner->graph->n_nodes; n++) {
		steiner->nodes[n].parent = LB_NONE;
		steiner->nodes[n].n_branches = 0;
	}
}

static bool is_needed(const struct lb_steiner_node *node)
{
	return node->is_tail || node->n_branches > 0;
}

/* Climbs from each tail until it meets a node that another climb passes. */
static void prune(struct lb_steiner *steiner)
{
	struct lb_steiner_node *nodes = steiner->nodes;

	for (uint32_t n = 0; n < steiner->graph->n_nodes; n++)
		nodes[n].n_branches = 0;
	for (uint32_t i = 0; i < steiner->terms->n_tails; i++) {
		struct lb_steiner_node *node = &nodes[steiner->terms->tails[i]];

		for (bool met = false; !met && node->parent != LB_NONE; node->n_branches++) {
			node = &nodes[steiner->graph->links[node->parent].from];
			met = is_needed(node);
		}
	}
	for (uint32_t n = 0; n < steiner->graph->n_nodes; n++)
		if (!is_needed(&nodes[n]))
			nodes[n].parent = LB_NONE;
}

static void list_branches(struct lb_steiner *steiner, uint32_t from)
{
	const struct lb_graph *graph = steiner->graph;

	for (uint32_t i = graph->out_start[from]; i < graph->out_start[from + 1]; i++) {
		uint32_t link = graph->out[i];
		struct lb_steiner_node *node = &steiner->nodes[graph->links[link].to];

		if (node->parent != link)
			continue;
		node->hops = steiner->nodes[from].hops + 1;
		node->delay_us = steiner->nodes[from].delay_us + graph->links[link].delay_us;
		steiner->weight += steiner->weights[link];
		steiner->links[steiner->n_links++] = link;
	}
}

void lb_steiner_settle(struct lb_steiner *steiner)
{
	prune(steiner);
	steiner->n_links = 0;
	steiner->weight = 0;
	list_branches(steiner, steiner->root);
	for (uint32_t i = 0; i < steiner->n_links; i++)
		list_branches(steiner, steiner->graph->links[steiner->links[i]].to);
}

int lb_steiner_adopt(struct lb_steiner *steiner, const struct lb_path *given)
{
	const struct lb_graph *graph = steiner->graph;

	lb_steiner_clear(steiner);
	for (uint32_t i = 0; i < given->n_links; i++) {
		uint32_t link = given->links[i];

		if (link >= graph->n_links || !lb_steiner_holds(steiner, graph->links[link].from) ||
		    lb_steiner_holds(steiner, graph->links[link].to))
			return -EINVAL;
		steiner->nodes[graph->links[link].to].parent = link;
	}
	for (uint32_t i = 0; i < steiner->terms->n_tails; i++)
		if (!lb_steiner_holds(steiner, steiner->terms->tails[i]))
			return -EINVAL;
	lb_steiner_settle(steiner);
	return steiner->n_links == given->n_links ? 0 : -EINVAL;
}

bool lb_steiner_within_limits(const struct lb_steiner *steiner)
{
	const struct lb_constraints *bounds = &steiner->bounds;

	for (uint32_t i = 0; i < steiner->n_links; i++) {
		const struct lb_link *link = &steiner->graph->links[steiner->links[i]];
		const struct lb_steiner_node *node = &steiner->nodes[link->to];

		if (!lb_steiner_may_branch(steiner, steiner->nodes[link->from].n_branches - 1) ||
		    (bounds->max_hops && node->hops > bounds->max_hops) ||
		    !lb_delay_allowed(bounds, node->delay_us))
			return false;
	}
	return true;
}
