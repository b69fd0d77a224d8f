/*
 * Peers and their sessions.
 *
 * Each end numbers its session, and echoes the other's number. An end is up once it hears its own.
 * One that gives up takes the next number, so that the other starts afresh too. Coming up, each
 * gives notice of the versions that it holds, and the other answers where they differ.
 */
#include <errno.h>
#include <stdlib.h>

#include "lb/flood/state.h"

enum {
	RECENT_SESSIONS = 256 /* those just before the present one are stragglers, not restarts */
};

static int add_place(struct lb_flood *flood)
{
	struct record *record;
	const uint32_t count = flood->n_peers + 1;
	struct peer *peers = reallocarray(flood->peers, count, sizeof(*peers));

	if (!peers)
		return -ENOMEM;
	flood->peers = peers;
	for (size_t at = 0; (record = lb_records_walk(flood, &at));) {
		struct debt *debts = reallocarray(record->debts, count, sizeof(*debts));

		if (!debts)
			return -ENOMEM;
		debts[count - 1] = (struct debt){0};
		record->debts = debts;
	}
	peers[flood->n_peers++] = (struct peer){0};
	return 0;
}

int lb_flood_add_peer(struct lb_flood *flood, size_t max_datagram, uint32_t *peer)
{
	uint32_t index = 0;

	if (max_datagram < LB_FLOOD_MIN_DATAGRAM)
		return -EINVAL;
	while (index < flood->n_peers && flood->peers[index].max_datagram)
		index++;
	if (index == flood->n_peers && add_place(flood) != 0)
		return -ENOMEM;
	flood->peers[index] = (struct peer){
		.index = index,
		.max_datagram = earlier(max_datagram, LB_FLOOD_MAX_DATAGRAM),
		.session = 1 + lb_random_below(&flood->random, UINT32_MAX),
		.oldest = 1,
		.next_sequence = 1,
	};
	*peer = index;
	lb_flood_wake(flood);
	return 0;
}

static void take_down(struct lb_flood *flood, struct peer *peer, uint32_t remote_session)
{
	if (peer->status.up) {
		lb_debts_forget(flood, peer);
		peer->status.up = false;
		peer->status.downs++;
		flood->neighbors_changed = true;
	}
	for (int i = 0; i < ACK_BITS; i++)
		peer->flights[i].open = false;
	peer->oldest = peer->next_sequence;
	peer->remote_session = remote_session;
	peer->remote_flags = 0;
	peer->announced = peer->broken = false;
	peer->highest = peer->received = 0;
	peer->speak_us = 0;
}

void lb_flood_reset_peer(struct lb_flood *flood, uint32_t index)
{
	struct peer *peer = &flood->peers[index];

	take_down(flood, peer, 0);
	peer->session = peer->session == UINT32_MAX ? 1 : peer->session + 1;
	lb_flood_wake(flood);
}

void lb_flood_remove_peer(struct lb_flood *flood, uint32_t index)
{
	struct peer *peer = &flood->peers[index];

	lb_flood_reset_peer(flood, index);
	for (int i = 0; i < ACK_BITS; i++)
		free(peer->flights[i].receipts);
	*peer = (struct peer){0};
}

/* The records of an origin that is out of reach are announced if it comes back; see reach.c. */
static void bring_up(struct lb_flood *flood, struct peer *peer)
{
	struct record *record;

	peer->status.up = true;
	peer->speak_us = 0;
	flood->neighbors_changed = true;
	for (size_t at = 0; (record = lb_records_walk(flood, &at));) {
		if (record->origin == peer->status.id || lb_flood_reachable(flood, record->origin))
			lb_debt_add_notice(peer, record);
	}
}

/* Returns 1 if the datagram belongs to the session in force, and 0 if it only greets. */
int lb_peer_hear(struct lb_flood *flood, struct peer *peer, const struct header *header,
                 uint64_t now_us)
{
	if (header->session != peer->remote_session) {
		if (peer->remote_session &&
		    peer->remote_session - header->session < RECENT_SESSIONS)
			return -ESTALE;
		take_down(flood, peer, header->session);
		peer->status.id = header->id;
	} else if (peer->status.up && header->echo != peer->session) {
		return 0;
	}
	peer->status.heard_us = now_us;
	peer->status.interval_us = header->interval_us;
	peer->timeouts = 0;
	if (header->echo != peer->session)
		return 0;
	if (!peer->status.up)
		bring_up(flood, peer);
	peer->remote_flags |= header->flags;
	if (header->flags & HEADER_DRAINED)
		peer->drained_us = now_us;
	lb_acks_take(peer, header, now_us);
	return 1;
}

static bool owes_notices(const struct lb_flood *flood, const struct peer *peer)
{
	struct record *record;

	for (uint64_t n = peer->oldest; n < peer->next_sequence; n++) {
		if (peer->flights[n % ACK_BITS].open && peer->flights[n % ACK_BITS].has_notices)
			return true;
	}
	for (size_t at = 0; (record = lb_records_walk(flood, &at));) {
		if (record->debts[peer->index].notice)
			return true;
	}
	return false;
}

uint64_t lb_peer_keep(struct lb_flood *flood, struct peer *peer, uint64_t now_us)
{
	const uint64_t dead_us = peer->status.heard_us + flood->settings.dead_us;

	if (peer->broken || (peer->remote_session && dead_us <= now_us))
		lb_flood_reset_peer(flood, peer->index);
	lb_acks_expire(flood, peer, now_us);
	if (peer->status.up && !peer->announced && !owes_notices(flood, peer)) {
		peer->announced = true;
		peer->speak_us = 0;
	}
	return peer->remote_session ? dead_us : NEVER;
}

bool lb_peer_is_caught_up_with(const struct lb_flood *flood, const struct peer *peer)
{
	struct record *record;

	if (!(peer->remote_flags & HEADER_ANNOUNCED))
		return false;
	for (size_t at = 0; (record = lb_records_walk(flood, &at));) {
		if (record->content.version == 0 && record->debts[peer->index].known > 0)
			return false;
	}
	return true;
}

struct lb_flood_peer_status lb_flood_peer_status(const struct lb_flood *flood, uint32_t peer)
{
	return flood->peers[peer].status;
}
