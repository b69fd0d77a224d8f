#include "control/topology/names.h"

static bool has_parallel(const struct lb_graph *graph, uint32_t link)
{
	const struct lb_link *ends = &graph->links[link];

	for (uint32_t i = graph->out_start[ends->from]; i < graph->out_start[ends->from + 1]; i++) {
		if (graph->out[i] != link && graph->links[graph->out[i]].to == ends->to)
			return true;
	}
	return false;
}

const char *path_format(const struct network *network, const struct lb_path *path,
                        char text[PATH_TEXT_SIZE])
{
	const struct lb_link *links = network->graph.links;
	size_t used = snprintf(text, PATH_TEXT_SIZE, "%s",
	                       network->nodes[links[path->links[0]].from].name);

	for (uint32_t i = 0; i < path->n_links && used < PATH_TEXT_SIZE; i++) {
		const uint32_t link = path->links[i];
		const char *to = network->nodes[links[link].to].name;

		if (has_parallel(&network->graph, link))
			used += snprintf(text + used, PATH_TEXT_SIZE - used, " > %s (by %s)", to,
			                 network->links[link].name);
		else
			used += snprintf(text + used, PATH_TEXT_SIZE - used, " > %s", to);
	}
	return text;
}
