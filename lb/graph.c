#include "lb/graph.h"

#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>

static uint32_t end_of(const struct lb_link *link, bool entering)
{
	return entering ? link->to : link->from;
}

/* A counting sort by the node at one end, which keeps each node's links in index order. */
static void index_links(const struct lb_graph *graph, bool entering, uint32_t *start,
                        uint32_t *sorted)
{
	for (uint32_t l = 0; l < graph->n_links; l++)
		start[end_of(&graph->links[l], entering)]++;
	for (uint32_t n = 0; n < graph->n_nodes; n++)
		start[n + 1] += start[n];
	for (uint32_t l = graph->n_links; l-- > 0;)
		sorted[--start[end_of(&graph->links[l], entering)]] = l;
}

int lb_graph_init(struct lb_graph *graph, uint32_t n_nodes, const struct lb_link *links,
                  uint32_t n_links)
{
	*graph = (struct lb_graph){0};
	for (uint32_t l = 0; l < n_links; l++)
		if (links[l].from >= n_nodes || links[l].to >= n_nodes)
			return -EINVAL;

	graph->links = calloc((size_t)n_links + 1, sizeof(*graph->links));
	graph->out = calloc((size_t)n_links + 1, sizeof(*graph->out));
	graph->out_start = calloc((size_t)n_nodes + 1, sizeof(*graph->out_start));
	graph->in = calloc((size_t)n_links + 1, sizeof(*graph->in));
	graph->in_start = calloc((size_t)n_nodes + 1, sizeof(*graph->in_start));
	if (!graph->links || !graph->out || !graph->out_start || !graph->in || !graph->in_start) {
		lb_graph_release(graph);
		return -ENOMEM;
	}
	graph->n_nodes = n_nodes;
	graph->n_links = n_links;
	for (uint32_t l = 0; l < n_links; l++)
		graph->links[l] = links[l];
	index_links(graph, false, graph->out_start, graph->out);
	index_links(graph, true, graph->in_start, graph->in);
	return 0;
}

void lb_graph_release(struct lb_graph *graph)
{
	free(graph->links);
	free(graph->out);
	free(graph->out_start);
	free(graph->in);
	free(graph->in_start);
	free(graph->max_shares);
	*graph = (struct lb_graph){0};
}

int lb_graph_cap_class(struct lb_graph *graph, uint32_t link, unsigned traffic_class, double share)
{
	if (link >= graph->n_links || traffic_class >= LB_CLASSES || !(share >= 0 && share <= 1))
		return -EINVAL;
	if (share == lb_graph_class_share(graph, link, traffic_class))
		return 0;
	if (!graph->max_shares) {
		graph->max_shares = calloc(graph->n_links, sizeof(*graph->max_shares));
		if (!graph->max_shares)
			return -ENOMEM;
		for (uint32_t l = 0; l < graph->n_links; l++)
			for (unsigned c = 0; c < LB_CLASSES; c++)
				graph->max_shares[l][c] = 1;
	}
	graph->max_shares[link][traffic_class] = share;
	return 0;
}
