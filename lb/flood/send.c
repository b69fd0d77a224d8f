/*
 * Filling a peer's datagrams, and pacing them.
 */
#include "lb/flood/state.h"
#include "lb/search/reserve.h"

enum {
	URGENT_FLIGHTS = 4, /* of the window, which the usual lane leaves free */
	TURN_PARTS = 64,    /* a record that has sent so many lets the others go first */
	BURST_BATCHES = 2,  /* how far sending may run ahead of the budget; urgent records, twice */
};

/* A datagram that is being filled. */
struct filling {
	struct peer *peer;
	struct flight *flight;
	struct lb_packer out;
	enum lane lane;
	uint64_t now_us;
};

static void keep_receipt(struct filling *filling, const struct item *item, uint32_t first,
                         uint32_t count)
{
	struct flight *flight = filling->flight;

	flight->has_notices |= item->is_notice;
	if (LB_RESERVE(flight->receipts, flight->max_receipts, flight->n_receipts + 1) != 0)
		filling->peer->broken = true;
	else
		flight->receipts[flight->n_receipts++] = (struct receipt){
			item->origin, item->topic, filling->lane, item->is_notice, first, count};
}

/* A notice, or a record of one part. */
static bool add_whole(struct filling *filling, const struct item *item, const uint8_t *bytes)
{
	struct lb_packer out = filling->out;

	lb_item_write(&out, item);
	lb_pack_bytes(&out, bytes, item->size);
	if (out.failed)
		return false;
	filling->out = out;
	keep_receipt(filling, item, 0, 0);
	return true;
}

/* The longest that starts at an owed part and fits. It may be empty. */
static struct run find_run(const struct content *content, const struct debt *debt, uint32_t first,
                           size_t room)
{
	struct run run = {first, 0, content->stamps[first], content->bytes + part_offset(first)};

	for (uint32_t part = first; part < parts_in(content->size); part++, run.count++) {
		if (lb_debt_next_part(debt, part, part + 1) != part ||
		    content->stamps[part] != run.stamp ||
		    MAX_RUN_HEADER + parts_size(content->size, first, run.count + 1) > room)
			break;
	}
	return run;
}

/* From the cursor round to it again, so that parts that keep changing cannot starve the rest. */
static uint32_t next_owed(const struct debt *debt, uint32_t n_parts)
{
	uint32_t part = lb_debt_next_part(debt, debt->cursor, n_parts);

	return part < n_parts ? part : lb_debt_next_part(debt, 0, n_parts);
}

/* Returns whether none is left. A version may differ from the last in no part at all. */
static bool add_parts(struct filling *filling, const struct item *item,
                      const struct content *content, struct debt *debt)
{
	const uint32_t n_parts = parts_in(content->size);
	struct lb_packer out = filling->out;
	uint32_t part;

	lb_item_write(&out, item);
	if (out.failed)
		return false;

	uint8_t *n_runs = out.at - 1;

	while ((part = next_owed(debt, n_parts)) < n_parts) {
		const struct run run = find_run(content, debt, part, lb_pack_room(&out));

		if (run.count == 0)
			break;
		lb_run_write(&out, item, &run);
		keep_receipt(filling, item, run.first, run.count);
		for (uint32_t i = 0; i < run.count; i++)
			lb_debt_pay_part(debt, run.first + i);
		debt->cursor = run.first + run.count;
		filling->peer->turn += filling->lane == LANE_USUAL ? run.count : 0;
		++*n_runs;
	}
	if (*n_runs == 0 && part < n_parts)
		return false;
	if (*n_runs == 0)
		keep_receipt(filling, item, 0, 0);
	filling->out = out;
	return part == n_parts;
}

/* Returns whether the whole debt fitted. */
static bool add_record(struct filling *filling, struct record *record)
{
	const struct content *content = &record->content;
	struct debt *debt = &record->debts[filling->peer->index];
	struct item item = {.origin = record->origin,
	                    .topic = record->topic,
	                    .is_notice = true,
	                    .version = record->wants_all ? 0 : content->version};

	if (debt->notice && !add_whole(filling, &item, NULL))
		return false;
	debt->notice = false;
	if (!debt->news)
		return true;
	item.is_notice = false;
	item.urgent = filling->lane == LANE_URGENT;
	item.version = content->version;
	item.age_us = filling->now_us - content->published_us;
	item.size = content->size;
	item.digest = content->digest;
	if (item.size <= LB_FLOOD_PART ? !add_whole(filling, &item, content->bytes)
	                               : !add_parts(filling, &item, content, debt))
		return false;
	lb_debt_cancel_news(debt);
	return true;
}

