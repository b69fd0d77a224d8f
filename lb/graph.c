#include "lb/graph.h"

#include <errno.h>
#include <stdlib.h>

/* A counting sort by the sending node, which keeps each node's links in index order. */
static void index_links(struct lb_graph *graph)
{
	for (uint32_t l = 0; l < graph->n_links; l++)
		graph->out_start[graph->links[l].from]++;
	for (uint32_t n = 0; n < graph->n_nodes; n++)
		graph->out_start[n + 1] += graph->out_start[n];
	for (uint32_t l = graph->n_links; l-- > 0;)
		graph->out[--graph->out_start[graph->links[l].from]] = l;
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
	if (!graph->links || !graph->out || !graph->out_start) {
		lb_graph_release(graph);
		return -ENOMEM;
	}
	graph->n_nodes = n_nodes;
	graph->n_links = n_links;
	for (uint32_t l = 0; l < n_links; l++)
		graph->links[l] = links[l];
	index_links(graph);
	return 0;
}

void lb_graph_release(struct lb_graph *graph)
{
	free(graph->links);
	free(graph->out);
	free(graph->out_start);
	*graph = (struct lb_graph){0};
}
