/*
 * `tree`: the links that a demand gives for itself. They come in any order and by the name of
 * either direction, so they are checked as a tree first, and then turned to lead away from the head
 * end.
 */
#include <stdlib.h>

#include "config/demands/draft.h"

struct spot {
	uint32_t joined; /* 1 + a node nearer to the one that stands for its piece; or 0 */
	uint32_t n_branches;
	bool is_tail, is_reached;
};

struct sketch {
	const struct source *source;
	const struct network *network;
	struct spot *spots; /* by node */
	uint32_t *lines;    /* by link, in both directions: where it is listed, or 0 */
	uint32_t *links;    /* those reached so far, each after the one that feeds it */
	uint32_t n_links;
	bool wrong;
};

#define REFUSE(sketch, line, ...) \
	((sketch)->wrong = true, source_error((sketch)->source, line, __VA_ARGS__))

static struct phrase node_name(const struct sketch *sketch, uint32_t node)
{
	return text_quote(sketch->network->nodes[node].name);
}

static struct phrase link_name(const struct sketch *sketch, uint32_t link)
{
	return text_quote(sketch->network->links[link].name);
}

/* The node that stands for all those that the links so far join to this one. */
static uint32_t piece_of(struct spot *spots, uint32_t node)
{
	for (uint32_t next; spots[node].joined; node = next) {
		next = spots[node].joined - 1;
		spots[node].joined = spots[next].joined ?: spots[node].joined;
	}
	return node;
}

static void join(struct sketch *sketch, uint32_t link, uint32_t line)
{
	const struct lb_link *ends = &sketch->network->graph.links[link];
	uint32_t one = piece_of(sketch->spots, ends->from),
		 other = piece_of(sketch->spots, ends->to);
	uint32_t reverse = sketch->network->links[link].reverse;

	if (one == other) {
		REFUSE(sketch, line,
		       "link %s makes a loop, since the tree already joins %s and %s; remove one link "
		       "of the loop",
		       link_name(sketch, link).text, node_name(sketch, ends->from).text,
		       node_name(sketch, ends->to).text);
		return;
	}
	sketch->spots[one].joined = other + 1;
	sketch->lines[link] = line;
	if (reverse != LB_NONE)
		sketch->lines[reverse] = line;
}

static void add_link(void *context, const struct value *name)
{
	struct sketch *sketch = context;
	uint32_t link = network_find_link(sketch->network, name->text);

	if (link == LB_NONE)
		REFUSE(sketch, name->line, "the network has no link %s; %s",
		       text_quote(name->text).text,
		       source_would_show(sketch->source, name->line)
		               ? network_suggest(sketch->network, name->text, true).text
		               : "");
	else if (sketch->lines[link])
		REFUSE(sketch, name->line, "link %s is listed twice; remove one",
		       text_quote(name->text).text);
	else
		join(sketch, link, name->line);
}

static void reach(struct sketch *sketch, uint32_t node, uint32_t line)
{
	const struct lb_graph *graph = &sketch->network->graph;
	struct spot *spot = &sketch->spots[node];

	spot->is_reached = true;
	for (uint32_t i = graph->out_start[node]; i < graph->out_start[node + 1]; i++) {
		uint32_t link = graph->out[i];

		if (sketch->lines[link] && !sketch->spots[graph->links[link].to].is_reached) {
			sketch->links[sketch->n_links++] = link;
			spot->n_branches++;
		}
	}
	if (spot->n_branches > DEMAND_MAX_BRANCHES)
		REFUSE(sketch, line,
		       "the tree has %u branches at %s, and a router takes %d; fork further down",
		       spot->n_branches, node_name(sketch, node).text, DEMAND_MAX_BRANCHES);
}

static void check_tails(struct sketch *sketch, const struct demand_tree *tree, uint32_t line)
{
	for (uint32_t i = 0; i < tree->n_tails; i++) {
		sketch->spots[tree->tails[i]].is_tail = true;
		if (!sketch->spots[tree->tails[i]].is_reached)
			REFUSE(sketch, line,
			       "the tree does not lead to tail %s; add the links to it",
			       node_name(sketch, tree->tails[i]).text);
	}
}

static void check_for_strays(struct sketch *sketch)
{
	const struct lb_graph *graph = &sketch->network->graph;

	for (uint32_t link = 0; link < graph->n_links && !sketch->wrong; link++) {
		const struct lb_link *ends = &graph->links[link];
		const struct spot *far = &sketch->spots[ends->to];

		if (sketch->lines[link] && !sketch->spots[ends->from].is_reached)
			REFUSE(sketch, sketch->lines[link],
			       "the tree does not lead to link %s; remove it",
			       link_name(sketch, link).text);
		else if (sketch->lines[link] && far->is_reached && !far->is_tail &&
		         !far->n_branches)
			REFUSE(sketch, sketch->lines[link],
			       "link %s leads to no tail; remove it, or add %s to 'to'",
			       link_name(sketch, link).text, node_name(sketch, ends->to).text);
	}
}

static void read_links(struct demands_draft *draft, struct sketch *sketch, const struct value *list,
                       uint32_t head, struct demand_tree *tree)
{
	demands_draft_visit_names(draft, list, (struct name_visitor){add_link, sketch});
	if (sketch->wrong)
		return;
	reach(sketch, head, list->line);
	for (uint32_t i = 0; i < sketch->n_links; i++)
		reach(sketch, draft->network->graph.links[sketch->links[i]].to, list->line);
	check_tails(sketch, tree, list->line);
	check_for_strays(sketch);
	tree->n_links = sketch->n_links;
	tree->links =
		source_allocated(draft->source, arena_copy(&draft->demands->arena, sketch->links,
	                                                   sketch->n_links * sizeof(uint32_t)));
}

void demands_draft_read_links(struct demands_draft *draft, const struct value *list, uint32_t head,
                              struct demand_tree *tree)
{
	const struct lb_graph *graph = &draft->network->graph;
	struct sketch sketch = {.source = draft->source,
	                        .network = draft->network,
	                        .spots = calloc(graph->n_nodes, sizeof(*sketch.spots)),
	                        .lines = calloc(graph->n_links + 1, sizeof(*sketch.lines)),
	                        .links = calloc(graph->n_nodes, sizeof(*sketch.links))};

	if (sketch.spots && sketch.lines && sketch.links)
		read_links(draft, &sketch, list, head, tree);
	else
		source_fail(draft->source, -ENOMEM);
	free(sketch.spots);
	free(sketch.lines);
	free(sketch.links);
}
