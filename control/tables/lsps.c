#include "control/tables/lsps.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "control/tables/entries.h"
#include "control/tables/nexthops.h"
#include "dataplane/totals.h"

int lsps_create(struct router *router)
{
	int error = 0;

	router->lsps = calloc(router->config->n_lsps + 1, sizeof(*router->lsps));
	if (!router->lsps)
		return -ENOMEM;
	for (uint32_t i = 0; !error && i < router->config->n_lsps; i++) {
		struct lsp *lsp = &router->lsps[i];

		lsp->direct.group = CONFIG_NONE;
		lsp->nexthop = CONFIG_NONE;
		lsp->unpublished = true;
		error = dataplane_add_paths(router->dataplane, 1, &lsp->direct.path);
	}
	return error;
}

void lsps_free(struct router *router)
{
	for (uint32_t i = 0; router->lsps && i < router->config->n_lsps; i++)
		free(router->lsps[i].trouble);
	free(router->lsps);
}

/* The first link needs no label. The pipe model has no penultimate-hop pop, so the tail does. */
static void follow_path(const struct router_config *config, const struct config_target *target,
                        const struct lb_path *path, struct lsp_exit *exit)
{
	exit->nexthop = config->link_nexthops[path->links[0]];
	for (uint32_t i = 1; i < path->n_links; i++)
		exit->labels[exit->n_labels++] = config->network->links[path->links[i]].label;
	if (target->ttl_model == CONFIG_TTL_PIPE)
		exit->labels[exit->n_labels++] = config->network->nodes[target->index].label;
}

void lsp_find_exit(const struct router *router, uint32_t lsp, struct lsp_exit *exit)
{
	const struct router_config *config = router->config;
	const struct config_target *target = &config->lsps[lsp].target;

	exit->nexthop = CONFIG_NONE;
	exit->n_labels = 0;
	if (target->kind != CONFIG_TARGET_COMPUTED) {
		exit->nexthop = target->index;
		for (; exit->n_labels < target->n_out; exit->n_labels++)
			exit->labels[exit->n_labels] =
				config->out_labels[target->out + exit->n_labels];
	} else if (lb_ledger_path(router->ledger, lsp)) {
		follow_path(config, target, lb_ledger_path(router->ledger, lsp), exit);
	}
}

static int publish_use(struct router *router, const struct lsp_use *use,
                       const struct lsp_exit *exit, unsigned flags)
{
	struct action action = action_make(ACTION_DROP, 0, DROP_LSP_DOWN);
	int error = 0;

	if (exit->nexthop != CONFIG_NONE)
		error = dataplane_make_send(router->dataplane, nexthop_slot(exit->nexthop),
		                            exit->labels, exit->n_labels, flags, &action);
	return error ?: dataplane_set_path(router->dataplane, use->path, action);
}

int lsp_publish(struct router *router, uint32_t index)
{
	struct lsp *lsp = &router->lsps[index];
	unsigned flags = target_flags(&router->config->lsps[index].target);
	struct lsp_exit exit;
	int error = 0;

	lsp_find_exit(router, index, &exit);
	lsp->nexthop = exit.nexthop;
	for (const struct lsp_use *use = &lsp->direct; use && !error; use = use->next)
		error = publish_use(router, use, &exit, flags);
	lsp->unpublished = error != 0;
	router->unpublished |= lsp->unpublished;
	return error;
}

int lsps_publish_pending(struct router *router)
{
	int error = 0;

	for (uint32_t i = 0; !error && i < router->config->n_lsps; i++) {
		if (router->lsps[i].unpublished)
			error = lsp_publish(router, i);
	}
	return error;
}

const char *lsp_down_reason(const struct router *router, uint32_t index)
{
	const struct lsp *lsp = &router->lsps[index];

	if (lsp->nexthop == CONFIG_NONE)
		return lsp->trouble ?: "it has no path";
	return nexthop_trouble(router, lsp->nexthop);
}

struct traffic lsp_traffic(const struct router *router, uint32_t lsp)
{
	struct traffic total = {0};

	for (const struct lsp_use *use = &router->lsps[lsp].direct; use; use = use->next) {
		struct traffic traffic = totals_path(router->dataplane, use->path);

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
