/*
 * Makes the topology, and replaces its network.
 */
#include <errno.h>
#include <stdlib.h>

#include "control/router.h"
#include "control/tables/nexthops.h"
#include "control/topology/state.h"

static void release(struct router *router, struct edition *edition)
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

/* It must be released even after a failure. */
static int build(struct router *router, struct edition *edition, const struct network *network,
                 uint32_t node, const uint32_t *nexthops)
{
	const struct network *configured = router->config->network;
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
	return network == configured ? 0 : edition_map_limits(edition, router->config);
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
	return build(router, &state->now, config->network, config->node, config->link_nexthops);
}

void topology_free(struct router *router)
{
	struct topology_state *state = state_of(router->topology);

	if (state)
		release(router, &state->now);
	free(state);
	router->topology = NULL;
}

static void carry_over(const struct edition *former, struct edition *next, uint32_t *nodes,
                       uint32_t *links)
{
	for (uint32_t i = 0; i < former->keys.n_nodes; i++)
		nodes[i] = keys_find_node(&next->keys, former->keys.nodes[i]);
	for (uint32_t i = 0; i < former->keys.n_links; i++) {
		struct topology_link link = former->shown.links[i];

		links[i] = keys_find_link(&next->keys, former->keys.links[i]);
		if (links[i] == LB_NONE)
			continue;
		if (topology_is_own(&next->shown, links[i])) {
			link = next->shown.links[links[i]];
			link.drained = former->shown.links[i].drained;
		}
		edition_set_link(next, links[i], link);
	}
	next->shown.generation = former->shown.generation + 1;
	next->shown.openings = former->shown.openings;
}

static void tell_of_replacement(struct topology_state *state,
                                const struct topology_replacement *replacement)
{
	state->is_announcing = true;
	for (struct topology_subscriber *each = state->subscribers; each; each = each->next) {
		if (each->replaced)
			each->replaced(each->context, replacement);
	}
	state->is_announcing = false;
}

int topology_replace(struct topology *topology, struct network *network, uint32_t node,
                     const uint32_t *nexthops)
{
	struct topology_state *state = state_of(topology);

	topology_announce(topology);

	struct edition former = state->now, next = {.owned = network};
	uint32_t *nodes = calloc(former.keys.n_nodes + former.keys.n_links + 1, sizeof(*nodes));
	int error = nodes ? build(state->router, &next, network, node, nexthops) : -ENOMEM;

	if (!error) {
		uint32_t *links = nodes + former.keys.n_nodes;

		carry_over(&former, &next, nodes, links);
		state->now = next;
		tell_of_replacement(
			state, &(struct topology_replacement){former.shown.network, nodes, links});
	}
	release(state->router, error ? &next : &former);
	free(nodes);
	return error;
}
