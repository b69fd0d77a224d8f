#include "dataplane/fib.h"

#include <errno.h>
#include <stdlib.h>

enum {
	MAX_LEVELS = (128 - FIB_ROOT_BITS) / FIB_STRIDE + 1,
};

static const struct action no_route;

/* A node laid out for editing. Its route of n more bits with value v is routes[1 << n | v]. */
struct draft {
	fib_key prefix;
	unsigned depth;
	struct action cover;
	struct action routes[2 * FIB_FANOUT];
	struct fib_node *children[FIB_FANOUT];
};

/* One call of fib_set(). */
struct change {
	fib_key prefix;
	unsigned length;
	struct action action, replaced;
	bool skip_levels;
	struct fib_node *covering; /* the route's node, if there are others below it */
	/* What to free if it fails, and what to retire if it succeeds. */
	struct fib_node *made[MAX_LEVELS], *obsolete[MAX_LEVELS];
	unsigned n_made, n_obsolete;
};

static fib_key first_bits(fib_key key, unsigned n)
{
	return n == 0 ? 0 : key >> (128 - n) << (128 - n);
}

/* The `n` bits of a key that follow its first `depth`. */
static unsigned bits_after(fib_key key, unsigned depth, unsigned n)
{
	return n == 0 ? 0 : (unsigned)((key << depth) >> (128 - n));
}

/* The longest route that holds routes[index], itself included. */
static struct action longest(const struct action *routes, size_t index, struct action otherwise)
{
	for (; index > 0; index /= 2) {
		if (routes[index].word)
			return routes[index];
	}
	return otherwise;
}

static struct action slot_for(const struct fib_node *child, struct action otherwise)
{
	return child ? (struct action){(uintptr_t)child << 8 | ACTION_FIB_NODE} : otherwise;
}

static struct fib_node *child_in(struct action slot)
{
	return fib_is_node(slot) ? fib_node_of(slot) : NULL;
}

static unsigned count_runs(const struct fib_node *node)
{
	return __builtin_popcountll(node->run_ends);
}

/* After the slots come the routes' actions, and then their indexes in a draft. */
static struct action *route_actions(struct fib_node *node)
{
	return node->slots + count_runs(node);
}

static uint8_t *route_indexes(struct fib_node *node)
{
	return (uint8_t *)(route_actions(node) + node->n_routes);
}

static void draft_open(struct draft *draft, struct fib_node *node)
{
	*draft = (struct draft){.prefix = node->prefix, .depth = node->depth, .cover = node->cover};
	for (unsigned i = 0; i < node->n_routes; i++)
		draft->routes[route_indexes(node)[i]] = route_actions(node)[i];
	for (unsigned i = 0; i < FIB_FANOUT; i++)
		draft->children[i] = child_in(node->slots[fib_run_at(node, i)]);
}

static bool draft_has_children(const struct draft *draft)
{
	for (unsigned i = 0; i < FIB_FANOUT; i++) {
		if (draft->children[i])
			return true;
	}
	return false;
}

/* Makes the node that stands for a draft, or none if the draft is empty. */
static int draft_close(const struct draft *draft, struct change *change, struct fib_node **result)
{
	struct action best[2 * FIB_FANOUT], slots[FIB_FANOUT];
	uint8_t indexes[2 * FIB_FANOUT];
	unsigned n_runs = 0, n_routes = 0;
	uint64_t run_ends = 0;

	best[0] = no_route;
	for (unsigned i = 1; i < 2 * FIB_FANOUT; i++) {
		best[i] = draft->routes[i].word ? draft->routes[i] : best[i / 2];
		if (draft->routes[i].word)
			indexes[n_routes++] = i;
	}
	if (n_routes == 0 && !draft_has_children(draft)) {
		*result = NULL;
		return 0;
	}
	for (unsigned i = FIB_FANOUT; i-- > 0;) {
		struct action slot = slot_for(draft->children[i], best[FIB_FANOUT + i]);

		if (n_runs == 0 || slot.word != slots[n_runs - 1].word) {
			slots[n_runs++] = slot;
			run_ends |= UINT64_C(1) << i;
		}
	}

	struct fib_node *node =
		malloc(sizeof(*node) + (n_runs + n_routes) * sizeof(struct action) + n_routes);

	if (!node)
		return -ENOMEM;
	*node = (struct fib_node){draft->prefix, draft->cover, run_ends, draft->depth, n_routes};
	memcpy(node->slots, slots, n_runs * sizeof(*slots));
	memcpy(route_indexes(node), indexes, n_routes);
	for (unsigned i = 0; i < n_routes; i++)
		route_actions(node)[i] = draft->routes[indexes[i]];
	*result = change->made[change->n_made++] = node;
	return 0;
}

