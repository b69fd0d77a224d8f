#include "control/oversight/drains.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "control/log.h"
#include "control/topology/topology.h"
#include "lb/flood.h"

struct drains {
	struct router *router;
	struct topology_subscriber subscriber;
	struct orders orders;
};

const struct orders *drains_orders(const struct drains *drains)
{
	return &drains->orders;
}

struct network_part drains_find_target(const struct topology *topology, const struct order *order)
{
	if (order->whole_router)
		return (struct network_part){topology_find_node(topology, order->target.node),
		                             LB_NONE};
	return (struct network_part){LB_NONE, topology_find_link(topology, order->target)};
}

const char *drains_target_name(const struct topology *topology, const struct order *order)
{
	struct network_part part = drains_find_target(topology, order);

	if (part.node != LB_NONE)
		return topology->network->nodes[part.node].name;
	return part.link != LB_NONE ? topology->network->links[part.link].name : NULL;
}

const char *drains_taker_name(const struct topology *topology, const struct order *order)
{
	uint32_t node = topology_find_node(topology, order->taker);

	return node != LB_NONE ? topology->network->nodes[node].name : NULL;
}

static void mark_links(const struct drains *drains)
{
	struct topology *topology = drains->router->topology;
	const struct network *network = topology->network;
	bool *drained = calloc(network->graph.n_links + 1, sizeof(*drained));

	if (!drained) {
		log_error("the drains are not in force: %s", strerror(ENOMEM));
		return;
	}
	for (uint32_t i = 0; i < drains->orders.count; i++) {
		struct network_part part = drains_find_target(topology, &drains->orders.list[i]);

		if (drains->orders.list[i].drained)
			network_mark_part(network, &part, drained);
	}
	for (uint32_t i = 0; i < network->graph.n_links; i++)
		topology_set_drained(topology, i, drained[i]);
	free(drained);
}

static void spread(const struct drains *drains, uint64_t now_us)
{
	const struct orders *orders = &drains->orders;
	uint8_t record[MAX_ORDERS][ORDER_SIZE];

	mark_links(drains);
	if (!drains->router->flood)
		return;
	for (uint32_t i = 0; i < orders->count; i++)
		order_encode(&orders->list[i], record[i]);

	int error = lb_flood_publish(drains->router->flood, LB_TOPIC_DRAINS, record,
	                             orders->count * sizeof(*record), 0, now_us);

	if (error)
		log_error("the other routers are not told of the drains: %s", strerror(-error));
}

static bool is_drained(const struct drains *drains, const struct order *order)
{
	const struct order *known = orders_find(&drains->orders, order);

	return known && known->drained;
}

static bool take(struct drains *drains, const struct order *order)
{
	const struct topology *topology = drains->router->topology;
	const struct decision decision = {
		.kind = order->whole_router ? SUBJECT_ROUTER : SUBJECT_LINK,
		.name = drains_target_name(topology, order),
	};
	bool was_drained = is_drained(drains, order);

	if (!orders_merge(&drains->orders, order))
		return false;
	if (decision.name && order->drained != was_drained)
		history_note(&drains->router->history, decision, "%s, by an order given on %s",
		             order->drained ? "drained" : "back in use",
		             drains_taker_name(topology, order) ?: "another router");
	return true;
}

static void on_record(void *drains, const struct lb_record *record, uint64_t now_us)
{
	bool news = false;

	if (record->size % ORDER_SIZE != 0 || record->size / ORDER_SIZE > MAX_ORDERS)
		return;
	for (size_t at = 0; at < record->size; at += ORDER_SIZE) {
		struct order order = order_decode(record->data + at);

		news |= take(drains, &order);
	}
	if (news)
		spread(drains, now_us);
}

static void on_replaced(void *drains, const struct topology_replacement *replacement)
{
	(void)replacement;
	mark_links(drains);
}

/* A link goes by the same one of its directions, whichever the operator names. */
static struct link_key key_of_part(const struct topology *topology, const struct network_part *part)
{
	if (part->node != LB_NONE)
		return (struct link_key){.node = topology_node_key(topology, part->node)};

	uint32_t reverse = topology->network->links[part->link].reverse;
	struct link_key key = topology_link_key(topology, part->link);

	if (reverse != LB_NONE && topology_link_key(topology, reverse).node < key.node)
		return topology_link_key(topology, reverse);
	return key;
}

int drains_order(struct drains *drains, const struct network_part *part, bool drained,
                 uint64_t time_of_day_us, uint64_t now_us)
{
	struct topology *topology = drains->router->topology;
	struct order order = {
		.target = key_of_part(topology, part),
		.whole_router = part->node != LB_NONE,
		.drained = drained,
		.taker = topology_node_key(topology, topology->node),
		.stamp_us = time_of_day_us,
	};
	const struct order *known = orders_find(&drains->orders, &order);

	if (is_drained(drains, &order) == drained)
		return false;
	if (known && known->stamp_us >= order.stamp_us)
		order.stamp_us = known->stamp_us + 1;
	if ((drained && orders_count_drains(&drains->orders) >= MAX_DRAINS) ||
	    !take(drains, &order))
		return -ENOSPC;
	spread(drains, now_us);
	topology_announce(topology);
	return true;
}

int drains_start(struct router *router, struct drains **result)
{
	if (!router->topology)
		return 0;

	struct drains *drains = calloc(1, sizeof(*drains));

	if (!drains)
		return -ENOMEM;
	*result = drains;
	drains->router = router;
	drains->subscriber =
		(struct topology_subscriber){.replaced = on_replaced, .context = drains};
	topology_subscribe(router->topology, &drains->subscriber);
	return router->flood ? lb_flood_subscribe(router->flood, LB_TOPIC_DRAINS, on_record, drains)
	                     : 0;
}

int drains_join(struct drains *drains, uint64_t now_us)
{
	if (drains->orders.count > 0)
		spread(drains, now_us);
	return lb_flood_subscribe(drains->router->flood, LB_TOPIC_DRAINS, on_record, drains);
}

void drains_free(struct drains *drains)
{
	if (!drains)
		return;
	if (drains->router->flood)
		lb_flood_unsubscribe(drains->router->flood, drains);
	topology_unsubscribe(drains->router->topology, &drains->subscriber);
	free(drains);
}
