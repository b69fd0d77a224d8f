/*
 * A flood's state. Private to lb/flood/.
 *
 * A record is passed on only once it is whole. For each record and peer there is a *debt*: what the
 * peer has yet to be sent. Sending clears it, and the loss of the datagram brings it back, so what
 * is sent again is always the latest version.
 */
#ifndef SHUNT_LB_FLOOD_STATE_H
#define SHUNT_LB_FLOOD_STATE_H

#include "lb/flood/message.h"
#include "lb/random.h"

#define NEVER UINT64_MAX

enum lane {
	LANE_URGENT,
	LANE_USUAL,
	LANE_COUNT
};

struct debt {
	uint64_t known;       /* the version that the peer has said it has */
	uint64_t first_parts; /* a bit for each part that is owed */
	uint64_t *more_parts; /* after the first 64; or NULL */
	struct record *next[LANE_COUNT];
	bool queued[LANE_COUNT];
	bool notice, news; /* it is owed our version's number; or that version, with those parts */
	uint16_t cursor;   /* the part at which its next turn starts */
};

struct record {
	uint32_t origin;
	uint8_t topic;
	bool published; /* here, since the start */
	bool changed;   /* and subscribers have yet to hear */
	bool wants_all; /* a draft came to nothing, so peers are told that we have no version */
	struct record *next_changed;
	uint64_t heard_us; /* when a newer version, or a part of one, last came */
	struct content content;
	struct content *draft; /* a newer version, of which parts are missing; or NULL */
	struct debt *debts;    /* by peer */
};

struct origin {
	uint32_t id;
	bool reachable;
	bool visited;
	uint64_t vouched_us; /* when it was last reachable, or a peer spoke of it */
	struct record *records[LB_TOPICS];
};

/* A paid debt, which comes back if its datagram is lost. */
struct receipt {
	uint32_t origin;
	uint8_t topic, lane;
	bool is_notice;
	uint16_t first, count; /* of its parts */
};

struct flight {
	uint64_t sequence, sent_us;
	bool open; /* neither acknowledged nor given up */
	bool has_notices;
	struct receipt *receipts;
	size_t n_receipts, max_receipts;
};

struct peer {
	uint32_t index;
	size_t max_datagram; /* 0 in a free place */
	struct lb_flood_peer_status status;

	uint32_t session, remote_session; /* the latter is 0 while none is heard */
	uint8_t remote_flags;
	bool announced;      /* it has acknowledged word of all that we hold */
	bool broken;         /* memory ran out, so debts may be missing: it must start again */
	uint64_t drained_us; /* when it last said that it had nothing more to send */

	struct {
		struct record *first, *last;
	} lanes[LANE_COUNT];
	uint32_t turn; /* parts sent of the record that leads the usual lane */

	struct flight flights[ACK_BITS]; /* by sequence number */
	uint64_t oldest, next_sequence;  /* none before `oldest` is open */
	uint64_t measured;               /* the last whose round trip was */
	uint64_t deviation_us;           /* of the round trip */
	unsigned timeouts;               /* since it was last heard */

	uint64_t highest; /* as in a header */
	uint32_t received;

	uint64_t speak_us; /* when it needs a datagram, even an empty one */
	uint64_t batch_us; /* when the usual lane may go next */
	uint64_t paid_us;  /* when the budget will have paid for all that was sent */
};

struct subscription {
	enum lb_topic topic;
	lb_record_fn *changed;
	void *context;
};

struct lb_flood {
	struct lb_flood_settings settings;
	struct lb_random random;
	uint64_t batch_us; /* between a peer's datagrams, unless they are full or urgent */
	uint64_t hello_us; /* and the longest between them */
	uint64_t started_us;
	uint64_t time_offset_us; /* from the caller's clock to the network's, modulo 2^64 */
	uint64_t sweep_us;
	uint64_t superseded;
	bool asleep; /* since a run ended, nothing has called `wake` */
	bool synchronized;
	bool neighbors_changed; /* ours */
	bool graph_changed;     /* anyone's */

