/*
 * What Linux says over rtnetlink, as checked values. Parsing is pure, so any thread may call.
 */
#ifndef SHUNT_CONTROL_HOST_MESSAGES_H
#define SHUNT_CONTROL_HOST_MESSAGES_H

#include "control/rib/rib.h"

struct nlmsghdr;

enum message_kind {
	MESSAGE_OTHER, /* well formed, but of no concern to the router */
	MESSAGE_LINK,
	MESSAGE_ADDRESS,
	MESSAGE_OBJECT,
	MESSAGE_ROUTE,
	MESSAGE_NEIGHBOR,
};

struct linux_link {
	char name[CONFIG_INTERFACE_SIZE];
	struct mac_address mac;
	bool carrier; /* it is up, and so is its wire */
	bool running; /* Linux has acted on that, and sends by it */
	bool moved;   /* it was removed to another namespace */
};

/* Hops that are dead, or under another encapsulation than MPLS, are left out. */
struct linux_hop {
	unsigned interface;
	struct rib_hop rest; /* without its port; `via` has version 0 if there is no gateway */
};

struct linux_member {
	uint32_t id;
	uint16_t weight;
};

/* A nexthop object: a group, or else one hop. */
struct linux_object {
	uint32_t id;
	uint32_t n_members;
	struct linux_member members[RIB_MAX_HOPS];
	struct linux_hop hop; /* its interface is 0 if there is none */
};

/* From the main table, or with RIB_DELIVER from the local one. Hops past the limit are left out. */
struct linux_route {
	struct ip_prefix prefix;
	enum rib_action action; /* RIB_SEND, RIB_DELIVER, RIB_DISCARD or RIB_REJECT */
	uint8_t protocol;
	uint32_t metric;
	uint32_t object; /* that has its hops; or 0 */
	uint32_t n_hops;
	struct linux_hop hops[RIB_MAX_HOPS];
};

struct linux_neighbor {
	struct ip_address address;
	struct mac_address mac;
	bool has_mac; /* which is not a group's */
	bool stale, permanent;
};

struct message {
	enum message_kind kind;
	bool removed, replaces, dumped;
	unsigned interface; /* of a link, an address, a neighbor or a local route */
	union {
		struct linux_link link;
		struct linux_object object;
		struct linux_route route;
		struct linux_neighbor neighbor;
	};
};

/* Reads no further than the header's length. Returns 0 or -EBADMSG. */
int message_parse(const struct nlmsghdr *header, struct message *message);

#endif
