/*
 * Yen's algorithm, with Lawler's saving, over a breadth-first search. Only where that finds a path
 * over the delay bound does the slower, bounded search take its place.
 */
#include "lb/paths.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lb/search/search.h"

struct candidate {
	uint32_t *links;
	uint32_t n_links;
	uint32_t fork; /* where it leaves the path that it was derived from */
	double metric;
};

struct node_state {
	uint32_t depth;     /* hops from the start of the search, or LB_NONE */
	uint32_t next_link; /* on the best way to the tail, or LB_NONE */
	double metric;      /* of that way */
	bool closed;        /* already on the path */
};

struct search {
	const struct lb_graph *graph;
	const struct lb_constraints *constraints;
	bool *avoid;
	uint32_t from, to, k;
	struct node_state *nodes;
	uint32_t *queue;
	bool *taken; /* links by which the paths found so far leave the present fork */
	/* The best paths so far, in order, and after them a spare to build the next one in. */
	struct candidate best[LB_MAX_PATHS + 1];
	uint32_t n_best;
	struct lb_search bounded; /* set up when first needed */
	int err;
};

static bool link_is_open(const struct search *s, uint32_t link)
{
	return !s->taken[link] && !s->avoid[link] && !s->nodes[s->graph->links[link].to].closed;
}

/* Sets depths outward from `start`, as far as the tail's. Returns how many nodes it expanded. */
static uint32_t spread(struct search *s, uint32_t start, uint32_t max_depth)
{
	const struct lb_graph *graph = s->graph;
	uint32_t head = 0, tail = 0;

	for (uint32_t n = 0; n < graph->n_nodes; n++) {
		s->nodes[n].depth = s->nodes[n].next_link = LB_NONE;
		s->nodes[n].metric = 0;
	}
	s->nodes[start].depth = 0;
	s->queue[tail++] = start;

	for (; head < tail; head++) {
		uint32_t node = s->queue[head], depth = s->nodes[node].depth;

		if (depth >= max_depth || depth >= s->nodes[s->to].depth)
			break;
		for (uint32_t i = graph->out_start[node]; i < graph->out_start[node + 1]; i++) {
			uint32_t next = graph->links[graph->out[i]].to;

			if (s->nodes[next].depth == LB_NONE && link_is_open(s, graph->out[i])) {
				s->nodes[next].depth = depth + 1;
				s->queue[tail++] = next;
			}
		}
	}
	return head;
}

/* Among the links one step deeper that lead to the tail: the least metric, then the first. */
static void choose_next_link(struct search *s, uint32_t node)
{
	const struct lb_graph *graph = s->graph;
	struct node_state *here = &s->nodes[node];

	for (uint32_t i = graph->out_start[node]; i < graph->out_start[node + 1]; i++) {
		const struct lb_link *link = &graph->links[graph->out[i]];
		const struct node_state *next = &s->nodes[link->to];

		if (next->next_link == LB_NONE && link->to != s->to)
			continue;
		if (next->depth != here->depth + 1 || !link_is_open(s, graph->out[i]))
			continue;
		if (here->next_link == LB_NONE || link->metric + next->metric < here->metric) {
			here->next_link = graph->out[i];
			here->metric = link->metric + next->metric;
		}
	}
}

static double delay_us(const struct search *s, const struct candidate *path)
{
	return lb_path_delay_us(s->graph, &(struct lb_path){path->links, path->n_links});
}

static bool complete_within_delay(struct search *s, struct candidate *path, uint32_t node,
                                  uint32_t max_hops)
{
	const struct lb_constraints bounds = {
		.max_hops = max_hops == LB_NONE ? 0 : max_hops - path->n_links,
		.max_delay_us = s->constraints->max_delay_us,
	};
	const struct lb_query query = {
		.from = node,
		.to = s->to,
		.constraints = &bounds,
		.delay_before_us = delay_us(s, path),
		.hops_first = true,
	};
	int err = s->err;

	if (!err && !s->bounded.graph)
		err = lb_search_init(&s->bounded, s->graph);
	for (uint32_t l = 0; !err && l < s->graph->n_links; l++)
		s->bounded.weights[l] = link_is_open(s, l) ? s->graph->links[l].metric : INFINITY;
	err = err ?: lb_search_find(&s->bounded, &query);
	if (err != -ENOENT)
		s->err = err;
	for (uint32_t i = 0; !err && i < s->bounded.path.n_links; i++)
		path->links[path->n_links++] = s->bounded.path.links[i];
	return !err;
}

/* Extends a path that has reached `node` by the best way to the tail, if there is one. */
static bool complete(struct search *s, struct candidate *path, uint32_t node)
{
	uint32_t max_hops = s->n_best == s->k ? s->best[s->k - 1].n_links : s->constraints->max_hops ?: LB_NONE;
	uint32_t n_expanded = spread(s, node, max_hops - path->n_links);

	if (s->nodes[s->to].depth == LB_NONE)
		return false;
	while (n_expanded-- > 0)
		choose_next_link(s, s->queue[n_expanded]);
	for (uint32_t at = node; at != s->to; at = s->graph->links[s->nodes[at].next_link].to)
		path->links[path->n_links++] = s->nodes[at].next_link;
	if (!lb_delay_allowed(s->constraints, delay_us(s, path))) {
		path->n_links = path->fork;
		if (!complete_within_delay(s, path, node, max_hops))
			return false;
	}
	path->metric = 0;
	for (uint32_t i = 0; i < path->n_links; i++)
		path->metric += s->graph->links[path->links[i]].metric;
	return true;
}

