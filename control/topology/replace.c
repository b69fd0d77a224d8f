/*
 * From one network to the next: one that FRR has learned, or that of another configuration.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "control/router.h"
#include "control/topology/state.h"

struct topology_change {
	struct router *router;
	struct edition other;           /* the next one; once committed, the former */
	struct topology_state *created; /* for a router that has had no network */
	uint32_t *indexes;              /* the replacement's */
	struct topology_replacement replacement;
};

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
		/* A link's key does not name its far end, and paths over it must stay whole. */
		if (nodes[former->shown.network->graph.links[i].to] !=
		    next->shown.network->graph.links[links[i]].to) {
			links[i] = LB_NONE;
			continue;
		}
		link.nexthop = CONFIG_NONE;
		if (topology_is_own(&next->shown, links[i])) {
			link = next->shown.links[links[i]];
			link.drained = former->shown.links[i].drained;
		}
		edition_set_link(next, links[i], link);
	}
	next->shown.generation = former->shown.generation + 1;
	next->shown.openings = former->shown.openings;
}

static bool has_same_caps(const struct lb_graph *a, const struct lb_graph *b, uint32_t link)
{
	for (unsigned tc = 0; tc < LB_CLASSES; tc++)
		if (lb_graph_class_share(a, link, tc) != lb_graph_class_share(b, link, tc))
			return false;
	return true;
}

static bool is_copy(const struct topology *a, const struct topology *b,
                    const struct topology_replacement *replacement)
{
	const struct network *x = a->network, *y = b->network;
	bool same = a->node == b->node && x->graph.n_nodes == y->graph.n_nodes &&
	            x->graph.n_links == y->graph.n_links;

	for (uint32_t i = 0; same && i < x->graph.n_nodes; i++)
		same = replacement->nodes[i] == i && x->nodes[i].label == y->nodes[i].label &&
		       x->nodes[i].max_depth == y->nodes[i].max_depth;
	for (uint32_t i = 0; same && i < x->graph.n_links; i++) {
		const struct lb_link *p = &x->graph.links[i], *q = &y->graph.links[i];

		same = replacement->links[i] == i && p->capacity_bps == q->capacity_bps &&
		       p->delay_us == q->delay_us && p->metric == q->metric &&
		       has_same_caps(&x->graph, &y->graph, i) &&
		       x->links[i].label == y->links[i].label &&
		       a->links[i].nexthop == b->links[i].nexthop &&
		       a->links[i].mtu == b->links[i].mtu && a->closed[i] == b->closed[i];
	}
	return same;
}

static void tell_subscribers(struct topology_state *state,
                             const struct topology_replacement *replacement)
{
	state->is_announcing = true;
	for (struct topology_subscriber *each = state->subscribers; each; each = each->next) {
		if (each->replaced)
			each->replaced(each->context, replacement);
	}
	state->is_announcing = false;
}

/* Subscribers first hear what they are owed, while that still has its meaning. */
static int begin(struct router *router, struct topology_change **result)
{
	struct topology_change *change = *result = calloc(1, sizeof(*change));

	if (!change)
		return -ENOMEM;
	change->router = router;
	if (!router->topology)
		return 0;

	const struct lb_graph *graph = &router->topology->network->graph;

	topology_announce(router->topology);
	change->indexes = calloc(graph->n_nodes + graph->n_links + 1, sizeof(*change->indexes));
	return change->indexes ? 0 : -ENOMEM;
}

static void exchange(struct topology_change *change, struct topology_state *state)
{
	const struct edition next = change->other;

	change->other = state->now;
	state->now = next;
}

const struct topology_replacement *topology_commit(struct topology_change *change)
{
	struct router *router = change->router;
	struct topology_state *state = state_of(router->topology) ?: change->created;

	if (!state)
		return NULL;
	change->created = NULL;
	exchange(change, state);
	router->topology = state->now.shown.network ? &state->now.shown : NULL;
	if (!router->topology)
		free(state);
	if (!router->topology || !change->other.shown.network)
		return NULL;

	struct topology_replacement *replacement = &change->replacement;
	uint32_t *nodes = change->indexes, *links = nodes + change->other.keys.n_nodes;

	carry_over(&change->other, &state->now, nodes, links);
	*replacement = (struct topology_replacement){
		.former = change->other.shown.network, .nodes = nodes, .links = links};
	replacement->is_copy =
		!state->any_changed && is_copy(&change->other.shown, router->topology, replacement);
	tell_subscribers(state, replacement);
	return replacement;
}

void topology_change_free(struct topology_change *change)
{
	if (!change)
		return;
	edition_release(change->router, &change->other);
	free(change->created);
	free(change->indexes);
	free(change);
}

int topology_replace(struct topology *topology, struct network *network, uint32_t node,
                     const uint32_t *nexthops)
{
	struct router *router = state_of(topology)->router;
	struct topology_change *change;
	int error = begin(router, &change);

	if (error) {
		network_free(network);
	} else {
		change->other.owned = network;
		error = edition_build(router, router->config, &change->other, network, node,
		                      nexthops);
	}
	if (!error)
		topology_commit(change);
	topology_change_free(change);
	return error;
}

/* The learned network, and after its nodes those of `named` that it lacks. */
static int extend(const struct topology *topology, const struct network *named,
                  struct network **network)
{
	const struct network *learned = topology->network;
	uint32_t n_nodes = learned->graph.n_nodes;
	struct network_node *nodes = calloc(n_nodes + named->graph.n_nodes, sizeof(*nodes));

	if (!nodes)
		return -ENOMEM;
	memcpy(nodes, learned->nodes, n_nodes * sizeof(*nodes));
	for (uint32_t i = 0; i < named->graph.n_nodes; i++) {
		if (topology_find_node(topology, key_of_id(&named->nodes[i].id)) == LB_NONE)
			nodes[n_nodes++] = named->nodes[i];
	}

	int error = network_make(nodes, n_nodes, learned->graph.links, learned->links,
	                         learned->graph.n_links, network);

	free(nodes);
	return error;
}

static int build_learned(struct router *router, const struct router_config *config,
                         struct edition *edition)
{
	const struct topology *topology = router->topology;
	const uint32_t n_links = topology->network->graph.n_links;
	uint32_t *nexthops = calloc(n_links + 1, sizeof(*nexthops));
	int error = nexthops ? extend(topology, config->network, &edition->owned) : -ENOMEM;

	for (uint32_t i = 0; !error && i < n_links; i++)
		nexthops[i] = topology->links[i].nexthop;
	if (!error)
		error = edition_build(router, config, edition, edition->owned, topology->node,
		                      nexthops);
	free(nexthops);
	return error;
}

int topology_prepare(struct router *router, const struct succession *succession,
                     struct topology_change **result)
{
	const struct router_config *config = succession->next;
	int error = begin(router, result);

	if (error || !config->network)
		return error;

	struct topology_change *change = *result;

	if (!router->topology) {
		change->created = calloc(1, sizeof(*change->created));
		if (!change->created)
			return -ENOMEM;
		change->created->router = router;
	} else if (config->network_from_frr && state_of(router->topology)->now.owned) {
		return build_learned(router, config, &change->other);
	}
	return edition_build_configured(router, config, succession->nexthops, &change->other);
}

bool topology_change_keeps_identity(const struct topology_change *change)
{
	const struct topology *topology = change->router->topology;
	const struct edition *next = &change->other;

	return topology && next->shown.network &&
	       topology_node_key(topology, topology->node) == next->keys.nodes[next->shown.node];
}
