/*
 * What the XDP program and the router both know: the layout of the program's maps.
 */
#ifndef SHUNT_DATAPLANE_XDP_MAPS_H
#define SHUNT_DATAPLANE_XDP_MAPS_H

#include <linux/if_ether.h>
#include <linux/types.h>

/* X(constant, name that people and scripts see) */
#define STEER_VERDICTS(X)                                                 \
	/* For the router. */                                             \
	X(MPLS, "mpls")                                                   \
	X(TRANSIT, "transit")                                             \
	X(BFD, "bfd")                                                     \
	X(LSP_PING, "lsp-ping")                                           \
	X(REPORT, "report")                                               \
	X(TWIN, "twin") /* the host's, on a VLAN that has a tap for it */ \
	/* For Linux. */                                                  \
	X(HOST, "host")                                                   \
	X(GROUP, "group")                                                 \
	X(ND, "nd")                                                       \
	X(DHCP, "dhcp")                                                   \
	X(NOT_IP, "not-ip")                                               \
	X(OTHER_MAC, "other-mac")                                         \
	X(OTHER_VLAN, "other-vlan")                                       \
	X(TRUNCATED, "truncated")                                         \
	X(NO_SOCKET, "no-socket") /* the router's, but it does not read that queue */

enum steer_verdict {
#define X(constant, name) STEER_##constant,
	STEER_VERDICTS(X)
#undef X
	STEER_VERDICT_COUNT,
	STEER_FIRST_FOR_LINUX = STEER_HOST,
};

enum {
	STEER_MAX_ADDRESSES = 16384,
	STEER_MAX_BFD_PEERS = 1024,
	STEER_MAX_QUEUES = 1024,
	STEER_VLANS = 4096,
};

enum steer_vlan {
	STEER_VLAN_LINUX,
	STEER_VLAN_SHARED, /* in the same way as untagged frames */
	STEER_VLAN_ROUTER, /* Linux knows it only by the sub-port's twin */
};

/* All zeros at first, which leaves everything with Linux. */
struct steer_settings {
	__u8 mac[ETH_ALEN];
	__be16 bfd_port, lsp_ping_port;
	__be16 reports_port;     /* 0 while they are off */
	__u8 vlans[STEER_VLANS]; /* enum steer_vlan */
};

struct steer_address {
	__u8 version;
	__u8 bytes[16]; /* IPv4 has the first four, and then zeros */
};

#endif
