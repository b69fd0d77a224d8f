/*
 * IP packets: checked, looked up and sent on.
 */
#ifndef SHUNT_DATAPLANE_STAGES_ROUTE_H
#define SHUNT_DATAPLANE_STAGES_ROUTE_H

#include "dataplane/stages/tree.h"

HOT const struct fib *fib_for(const struct tables *tables, const bool ipv6)
{
	return ipv6 ? &tables->ipv6 : &tables->ipv4;
}

HOT struct action find_route(const struct tables *tables, const uint8_t *ip, const bool ipv6)
{
	return fib_lookup(fib_for(tables, ipv6), ip_destination(ip, ipv6), ipv6);
}

/* A lane that knows no classes cannot forward by such a route, and leaves it to the full lane. */
HOT struct action steer(struct context c, struct action route, unsigned class)
{
	if (c.classes && action_kind(route) == ACTION_BY_CLASS)
		return c.tables->steerings[action_operand(route)][class];
	return route;
}

HOT bool is_multicast_route(struct action route)
{
	return action_kind(route) == ACTION_DROP && action_operand(route) == DROP_IP_MULTICAST;
}

/* A packet for the router itself is accepted whatever its source and TTL. */
HOT unsigned why_not_routed(struct packet p, struct action route, const bool ipv6)
{
	if (action_kind(route) == ACTION_LOCAL)
		return VERDICT_LOCAL;
	if (action_kind(route) == ACTION_DROP && action_operand(route) != DROP_NO_NEIGHBOR)
		return action_operand(route);
	if (ip_source_is_martian(head_of(p), ipv6))
		return DROP_MARTIAN_SOURCE;
	if (action_kind(route) == ACTION_NONE)
		return DROP_NO_ROUTE;
	return p.ttl <= 1 ? DROP_TTL_EXPIRED : DROP_NO_NEIGHBOR;
}

/* With `own_ttl` the IP header's TTL is in force, and otherwise the packet's. */
HOT struct fate route_packet(struct context c, struct packet p, bool own_ttl, const bool ipv6)
{
	if (c.express && !ipv6 && unlikely(!ipv4_is_plain(head_of(p), length_of(p))))
		return stopped(VERDICT_UNUSUAL);

	unsigned fault =
		c.express && !ipv6 ? HEADER_GOOD : ip_check(head_of(p), length_of(p), ipv6);

	if (unlikely(fault != HEADER_GOOD))
		return stopped(fault);
	p.end = p.start + ip_length(head_of(p), ipv6);
	p.ip_ttl = ip_ttl(head_of(p), ipv6);
	if (own_ttl)
		p.ttl = p.ip_ttl;
	if (uses_classes(c))
		p = take_ip_class(c, p, ipv6);

	const struct action found = find_route(c.tables, head_of(p), ipv6);
	const struct action route = steer(c, found, p.class);

	if (!c.express && unlikely(is_multicast_route(route)))
		return enter_channel(c.burst, p, ipv6);
	NOTE(c, STEP_ROUTE, .offset = p.start, .ipv6 = ipv6, .ttl = p.ttl, .action = route,
	     .steered = route.word != steer(c, found, 0).word);
	if (unlikely(p.ttl <= 1) || unlikely(ip_source_is_martian(head_of(p), ipv6)) ||
	    unlikely(!action_forwards(route)))
		return stopped(why_not_routed(p, route, ipv6));

	return remark_routed(c, p, forward_packet(c, p, route, ipv6 ? FROM_IPV6 : FROM_IPV4), ipv6);
}

#endif