/*
 * Puts a copy of a node below a new parent. The copy's cover may then change, while a worker that
 * came by the old way, with an address that the new parent would turn aside, still sees the old.
 */
static int draft_adopt(struct draft *parent, struct fib_node *node, struct change *change)
{
	struct draft copy;

	draft_open(&copy, node);
	change->obsolete[change->n_obsolete++] = node;
	return draft_close(&copy, change,
	                   &parent->children[bits_after(node->prefix, parent->depth, FIB_STRIDE)]);
}

static void set_cover(struct fib_node *node, struct action cover);

/* Passes a node's cover, and its own routes, down to the nodes that they hold. */
static void refresh_covers(struct fib_node *node)
{
	struct draft draft;

	draft_open(&draft, node);
	for (unsigned i = 0; i < FIB_FANOUT; i++) {
		if (draft.children[i])
			set_cover(draft.children[i],
			          longest(draft.routes, FIB_FANOUT + i, node->cover));
	}
}

static void set_cover(struct fib_node *node, struct action cover)
{
	if (node->cover.word != cover.word) {
		action_publish(&node->cover, cover);
		refresh_covers(node);
	}
}

/* The depth of the deepest node that could hold both the changed route and `node`, if any. */
static unsigned common_depth(const struct change *change, const struct fib_node *node,
                             unsigned depth)
{
	for (unsigned next = depth + FIB_STRIDE; change->skip_levels && next < change->length;
	     next += FIB_STRIDE) {
		if (node && (next > node->depth ||
		             first_bits(change->prefix, next) != first_bits(node->prefix, next)))
			break;
		depth = next;
	}
	return depth;
}

/*
 * Applies the change to the subtree `*node`, which may be empty, whose parent ends at `depth` and
 * gives it `cover`. Where a node can stay and only one of its slots changes, that store publishes
 * the change, and nothing after it can fail. Otherwise `*node` becomes the replacement.
 */
static int change_subtree(struct change *change, struct fib_node **node, unsigned depth,
                          struct action cover)
{
	struct fib_node *old = *node;
	struct draft draft;

	depth = common_depth(change, old, depth);
	if (old && old->depth == depth) {
		draft_open(&draft, old);
	} else if (!change->action.word) {
		return 0;
	} else {
		draft = (struct draft){first_bits(change->prefix, depth), depth, cover, {{0}}, {0}};
		if (old && draft_adopt(&draft, old, change))
			return -ENOMEM;
		old = NULL;
	}

	bool holds_route = change->length <= depth + FIB_STRIDE;

	if (holds_route) {
		unsigned n = change->length - depth;
		struct action *route =
			&draft.routes[1U << n | bits_after(change->prefix, depth, n)];

		change->replaced = *route;
		*route = change->action;
	} else {
		unsigned position = bits_after(change->prefix, depth, FIB_STRIDE);
		struct fib_node *before = draft.children[position];
		int error = change_subtree(change, &draft.children[position], depth + FIB_STRIDE,
		                           longest(draft.routes, FIB_FANOUT + position, cover));
		struct fib_node *after = draft.children[position];

		if (error || after == before)
			return error;
		if (old && before && after) {
			action_publish(&old->slots[fib_run_at(old, position)],
			               slot_for(after, no_route));
			return 0;
		}
	}
	if (old)
		change->obsolete[change->n_obsolete++] = old;

