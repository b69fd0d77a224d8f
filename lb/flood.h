/*
 * Records that every router comes to hold: reliable flooding, hop by hop, and a shared clock.
 *
 * A record is opaque bytes, keyed by its origin and a topic. Only the origin writes it. Others see
 * whole versions, in order, though they may miss some. Nothing needs to be repeated: what a
 * reachable origin last published is what the others hold, a few hops' delay later.
 *
 * The caller carries the datagrams, which may be lost, repeated or reordered, and vouches for their
 * senders. `now_us` is any clock of its own that never goes back. One thread at a time uses a
 * flood.
 */
#ifndef SHUNT_LB_FLOOD_H
#define SHUNT_LB_FLOOD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The numbers are on the wire: add at the end. Topics that a router does not know pass through. */
enum lb_topic {
	LB_TOPIC_NEIGHBORS, /* the flood's own, from which it works out who is reachable */
	LB_TOPIC_LINKS,
	LB_TOPIC_LOADS,
	LB_TOPIC_DEMANDS,
	LB_TOPIC_PATHS,
	LB_TOPIC_SPLITS,
	LB_TOPIC_RESERVATIONS,
	LB_TOPIC_DRAINS,
	LB_TOPIC_BINDING_REQUESTS,
	LB_TOPIC_BINDINGS,
	LB_TOPIC_VOTES,
	LB_TOPICS = 16
};

enum {
	/*
	 * Only the parts that differ from the last version travel, so keep what is steady at steady
	 * offsets. A version costs about 13 bytes more than its parts, or 25 if it has several.
	 */
	LB_FLOOD_PART = 128,
	LB_FLOOD_MAX_RECORD = 1 << 18,
	LB_FLOOD_MAX_ORIGINS = 4096,
	LB_FLOOD_MIN_DATAGRAM = 256,
	LB_FLOOD_MAX_DATAGRAM = 1400,
};

struct lb_flood;

/* What is left zero gets its default. */
struct lb_flood_settings {
	uint32_t id;          /* this router's */
	uint64_t seed;        /* must differ each time that the router starts */
	uint64_t interval_us; /* of a round; the flood's timers follow it. 200 ms */
	uint64_t dead_us; /* a peer that is silent for so long is down. 8 intervals, 1 s or more */
	uint64_t expiry_us; /* records outlast their origin's reachability by so much. 30 s */
	double budget_bps;  /* for each peer, one way. 900 kb/s */
	uint32_t overhead;  /* bytes that the carrier adds to a datagram, which the budget counts */

	/* Called only by lb_flood_run(). It must not call the flood. */
	void (*send)(void *context, uint32_t peer, const uint8_t *datagram, size_t size);
	/* Optional: lb_flood_run() has become due before the time that it gave. The same rule. */
	void (*wake)(void *context);
	void *context;
};

/* `data` lasts until the next call that is given the flood without const. */
struct lb_record {
	uint32_t origin;
	enum lb_topic topic;
	const uint8_t *data;
	size_t size;           /* 0: it is withdrawn, or has expired */
	uint64_t version;      /* grows with each publication, also across restarts */
	uint64_t published_us; /* on the caller's clock, late by its time on wires; at least 0 */
	bool reachable;        /* its origin is, so this is its latest word */
	bool former;           /* our own, from before a restart, and not published since */
};

int lb_flood_create(const struct lb_flood_settings *settings, uint64_t now_us,
                    struct lb_flood **flood);
void lb_flood_free(struct lb_flood *flood);
/* Takes up the times and the budget of `settings`, and keeps its peers and records. */
void lb_flood_retune(struct lb_flood *flood, const struct lb_flood_settings *settings,
                     uint64_t now_us);
/* With the defaults filled in. */
const struct lb_flood_settings *lb_flood_settings(const struct lb_flood *flood);

/* For those who write and read records. */

enum lb_publish_flag {
	LB_FLOOD_URGENT = 1, /* at every hop it leaves at once, ahead of the others */
	LB_FLOOD_RENEW = 2,  /* even the same bytes make a new version, whose age is 0 */
};

