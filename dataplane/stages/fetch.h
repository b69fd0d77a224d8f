/*
 * The stages that go ahead of forwarding. Each passes over the whole burst and starts fetching what
 * the next will read, so that a burst's cache misses overlap. They change nothing and decide
 * nothing, and are left out where the tables are small enough to stay in the cache.
 */
#ifndef SHUNT_DATAPLANE_STAGES_FETCH_H
#define SHUNT_DATAPLANE_STAGES_FETCH_H

#include "dataplane/stages/classify.h"
#include "dataplane/stages/lookahead.h"

/* A header, and as much as is known so far of what it leads to. */
struct lead {
	const uint8_t *head;
	uint32_t length;
	enum origin origin;
	struct action action;
};

HOT void fetch_frames(struct rte_mbuf **mbufs, size_t n, const bool to_write)
{
#pragma GCC unroll 8
	for (size_t i = 0; i < n; i++) {
		if (to_write)
			__builtin_prefetch(rte_pktmbuf_mtod(mbufs[i], void *), 1);
		else
			__builtin_prefetch(rte_pktmbuf_mtod(mbufs[i], void *));
	}
}

HOT void start_route(const struct tables *tables, struct lead *lead, const bool ipv6)
{
	fib_key key = fib_key_of(ip_destination(lead->head, ipv6), ipv6);

	lead->origin = ipv6 ? FROM_IPV6 : FROM_IPV4;
	lead->action = fib_start(fib_for(tables, ipv6), key);
}

/* Returns how many leads there are. */
HOT size_t fetch_entries(struct context c, struct rte_mbuf **mbufs, size_t n, struct lead *leads)
{
	struct lead *lead = leads;

	for (size_t i = 0; i < n; i++) {
		struct packet p = packet_of(mbufs[i], mbufs[i]->data_len, ETHER_HEADER_SIZE);

		if (unlikely(p.size < ETHER_MIN_FRAME))
			continue;
		if (unlikely(load16(head_of(p) - 2) == WIRE16(TYPE_VLAN)))
			p = take_entry(p);

		uint16_t type = load16(head_of(p) - 2);

		lead->head = head_of(p);
		lead->length = length_of(p);
		if (likely(type == WIRE16(TYPE_MPLS))) {
			size_t label = load_be32(head_of(p)) >> ENTRY_LABEL_SHIFT;

			fetch_line(&c.tables->labels[label], false);
			fetch_line(&c.burst->counters.labels[label], false);
			lead++->origin = FROM_LABEL;
		} else if (type == WIRE16(TYPE_IPV4)) {
			start_route(c.tables, lead++, false);
		} else if (type == WIRE16(TYPE_IPV6)) {
			start_route(c.tables, lead++, true);
		}
	}
	return lead - leads;
}

/* A label that is the last and is popped leads on to a route. */
HOT void follow_label(const struct tables *tables, struct lead *lead)
{
	uint32_t entry = load_be32(lead->head);

	lead->action = find_label(tables, entry);
	if (action_kind(lead->action) != ACTION_POP || !(entry & ENTRY_BOTTOM) ||
	    lead->length < ENTRY_SIZE + IPV6_HEADER_SIZE)
		return;
	lead->head += ENTRY_SIZE;
	lead->length -= ENTRY_SIZE;
	start_route(tables, lead, ip_version(lead->head) == 6);
}

/* Takes all the lookups down the route tables together, a level at a time. */
HOT void fetch_routes(struct lead *leads, const struct lead *end)
{
	for (bool unfinished = true; unfinished;) {
		unfinished = false;
		for (struct lead *lead = leads; lead < end; lead++) {
			if (fib_is_node(lead->action)) {
				__builtin_prefetch(fib_node_of(lead->action));
				__builtin_prefetch((char *)fib_node_of(lead->action) +
				                   RTE_CACHE_LINE_SIZE);
				unfinished = true;
			}
		}
		for (struct lead *lead = leads; unfinished && lead < end; lead++) {
			bool ipv6 = lead->origin == FROM_IPV6;

			if (fib_is_node(lead->action))
				lead->action = fib_step(
					lead->action,
					fib_key_of(ip_destination(lead->head, ipv6), ipv6));
		}
	}
}

/* Only a large table of buckets is worth the hash. */
HOT void fetch_for_lead(struct context c, const struct lead *lead, bool with_buckets)
{
	fetch_path(c, lead->action, false);
	if (!with_buckets || action_kind(lead->action) != ACTION_GROUP)
		return;

	struct group group = group_load(c.tables->groups + action_operand(lead->action));
	size_t bucket = hash_bucket(
		hash_unchecked(c.tables, lead->head, lead->length, lead->origin == FROM_LABEL));

	fetch_line(&c.tables->buckets[group_bucket_table(group)][bucket], false);
	fetch_line(&c.burst->counters.bucket_bytes[group_meter(group)][bucket], false);
}

HOT void fetch_from_tables(struct context c, struct rte_mbuf **mbufs, size_t n, unsigned large)
{
	struct lead leads[BURST_SIZE];
	struct lead *end = leads + fetch_entries(c, mbufs, n, leads);

	if (large == LARGE_LABELS)
		return;
	for (struct lead *lead = leads; lead < end; lead++) {
		if (lead->origin == FROM_LABEL)
			follow_label(c.tables, lead);
		if (!(large & LARGE_ROUTES))
			fetch_for_lead(c, lead, large & LARGE_BUCKETS);
	}
	if (!(large & LARGE_ROUTES))
		return;
	fetch_routes(leads, end);
	for (struct lead *lead = leads; large & (LARGE_PATHS | LARGE_BUCKETS) && lead < end; lead++)
		fetch_for_lead(c, lead, large & LARGE_BUCKETS);
}

#endif
