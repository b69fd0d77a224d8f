/*
 * A packet's class of service: read from its first header, and followed through each pop as the
 * three models have it (RFC 3270 section 2.6).
 */
#ifndef SHUNT_DATAPLANE_STAGES_MARKS_H
#define SHUNT_DATAPLANE_STAGES_MARKS_H

#include "dataplane/classes.h"
#include "dataplane/stages/ip_header.h"

HOT bool uses_classes(struct context c)
{
	return c.classes && (c.express || unlikely(READ_ONCE(c.tables->classes.in_use)));
}

/* Where classes are not in use, the model is the pipe. */
HOT bool has_model(struct context c, enum class_model model)
{
	return c.classes && unlikely(READ_ONCE(c.tables->classes.model) == model);
}

HOT unsigned class_beneath(struct context c, struct packet p)
{
	return class_of_header(&c.tables->classes, head_of(p), length_of(p),
	                       !(p.entry & ENTRY_BOTTOM));
}

/* For a packet whose `entry` has just been taken. */
HOT struct packet take_label_class(struct context c, struct packet p)
{
	bool transparent = is_transparent(&c.tables->classes, p.entry);

	p.class = unlikely(transparent) ? class_beneath(c, p) : entry_tc(p.entry);
	NOTE(c, STEP_CLASS, .index = p.class, .entry = p.entry, .labeled = true,
	     .beneath = transparent);
	return p;
}

/* For a header that has been checked, and that either came first or lay beneath `entry`. */
HOT struct packet take_ip_class(struct context c, struct packet p, const bool ipv6)
{
	if (p.entry & ENTRY_BOTTOM && !has_model(c, CLASS_SHORT_PIPE))
		return p;
	p.class = class_of_ip(&c.tables->classes, head_of(p), ipv6);
	NOTE(c, STEP_CLASS, .index = p.class, .dscp = ip_dscp(head_of(p), ipv6));
	return p;
}

/* A bypass's mark is no class, so it is neither written over nor, as `class`, ever written. */
HOT uint32_t remarked_entry(struct context c, uint32_t entry, unsigned class)
{
	if (entry_tc(entry) == class || is_transparent(&c.tables->classes, entry))
		return entry;
	NOTE(c, STEP_REMARK, .index = class, .entry = entry, .labeled = true);
	return entry_with_tc(entry, class);
}

/* For a packet whose `entry` is the label that a pop has exposed. Under a pipe, the last pop
 * decides. */
HOT struct packet take_exposed_class(struct context c, struct packet p)
{
	if (has_model(c, CLASS_UNIFORM))
		p.entry = remarked_entry(c, p.entry, p.class);
	else if (has_model(c, CLASS_SHORT_PIPE) ||
	         action_kind(find_label(c.tables, p.entry)) == ACTION_POP)
		p = take_label_class(c, p);
	return p;
}

/* A DSCP that is already of the class stays, since it may tell more, such as a drop precedence. */
HOT void remark_ip(struct context c, struct packet p, const bool ipv6)
{
	if (likely(class_of_ip(&c.tables->classes, head_of(p), ipv6) == p.class))
		return;

	unsigned dscp = READ_ONCE(c.tables->classes.dscps[p.class]);

	NOTE(c, STEP_REMARK, .index = p.class, .dscp = dscp);
	ip_set_dscp(head_of(p), ip_dscp(head_of(p), ipv6), dscp, ipv6);
}

/* For a packet that has met its fate by its IP header, which a label may have hidden. */
HOT struct fate remark_routed(struct context c, struct packet p, struct fate fate, const bool ipv6)
{
	if (p.entry & ENTRY_BOTTOM && has_model(c, CLASS_UNIFORM) && was_sent(fate))
		remark_ip(c, p, ipv6);
	return fate;
}

/* For a packet that has been sent without `entry`, and without a look at what lay beneath. */
HOT void remark_exposed(struct context c, struct packet p)
{
	if (!(p.entry & ENTRY_BOTTOM))
		store_be32(head_of(p), remarked_entry(c, load_be32(head_of(p)), p.class));
	else if (length_of(p) >= IPV4_HEADER_SIZE && ip_version(head_of(p)) == 4)
		remark_ip(c, p, false);
	else if (length_of(p) >= IPV6_HEADER_SIZE && ip_version(head_of(p)) == 6)
		remark_ip(c, p, true);
}

#endif
