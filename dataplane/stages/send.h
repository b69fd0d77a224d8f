/*
 * The last step for every packet that leaves: its new labels, TTL and Ethernet header. The
 * packet's TTL is known to be above 1.
 */
#ifndef SHUNT_DATAPLANE_STAGES_SEND_H
#define SHUNT_DATAPLANE_STAGES_SEND_H

#include "dataplane/stages/flow_hash.h"
#include "dataplane/stages/marks.h"

/* The type of what the last label hid, if the label's binding allows it (RFC 3032 section 2.2). */
HOT uint16_t exposed_type(struct action binding, const uint8_t *payload, size_t length)
{
	if (unlikely(length == 0))
		return 0;
	if (likely(ip_version(payload) == 4))
		return unlikely(action_has(binding, ACTION_NO_IPV4)) ? 0 : TYPE_IPV4;
	return ip_version(payload) == 6 && !action_has(binding, ACTION_NO_IPV6) ? TYPE_IPV6 : 0;
}

/* Makes the buffer hold a frame that starts at `frame`, and returns its padded size; or 0. */
HOT size_t resize_frame(struct packet p, uint8_t *frame, size_t size)
{
	ptrdiff_t start = p.mbuf->data_off + (frame - p.frame);

	if (unlikely(start < 0))
		return 0;
	if (unlikely(size < ETHER_MIN_FRAME)) {
		if (unlikely(start + ETHER_MIN_FRAME + sizeof(uint64_t) > p.mbuf->buf_len))
			return 0;
		for (; size < ETHER_MIN_FRAME; size += sizeof(uint64_t))
			store64(frame + size, 0);
		size = ETHER_MIN_FRAME;
	}
	p.mbuf->data_off = start;
	p.mbuf->data_len = size;
	p.mbuf->pkt_len = size;
	return size;
}

HOT struct fate enframe(struct context c, struct packet p, const struct nexthop *nexthop,
                        size_t added, uint16_t type, const bool tagged)
{
	const size_t header_size = ETHER_HEADER_SIZE + (tagged ? VLAN_TAG_SIZE : 0);
	uint8_t *frame = head_of(p) - added - header_size;
	size_t size = length_of(p) + added + header_size;

	/* A swap leaves the frame where it was, and the express lane has no short ones. */
	if (!c.express || frame != p.frame || size != p.size) {
		size = resize_frame(p, frame, size);
		if (unlikely(size == 0))
			return stopped(DROP_NO_BUFFER_ROOM);
	}
	store64(frame, READ_ONCE(nexthop->header_first));
	store64(frame + MAC_SIZE, READ_ONCE(nexthop->header_last));
	if (tagged)
		store32(frame + ETHER_TYPE, nexthop->tag);
	if (tagged || type != TYPE_MPLS)
		store_be16(frame + header_size - 2, type);
	if (p.alert && type == TYPE_MPLS)
		store_be32(frame + header_size, (p.alert & ~ENTRY_TTL) | (p.ttl - 1));
	if (c.classes)
		frame_set_class(p.mbuf, p.class);
	return (struct fate){
		.verdict = VERDICT_SENT, .size = size, .interface = nexthop->interface};
}

/* Frames the packet with room for `added` bytes before its head, which the caller then fills. */
HOT struct fate send_frame(struct context c, struct packet p, struct action action, size_t added,
                           uint16_t type)
{
	const struct nexthop *nexthop = nexthop_of(c.tables, action);

	added += p.alert && type == TYPE_MPLS ? ENTRY_SIZE : 0;

	size_t length = length_of(p) + added;
	const struct mtus *mtus = type == TYPE_MPLS ? &nexthop->mpls : &nexthop->ip;
	size_t untagged_mtu = __atomic_load_n(&mtus->untagged, __ATOMIC_ACQUIRE);

	NOTE(c, STEP_NEXTHOP, .index = action_nexthop(action), .length = length,
	     .labeled = type == TYPE_MPLS);
	if (likely(length <= untagged_mtu))
		return enframe(c, p, nexthop, added, type, false);

	size_t tagged_mtu = __atomic_load_n(&mtus->tagged, __ATOMIC_ACQUIRE);

	if (likely(length <= tagged_mtu))
		return enframe(c, p, nexthop, added, type, true);
	if (!c.express) {
		stop_of(c)->nexthop = action_nexthop(action);
		stop_of(c)->longest = (int32_t)(p.start + untagged_mtu + tagged_mtu - added);
	}
	return stopped(untagged_mtu || tagged_mtu ? DROP_MTU_EXCEEDED : DROP_NO_NEIGHBOR);
}

