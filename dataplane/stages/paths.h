/*
 * Packets that ride an LSP. A lookup stage picks the path and starts fetching it, and this stage
 * sends and counts.
 */
#ifndef SHUNT_DATAPLANE_STAGES_PATHS_H
#define SHUNT_DATAPLANE_STAGES_PATHS_H

#include "dataplane/stages/flow_hash.h"
#include "dataplane/stages/send.h"

HOT uint32_t group_path(const struct tables *tables, struct group group, uint32_t bucket)
{
	return group_first_path(group) + tables->buckets[group_bucket_table(group)][bucket];
}

HOT struct packet *enter_path(struct context c, struct packet p, uint32_t path, struct group group)
{
	struct packet *next = list_append(&c.burst->on_paths);

	__builtin_prefetch(&c.tables->paths[path]);
	__builtin_prefetch(&c.counters->paths[path]);
	next->mbuf = p.mbuf;
	next->head = p.head;
	next->length = p.length;
	next->entry = p.entry;
	next->group = group;
	next->path = path;
	return next;
}

HOT void enter_group(struct context c, struct packet p, struct action action, uint64_t crc)
{
	struct group group = group_load(&c.tables->groups[action_operand(action)]);
	uint32_t hash = hash_finish(c.tables, crc);

	enter_path(c, p, group_path(c.tables, group, hash_bucket(hash)), group)->hash = hash;
}

HOT bool path_is_alive(const struct tables *tables, struct action path)
{
	return READ_ONCE(tables->nexthops[action_nexthop(path)].alive);
}

/*
 * Bridges the time between a next hop's failure and the group's next table. An odd stride visits
 * every bucket, and differs by flow, so the survivors share the load by their weights.
 */
COLD uint32_t find_detour(const struct tables *tables, const struct packet *p)
{
	for (uint32_t i = 1; group_can_detour(p->group) && i < BUCKET_COUNT; i++) {
		uint32_t bucket = (hash_bucket(p->hash) + i * (p->hash >> 8 | 1)) % BUCKET_COUNT;
		uint32_t path = group_path(tables, p->group, bucket);

		if (path_is_alive(tables, action_load(&tables->paths[path])))
			return path;
	}
	return p->path;
}

HOT void stage_paths(struct context c, const enum origin origin)
{
	struct packet *end = list_take(&c.burst->on_paths);

	for (const struct packet *p = c.burst->on_paths.packets; p < end; p++) {
		size_t path = p->path;
		struct action action = action_load(&c.tables->paths[path]);

		if (unlikely(!path_is_alive(c.tables, action))) {
			path = find_detour(c.tables, p);
			action = action_load(&c.tables->paths[path]);
		}

		uint32_t size = send_packet(c, *p, action, origin);
		unsigned meter = group_meter(p->group);

		if (unlikely(size == 0))
			continue;
		traffic_add(&c.counters->paths[path], 1, size);
		if (meter)
			counter_add(&c.counters->bucket_bytes[meter][hash_bucket(p->hash)], size);
	}
}

#endif
