/*
 * Packets of a point-to-multipoint LSP (RFC 4875 section 4). Each branch gets a copy, which takes
 * the steps of any other packet and meets a fate of its own. Only the full lane comes here.
 */
#ifndef SHUNT_DATAPLANE_STAGES_TREE_H
#define SHUNT_DATAPLANE_STAGES_TREE_H

#include "dataplane/channel_table.h"
#include "dataplane/replicate.h"
#include "dataplane/stages/book.h"
#include "dataplane/stages/paths.h"

/* RFC 1112 section 6.4, and RFC 2464 section 7. */
HOT void write_group_mac(uint8_t *mac, const uint8_t *ip, bool ipv6)
{
	uint32_t low = load_be32(ip_destination(ip, ipv6) + (ipv6 ? 12 : 0));

	store_be16(mac, ipv6 ? 0x3333 : 0x0100);
	store_be32(mac + 2, ipv6 ? low : 0x5e000000 | (low & 0x7fffff));
}

HOT struct fate send_to_receivers(struct context c, struct packet p, struct branch branch,
                                  bool ipv6)
{
	const struct interface *port = &c.tables->interfaces[branch.interface];
	uint8_t header[ETHER_HEADER_SIZE] = {0};

	if (length_of(p) > branch.mtu) {
		stop_of(c)->longest = (int32_t)(p.start + branch.mtu);
		return stopped(DROP_MTU_EXCEEDED);
	}
	write_group_mac(header, head_of(p), ipv6);
	memcpy(header + MAC_SIZE, &port->mac, MAC_SIZE);

	const struct nexthop receivers = {
		.header_first = load64(header),
		.header_last = load64(header + MAC_SIZE),
		.tag = __builtin_bswap32((uint32_t)TYPE_VLAN << 16 | port->vlan),
		.interface = branch.interface};
	struct fate fate = enframe(c, p, &receivers, 0, ipv6 ? TYPE_IPV6 : TYPE_IPV4, port->vlan);

	if (was_sent(fate))
		ip_set_ttl(head_of(p), p.ip_ttl, p.ttl - 1, ipv6);
	return fate;
}

/* Never 0, and the same for as long as the branch is in its tree, wherever it stands there. */
HOT uint32_t branch_name(struct branch branch)
{
	return branch.path ?: (uint32_t)MAX_PATHS + branch.interface;
}

APART struct fate send_on_branch(struct burst *burst, struct packet p, struct branch branch,
                                 struct action binding, enum origin origin)
{
	const struct context c = full_context(burst);

	stop_of(c)->leg.branch = branch_name(branch);
	NOTE(c, STEP_BRANCH, .index = branch.path, .interface = branch.interface);

	const struct action path = action_make(ACTION_PATH, action_flags(binding), branch.path);
	const struct fate fate = branch.path ? forward_packet(c, p, path, origin)
	                                     : send_to_receivers(c, p, branch, origin == FROM_IPV6);

	return origin == FROM_LABEL ? fate : remark_routed(c, p, fate, origin == FROM_IPV6);
}

/* How much of the frame any step may read or write: its labels, an IP header, and the ports. */
HOT size_t size_of_headers(struct packet p, enum origin origin)
{
	size_t transport = 0;

	for (; origin == FROM_LABEL && !(p.entry & ENTRY_BOTTOM); p.start += ENTRY_SIZE)
		p.entry = load_be32(head_of(p));
	if (ip_check(head_of(p), length_of(p), true) == HEADER_GOOD)
		ipv6_find_transport(head_of(p), &transport);
	return RTE_MIN(p.start + RTE_MAX(transport, (size_t)IPV4_LONGEST_HEADER) + PORTS_SIZE,
	               p.size);
}

/* The packet itself stays as it is, and so does its stop. */
HOT void send_copy(struct context c, struct packet p, size_t headers, struct branch branch,
                   struct action binding, enum origin origin)
{
	struct replication *replication = &c.burst->replication;
	const struct copy copy = copy_begin(replication->copier, p.mbuf, headers);
	const struct stop own = *stop_of(c);

	if (!copy.mbuf) {
		count_loss(&c.burst->counters.worker, INJECT_COPY, DROP_NO_BUFFER_ROOM);
		return;
	}
	stop_of(c)->mbuf = p.mbuf = copy.mbuf;
	stop_of(c)->mode = INJECT_COPY;
	p.frame = copy.frame;

	const struct fate fate = send_on_branch(c.burst, p, branch, binding, origin);

