#include "control/steer/candidates.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "control/bindings/bindings.h"
#include "control/log.h"
#include "control/tables/chosen.h"
#include "control/tables/groups.h"
#include "control/topology/topology.h"

struct candidates {
	struct topology_subscriber subscriber;
};

struct lb_constraints candidates_constraints(const struct router *router, uint32_t group)
{
	const struct config_lsp *to = router->config->groups[group].to;
	struct lb_constraints constraints = topology_constraints(router->topology, to->limits);
	uint32_t most = bindings_max_hops(router, lsp_labels_beneath(&to->target));

	if (!constraints.max_hops || constraints.max_hops > most)
		constraints.max_hops = most;
	return constraints;
}

static int find_paths(const struct router *router, uint32_t group, uint32_t n_paths,
                      struct lb_path_set *set)
{
	const struct topology *topology = router->topology;
	const struct lb_constraints constraints = candidates_constraints(router, group);
	uint32_t tail =
		topology_configured_node(topology, router->config->groups[group].to->target.index);

	*set = (struct lb_path_set){0};
	if (tail == LB_NONE || tail == topology->node)
		return 0;
	return lb_paths_shortest(&topology->network->graph, topology->node, tail, &constraints,
	                         n_paths, set);
}

static bool has_path(const struct router *router, uint32_t group)
{
	for (uint32_t i = 0; i < router->config->groups[group].n_members; i++) {
		if (chosen_wanted(router, group, i))
			return true;
	}
	return false;
}

/* Until one of the new paths is ready, the old ones are the best that there is. */
static int choose(struct router *router, uint32_t group, uint64_t now_us)
{
	const struct config_group *config = &router->config->groups[group];
	const bool steered = group_is_steered(router->config, config);
	struct lb_path_set set;
	uint64_t members = 0;
	bool any_ready = false;

	if (steered && has_path(router, group))
		return 0;

	int error = find_paths(router, group, steered ? 1 : config->max_paths, &set);

	if (error)
		return error;
	for (uint32_t i = 0; i < set.n_paths; i++) {
		int member = chosen_take(router, group, &set.paths[i]);

		if (member < 0) {
			error = member;
			continue;
		}
		members |= UINT64_C(1) << member;
		any_ready |= chosen_wanted(router, group, member)->exit.nexthop != CONFIG_NONE;
	}
	if (any_ready || set.n_paths == 0)
		chosen_keep(router, group, members, now_us);
	chosen_sweep(router, group, now_us);
	lb_path_set_release(&set);
	router->unpublished = true;
	return error;
}

void candidates_refresh(struct router *router)
{
	const struct router_config *config = router->config;
	const uint64_t now_us = clock_now_us();

	for (uint32_t i = 0; i < config->n_groups; i++) {
		int error = config->groups[i].to ? choose(router, i, now_us) : 0;

		if (error)
			log_warning("group %s: lacks one of its paths: %s", config->groups[i].name,
			            strerror(-error));
	}
}

static void on_links_changed(void *router, const bool *changed)
{
	(void)changed;
	chosen_relabel(router);
	candidates_refresh(router);
}

static void on_replaced(void *router, const struct topology_replacement *replacement)
{
	chosen_renumber(router, replacement->links);
	candidates_refresh(router);
}

int candidates_start(struct router *router)
{
	if (router->config->n_lsps == router->config->n_named_lsps)
		return 0;
	router->candidates = calloc(1, sizeof(*router->candidates));
	if (!router->candidates)
		return -ENOMEM;
	router->candidates->subscriber = (struct topology_subscriber){
		.links_changed = on_links_changed, .replaced = on_replaced, .context = router};
	topology_subscribe(router->topology, &router->candidates->subscriber);
	candidates_refresh(router);
	return 0;
}

void candidates_free(struct router *router)
{
	if (!router->candidates)
		return;
	topology_unsubscribe(router->topology, &router->candidates->subscriber);
	chosen_free(router);
	free(router->candidates);
	router->candidates = NULL;
}
