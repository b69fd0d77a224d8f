/*
 * Why a frame was dropped. Each drop raises exactly one of these counters.
 */
#ifndef SHUNT_DATAPLANE_DROP_H
#define SHUNT_DATAPLANE_DROP_H

/* X(constant, name that people and scripts see) */
#define DROP_REASONS(X)                               \
	X(TRUNCATED, "truncated")                     \
	X(FRAME_TOO_LONG, "frame-too-long")           \
	X(NOT_OUR_MAC, "not-our-mac")                 \
	X(UNKNOWN_VLAN, "unknown-vlan")               \
	X(UNKNOWN_ETHERTYPE, "unknown-ethertype")     \
	X(MPLS_DISABLED, "mpls-disabled")             \
	X(UPSTREAM_LABEL, "upstream-label")           \
	X(UNKNOWN_LABEL, "unknown-label")             \
	X(RESERVED_LABEL, "reserved-label")           \
	X(TOO_MANY_POPS, "too-many-pops")             \
	X(BAD_PAYLOAD, "bad-payload")                 \
	X(TTL_EXPIRED, "ttl-expired")                 \
	X(BAD_IP_HEADER, "bad-ip-header")             \
	X(BAD_IP_LENGTH, "bad-ip-length")             \
	X(BAD_IP_CHECKSUM, "bad-ip-checksum")         \
	X(MARTIAN_SOURCE, "martian-source")           \
	X(MARTIAN_DESTINATION, "martian-destination") \
	X(DIRECTED_BROADCAST, "directed-broadcast")   \
	X(IP_MULTICAST, "ip-multicast")               \
	X(IP_IN_GROUP_FRAME, "ip-in-group-frame")     \
	X(WRONG_PORT, "wrong-port")                   \
	X(NO_ROUTE, "no-route")                       \
	X(BLACKHOLE, "blackhole")                     \
	X(NO_NEIGHBOR, "no-neighbor")                 \
	X(LSP_DOWN, "lsp-down")                       \
	X(POLICED, "policed")                         \
	X(MTU_EXCEEDED, "mtu-exceeded")               \
	X(LOCAL_LIMIT, "local-limit")                 \
	X(NO_BUFFER_ROOM, "no-buffer-room")           \
	X(WORKER_QUEUE_FULL, "worker-queue-full")     \
	X(CLASS_QUEUE_FULL, "class-queue-full")       \
	X(TX_QUEUE_FULL, "tx-queue-full")             \
	X(LINK_DOWN, "link-down")

enum drop_reason {
#define X(constant, name) DROP_##constant,
	DROP_REASONS(X)
#undef X
	DROP_REASON_COUNT
};

const char *drop_reason_name(enum drop_reason reason);

#endif
