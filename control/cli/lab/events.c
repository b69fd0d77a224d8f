#include "control/cli/lab/events.h"

#include <math.h>
#include <strings.h>

#include "config/store/array.h"
#include "config/suggest.h"
#include "config/units.h"
#include "control/cli/lab/choice.h"
#include "control/cli/lab/clock.h"

enum {
	MAX_RECORDS = 2 * FLAG_MAX_WORDS
};

struct event_kind {
	const char *name;
	/* It may cut up `words`. */
	bool (*parse)(struct event *event, const struct blueprint *blueprint, char *words,
	              struct phrase *why);
	bool (*apply)(struct event *event, struct lab *lab, struct phrase *why);
};

static bool parse_fail(struct event *event, const struct blueprint *blueprint, char *words,
                       struct phrase *why)
{
	if (choose_links(blueprint, words, event->chosen, why))
		return true;
	event->busiest = strcasecmp(words, "busiest") == 0;
	return event->busiest;
}

static bool parse_restore(struct event *event, const struct blueprint *blueprint, char *words,
                          struct phrase *why)
{
	if (choose_links(blueprint, words, event->chosen, why))
		return true;
	memset(event->chosen, true, blueprint->graph.n_links);
	return strcasecmp(words, "all") == 0;
}

static bool parse_restart(struct event *event, const struct blueprint *blueprint, char *words,
                          struct phrase *why)
{
	return choose_node(blueprint, words, &event->node, why);
}

/* Cuts "DEMANDS:AMOUNT" in two, and gives the amount. */
static char *cut_amount(char *words)
{
	char *colon = strrchr(words, ':');

	if (colon)
		*colon++ = '\0';
	return colon;
}

static bool parse_surge(struct event *event, const struct blueprint *blueprint, char *words,
                        struct phrase *why)
{
	const char *factor = cut_amount(words), *unused;

	if (share_parse(factor ?: words, &event->amount, &unused) != 0)
		return flag_advise(why, "give a factor, such as 1.5 or 150%");
	return choose_demands(blueprint, factor ? words : "*-*", event->chosen, why);
}

static bool parse_demand(struct event *event, const struct blueprint *blueprint, char *words,
                         struct phrase *why)
{
	const char *rate = cut_amount(words), *rest, *advice;

	if (!rate)
		return flag_advise(why, "give a demand and a rate, as in demand=a-b:10M");
	if (number_parse(rate, &event->amount, &rest) == 0 && !*rest)
		event->amount *= blueprint->demands->unit_bps;
	else if (rate_parse(rate, &event->amount, &advice) != 0)
		return flag_advise(why, advice);
	event->amount *= blueprint->demand_scale;
	return choose_demands(blueprint, words, event->chosen, why);
}

static bool set_links(const struct event *event, struct lab *lab, bool up, struct phrase *why)
{
	for (uint32_t i = 0; i < lab->blueprint->graph.n_links; i += 2) {
		int status = event->chosen[i] ? wires_set_up(&lab->wires, i, up) : 0;

		if (status < 0)
			return flag_advise(why, strerror(-status));
		if (event->chosen[i])
			lab->failed[i] = lab->failed[i ^ 1] = !up;
	}
	return true;
}

static bool apply_fail(struct event *event, struct lab *lab, struct phrase *why)
{
	const struct meter *meter = &lab->meter;

	if (event->busiest && meter->n_seconds == 0)
		return flag_advise(why, "no link has been measured yet");
	if (event->busiest &&
	    !choose_busiest(lab->blueprint, meter_reading(meter, meter->n_seconds - 1)->offered,
	                    lab->failed, event->chosen, why))
		return false;
	return set_links(event, lab, false, why);
}

static bool apply_restore(struct event *event, struct lab *lab, struct phrase *why)
{
	return set_links(event, lab, true, why);
}

static bool apply_restart(struct event *event, struct lab *lab, struct phrase *why)
{
	int status = routers_restart(&lab->routers, event->node);

	return status == 0 || flag_advise(why, strerror(-status));
}

