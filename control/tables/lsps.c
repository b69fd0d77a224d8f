#include "control/tables/lsps.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "control/bindings/bindings.h"
#include "control/repair/repair.h"
#include "control/tables/chosen.h"
#include "control/tables/entries.h"
#include "control/tables/nexthops.h"
#include "control/tables/policing.h"
#include "dataplane/totals.h"
#include "dataplane/wire.h"

enum {
	LSPS_PER_TURN = 2048
};

void lsps_free(struct router *router)
{
	for (uint32_t i = 0; router->lsps && i < router->config->n_lsps; i++) {
		free(router->lsps[i].trouble);
		free(router->lsps[i].policing);
	}
	free(router->lsps);
}

const struct lb_path *lsp_path(const struct router *router, uint32_t lsp)
{
	return router->lsps[lsp].chosen ? &router->lsps[lsp].chosen->path : NULL;
}

uint32_t lsp_labels_beneath(const struct config_target *target)
{
	return (target->ttl_model == CONFIG_TTL_PIPE) + config_target_depth(target);
}

/* Where a binding label stands for a stretch, any link may have the deepest stack. */
static uint32_t find_most_bytes(const struct topology *topology, const struct lb_path *path,
                                const struct path_labels *labels, uint32_t n_beneath)
{
	const bool stitched = labels->n_labels + 1 < path->n_links;
	int first = topology->links[path->links[0]].mtu, least;

	least = first -= (int)(labels->n_labels + n_beneath) * ENTRY_SIZE;
	for (uint32_t i = 1; i < path->n_links; i++) {
		uint32_t depth = (stitched ? labels->deepest : labels->n_labels - i) + n_beneath;
		int mtu = topology->links[path->links[i]].mtu;

		if (mtu > 0)
			least = MIN(least, MAX(mtu - (int)depth * ENTRY_SIZE, 1));
	}
	return least < first ? (uint32_t)least : 0;
}

int lsp_label_path(struct router *router, uint32_t lsp, const struct lb_path *path,
                   struct binding_claim **claim, struct lsp_exit *exit)
{
	const struct config_target *target = &router->config->lsps[lsp].target;
	const struct network *network = router->topology->network;
	uint32_t tail = network->graph.links[path->links[path->n_links - 1]].to;
	struct path_labels labels;
	int error = bindings_resolve(router, path, lsp_labels_beneath(target), claim, &labels);

	*exit = (struct lsp_exit){.nexthop = CONFIG_NONE};
	if (error)
		return error;
	exit->nexthop = router->topology->links[path->links[0]].nexthop;
	for (; exit->n_labels < labels.n_labels; exit->n_labels++)
		exit->labels[exit->n_labels] = labels.labels[exit->n_labels];
	exit->most_bytes =
		find_most_bytes(router->topology, path, &labels, lsp_labels_beneath(target));
	/* The pipe model has no penultimate-hop pop. */
	if (target->ttl_model == CONFIG_TTL_PIPE)
		exit->labels[exit->n_labels++] = network->nodes[tail].label;
	return 0;
}

void lsp_find_exit(const struct router *router, uint32_t lsp, struct lsp_exit *exit)
{
	const struct router_config *config = router->config;
	const struct config_target *target = &config->lsps[lsp].target;

	exit->nexthop = CONFIG_NONE;
	exit->n_labels = exit->most_bytes = 0;
	if (target->kind != CONFIG_TARGET_COMPUTED) {
		exit->nexthop = nexthop_configured(router, target->index);
		for (; exit->n_labels < target->n_out; exit->n_labels++)
			exit->labels[exit->n_labels] =
				config->out_labels[target->out + exit->n_labels];
	} else if (router->lsps[lsp].chosen) {
		*exit = router->lsps[lsp].chosen->exit;
	}
}

/* Gives an exit to each use of `user`, with `set`. */
static int publish_uses(struct router *router, const struct lsp *user, const struct lsp_exit *exit,
                        unsigned flags, int (*set)(struct dataplane *, uint32_t, struct action))
{
	int error = 0;

	for (const struct lsp_use *use = &user->direct; use && !error; use = use->next) {
		struct action action = action_make(ACTION_DROP, 0, DROP_LSP_DOWN);

		if (exit->most_bytes)
			error = dataplane_make_narrow_send(
				router->dataplane, nexthop_slot(exit->nexthop), exit->labels,
				exit->n_labels, flags, exit->most_bytes, &action);
		else if (exit->nexthop != CONFIG_NONE)
			error = dataplane_make_send(router->dataplane, nexthop_slot(exit->nexthop),
			                            exit->labels, exit->n_labels, flags, &action);
		error = error ?: set(router->dataplane, use->path, action);
	}
	return error;
}

