/*
 * IP packets: checked on the way in, then looked up and sent on.
 */
#ifndef SHUNT_DATAPLANE_STAGES_ROUTE_H
#define SHUNT_DATAPLANE_STAGES_ROUTE_H

#include "dataplane/stages/paths.h"

/* In place of a TTL: the IP header's own is in force. */
enum {
	OWN_TTL = -1
};

HOT const struct fib *fib_for(const struct tables *tables, const bool ipv6)
{
	return ipv6 ? &tables->ipv6 : &tables->ipv4;
}

HOT void enter_ip(struct context c, struct rte_mbuf *mbuf, uint8_t *ip, uint32_t available, int ttl,
                  const bool ipv6)
{
	enum drop_reason fault = ip_check(ip, available, ipv6);

	if (unlikely(fault != HEADER_GOOD)) {
		drop(c.burst, mbuf, fault);
		return;
	}

	uint32_t length = ip_length(ip, ipv6);
	struct packet *p = list_append(ipv6 ? &c.burst->ipv6 : &c.burst->ipv4);

	p->mbuf = mbuf;
	p->head = ip;
	p->length = length;
	p->entry = ttl == OWN_TTL ? ip_ttl(ip, ipv6) : (uint32_t)ttl;
	p->route = fib_start(fib_for(c.tables, ipv6), ip_destination(ip, ipv6));
}

/* Takes all lookups down a large table together, so that their cache misses overlap. */
HOT void descend_together(struct packet *first, const struct packet *end, const bool ipv6)
{
	for (bool unfinished = true; unfinished;) {
		unfinished = false;
		for (struct packet *p = first; p < end; p++) {
			if (fib_is_node(p->route)) {
				__builtin_prefetch(fib_node_of(p->route));
				__builtin_prefetch((char *)fib_node_of(p->route) +
				                   RTE_CACHE_LINE_SIZE);
				unfinished = true;
			}
		}
		for (struct packet *p = first; unfinished && p < end; p++) {
			if (fib_is_node(p->route))
				p->route = fib_step(p->route, ip_destination(p->head, ipv6), ipv6);
		}
	}
}

/* A packet for the router itself is accepted whatever its source and TTL. */
COLD void route_elsewhere(struct burst *burst, const struct packet *p, struct action route,
                          bool ipv6)
{
	if (action_kind(route) == ACTION_LOCAL)
		deliver(burst, p->mbuf, LOCAL_IP);
	else if (action_kind(route) == ACTION_DROP && action_operand(route) != DROP_NO_NEIGHBOR)
		drop(burst, p->mbuf, action_operand(route));
	else if (ip_source_is_martian(p->head, ipv6))
		drop(burst, p->mbuf, DROP_MARTIAN_SOURCE);
	else if (action_kind(route) == ACTION_NONE)
		drop(burst, p->mbuf, DROP_NO_ROUTE);
	else
		drop(burst, p->mbuf, p->entry <= 1 ? DROP_TTL_EXPIRED : DROP_NO_NEIGHBOR);
}

HOT void route_packet(struct context c, const struct packet *in, const bool ipv6)
{
	const enum origin origin = ipv6 ? FROM_IPV6 : FROM_IPV4;
	struct packet p = *in;
	struct action route = fib_finish(p.route, ip_destination(p.head, ipv6), ipv6);

	if (unlikely(p.entry <= 1) || unlikely(ip_source_is_martian(p.head, ipv6))) {
		route_elsewhere(c.burst, in, route, ipv6);
		return;
	}
	p.entry--;

	if (likely(action_kind(route) == ACTION_SEND_ONE))
		send_labeled(c, p, route, origin, true);
	else if (action_kind(route) == ACTION_SEND_BARE)
		send_routed(c, p, route, ipv6);
	else if (action_kind(route) == ACTION_GROUP)
		enter_group(c, p, route, hash_ip(c.tables, p.head, ipv6));
	else if (action_kind(route) == ACTION_PATH)
		enter_path(c, p, action_operand(route), (struct group){0});
	else if (action_kind(route) == ACTION_SEND_STACK)
		send_labeled(c, p, route, origin, false);
	else
		route_elsewhere(c.burst, in, route, ipv6);
}

HOT void stage_route(struct context c, const bool ipv6)
{
	struct packet_list *list = ipv6 ? &c.burst->ipv6 : &c.burst->ipv4;
	struct packet *end = list_take(list);

	if (READ_ONCE(fib_for(c.tables, ipv6)->large))
		descend_together(list->packets, end, ipv6);
	for (const struct packet *p = list->packets; p < end; p++)
		route_packet(c, p, ipv6);
}

#endif