static int compare(const struct candidate *a, const struct candidate *b)
{
	if (a->n_links != b->n_links)
		return a->n_links < b->n_links ? -1 : 1;
	if (islessgreater(a->metric, b->metric))
		return a->metric < b->metric ? -1 : 1;
	for (uint32_t i = 0; i < a->n_links; i++)
		if (a->links[i] != b->links[i])
			return a->links[i] < b->links[i] ? -1 : 1;
	return 0;
}

/* Sorts the spare into the list, but not ahead of the first `n_final`, which are settled. */
static void keep_spare(struct search *s, uint32_t n_final)
{
	struct candidate spare = s->best[s->n_best];
	uint32_t at = s->n_best;

	for (uint32_t i = 0; i < s->n_best; i++)
		if (compare(&spare, &s->best[i]) == 0)
			return;
	for (; at > n_final && compare(&spare, &s->best[at - 1]) < 0; at--)
		s->best[at] = s->best[at - 1];
	s->best[at] = spare;
	if (s->n_best < s->k)
		s->n_best++;
}

static void mark_taken(struct search *s, uint32_t index, uint32_t fork, bool taken)
{
	for (uint32_t i = 0; i <= index; i++) {
		const struct candidate *other = &s->best[i];

		if (other->n_links > fork &&
		    memcmp(other->links, s->best[index].links, fork * sizeof(uint32_t)) == 0)
			s->taken[other->links[fork]] = taken;
	}
}

/* Tries, at each node of a settled path, the best way to leave it there. */
static void branch_from(struct search *s, uint32_t index)
{
	const struct candidate *path = &s->best[index];

	for (uint32_t fork = 0; fork < path->n_links; fork++) {
		uint32_t node = s->graph->links[path->links[fork]].from;
		struct candidate *spare = &s->best[s->n_best];

		s->nodes[node].closed = true;
		if (fork < path->fork)
			continue;
		memcpy(spare->links, path->links, fork * sizeof(uint32_t));
		spare->n_links = spare->fork = fork;
		mark_taken(s, index, fork, true);
		if (complete(s, spare, node))
			keep_spare(s, index + 1);
		mark_taken(s, index, fork, false);
	}
	for (uint32_t i = 0; i < path->n_links; i++)
		s->nodes[s->graph->links[path->links[i]].from].closed = false;
}

static void run(struct search *s, struct lb_path_set *set)
{
	lb_constraints_close(s->graph, s->constraints, s->avoid);
	for (uint32_t i = 0; i <= s->k; i++)
		s->best[i].links = set->storage + (size_t)i * s->graph->n_nodes;
	if (complete(s, &s->best[0], s->from))
		s->n_best = 1;
	for (uint32_t i = 0; i < s->n_best && i + 1 < s->k; i++)
		branch_from(s, i);

	set->n_paths = s->n_best;
	for (uint32_t i = 0; i < s->n_best; i++)
		set->paths[i] = (struct lb_path){s->best[i].links, s->best[i].n_links};
}

int lb_paths_shortest(const struct lb_graph *graph, uint32_t from, uint32_t to,
                      const struct lb_constraints *constraints, uint32_t k, struct lb_path_set *set)
{
	static const struct lb_constraints none;
	struct search s = {.graph = graph,
	                   .constraints = constraints ?: &none,
	                   .from = from,
	                   .to = to,
	                   .k = k};

	*set = (struct lb_path_set){0};
	if (from >= graph->n_nodes || to >= graph->n_nodes || from == to || k == 0 ||
	    k > LB_MAX_PATHS || !lb_constraints_valid(graph, s.constraints))
		return -EINVAL;

	s.nodes = calloc(graph->n_nodes, sizeof(*s.nodes));
	s.queue = calloc(graph->n_nodes, sizeof(*s.queue));
	s.taken = calloc((size_t)graph->n_links + 1, sizeof(*s.taken));
	s.avoid = calloc((size_t)graph->n_links + 1, sizeof(*s.avoid));
	set->storage = calloc(graph->n_nodes, (k + 1) * sizeof(*set->storage));
	if (s.nodes && s.queue && s.taken && s.avoid && set->storage)
		run(&s, set);
	else
		s.err = -ENOMEM;
	if (s.err)
		lb_path_set_release(set);
	lb_search_release(&s.bounded);
	free(s.nodes);
	free(s.queue);
	free(s.taken);
	free(s.avoid);
	return s.err;
}

void lb_path_set_release(struct lb_path_set *set)
{
	free(set->storage);
	*set = (struct lb_path_set){0};
}

bool lb_path_equal(const struct lb_path *a, const struct lb_path *b)
{
	return a->n_links == b->n_links &&
	       memcmp(a->links, b->links, a->n_links * sizeof(*a->links)) == 0;
}

bool lb_path_crosses(const struct lb_path *path, uint32_t link)
{
	for (uint32_t i = 0; i < path->n_links; i++)
		if (path->links[i] == link)
			return true;
	return false;
}

double lb_path_delay_us(const struct lb_graph *graph, const struct lb_path *path)
{
	double delay_us = 0;

	for (uint32_t i = 0; i < path->n_links; i++)
		delay_us += graph->links[path->links[i]].delay_us;
	return delay_us;
}
