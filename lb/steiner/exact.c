/*
 * The dynamic program of Dreyfus and Wagner. The lightest tree from a node to a set of tails either
 * forks there, into trees to two parts of the set, or starts with a link to another node's tree.
 */
#include <math.h>

#include "lb/steiner/steiner.h"

#define MAX_WORK 0x1p22 /* 3^tails x nodes */

/* Each has a row for every set of tails, as a mask, with an entry for every node. */
struct table {
	double *weights;
	uint32_t *first_links; /* LB_NONE where the tree forks or ends */
	uint32_t *parts;       /* where it forks, one of the parts; otherwise 0 */
};

static void try_forks(struct table *table, size_t n_nodes, uint32_t set)
{
	double *weights = table->weights + set * n_nodes;
	uint32_t *parts = table->parts + set * n_nodes;

	for (uint32_t part = (set - 1) & set; part > (set ^ part); part = (part - 1) & set) {
		const double *one = table->weights + part * n_nodes;
		const double *other = table->weights + (set ^ part) * n_nodes;

		for (size_t n = 0; n < n_nodes; n++) {
			if (one[n] + other[n] < weights[n]) {
				weights[n] = one[n] + other[n];
				parts[n] = part;
			}
		}
	}
}

static int fill_row(struct lb_steiner *steiner, struct table *table, uint32_t set)
{
	size_t n_nodes = steiner->graph->n_nodes;
	struct lb_spread spread = {.lengths = steiner->weights,
	                           .distances = table->weights + set * n_nodes,
	                           .via = table->first_links + set * n_nodes,
	                           .backward = true};

	for (size_t n = 0; n < n_nodes; n++)
		spread.distances[n] = INFINITY;
	if (set & (set - 1))
		try_forks(table, n_nodes, set);
	else
		spread.distances[steiner->terms->tails[__builtin_ctz(set)]] = 0;
	return lb_steiner_spread(steiner, &spread);
}

/* Follows the table from the root to one tail. Links of no weight may lead to a node twice. */
static void trace(struct lb_steiner *steiner, const struct table *table, uint32_t set, uint32_t bit)
{
	for (uint32_t node = steiner->root;;) {
		size_t entry = (size_t)set * steiner->graph->n_nodes + node;
		uint32_t link = table->first_links[entry], part = table->parts[entry];

		if (link != LB_NONE) {
			node = steiner->graph->links[link].to;
			if (!lb_steiner_holds(steiner, node))
				steiner->nodes[node].parent = link;
		} else if (part) {
			set = part & bit ? part : set ^ part;
		} else {
			return;
		}
	}
}

static int solve(struct lb_steiner *steiner, struct table *table, uint32_t all)
{
	for (uint32_t set = 1; set <= all; set++) {
		int err = fill_row(steiner, table, set);

		if (err)
			return err;
		if (isinf(table->weights[(size_t)set * steiner->graph->n_nodes + steiner->root]))
			return -ENOENT;
	}
	lb_steiner_clear(steiner);
	for (uint32_t bit = 1; bit <= all; bit <<= 1)
		trace(steiner, table, all, bit);
	lb_steiner_settle(steiner);
	return 0;
}

int lb_steiner_solve(struct lb_steiner *steiner)
{
	uint32_t n_tails = steiner->terms->n_tails;
	struct table table;
	size_t n_entries;
	int err = -ENOMEM;

	if (pow(3, n_tails) * steiner->graph->n_nodes > MAX_WORK)
		return -E2BIG;
	n_entries = (size_t)steiner->graph->n_nodes << n_tails;
	table = (struct table){calloc(n_entries, sizeof(*table.weights)),
	                       calloc(n_entries, sizeof(*table.first_links)),
	                       calloc(n_entries, sizeof(*table.parts))};
	if (table.weights && table.first_links && table.parts)
		err = solve(steiner, &table, (1u << n_tails) - 1);
	free(table.weights);
	free(table.first_links);
	free(table.parts);
	return err;
}
