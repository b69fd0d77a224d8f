/*
 * The network file in our own YAML format.
 */
#include <sys/param.h>

#include "config/input/quantity.h"
#include "config/network/draft.h"
#include "config/store/array.h"
#include "config/yaml/document.h"

enum {
	MAX_STATED_DEPTH = 255,
	MAX_DELAY_US = 60 * 1000 * 1000
};

enum {
	NODE_ID,
	NODE_LABEL,
	NODE_MAX_DEPTH,
	NODE_X,
	NODE_Y,
	N_NODE_KEYS
};

static const struct key node_keys[N_NODE_KEYS] = {
	[NODE_ID] = {.name = "id"},
	[NODE_LABEL] = {.name = "label"},
	[NODE_MAX_DEPTH] = {.name = "max-depth"},
	[NODE_X] = {.name = "x"},
	[NODE_Y] = {.name = "y"},
};

enum {
	LINK_A,
	LINK_B,
	LINK_BANDWIDTH,
	LINK_DELAY,
	LINK_METRIC,
	LINK_NAME,
	LINK_MAX_SHARE,
	N_LINK_KEYS
};

static const struct key link_keys[N_LINK_KEYS] = {
	[LINK_A] = {.name = "a", .example = "pe1"},
	[LINK_B] = {.name = "b", .example = "pe2"},
	[LINK_BANDWIDTH] = {.name = "bandwidth", .example = "10G"},
	[LINK_DELAY] = {.name = "delay"},
	[LINK_METRIC] = {.name = "metric"},
	[LINK_NAME] = {.name = "name"},
	[LINK_MAX_SHARE] = {.name = "max-share"},
};

enum {
	END_NODE,
	END_PORT,
	END_ADDRESS,
	END_LABEL,
	N_END_KEYS
};

static const struct key end_keys[N_END_KEYS] = {
	[END_NODE] = {.name = "node", .example = "pe1"},
	[END_PORT] = {.name = "port"},
	[END_ADDRESS] = {.name = "address"},
	[END_LABEL] = {.name = "label"},
};

static void read_version(void *context, const struct value *entry)
{
	const struct network_draft *draft = context;

	document_check_version(draft->source, entry);
}

static void read_node(void *context, const struct value *entry)
{
	static const struct key_table table = {"a node", node_keys, N_NODE_KEYS};
	struct network_draft *draft = context;
	const struct source *source = draft->source;
	const struct value key = value_key(entry, "a node's name");
	const struct value *given[N_NODE_KEYS];
	struct network_node *node;
	const char *name;

	if (!value_name(source, &key, &name))
		return;
	node = network_draft_add_node(draft, name, entry->line);
	if (!node)
		return;
	keys_read(source, entry, &table, given);
	value_ip(source, given[NODE_ID], &node->id);
	value_label(source, given[NODE_LABEL], &node->label);
	value_uint(source, given[NODE_MAX_DEPTH], 1, MAX_STATED_DEPTH, &node->max_depth);
	node->max_depth = MIN(node->max_depth, CONFIG_MAX_PUSH);
	node->located = quantity_coordinate(source, given[NODE_X], &node->x);
	node->located &= quantity_coordinate(source, given[NODE_Y], &node->y);
	if (!given[NODE_X] != !given[NODE_Y])
		source_error(source, entry->line, "a node's place needs both x and y");
}

/* Fills in the direction that leaves from this end, and returns the symbol of its node. */
static uint32_t read_end(struct network_draft *draft, const struct value *end,
                         struct network_link *link)
{
	static const struct key_table table = {"a link's end", end_keys, N_END_KEYS};
	const struct source *source = draft->source;
	const struct value *given[N_END_KEYS] = {[END_NODE] = end};
	const char *node;

	if (!end)
		return SYMBOL_NONE;
	if (end->kind == VALUE_MAP)
		keys_read(source, end, &table, given);
	link->line = end->line;
	value_name(source, given[END_PORT], &link->port);
	value_ip(source, given[END_ADDRESS], &link->address);
	value_label(source, given[END_LABEL], &link->label);
	if (!value_name(source, given[END_NODE], &node))
		return SYMBOL_NONE;
	return symbols_use(&draft->node_names, node, given[END_NODE]->line);
}

