/*
 * Taking in a datagram, and putting a record together from its parts.
 */
#include <errno.h>
#include <stdlib.h>

#include "lb/flood/state.h"

static void take_notice(struct peer *peer, struct record *record, uint64_t version)
{
	struct debt *debt = &record->debts[peer->index];

	debt->known = version;
	if (version < record->content.version)
		lb_debt_add_news(peer, record, version, LANE_USUAL);
	else
		lb_debt_cancel_news(debt);
	if (version > record->content.version)
		lb_debt_add_notice(peer, record);
}

static void describe(struct content *content, const struct item *item, uint64_t now_us)
{
	content->version = item->version;
	content->size = item->size;
	content->digest = item->digest;
	content->published_us = (int64_t)(now_us - item->age_us);
}

/* This and the next return 1 if the record now has a new version. */
static int take_whole(struct record *record, const struct item *item, uint64_t now_us)
{
	struct content *content = &record->content;

	if (lb_content_reserve(content, item->size) != 0)
		return -ENOMEM;
	describe(content, item, now_us);
	if (item->size > 0) {
		memcpy(content->bytes, item->rest.at, item->size);
		content->stamps[0] = item->version;
	}
	if (record->draft && record->draft->version <= item->version)
		lb_record_drop_draft(record);
	return 1;
}

static int start_draft(struct record *record)
{
	record->draft = calloc(1, sizeof(*record->draft));
	if (record->draft &&
	    (record->wants_all || lb_content_copy(record->draft, &record->content) == 0))
		return 0;
	lb_record_drop_draft(record);
	return -ENOMEM;
}

static int take_parts(struct record *record, const struct item *item, uint64_t now_us)
{
	struct lb_unpacker in = item->rest;
	struct run run;

	if ((!record->draft && start_draft(record) != 0) ||
	    lb_content_reserve(record->draft, item->size) != 0)
		return -ENOMEM;

	struct content *draft = record->draft;

	if (item->version > draft->version)
		describe(draft, item, now_us);
	for (uint32_t i = 0; i < item->n_runs; i++) {
		lb_run_read(&in, item, &run);
		for (uint32_t k = 0, part = run.first; k < run.count; k++, part++) {
			if (run.stamp <= draft->stamps[part])
				continue;
			draft->stamps[part] = run.stamp;
			memcpy(draft->bytes + part_offset(part), run.bytes + part_offset(k),
			       parts_size(item->size, part, 1));
		}
	}
	if (lb_content_digest(draft) != draft->digest)
		return 0;
	lb_content_release(&record->content);
	record->content = *draft;
	*draft = (struct content){0};
	lb_record_drop_draft(record);
	return 1;
}

static int take_news(struct lb_flood *flood, struct peer *peer, struct record *record,
                     const struct item *item, uint64_t now_us)
{
	struct debt *debt = &record->debts[peer->index];
	const uint64_t before = record->content.version;

	debt->known = later(debt->known, item->version);
	if (debt->known >= before)
		lb_debt_cancel_news(debt);
	if (item->version <= before) {
		record->wants_all = false;
		return 0;
	}
	record->heard_us = now_us;

	int result = item->size <= LB_FLOOD_PART ? take_whole(record, item, now_us)
	                                         : take_parts(record, item, now_us);

	if (result <= 0)
		return result;
	record->wants_all = false;
	lb_debts_spread(flood, record, before, item->urgent);
	lb_record_note_change(flood, record);
	flood->graph_changed |= record->topic == LB_TOPIC_NEIGHBORS;
	return 0;
}

static int take_item(struct lb_flood *flood, struct peer *peer, const struct item *item,
                     uint64_t now_us)
{
	struct origin *origin;
	struct record *record;
	int err = lb_origin_make(flood, item->origin, &origin);

	if (err)
		return err == -ENOSPC ? 0 : err;
	origin->vouched_us = now_us;
	err = lb_record_make(flood, origin, item->topic, &record);
	if (err)
		return err;
	if (record->published && item->version > record->content.version)
		lb_record_supersede(flood, record, item->version);
	if (!item->is_notice)
		return take_news(flood, peer, record, item, now_us);
	take_notice(peer, record, item->version);
	return 0;
}

static bool items_are_sound(struct lb_unpacker in)
{
	struct item item;

	while (lb_unpack_more(&in))
		lb_item_read(&in, &item);
	return !in.failed;
}

/* What memory was short for is not acknowledged, and so comes again. */
static int take_items(struct lb_flood *flood, struct peer *peer, struct lb_unpacker in,
                      uint64_t sequence, uint64_t now_us)
{
	struct item item;
	int err = 0;

	while (!err && lb_unpack_more(&in)) {
		lb_item_read(&in, &item);
		err = take_item(flood, peer, &item, now_us);
	}
	if (err)
		return err;
	lb_acks_note(peer, sequence);
	peer->speak_us = earlier(peer->speak_us, now_us + flood->batch_us);
	return 0;
}

int lb_flood_receive(struct lb_flood *flood, uint32_t index, const uint8_t *datagram, size_t size,
                     uint64_t now_us)
{
	struct lb_unpacker in = {.at = datagram, .end = datagram + size};
	struct peer *peer = &flood->peers[index];
	struct header header;

	lb_header_read(&in, &header);
	if (!items_are_sound(in) || header.id == flood->settings.id)
		return -EBADMSG;

	int in_session = lb_peer_hear(flood, peer, &header, now_us);

	if (in_session < 0)
		return in_session;
	peer->status.received++;
	if (header.time_us > lb_flood_time_us(flood, now_us))
		flood->time_offset_us = header.time_us - now_us;
	lb_flood_wake(flood);
	if (!in_session || !lb_unpack_more(&in))
		return 0;
	return take_items(flood, peer, in, header.sequence, now_us);
}
