/*
 * Reports between routers: carries lb/flood's datagrams over UDP, authenticated with a shared key.
 *
 * Other modules use `router->flood`, which is NULL unless the configuration has `reports`, and give
 * it clock_now_us(). They never run it: what they publish leaves when the event loop next turns.
 * They start after this module and are freed before it. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_REPORTS_REPORTS_H
#define SHUNT_CONTROL_REPORTS_REPORTS_H

#include "control/router.h"
#include "lb/flood.h"

struct event_base;
struct reports;

/* Comes before the workers start. Sets `router->flood`; `*reports` is NULL if they are off. */
int reports_start(struct router *router, struct event_base *events, struct reports **reports);
void reports_free(struct reports *reports);

/* A router's id, which is an IPv4 address, as the origin of its records. 0 if it has none. */
static inline uint32_t reports_origin(const struct ip_address *id)
{
	const uint8_t *bytes = id->bytes;

	if (id->version != 4)
		return 0;
	return (uint32_t)bytes[0] << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
}

static inline struct ip_address reports_router_id(uint32_t origin)
{
	return (struct ip_address){.version = 4,
	                           .bytes = {origin >> 24, origin >> 16, origin >> 8, origin}};
}

#endif
