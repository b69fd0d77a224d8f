/*
 * Packets between the workers and the router's software. A worker *punts* a copy of a packet that
 * it cannot finish, and software *injects* the packets that it wants sent.
 *
 * Each kind of punt has a rate limit and a bounded queue of its own on each worker, so a flood of
 * one kind keeps no other out (RFC 7325 section 2.6.1). Software runs on one of two client
 * threads, and a call that names a client belongs to that thread.
 */
#ifndef SHUNT_DATAPLANE_PUNT_H
#define SHUNT_DATAPLANE_PUNT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "dataplane/drop.h"
#include "dataplane/wire.h"

struct dataplane;

/* In the order in which workers serve them. */
enum punt_client {
	CLIENT_BFD,
	CLIENT_CONTROL,
	CLIENT_COUNT
};

/* X(constant, name that people and scripts see, packets a second on each worker) */
#define PUNT_KINDS(X)                                                               \
	/* For the router itself, and so counted as delivered. */                   \
	X(ARP, "arp", 2000)                                                         \
	X(ND, "nd", 2000)                                                           \
	X(ICMP, "icmp", 5000)                                                       \
	X(ROUTING, "routing", 20000) /* OSPF, LDP, BGP, and BFD that is not ours */ \
	X(IP, "ip", 50000)                                                          \
	X(BFD, "bfd", 50000)                                                        \
	X(LSP_PING, "lsp-ping", 1000)                                               \
	X(REPORT, "report", 50000)                                                  \
	/* Already counted as dropped, but the source may be told why. */           \
	X(ERROR, "error", 1000)                                                     \
	/* Not counted yet: each must end in inject() or punt_drop(). */            \
	X(FRAGMENT, "fragment", 100000)                                             \
	X(RESOLVE, "resolve", 2000)

enum punt_kind {
#define X(constant, name, rate) PUNT_##constant,
	PUNT_KINDS(X)
#undef X
	PUNT_KIND_COUNT,
	PUNT_DELIVERED_KINDS = PUNT_ERROR,
};

enum inject_mode {
	INJECT_RESUMED, /* a packet that was received: forwarded as if it had just come */
	INJECT_PIECE,   /* the same, but counted as generated: a further fragment */
	INJECT_COPY,    /* likewise: a further copy, for a branch of a tree */
	INJECT_OWN,   /* generated here: forwarded, and if it is plain IP, with its TTL as given */
	INJECT_FRAME, /* generated here: sent as it is, ahead of other traffic */
};

/* Whether a packet's source is elsewhere, and would want to know of its loss. */
static inline bool inject_mode_is_transit(enum inject_mode mode)
{
	return mode == INJECT_RESUMED || mode == INJECT_COPY;
}

/* Which of a tree's copies a frame is, so that it resumes as that one alone. All 0 for others. */
struct tree_leg {
	uint32_t buds : 8;    /* that it has gone beneath */
	uint32_t branch : 24; /* that it has then taken; or 0 */
};

/* A frame as it arrived, or as it was injected. */
struct punt {
	uint8_t kind;       /* enum punt_kind */
	uint8_t reason;     /* enum drop_reason, unless it is delivered */
	uint8_t mode;       /* enum inject_mode: how to send it on */
	uint16_t interface; /* that it came by */
	uint16_t nexthop;   /* that has no MAC; NEXTHOP_NONE for a host on a port's subnet */
	uint16_t mtu;       /* if it is too big: the longest IP packet that would have passed */
	uint32_t entry;     /* of the last label that was looked up; 0 if it came without any */
	struct tree_leg leg;
	/* Where its labels start, right after their ethertype, and where they end. */
	uint16_t stack, payload;
	/* 4 or 6 if the payload has a good IP header whose length is within the frame; else 0. */
	uint8_t ip_version;
	uint16_t size;
	uint8_t frame[];
};

/* Of a punt that carries IP (RFC 5082). Under a label, one from afar could have any TTL. */
static inline bool punt_is_from_neighbor(const struct punt *punt, const uint8_t *frame)
{
	return punt->payload == punt->stack &&
	       frame[punt->payload + (punt->ip_version == 6 ? IPV6_HOP_LIMIT : IPV4_TTL)] ==
	               UINT8_MAX;
}

/* The punt lasts until the call returns. */
typedef void punt_fn(void *context, const struct punt *punt, uint64_t now_us);

/*
 * PUNT_BFD goes to CLIENT_BFD, and all else to CLIENT_CONTROL. A kind that nobody takes is only
 * counted. A rate of 0 lifts the limit. For the control thread, which may call while workers run;
 * but PUNT_BFD is subscribed to only once, and its rate stays.
 */
void punt_subscribe(struct dataplane *dataplane, enum punt_kind kind, punt_fn *take, void *context);
void punt_set_rate(struct dataplane *dataplane, enum punt_kind kind, uint32_t packets_per_second);

/*
 * For PUNT_BFD's subscriber, which must call it. Workers ask this, with its context, of each BFD
 * packet; `punt->frame` is not there yet. Those that it does not claim are PUNT_ROUTING.
 */
typedef bool punt_claim_fn(const void *context, const struct punt *punt, const uint8_t *frame);
void punt_claim_bfd(struct dataplane *dataplane, punt_claim_fn *claims);

/* Readable whenever the client should call punt_receive(). */
int punt_fd(const struct dataplane *dataplane, enum punt_client client);
/* Gives a bounded number of each kind to their subscribers. Returns whether punts are left. */
bool punt_receive(struct dataplane *dataplane, enum punt_client client, uint64_t now_us);

/* For CLIENT_CONTROL: gives up on a packet that would have been injected. */
void punt_drop(struct dataplane *dataplane, const struct punt *punt, enum drop_reason reason);

/*
 * Copies a frame, which has an Ethernet header and no VLAN tag. INJECT_FRAME leaves by `interface`,
 * with its tag. In the other modes only the header's type counts, and `interface` is where the
 * packet or its cause came in. Returns -ENOBUFS if the queue is full; that is counted.
 */
int inject(struct dataplane *dataplane, enum punt_client client, enum inject_mode mode,
           unsigned interface, const uint8_t *frame, size_t size);
/* For CLIENT_CONTROL: sends a punt on unchanged. */
int inject_punt(struct dataplane *dataplane, const struct punt *punt);
/* Likewise, a frame that has been made from it, such as a fragment. It gets the punt's MACs. */
int inject_in_place_of(struct dataplane *dataplane, const struct punt *punt, enum inject_mode mode,
                       const uint8_t *frame, size_t size);

const char *punt_kind_name(enum punt_kind kind);

#endif
