/*
 * From a path to the labels that a head end pushes for it. Where they are more than its max-depth,
 * routers on the way are asked for binding labels, each of which stands for a further stretch.
 *
 * Without reports, and so in `shunt replay`, only paths that need no binding have labels. For the
 * control thread alone.
 */
#ifndef SHUNT_CONTROL_BINDINGS_BINDINGS_H
#define SHUNT_CONTROL_BINDINGS_BINDINGS_H

#include "control/router.h"

struct event_base;
struct lsp_exit;
struct binding_claim; /* keeps a path's bindings in place */

struct path_labels {
	uint32_t n_labels;
	uint32_t labels[CONFIG_MAX_PUSH]; /* top first; they go out on the path's first link */
	/* The most that a packet has on any link, in their place; for the path's MTU. */
	uint32_t deepest;
};

/*
 * The labels for a path of the topology in force that starts here, leaving room for `n_beneath`
 * more (the tail's label, an entropy pair). `*claim` starts as NULL, and stays so if the path needs
 * no binding. A claim is for one path: to make before break, resolve the new path with a second
 * claim, publish it, and then release the first. Asking again is cheap.
 *
 * -EINPROGRESS: not ready yet; keep the claim, and ask again when told. -E2BIG: it is too deep, and
 * cannot be stitched. -ENOENT: a link has no label. -ENOMEM.
 */
int bindings_resolve(struct router *router, const struct lb_path *path, uint32_t n_beneath,
                     struct binding_claim **claim, struct path_labels *labels);
/* Sets `*claim` to NULL, which it may be. The bindings linger for the packets on their way. */
void bindings_release(struct router *router, struct binding_claim **claim);

/* The most links that a path may have, for a search's constraints. */
uint32_t bindings_max_hops(const struct router *router, uint32_t n_beneath);

/*
 * Called from the event loop when some claim has become ready, has other labels, or is ready no
 * more: resolve all of yours again. Without reports these do nothing.
 */
typedef void bindings_fn(void *context);
int bindings_subscribe(struct router *router, bindings_fn *changed, void *context);
void bindings_unsubscribe(struct router *router, const void *context);

/* What a label that this router has bound is swapped for. Any other label has no next hop. */
void bindings_find_exit(const struct router *router, uint32_t label, struct lsp_exit *exit);

/* After reports_start(). Sets `router->bindings` if there is a flood. Claims may outlive it. */
int bindings_start(struct router *router, struct event_base *events);
void bindings_free(struct router *router);

#endif
