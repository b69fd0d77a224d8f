/*
 * Fetching for later frames while one is forwarded, so that the wait for memory is spent on work.
 * Each step reads only what the step before it has fetched. A wrong guess merely wastes a fetch.
 */
#ifndef SHUNT_DATAPLANE_STAGES_LOOKAHEAD_H
#define SHUNT_DATAPLANE_STAGES_LOOKAHEAD_H

#include "dataplane/stages/stage.h"

/* In frames. */
enum {
	AHEAD_FRAME = BURST_LOOKAHEAD,
	AHEAD_LABEL = 16,
	AHEAD_GROUP = 8,
	AHEAD_PATH = 4
};

/* Into the second-level cache, unless it is for `soon`: a whole burst's do not fit in the first. */
HOT void fetch_line(const void *address, const bool soon)
{
	if (soon)
		__builtin_prefetch(address);
	else
		__builtin_prefetch(address, 0, 2);
}

/* The path that an action leads to, if any, and its counter. A group's first few share lines. */
HOT void fetch_path(struct context c, struct action action, const bool soon)
{
	size_t path = action_operand(action);

	if (action_kind(action) == ACTION_GROUP)
		path = group_first_path(group_load(c.tables->groups + path));
	else if (action_kind(action) != ACTION_PATH)
		return;
	fetch_line(&c.tables->paths[path], soon);
	fetch_line(&c.burst->counters.paths[path], soon);
	if (!soon)
		fetch_line(&c.burst->counters.paths[path + 3], soon);
}

HOT void look_ahead_to_frame(struct context c, size_t index)
{
	__builtin_prefetch(rte_pktmbuf_mtod(c.burst->frames[index + AHEAD_FRAME], void *), 1);
}

/* For a run of untagged, labeled frames. */
HOT void look_ahead_to_label(struct context c, size_t index)
{
	const struct rte_mbuf *mbuf = c.burst->frames[index + AHEAD_LABEL];

	if (unlikely(mbuf->data_len < ETHER_MIN_FRAME))
		return;

	size_t label = load_be32(rte_pktmbuf_mtod(mbuf, uint8_t *) + ETHER_HEADER_SIZE) >>
	               ENTRY_LABEL_SHIFT;

	c.burst->guesses[index + AHEAD_LABEL] = label;
	__builtin_prefetch(&c.tables->labels[label]);
	__builtin_prefetch(&c.burst->counters.labels[label]);
}

HOT void look_ahead_to_path(struct context c, size_t index)
{
	struct action far = action_load(&c.tables->labels[c.burst->guesses[index + AHEAD_GROUP]]);
	struct action near = action_load(&c.tables->labels[c.burst->guesses[index + AHEAD_PATH]]);

	if (action_kind(far) == ACTION_GROUP)
		__builtin_prefetch(&c.tables->groups[action_operand(far)]);
	fetch_path(c, near, true);
}

#endif
