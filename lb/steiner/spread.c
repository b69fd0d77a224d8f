#include <math.h>

#include "lb/steiner/steiner.h"

/* A node is queued again whenever its distance falls, and its former entries are then stale. */
static int enqueue(struct lb_steiner *steiner, const struct lb_spread *spread, uint32_t node)
{
	return lb_queue_push(&steiner->queue,
	                     (struct lb_queued){.first = spread->distances[node], .item = node});
}

static int relax(struct lb_steiner *steiner, const struct lb_spread *spread, uint32_t node)
{
	const struct lb_graph *graph = steiner->graph;
	const uint32_t *start = spread->backward ? graph->in_start : graph->out_start;
	const uint32_t *links = spread->backward ? graph->in : graph->out;
	int err = 0;

	for (uint32_t i = start[node]; i < start[node + 1] && !err; i++) {
		const struct lb_link *link = &graph->links[links[i]];
		uint32_t next = spread->backward ? link->from : link->to;
		double distance = spread->distances[node] + spread->lengths[links[i]];

		if (distance >= spread->distances[next])
			continue;
		spread->distances[next] = distance;
		spread->via[next] = links[i];
		err = enqueue(steiner, spread, next);
	}
	return err;
}

int lb_steiner_spread(struct lb_steiner *steiner, struct lb_spread *spread)
{
	int err = 0;

	steiner->queue.n_entries = 0;
	spread->found = LB_NONE;
	for (uint32_t n = 0; n < steiner->graph->n_nodes && !err; n++) {
		spread->via[n] = LB_NONE;
		if (isfinite(spread->distances[n]))
			err = enqueue(steiner, spread, n);
	}
	while (!err && steiner->queue.n_entries > 0 && spread->found == LB_NONE) {
		double distance = steiner->queue.entries[0].first;
		uint32_t node = lb_queue_pop(&steiner->queue);

		if (spread->to_new_tail && steiner->nodes[node].is_tail &&
		    !lb_steiner_holds(steiner, node))
			spread->found = node;
		else if (distance == spread->distances[node])
			err = relax(steiner, spread, node);
	}
	return err;
}
