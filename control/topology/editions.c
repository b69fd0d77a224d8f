/*
 * Makes the topology, and all that goes with one network.
 */
#include <errno.h>
#include <stdlib.h>

#include "control/router.h"
#include "control/tables/nexthops.h"
#include "control/topology/state.h"

void edition_release(struct router *router, struct edition *edition)
{
	const struct topology *shown = &edition->shown;

	for (uint32_t i = 0; shown->network && i < shown->network->graph.n_links; i++) {
		if (shown->links[i].nexthop != CONFIG_NONE)
			nexthop_release(router, shown->links[i].nexthop);
	}
	free(shown->links);
	free(shown->unusable);
	free(shown->closed);
	free(edition->changed);
	free(edition->announcing);
	free(edition->configured);
	edition_free_limits(edition);
	keys_release(&edition->keys);
	network_free(edition->owned);
}

static int allocate(struct edition *edition, const struct network *network, uint32_t n_configured)
{
	struct topology *shown = &edition->shown;
	const size_t n = network->graph.n_links + 1;

	shown->links = calloc(n, sizeof(*shown->links));
	shown->unusable = calloc(n, sizeof(bool));
	shown->closed = calloc(n, sizeof(bool));
	edition->changed = calloc(n, sizeof(bool));
	edition->announcing = calloc(n, sizeof(bool));
	edition->configured = calloc(n_configured + 1, sizeof(*edition->configured));
	if (!shown->links || !shown->unusable || !shown->closed || !edition->changed ||
	    !edition->announcing || !edition->configured)
		return -ENOMEM;
	return keys_init(&edition->keys, network);
}

int edition_build(struct router *router, const struct router_config *config,
                  struct edition *edition, const struct network *network, uint32_t node,
                  const uint32_t *nexthops)
{
	const struct network *configured = config->network;
	struct topology *shown = &edition->shown;
	int error = allocate(edition, network, configured->graph.n_nodes);

	if (error)
		return error;
	shown->network = network;
	shown->node = node;
	for (uint32_t i = 0; i < network->graph.n_links; i++) {
		struct topology_link link = {.nexthop = nexthops[i]};

		shown->unusable[i] = topology_is_own(shown, i) ? link.nexthop == CONFIG_NONE
		                                               : network->links[i].label == 0;
		if (link.nexthop != CONFIG_NONE) {
			router->nexthops[link.nexthop].users++;
			link = own_link_state(router, link);
		}
		edition_set_link(edition, i, link);
	}
	for (uint32_t i = 0; i < configured->graph.n_nodes; i++)
		edition->configured[i] =
			network == configured ? i
					      : keys_find_node(&edition->keys,
		                                               key_of_id(&configured->nodes[i].id));
	return network == configured ? 0 : edition_map_limits(edition, config);
}

int edition_build_configured(struct router *router, const struct router_config *config,
                             const uint32_t *numbers, struct edition *edition)
{
	const uint32_t n_links = config->network->graph.n_links;
	uint32_t *nexthops = calloc(n_links + 1, sizeof(*nexthops));

	if (!nexthops)
		return -ENOMEM;
	for (uint32_t i = 0; i < n_links; i++) {
		const uint32_t nexthop = config->link_nexthops[i];

		nexthops[i] = nexthop == CONFIG_NONE ? CONFIG_NONE : numbers[nexthop];
	}

	int error = edition_build(router, config, edition, config->network, config->node, nexthops);

	free(nexthops);
	return error;
}

int topology_create(struct router *router)
{
	const struct router_config *config = router->config;

	if (!config->network)
		return 0;

	struct topology_state *state = calloc(1, sizeof(*state));

	if (!state)
		return -ENOMEM;
	state->router = router;
	router->topology = &state->now.shown;
	return edition_build_configured(router, config, router->configured_nexthops, &state->now);
}

void topology_free(struct router *router)
{
	struct topology_state *state = state_of(router->topology);

	if (state)
		edition_release(router, &state->now);
	free(state);
	router->topology = NULL;
}
