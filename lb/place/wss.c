/*
 * Static weights after Sa-Ngiamsak, Thipchaksurat and Varakulsiripunth. The formula is our
 * stand-in: a link weighs as many as there are loop-free paths of known pairs that cross it and are
 * at most two hops longer than their pair's shortest.
 *
 * The paths are counted without being listed, one tail end at a time. A link's slack is the hops
 * that taking it adds. The only loop that fits in two hops of slack is a step straight back, so the
 * paths are exactly the walks that never take one.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "lb/place/ledger.h"

enum {
	MAX_SLACK = 2
};

struct link_count {
	uint32_t slack;               /* LB_NONE if no path to the tail takes it */
	double before[MAX_SLACK + 1]; /* ways from a head end to its far end, by their slack */
	double after[MAX_SLACK + 1];  /* ways on from there */
};

struct counter {
	const struct lb_graph *graph;
	uint32_t tail;
	bool *is_head;
	uint32_t *hops;           /* from each node to the tail, or LB_NONE */
	uint32_t *order, n_order; /* the nodes that reach it, nearest first */
	struct link_count *links;
};

static void measure_slack(struct counter *c)
{
	const struct lb_graph *graph = c->graph;

	for (uint32_t l = 0; l < graph->n_links; l++)
		c->links[l] = (struct link_count){.slack = LB_NONE};
	memset(c->hops, 0xff, graph->n_nodes * sizeof(*c->hops));
	c->hops[c->tail] = 0;
	c->order[0] = c->tail;
	c->n_order = 1;
	for (uint32_t next = 0; next < c->n_order; next++) {
		uint32_t node = c->order[next];

		for (uint32_t i = graph->in_start[node]; i < graph->in_start[node + 1]; i++) {
			uint32_t from = graph->links[graph->in[i]].from;

			if (c->hops[from] == LB_NONE) {
				c->hops[from] = c->hops[node] + 1;
				c->order[c->n_order++] = from;
			}
			if (from != node && from != c->tail)
				c->links[graph->in[i]].slack = c->hops[node] + 1 - c->hops[from];
		}
	}
}

static void count_before(struct counter *c, uint32_t link, uint32_t slack)
{
	const struct lb_graph *graph = c->graph;
	struct link_count *count = &c->links[link];
	uint32_t from = graph->links[link].from;

	if (count->slack > slack)
		return;
	count->before[slack] = c->is_head[from] && count->slack == slack;
	for (uint32_t i = graph->in_start[from]; i < graph->in_start[from + 1]; i++)
		if (graph->links[graph->in[i]].from != graph->links[link].to)
			count->before[slack] += c->links[graph->in[i]].before[slack - count->slack];
}

static void count_after(struct counter *c, uint32_t link, uint32_t slack)
{
	const struct lb_graph *graph = c->graph;
	uint32_t to = graph->links[link].to;

	c->links[link].after[slack] = to == c->tail && slack == 0;
	for (uint32_t i = graph->out_start[to]; i < graph->out_start[to + 1]; i++) {
		const struct link_count *next = &c->links[graph->out[i]];

		if (next->slack <= slack &&
		    graph->links[graph->out[i]].to != graph->links[link].from)
			c->links[link].after[slack] += next->after[slack - next->slack];
	}
}

/* A link without slack leads one hop nearer, so each count needs only those made before it. */
static void add_paths_to_tail(struct counter *c, double *weights)
{
	const struct lb_graph *graph = c->graph;

	measure_slack(c);
	for (uint32_t slack = 0; slack <= MAX_SLACK; slack++) {
		for (uint32_t n = 0; n < c->n_order; n++) {
			uint32_t near = c->order[n], far = c->order[c->n_order - 1 - n];

			for (uint32_t i = graph->in_start[near]; i < graph->in_start[near + 1]; i++)
				count_after(c, graph->in[i], slack);
			for (uint32_t i = graph->in_start[far]; i < graph->in_start[far + 1]; i++)
				count_before(c, graph->in[i], slack);
		}
	}
	for (uint32_t l = 0; l < graph->n_links; l++)
		for (uint32_t before = 0; before <= MAX_SLACK; before++)
			for (uint32_t after = 0; before + after <= MAX_SLACK; after++)
				weights[l] += c->links[l].before[before] * c->links[l].after[after];
}

static double *count_paths(const struct lb_ledger *ledger)
{
	const struct lb_graph *graph = ledger->graph;
	struct counter c = {
		.graph = graph,
		.is_head = calloc(graph->n_nodes, sizeof(*c.is_head)),
		.hops = calloc(graph->n_nodes, sizeof(*c.hops)),
		.order = calloc(graph->n_nodes, sizeof(*c.order)),
		.links = calloc((size_t)graph->n_links + 1, sizeof(*c.links)),
	};
	double *weights = NULL;

	if (c.is_head && c.hops && c.order && c.links)
		weights = calloc((size_t)graph->n_links + 1, sizeof(*weights));
	for (size_t p = 0; weights && p < ledger->n_pairs;) {
		memset(c.is_head, 0, graph->n_nodes * sizeof(*c.is_head));
		c.tail = ledger->pairs[p].to;
		for (; p < ledger->n_pairs && ledger->pairs[p].to == c.tail; p++)
			c.is_head[ledger->pairs[p].from] = true;
		add_paths_to_tail(&c, weights);
	}
	free(c.is_head);
	free(c.hops);
	free(c.order);
	free(c.links);
	return weights;
}

static double weigh(const struct lb_link_state *link, const void *context)
{
	const double *weights = context;

	return weights[link->index];
}

static int plan_wss(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request)
{
	void **weights = &plan->memos[LB_PLACER_wss];

	*weights = *weights ?: count_paths(plan->ledger);
	return *weights ? lb_plan_lightest(plan, lsp, request, weigh, *weights) : -ENOMEM;
}

const struct lb_placer lb_placer_wss = {
	.name = "wss",
	.summary = "prefers links that few of the known pairs' paths cross (a stand-in formula)",
	.plan = plan_wss,
};
