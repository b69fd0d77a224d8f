#include "control/tables/nexthops.h"

#include <errno.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "config/units.h"
#include "control/log.h"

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

static const char *why_down(const struct router *router, const struct neighbor *neighbor)
{
	if (!router->ports[neighbor->port].facts.up)
		return "its port has no link";
	if (neighbor->silent)
		return "BFD has lost its next hop";
	return neighbor->has_mac ? NULL : "its next hop's MAC is not known";
}

enum standing nexthop_standing(const struct router *router, uint32_t index)
{
	if (index == CONFIG_NONE || why_down(router, &router->nexthops[index]))
		return STANDING_DOWN;
	return damper_holds(&router->nexthops[index].damper) ? STANDING_HELD : STANDING_UP;
}

const char *standing_name(enum standing standing)
{
	static const char *const names[] = {
		[STANDING_DOWN] = "down", [STANDING_HELD] = "held", [STANDING_UP] = "up"};

	return names[standing];
}

const char *nexthop_trouble(const struct router *router, uint32_t index)
{
	if (nexthop_standing(router, index) == STANDING_HELD)
		return "its next hop is held after a failure";
	return why_down(router, &router->nexthops[index]);
}

/* In this order, so that one which returns is never taken to be alive before its time. */
void nexthop_publish_health(struct router *router, uint32_t index)
{
	const struct neighbor *neighbor = &router->nexthops[index];

	dataplane_set_nexthop_health(router->dataplane, nexthop_slot(index), NEXTHOP_SETTLED,
	                             !damper_holds(&neighbor->damper));
	dataplane_set_nexthop_health(router->dataplane, nexthop_slot(index), NEXTHOP_USABLE,
	                             router->ports[neighbor->port].facts.up && neighbor->has_mac);
}

static void publish(struct router *router, uint32_t index)
{
	const struct neighbor *neighbor = &router->nexthops[index];
	const struct port_facts *port = &router->ports[neighbor->port].facts;

	dataplane_set_nexthop(router->dataplane, nexthop_slot(index),
	                      neighbor->has_mac ? neighbor->mac.bytes : NULL, port->mtu,
	                      port->mpls_mtu);
	nexthop_publish_health(router, index);
}

void nexthop_learn(struct router *router, uint32_t index, const struct mac_address *mac)
{
	struct neighbor *neighbor = &router->nexthops[index];

	if (neighbor->is_static)
		return;
	router->unpublished |= neighbor->has_mac != (mac != NULL);
	neighbor->has_mac = mac;
	if (mac)
		neighbor->mac = *mac;
	publish(router, index);
}

/* BFD's thread has told the workers itself. */
void nexthop_set_silent(struct router *router, uint32_t index, bool silent)
{
	router->unpublished |= router->nexthops[index].silent != silent;
	router->nexthops[index].silent = silent;
}

void nexthop_hold_up(struct router *router, uint32_t index)
{
	damper_fail(&router->nexthops[index].damper);
	router->unpublished = true;
	nexthop_publish_health(router, index);
}

static void log_hold(const struct router *router, const struct neighbor *neighbor)
{
	char address[IP_TEXT_SIZE], wait[DURATION_TEXT_SIZE];

	log_info("next hop %s on %s: works again, and is held for %s",
	         ip_address_format(&neighbor->address, address),
	         router->config->ports[neighbor->port].name,
	         duration_format(neighbor->damper.wait_us, wait));
}

void nexthops_end_holds(struct router *router, uint64_t now_us)
{
	for (uint32_t i = 0; i < router->n_nexthops; i++) {
		struct neighbor *neighbor = &router->nexthops[i];
		const struct damper before = neighbor->damper;

		if (!neighbor->users || why_down(router, neighbor))
			continue;
		damper_advance(&neighbor->damper, router->config->hold_time_us,
		               router->config->max_hold_time_us, now_us);
		if (neighbor->damper.phase == before.phase)
			continue;
		/* Not the learned ones, which may be all the hosts of a LAN. */
		if (damper_holds(&neighbor->damper) && neighbor->is_configured)
			log_hold(router, neighbor);
		router->unpublished = true;
		nexthop_publish_health(router, i);
	}
}

int nexthops_create(struct router *router)
{
	router->nexthops = calloc(MAX_NEXTHOPS, sizeof(*router->nexthops));
	return router->nexthops ? 0 : -ENOMEM;
}

static void keep(void *neighbor)
{
	(void)neighbor;
}

void nexthops_free(struct router *router)
{
	tdestroy(router->nexthop_tree, keep);
	free(router->nexthops);
	free(router->configured_nexthops);
}
