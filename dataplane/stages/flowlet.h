/*
 * Which member a bucket takes now, in a group with flowlets. A packet that is tried again gets the
 * same answer, and is not counted twice.
 */
#ifndef SHUNT_DATAPLANE_STAGES_FLOWLET_H
#define SHUNT_DATAPLANE_STAGES_FLOWLET_H

#include "dataplane/stages/stage.h"

/* The counter of why a bucket must now leave its old member; or NULL. */
HOT uint64_t *cause_to_move(struct burst *burst, struct group group, struct flowlet flowlet)
{
	const struct flowlet_settings *settings = &burst->tables->flowlets[group_meter(group)];
	struct flowlet_moves *moves = &burst->counters.flowlet_moves[group_meter(group)];
	const struct action *old = &burst->tables->paths[group_first_path(group) + flowlet.member];
	uint32_t pause_us = burst->now_us - flowlet.seen_us;

	if (pause_us >= READ_ONCE(settings->gap_us))
		return &moves->at_gap;
	if (flowlet.waited_us + pause_us >= READ_ONCE(settings->deadline_us))
		return &moves->at_deadline;
	if (!(READ_ONCE(settings->may_linger) >> flowlet.member & 1) ||
	    !path_is_alive(burst->tables, action_load(old)))
		return &moves->at_failure;
	return NULL;
}

/*
 * For a bucket whose table names another member than it last took. The wait counts from its last
 * packet before that table, and so is over within the deadline of the table itself.
 */
APART bool keeps_waiting(struct burst *burst, struct group group, struct flowlet *flowlet)
{
	uint64_t *cause = cause_to_move(burst, group, *flowlet);

	if (cause) {
		counter_add(cause, 1);
		return false;
	}
	flowlet->waited_us += burst->now_us - flowlet->seen_us;
	flowlet->seen_us = burst->now_us;
	return true;
}

/* `path` is the one that the table names. */
HOT size_t flowlet_path(struct burst *burst, struct group group, size_t bucket, size_t path)
{
	struct flowlet *flowlet = &burst->flowlets[group_meter(group)][bucket];
	uint8_t member = path - group_first_path(group);

	if (unlikely(flowlet->member != member) && flowlet->used &&
	    keeps_waiting(burst, group, flowlet))
		return group_first_path(group) + flowlet->member;
	*flowlet = (struct flowlet){.seen_us = burst->now_us, .member = member, .used = true};
	return path;
}

#endif
