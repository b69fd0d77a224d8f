/*
 * Packets that ride an LSP, which a group may pick for them: sent, and counted.
 */
#ifndef SHUNT_DATAPLANE_STAGES_PATHS_H
#define SHUNT_DATAPLANE_STAGES_PATHS_H

#include "dataplane/detour.h"
#include "dataplane/stages/flowlet.h"
#include "dataplane/stages/police.h"
#include "dataplane/stages/send.h"

HOT size_t group_path(const struct tables *tables, struct group group, size_t bucket)
{
	return group_first_path(group) + tables->buckets[group_bucket_table(group)][bucket];
}

HOT bool path_works(const struct tables *tables, struct action path)
{
	return (READ_ONCE(nexthop_of(tables, path)->health) & NEXTHOP_WORKS) == NEXTHOP_WORKS;
}

/*
 * Finds what a path does now: its backup if that is healthier. Returns whether it is alive. `entry`
 * is the label that led here, or 0.
 */
HOT bool load_path(const struct tables *tables, size_t path, uint32_t entry, struct action *action)
{
	*action = action_load(tables->paths + path);
	if (likely(path_is_alive(tables, *action)))
		return true;

	struct action backup = action_load(tables->backups + path);

	if (action_kind(backup) == ACTION_SEND_BYPASS &&
	    entry_has_tc(entry, READ_ONCE(tables->classes.bypass_tc)))
		return false;
	if (path_is_alive(tables, backup)) {
		*action = backup;
		return true;
	}
	if (path_works(tables, backup) && !path_works(tables, *action))
		*action = backup;
	return false;
}

/*
 * For a flow whose member's next hop is dead, until the group's next table: that member if it has a
 * backup, or else another. If there is none, the flow stays, as its link may be back by now.
 */
APART size_t find_detour(const struct tables *tables, struct group group, size_t bucket)
{
	for (size_t i = 0; group_can_detour(group) && i < BUCKET_COUNT; i++) {
		size_t path = group_path(tables, group, detour_bucket(bucket, i));
		struct action action;

		if (load_path(tables, path, 0, &action))
			return path;
	}
	return group_path(tables, group, bucket);
}

HOT struct fate send_on_path(struct context c, struct packet p, size_t path, struct action action,
                             struct action binding, const enum origin origin)
{
	NOTE(c, STEP_PATH, .index = path, .action = action);

	const size_t policer = policer_of(c, path);

	if (policer) {
		NOTE(c, STEP_POLICE, .index = policer);
		if (!policer_admits(c, p, policer, action))
			return stopped(DROP_POLICED);
	}

	struct fate fate = send_packet(c, p, action, binding, origin);

	if (policer && was_sent(fate))
		policer_charge(c, policer, fate.size);
	fate.path = path;
	return fate;
}

HOT struct fate send_in_group(struct context c, struct packet p, struct action binding,
                              const enum origin origin)
{
	uint64_t hash = hash_packet(c.tables, p, origin);
	struct group group = group_load(c.tables->groups + action_operand(binding));
	size_t bucket = hash_bucket(hash), path = group_path(c.tables, group, bucket);

	if (c.flowlets && group_has_flowlets(group))
		path = flowlet_path(c.burst, group, bucket, path);
	NOTE(c, STEP_GROUP, .index = action_operand(binding), .hash = hash, .bucket = bucket,
	     .member = path - group_first_path(group), .flowlets = group_has_flowlets(group));

	struct action action = action_load(c.tables->paths + path);

	if (unlikely(!path_is_alive(c.tables, action))) {
		if (c.express)
			return stopped(VERDICT_UNUSUAL);
		path = find_detour(c.tables, group, bucket);
		NOTE(c, STEP_DETOUR, .member = path - group_first_path(group));
		load_path(c.tables, path, 0, &action);
	}

	struct fate fate = send_on_path(c, p, path, action, binding, origin);

	if (was_sent(fate) && group_meter(group))
		counter_add(&c.burst->counters.bucket_bytes[group_meter(group)][bucket], fate.size);
	return fate;
}

/* Carries out any action for which action_forwards() holds. */
HOT struct fate forward_packet(struct context c, struct packet p, struct action action,
                               const enum origin origin)
{
	if (likely(action_kind(action) == ACTION_SEND_ONE))
		return send_labeled(c, p, action, origin, true);
	if (action_kind(action) == ACTION_GROUP)
		return send_in_group(c, p, action, origin);
	if (action_kind(action) != ACTION_PATH)
		return send_packet(c, p, action, action, origin);

	struct action path;

	load_path(c.tables, action_operand(action), origin == FROM_LABEL ? p.entry : 0, &path);
	return send_on_path(c, p, action_operand(action), path, action, origin);
}

#endif
