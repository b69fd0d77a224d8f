/*
 * Local search. A stem is the run of links above a tail or a fork, up to the next such node. Each
 * in turn is cut out, and its crown, the part below, is joined again in the lightest way.
 *
 * That way is one search from the root, in which the trunk, the rest of the tree, costs nothing and
 * can be entered only along its own links. So the search knows the hops and delay of every offer.
 */
#include <float.h>
#include <math.h>

#include "lb/steiner/steiner.h"

#define LEAST_GAIN 1e-9 /* of the stem's weight */

enum {
	MAX_PASSES = 8
};

enum place {
	OUTSIDE,
	IN_TRUNK,
	IN_CROWN
};

struct cut {
	uint32_t top, bottom; /* the ends of the stem */
	double weight;
	struct lb_constraints bounds; /* what the crown leaves for the way to it */
	enum place *places;           /* of each node */
	struct lb_search search;
};

static bool ends_stem(const struct lb_steiner *steiner, uint32_t node)
{
	return node == steiner->root || steiner->nodes[node].is_tail ||
	       steiner->nodes[node].n_branches > 1;
}

static void tighten(const struct lb_steiner *steiner, struct cut *cut, uint32_t in_crown)
{
	const struct lb_steiner_node *node = &steiner->nodes[in_crown];
	const struct lb_steiner_node *bottom = &steiner->nodes[cut->bottom];
	uint32_t hops = steiner->bounds.max_hops - (node->hops - bottom->hops);
	double delay_us = steiner->bounds.max_delay_us - (node->delay_us - bottom->delay_us);

	if (hops < cut->bounds.max_hops)
		cut->bounds.max_hops = hops;
	/* A bound of 0 would be none. */
	cut->bounds.max_delay_us = fmin(cut->bounds.max_delay_us, fmax(delay_us, DBL_MIN));
}

static void find_crown(const struct lb_steiner *steiner, struct cut *cut)
{
	for (uint32_t n = 0; n < steiner->graph->n_nodes; n++)
		cut->places[n] = lb_steiner_holds(steiner, n) ? IN_TRUNK : OUTSIDE;
	cut->places[cut->bottom] = IN_CROWN;
	cut->bounds = steiner->bounds;
	for (uint32_t i = 0; i < steiner->n_links; i++) {
		const struct lb_link *link = &steiner->graph->links[steiner->links[i]];

		if (cut->places[link->from] == IN_CROWN) {
			cut->places[link->to] = IN_CROWN;
			tighten(steiner, cut, link->to);
		}
	}
}

static void cut_stem(const struct lb_steiner *steiner, struct cut *cut)
{
	cut->weight = 0;
	for (cut->top = cut->bottom;; cut->places[cut->top] = OUTSIDE) {
		uint32_t link = steiner->nodes[cut->top].parent;

		cut->weight += steiner->weights[link];
		cut->top = steiner->graph->links[link].from;
		if (ends_stem(steiner, cut->top))
			return;
	}
}

static double weigh(const struct lb_steiner *steiner, const struct cut *cut, uint32_t index)
{
	const struct lb_link *link = &steiner->graph->links[index];
	enum place from = cut->places[link->from], to = cut->places[link->to];

	if (to == IN_TRUNK)
		return steiner->nodes[link->to].parent == index ? 0 : INFINITY;
	if (to == IN_CROWN && link->to != cut->bottom)
		return INFINITY;
	if (from == IN_TRUNK && link->from != cut->top &&
	    !lb_steiner_may_branch(steiner, steiner->nodes[link->from].n_branches))
		return INFINITY;
	return steiner->weights[index];
}

static int try_stem(struct lb_steiner *steiner, struct cut *cut)
{
	const struct lb_query query = {
		.from = steiner->root, .to = cut->bottom, .constraints = &cut->bounds};
	const struct lb_path *way = &cut->search.path;
	int err;

	find_crown(steiner, cut);
	cut_stem(steiner, cut);
	for (uint32_t l = 0; l < steiner->graph->n_links; l++)
		cut->search.weights[l] = weigh(steiner, cut, l);
	err = lb_search_find(&cut->search, &query);
	/* Rounding can rule out even the way that it has. */
	if (err || cut->search.weight >= cut->weight * (1 - LEAST_GAIN))
		return err == -ENOENT ? 0 : err;
	for (uint32_t i = 0; i < way->n_links; i++)
		steiner->nodes[steiner->graph->links[way->links[i]].to].parent = way->links[i];
	lb_steiner_settle(steiner);
	return 0;
}

int lb_steiner_improve(struct lb_steiner *steiner)
{
	struct cut cut = {.places = calloc(steiner->graph->n_nodes, sizeof(*cut.places))};
	int err = cut.places ? lb_search_init(&cut.search, steiner->graph) : -ENOMEM;
	double before = INFINITY;

	for (int pass = 0; pass < MAX_PASSES && !err && steiner->weight < before; pass++) {
		before = steiner->weight;
		for (cut.bottom = 0; cut.bottom < steiner->graph->n_nodes && !err; cut.bottom++)
			if (cut.bottom != steiner->root && ends_stem(steiner, cut.bottom))
				err = try_stem(steiner, &cut);
	}
	lb_search_release(&cut.search);
	free(cut.places);
	return err;
}