/* A configured backup has the place that a bypass would take. */
static int publish_bypass(struct router *router, uint32_t lsp, const struct lsp_exit *exit,
                          unsigned flags)
{
	int error = 0;

	if (router->config->lsps[lsp].backup != CONFIG_NONE)
		return 0;
	for (const struct lsp_use *use = &router->lsps[lsp].direct; use && !error; use = use->next)
		error = router->repair ? repair_set_backup(router, use->path, exit,
		                                           lsp_path(router, lsp), flags)
		                       : dataplane_set_backup(router->dataplane, use->path,
		                                              (struct action){0});
	return error;
}

int lsp_publish(struct router *router, uint32_t index)
{
	struct lsp *lsp = &router->lsps[index];
	unsigned flags = target_flags(&router->config->lsps[index].target);
	struct lsp_exit exit;

	lsp_find_exit(router, index, &exit);
	lsp->nexthop = exit.nexthop;

	int error = policing_publish(router, index) ?: publish_uses(router, lsp, &exit, flags, dataplane_set_path)
	                    ?: publish_bypass(router, index, &exit, flags);

	for (const struct lsp *user = lsp->first_protected; user && !error;
	     user = user->next_protected)
		error = publish_uses(router, user, &exit, flags, dataplane_set_backup);
	lsp->unpublished = error != 0;
	router->unpublished |= lsp->unpublished;
	return error;
}

int lsps_publish_pending(struct router *router)
{
	const uint32_t n_lsps = router->config->n_lsps;

	for (uint32_t n = 0, n_published = 0; n < n_lsps; n++) {
		if (router->lsps[router->next_lsp].unpublished) {
			int error = n_published++ < LSPS_PER_TURN
			                    ? lsp_publish(router, router->next_lsp)
			                    : -EAGAIN;

			router->unpublished |= error != 0;
			if (error)
				return error;
		}
		router->next_lsp = router->next_lsp + 1 < n_lsps ? router->next_lsp + 1 : 0;
	}
	return 0;
}

const char *lsp_down_reason(const struct router *router, uint32_t index)
{
	const struct lsp *lsp = &router->lsps[index];

	if (lsp->nexthop == CONFIG_NONE && lsp->chosen)
		return "its path waits for binding labels";
	if (lsp->nexthop == CONFIG_NONE)
		return lsp->trouble ?: "it has no path";
	return nexthop_trouble(router, lsp->nexthop);
}

uint32_t lsp_carrier(const struct router *router, uint32_t lsp)
{
	uint32_t backup = router->config->lsps[lsp].backup;

	if (backup != CONFIG_NONE && nexthop_standing(router, router->lsps[backup].nexthop) >
	                                     nexthop_standing(router, router->lsps[lsp].nexthop))
		return backup;
	return lsp;
}

enum standing lsp_standing(const struct router *router, uint32_t lsp)
{
	return nexthop_standing(router, router->lsps[lsp_carrier(router, lsp)].nexthop);
}

struct traffic lsp_use_traffic(const struct router *router, const struct lsp_use *use)
{
	struct traffic total = totals_path(router->dataplane, use->path);

	return (struct traffic){total.packets + use->offset.packets,
	                        total.bytes + use->offset.bytes};
}

struct traffic lsp_use_take_traffic(const struct router *router, struct lsp_use *use)
{
	const struct traffic traffic = lsp_use_traffic(router, use);

	use->offset.packets -= traffic.packets;
	use->offset.bytes -= traffic.bytes;
	return traffic;
}

struct traffic lsp_traffic(const struct router *router, uint32_t lsp)
{
	struct traffic total = router->lsps[lsp].bygone;

	for (const struct lsp_use *use = &router->lsps[lsp].direct; use; use = use->next) {
		struct traffic traffic = lsp_use_traffic(router, use);

		total.packets += traffic.packets;
		total.bytes += traffic.bytes;
	}
	return total;
}

double lsp_rate_bps(const struct router *router, uint32_t lsp)
{
	double bps = 0;

	for (const struct lsp_use *use = &router->lsps[lsp].direct; use; use = use->next)
		bps += use->rate.bps;
	return bps;
}
