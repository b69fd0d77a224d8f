/*
 * The records that a router holds, by origin, and those who read them.
 */
#include "lb/flood/state.h"
#include "lb/search/reserve.h"

/* Where it is, or would go. */
static size_t place_of(const struct lb_flood *flood, uint32_t id)
{
	size_t low = 0, high = flood->n_origins;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (flood->origins[middle].id < id)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

struct origin *lb_origin_find(const struct lb_flood *flood, uint32_t id)
{
	size_t at = place_of(flood, id);

	return at < flood->n_origins && flood->origins[at].id == id ? &flood->origins[at] : NULL;
}

int lb_origin_make(struct lb_flood *flood, uint32_t id, struct origin **origin)
{
	*origin = lb_origin_find(flood, id);
	if (*origin)
		return 0;
	if (flood->n_origins == LB_FLOOD_MAX_ORIGINS)
		return -ENOSPC;
	if (LB_RESERVE(flood->origins, flood->max_origins, flood->n_origins + 1) != 0)
		return -ENOMEM;

	size_t at = place_of(flood, id);

	*origin = &flood->origins[at];
	memmove(*origin + 1, *origin, (flood->n_origins++ - at) * sizeof(**origin));
	**origin = (struct origin){.id = id};
	return 0;
}

int lb_record_make(struct lb_flood *flood, struct origin *origin, unsigned topic,
                   struct record **record)
{
	*record = origin->records[topic];
	if (*record)
		return 0;

	struct record *made = malloc(sizeof(*made));
	struct debt *debts = calloc(flood->n_peers ?: 1, sizeof(*debts));

	if (!made || !debts) {
		free(made);
		free(debts);
		return -ENOMEM;
	}
	*made = (struct record){.origin = origin->id, .topic = topic, .debts = debts};
	*record = origin->records[topic] = made;
	return 0;
}

struct record *lb_records_walk(const struct lb_flood *flood, size_t *at)
{
	struct record *record = NULL;

	for (; !record && *at < flood->n_origins * LB_TOPICS; ++*at)
		record = flood->origins[*at / LB_TOPICS].records[*at % LB_TOPICS];
	return record;
}

void lb_record_drop_draft(struct record *record)
{
	if (record->draft)
		lb_content_release(record->draft);
	free(record->draft);
	record->draft = NULL;
}

/* None of its records may be waiting for lb_records_notify(), unless the flood is being freed. */
void lb_origin_remove(struct lb_flood *flood, struct origin *origin)
{
	for (int topic = 0; topic < LB_TOPICS; topic++) {
		struct record *record = origin->records[topic];

		if (!record)
			continue;
		for (uint32_t i = 0; i < flood->n_peers; i++) {
			lb_lanes_remove(&flood->peers[i], record);
			lb_debt_cancel_news(&record->debts[i]);
		}
		lb_record_drop_draft(record);
		lb_content_release(&record->content);
		free(record->debts);
		free(record);
	}
	flood->n_origins--;
	memmove(origin, origin + 1, (flood->origins + flood->n_origins - origin) * sizeof(*origin));
}

static struct lb_record view_of(const struct lb_flood *flood, const struct origin *origin,
                                const struct record *record)
{
	const struct content *content = &record->content;

	return (struct lb_record){
		.origin = origin->id,
		.topic = record->topic,
		.data = content->bytes,
		.size = content->size,
		.version = content->version,
		.published_us = content->published_us > 0 ? content->published_us : 0,
		.reachable = origin->reachable,
		.former = origin->id == flood->settings.id && !record->published,
	};
}

static bool read_record(const struct lb_flood *flood, const struct origin *origin,
                        enum lb_topic topic, struct lb_record *view)
{
	const struct record *record = (unsigned)topic < LB_TOPICS ? origin->records[topic] : NULL;

	if (!record || record->content.size == 0)
		return false;
	*view = view_of(flood, origin, record);
	return true;
}

bool lb_flood_get(const struct lb_flood *flood, uint32_t id, enum lb_topic topic,
                  struct lb_record *record)
{
	const struct origin *origin = lb_origin_find(flood, id);

	return origin && read_record(flood, origin, topic, record);
}

bool lb_flood_next(const struct lb_flood *flood, enum lb_topic topic, uint32_t *cursor,
                   struct lb_record *record)
{
	while (*cursor < flood->n_origins) {
		if (read_record(flood, &flood->origins[(*cursor)++], topic, record))
			return true;
	}
	return false;
}

uint32_t lb_flood_count_origins(const struct lb_flood *flood)
{
	return flood->n_origins;
}

int lb_flood_subscribe(struct lb_flood *flood, enum lb_topic topic, lb_record_fn *changed,
                       void *context)
{
	int err = LB_RESERVE(flood->subscriptions, flood->max_subscriptions,
	                     flood->n_subscriptions + 1);

	if (!err)
		flood->subscriptions[flood->n_subscriptions++] =
			(struct subscription){topic, changed, context};
	return err;
}

void lb_flood_unsubscribe(struct lb_flood *flood, const void *context)
{
	size_t kept = 0;

	for (size_t i = 0; i < flood->n_subscriptions; i++) {
		if (flood->subscriptions[i].context != context)
			flood->subscriptions[kept++] = flood->subscriptions[i];
	}
	flood->n_subscriptions = kept;
}

void lb_record_note_change(struct lb_flood *flood, struct record *record)
{
	if (record->changed)
		return;
	record->changed = true;
	record->next_changed = flood->changed;
	flood->changed = record;
}

void lb_records_notify(struct lb_flood *flood, uint64_t now_us)
{
	struct record *record;

	while ((record = flood->changed)) {
		flood->changed = record->next_changed;
		record->changed = false;
		for (size_t i = 0; i < flood->n_subscriptions; i++) {
			const struct subscription *subscription = &flood->subscriptions[i];

			if (subscription->topic != record->topic || record->published)
				continue;

			const struct lb_record view =
				view_of(flood, lb_origin_find(flood, record->origin), record);

			subscription->changed(subscription->context, &view, now_us);
		}
	}
}

const char *lb_topic_name(enum lb_topic topic)
{
	static const char *const names[LB_TOPICS] = {
		[LB_TOPIC_NEIGHBORS] = "neighbors",
		[LB_TOPIC_LINKS] = "links",
		[LB_TOPIC_LOADS] = "loads",
		[LB_TOPIC_DEMANDS] = "demands",
		[LB_TOPIC_PATHS] = "paths",
		[LB_TOPIC_SPLITS] = "splits",
		[LB_TOPIC_RESERVATIONS] = "reservations",
		[LB_TOPIC_DRAINS] = "drains",
		[LB_TOPIC_BINDING_REQUESTS] = "binding-requests",
		[LB_TOPIC_BINDINGS] = "bindings",
		[LB_TOPIC_VOTES] = "votes",
	};

	return (unsigned)topic < LB_TOPICS ? names[topic] : NULL;
}
