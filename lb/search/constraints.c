#include <string.h>

#include "lb/paths.h"

static bool all_below(const uint32_t *indexes, uint32_t n_indexes, uint32_t limit)
{
	for (uint32_t i = 0; i < n_indexes; i++)
		if (indexes[i] >= limit)
			return false;
	return true;
}

bool lb_constraints_valid(const struct lb_graph *graph, const struct lb_constraints *constraints)
{
	return constraints->max_delay_us >= 0 &&
	       all_below(constraints->avoid_links, constraints->n_avoid_links, graph->n_links) &&
	       all_below(constraints->avoid_nodes, constraints->n_avoid_nodes, graph->n_nodes);
}

void lb_constraints_close(const struct lb_graph *graph, const struct lb_constraints *constraints,
                          bool *closed)
{
	if (constraints->avoid)
		memcpy(closed, constraints->avoid, graph->n_links * sizeof(*closed));
	else
		memset(closed, 0, graph->n_links * sizeof(*closed));
	for (uint32_t i = 0; i < constraints->n_avoid_links; i++)
		closed[constraints->avoid_links[i]] = true;
	for (uint32_t i = 0; i < constraints->n_avoid_nodes; i++) {
		uint32_t node = constraints->avoid_nodes[i];

		for (uint32_t j = graph->out_start[node]; j < graph->out_start[node + 1]; j++)
			closed[graph->out[j]] = true;
		for (uint32_t j = graph->in_start[node]; j < graph->in_start[node + 1]; j++)
			closed[graph->in[j]] = true;
	}
}

static bool is_avoided(const struct lb_graph *graph, const struct lb_constraints *constraints,
                       uint32_t link)
{
	bool avoided = constraints->avoid && constraints->avoid[link];

	for (uint32_t i = 0; i < constraints->n_avoid_links; i++)
		avoided |= constraints->avoid_links[i] == link;
	for (uint32_t i = 0; i < constraints->n_avoid_nodes; i++)
		avoided |= constraints->avoid_nodes[i] == graph->links[link].from ||
		           constraints->avoid_nodes[i] == graph->links[link].to;
	return avoided;
}

bool lb_constraints_allow(const struct lb_graph *graph, const struct lb_constraints *constraints,
                          const struct lb_path *path)
{
	for (uint32_t i = 0; i < path->n_links; i++)
		if (is_avoided(graph, constraints, path->links[i]))
			return false;
	return (!constraints->max_hops || path->n_links <= constraints->max_hops) &&
	       (constraints->max_delay_us == 0 ||
	        lb_path_delay_us(graph, path) <= constraints->max_delay_us);
}
