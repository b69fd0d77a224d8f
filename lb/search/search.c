/*
 * Dijkstra's algorithm, run from the tail so that a tie can go to the lower first link.
 *
 * Only if that path breaks a bound does the search run again, keeping at each node every way to the
 * tail that no other beats on all counts: weight, and whichever of hops and delay are bounded.
 */
#include "lb/search/search.h"

#include <math.h>
#include <string.h>

enum {
	MAX_WAYS_AT_NODE = 256
};

/* From a node to the tail. */
struct lb_search_way {
	double weight, delay_us;
	uint32_t hops;
	uint32_t link, rest; /* the first link, and the way on from there */
	uint32_t earlier;    /* the way settled before it at its node, or LB_NONE */
};

struct lb_search_node {
	uint32_t settled; /* the latest, or LB_NONE */
	uint32_t best;    /* of all that have been queued, or LB_NONE */
	uint32_t n_settled;
};

enum measure {
	TOTAL_WEIGHT,
	HEAVIEST_LINK,
	HOPS_ALONE,
	TOTAL_DELAY,
};

struct pass {
	const struct lb_query *query;
	enum measure measure;
	bool hops_first;
	double ceiling; /* links that weigh this much are closed */
	bool bounds_hops, bounds_delay;
};

int lb_search_init(struct lb_search *search, const struct lb_graph *graph)
{
	*search = (struct lb_search){
		.graph = graph,
		.weights = calloc((size_t)graph->n_links + 1, sizeof(*search->weights)),
		.closed = calloc((size_t)graph->n_links + 1, sizeof(*search->closed)),
		.links = calloc((size_t)graph->n_nodes + 1, sizeof(*search->links)),
		.nodes = calloc((size_t)graph->n_nodes + 1, sizeof(*search->nodes)),
	};
	return search->weights && search->closed && search->links && search->nodes ? 0 : -ENOMEM;
}

void lb_search_release(struct lb_search *search)
{
	free(search->weights);
	free(search->closed);
	free(search->links);
	free(search->nodes);
	free(search->ways);
	free(search->queue.entries);
	*search = (struct lb_search){0};
}

static struct lb_queued rank(const struct pass *pass, const struct lb_search_way *way,
                             uint32_t index)
{
	if (pass->hops_first)
		return (struct lb_queued){way->hops, way->weight, way->link, index};
	return (struct lb_queued){way->weight, way->hops, way->link, index};
}

static bool uses_no_more(const struct pass *pass, const struct lb_search_way *a,
                         const struct lb_search_way *b)
{
	return (!pass->bounds_hops || a->hops <= b->hops) &&
	       (!pass->bounds_delay || a->delay_us <= b->delay_us);
}

/* Ways are settled in order, so those at a node are all at least as light as any to come. */
static bool is_beaten(const struct lb_search *s, const struct pass *pass, uint32_t node,
                      const struct lb_search_way *way)
{
	for (uint32_t i = s->nodes[node].settled; i != LB_NONE; i = s->ways[i].earlier)
		if (uses_no_more(pass, &s->ways[i], way))
			return true;
	return false;
}

static bool within_bounds(const struct lb_query *query, uint32_t hops, double delay_us)
{
	return (!query->constraints->max_hops || hops <= query->constraints->max_hops) &&
	       lb_delay_allowed(query->constraints, query->delay_before_us + delay_us);
}

static int offer(struct lb_search *s, const struct pass *pass, uint32_t node,
                 const struct lb_search_way *way)
{
	struct lb_queued entry = rank(pass, way, s->n_ways);
	uint32_t best = s->nodes[node].best;
	bool is_best = true;

	if (best != LB_NONE) {
		struct lb_queued rival = rank(pass, &s->ways[best], best);

		is_best = lb_queued_before(&entry, &rival);
		if (!is_best &&
		    (uses_no_more(pass, &s->ways[best], way) || is_beaten(s, pass, node, way)))
			return 0;
	}
	if (LB_RESERVE(s->ways, s->max_ways, s->n_ways + 1) < 0)
		return -ENOMEM;
	if (is_best)
		s->nodes[node].best = s->n_ways;
	s->ways[s->n_ways++] = *way;
	return lb_queue_push(&s->queue, entry);
}

static double add_link(const struct lb_search *s, enum measure measure, double weight,
                       uint32_t link)
{
	if (measure == TOTAL_WEIGHT)
		return weight + s->weights[link];
	if (measure == HEAVIEST_LINK)
		return weight > s->weights[link] ? weight : s->weights[link];
	return measure == TOTAL_DELAY ? weight + s->graph->links[link].delay_us : 0;
}

