#include "control/tables/nexthops.h"

#include <errno.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

static int compare(const void *left, const void *right)
{
	const struct neighbor *a = left, *b = right;

	if (a->port != b->port)
		return a->port < b->port ? -1 : 1;
	return memcmp(&a->address, &b->address, sizeof(a->address));
}

uint32_t nexthop_find(const struct router *router, uint32_t port, const struct ip_address *address)
{
	const struct neighbor key = {.port = port, .address = *address};
	struct neighbor *const *found = tfind(&key, &router->nexthop_tree, compare);

	return found ? (uint32_t)(*found - router->nexthops) : CONFIG_NONE;
}

static int add(struct router *router, uint32_t port, const struct ip_address *address,
               uint32_t *index)
{
	uint16_t slot;
	int error = dataplane_add_nexthop(router->dataplane, port, &slot);

	if (error)
		return error;
	*index = nexthop_of_slot(slot);
	router->nexthops[*index] = (struct neighbor){.port = port, .address = *address};
	if (!tsearch(&router->nexthops[*index], &router->nexthop_tree, compare)) {
		dataplane_remove_nexthop(router->dataplane, slot);
		return -ENOMEM;
	}
	if (*index >= router->n_nexthops)
		router->n_nexthops = *index + 1;
	return 0;
}

int nexthop_acquire(struct router *router, uint32_t port, const struct ip_address *address,
                    uint32_t *index)
{
	*index = nexthop_find(router, port, address);

	int error = *index == CONFIG_NONE ? add(router, port, address, index) : 0;

	if (!error)
		router->nexthops[*index].users++;
	return error;
}

/* If there is no memory to retire its number, that is merely never used again. */
void nexthop_release(struct router *router, uint32_t index)
{
	if (--router->nexthops[index].users > 0)
		return;
	tdelete(&router->nexthops[index], &router->nexthop_tree, compare);
	dataplane_remove_nexthop(router->dataplane, nexthop_slot(index));
}

const char *nexthop_trouble(const struct router *router, uint32_t index)
{
	const struct neighbor *neighbor = &router->nexthops[index];

	if (!router->ports[neighbor->port].facts.up)
		return "its port has no link";
	return neighbor->has_mac ? neighbor->holdup : "its next hop's MAC is not known";
}

void nexthop_publish_health(struct router *router, uint32_t index)
{
	dataplane_set_nexthop_health(router->dataplane, nexthop_slot(index), NEXTHOP_USABLE,
	                             !nexthop_trouble(router, index));
}

void nexthop_learn(struct router *router, uint32_t index, const struct mac_address *mac)
{
	struct neighbor *neighbor = &router->nexthops[index];
	const struct port_facts *port = &router->ports[neighbor->port].facts;

	if (neighbor->is_static)
		return;
	router->unpublished |= neighbor->has_mac != (mac != NULL);
	neighbor->has_mac = mac;
	if (mac)
		neighbor->mac = *mac;
	dataplane_set_nexthop(router->dataplane, nexthop_slot(index), mac ? mac->bytes : NULL,
	                      port->mtu, port->mpls_mtu);
	nexthop_publish_health(router, index);
}

void nexthop_hold_up(struct router *router, uint32_t index, const char *why)
{
	router->unpublished |= !router->nexthops[index].holdup != !why;
	router->nexthops[index].holdup = why;
	nexthop_publish_health(router, index);
}

int nexthops_create(struct router *router)
{
	router->nexthops = calloc(MAX_NEXTHOPS, sizeof(*router->nexthops));
	if (!router->nexthops)
		return -ENOMEM;
	for (uint32_t i = 0; i < router->config->n_nexthops; i++) {
		const struct config_nexthop *config = &router->config->nexthops[i];
		uint32_t index;
		int error = nexthop_acquire(router, config->port, &config->address, &index);

		if (error)
			return error;
		nexthop_learn(router, index, config->has_mac ? &config->mac : NULL);
		router->nexthops[index].is_static = config->has_mac;
	}
	return 0;
}

static void keep(void *neighbor)
{
	(void)neighbor;
}

void nexthops_free(struct router *router)
{
	tdestroy(router->nexthop_tree, keep);
	free(router->nexthops);
}