	int error = draft_close(&draft, change, node);

	if (holds_route && draft_has_children(&draft))
		change->covering = *node;
	return error;
}

static void free_retired(void *node, uint64_t unused)
{
	(void)unused;
	free(node);
}

static int set_long_route(struct fib *fib, struct change *change, struct rcu *rcu)
{
	size_t index = bits_after(change->prefix, 0, FIB_ROOT_BITS);
	struct action cover = longest(fib->short_routes, 1U << FIB_ROOT_BITS | index, no_route);
	struct fib_node *node = child_in(fib->root[index]);
	int error = change_subtree(change, &node, FIB_ROOT_BITS, cover);

	if (error) {
		while (change->n_made > 0)
			free(change->made[--change->n_made]);
		return error;
	}
	action_publish(&fib->root[index], slot_for(node, cover));
	if (change->covering)
		refresh_covers(change->covering);
	for (unsigned i = 0; i < change->n_obsolete; i++)
		rcu_retire(rcu, free_retired, change->obsolete[i], 0);

	fib->n_nodes = fib->n_nodes + change->n_made - change->n_obsolete;
	return 0;
}

/* Gives `action` to every part of short_routes[index] that no longer route holds. */
static void paint_root(struct fib *fib, size_t index, struct action action)
{
	if (index < 1U << FIB_ROOT_BITS) {
		for (size_t half = 2 * index; half <= 2 * index + 1; half++) {
			if (!fib->short_routes[half].word)
				paint_root(fib, half, action);
		}
		return;
	}

	struct action *slot = &fib->root[index - (1U << FIB_ROOT_BITS)];

	if (fib_is_node(*slot))
		set_cover(fib_node_of(*slot), action);
	else
		action_publish(slot, action);
}

int fib_set(struct fib *fib, fib_key prefix, unsigned length, struct action action,
            struct action *replaced, struct rcu *rcu)
{
	/* The caller may retire the replaced action's stack and its steering. */
	int error = rcu_reserve(rcu, MAX_LEVELS + 2);

	if (error)
		return error;
	if (length <= FIB_ROOT_BITS) {
		size_t index = 1U << length | bits_after(prefix, 0, length);

		*replaced = fib->short_routes[index];
		fib->short_routes[index] = action;
		paint_root(fib, index, longest(fib->short_routes, index, no_route));
		return 0;
	}

	struct change change = {
		.prefix = first_bits(prefix, length),
		.length = length,
		.action = action,
		.skip_levels = fib->ipv6,
	};

	error = set_long_route(fib, &change, rcu);
	*replaced = change.replaced;
	return error;
}

struct action fib_get(const struct fib *fib, fib_key prefix, unsigned length)
{
	if (length <= FIB_ROOT_BITS)
		return fib->short_routes[1U << length | bits_after(prefix, 0, length)];

	struct fib_node *node = child_in(fib_start(fib, prefix));

	while (node && length > node->depth + (unsigned)FIB_STRIDE)
		node = child_in(
			node->slots[fib_run_at(node, bits_after(prefix, node->depth, FIB_STRIDE))]);
	if (!node || length <= node->depth || first_bits(prefix, node->depth) != node->prefix)
		return no_route;

	unsigned n = length - node->depth;
	const uint8_t *index =
		memchr(route_indexes(node), (int)(1U << n | bits_after(prefix, node->depth, n)),
	               node->n_routes);

	return index ? route_actions(node)[index - route_indexes(node)] : no_route;
}

void fib_init(struct fib *fib, bool ipv6)
{
	fib->ipv6 = ipv6;
}

static void free_subtree(struct action slot)
{
	struct fib_node *node = child_in(slot);

	if (!node)
		return;
	for (unsigned i = 0; i < count_runs(node); i++)
		free_subtree(node->slots[i]);
	free(node);
}

void fib_release(struct fib *fib)
{
	for (size_t i = 0; fib->n_nodes > 0 && i < 1U << FIB_ROOT_BITS; i++)
		free_subtree(fib->root[i]);
}
