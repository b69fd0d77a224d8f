/*
 * The class of a header, and of a frame that is about to leave. Any thread may call these.
 */
#ifndef SHUNT_DATAPLANE_CLASSES_H
#define SHUNT_DATAPLANE_CLASSES_H

#include <rte_mbuf_core.h>

#include "dataplane/tables.h"

/* Of a frame in an outbox. Unless the map is in use, it may be any class. */
static inline unsigned frame_class(const struct rte_mbuf *mbuf)
{
	return mbuf->hash.sched.traffic_class % CLASS_COUNT;
}

static inline void frame_set_class(struct rte_mbuf *mbuf, unsigned class)
{
	mbuf->hash.sched.traffic_class = class;
}

static inline unsigned entry_tc(uint32_t entry)
{
	return (entry & ENTRY_CLASS) >> ENTRY_CLASS_SHIFT;
}

/* With entry_tc(), GCC would keep the entry in both byte orders, at a cost to every swap. */
static inline bool entry_has_tc(uint32_t entry, unsigned tc)
{
	return (entry & ENTRY_CLASS) == tc << ENTRY_CLASS_SHIFT;
}

static inline uint32_t entry_with_tc(uint32_t entry, unsigned tc)
{
	return (entry & ~ENTRY_CLASS) | tc << ENTRY_CLASS_SHIFT;
}

static inline unsigned ip_dscp(const uint8_t *ip, bool ipv6)
{
	return ipv6 ? load_be16(ip) >> IPV6_DSCP_SHIFT & (DSCP_COUNT - 1)
	            : ip[IPV4_TOS] >> IPV4_DSCP_SHIFT;
}

static inline unsigned class_of_ip(const struct class_map *map, const uint8_t *ip, bool ipv6)
{
	return READ_ONCE(map->classes[ip_dscp(ip, ipv6)]);
}

static inline bool is_transparent(const struct class_map *map, uint32_t entry)
{
	return entry_tc(entry) == READ_ONCE(map->transparent_tc);
}

/* Of what starts with a label, or else follows the last one. What is not IP has class 0. */
unsigned class_of_header(const struct class_map *map, const uint8_t *header, size_t length,
                         bool labeled);

/* Of an untagged frame, as it is. */
unsigned class_of_frame(const struct class_map *map, const uint8_t *frame, size_t size);

#endif
