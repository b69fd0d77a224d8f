/*
 * A graph drawing by stress minimization, through stochastic gradient descent: each step takes two
 * nodes and moves them toward their right distance, by less and less. A large graph measures
 * against a few pivot nodes only, which keeps time and memory linear.
 */
#include "control/layout/hop_layout.h"

#include <errno.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "lb/random.h"

enum {
	MOST_TERMS = 250000,
	FEWEST_PIVOTS = 24,
	N_PASSES = 30,
	/* Descent can end with a fold in the drawing, so a small graph gets several tries. */
	MOST_TRIES = 8,
};

/* Nodes `a` and `b` should be `hops` apart. */
struct term {
	uint32_t a, b;
	float hops;
	bool b_moves;
};

struct terms {
	struct term *list;
	size_t n;
	double longest;
};

/* A link joins its ends whichever way it points. */
static int make_undirected(const struct lb_graph *graph, struct lb_graph *undirected)
{
	struct lb_link *links = calloc(2 * (size_t)graph->n_links + 1, sizeof(*links));

	if (!links)
		return -ENOMEM;
	for (size_t i = 0; i < graph->n_links; i++) {
		links[2 * i] = links[2 * i + 1] = graph->links[i];
		links[2 * i + 1].from = graph->links[i].to;
		links[2 * i + 1].to = graph->links[i].from;
	}

	int error = lb_graph_init(undirected, graph->n_nodes, links, 2 * graph->n_links);

	free(links);
	return error;
}

/* Nodes out of reach count as just past the farthest, which sets the pieces side by side. */
static void count_hops(const struct lb_graph *graph, uint32_t from, uint32_t *hops, uint32_t *queue)
{
	uint32_t n_queued = 0;

	for (uint32_t node = 0; node < graph->n_nodes; node++)
		hops[node] = LB_NONE;
	hops[from] = 0;
	queue[n_queued++] = from;
	for (uint32_t head = 0; head < n_queued; head++) {
		uint32_t node = queue[head];

		for (uint32_t i = graph->out_start[node]; i < graph->out_start[node + 1]; i++) {
			uint32_t next = graph->links[graph->out[i]].to;

			if (hops[next] == LB_NONE) {
				hops[next] = hops[node] + 1;
				queue[n_queued++] = next;
			}
		}
	}

	uint32_t beyond = hops[queue[n_queued - 1]] + 2;

	for (uint32_t node = 0; node < graph->n_nodes; node++)
		if (hops[node] == LB_NONE)
			hops[node] = beyond;
}

static int list_terms(const struct lb_graph *graph, struct terms *terms)
{
	uint32_t n = graph->n_nodes;
	uint32_t n_pivots = (uint32_t)fmin(n, fmax(FEWEST_PIVOTS, (double)MOST_TERMS / n));
	uint32_t *hops = calloc(2 * (size_t)n, sizeof(*hops));

	terms->list = calloc((size_t)n_pivots * n + graph->n_links, sizeof(*terms->list));
	if (!hops || !terms->list) {
		free(hops);
		return -ENOMEM;
	}
	for (uint32_t i = 0; i < n_pivots; i++) {
		uint32_t pivot = (uint32_t)((uint64_t)i * n / n_pivots);

		count_hops(graph, pivot, hops, hops + n);
		for (uint32_t node = 0; node < n; node++) {
			if (hops[node] > 1)
				terms->list[terms->n++] =
					(struct term){node, pivot, hops[node], false};
			terms->longest = fmax(terms->longest, hops[node]);
		}
	}
	for (const struct lb_link *link = graph->links; link < graph->links + graph->n_links;
	     link++)
		if (link->from < link->to)
			terms->list[terms->n++] = (struct term){link->from, link->to, 1, true};
	free(hops);
	return 0;
}

static void relax(const struct term *term, double rate, struct spot *spots)
{
	struct spot *a = &spots[term->a], *b = &spots[term->b];
	double dx = a->x - b->x, dy = a->y - b->y, length = sqrt(dx * dx + dy * dy) + 1e-9;
	double pull = fmin(1, rate / (term->hops * term->hops)) * (1 - term->hops / length) / 2;

	*a = (struct spot){a->x - pull * dx, a->y - pull * dy};
	if (term->b_moves)
		*b = (struct spot){b->x + pull * dx, b->y + pull * dy};
}

static void shuffle(struct terms *terms, struct lb_random *random)
{
	for (size_t i = terms->n; i > 1; i--) {
		struct term *other = &terms->list[lb_random_below(random, (uint32_t)i)];
		struct term last = terms->list[i - 1];

		terms->list[i - 1] = *other;
		*other = last;
	}
}

/* Returns the stress that is left. */
static double descend(struct terms *terms, uint64_t seed, struct spot *spots, uint32_t n_nodes)
{
	struct lb_random random = lb_random_stream(seed, 0);
	double first_rate = terms->longest * terms->longest + 1, last_rate = 0.02, stress = 0;

	for (uint32_t i = 0; i < n_nodes; i++) {
		spots[i].x = lb_random_unit(&random);
		spots[i].y = lb_random_unit(&random);
	}
	shuffle(terms, &random);
	for (int pass = 0; pass < N_PASSES; pass++) {
		double rate = first_rate * pow(last_rate / first_rate, pass / (N_PASSES - 1.0));

		for (size_t i = 0; i < terms->n; i++)
			relax(&terms->list[i], rate, spots);
	}
	for (const struct term *term = terms->list; term < terms->list + terms->n; term++) {
		const struct spot *a = &spots[term->a], *b = &spots[term->b];

		stress += pow(hypot(a->x - b->x, a->y - b->y) / term->hops - 1, 2);
	}
	return stress;
}

static void turn_level(struct spot *spots, uint32_t n)
{
	struct spot center = {0};
	double xx = 0, xy = 0, yy = 0;

	for (uint32_t i = 0; i < n; i++)
		center = (struct spot){center.x + spots[i].x / n, center.y + spots[i].y / n};
	for (uint32_t i = 0; i < n; i++) {
		double x = spots[i].x - center.x, y = spots[i].y - center.y;

		xx += x * x;
		xy += x * y;
		yy += y * y;
	}

	double angle = atan2(2 * xy, xx - yy) / 2, c = cos(angle), s = sin(angle);

	for (uint32_t i = 0; i < n; i++)
		spots[i] = (struct spot){c * spots[i].x + s * spots[i].y,
		                         c * spots[i].y - s * spots[i].x};
}

static void descend_best(struct terms *terms, struct spot *spots, struct spot *trial, uint32_t n)
{
	double least = descend(terms, 0, spots, n);

	for (size_t try = 1; try < MOST_TRIES && (try + 1) * terms->n <= MOST_TERMS; try++) {
		double stress = descend(terms, try, trial, n);

		for (uint32_t i = 0; stress < least && i < n; i++)
			spots[i] = trial[i];
		least = fmin(least, stress);
	}
}

int hop_layout(const struct lb_graph *graph, struct spot *spots)
{
	if (graph->n_nodes == 0)
		return 0;

	struct lb_graph undirected = {0};
	struct terms terms = {0};
	struct spot *trial = calloc(graph->n_nodes, sizeof(*trial));
	int error = trial ? make_undirected(graph, &undirected) : -ENOMEM;

	if (error == 0)
		error = list_terms(&undirected, &terms);
	if (error == 0) {
		descend_best(&terms, spots, trial, graph->n_nodes);
		turn_level(spots, graph->n_nodes);
	}
	free(terms.list);
	free(trial);
	lb_graph_release(&undirected);
	return error;
}