/* A swap, a push, or both (RFC 3443 sections 3.5 and 3.6). */
HOT struct fate send_labeled(struct context c, struct packet p, struct action action,
                             const enum origin origin, const bool one_label)
{
	size_t depth = one_label ? 1 : action_depth(action);
	struct fate fate = send_frame(c, p, action, depth * ENTRY_SIZE, TYPE_MPLS);

	if (!was_sent(fate))
		return fate;
	if (origin != FROM_LABEL)
		ip_set_ttl(head_of(p), p.ip_ttl, p.ttl - 1, origin == FROM_IPV6);

	uint32_t pushed_ttl = p.ttl - 1;

	if (unlikely(action_has(action, ACTION_PIPE)))
		pushed_ttl = c.tables->settings.pipe_ttl;

	uint32_t deepest = origin == FROM_LABEL
	                           ? (p.entry & (ENTRY_CLASS | ENTRY_BOTTOM)) | (p.ttl - 1)
	                           : p.class << ENTRY_CLASS_SHIFT | ENTRY_BOTTOM | pushed_ttl;

	if (one_label) {
		store_be32(head_of(p) - ENTRY_SIZE, action_operand(action) | deepest);
		return fate;
	}

	const uint32_t *labels = &c.tables->stacks[action_operand(action)];
	uint32_t above = (deepest & ENTRY_CLASS) | pushed_ttl;

	store_be32(head_of(p) - ENTRY_SIZE, labels[0] | deepest);
	for (size_t i = 1; i < depth; i++)
		store_be32(head_of(p) - (i + 1) * ENTRY_SIZE, labels[i] | above);
	return fate;
}

/*
 * The stack is sent as any other, and its pair is then put right (RFC 6790 section 4.2). If that is
 * deepest, it has been given the TTL that is meant for the label above it.
 */
APART struct fate send_with_entropy(struct burst *burst, struct packet p, struct action action,
                                    enum origin origin)
{
	const struct context c = full_context(burst);
	uint32_t hash = hash_packet(c.tables, p, origin) >> 32;
	uint32_t label = LABEL_FIRST_ORDINARY + hash % (MAX_LABELS - LABEL_FIRST_ORDINARY);
	struct fate fate = send_labeled(c, p, action, origin, false);

	if (!was_sent(fate))
		return fate;

	uint8_t *at = head_of(p) - ENTRY_SIZE;

	while (load_be32(at - ENTRY_SIZE) >> ENTRY_LABEL_SHIFT != LABEL_ENTROPY_INDICATOR)
		at -= ENTRY_SIZE;

	uint32_t entry = load_be32(at);

	at[-1] = at[-1 - ENTRY_SIZE] = entry & ENTRY_TTL;
	store_be32(at, label << ENTRY_LABEL_SHIFT | (entry & ~ENTRY_TTL));
	return fate;
}

/* The bypass's own labels are those that have a TC in the table. They get the mark instead. */
APART struct fate send_on_bypass(struct burst *burst, struct packet p, struct action action,
                                 enum origin origin)
{
	const struct context c = full_context(burst);
	const uint32_t *labels = &c.tables->stacks[action_operand(action)];
	bool entropy = false;

	for (size_t i = 0; i < action_depth(action); i++)
		entropy |= labels[i] >> ENTRY_LABEL_SHIFT == LABEL_ENTROPY_INDICATOR;

	struct fate fate = entropy ? send_with_entropy(burst, p, action, origin)
	                           : send_labeled(c, p, action, origin, false);

	for (size_t i = 0; was_sent(fate) && i < action_depth(action); i++) {
		uint8_t *at = head_of(p) - (i + 1) * ENTRY_SIZE;

		if (labels[i] & ENTRY_CLASS)
			store_be32(at, entry_with_tc(load_be32(at),
			                             READ_ONCE(c.tables->classes.bypass_tc)));
	}
	/* If all of them are, the bypass stands in for a pop. */
	if (was_sent(fate) && origin == FROM_LABEL && labels[0] & ENTRY_CLASS &&
	    has_model(c, CLASS_UNIFORM))
		remark_exposed(c, p);
	return fate;
}

