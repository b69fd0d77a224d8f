#include "config/network/draft.h"

#include "config/input/quantity.h"
#include "config/store/array.h"

/* Keeps utilizations finite. */
#define MIN_CAPACITY_BPS 1e-6

const char *network_draft_copy(struct network_draft *draft, const char *name)
{
	if (!name)
		return NULL;
	return source_allocated(draft->source,
	                        arena_copy(&draft->network->arena, name, strlen(name)));
}

struct network_node *network_draft_add_node(struct network_draft *draft, const char *key,
                                            uint32_t line)
{
	struct network_node *node;

	if (!source_has_room(draft->source, line, draft->n_nodes, NETWORK_MAX_NODES, "nodes") ||
	    !symbols_define(&draft->node_names, key, line, draft->n_nodes))
		return NULL;
	key = network_draft_copy(draft, key);
	node = ARRAY_APPEND(draft->network->nodes, draft->n_nodes);
	if (source_allocated(draft->source, node))
		*node = (struct network_node){
			.name = key, .key = key, .max_depth = CONFIG_MAX_PUSH, .line = line};
	return node;
}

static void add_direction(struct network_draft *draft, const struct lb_link *graph_link,
                          const struct network_link *link, uint32_t reverse)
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
	added->reverse = reverse;
	added->name = network_draft_copy(draft, link->name);
	added->port = network_draft_copy(draft, link->port);
}

static bool is_loop(struct network_draft *draft, const struct lb_link *link, uint32_t line)
{
	if (link->from != link->to || link->from == SYMBOL_NONE)
		return false;
	source_warning(draft->source, line, "a link from a node to itself is left out");
	return true;
}

void network_draft_add_link(struct network_draft *draft, const struct lb_link *graph_link,
                            const struct network_link *link)
{
	if (!is_loop(draft, graph_link, link->line))
		add_direction(draft, graph_link, link, LB_NONE);
}

void network_draft_add_two_way(struct network_draft *draft, const struct lb_link *forward,
                               const struct network_link *a, const struct network_link *b)
{
	struct lb_link backward = *forward;
	uint32_t first = draft->n_links;

	if (is_loop(draft, forward, a->line))
		return;
	backward.from = forward->to;
	backward.to = forward->from;
	add_direction(draft, forward, a, first + 1);
	add_direction(draft, &backward, b, first);
}

double network_draft_capacity(struct network_draft *draft, const struct value *value, uint32_t line)
{
	const struct network_defaults *defaults = &draft->defaults;
	double unit_bps = draft->network->unit_bps, bps = 0;

	if (value) {
		if (quantity_read(draft->source, value, QUANTITY_RATE, unit_bps, &bps) &&
		    bps < MIN_CAPACITY_BPS)
			value_refuse(draft->source, value, "above 0");
		return bps;
	}
	if (defaults->bandwidth == 0)
		source_error(draft->source, line,
		             "the link has no capacity; give it one, or use --default-bandwidth");
	return defaults->bandwidth * (defaults->bandwidth_is_bare ? unit_bps : 1);
}

struct direction {
	uint32_t low, high; /* its ends */
	bool downward;
	uint32_t link;
};

static int compare_directions(const void *left, const void *right)
{
	const struct direction *a = left, *b = right;

	if (a->low != b->low)
		return a->low < b->low ? -1 : 1;
	if (a->high != b->high)
		return a->high < b->high ? -1 : 1;
	if (a->downward != b->downward)
		return a->downward ? 1 : -1;
	return a->link < b->link ? -1 : 1;
}

int network_pair_directions(const struct lb_link *graph_links, struct network_link *links,
                            uint32_t n_links)
{
	struct direction *sorted = calloc(n_links + 1, sizeof(*sorted));
	uint32_t count = 0;
	int n_paired = 0;

	if (!sorted)
		return -ENOMEM;
	for (uint32_t i = 0; i < n_links; i++) {
		uint32_t from = graph_links[i].from, to = graph_links[i].to;

		if (links[i].reverse == LB_NONE)
			sorted[count++] = from < to ? (struct direction){from, to, false, i}
			                            : (struct direction){to, from, true, i};
	}
	qsort(sorted, count, sizeof(*sorted), compare_directions);
	for (uint32_t i = 0, up = 0; i < count; i++) {
		if (sorted[i].low != sorted[up].low || sorted[i].high != sorted[up].high)
			up = i;
		if (sorted[i].downward && !sorted[up].downward) {
			links[sorted[i].link].reverse = sorted[up].link;
			links[sorted[up++].link].reverse = sorted[i].link;
			n_paired += 2;
		}
	}
	free(sorted);
	return n_paired;
}