static double weight_of_nothing(enum measure measure)
{
	return measure == HEAVIEST_LINK ? -INFINITY : 0;
}

static int extend(struct lb_search *s, const struct pass *pass, uint32_t node, uint32_t index)
{
	const struct lb_graph *graph = s->graph;
	const struct lb_search_way rest = s->ways[index];
	bool bounded = pass->bounds_hops || pass->bounds_delay;
	int err = 0;

	for (uint32_t i = graph->in_start[node]; !err && i < graph->in_start[node + 1]; i++) {
		uint32_t link = graph->in[i], from = graph->links[link].from;
		struct lb_search_way way;

		if (s->closed[link] || s->weights[link] >= pass->ceiling ||
		    (!bounded && s->nodes[from].n_settled))
			continue;
		way = (struct lb_search_way){
			.weight = add_link(s, pass->measure, rest.weight, link),
			.delay_us = rest.delay_us + graph->links[link].delay_us,
			.hops = rest.hops + 1,
			.link = link,
			.rest = index,
		};
		if (!bounded || within_bounds(pass->query, way.hops, way.delay_us))
			err = offer(s, pass, from, &way);
	}
	return err;
}

static void trace(struct lb_search *s, uint32_t index)
{
	s->path = (struct lb_path){s->links, s->ways[index].hops};
	for (uint32_t i = 0; i < s->path.n_links; i++, index = s->ways[index].rest)
		s->links[i] = s->ways[index].link;
}

/* -E2BIG if a node has too many ways. By delay, a node has at most one for each count of hops. */
static int run(struct lb_search *s, const struct pass *pass)
{
	const struct lb_search_way none = {.weight = weight_of_nothing(pass->measure)};
	int err;

	for (uint32_t n = 0; n < s->graph->n_nodes; n++)
		s->nodes[n] = (struct lb_search_node){.settled = LB_NONE, .best = LB_NONE};
	s->n_ways = s->queue.n_entries = 0;
	err = offer(s, pass, pass->query->to, &none);

	while (!err && s->queue.n_entries > 0) {
		uint32_t index = lb_queue_pop(&s->queue);
		struct lb_search_way *way = &s->ways[index];
		uint32_t node = way->hops ? s->graph->links[way->link].from : pass->query->to;

		if (node == pass->query->from) {
			trace(s, index);
			return 0;
		}
		if (is_beaten(s, pass, node, way))
			continue;
		if (++s->nodes[node].n_settled > MAX_WAYS_AT_NODE && pass->measure != TOTAL_DELAY)
			return -E2BIG;
		way->earlier = s->nodes[node].settled;
		s->nodes[node].settled = index;
		err = extend(s, pass, node, index);
	}
	return err ?: -ENOENT;
}

static int run_within_bounds(struct lb_search *s, struct pass pass)
{
	const struct lb_constraints *constraints = pass.query->constraints;
	int err = run(s, &pass);

	if (err || within_bounds(pass.query, s->path.n_links, lb_path_delay_us(s->graph, &s->path)))
		return err;
	pass.bounds_hops = constraints->max_hops > 0;
	pass.bounds_delay = constraints->max_delay_us > 0;
	err = run(s, &pass);
	if (err != -E2BIG)
		return err;
	pass.measure = TOTAL_DELAY;
	pass.hops_first = false;
	return run(s, &pass);
}

int lb_search_find(struct lb_search *search, const struct lb_query *query)
{
	struct pass pass = {
		.query = query,
		.measure = query->bottleneck ? HEAVIEST_LINK : TOTAL_WEIGHT,
		.hops_first = query->hops_first,
		.ceiling = INFINITY,
	};
	int err;

	lb_constraints_close(search->graph, query->constraints, search->closed);
	err = run_within_bounds(search, pass);
	if (err)
		return err;
	search->weight = weight_of_nothing(pass.measure);
	for (uint32_t i = 0; i < search->path.n_links; i++)
		search->weight = add_link(search, pass.measure, search->weight, search->links[i]);
	if (!query->bottleneck)
		return 0;

	/* The best path's parts need not be the best: a link further on may hide the difference. */
	pass.measure = HOPS_ALONE;
	pass.ceiling = nextafter(search->weight, INFINITY);
	return run_within_bounds(search, pass);
}
