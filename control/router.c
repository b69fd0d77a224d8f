#include "control/router.h"

#include <assert.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "control/icmp/errors.h"
#include "control/icmp/fragments.h"
#include "control/log.h"
#include "control/repair/repair.h"
#include "control/rib/rib.h"
#include "control/steer/candidates.h"
#include "control/tables/groups.h"
#include "control/tables/interfaces.h"
#include "control/tables/lsps.h"
#include "control/tables/nexthops.h"
#include "control/tables/static_routes.h"
#include "control/tables/transition.h"
#include "control/te/placement.h"

#define FITS(limit, capacity) \
	static_assert((long)(limit) <= (long)(capacity), #limit " must fit in the data plane")

FITS(CONFIG_MAX_WORKERS, MAX_WORKERS);
FITS(CONFIG_MAX_DEVICES, MAX_DEVICES);
FITS(CONFIG_MAX_PORTS, MAX_INTERFACES);
FITS(CONFIG_MAX_QUEUES, MAX_QUEUES);
FITS(CONFIG_MAX_NEXTHOPS, MAX_NEXTHOPS - 1);
FITS(CONFIG_MAX_LSPS + CONFIG_MAX_TOTAL_MEMBERS, MAX_PATHS - 1);
FITS(CONFIG_MAX_FLOWLET_DEADLINE_US, FLOWLET_MAX_DEADLINE_US);
FITS(CONFIG_MAX_GROUPS, MAX_GROUPS - 1);
FITS(CONFIG_MAX_PUSH + CONFIG_ENTROPY_DEPTH, MAX_SEND_DEPTH);
FITS(CONFIG_MAX_BALANCED_GROUPS, MAX_METERS - 1);
FITS(2 * CONFIG_MAX_STEERED_ROUTES, MAX_STEERINGS - 1);
FITS(CONFIG_MAX_MEMBERS, MAX_MEMBERS);
FITS(CONFIG_MAX_PUSH, MAX_PUSH);
FITS(2 * CONFIG_MAX_TREES, MAX_TREES - 1); /* those of two configurations */
FITS(2 * CONFIG_MAX_TREES, MAX_CHANNELS - 1);
FITS(CONFIG_MAX_BRANCHES, MAX_BRANCHES);
static_assert((int)LB_BUCKETS == (int)BUCKET_COUNT, "the planner's tables are the workers'");

static int create_dataplane(struct router *router, unsigned n_workers, const uint32_t *cores)
{
	const struct router_config *config = router->config;
	struct dataplane_settings settings = {
		.n_workers = n_workers,
		.cores = cores,
		.hash_seed = config->hash_seed,
		.hash_payload = config->hash_payload,
		.hash_ports = config->hash_ports,
		.pipe_ttl = config->pipe_ttl,
		.pipe_nulls = config->ttl_model != CONFIG_TTL_UNIFORM,
		.accept_entropy = config->accept_entropy,
		.n_labels = config->n_labels,
		.highest_label = config->n_labels ? config->labels[config->n_labels - 1].label : 0,
		.n_paths = config->n_lsps,
	};

	for (uint32_t i = 0; i < config->n_groups; i++)
		settings.n_paths += config->groups[i].n_members;
	return dataplane_create(&settings, &router->dataplane);
}

/* No worker runs yet, so there is nothing to wait for. */
static int run(struct transition *transition, enum transition_phase phase)
{
	int error;

	while ((error = transition_run(transition, phase, UINT64_MAX)) == -EAGAIN)
		continue;
	return error;
}

/* Each step refers only to what the steps before it have made. */
static int load(struct router *router, const struct port_facts *facts,
                struct transition *transition)
{
	int error = interfaces_load(router, facts) ?: nexthops_create(router) ?: rib_create(router);

	if (!error)
		error = run(transition, TRANSITION_MATCH) ?: run(transition, TRANSITION_ALLOCATE);
	if (error)
		return error;
	transition_switch(transition);
	error = topology_create(router);
	if (!error)
		error = repair_start(router);
	if (!error)
		error = placement_start(router);
	if (!error)
		error = candidates_start(router);
	if (!error)
		error = run(transition, TRANSITION_PUBLISH);
	if (!error)
		repair_cover_labels(router);
	return error;
}

static int load_first(struct router *router, const struct port_facts *facts)
{
	static const struct router_config nothing;
	struct transition *transition = transition_create(router, &nothing, router->config);
	int error = transition ? load(router, facts, transition) : -ENOMEM;

	transition_free(transition);
	return error;
}

int router_create(const struct router_config *config, const struct port_facts *facts,
                  unsigned n_workers, const uint32_t *cores, struct router **result)
{
	struct router *router = calloc(1, sizeof(*router));
	int error = -ENOMEM;

	if (router) {
		router->config = config;
		router->restraint = (struct restraint){
			config->observe ? MODE_OBSERVING : MODE_ACTIVE, config->max_move};
		error = create_dataplane(router, n_workers, cores);
	}
	if (!error)
		error = load_first(router, facts);
	if (error) {
		log_error("cannot load the tables of %s: %s", config->path,
		          error == -ENOSPC ? "they are too large" : strerror(-error));
		router_free(router);
		return error;
	}
	icmp_errors_start(router);
	fragments_start(router->dataplane);
	*result = router;
	return 0;
}

void router_free(struct router *router)
{
	if (!router)
		return;
	rib_free(router);
	candidates_free(router);
	placement_free(router);
	groups_free(router);
	lsps_free(router);
	repair_free(router);
	topology_free(router);
	nexthops_free(router);
	static_routes_free(router->routes);
	history_release(&router->history);
	free(router->ports);
	dataplane_free(router->dataplane);
	free(router);
}

void router_catch_up(struct router *router)
{
	dataplane_reclaim(router->dataplane);
	topology_announce(router->topology);
	repair_catch_up(router);
	rib_catch_up(router);
	if (router->unpublished && lsps_publish_pending(router) == 0 &&
	    groups_refresh(router) == 0 && rib_refresh_groups(router) == 0)
		router->unpublished = false;
}