/* The head end refuses what a later link would, since it can tell the source (RFC 3032
 * section 3.6). */
APART struct fate send_narrow(struct burst *burst, struct packet p, struct action action,
                              enum origin origin)
{
	const struct context c = full_context(burst);
	uint32_t limit = c.tables->stacks[action_operand(action) + action_depth(action)];

	if (length_of(p) > (limit & NARROW_MOST_BYTES)) {
		NOTE(c, STEP_NARROW, .length = length_of(p), .index = limit & NARROW_MOST_BYTES);
		stop_of(c)->nexthop = action_nexthop(action);
		stop_of(c)->longest = (int32_t)(p.start + (limit & NARROW_MOST_BYTES));
		return stopped(DROP_MTU_EXCEEDED);
	}
	return limit & NARROW_HAS_ENTROPY ? send_with_entropy(burst, p, action, origin)
	                                  : send_labeled(c, p, action, origin, false);
}

HOT struct fate send_ip(struct context c, struct packet p, struct action action, bool set_ttl,
                        const bool ipv6)
{
	if (unlikely(length_of(p) < (ipv6 ? IPV6_HEADER_SIZE : IPV4_HEADER_SIZE)) && set_ttl)
		return stopped(DROP_TRUNCATED);

	struct fate fate = send_frame(c, p, action, 0, ipv6 ? TYPE_IPV6 : TYPE_IPV4);

	if (was_sent(fate) && set_ttl)
		ip_set_ttl(head_of(p), ip_ttl(head_of(p), ipv6), p.ttl - 1, ipv6);
	return fate;
}

/* A penultimate-hop pop. Only the uniform model touches what it exposes. */
HOT struct fate send_popped(struct context c, struct packet p, struct action action,
                            struct action binding)
{
	bool uniform = !action_has(action, ACTION_PIPE);

	if (!(p.entry & ENTRY_BOTTOM)) {
		struct fate fate = send_frame(c, p, action, 0, TYPE_MPLS);

		if (was_sent(fate) && uniform)
			head_of(p)[ENTRY_SIZE - 1] = p.ttl - 1;
		return fate;
	}

	uint16_t type = exposed_type(binding, head_of(p), length_of(p));

	if (likely(type == TYPE_IPV4))
		return send_ip(c, p, action, uniform, false);
	return type == TYPE_IPV6 ? send_ip(c, p, action, uniform, true) : stopped(DROP_BAD_PAYLOAD);
}

HOT struct fate send_bare(struct context c, struct packet p, struct action action,
                          struct action binding, const enum origin origin)
{
	if (origin != FROM_LABEL)
		return send_ip(c, p, action, true, origin == FROM_IPV6);

	struct fate fate = send_popped(c, p, action, binding);

	if (has_model(c, CLASS_UNIFORM) && was_sent(fate))
		remark_exposed(c, p);
	return fate;
}

/* Carries out a send or a drop. `binding` is the incoming label's own action, if there was one. */
HOT struct fate send_packet(struct context c, struct packet p, struct action action,
                            struct action binding, const enum origin origin)
{
	if (likely(action_kind(action) == ACTION_SEND_ONE))
		return send_labeled(c, p, action, origin, true);
	if (action_kind(action) == ACTION_SEND_BARE)
		return send_bare(c, p, action, binding, origin);
	if (likely(action_kind(action) == ACTION_SEND_STACK))
		return send_labeled(c, p, action, origin, false);
	if (action_kind(action) == ACTION_SEND_ENTROPY)
		return c.express ? stopped(VERDICT_UNUSUAL)
		                 : send_with_entropy(c.burst, p, action, origin);
	if (action_kind(action) == ACTION_SEND_BYPASS)
		return c.express ? stopped(VERDICT_UNUSUAL)
		                 : send_on_bypass(c.burst, p, action, origin);
	if (action_kind(action) == ACTION_SEND_NARROW)
		return c.express ? stopped(VERDICT_UNUSUAL)
		                 : send_narrow(c.burst, p, action, origin);
	return stopped(action_operand(action));
}

#endif
