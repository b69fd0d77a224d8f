/*
 * Labeled packets: the stack is checked, and then its top label decides.
 */
#ifndef SHUNT_DATAPLANE_STAGES_LABEL_H
#define SHUNT_DATAPLANE_STAGES_LABEL_H

#include "dataplane/stages/route.h"

HOT struct packet take_entry(struct packet p)
{
	p.entry = load_be32(head_of(p));
	p.ttl = head_of(p)[ENTRY_SIZE - 1];
	p.start += ENTRY_SIZE;
	return p;
}

/* Exposes the next label. The uniform model carries the TTL down (RFC 3443 section 3.4). */
HOT struct packet pop_label(struct packet p, struct action action)
{
	struct packet exposed = take_entry(p);

	if (!action_has(action, ACTION_PIPE))
		exposed.ttl = p.ttl;
	return exposed;
}

HOT struct fate pop_to_ip(struct context c, struct packet p, struct action action)
{
	uint16_t type = exposed_type(action, head_of(p), length_of(p));
	bool own_ttl = action_has(action, ACTION_PIPE);

	if (likely(type == TYPE_IPV4))
		return route_packet(c, p, own_ttl, false);
	return type == TYPE_IPV6 ? route_packet(c, p, own_ttl, true) : stopped(DROP_BAD_PAYLOAD);
}

/* For the label that is the last to be looked up. */
HOT struct fate switch_label(struct context c, struct packet p, struct action action)
{
	if (likely(action_forwards(action))) {
		if (unlikely(p.ttl <= 1))
			return stopped(DROP_TTL_EXPIRED);
		return forward_packet(c, p, action, FROM_LABEL);
	}
	if (action_kind(action) == ACTION_POP)
		return p.entry & ENTRY_BOTTOM ? pop_to_ip(c, p, action) : stopped(VERDICT_UNUSUAL);
	if (action_kind(action) == ACTION_NONE)
		return stopped(DROP_UNKNOWN_LABEL);
	return stopped(DROP_RESERVED_LABEL);
}

HOT void count_label(struct context c, struct packet p)
{
	traffic_add(c.burst->counters.labels + (p.entry >> ENTRY_LABEL_SHIFT), 1, p.size);
}

/*
 * Moves on to the entropy label that label 7 announces, alone or after label 15 (RFC 7274 section
 * 3.1), and returns what to do with it. The pair keeps to the binding of the last ordinary label
 * that was popped, if there was one, since it is part of that label's tunnel.
 */
HOT struct action find_entropy(struct packet *p, struct action special, struct action tunnel)
{
	if (p->entry >> ENTRY_LABEL_SHIFT == LABEL_EXTENSION && !(p->entry & ENTRY_BOTTOM))
		*p = pop_label(*p, (struct action){0});
	if (p->entry >> ENTRY_LABEL_SHIFT != LABEL_ENTROPY_INDICATOR || p->entry & ENTRY_BOTTOM)
		return action_make(ACTION_DROP, 0, DROP_RESERVED_LABEL);
	*p = pop_label(*p, (struct action){0});
	if (action_kind(tunnel) == ACTION_POP)
		return tunnel;
	return action_make(ACTION_POP, action_has(special, ACTION_PIPE) ? ACTION_PIPE : 0, 0);
}

/*
 * Pops labels for as long as they ask for it and others lie beneath. Beneath a router alert, which
 * software only counts, the next label decides too (RFC 3032 section 2.1).
 */
HOT struct fate pop_and_switch(struct context c, struct packet p)
{
	struct action tunnel = {0};

	for (unsigned pops = 0;;) {
		struct action action = find_label(c.tables, p.entry);

		NOTE(c, STEP_LABEL, .entry = p.entry, .ttl = p.ttl, .action = action);
		stop_of(c)->entry = p.entry;
		/* Unknown labels are not counted, so that a scan of them all takes no memory. */
		if (action_kind(action) != ACTION_NONE && !p.injected)
			count_label(c, p);
		if (unlikely(action_kind(action) == ACTION_TREE)) {
			struct fate fate = replicate(c.burst, p, action, FROM_LABEL);

			if (fate.verdict != VERDICT_BENEATH)
				return fate;
			action = action_make(ACTION_POP, action_flags(action), 0);
			p.injected = is_resumed(c.burst); /* nothing beneath was counted before */
		}
		if (unlikely(action_kind(action) == ACTION_POP_ENTROPY)) {
			action = find_entropy(&p, action, tunnel);
			NOTE(c, STEP_ENTROPY, .entry = p.entry, .action = action);
		} else if (p.entry >> ENTRY_LABEL_SHIFT >= LABEL_FIRST_ORDINARY) {
			tunnel = action;
		}

		bool last = p.entry & ENTRY_BOTTOM;

		if (action_kind(action) == ACTION_POP && ++pops > MAX_POPS)
			return stopped(DROP_TOO_MANY_POPS);
		if (action_kind(action) == ACTION_ALERT && !last && !p.alert) {
			counter_add(&c.burst->counters.worker.router_alerts, !p.injected);
			p.alert = p.entry;
		} else if (action_kind(action) != ACTION_POP || last) {
			return switch_label(c, p, action);
		}
		p = pop_label(p, action);
		if (uses_classes(c) && action_kind(action) == ACTION_POP)
			p = take_exposed_class(c, p);
	}
}

/* The packet's head is at its top label, which is known to be within the frame. */
HOT struct fate label_packet(struct context c, struct packet p)
{
	p = take_entry(p);
	if (unlikely(!(p.entry & ENTRY_BOTTOM)) && unlikely(!stack_ends(head_of(p), length_of(p))))
		return stopped(DROP_TRUNCATED);
	if (uses_classes(c))
		p = take_label_class(c, p);
	if (!c.express)
		return pop_and_switch(c, p);

	struct fate fate = switch_label(c, p, find_label(c.tables, p.entry));

	if (was_sent(fate))
		count_label(c, p);
	return fate;
}

#endif
