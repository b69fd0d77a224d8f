/*
 * What each peer is owed, and the lanes in which that waits.
 */
#include <stdlib.h>

#include "lb/flood/state.h"

enum {
	WORD_BITS = 64,
	MORE_WORDS = LB_FLOOD_MAX_RECORD / LB_FLOOD_PART / WORD_BITS - 1
};

void lb_lane_push(struct peer *peer, enum lane lane, struct record *record)
{
	struct debt *debt = &record->debts[peer->index];

	if (debt->queued[lane])
		return;
	debt->queued[lane] = true;
	debt->next[lane] = NULL;
	if (peer->lanes[lane].first)
		peer->lanes[lane].last->debts[peer->index].next[lane] = record;
	else
		peer->lanes[lane].first = record;
	peer->lanes[lane].last = record;
	peer->status.backlog++;
}

void lb_lane_pop(struct peer *peer, enum lane lane)
{
	struct debt *debt = &peer->lanes[lane].first->debts[peer->index];

	debt->queued[lane] = false;
	peer->lanes[lane].first = debt->next[lane];
	peer->status.backlog--;
	if (lane == LANE_USUAL)
		peer->turn = 0;
}

struct record *lb_lane_first(struct peer *peer, enum lane lane)
{
	struct record *record;

	while ((record = peer->lanes[lane].first) && !record->debts[peer->index].notice &&
	       !record->debts[peer->index].news)
		lb_lane_pop(peer, lane);
	return record;
}

/* It goes once round each lane, which keeps the others in order. */
void lb_lanes_remove(struct peer *peer, const struct record *record)
{
	for (int lane = 0; lane < LANE_COUNT; lane++) {
		const struct record *last = peer->lanes[lane].last;

		for (bool done = !record->debts[peer->index].queued[lane]; !done;) {
			struct record *first = peer->lanes[lane].first;

			done = first == last;
			lb_lane_pop(peer, lane);
			if (first != record)
				lb_lane_push(peer, lane, first);
		}
	}
}

static uint64_t *word_of(struct debt *debt, uint32_t part)
{
	return part < WORD_BITS ? &debt->first_parts : &debt->more_parts[part / WORD_BITS - 1];
}

static void owe_part(struct peer *peer, struct debt *debt, uint32_t part)
{
	if (part >= WORD_BITS && !debt->more_parts)
		debt->more_parts = calloc(MORE_WORDS, sizeof(uint64_t));
	if (part >= WORD_BITS && !debt->more_parts)
		peer->broken = true;
	else
		*word_of(debt, part) |= UINT64_C(1) << part % WORD_BITS;
}

void lb_debt_pay_part(struct debt *debt, uint32_t part)
{
	*word_of(debt, part) &= ~(UINT64_C(1) << part % WORD_BITS);
}

uint32_t lb_debt_next_part(const struct debt *debt, uint32_t part, uint32_t n_parts)
{
	for (; part < n_parts && (part < WORD_BITS || debt->more_parts); part++) {
		uint64_t word = part < WORD_BITS ? debt->first_parts
		                                 : debt->more_parts[part / WORD_BITS - 1];

		if (word >> part % WORD_BITS & 1)
			return part;
	}
	return n_parts;
}

void lb_debt_cancel_news(struct debt *debt)
{
	free(debt->more_parts);
	debt->more_parts = NULL;
	debt->first_parts = 0;
	debt->cursor = 0;
	debt->news = false;
}

void lb_debt_add_notice(struct peer *peer, struct record *record)
{
	record->debts[peer->index].notice = true;
	lb_lane_push(peer, LANE_USUAL, record);
}

void lb_debt_add_news(struct peer *peer, struct record *record, uint64_t since, enum lane lane)
{
	const struct content *content = &record->content;
	struct debt *debt = &record->debts[peer->index];

	for (uint32_t i = 0; i < parts_in(content->size); i++) {
		if (content->stamps[i] > since)
			owe_part(peer, debt, i);
	}
	debt->news = true;
	lb_lane_push(peer, lane, record);
}

void lb_debts_spread(struct lb_flood *flood, struct record *record, uint64_t since, bool urgent)
{
	for (uint32_t i = 0; i < flood->n_peers; i++) {
		struct debt *debt = &record->debts[i];

		if (flood->peers[i].status.up && debt->known < record->content.version)
			lb_debt_add_news(&flood->peers[i], record, later(since, debt->known),
			                 urgent ? LANE_URGENT : LANE_USUAL);
		else
			lb_debt_cancel_news(debt);
	}
}

void lb_debt_restore(struct peer *peer, struct record *record, const struct receipt *receipt)
{
	struct debt *debt = &record->debts[peer->index];

	if (receipt->is_notice) {
		lb_debt_add_notice(peer, record);
	} else if (debt->known < record->content.version) {
		for (uint32_t i = 0; i < receipt->count; i++)
			owe_part(peer, debt, receipt->first + i);
		debt->news = true;
		lb_lane_push(peer, receipt->lane, record);
	}
}

void lb_debts_forget(struct lb_flood *flood, struct peer *peer)
{
	struct record *record;

	for (size_t at = 0; (record = lb_records_walk(flood, &at));) {
		lb_debt_cancel_news(&record->debts[peer->index]);
		record->debts[peer->index] = (struct debt){0};
	}
	memset(peer->lanes, 0, sizeof(peer->lanes));
	peer->turn = 0;
	peer->status.backlog = 0;
}