/*
 * Copies the bytes; a size of 0 withdraws the record. Publishing what is already there costs
 * nothing. -EMSGSIZE, -EINVAL or -ENOMEM leave the last version in force.
 */
int lb_flood_publish(struct lb_flood *flood, enum lb_topic topic, const void *data, size_t size,
                     unsigned flags, uint64_t now_us);

/* False if there is none, or it is withdrawn. Our own are there too. */
bool lb_flood_get(const struct lb_flood *flood, uint32_t origin, enum lb_topic topic,
                  struct lb_record *record);
/* Gives a topic's records in order of origin. `*cursor` starts at 0. */
bool lb_flood_next(const struct lb_flood *flood, enum lb_topic topic, uint32_t *cursor,
                   struct lb_record *record);
/* Of all topics, and so the highest that a cursor gets. */
uint32_t lb_flood_count_origins(const struct lb_flood *flood);
/* Whether a chain of peers that hear each other leads to it. */
bool lb_flood_reachable(const struct lb_flood *flood, uint32_t origin);

/*
 * Whether it has caught up since it started, or has waited `dead_us` for peers that do not answer.
 * It then stays true. By then the router's `former` records are back. Each stays in force until its
 * topic is published, or for `expiry_us`: to take one up, wait for this before publishing.
 */
bool lb_flood_synchronized(const struct lb_flood *flood);

/*
 * Called by lb_flood_run() when a record has a new version that was not published here, has
 * expired, or its `reachable` has changed. It may read and publish, but not (un)subscribe.
 */
typedef void lb_record_fn(void *context, const struct lb_record *record, uint64_t now_us);
int lb_flood_subscribe(struct lb_flood *flood, enum lb_topic topic, lb_record_fn *changed,
                       void *context);
/* Ends all the subscriptions that have this context. */
void lb_flood_unsubscribe(struct lb_flood *flood, const void *context);

/*
 * The network's time: that of the router which is furthest ahead, less the delay from there. It
 * never goes back, but leaps when the router joins an older network. Rounds of any length can be
 * cut from it.
 */
uint64_t lb_flood_time_us(const struct lb_flood *flood, uint64_t now_us);

struct lb_round {
	uint64_t number;
	uint64_t phase_us; /* since it began */
};

/* Of `interval_us`. */
struct lb_round lb_flood_round(const struct lb_flood *flood, uint64_t now_us);

/* For the carrier. A peer is the far end of one link; they are numbered from 0, lowest free first.
 */

int lb_flood_add_peer(struct lb_flood *flood, size_t max_datagram, uint32_t *peer);
void lb_flood_remove_peer(struct lb_flood *flood, uint32_t peer);
/* Takes it down without waiting for `dead_us`. It comes up again once both ends hear each other. */
void lb_flood_reset_peer(struct lb_flood *flood, uint32_t peer);

/* -EBADMSG if it is malformed, and -ESTALE if it is from a session that is over: nothing changes.
 */
int lb_flood_receive(struct lb_flood *flood, uint32_t peer, const uint8_t *datagram, size_t size,
                     uint64_t now_us);

/*
 * Tells subscribers and sends what is due. Returns when to call it next; any other call that
 * changes the flood may bring that forward, and then calls `wake`.
 */
uint64_t lb_flood_run(struct lb_flood *flood, uint64_t now_us);

struct lb_flood_peer_status {
	bool up;
	uint32_t id;          /* as last heard; 0 if it never was */
	uint64_t interval_us; /* likewise */
	uint64_t heard_us, round_trip_us;
	uint32_t backlog;              /* records that wait to be sent */
	uint64_t sent, received, lost; /* datagrams; the lost are ours, and were made good */
	uint64_t sent_bytes;           /* with the overhead */
	uint64_t downs;
};

struct lb_flood_peer_status lb_flood_peer_status(const struct lb_flood *flood, uint32_t peer);

/* How often it has outbid a record in its own name. If that goes on, another router has its id. */
uint64_t lb_flood_superseded(const struct lb_flood *flood);

/* "links"; NULL for a number that has no name. */
const char *lb_topic_name(enum lb_topic topic);

#endif
