/*
 * The kinds of packet that are meant for the router itself.
 */
#ifndef SHUNT_DATAPLANE_LOCAL_H
#define SHUNT_DATAPLANE_LOCAL_H

#include <stdint.h>

enum local_kind {
	LOCAL_ARP,
	LOCAL_IP,
	LOCAL_ROUTER_ALERT,
	LOCAL_KIND_COUNT
};

static inline const char *local_kind_name(enum local_kind kind)
{
	static const char *const names[LOCAL_KIND_COUNT] = {"arp", "ip", "router-alert"};

	return names[kind];
}

/* The packets that ended here. One with a router alert goes on, and counts as sent or dropped. */
static inline uint64_t local_delivered(const uint64_t counts[LOCAL_KIND_COUNT])
{
	return counts[LOCAL_ARP] + counts[LOCAL_IP];
}

#endif
