/*
 * The express lane. Frames mostly come in runs of one type, so each type has a loop that
 * keeps its state in registers, and goes on until it meets a frame that it cannot send.
 */
#ifndef SHUNT_DATAPLANE_STAGES_EXPRESS_H
#define SHUNT_DATAPLANE_STAGES_EXPRESS_H

#include <smmintrin.h>

#include "dataplane/stages/classify.h"
#include "dataplane/stages/lookahead.h"

/*
 * The usual frame is in one piece, not short, untagged and for our MAC. Leaves what it has sent to
 * be booked, and returns whether it has stopped at a frame that expires.
 */
HOT bool run_express(struct context c, const uint16_t type, const bool fetching)
{
	/* The destination and the type, compared at once. */
	const __m128i fields = _mm_set_epi64x(INT64_C(0xffff) << 32, (INT64_C(1) << 48) - 1);
	const __m128i wanted =
		_mm_set_epi64x((int64_t)WIRE16(type) << 32, (int64_t)c.burst->interface->mac);
	size_t i = c.burst->n_done;

	do {
		look_ahead_to_frame(c, i);
		if (fetching)
			look_ahead_to_label(c, i);
		if (fetching && READ_ONCE(c.tables->large) & LARGE_PATHS)
			look_ahead_to_path(c, i);

		struct rte_mbuf *mbuf = c.burst->frames[i];
		struct packet p = packet_of(mbuf, mbuf->pkt_len, ETHER_HEADER_SIZE);

		if (unlikely(p.mbuf->nb_segs != 1) || unlikely(p.size < ETHER_MIN_FRAME) ||
		    unlikely(
			    !_mm_testz_si128(_mm_loadu_si128((__m128i *)p.frame) ^ wanted, fields)))
			break;

		struct fate fate = type == TYPE_MPLS ? label_packet(c, p)
		                                     : route_packet(c, p, true, type == TYPE_IPV6);

		if (!was_sent(fate)) {
			c.burst->n_done = i;
			return fate.verdict == DROP_TTL_EXPIRED;
		}
		c.burst->exits[i].size = fate.size;
		c.burst->exits[i].interface = fate.interface;
		c.burst->exits[i].path = fate.path;
		c.burst->received_bytes += p.size;
	} while (++i < c.burst->n_frames);
	c.burst->n_done = i;
	return false;
}

#endif
