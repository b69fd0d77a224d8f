#include "control/cli/top/frame.h"

#include <math.h>
#include <stdlib.h>

#include "control/clock.h"

/* One row, in two readings. */
struct span {
	const json_t *before; /* NULL if the row is new */
	const json_t *after;
	double seconds;
};

static json_t *field(const json_t *row, const char *name)
{
	return json_object_get(row, name);
}

static double number(const json_t *row, const char *name)
{
	return json_number_value(field(row, name));
}

/* A counter may start again, if what it counts was removed and added. */
static double per_second(struct span span, const char *counter)
{
	const json_int_t growth = json_integer_value(field(span.after, counter)) -
	                          json_integer_value(field(span.before, counter));

	return span.before && growth > 0 ? (double)growth / span.seconds : 0;
}

static json_int_t bps(struct span span, const char *bytes)
{
	return llround(8 * per_second(span, bytes));
}

static json_t *ratio(double part, double whole)
{
	return whole > 0 ? json_real(part / whole) : json_null();
}

static struct span span_of(const struct view_reading *before, const struct view_reading *after)
{
	return (struct span){before->data, after->data,
	                     (double)(after->at_us - before->at_us) / US_PER_SECOND};
}

/* Both return `list`, or NULL after freeing it. `list` and `item` may be NULL. */
static json_t *discard(json_t *list)
{
	json_decref(list);
	return NULL;
}

static json_t *append(json_t *list, json_t *item)
{
	return json_array_append_new(list, item) == 0 ? list : discard(list);
}

/* Rows are paired by `key`. Unless the configuration has changed, the first guess is right. */
static json_t *map_rows(struct span lists, const char *key, json_t *(*map)(struct span row))
{
	const size_t n_before = json_array_size(lists.before);
	json_t *rows = json_array();

	for (size_t i = 0; i < json_array_size(lists.after); i++) {
		struct span row = {NULL, json_array_get(lists.after, i), lists.seconds};

		for (size_t tried = 0; !row.before && tried < n_before; tried++) {
			const json_t *guess = json_array_get(lists.before, (i + tried) % n_before);

			if (json_equal(field(guess, key), field(row.after, key)))
				row.before = guess;
		}
		rows = append(rows, map(row));
	}
	return rows;
}

struct ranked {
	double rate;
	size_t index;
};

static int compare_ranks(const void *first, const void *second)
{
	const struct ranked *a = first, *b = second;

	if (a->rate != b->rate)
		return a->rate > b->rate ? -1 : 1;
	return (a->index > b->index) - (a->index < b->index);
}

/* Takes over `rows`. Equal ones keep their order, so that the screen stays still. */
static json_t *largest_first(json_t *rows, const char *rate)
{
	const size_t count = json_array_size(rows);
	struct ranked *ranks = rows ? calloc(count + 1, sizeof(*ranks)) : NULL;

	if (!ranks)
		return discard(rows);

	json_t *sorted = json_array();

	for (size_t i = 0; i < count; i++)
		ranks[i] = (struct ranked){number(json_array_get(rows, i), rate), i};
	qsort(ranks, count, sizeof(*ranks), compare_ranks);
	for (size_t i = 0; i < count; i++)
		sorted = append(sorted, json_incref(json_array_get(rows, ranks[i].index)));
	free(ranks);
	json_decref(rows);
	return sorted;
}

static json_t *worker_row(struct span span)
{
	const double pps = per_second(span, "packets");

	return json_pack("{sO sO sf sf so}", "worker", field(span.after, "id"), "core",
	                 field(span.after, "core"), "busy",
	                 fmin(1, per_second(span, "busy_us") / US_PER_SECOND), "pps", pps, "burst",
	                 ratio(pps, per_second(span, "bursts")));
}

static json_t *port_row(struct span span)
{
	return json_pack(
		"{sO sO sI sf sI sf so sf}", "port", field(span.after, "name"), "link",
		field(span.after, "link"), "rx_bps", bps(span, "rx_bytes"), "rx_pps",
		per_second(span, "rx_packets"), "tx_bps", bps(span, "tx_bytes"), "tx_pps",
		per_second(span, "tx_packets"), "utilization",
		ratio(8 * per_second(span, "offered_bytes"), number(span.after, "bandwidth_bps")),
		"missed_pps", per_second(span, "rx_missed"));
}

static json_t *member_row(struct span span)
{
	return json_pack("{sO sO sO sI}", "lsp", field(span.after, "lsp"), "lsp_state",
	                 field(span.after, "state"), "target", field(span.after, "weight"),
	                 "rate_bps", bps(span, "bytes"));
}

static json_t *with_actual_shares(json_t *members)
{
	double total_bps = 0;
	json_t *member;
	size_t i;

	json_array_foreach(members, i, member)
		total_bps += number(member, "rate_bps");
	json_array_foreach(members, i, member) {
		if (json_object_set_new(member, "actual",
		                        ratio(number(member, "rate_bps"), total_bps)) != 0)
			return discard(members);
	}
	return members;
}

static json_t *group_row(struct span span)
{
	const struct span members = {field(span.before, "members"), field(span.after, "members"),
	                             span.seconds};

	return json_pack("{sO sO sO sI so}", "group", field(span.after, "name"), "balance",
	                 field(span.after, "balance"), "state", field(span.after, "state"),
	                 "total_bps", bps(span, "bytes"), "members",
	                 with_actual_shares(map_rows(members, "lsp", member_row)));
}

static json_t *elephant_rows(const json_t *groups)
{
	json_t *rows = json_array(), *group, *elephant;
	size_t i, k;

	json_array_foreach(groups, i, group) {
		json_array_foreach(field(group, "elephants"), k, elephant)
			rows = append(rows,
			              json_pack("{sO sO sO sO}", "group", field(group, "name"),
			                        "bucket", field(elephant, "bucket"), "lsp",
			                        field(elephant, "lsp"), "rate_bps",
			                        field(elephant, "rate_bps")));
	}
	return rows;
}

static json_t *drop_rows(struct span span)
{
	json_t *rows = json_array(), *count;
	const char *reason;

	json_object_foreach((json_t *)span.after, reason, count) {
		if (json_integer_value(count) > 0)
			rows = append(rows, json_pack("{ss sf sO}", "reason", reason, "pps",
			                              per_second(span, reason), "packets", count));
	}
	return rows;
}

json_t *frame_between(const struct reading *before, const struct reading *after)
{
	json_t *workers = map_rows(span_of(&before->workers, &after->workers), "id", worker_row);
	json_t *ports = map_rows(span_of(&before->ports, &after->ports), "name", port_row);
	json_t *groups = map_rows(span_of(&before->groups, &after->groups), "name", group_row);
	json_t *drops = drop_rows(span_of(&before->drops, &after->drops));
	char time[TIME_TEXT_SIZE];

	return json_pack("{ss sI so so so sb so so}", "time",
	                 time_format(clock_time_of_day_us(), time), "interval_us",
	                 (json_int_t)(after->workers.at_us - before->workers.at_us), "workers",
	                 workers, "ports", ports, "groups", largest_first(groups, "total_bps"),
	                 "more_groups", after->groups.cut_short, "elephants",
	                 largest_first(elephant_rows(after->groups.data), "rate_bps"), "drops",
	                 largest_first(drops, "pps"));
}
