/*
 * A network that comes from no file.
 */
#include <errno.h>
#include <stdlib.h>

#include "config/network/draft.h"

static int copy_parts(struct network_draft *draft, const struct network_node *nodes,
                      const struct network_link *links)
{
	struct network *network = draft->network;

	network->unit_bps = 1;
	network->nodes = calloc(draft->n_nodes + 1, sizeof(*nodes));
	network->links = calloc(draft->n_links + 1, sizeof(*links));
	if (!network->nodes || !network->links)
		return -ENOMEM;
	for (uint32_t i = 0; i < draft->n_nodes; i++) {
		struct network_node *node = &network->nodes[i];
		char id[IP_TEXT_SIZE];

		*node = nodes[i];
		node->name = node->key =
			network_draft_copy(draft, ip_address_format(&node->id, id));
	}
	for (uint32_t i = 0; i < draft->n_links; i++) {
		network->links[i] = links[i];
		network->links[i].name = NULL;
		network->links[i].port = network_draft_copy(draft, links[i].port);
	}
	return report_status(draft->source->report);
}

int network_make(const struct network_node *nodes, uint32_t n_nodes,
                 const struct lb_link *graph_links, const struct network_link *links,
                 uint32_t n_links, struct network **network)
{
	if (n_nodes > NETWORK_MAX_NODES || n_links / 2 > NETWORK_MAX_LINKS)
		return -E2BIG;

	struct report report = {0};
	const struct source source = report_source(&report, "");
	struct network_draft draft = {
		.source = &source,
		.network = calloc(1, sizeof(struct network)),
		.n_nodes = n_nodes,
		.n_links = n_links,
	};
	int status = draft.network ? copy_parts(&draft, nodes, links) : -ENOMEM;

	if (status == 0)
		status = lb_graph_init(&draft.network->graph, n_nodes, graph_links, n_links);
	if (status == 0)
		status = network_draft_settle_names(&draft);
	report_release(&report);
	if (status < 0)
		network_free(draft.network);
	*network = status < 0 ? NULL : draft.network;
	return status;
}
