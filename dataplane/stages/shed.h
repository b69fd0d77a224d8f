/*
 * A cheap end for frames whose TTL expires while no more will be answered, so that a flood of them
 * does not break the express lane's runs. The full lane would drop and count them just the same.
 */
#ifndef SHUNT_DATAPLANE_STAGES_SHED_H
#define SHUNT_DATAPLANE_STAGES_SHED_H

#include "dataplane/sort.h"
#include "dataplane/stages/classify.h"

/* Of a packet whose top entry has been taken, and whose stack is known to end. */
HOT bool may_be_echo_request(struct packet p)
{
	while (unlikely(!(p.entry & ENTRY_BOTTOM)))
		p = take_entry(p);
	if (unlikely(length_of(p) < IPV4_HEADER_SIZE))
		return false;

	bool ipv6 = ip_version(head_of(p)) == 6;

	return (!ipv6 || length_of(p) >= IPV6_HEADER_SIZE) && is_echo_address(head_of(p), ipv6);
}

/* For the next frame, which the express lane has found to expire. False if software may want it. */
HOT bool shed_frame(struct burst *burst, bool labeled)
{
	struct rte_mbuf *mbuf = burst->frames[burst->n_done];
	struct packet p = packet_of(mbuf, mbuf->pkt_len, ETHER_HEADER_SIZE);

	if (rate_limit_allows(&burst->mailbox.exchange->kinds[PUNT_ERROR].limit,
	                      burst->mailbox.due_ns[PUNT_ERROR], burst->now_ns))
		return false;
	if (labeled) {
		p = take_entry(p);
		if (may_be_echo_request(p))
			return false;
		count_label(full_context(burst), p);
	}
	counter_add(&burst->counters.worker.drops[DROP_TTL_EXPIRED], 1);
	counter_add(&burst->counters.worker.refused[PUNT_ERROR], 1);
	burst->received_bytes += p.size;
	burst->exits[burst->n_done++].word = 0;
	burst->shed[burst->n_shed++] = mbuf;
	return true;
}

#endif
