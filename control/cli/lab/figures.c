#include "control/cli/lab/figures.h"

#include <math.h>

#include "config/store/array.h"

enum {
	RECENT_SECONDS = 30,
	RECENT_EVENTS = 30,
};

static json_t *fraction(double value)
{
	return isfinite(value) ? json_real(round(value * 1e6) / 1e6) : json_null();
}

/* Takes over both. */
static json_t *merge(json_t *object, json_t *more)
{
	if (json_object_update_new(object, more) == 0)
		return object;
	json_decref(object);
	return NULL;
}

json_t *figures_outline(const struct lab *lab)
{
	const struct blueprint *blueprint = lab->blueprint;
	const struct lab_options *options = blueprint->options;

	return json_pack("{ss? ss si sf sf sf si}", "name", options->name, "balance",
	                 options->balance, "routers", (int)blueprint->graph.n_nodes, "scale",
	                 blueprint->scale, "demand_scale", blueprint->demand_scale, "pps",
	                 round(blueprint->pps), "packet_size", (int)options->packet_bytes);
}

static uint32_t busiest(const struct lab *lab, const double *utilization)
{
	uint32_t best = 0;

	for (uint32_t i = 1; i < lab->blueprint->graph.n_links; i++)
		if (utilization[i] > utilization[best])
			best = i;
	return best;
}

static json_t *link_row(const struct blueprint *blueprint, uint32_t index)
{
	const struct lb_link *link = &blueprint->graph.links[index];

	return json_pack("{ss ss ss sf}", "name", blueprint_link_name(blueprint, index), "from",
	                 blueprint_node_name(blueprint, link->from), "to",
	                 blueprint_node_name(blueprint, link->to), "capacity_bps",
	                 link->capacity_bps);
}

json_t *figures_second(const struct lab *lab, uint32_t second)
{
	const struct reading *reading = meter_reading(&lab->meter, second);
	struct traffic_second packets = traffic_second(lab->traffic, second);
	uint32_t link = busiest(lab, reading->offered);

	return json_pack("{sI so so so so sI sI si so}", "second", (json_int_t)second,
	                 "max_utilization",
	                 fraction(reading->carried[busiest(lab, reading->carried)]),
	                 "offered_utilization", fraction(reading->offered[link]), "optimum",
	                 fraction(reading->optimum), "moved", fraction(reading->moved), "sent",
	                 (json_int_t)packets.sent, "lost", (json_int_t)packets.lost, "loss_ms",
	                 (int)packets.loss_ms, "busiest", link_row(lab->blueprint, link));
}

static json_t *tally_row(struct traffic_tally tally)
{
	return json_pack("{sI sI sI sf}", "sent", (json_int_t)tally.sent, "received",
	                 (json_int_t)tally.received, "reordered", (json_int_t)tally.reordered,
	                 "longest_gap_ms", round(tally.longest_gap_ms * 10) / 10);
}

static json_t *demand_row(const struct blueprint *blueprint, uint32_t index, uint32_t to,
                          const double *rates_bps, struct traffic_tally tally)
{
	const struct demand *demand = &blueprint->demands->list[index];

	return merge(json_pack("{ss ss ss sf}", "name", demand->name, "from",
	                       blueprint_node_name(blueprint, demand->from), "to",
	                       blueprint_node_name(blueprint, to), "rate_bps", rates_bps[index]),
	             tally_row(tally));
}

static json_t *demand_rows(const struct lab *lab, const double *rates_bps)
{
	const struct blueprint *blueprint = lab->blueprint;
	json_t *rows = json_array();

	for (uint32_t i = 0; i < blueprint->demands->n; i++)
		json_array_append_new(rows, demand_row(blueprint, i, blueprint->demands->list[i].to,
		                                       rates_bps, traffic_tally(lab->traffic, i)));
	return rows;
}

static json_t *receiver_rows(const struct lab *lab, const double *rates_bps)
{
	const struct blueprint *blueprint = lab->blueprint;
	json_t *rows = json_array();

	for (uint32_t i = 0; i < blueprint->plan.n_tails; i++) {
		const struct plan_tail *tail = &blueprint->plan.tails[i];
		const struct ip_channel *channel =
			&demands_tree(blueprint->demands, tail->demand)->channel;
		struct traffic_tally tally = traffic_receiver_tally(lab->traffic, i);
		char source[IP_TEXT_SIZE], group[IP_TEXT_SIZE];
		json_t *more = json_pack("{ss ss sI}", "source",
		                         ip_address_format(&channel->source, source), "group",
		                         ip_address_format(&channel->group, group), "duplicates",
		                         (json_int_t)tally.duplicates);

		json_array_append_new(rows, merge(demand_row(blueprint, tail->demand, tail->node,
		                                             rates_bps, tally),
		                                  more));
	}
	return rows;
}

static json_t *links_now(const struct lab *lab)
{
	const struct meter *meter = &lab->meter;
	const struct reading *reading =
		meter->n_seconds > 0 ? meter_reading(meter, meter->n_seconds - 1) : NULL;
	json_t *rows = json_array();

	for (uint32_t i = 0; i < lab->blueprint->graph.n_links; i++)
		json_array_append_new(
			rows,
			merge(link_row(lab->blueprint, i),
		              json_pack("{ss so so}", "state", lab->failed[i] ? "failed" : "up",
		                        "utilization",
		                        fraction(reading ? reading->carried[i] : NAN), "offered",
		                        fraction(reading ? reading->offered[i] : NAN))));
	return rows;
}

