/*
 * Point-to-multipoint LSPs in a ledger. A tree reserves its bandwidth once on each of its links,
 * however many tails lie beyond.
 *
 * Once placed, a tree is an LSP like any other, which lb/placement.h resizes, pre-empts and
 * releases. Its "path" lists its links so that each comes after the one that feeds it.
 */
#ifndef SHUNT_LB_TREES_H
#define SHUNT_LB_TREES_H

#include "lb/placement.h"

/* What a tree asks for beyond a request. It is borrowed, arrays and all, until it is released. */
struct lb_tree_terms {
	const uint32_t *tails; /* all different, and none of them the head end */
	uint32_t n_tails;
	uint32_t max_branches; /* that leave one node; 0: no limit */
	struct lb_path
		given;  /* the links to take, in the order above; or none, to have them found */
	bool overbooks; /* if no tree fits, take one that doesn't */
};

/*
 * Places the tree of least total metric that it can find on the links that have room for the
 * request's bandwidth and class. The constraints bind the way to each tail. The request's `placer`,
 * `to`, `max_cost` and `pinned` are not read: a tree moves only if it is pre-empted or resized.
 *
 * The tree is the cheapest there is if 3^tails x nodes is at most 2^22, and that tree keeps the
 * limits on hops, delay and branches.
 *
 * Returns what lb_ledger_place() does. All tails are reached, or it is rejected; `unreached` is
 * then a tail that could not be reached even alone, or LB_NONE. Given links that are not a tree
 * from the head end with a tail at each leaf, and every tail on it, are -EINVAL.
 */
int lb_ledger_place_tree(struct lb_ledger *ledger, uint32_t lsp, const struct lb_request *request,
                         const struct lb_tree_terms *terms, struct lb_outcome *outcome,
                         uint32_t *unreached);

#endif
