#include "control/topology/names.h"

const char *path_format(const struct network *network, const struct lb_path *path,
                        char text[PATH_TEXT_SIZE])
{
	const struct lb_link *links = network->graph.links;
	size_t used = snprintf(text, PATH_TEXT_SIZE, "%s",
	                       network->nodes[links[path->links[0]].from].name);

	for (uint32_t i = 0; i < path->n_links && used < PATH_TEXT_SIZE; i++)
		used += snprintf(text + used, PATH_TEXT_SIZE - used, " > %s",
		                 network->nodes[links[path->links[i]].to].name);
	return text;
}
