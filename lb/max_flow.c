/* Shortest augmenting paths (Edmonds and Karp). */
#include "lb/max_flow.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

struct solver {
	const struct lb_graph *graph;
	const double *capacity_bps;
	double *flow_bps;
	uint32_t *via; /* the link, taken forward or backward, that reached a node; or LB_NONE */
	uint32_t *queue, n_queued;
};

static void reach(struct solver *s, uint32_t node, uint32_t link)
{
	if (s->via[node] != LB_NONE)
		return;
	s->via[node] = link;
	s->queue[s->n_queued++] = node;
}

/* Searches the residual graph: forward where there is room, and backward where there is flow. */
static bool find_path(struct solver *s, uint32_t from, uint32_t to)
{
	const struct lb_graph *graph = s->graph;

	while (s->n_queued > 0)
		s->via[s->queue[--s->n_queued]] = LB_NONE;
	reach(s, from, graph->n_links);
	for (uint32_t head = 0; head < s->n_queued && s->via[to] == LB_NONE; head++) {
		uint32_t node = s->queue[head];

		for (uint32_t i = graph->out_start[node]; i < graph->out_start[node + 1]; i++) {
			uint32_t link = graph->out[i];

			if (lb_max_flow_has_room(s->flow_bps[link], s->capacity_bps[link]))
				reach(s, graph->links[link].to, link);
		}
		for (uint32_t i = graph->in_start[node]; i < graph->in_start[node + 1]; i++) {
			uint32_t link = graph->in[i];

			if (s->flow_bps[link] > s->capacity_bps[link] * 1e-9)
				reach(s, graph->links[link].from, link);
		}
	}
	return s->via[to] != LB_NONE;
}

static uint32_t reached_from(const struct solver *s, uint32_t node)
{
	const struct lb_link *link = &s->graph->links[s->via[node]];

	return link->to == node ? link->from : link->to;
}

static double augment(struct solver *s, uint32_t from, uint32_t to)
{
	const struct lb_link *links = s->graph->links;
	double bps = INFINITY;

	for (uint32_t node = to; node != from; node = reached_from(s, node)) {
		uint32_t l = s->via[node];

		bps = fmin(bps, links[l].to == node ? s->capacity_bps[l] - s->flow_bps[l]
		                                    : s->flow_bps[l]);
	}
	for (uint32_t node = to; node != from; node = reached_from(s, node))
		s->flow_bps[s->via[node]] += links[s->via[node]].to == node ? bps : -bps;
	return bps;
}

static void solve(struct solver *s, uint32_t from, uint32_t to, struct lb_max_flow *flow)
{
	const struct lb_graph *graph = s->graph;

	memset(s->flow_bps, 0, graph->n_links * sizeof(*s->flow_bps));
	memset(s->via, 0xff, graph->n_nodes * sizeof(*s->via));
	flow->total_bps = 0;
	while (find_path(s, from, to))
		flow->total_bps += augment(s, from, to);

	/* A full link is critical unless its flow could go around it. */
	for (uint32_t l = 0; flow->critical && l < graph->n_links; l++)
		flow->critical[l] = s->flow_bps[l] > 0 &&
		                    !lb_max_flow_has_room(s->flow_bps[l], s->capacity_bps[l]) &&
		                    !find_path(s, graph->links[l].from, graph->links[l].to);
}

int lb_max_flow_solve(const struct lb_graph *graph, const double *capacity_bps, uint32_t from,
                      uint32_t to, struct lb_max_flow *flow)
{
	struct solver s = {.graph = graph, .capacity_bps = capacity_bps};
	int err = 0;

	if (from >= graph->n_nodes || to >= graph->n_nodes || from == to)
		return -EINVAL;
	s.flow_bps = flow->link_bps ?: calloc((size_t)graph->n_links + 1, sizeof(*s.flow_bps));
	s.via = calloc(graph->n_nodes, sizeof(*s.via));
	s.queue = calloc(graph->n_nodes, sizeof(*s.queue));
	if (s.flow_bps && s.via && s.queue)
		solve(&s, from, to, flow);
	else
		err = -ENOMEM;
	if (s.flow_bps != flow->link_bps)
		free(s.flow_bps);
	free(s.via);
	free(s.queue);
	return err;
}