json_t *figures_status(const struct lab *lab)
{
	json_t *nodes = json_array(), *recent = json_array(), *events = json_array();
	uint32_t n_seconds = lab->meter.n_seconds;
	size_t n_events = json_array_size(lab->events);

	for (uint32_t i = 0; i < lab->blueprint->graph.n_nodes; i++)
		json_array_append_new(
			nodes, json_pack("{ss ss}", "name", blueprint_node_name(lab->blueprint, i),
		                         "state", lab->routers.list[i].pid ? "running" : "ended"));
	for (uint32_t i = n_seconds > RECENT_SECONDS ? n_seconds - RECENT_SECONDS : 0;
	     i + 1 < n_seconds; i++)
		json_array_append_new(recent, figures_second(lab, i));
	for (size_t i = n_events > RECENT_EVENTS ? n_events - RECENT_EVENTS : 0; i < n_events;
	     i++) {
		json_t *event = json_copy(json_array_get(lab->events, i));

		json_object_del(event, "rates_bps");
		json_array_append_new(events, event);
	}
	return merge(merge(figures_outline(lab), tally_row(traffic_tally(lab->traffic, LB_NONE))),
	             json_pack("{sI so so so so so so so}", "seconds", (json_int_t)n_seconds,
	                       "optimum", fraction(lab->optimum), "recent", recent, "events",
	                       events, "nodes", nodes, "links", links_now(lab), "demands",
	                       demand_rows(lab, lab->rates_bps), "receivers",
	                       receiver_rows(lab, lab->rates_bps)));
}

/* Each field of the seconds becomes a list. */
static json_t *series(const struct lab *lab)
{
	static const struct {
		const char *field, *list;
	} columns[] = {
		{"max_utilization", "max_utilization"},
		{"offered_utilization", "offered_utilization"},
		{"optimum", "optimum"},
		{"moved", "moved"},
		{"sent", "sent_by_second"},
		{"lost", "lost_by_second"},
		{"loss_ms", "loss_ms"},
	};
	json_t *lists = json_object();

	for (size_t i = 0; i < ARRAY_LENGTH(columns); i++)
		json_object_set_new(lists, columns[i].list, json_array());
	for (uint32_t second = 0; second < lab->meter.n_seconds; second++) {
		json_t *row = figures_second(lab, second);

		for (size_t i = 0; i < ARRAY_LENGTH(columns); i++)
			json_array_append(json_object_get(lists, columns[i].list),
			                  json_object_get(row, columns[i].field));
		json_decref(row);
	}
	return lists;
}

static json_t *link_series(const struct lab *lab, uint32_t link)
{
	json_t *carried = json_array(), *offered = json_array();

	for (uint32_t second = 0; second < lab->meter.n_seconds; second++) {
		const struct reading *reading = meter_reading(&lab->meter, second);

		json_array_append_new(carried, fraction(reading->carried[link]));
		json_array_append_new(offered, fraction(reading->offered[link]));
	}
	return merge(link_row(lab->blueprint, link),
	             json_pack("{so so sI}", "utilization", carried, "offered", offered, "dropped",
	                       (json_int_t)meter_dropped(&lab->meter, link)));
}

static void add_count(json_t *counts, const char *name, json_int_t count)
{
	if (count > 0)
		json_object_set_new(
			counts, name,
			json_integer(json_integer_value(json_object_get(counts, name)) + count));
}

static json_t *drops(struct lab *lab)
{
	struct traffic_faults faults = traffic_faults(lab->traffic);
	json_t *sums = json_object();

	for (uint32_t i = 0; i < lab->blueprint->graph.n_nodes; i++) {
		json_t *counts = routers_drops(&lab->routers, i), *count;
		const char *reason;

		json_object_foreach(counts, reason, count)
			add_count(sums, reason,
			          json_integer_value(count) -
			                  json_integer_value(json_object_get(
						  lab->routers.list[i].first_drops, reason)));
		json_decref(counts);
	}
	for (uint32_t i = 0; i < lab->blueprint->graph.n_links; i++)
		add_count(sums, "link-full", (json_int_t)meter_dropped(&lab->meter, i));
	add_count(sums, "misdelivered", (json_int_t)faults.misdelivered);
	add_count(sums, "sink-full", (json_int_t)faults.overflows);
	return sums;
}

json_t *figures_results(struct lab *lab)
{
	struct traffic_tally all = traffic_tally(lab->traffic, LB_NONE);
	json_t *links = json_array(),
	       *results =
		       merge(figures_outline(lab), tally_row(traffic_tally(lab->traffic, LB_NONE)));

	for (uint32_t i = 0; i < lab->blueprint->graph.n_links; i++)
		json_array_append_new(links, link_series(lab, i));
	results =
		merge(results, json_pack("{sI sI so}", "lost",
	                                 (json_int_t)all.sent - (json_int_t)all.received, "unsent",
	                                 (json_int_t)traffic_faults(lab->traffic).unsent, "drops",
	                                 drops(lab)));
	return merge(merge(results, series(lab)),
	             json_pack("{sO so so so}", "events", lab->events, "links", links, "demands",
	                       demand_rows(lab, lab->blueprint->rates_bps), "receivers",
	                       receiver_rows(lab, lab->blueprint->rates_bps)));
}
