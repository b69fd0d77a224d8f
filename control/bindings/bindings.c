#include "control/bindings/bindings.h"

#include <errno.h>

uint32_t bindings_max_hops(const struct router *router, uint32_t n_beneath)
{
	const struct topology *topology = router->topology;

	return topology->network->nodes[topology->node].max_depth + 1 - n_beneath;
}

int bindings_resolve(struct router *router, const struct lb_path *path, uint32_t n_beneath,
                     struct binding_claim **claim, struct path_labels *labels)
{
	(void)claim;
	if (path->n_links > bindings_max_hops(router, n_beneath))
		return -E2BIG;
	labels->n_labels = labels->deepest = path->n_links - 1;
	for (uint32_t i = 0; i < labels->n_labels; i++) {
		labels->labels[i] = router->topology->network->links[path->links[i + 1]].label;
		if (!labels->labels[i])
			return -ENOENT;
	}
	return 0;
}

void bindings_release(struct router *router, struct binding_claim **claim)
{
	(void)router;
	*claim = NULL;
}

/* No path has a binding, so there is nothing to tell. */
int bindings_subscribe(struct router *router, bindings_fn *changed, void *context)
{
	(void)router;
	(void)changed;
	(void)context;
	return 0;
}

void bindings_unsubscribe(struct router *router, const void *context)
{
	(void)router;
	(void)context;
}