static double new_rate(const struct event *event, const struct lab *lab, uint32_t demand,
                       bool as_factor)
{
	if (!event->chosen[demand])
		return lab->rates_bps[demand];
	return as_factor ? event->amount * lab->blueprint->rates_bps[demand] : event->amount;
}

static bool set_rates(const struct event *event, struct lab *lab, bool as_factor,
                      struct phrase *why)
{
	double total_bps = 0;

	for (uint32_t i = 0; i < demands_count(lab->blueprint->demands); i++)
		total_bps += new_rate(event, lab, i, as_factor);
	if (blueprint_pps(lab->blueprint, total_bps) > LAB_MAX_PPS)
		return flag_advise(
			why, "that makes more than the million packets a second that a lab sends");
	for (uint32_t i = 0; i < demands_count(lab->blueprint->demands); i++)
		lab->rates_bps[i] = new_rate(event, lab, i, as_factor);
	traffic_set_rates(lab->traffic, lab->rates_bps);
	return true;
}

static bool apply_surge(struct event *event, struct lab *lab, struct phrase *why)
{
	return set_rates(event, lab, true, why);
}

static bool apply_demand(struct event *event, struct lab *lab, struct phrase *why)
{
	return set_rates(event, lab, false, why);
}

static const struct event_kind kinds[] = {
	{"fail", parse_fail, apply_fail},          {"restore", parse_restore, apply_restore},
	{"restart", parse_restart, apply_restart}, {"surge", parse_surge, apply_surge},
	{"demand", parse_demand, apply_demand},
};

static bool parse_words(struct event *event, const struct blueprint *blueprint, char *words,
                        struct phrase *why)
{
	struct suggestion suggestion = {.word = strsep(&words, "=")};

	if (!words)
		return flag_advise(why, "an event is KIND=WHAT, such as fail=a-b or surge=1.5");
	for (size_t i = 0; i < ARRAY_LENGTH(kinds); i++) {
		event->kind = &kinds[i];
		if (strcasecmp(suggestion.word, kinds[i].name) == 0)
			return kinds[i].parse(event, blueprint, words, why);
		suggestion_consider(&suggestion, kinds[i].name);
	}
	*why = suggestion_phrase(&suggestion, "");
	return false;
}

bool event_parse(struct event *event, const struct blueprint *blueprint, const char *text,
                 struct phrase *why)
{
	char *words = strdup(text);
	bool right;

	*event = (struct event){
		.text = text,
		.chosen = calloc(blueprint->graph.n_links + demands_count(blueprint->demands),
	                         sizeof(bool))};
	right = words && event->chosen ? parse_words(event, blueprint, words, why)
	                               : flag_advise(why, strerror(ENOMEM));
	free(words);
	return right;
}

void event_release(struct event *event)
{
	free(event->chosen);
}

static json_t *describe(const struct event *event, const struct blueprint *blueprint)
{
	for (uint32_t i = 0; event->busiest && i < blueprint->graph.n_links; i++)
		if (event->chosen[i])
			return json_sprintf("fail=%s", blueprint_link_name(blueprint, i));
	return json_string(event->text);
}

json_t *event_apply(struct event *event, struct lab *lab, struct phrase *why)
{
	const struct blueprint *blueprint = lab->blueprint;
	double at = lab_now() - lab->start;

	if (!event->kind->apply(event, lab, why))
		return NULL;

	json_t *failed = json_array(), *rates = json_array(), *record;

	for (uint32_t i = 0; i < blueprint->graph.n_links; i++)
		if (lab->failed[i])
			json_array_append_new(failed, json_integer(i));
	for (uint32_t i = 0; i < demands_count(blueprint->demands); i++)
		json_array_append_new(rates, json_real(lab->rates_bps[i]));
	lab->optimum = NAN;
	record = json_pack("{si sf so so so}", "number", (int)++lab->n_events, "at",
	                   round(at * 1e3) / 1e3, "event", describe(event, blueprint),
	                   "failed_links", failed, "rates_bps", rates);
	if (json_array_size(lab->events) == MAX_RECORDS)
		json_array_remove(lab->events, 0);
	if (json_array_append_new(lab->events, record) == 0)
		return record;
	flag_advise(why, strerror(ENOMEM));
	return NULL;
}