	if (was_sent(fate) &&
	    copy_share_payload(replication->copier, &copy,
	                       c.tables->interfaces[fate.interface].device, p.end))
		counter_add(&c.burst->counters.worker.shared_copies, 1);
	else
		copy_fill_payload(&copy);
	NOTE(c, STEP_COPY, .verdict = fate.verdict, .interface = fate.interface);
	replication->n_sent += was_sent(fate);
	note_fate(c, fate);
	*stop_of(c) = own;
}

HOT struct fate go_beneath(struct context c)
{
	stop_of(c)->leg.buds++;
	return stopped(VERDICT_BENEATH);
}

/* The last branch gets the packet itself, unless a bud needs it. */
HOT struct fate send_on_all(struct context c, struct packet p, const struct tree *tree,
                            struct action binding, enum origin origin)
{
	const size_t n_copies = tree->n_branches - !tree->is_bud;
	const size_t headers = size_of_headers(p, origin);

	for (size_t i = 0; i < n_copies; i++) {
		if (likely(p.ttl > 1))
			send_copy(c, p, headers, tree->branches[i], binding, origin);
		else
			count_loss(&c.burst->counters.worker, INJECT_COPY, DROP_TTL_EXPIRED);
	}
	if (tree->is_bud)
		return go_beneath(c);
	return send_on_branch(c.burst, p, tree->branches[n_copies], binding, origin);
}

/* For a copy that software has split or held back. The other branches have had theirs. */
HOT struct fate resume_leg(struct context c, struct packet p, const struct tree *tree,
                           struct action binding, enum origin origin)
{
	const struct tree_leg leg = c.burst->replication.resumes;

	if (stop_of(c)->leg.buds < leg.buds)
		return tree->is_bud ? go_beneath(c) : stopped(DROP_LSP_DOWN);
	for (size_t i = 0; p.ttl > 1 && i < tree->n_branches; i++) {
		if (branch_name(tree->branches[i]) == leg.branch)
			return send_on_branch(c.burst, p, tree->branches[i], binding, origin);
	}
	return stopped(DROP_LSP_DOWN);
}

/* Whether the frame has been through its trees before. */
HOT bool is_resumed(const struct burst *burst)
{
	return burst->replication.resumes.buds > 0 || burst->replication.resumes.branch != 0;
}

/*
 * Carries out ACTION_TREE. A bud's own copy is left to the caller, as VERDICT_BENEATH. Its TTL is
 * too, since in the pipe models that may outlive the branches'.
 */
APART struct fate replicate(struct burst *burst, struct packet p, struct action action,
                            enum origin origin)
{
	const struct context c = full_context(burst);
	const struct tree *tree = &c.tables->trees[action_operand(action)];

	if (tree->from != TREE_FROM_ANY && tree->from != stop_of(c)->interface)
		return stopped(DROP_WRONG_PORT);
	if (p.ttl <= 1 && !tree->is_bud)
		return stopped(DROP_TTL_EXPIRED);
	if (!burst->replication.copier)
		return stopped(VERDICT_REPLICATE);
	if (stop_of(c)->leg.buds == MAX_NESTED_TREES)
		return stopped(DROP_TOO_MANY_POPS);
	return is_resumed(burst) ? resume_leg(c, p, tree, action, origin)
	                         : send_on_all(c, p, tree, action, origin);
}

/* For a multicast packet whose header has been checked. */
APART struct fate enter_channel(struct burst *burst, struct packet p, bool ipv6)
{
	const struct context c = full_context(burst);
	const size_t size = ipv6 ? 16 : 4;
	struct channel_key key = {.ipv6 = ipv6};

	memcpy(key.source, head_of(p) + (ipv6 ? IPV6_SOURCE : IPV4_SOURCE), size);
	memcpy(key.group, ip_destination(head_of(p), ipv6), size);

	const uint32_t place = channel_find(c.tables, &key);
	const struct action action = action_load(&c.tables->channels[place].action);

	NOTE(c, STEP_CHANNEL, .offset = p.start, .ipv6 = ipv6, .ttl = p.ttl, .action = action);
	if (action_kind(action) != ACTION_TREE)
		return stopped(DROP_IP_MULTICAST);
	if (!p.injected)
		traffic_add(&burst->counters.channels[place], 1, p.size);
	/* Without a port of its own, a channel is taken only from an LSP. */
	if (c.tables->trees[action_operand(action)].from == TREE_FROM_ANY &&
	    p.start == stop_of(c)->stack)
		return stopped(DROP_WRONG_PORT);
	return replicate(burst, p, action, ipv6 ? FROM_IPV6 : FROM_IPV4);
}

#endif
