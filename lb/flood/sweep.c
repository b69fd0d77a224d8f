/*
 * What ends with time: the records of origins that are out of reach, a router's own from before it
 * restarted, and drafts that nobody is going to finish.
 */
#include "lb/flood/state.h"

static void expire(struct lb_flood *flood, struct origin *origin, uint64_t now_us)
{
	for (int topic = 0; topic < LB_TOPICS; topic++) {
		struct record *record = origin->records[topic];

		if (record && record->content.size > 0) {
			record->content.size = 0;
			lb_record_note_change(flood, record);
		}
	}
	lb_records_notify(flood, now_us);
	lb_origin_remove(flood, origin);
}

/* Since when some peer may have had more for us than it could send. */
static uint64_t all_drained_us(const struct lb_flood *flood, uint64_t now_us)
{
	uint64_t drained_us = now_us;

	for (uint32_t i = 0; i < flood->n_peers; i++) {
		if (flood->peers[i].status.up)
			drained_us = earlier(drained_us, flood->peers[i].drained_us);
	}
	return drained_us;
}

/* The only router that had the rest is gone, and an older version may still be news. */
static void ask_again(struct lb_flood *flood, struct record *record)
{
	lb_record_drop_draft(record);
	record->wants_all = true;
	for (uint32_t i = 0; i < flood->n_peers; i++) {
		if (flood->peers[i].status.up)
			lb_debt_add_notice(&flood->peers[i], record);
	}
}

static void withdraw_former(struct lb_flood *flood, struct record *record, uint64_t now_us)
{
	record->content.size = 0;
	lb_record_note_change(flood, record);
	lb_records_notify(flood, now_us);
	if (!record->published)
		lb_record_publish(flood, record->topic, NULL, 0, 0, now_us);
}

void lb_records_sweep(struct lb_flood *flood, uint64_t now_us)
{
	const struct lb_flood_settings *settings = &flood->settings;
	const uint64_t drained_us = all_drained_us(flood, now_us);

	for (size_t i = flood->n_origins; i-- > 0;) {
		struct origin *origin = &flood->origins[i];

		if (!origin->reachable && origin->vouched_us + settings->expiry_us <= now_us) {
			expire(flood, origin, now_us);
			continue;
		}
		for (int topic = 0; topic < LB_TOPICS; topic++) {
			struct record *record = origin->records[topic];

			if (!record || record->published)
				continue;
			if (record->draft && record->heard_us + settings->dead_us <= drained_us)
				ask_again(flood, record);
			if (origin->id == settings->id && record->content.size > 0 &&
			    record->heard_us + settings->expiry_us <= now_us)
				withdraw_former(flood, record, now_us);
		}
	}
}
