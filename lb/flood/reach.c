/*
 * Who is reachable. Each router publishes the ids of its peers that are up, and a link counts only
 * if both of its ends list it: the record of a router that has died is never withdrawn.
 */
#include <stdlib.h>

#include "lb/flood/state.h"

enum {
	ID_SIZE = 4
};

static struct lb_unpacker neighbors_of(const struct origin *origin)
{
	const struct record *record = origin->records[LB_TOPIC_NEIGHBORS];

	if (!record || record->content.size == 0)
		return (struct lb_unpacker){.failed = true};
	return (struct lb_unpacker){.at = record->content.bytes,
	                            .end = record->content.bytes + record->content.size};
}

static bool lists(const struct origin *origin, uint32_t id)
{
	for (struct lb_unpacker in = neighbors_of(origin); lb_unpack_more(&in);) {
		if (lb_unpack_fixed(&in, ID_SIZE) == id && !in.failed)
			return true;
	}
	return false;
}

static int publish_neighbors(struct lb_flood *flood, uint64_t now_us)
{
	const size_t room = (size_t)ID_SIZE * flood->n_peers;
	uint8_t *ids = malloc(room + 1);

	if (!ids)
		return -1;

	struct lb_packer out = {.at = ids, .end = ids + room};

	for (uint32_t i = 0; i < flood->n_peers; i++) {
		if (flood->peers[i].status.up)
			lb_pack_fixed(&out, flood->peers[i].status.id, ID_SIZE);
	}

	int err = lb_record_publish(flood, LB_TOPIC_NEIGHBORS, ids, out.at - ids, LB_FLOOD_URGENT,
	                            now_us);

	free(ids);
	return err;
}

static void visit_all(struct lb_flood *flood)
{
	uint16_t waiting[LB_FLOOD_MAX_ORIGINS];
	struct origin *own = lb_origin_find(flood, flood->settings.id);
	size_t n_waiting = 0;

	own->visited = true;
	waiting[n_waiting++] = own - flood->origins;
	while (n_waiting > 0) {
		const struct origin *from = &flood->origins[waiting[--n_waiting]];

		for (struct lb_unpacker in = neighbors_of(from); lb_unpack_more(&in);) {
			struct origin *to = lb_origin_find(flood, lb_unpack_fixed(&in, ID_SIZE));

			if (in.failed || !to || to->visited || !lists(to, from->id))
				continue;
			to->visited = true;
			waiting[n_waiting++] = to - flood->origins;
		}
	}
}

/*
 * While an origin is out of reach, peers may let its records expire, or join without hearing of
 * them. So what they were known to hold is forgotten, and they get notice when it is back.
 */
static void change_reach(struct lb_flood *flood, struct origin *origin, uint64_t now_us)
{
	origin->reachable = !origin->reachable;
	origin->vouched_us = now_us;
	for (int topic = 0; topic < LB_TOPICS; topic++) {
		struct record *record = origin->records[topic];

		if (!record)
			continue;
		if (record->content.size > 0)
			lb_record_note_change(flood, record);
		for (uint32_t i = 0; i < flood->n_peers; i++) {
			struct debt *debt = &record->debts[i];

			if (!origin->reachable)
				debt->known = 0;
			else if (flood->peers[i].status.up &&
			         debt->known != record->content.version)
				lb_debt_add_notice(&flood->peers[i], record);
		}
	}
}

void lb_reach_update(struct lb_flood *flood, uint64_t now_us)
{
	if (flood->neighbors_changed && publish_neighbors(flood, now_us) == 0) {
		flood->neighbors_changed = false;
		flood->graph_changed = true;
	}
	if (!flood->graph_changed)
		return;
	flood->graph_changed = false;
	visit_all(flood);
	for (size_t i = 0; i < flood->n_origins; i++) {
		struct origin *origin = &flood->origins[i];

		if (origin->visited != origin->reachable)
			change_reach(flood, origin, now_us);
		origin->visited = false;
	}
}

bool lb_flood_reachable(const struct lb_flood *flood, uint32_t id)
{
	const struct origin *origin = lb_origin_find(flood, id);

	return origin && origin->reachable;
}