/* Returns whether the lane is now empty. */
static bool add_lane(struct filling *filling, enum lane lane)
{
	struct peer *peer = filling->peer;
	struct record *record;

	filling->lane = lane;
	while ((record = lb_lane_first(peer, lane)) && add_record(filling, record))
		lb_lane_pop(peer, lane);
	if (record && lane == LANE_USUAL && peer->turn >= TURN_PARTS) {
		lb_lane_pop(peer, lane);
		lb_lane_push(peer, lane, record);
	}
	return !record;
}

/* When the window and the budget will let a lane go, if it has anything. */
static uint64_t allowed_us(const struct lb_flood *flood, struct peer *peer, enum lane lane)
{
	const bool urgent = lane == LANE_URGENT;
	const uint64_t credit_us = (urgent ? 2 : 1) * flood->batch_us * BURST_BATCHES;

	if (!lb_lane_first(peer, lane) ||
	    peer->next_sequence - peer->oldest >= ACK_BITS - (urgent ? 0 : URGENT_FLIGHTS))
		return NEVER;
	return later(peer->paid_us, credit_us) - credit_us;
}

static void add_items(struct lb_flood *flood, struct filling *filling)
{
	struct peer *peer = filling->peer;
	const bool urgent = allowed_us(flood, peer, LANE_URGENT) <= filling->now_us;
	const bool usual = allowed_us(flood, peer, LANE_USUAL) <= filling->now_us;
	struct flight *flight = &peer->flights[peer->next_sequence % ACK_BITS];

	if (!urgent && !usual)
		return;
	flight->sequence = peer->next_sequence++;
	flight->sent_us = filling->now_us;
	flight->open = true;
	flight->has_notices = false;
	flight->n_receipts = 0;
	filling->flight = flight;
	if (add_lane(filling, LANE_URGENT) && usual && add_lane(filling, LANE_USUAL))
		peer->batch_us = filling->now_us + flood->batch_us;
}

/* One that has never answered may not be of our kind. One with shorter rounds has less patience. */
static uint64_t hello_us(const struct lb_flood *flood, const struct peer *peer, uint64_t now_us)
{
	if (peer->status.received == 0 && now_us - flood->started_us > flood->settings.dead_us)
		return later(flood->settings.dead_us / 2, flood->hello_us);
	if (peer->status.interval_us && peer->status.interval_us < flood->settings.interval_us)
		return earlier(later(peer->status.interval_us / 2, flood->batch_us),
		               flood->hello_us);
	return flood->hello_us;
}

static void send_datagram(struct lb_flood *flood, struct peer *peer, uint64_t now_us)
{
	const struct lb_flood_settings *settings = &flood->settings;
	uint8_t datagram[LB_FLOOD_MAX_DATAGRAM];
	struct lb_packer start = {.at = datagram, .end = datagram + peer->max_datagram};
	struct filling filling = {.peer = peer, .out = start, .now_us = now_us};
	struct header header = {
		.flags = (peer->announced ? HEADER_ANNOUNCED : 0) |
	                 (flood->synchronized ? HEADER_SYNCHRONIZED : 0),
		.id = settings->id,
		.session = peer->session,
		.echo = peer->remote_session,
		.time_us = lb_flood_time_us(flood, now_us),
		.interval_us = settings->interval_us,
		.sequence = peer->next_sequence,
		.highest = peer->highest,
		.received = peer->received,
	};

	lb_header_write(&filling.out, &header);
	add_items(flood, &filling);
	if (!lb_lane_first(peer, LANE_URGENT) && !lb_lane_first(peer, LANE_USUAL)) {
		header.flags |= HEADER_DRAINED;
		lb_header_write(&start, &header);
	}

	const size_t size = filling.out.at - datagram, cost = size + settings->overhead;

	peer->paid_us = later(peer->paid_us, now_us) + ceil(8e6 * cost / settings->budget_bps);
	peer->speak_us = now_us + hello_us(flood, peer, now_us);
	peer->status.sent++;
	peer->status.sent_bytes += cost;
	settings->send(settings->context, peer->index, datagram, size);
}

uint64_t lb_peer_send(struct lb_flood *flood, struct peer *peer, uint64_t now_us)
{
	for (;;) {
		uint64_t usual_us = later(allowed_us(flood, peer, LANE_USUAL), peer->batch_us);
		uint64_t due_us = earlier(earlier(allowed_us(flood, peer, LANE_URGENT), usual_us),
		                          peer->speak_us);

		if (due_us > now_us)
			return earlier(due_us, lb_acks_deadline_us(flood, peer));
		send_datagram(flood, peer, now_us);
	}
}
