/*
 * Acknowledgments, which are of whole datagrams, and the timer that gives one up as lost.
 */
#include "lb/flood/state.h"

void lb_acks_note(struct peer *peer, uint64_t sequence)
{
	if (sequence > peer->highest) {
		uint64_t step = sequence - peer->highest;

		peer->received = step < ACK_BITS ? peer->received << step : 0;
		peer->highest = sequence;
	}
	if (peer->highest - sequence < ACK_BITS)
		peer->received |= UINT32_C(1) << (peer->highest - sequence);
}

/* RFC 6298 section 2. No number is sent twice, so even an answer that is too late can be timed. */
static void measure(struct peer *peer, uint64_t sample_us)
{
	uint64_t mean_us = peer->status.round_trip_us;

	if (peer->measured == 0) {
		peer->status.round_trip_us = sample_us;
		peer->deviation_us = sample_us / 2;
		return;
	}
	peer->deviation_us =
		(3 * peer->deviation_us + later(mean_us, sample_us) - earlier(mean_us, sample_us)) /
		4;
	peer->status.round_trip_us = (7 * mean_us + sample_us) / 8;
}

static void advance(struct peer *peer)
{
	while (peer->oldest < peer->next_sequence && !peer->flights[peer->oldest % ACK_BITS].open)
		peer->oldest++;
}

void lb_acks_take(struct peer *peer, const struct header *header, uint64_t now_us)
{
	const struct flight *latest = &peer->flights[header->highest % ACK_BITS];

	if (header->highest > peer->measured && latest->sequence == header->highest) {
		measure(peer, now_us - latest->sent_us);
		peer->measured = header->highest;
	}
	for (uint64_t n = peer->oldest; n < peer->next_sequence && n <= header->highest; n++) {
		if (header->highest - n < ACK_BITS && header->received >> (header->highest - n) & 1)
			peer->flights[n % ACK_BITS].open = false;
	}
	advance(peer);
}

/* It backs off only from a peer that has gone quiet: on a lossy link that would slow the repair. */
uint64_t lb_acks_deadline_us(const struct lb_flood *flood, const struct peer *peer)
{
	uint64_t wait_us = peer->status.round_trip_us +
	                   later(4 * peer->deviation_us, flood->batch_us) + flood->batch_us;

	if (peer->oldest == peer->next_sequence)
		return NEVER;
	if (peer->measured == 0)
		wait_us *= 2;
	wait_us = later(wait_us, earlier(wait_us << earlier(peer->timeouts / 4, 8),
	                                 flood->settings.interval_us));
	return peer->flights[peer->oldest % ACK_BITS].sent_us + wait_us;
}

void lb_acks_expire(struct lb_flood *flood, struct peer *peer, uint64_t now_us)
{
	bool any = false;

	while (lb_acks_deadline_us(flood, peer) <= now_us) {
		struct flight *flight = &peer->flights[peer->oldest % ACK_BITS];

		for (size_t i = 0; i < flight->n_receipts; i++) {
			const struct receipt *receipt = &flight->receipts[i];
			const struct origin *origin = lb_origin_find(flood, receipt->origin);

			if (origin && origin->records[receipt->topic])
				lb_debt_restore(peer, origin->records[receipt->topic], receipt);
		}
		flight->open = false;
		peer->status.lost++;
		any = true;
		advance(peer);
	}
	peer->timeouts += any;
}
