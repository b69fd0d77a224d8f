/*
 * Labeled packets: the stack is checked on the way in, and then its top label decides.
 */
#ifndef SHUNT_DATAPLANE_STAGES_LABEL_H
#define SHUNT_DATAPLANE_STAGES_LABEL_H

#include "dataplane/stages/route.h"

/* Whether the entry at `stack`, or one beneath it, is the last. The first is within `length`. */
HOT bool stack_ends(const uint8_t *stack, uint32_t length)
{
	for (uint32_t at = 0; unlikely(!(stack[at + 2] & ENTRY_BOTTOM >> 8));) {
		at += ENTRY_SIZE;
		if (unlikely(at + ENTRY_SIZE > length))
			return false;
	}
	return true;
}

/* From here on, a labeled packet's `head` is what lies beneath its `entry`. */
HOT void enter_label(struct context c, struct rte_mbuf *mbuf, uint8_t *stack, uint32_t length)
{
	if (unlikely(!stack_ends(stack, length))) {
		drop(c.burst, mbuf, DROP_TRUNCATED);
		return;
	}

	uint32_t entry = load_be32(stack);
	struct packet *p = list_append(&c.burst->labeled);

	__builtin_prefetch(&c.tables->labels[entry >> ENTRY_LABEL_SHIFT]);
	__builtin_prefetch(&c.counters->labels[entry >> ENTRY_LABEL_SHIFT]);
	p->mbuf = mbuf;
	p->head = stack + ENTRY_SIZE;
	p->length = length - ENTRY_SIZE;
	p->entry = entry;
}

/* Unknown labels are not counted, so that a scan of the label space takes no memory. */
HOT struct action look_up_label(struct context c, struct packet p)
{
	size_t label = p.entry >> ENTRY_LABEL_SHIFT;
	struct action action = action_load(&c.tables->labels[label]);

	if (likely(action_kind(action) != ACTION_NONE))
		traffic_add(&c.counters->labels[label], 1, p.mbuf->pkt_len);
	return action;
}

/* Exposes the next label. The uniform model carries the TTL down (RFC 3443 section 3.4). */
HOT struct packet pop_label(struct packet p, bool uniform)
{
	uint32_t exposed = load_be32(p.head);

	p.entry = uniform ? (exposed & ~ENTRY_TTL) | (p.entry & ENTRY_TTL) : exposed;
	p.head += ENTRY_SIZE;
	p.length -= ENTRY_SIZE;
	return p;
}

HOT void pop_to_ip(struct context c, struct packet p, struct action action)
{
	uint16_t type = exposed_type(action, p.head, p.length);
	int ttl = action_has(action, ACTION_PIPE) ? OWN_TTL : (int)(p.entry & ENTRY_TTL);

	if (likely(type == WIRE16(TYPE_IPV4)))
		enter_ip(c, p.mbuf, p.head, p.length, ttl, false);
	else if (type == WIRE16(TYPE_IPV6))
		enter_ip(c, p.mbuf, p.head, p.length, ttl, true);
	else
		drop(c.burst, p.mbuf, DROP_BAD_PAYLOAD);
}

/* Whatever cannot go on as it is: a drop, or a router alert, which waits for the burst's end. */
COLD void label_elsewhere(struct burst *burst, struct rte_mbuf *mbuf, uint8_t *head,
                          uint32_t length, uint32_t entry, struct action action)
{
	if (action_kind(action) == ACTION_NONE)
		drop(burst, mbuf, DROP_UNKNOWN_LABEL);
	else if (action_kind(action) == ACTION_DROP)
		drop(burst, mbuf, action_operand(action));
	else if (action_kind(action) != ACTION_ALERT)
		drop(burst, mbuf, DROP_TTL_EXPIRED);
	else if (entry & ENTRY_BOTTOM || burst->alert_entry)
		drop(burst, mbuf, DROP_RESERVED_LABEL);
	else
		*list_append(&burst->alerted) = (struct packet){
			.mbuf = mbuf, .head = head, .length = length, .entry = entry};
}

/* Sends a packet on by its top label's action. False if that is not one that sends. */
HOT bool switch_label(struct context c, struct packet p, struct action action)
{
	if (unlikely(!(p.entry & (ENTRY_TTL - 1))))
		return false;
	p.entry--;

	if (likely(action_kind(action) == ACTION_SEND_ONE))
		send_labeled(c, p, action, FROM_LABEL, true);
	else if (action_kind(action) == ACTION_GROUP)
		enter_group(c, p, action, hash_labeled(c.tables, p.entry, p.head, p.length));
	else if (action_kind(action) == ACTION_SEND_BARE)
		send_popped(c, p, action, action);
	else if (action_kind(action) == ACTION_PATH)
		enter_path(c, p, action_operand(action), (struct group){0});
	else if (action_kind(action) == ACTION_SEND_STACK)
		send_labeled(c, p, action, FROM_LABEL, false);
	else
		return false;
	return true;
}

HOT void label_packet(struct context c, struct packet p)
{
	for (unsigned pops = 0;; pops++) {
		struct action action = look_up_label(c, p);

		if (likely(switch_label(c, p, action)))
			return;
		if (unlikely(action_kind(action) != ACTION_POP)) {
			label_elsewhere(c.burst, p.mbuf, p.head, p.length, p.entry, action);
			return;
		}
		if (unlikely(pops == MAX_POPS)) {
			drop(c.burst, p.mbuf, DROP_TOO_MANY_POPS);
			return;
		}
		if (p.entry & ENTRY_BOTTOM) {
			pop_to_ip(c, p, action);
			return;
		}
		p = pop_label(p, !action_has(action, ACTION_PIPE));
	}
}

HOT void stage_label(struct context c)
{
	struct packet *end = list_take(&c.burst->labeled);

	for (const struct packet *p = c.burst->labeled.packets; p < end; p++)
		label_packet(c, *p);
}

#endif
