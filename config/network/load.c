/*
 * What reading a network involves, whatever its format.
 */
#include <errno.h>
#include <sys/stat.h>

#include "config/claims.h"
#include "config/input/quantity.h"
#include "config/network/draft.h"
#include "config/store/array.h"
#include "config/units.h"

/* The first that recognizes a file reads it. */
static const struct network_format *const formats[] = {
	&network_format_repetita,
	&network_format_graphml,
	&network_format_gml,
	&(const struct network_format){input_states_version, network_read_yaml},
	&network_format_csv,
	&(const struct network_format){input_resembles_yaml, network_read_yaml},
};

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

/* Formats that demand coordinates get the same placeholder for every node, or (0, 0) for some. */
static void forget_false_places(struct network *network)
{
	struct network_node *nodes = network->nodes;
	uint32_t n_at_origin = 0, n_as_first = 0, n_nodes = network->graph.n_nodes;

	for (uint32_t i = 0; i < n_nodes; i++) {
		n_at_origin += nodes[i].located && nodes[i].x == 0 && nodes[i].y == 0;
		n_as_first += nodes[i].x == nodes[0].x && nodes[i].y == nodes[0].y;
	}
	for (uint32_t i = 0; i < n_nodes; i++)
		if (n_as_first == n_nodes ||
		    (n_at_origin > 1 && nodes[i].x == 0 && nodes[i].y == 0))
			nodes[i].located = false;
}

static int build(struct network_draft *draft)
{
	struct network *network = draft->network;
	int status =
		lb_graph_init(&network->graph, draft->n_nodes, draft->graph_links, draft->n_links);

	if (status == 0)
		status = network_draft_cap_classes(draft);
	if (status == 0)
		status =
			network_pair_directions(draft->graph_links, network->links, draft->n_links);
	if (status < 0)
		return status;
	forget_false_places(network);
	return network_draft_settle_names(draft);
}

static void read_input(struct network_draft *draft, struct input *input)
{
	for (size_t i = 0; i < ARRAY_LENGTH(formats); i++) {
		if (!formats[i]->recognize(input))
			continue;
		formats[i]->read(draft, input);
		if (draft->n_nodes == 0 && source_error_count(draft->source) == 0)
			source_error(draft->source, 1, "the network has no nodes");
		return;
	}
	source_stop(draft->source, 1,
	            "this is not a network in a known format: YAML, REPETITA, GraphML, GML, or CSV "
	            "with headings such as 'from,to,bandwidth'");
}

static int read_draft(struct network_draft *draft, struct input *input)
{
	const struct source *source = draft->source;
	uint64_t errors = source_error_count(source);
	int status;

	draft->network->unit_bps = 1;
	if (input)
		read_input(draft, input);
	else
		network_read_yaml(draft, NULL);
	if (!source_stopped(source)) {
		resolve_nodes(draft);
		check_collisions(draft);
	}
	if (source_error_count(source) != errors)
		return report_status(source->report);
	status = build(draft);
	if (status < 0)
		source_fail(source, status);
	return status;
}

static int read_network(const struct source *source, struct input *input,
                        const struct network_defaults *defaults, struct network **network)
{
	struct network_draft draft = {
		.source = source,
		.defaults = *defaults,
		.network = source_allocated(source, calloc(1, sizeof(struct network))),
		.node_names = {.source = source, .noun = "node", .section = "nodes"},
	};
	int status = draft.network ? read_draft(&draft, input) : -ENOMEM;

	symbols_release(&draft.node_names);
	free(draft.graph_links);
	free(draft.shares);
	if (status < 0)
		network_free(draft.network);
	*network = status < 0 ? NULL : draft.network;
	return status;
}

int network_read(const struct source *source, struct network **network)
{
	return read_network(source, NULL, &(struct network_defaults){0}, network);
}

bool network_recognize(const char *path)
{
	struct stat status;

	return stat(path, &status) == 0 && S_ISREG(status.st_mode) && network_recognize_yaml(path);
}

int network_load_with(const char *path, const struct network_defaults *defaults, FILE *report,
                      struct network **network)
{
	struct report findings = {0};
	struct source source = report_source(&findings, path);
	struct input input;
	int status;

	*network = NULL;
	status = input_load(&input, &source) ? read_network(&source, &input, defaults, network)
	                                     : report_status(&findings);
	input_release(&input);
	report_print(&findings, report);
	report_release(&findings);
	return status;
}

int network_load(const char *path, FILE *report, struct network **network)
{
	return network_load_with(path, &(struct network_defaults){0}, report, network);
}

int network_defaults_parse_bandwidth(struct network_defaults *defaults, const char *text,
                                     const char **advice)
{
	if (rate_parse(text, &defaults->bandwidth, advice) < 0)
		return -EINVAL;
	defaults->bandwidth_is_bare = quantity_is_bare(text);
	if (defaults->bandwidth_is_bare)
		defaults->bandwidth = strtod(text, NULL);
	*advice = "it must be above 0";
	return defaults->bandwidth > 0 ? 0 : -EINVAL;
}

void network_free(struct network *network)
{
	if (!network)
		return;
	lb_graph_release(&network->graph);
	free(network->nodes);
	free(network->links);
	name_index_release(&network->node_index);
	name_index_release(&network->link_index);
	arena_release(&network->arena);
	free(network);
}
