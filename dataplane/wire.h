/*
 * Frames as they are on the wire: sizes, offsets, and access to fields at any alignment.
 */
#ifndef SHUNT_DATAPLANE_WIRE_H
#define SHUNT_DATAPLANE_WIRE_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum {
	MAC_SIZE = 6,
	MAC_GROUP_BIT = 1, /* of its first byte */
	ETHER_TYPE = 12,
	ETHER_HEADER_SIZE = 14,
	ETHER_MIN_FRAME = 60,
	VLAN_TAG_SIZE = 4,
	VLAN_COUNT = 4096,
	VLAN_ID = VLAN_COUNT - 1, /* of a tag */
};

enum ethertype {
	TYPE_IPV4 = 0x0800,
	TYPE_ARP = 0x0806,
	TYPE_VLAN = 0x8100,
	TYPE_IPV6 = 0x86dd,
	TYPE_MPLS = 0x8847,
	TYPE_MPLS_UPSTREAM = 0x8848,
	TYPE_SERVICE_VLAN = 0x88a8,
};

static inline bool is_vlan_tag(uint16_t type)
{
	return type == TYPE_VLAN || type == TYPE_SERVICE_VLAN;
}

/* A label stack entry, in host order (RFC 3032 section 2.1). */
enum {
	ENTRY_SIZE = 4,
	ENTRY_TTL = 0xff,
	ENTRY_BOTTOM = 0x100,
	ENTRY_CLASS = 0xe00,
	ENTRY_CLASS_SHIFT = 9,
	ENTRY_LABEL_SHIFT = 12,
};

enum special_label {
	LABEL_IPV4_NULL = 0,
	LABEL_ROUTER_ALERT = 1,
	LABEL_IPV6_NULL = 2,
	LABEL_ENTROPY_INDICATOR = 7,
	LABEL_EXTENSION = 15,
	LABEL_FIRST_ORDINARY = 16,
};

enum {
	IPV4_TOS = 1,
	IPV4_DSCP_SHIFT = 2, /* in that byte */
	IPV4_LENGTH = 2,
	IPV4_FRAGMENT = 6,
	IPV4_TTL = 8,
	IPV4_PROTOCOL = 9,
	IPV4_CHECKSUM = 10,
	IPV4_SOURCE = 12,
	IPV4_DESTINATION = 16,
	IPV4_HEADER_SIZE = 20,
	IPV4_LONGEST_HEADER = 60,
	IPV4_NO_OPTIONS = 0x45,    /* the first byte */
	IPV4_IS_FRAGMENT = 0x3fff, /* more fragments, or an offset */
};

enum {
	IPV6_PAYLOAD_LENGTH = 4,
	IPV6_NEXT_HEADER = 6,
	IPV6_HOP_LIMIT = 7,
	IPV6_SOURCE = 8,
	IPV6_DESTINATION = 24,
	IPV6_HEADER_SIZE = 40,
	IPV6_DSCP_SHIFT = 6,       /* in the first two bytes */
	IPV6_FLOW_LABEL = 0xfffff, /* of the first word */
};

enum icmp_layout {
	ICMP_CHECKSUM = 2 /* in a message's header, and in an extension's */
};

enum udp_port {
	PORT_LSP_PING = 3503,
	PORT_BFD = 3784,
	PORT_REPORTS = 7474,
};

/* load32() and store32() keep the wire's byte order; load_be32() and store_be32() convert. */
#define WIRE_ACCESSORS(bits)                                                 \
	static inline uint##bits##_t load##bits(const uint8_t *at)           \
	{                                                                    \
		uint##bits##_t value;                                        \
		memcpy(&value, at, sizeof(value));                           \
		return value;                                                \
	}                                                                    \
	static inline void store##bits(uint8_t *at, uint##bits##_t value)    \
	{                                                                    \
		memcpy(at, &value, sizeof(value));                           \
	}                                                                    \
	static inline uint##bits##_t load_be##bits(const uint8_t *at)        \
	{                                                                    \
		return __builtin_bswap##bits(load##bits(at));                \
	}                                                                    \
	static inline void store_be##bits(uint8_t *at, uint##bits##_t value) \
	{                                                                    \
		store##bits(at, __builtin_bswap##bits(value));               \
	}

WIRE_ACCESSORS(16)
WIRE_ACCESSORS(32)
WIRE_ACCESSORS(64)

/* A constant as load16() would find it. */
#define WIRE16(value) __builtin_bswap16(value)

#endif
