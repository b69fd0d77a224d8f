/*
 * REPETITA's graphs: numbered nodes, and one-way edges with rates in kb/s and delays in us.
 */
#include "config/input/quantity.h"
#include "config/input/words.h"
#include "config/network/draft.h"
#include "config/store/array.h"

enum {
	NODE_LABEL,
	NODE_X,
	NODE_Y
};
enum {
	EDGE_LABEL,
	EDGE_SRC,
	EDGE_DEST,
	EDGE_WEIGHT,
	EDGE_BW,
	EDGE_DELAY
};

static void read_node(void *context, const struct value *row)
{
	struct network_draft *draft = context;
	char number[sizeof("4294967295")];
	struct network_node *node;
	const char *name;

	snprintf(number, sizeof(number), "%u", draft->n_nodes);
	node = network_draft_add_node(draft, number, row->line);
	if (!node)
		return;
	if (value_name(draft->source, &row[NODE_LABEL], &name))
		node->name = network_draft_copy(draft, name);
	node->located = quantity_coordinate(draft->source, &row[NODE_X], &node->x) &&
	                quantity_coordinate(draft->source, &row[NODE_Y], &node->y);
}

/* Nodes were defined in order and before any use, so a node's symbol is its number. */
static uint32_t read_end(struct network_draft *draft, const struct value *value)
{
	uint32_t node = SYMBOL_NONE;

	if (draft->n_nodes == 0)
		source_stop(draft->source, value->line, "there are edges, but no nodes");
	else
		value_uint(draft->source, value, 0, draft->n_nodes - 1, &node);
	return node;
}

static void read_edge(void *context, const struct value *row)
{
	struct network_draft *draft = context;
	struct network_link link = {.line = row->line};
	struct lb_link edge = {0};

	value_name(draft->source, &row[EDGE_LABEL], &link.name);
	edge.from = read_end(draft, &row[EDGE_SRC]);
	edge.to = read_end(draft, &row[EDGE_DEST]);
	quantity_read(draft->source, &row[EDGE_WEIGHT], QUANTITY_NUMBER, 1, &edge.metric);
	edge.capacity_bps = network_draft_capacity(draft, &row[EDGE_BW], row->line);
	quantity_read(draft->source, &row[EDGE_DELAY], QUANTITY_DURATION, 1, &edge.delay_us);
	network_draft_add_link(draft, &edge, &link);
}

static const char *const node_columns[] = {"label", "x", "y", NULL};
static const char *const edge_columns[] = {"label", "src", "dest", "weight", "bw", "delay", NULL};

static const struct words_block blocks[] = {
	{"NODES", node_columns, NETWORK_MAX_NODES, read_node},
	{"EDGES", edge_columns, 2 * NETWORK_MAX_LINKS, read_edge},
};

static bool recognize(const struct input *input)
{
	return words_recognize(input, &blocks[0]);
}

static void read_graph(struct network_draft *draft, struct input *input)
{
	draft->network->unit_bps = REPETITA_UNIT_BPS;
	words_read_blocks(input, blocks, ARRAY_LENGTH(blocks), draft);
}

const struct network_format network_format_repetita = {recognize, read_graph};
