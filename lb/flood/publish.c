/*
 * A router's own records, and their versions.
 *
 * It stores nothing and trusts no clock. When it meets a version of its own that is later than its
 * present one, it leaps past it. Each leap, and the first version after a start, is random, so that
 * two of its lives are all but sure never to use the same number.
 */
#include <errno.h>

#include "lb/flood/state.h"

enum {
	MAX_LEAP = 1 << 27
};

static void leap(struct lb_flood *flood, struct record *record, uint64_t past)
{
	lb_content_restamp(&record->content, past + 1 + lb_random_below(&flood->random, MAX_LEAP));
}

void lb_record_supersede(struct lb_flood *flood, struct record *record, uint64_t version)
{
	leap(flood, record, version);
	lb_debts_spread(flood, record, 0, false);
	flood->superseded++;
}

/* Of those that it or a peer is known to hold. */
static uint64_t latest_version(const struct lb_flood *flood, const struct record *record)
{
	uint64_t version =
		later(record->content.version, record->draft ? record->draft->version : 0);

	for (uint32_t i = 0; i < flood->n_peers; i++)
		version = later(version, record->debts[i].known);
	return version;
}

int lb_record_publish(struct lb_flood *flood, enum lb_topic topic, const void *data, size_t size,
                      unsigned flags, uint64_t now_us)
{
	struct record *record;
	int err = lb_record_make(flood, lb_origin_find(flood, flood->settings.id), topic, &record);

	if (err || (err = lb_content_reserve(&record->content, size)))
		return err;

	struct content *content = &record->content;
	const uint64_t before = content->version;

	if (record->published && !(flags & LB_FLOOD_RENEW) && size == content->size &&
	    (size == 0 || memcmp(data, content->bytes, size) == 0))
		return 0;
	lb_content_update(content, data, size);
	content->published_us = (int64_t)now_us;
	if (!record->published) {
		leap(flood, record, latest_version(flood, record));
		lb_record_drop_draft(record);
		record->wants_all = false;
		record->published = true;
	}
	lb_debts_spread(flood, record, before, flags & LB_FLOOD_URGENT);
	lb_flood_wake(flood);
	return 0;
}

int lb_flood_publish(struct lb_flood *flood, enum lb_topic topic, const void *data, size_t size,
                     unsigned flags, uint64_t now_us)
{
	if (topic == LB_TOPIC_NEIGHBORS || (unsigned)topic >= LB_TOPICS)
		return -EINVAL;
	if (size > LB_FLOOD_MAX_RECORD)
		return -EMSGSIZE;
	return lb_record_publish(flood, topic, data, size, flags, now_us);
}
