/*
 * What reading a network involves, whatever its format.
 */
#include <errno.h>
#include <sys/stat.h>

#include "config/claims.h"
#include "config/network/draft.h"
#include "config/store/array.h"

static const char *copy_name(struct network_draft *draft, const char *name)
{
	return source_allocated(draft->source,
	                        arena_copy(&draft->network->arena, name, strlen(name)));
}

struct network_node *network_draft_add_node(struct network_draft *draft, const char *name,
                                            uint32_t line)
{
	struct network_node *node;

	if (!source_has_room(draft->source, line, draft->n_nodes, NETWORK_MAX_NODES, "nodes") ||
	    !symbols_define(&draft->node_names, name, line, draft->n_nodes))
		return NULL;
	node = ARRAY_APPEND(draft->network->nodes, draft->n_nodes);
	if (source_allocated(draft->source, node))
		*node = (struct network_node){
			.name = copy_name(draft, name), .max_depth = CONFIG_MAX_PUSH, .line = line};
	return node;
}

void network_draft_add_link(struct network_draft *draft, const struct lb_link *graph_link,
                            const struct network_link *link)
{
	struct network_link *added;
	struct lb_link *added_to_graph;

	if (!source_has_room(draft->source, link->line, draft->n_links / 2, NETWORK_MAX_LINKS,
	                     "links"))
		return;
	added = ARRAY_APPEND(draft->network->links, draft->n_links);
	added_to_graph = ARRAY_APPEND(draft->graph_links, draft->n_graph_links);
	if (!added || !added_to_graph) {
		source_fail(draft->source, -ENOMEM);
		return;
	}
	*added_to_graph = *graph_link;
	*added = *link;
	if (link->port)
		added->port = copy_name(draft, link->port);
}

static void claim_label(struct network_draft *draft, struct claims *claims, uint32_t node,
                        uint32_t label, uint32_t line)
{
	const uint32_t key[] = {node, label};
	uint32_t earlier = line;

	if (node != SYMBOL_NONE && label &&
	    claims_conflict(claims, draft->source, key, sizeof(key), &earlier))
		source_error(draft->source, line,
		             "node '%s' already uses label %u, on line %u; each of its links needs "
		             "its own",
		             draft->network->nodes[node].name, label, earlier);
}

static void claim_id(struct network_draft *draft, struct claims *claims,
                     const struct network_node *node)
{
	char text[IP_TEXT_SIZE];
	uint32_t earlier = node->line;

	if (node->id.version &&
	    claims_conflict(claims, draft->source, &node->id, sizeof(node->id), &earlier))
		source_error(
			draft->source, node->line,
			"id %s already belongs to the node on line %u; each node needs its own",
			ip_address_format(&node->id, text), earlier);
}

static void check_collisions(struct network_draft *draft)
{
	const struct network *network = draft->network;
	struct claims claims = {0}; /* ids and labels differ in size, so they can share it */

	for (uint32_t i = 0; i < draft->n_nodes; i++) {
		claim_id(draft, &claims, &network->nodes[i]);
		claim_label(draft, &claims, i, network->nodes[i].label, network->nodes[i].line);
	}
	for (uint32_t i = 0; i < draft->n_links; i++)
		claim_label(draft, &claims, draft->graph_links[i].from, network->links[i].label,
		            network->links[i].line);
	claims_release(&claims);
}

static void resolve_nodes(struct network_draft *draft)
{
	if (!draft->nodes_unknown)
		symbols_check(&draft->node_names);
	for (uint32_t i = 0; i < draft->n_links; i++) {
		struct lb_link *link = &draft->graph_links[i];

		link->from = symbols_index(&draft->node_names, link->from);
		link->to = symbols_index(&draft->node_names, link->to);
	}
}

static int read_draft(struct network_draft *draft)
{
	const struct source *source = draft->source;
	uint64_t errors = source_error_count(source);
	int status;

	network_read_yaml(draft);
	if (!source_stopped(source)) {
		resolve_nodes(draft);
		check_collisions(draft);
	}
	if (source_error_count(source) != errors)
		return report_status(source->report);
	status = lb_graph_init(&draft->network->graph, draft->n_nodes, draft->graph_links,
	                       draft->n_links);
	if (status < 0)
		source_fail(source, status);
	return status;
}

int network_read(const struct source *source, struct network **network)
{
	struct network_draft draft = {
		.source = source,
		.network = source_allocated(source, calloc(1, sizeof(struct network))),
		.node_names = {.source = source, .noun = "node", .section = "nodes"},
	};
	int status = draft.network ? read_draft(&draft) : -ENOMEM;

	symbols_release(&draft.node_names);
	free(draft.graph_links);
	if (status < 0)
		network_free(draft.network);
	*network = status < 0 ? NULL : draft.network;
	return status;
}

bool network_recognize(const char *path)
{
	struct stat status;

	return stat(path, &status) == 0 && S_ISREG(status.st_mode) && network_recognize_yaml(path);
}

int network_load(const char *path, FILE *report, struct network **network)
{
	struct report findings = {0};
	struct source source = report_source(&findings, path);
	int status = network_read(&source, network);

	report_print(&findings, report);
	report_release(&findings);
	return status;
}

void network_free(struct network *network)
{
	if (!network)
		return;
	lb_graph_release(&network->graph);
	free(network->nodes);
	free(network->links);
	arena_release(&network->arena);
	free(network);
}