static void check_ends(const struct source *source, const struct lb_link *forward,
                       const struct network_link *a, const struct network_link *b)
{
	char text[IP_TEXT_SIZE];

	if (forward->from == forward->to && forward->from != SYMBOL_NONE)
		source_error(source, b->line, "both ends are the same node; a link joins two");
	if (a->address.version && ip_address_equal(&a->address, &b->address))
		source_error(source, b->line, "both ends have the address %s; each needs its own",
		             ip_address_format(&a->address, text));
}

static void read_link(void *context, const struct value *entry)
{
	struct key keys[N_LINK_KEYS];
	const struct key_table table = {"a link", keys, N_LINK_KEYS};
	struct network_draft *draft = context;
	const struct source *source = draft->source;
	const struct value *given[N_LINK_KEYS];
	struct network_link a = {.line = entry->line}, b = a;
	struct lb_link forward = {0};
	uint64_t delay_us = 0;
	uint32_t metric = 1;

	memcpy(keys, link_keys, sizeof(keys));
	if (draft->defaults.bandwidth > 0) {
		keys[LINK_BANDWIDTH].example = NULL;
		forward.capacity_bps = network_draft_capacity(draft, NULL, entry->line);
	}
	keys_read(source, entry, &table, given);
	forward.from = read_end(draft, given[LINK_A], &a);
	forward.to = read_end(draft, given[LINK_B], &b);
	check_ends(source, &forward, &a, &b);
	value_capacity(source, given[LINK_BANDWIDTH], &forward.capacity_bps);
	value_duration(source, given[LINK_DELAY], 0, MAX_DELAY_US, &delay_us);
	value_uint(source, given[LINK_METRIC], 1, UINT32_MAX, &metric);
	forward.delay_us = (double)delay_us;
	forward.metric = metric;

	value_name(source, given[LINK_NAME], &a.name);
	b.name = a.name;
	a.peer = b.address;
	b.peer = a.address;
	network_draft_read_shares(draft, given[LINK_MAX_SHARE]);
	network_draft_add_two_way(draft, &forward, &a, &b);
}

enum {
	SECTION_VERSION,
	SECTION_NODES,
	SECTION_LINKS,
	SECTION_CLASSES,
	N_SECTIONS
};

static const struct section sections[N_SECTIONS] = {
	[SECTION_VERSION] = {{.name = "version", .example = "1"}, SECTION_WHOLE, read_version},
	[SECTION_NODES] = {{.name = "nodes", .example = "{pe1: {}, pe2: {}}"},
                           SECTION_MAP,
                           read_node},
	[SECTION_LINKS] = {{.name = "links"}, SECTION_LIST, read_link},
	[SECTION_CLASSES] = {{.name = "classes"}, SECTION_MAP, network_draft_read_class},
};

static const struct document_format format = {"a network file", sections, N_SECTIONS};

bool network_recognize_yaml(const char *path)
{
	return document_recognize(path, &format);
}

/*
 * An end that is only a name needs no entry under `nodes`. It may be a slip, though, and so gets a
 * warning.
 */
static void add_unlisted_nodes(struct network_draft *draft)
{
	const struct symbols *names = &draft->node_names;

	for (uint32_t i = 0; i < draft->n_links && !source_stopped(draft->source); i++) {
		const struct network_link *end = &draft->network->links[i];
		uint32_t symbol = draft->graph_links[i].from;

		if (symbol == SYMBOL_NONE || symbols_index(names, symbol) != SYMBOL_NONE ||
		    end->port || end->address.version || end->label)
			continue;

		const char *name = names->names.keys[symbol].bytes;

		source_warning(draft->source, end->line,
		               "node %s is not under 'nodes', and so is a new one; list it there, "
		               "or correct the name",
		               text_quote(name).text);
		network_draft_add_node(draft, name, end->line);
	}
}

void network_read_yaml(struct network_draft *draft, struct input *input)
{
	bool damaged[N_SECTIONS];

	document_read_text(draft->source, input ? input->text : NULL, &format, draft, damaged);
	draft->nodes_unknown = damaged[SECTION_NODES];
	if (!draft->nodes_unknown)
		add_unlisted_nodes(draft);
	if (!damaged[SECTION_CLASSES] && !source_stopped(draft->source))
		network_draft_check_shares(draft);
}
