#include "control/tables/interfaces.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

#include "control/tables/groups.h"
#include "control/tables/nexthops.h"

double port_bandwidth_bps(const struct router *router, uint32_t index)
{
	const struct config_port *port = &router->config->ports[index];

	if (port->bandwidth_bps > 0)
		return port->bandwidth_bps;
	return port->parent == CONFIG_NONE ? router->ports[index].facts.speed_bps
	                                   : port_bandwidth_bps(router, port->parent);
}

static void publish_liveness(struct router *router)
{
	for (uint32_t i = 0; i < router->config->n_ports; i++)
		dataplane_set_link(router->dataplane, i, router->ports[i].facts.up);
	for (uint32_t i = 0; i < router->n_nexthops; i++)
		nexthop_publish_health(router, i);
}

/* A device carries no more than it was opened for, and a sub-port no more than its parent. */
static void fit_mtus(struct router *router, uint32_t index, uint16_t device_mtu)
{
	const struct config_port *port = &router->config->ports[index];

	router->ports[index].facts.mtu = MIN(port->mtu, device_mtu);
	router->ports[index].facts.mpls_mtu = MIN(port->mpls_mtu, device_mtu);
}

static void add_vlan(struct router *router, uint32_t index)
{
	const struct config_port *port = &router->config->ports[index];
	struct port_facts *facts = &router->ports[index].facts;

	*facts = router->ports[port->parent].facts;
	if (port->has_mac)
		facts->mac = port->mac;
	fit_mtus(router, index, MAX(facts->mtu, facts->mpls_mtu));
	dataplane_add_vlan(router->dataplane, index, port->parent, port->vlan, facts->mac.bytes,
	                   port->mpls);
}

int interfaces_load(struct router *router, const struct port_facts *facts)
{
	const struct router_config *config = router->config;

	router->ports = calloc(config->n_ports + 1, sizeof(*router->ports));
	if (!router->ports)
		return -ENOMEM;
	for (uint32_t i = 0; i < config->n_ports; i++) {
		if (config->ports[i].parent != CONFIG_NONE)
			continue;
		router->ports[i].facts = facts[i];
		dataplane_add_device(router->dataplane, i, facts[i].mac.bytes,
		                     config->ports[i].mpls);
	}
	for (uint32_t i = 0; i < config->n_ports; i++) {
		if (config->ports[i].parent != CONFIG_NONE)
			add_vlan(router, i);
	}
	publish_liveness(router);
	return 0;
}

static bool is_on_device(const struct router *router, uint32_t port, uint32_t device_port)
{
	return port == device_port || router->config->ports[port].parent == device_port;
}

void interfaces_follow(struct router *router)
{
	for (uint32_t i = 0; i < router->config->n_ports; i++)
		dataplane_set_mpls(router->dataplane, i, router->config->ports[i].mpls);
}

void interfaces_set_link(struct router *router, uint32_t port, bool up, double speed_bps)
{
	bool failed = router->ports[port].facts.up && !up;

	for (uint32_t i = 0; failed && i < router->n_nexthops; i++) {
		if (router->nexthops[i].users &&
		    is_on_device(router, router->nexthops[i].port, port))
			nexthop_hold_up(router, i);
	}
	for (uint32_t i = 0; i < router->config->n_ports; i++) {
		if (is_on_device(router, i, port)) {
			router->ports[i].facts.up = up;
			router->ports[i].facts.speed_bps = speed_bps;
		}
	}
	publish_liveness(router);
	groups_refresh(router);
	router->unpublished = true; /* the groups of learned routes */
}
