#include "control/frr/network.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

#include "control/log.h"
#include "control/rib/rib.h"
#include "control/tables/nexthops.h"

/* A label and an entropy pair, as the configuration's checks take for granted. */
enum {
	LEAST_OWN_DEPTH = 1 + CONFIG_ENTROPY_DEPTH
};

struct parts {
	uint32_t n_nodes, n_links, own_id;
	uint32_t *ids; /* they ascend */
	struct network_node *nodes;
	struct lb_link *graph_links;
	struct network_link *links;
	uint32_t *nexthops;
};

static struct ip_address address_of(uint32_t number)
{
	return (struct ip_address){4, {number >> 24, number >> 16, number >> 8, number}};
}

static int compare_ids(const void *left, const void *right)
{
	const uint32_t *a = left, *b = right;

	return (*a > *b) - (*a < *b);
}

static uint32_t node_of(const struct parts *parts, uint32_t id)
{
	return (uint32_t *)bsearch(&id, parts->ids, parts->n_nodes, sizeof(id), compare_ids) -
	       parts->ids;
}

static void list_nodes(struct parts *parts, const struct network *configured,
                       const struct learned_links *links)
{
	uint32_t n = 0;

	for (uint32_t i = 0; i < configured->graph.n_nodes; i++)
		parts->ids[n++] = key_of_id(&configured->nodes[i].id);
	for (uint32_t i = 0; i < 2 * links->count; i++)
		parts->ids[n++] = links->items[i / 2].ends[i % 2].router;
	qsort(parts->ids, n, sizeof(*parts->ids), compare_ids);
	for (uint32_t i = 0; i < n; i++) {
		if (i > 0 && parts->ids[i] == parts->ids[parts->n_nodes - 1])
			continue;
		parts->nodes[parts->n_nodes] = (struct network_node){
			.id = address_of(parts->ids[i]), .max_depth = CONFIG_MAX_PUSH};
		parts->ids[parts->n_nodes++] = parts->ids[i];
	}
}

static int add_direction(struct router *router, struct parts *parts, const struct link_end *near,
                         const struct link_end *far)
{
	const uint32_t index = parts->n_links++, from = node_of(parts, near->router);
	const bool own = near->router == parts->own_id;
	struct network_link *link = &parts->links[index];

	parts->graph_links[index] =
		(struct lb_link){from, node_of(parts, far->router), near->te.bandwidth_bps,
	                         near->te.delay_us, near->te.metric};
	*link = (struct network_link){.reverse = index ^ 1,
	                              .address = address_of(near->address),
	                              .peer = address_of(far->address),
	                              .label = near->label};
	if (near->te.max_depth)
		parts->nodes[from].max_depth = MAX(near->te.max_depth, own ? LEAST_OWN_DEPTH : 1);
	parts->nexthops[index] = CONFIG_NONE;
	if (!own || near->port == CONFIG_NONE)
		return 0;
	link->port = router->config->ports[near->port].name;

	uint32_t nexthop;
	int error = nexthop_acquire(router, near->port, &link->peer, &nexthop);

	if (!error)
		parts->nexthops[index] = nexthop;
	return error;
}

static int adopt(struct router *router, const struct learned_links *links, struct parts *parts)
{
	struct network *network;
	int error = 0;

	list_nodes(parts, router->config->network, links);
	for (uint32_t i = 0; !error && i < 2 * links->count; i++) {
		const struct link_end *ends = links->items[i / 2].ends;

		error = add_direction(router, parts, &ends[i % 2], &ends[1 - i % 2]);
	}
	if (!error)
		error = network_make(parts->nodes, parts->n_nodes, parts->graph_links, parts->links,
		                     parts->n_links, &network);
	return error
	               ?: topology_replace(router->topology, network, node_of(parts, parts->own_id),
	                                   parts->nexthops);
}

int network_adopt(struct router *router, const struct learned_links *links)
{
	const size_t n = 2 * (size_t)links->count + router->config->network->graph.n_nodes;
	struct parts parts = {
		.own_id = key_of_id(&router->config->id),
		.ids = calloc(n, sizeof(*parts.ids)),
		.nodes = calloc(n, sizeof(*parts.nodes)),
		.graph_links = calloc(n, sizeof(*parts.graph_links)),
		.links = calloc(n, sizeof(*parts.links)),
		.nexthops = calloc(n, sizeof(*parts.nexthops)),
	};
	int error = parts.ids && parts.nodes && parts.graph_links && parts.links && parts.nexthops
	                    ? adopt(router, links, &parts)
	                    : -ENOMEM;
	uint32_t n_own = 0;

	for (uint32_t i = 0; i < parts.n_links; i++) {
		if (parts.nexthops[i] != CONFIG_NONE) {
			nexthop_release(router, parts.nexthops[i]);
			n_own++;
		}
	}
	if (!error)
		log_info("FRR's network now has %u links, and this router can send on %u",
		         links->count, n_own);
	free(parts.ids);
	free(parts.nodes);
	free(parts.graph_links);
	free(parts.links);
	free(parts.nexthops);
	return error;
}

void network_keep_labels(struct router *router)
{
	const struct topology *topology = router->topology;

	for (uint32_t i = 0; i < topology->network->graph.n_links; i++) {
		const struct network_link *link = &topology->network->links[i];

		if (topology->links[i].nexthop == CONFIG_NONE || !link->label)
			continue;

		const struct rib_entry *entry = rib_find_label(router, RIB_SR, link->label);
		const struct rib_hop hop = {
			.port = router->nexthops[topology->links[i].nexthop].port,
			.via = link->peer};

		if (!entry || rib_is_stale(router, entry))
			rib_set_label(router, RIB_SR, link->label, NULL,
			              &(struct rib_target){
					      .action = RIB_SEND, .n_hops = 1, .hops = &hop});
	}
}
