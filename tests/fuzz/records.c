/*
 * Reports as records, to everything that reads them: the agent, placement, bindings and drains. A
 * second head end runs too, and the input changes its records before it publishes them.
 *
 * An input is a series of topics, each a byte and then a piece of edits.
 */
#include <event2/event.h>
#include <stdlib.h>

#include "control/bindings/bindings.h"
#include "control/oversight/drains.h"
#include "control/replay/replay.h"
#include "control/steer/steer.h"
#include "control/te/placement.h"
#include "control/topology/keys.h"
#include "lb/flood.h"
#include "tests/fuzz/support.h"

static struct event_base *events;
static struct router *routers[2]; /* ours, and the one at fault */
static struct router_config *configs[2];
static struct drains *drains[2];

/* The last that the second router has itself published, by topic. */
static struct {
	uint8_t *data;
	size_t size;
} honest[LB_TOPICS];

static void carry(void *other, uint32_t peer, const uint8_t *datagram, size_t size)
{
	lb_flood_receive((*(struct router **)other)->flood, peer, datagram, size, clock_now_us());
}

static uint32_t id_of(const struct router *router)
{
	return topology_node_key(router->topology, router->topology->node);
}

static void start(int i, const char *path)
{
	const struct router_config *config = configs[i] = load_config(path);
	struct port_facts facts[CONFIG_MAX_PORTS];
	uint32_t peer;

	for (uint32_t port = 0; port < config->n_ports; port++)
		facts[port] = (struct port_facts){.mtu = 1500, .mpls_mtu = 1500, .up = true};
	REQUIRE(router_create(config, facts, 1, NULL, &routers[i]) == 0);

	const struct lb_flood_settings settings = {.id = id_of(routers[i]),
	                                           .seed = i + 1,
	                                           .interval_us = config->reports.interval_us,
	                                           .budget_bps = 1e10,
	                                           .send = carry,
	                                           .context = &routers[!i]};

	REQUIRE(lb_flood_create(&settings, clock_now_us(), &routers[i]->flood) == 0);
	REQUIRE(lb_flood_add_peer(routers[i]->flood, LB_FLOOD_MAX_DATAGRAM, &peer) == 0);
	REQUIRE(bindings_start(routers[i], events) == 0 &&
	        drains_start(routers[i], &drains[i]) == 0 && steer_start(routers[i], events) == 0 &&
	        placement_join(routers[i]) == 0);
}

static void stop(void)
{
	for (int i = 0; i < 2; i++) {
		drains_free(drains[i]);
		placement_leave(routers[i]);
		steer_free(routers[i]);
		bindings_free(routers[i]);
		lb_flood_free(routers[i]->flood);
		routers[i]->flood = NULL;
		router_free(routers[i]);
		router_config_free(configs[i]);
	}
	event_base_free(events);
}

static void turn(void)
{
	for (int i = 1; i >= 0; i--) {
		lb_flood_run(routers[i]->flood, clock_now_us());
		placement_tick(routers[i], clock_now_us());
		router_catch_up(routers[i]);
	}
	event_base_loop(events, EVLOOP_NONBLOCK);
}

static bool has_heard(enum lb_topic topic)
{
	struct lb_record record;

	if (!lb_flood_get(routers[0]->flood, id_of(routers[1]), topic, &record))
		return false;
	free(honest[topic].data);
	honest[topic].data = exact_copy(record.data, record.size);
	honest[topic].size = record.size;
	return true;
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	static const enum lb_topic topics[] = {LB_TOPIC_LINKS,    LB_TOPIC_DEMANDS,
	                                       LB_TOPIC_PATHS,    LB_TOPIC_RESERVATIONS,
	                                       LB_TOPIC_DRAINS,   LB_TOPIC_BINDING_REQUESTS,
	                                       LB_TOPIC_BINDINGS, LB_TOPIC_VOTES};

	(void)argc;
	(void)argv;
	events = event_base_new();
	start(0, "router.yaml");
	start(1, "neighbor.yaml");
	drains_order(drains[1], &(struct network_part){.node = LB_NONE, .link = 4}, true, 1,
	             clock_now_us());
	for (size_t i = 0; i < sizeof(topics) / sizeof(*topics); i++) {
		for (const uint64_t start_us = clock_now_us(); !has_heard(topics[i]); turn())
			REQUIRE(clock_now_us() < start_us + 20 * (uint64_t)US_PER_SECOND);
	}
	return atexit(stop);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	for (struct rest rest = {data, size}; rest.size > 0; turn()) {
		const enum lb_topic topic = 1 + take_byte(&rest) % LB_TOPIC_VOTES;
		size_t length = honest[topic].size;
		uint8_t *record = tamper(honest[topic].data, &length, take_piece(&rest));

		lb_flood_publish(routers[1]->flood, topic, record, length, LB_FLOOD_URGENT,
		                 clock_now_us());
		free(record);
	}
	return 0;
}
