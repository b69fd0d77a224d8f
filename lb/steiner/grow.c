/*
 * Trees made of shortest paths: from the tree so far, as Takahashi and Matsuyama do, or all from
 * the root.
 */
#include <math.h>
#include <string.h>

#include "lb/steiner/steiner.h"

static void add_branch(struct lb_steiner *steiner, uint32_t node)
{
	const struct lb_graph *graph = steiner->graph;

	if (lb_steiner_may_branch(steiner, ++steiner->nodes[node].n_branches))
		return;
	for (uint32_t i = graph->out_start[node]; i < graph->out_start[node + 1]; i++)
		steiner->lengths[graph->out[i]] = INFINITY;
}

/* By the path that the latest spread found. */
static void join(struct lb_steiner *steiner, uint32_t node)
{
	while (!lb_steiner_holds(steiner, node)) {
		steiner->nodes[node].parent = steiner->via[node];
		node = steiner->graph->links[steiner->via[node]].from;
		add_branch(steiner, node);
	}
}

/* Joins the nearest tail each time, since a node that has all its branches changes the rest's ways.
 */
static int join_all(struct lb_steiner *steiner, bool from_root)
{
	lb_steiner_clear(steiner);
	steiner->distances[steiner->root] = 0;
	for (uint32_t n_joined = 0; n_joined < steiner->terms->n_tails; n_joined++) {
		struct lb_spread spread = {steiner->lengths, steiner->distances, steiner->via,
		                           .to_new_tail = true};
		int err;

		for (uint32_t n = 0; n < steiner->graph->n_nodes; n++) {
			if (!lb_steiner_holds(steiner, n))
				steiner->distances[n] = INFINITY;
			else if (!from_root)
				steiner->distances[n] = 0;
		}
		err = lb_steiner_spread(steiner, &spread);
		if (err || spread.found == LB_NONE)
			return err ?: -ENOENT;
		join(steiner, spread.found);
	}
	lb_steiner_settle(steiner);
	return 0;
}

int lb_steiner_grow(struct lb_steiner *steiner)
{
	memcpy(steiner->lengths, steiner->weights, steiner->graph->n_links * sizeof(double));
	return join_all(steiner, false);
}

int lb_steiner_fan_out(struct lb_steiner *steiner, double per_hop, double per_us)
{
	const struct lb_graph *graph = steiner->graph;

	for (uint32_t l = 0; l < graph->n_links; l++)
		steiner->lengths[l] = isinf(steiner->weights[l])
		                              ? INFINITY
		                              : per_hop + per_us * graph->links[l].delay_us;
	return join_all(steiner, true);
}