	struct origin *origins; /* in order of id */
	size_t n_origins, max_origins;
	struct record *changed;

	struct peer *peers;
	uint32_t n_peers;

	struct subscription *subscriptions;
	size_t n_subscriptions, max_subscriptions;
};

static inline uint64_t earlier(uint64_t a_us, uint64_t b_us)
{
	return a_us < b_us ? a_us : b_us;
}

static inline uint64_t later(uint64_t a_us, uint64_t b_us)
{
	return a_us > b_us ? a_us : b_us;
}

/* flood.c */
void lb_flood_wake(struct lb_flood *flood);

/* records.c. Adding or removing an origin moves the others. */
struct origin *lb_origin_find(const struct lb_flood *flood, uint32_t id);
int lb_origin_make(struct lb_flood *flood, uint32_t id, struct origin **origin);
void lb_origin_remove(struct lb_flood *flood, struct origin *origin);
int lb_record_make(struct lb_flood *flood, struct origin *origin, unsigned topic,
                   struct record **record);
/* Gives each in turn, and then NULL. `*at` starts at 0. */
struct record *lb_records_walk(const struct lb_flood *flood, size_t *at);
void lb_record_drop_draft(struct record *record);
void lb_record_note_change(struct lb_flood *flood, struct record *record);
void lb_records_notify(struct lb_flood *flood, uint64_t now_us);

/* publish.c. For a record of ours of which someone holds a later version, from before a restart. */
void lb_record_supersede(struct lb_flood *flood, struct record *record, uint64_t version);
int lb_record_publish(struct lb_flood *flood, enum lb_topic topic, const void *data, size_t size,
                      unsigned flags, uint64_t now_us);

/* reach.c */
void lb_reach_update(struct lb_flood *flood, uint64_t now_us);

/* sweep.c */
void lb_records_sweep(struct lb_flood *flood, uint64_t now_us);

/* debts.c */
void lb_debt_add_notice(struct peer *peer, struct record *record);
/* The present version, for a peer that has the version `since`. */
void lb_debt_add_news(struct peer *peer, struct record *record, uint64_t since, enum lane lane);
void lb_debts_spread(struct lb_flood *flood, struct record *record, uint64_t since, bool urgent);
void lb_debt_restore(struct peer *peer, struct record *record, const struct receipt *receipt);
/* Of the parts from `part` on, the first that is owed; `n_parts` if none is. */
uint32_t lb_debt_next_part(const struct debt *debt, uint32_t part, uint32_t n_parts);
void lb_debt_pay_part(struct debt *debt, uint32_t part);
void lb_debt_cancel_news(struct debt *debt);
void lb_lane_push(struct peer *peer, enum lane lane, struct record *record);
void lb_lane_pop(struct peer *peer, enum lane lane);
/* The first record in it for which something is still owed, or NULL. */
struct record *lb_lane_first(struct peer *peer, enum lane lane);
void lb_lanes_remove(struct peer *peer, const struct record *record);
void lb_debts_forget(struct lb_flood *flood, struct peer *peer);

/* peers.c */
int lb_peer_hear(struct lb_flood *flood, struct peer *peer, const struct header *header,
                 uint64_t now_us);
/* Returns when it next needs to. */
uint64_t lb_peer_keep(struct lb_flood *flood, struct peer *peer, uint64_t now_us);
bool lb_peer_is_caught_up_with(const struct lb_flood *flood, const struct peer *peer);

/* acks.c */
void lb_acks_note(struct peer *peer, uint64_t sequence);
void lb_acks_take(struct peer *peer, const struct header *header, uint64_t now_us);
/* Gives up on the datagrams that are overdue. */
void lb_acks_expire(struct lb_flood *flood, struct peer *peer, uint64_t now_us);
uint64_t lb_acks_deadline_us(const struct lb_flood *flood, const struct peer *peer);

/* send.c. Returns when it next needs to. */
uint64_t lb_peer_send(struct lb_flood *flood, struct peer *peer, uint64_t now_us);

#endif
