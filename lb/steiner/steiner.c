#include "lb/steiner/steiner.h"

/* Small enough to do no more than settle ties. */
#define TIE_BREAK 1e-9

static int mark_tails(struct lb_steiner *steiner)
{
	const struct lb_tree_terms *terms = steiner->terms;

	for (uint32_t i = 0; i < terms->n_tails; i++) {
		uint32_t tail = terms->tails[i];

		if (tail >= steiner->graph->n_nodes || tail == steiner->root ||
		    steiner->nodes[tail].is_tail)
			return -EINVAL;
		steiner->nodes[tail].is_tail = true;
	}
	return terms->n_tails > 0 && steiner->root < steiner->graph->n_nodes ? 0 : -EINVAL;
}

int lb_steiner_init(struct lb_steiner *steiner, const struct lb_graph *graph, uint32_t root,
                    const struct lb_tree_terms *terms, const struct lb_constraints *bounds)
{
	size_t n_nodes = (size_t)graph->n_nodes + 1, n_links = (size_t)graph->n_links + 1;

	*steiner = (struct lb_steiner){
		.graph = graph,
		.root = root,
		.terms = terms,
		.bounds = {.max_hops = bounds->max_hops, .max_delay_us = bounds->max_delay_us},
		.weights = calloc(n_links, sizeof(*steiner->weights)),
		.nodes = calloc(n_nodes, sizeof(*steiner->nodes)),
		.links = calloc(n_nodes, sizeof(*steiner->links)),
		.lengths = calloc(n_links, sizeof(*steiner->lengths)),
		.distances = calloc(n_nodes, sizeof(*steiner->distances)),
		.via = calloc(n_nodes, sizeof(*steiner->via)),
	};
	if (!steiner->weights || !steiner->nodes || !steiner->links || !steiner->lengths ||
	    !steiner->distances || !steiner->via)
		return -ENOMEM;
	return mark_tails(steiner);
}

void lb_steiner_release(struct lb_steiner *steiner)
{
	free(steiner->weights);
	free(steiner->nodes);
	free(steiner->links);
	free(steiner->lengths);
	free(steiner->distances);
	free(steiner->via);
	free(steiner->queue.entries);
}

/* `err` is what building the tree returned. */
static int vet(const struct lb_steiner *steiner, int err)
{
	return err ?: lb_steiner_within_limits(steiner) ? 0 : -ENOENT;
}

/* If any tree keeps a single bound, the shortest paths by its measure do. Two need a blend. */
static int start_within_bounds(struct lb_steiner *steiner)
{
	static const double delay_shares[] = {0.5, TIE_BREAK, 1 - TIE_BREAK};
	const struct lb_constraints *bounds = &steiner->bounds;
	int err = -ENOENT;

	if (bounds->max_delay_us == 0)
		return vet(steiner, lb_steiner_fan_out(steiner, 1, 0));
	if (bounds->max_hops == 0)
		return vet(steiner, lb_steiner_fan_out(steiner, 0, 1));
	for (size_t i = 0; i < sizeof(delay_shares) / sizeof(*delay_shares) && err == -ENOENT; i++)
		err = vet(steiner,
		          lb_steiner_fan_out(steiner, (1 - delay_shares[i]) / bounds->max_hops,
		                             delay_shares[i] / bounds->max_delay_us));
	return err;
}

int lb_steiner_find(struct lb_steiner *steiner)
{
	int err = lb_steiner_solve(steiner);

	if (err != -E2BIG && (err || lb_steiner_within_limits(steiner)))
		return err;
	err = vet(steiner, lb_steiner_grow(steiner));
	if (err == -ENOENT)
		err = start_within_bounds(steiner);
	return err ?: lb_steiner_improve(steiner);
}
