/*
 * One demand from its named fields, for the formats that have them.
 */
#include <math.h>

#include "config/demands/draft.h"
#include "config/store/array.h"
#include "config/units.h"

/* How far a stated bandwidth may be from an on/off source's mean, for rounding's sake. */
#define MEAN_TOLERANCE 0.01

enum {
	MAX_AVOIDED = 256
};

const struct column demand_fields[N_DEMAND_FIELDS] = {
	[DEMAND_FROM] = {"from", FROM_HEADINGS, .other_headings = "a head headend"},
	[DEMAND_TO] = {"to", TO_HEADINGS, .other_headings = "b z tail tailend tails"},
	[DEMAND_BANDWIDTH] = {"bandwidth", "bandwidth rate bw",
                              "demand traffic volume load mean value size", true, QUANTITY_RATE},
	[DEMAND_NAME] = {"name", "name demandname", .other_headings = "demand label id flow lsp"},
	[DEMAND_CHANNEL] = {"channel", .headings = "channel"},
	[DEMAND_TREE] = {"tree", .headings = "tree"},
	[DEMAND_PRIORITY] = {"priority", "priority", NULL, true, QUANTITY_NUMBER},
	[DEMAND_SETUP_PRIORITY] = {"setup-priority", "setuppriority setup", NULL, true,
                                   QUANTITY_NUMBER},
	[DEMAND_HOLD_PRIORITY] = {"hold-priority", "holdpriority hold", NULL, true,
                                  QUANTITY_NUMBER},
	[DEMAND_CLASS] = {"class", .headings = "class trafficclass tc"},
	[DEMAND_MAX_HOPS] = {"max-hops", "maxhops hoplimit", NULL, true, QUANTITY_NUMBER},
	[DEMAND_MAX_PATHS] = {"max-paths", "maxpaths", NULL, true, QUANTITY_NUMBER},
	[DEMAND_MAX_DELAY] = {"max-delay", "maxdelay maxlatency", NULL, true, QUANTITY_DURATION},
	[DEMAND_AVOID] = {"avoid", .headings = "avoid exclude"},
	[DEMAND_PEAK] = {"peak", "peak peakrate", NULL, true, QUANTITY_RATE},
	[DEMAND_ON] = {"on", "on ontime", NULL, true, QUANTITY_DURATION},
	[DEMAND_OFF] = {"off", "off offtime", NULL, true, QUANTITY_DURATION},
	[DEMAND_BUFFER] = {"buffer", "buffer", NULL, true, QUANTITY_SIZE},
	[DEMAND_LOSS] = {"loss", "loss", NULL, true, QUANTITY_SHARE},
	[DEMAND_QUEUE_DELAY] = {"queue-delay", "queuedelay", NULL, true, QUANTITY_DURATION},
};

struct entry {
	struct demands_draft *draft;
	const struct source *source;
	const struct value *const *given;
	const double *units;
	uint32_t line;
};

static bool read_amount(const struct entry *entry, enum demand_field field, double *amount)
{
	return quantity_read(entry->source, entry->given[field], demand_fields[field].quantity,
	                     entry->units[field], amount);
}

static void read_positive(const struct entry *entry, enum demand_field field, double *amount)
{
	if (read_amount(entry, field, amount) && *amount == 0)
		value_refuse(entry->source, entry->given[field], "above 0");
}

static void read_count(const struct entry *entry, enum demand_field field, uint32_t least,
                       uint32_t most, uint32_t *count)
{
	const struct value *value = entry->given[field];
	const char *rest;
	double number;

	/* A spreadsheet may show 3 as 3.00. */
	if (value && number_parse(value->text, &number, &rest) == 0 && !*rest && number >= least &&
	    number <= most && number == floor(number))
		*count = (uint32_t)number;
	else
		value_uint(entry->source, value, least, most, count);
}

static void read_priorities(const struct entry *entry, struct demand_terms *terms)
{
	read_count(entry, DEMAND_PRIORITY, 0, DEMAND_WEAKEST_PRIORITY, &terms->setup_priority);
	terms->hold_priority = terms->setup_priority;
	read_count(entry, DEMAND_SETUP_PRIORITY, 0, DEMAND_WEAKEST_PRIORITY,
	           &terms->setup_priority);
	if (!entry->given[DEMAND_PRIORITY])
		terms->hold_priority = terms->setup_priority;
	read_count(entry, DEMAND_HOLD_PRIORITY, 0, DEMAND_WEAKEST_PRIORITY, &terms->hold_priority);
	if (terms->hold_priority > terms->setup_priority)
		source_error(
			entry->source, entry->line,
			"setup-priority %u is stronger than hold-priority %u, so two such LSPs "
			"could pre-empt each other for ever; make hold-priority %u or less",
			terms->setup_priority, terms->hold_priority, terms->setup_priority);
}

struct avoided {
	const struct demands_draft *draft;
	struct network_part parts[MAX_AVOIDED];
	uint32_t count;
};

static void avoid_name(void *context, const struct value *name)
{
	struct avoided *avoided = context;
	const struct network *network = avoided->draft->network;
	const struct source *source = avoided->draft->source;
	int status;

	if (!source_has_room(source, name->line, avoided->count, MAX_AVOIDED,
	                     "links and nodes to avoid"))
		return;
	status = network_find_part(network, name->text, &avoided->parts[avoided->count]);
	if (status == 0)
		avoided->count++;
	else
		source_error(source, name->line, "%s",
		             source_would_show(source, name->line)
		                     ? network_explain_part(network, name->text, status).text
		                     : "");
}

static void read_avoided(const struct entry *entry, struct demand_terms *terms)
{
	struct avoided avoided;

	avoided.draft = entry->draft;
	avoided.count = 0;
	demands_draft_visit_names(entry->draft, entry->given[DEMAND_AVOID],
	                          (struct name_visitor){avoid_name, &avoided});
	if (avoided.count == 0)
		return;
	terms->avoid = source_allocated(entry->source,
	                                arena_copy(&entry->draft->demands->arena, avoided.parts,
	                                           avoided.count * sizeof(avoided.parts[0])));
	terms->n_avoid = avoided.count;
}

static void read_source(const struct entry *entry, struct demand_terms *terms)
{
	const struct value *const *given = entry->given;
	int n_given = !!given[DEMAND_PEAK] + !!given[DEMAND_ON] + !!given[DEMAND_OFF];

	read_positive(entry, DEMAND_PEAK, &terms->peak_bps);
	read_positive(entry, DEMAND_ON, &terms->on_us);
	read_positive(entry, DEMAND_OFF, &terms->off_us);
	read_positive(entry, DEMAND_BUFFER, &terms->buffer_bits);
	read_positive(entry, DEMAND_QUEUE_DELAY, &terms->queue_delay_us);
	if (read_amount(entry, DEMAND_LOSS, &terms->loss) && (terms->loss == 0 || terms->loss >= 1))
		value_refuse(entry->source, given[DEMAND_LOSS],
		             "between 0 and 1, like 0.001 or 0.1%%");
	if (n_given == 1 || n_given == 2)
		source_error(entry->source, entry->line,
		             "an on/off source needs all of peak, on and off");
	else if (n_given == 0 && (given[DEMAND_LOSS] || given[DEMAND_QUEUE_DELAY]))
		source_error(entry->source, entry->line,
		             "loss and queue-delay are for an on/off source; add peak, on and off");
	else if (given[DEMAND_LOSS] && !given[DEMAND_BUFFER])
		source_error(entry->source, entry->line,
		             "a loss target needs a buffer; add one, like 1 Mbit");
}

static const struct demand_terms *read_terms(const struct entry *entry)
{
	struct demand_terms *terms;
	int field = DEMAND_PRIORITY;

	while (field < N_DEMAND_FIELDS && !entry->given[field])
		field++;
	if (field == N_DEMAND_FIELDS)
		return &demand_default_terms;
	terms = source_allocated(entry->source,
	                         arena_alloc(&entry->draft->demands->arena, sizeof(*terms)));
	if (!terms)
		return &demand_default_terms;
	*terms = demand_default_terms;
	read_priorities(entry, terms);
	network_read_class(entry->draft->network, entry->source, entry->given[DEMAND_CLASS],
	                   &terms->traffic_class);
	read_count(entry, DEMAND_MAX_HOPS, 1, NETWORK_MAX_NODES, &terms->max_hops);
	read_count(entry, DEMAND_MAX_PATHS, 1, DEMAND_MAX_PATHS_LIMIT, &terms->max_paths);
	read_positive(entry, DEMAND_MAX_DELAY, &terms->max_delay_us);
	read_avoided(entry, terms);
	read_source(entry, terms);
	return terms;
}

static void read_rate(const struct entry *entry, struct demand *demand)
{
	const struct demand_terms *terms = demand->terms;
	bool stated = read_amount(entry, DEMAND_BANDWIDTH, &demand->rate_bps);
	char mean[RATE_TEXT_SIZE];

	if (terms->peak_bps > 0 && terms->on_us > 0 && terms->off_us > 0) {
		double mean_bps = terms->peak_bps * terms->on_us / (terms->on_us + terms->off_us);

		if (stated && fabs(demand->rate_bps - mean_bps) > MEAN_TOLERANCE * mean_bps)
			value_refuse(entry->source, entry->given[DEMAND_BANDWIDTH],
			             "left out, or the mean of peak, on and off (%s)",
			             rate_format(mean_bps, mean));
		demand->rate_bps = mean_bps;
	} else if (!entry->given[DEMAND_BANDWIDTH] && !entry->given[DEMAND_PEAK]) {
		source_error(entry->source, entry->line,
		             "the demand has no bandwidth; give it one, like 10M");
	}
}

void demands_draft_read_fields(struct demands_draft *draft, const struct value *const *given,
                               const double *units, uint32_t line)
{
	const struct entry entry = {draft, draft->source, given, units, line};
	struct demand demand = {0};

	value_name(draft->source, given[DEMAND_NAME], &demand.name);
	demand.from = demands_draft_read_node(draft, given[DEMAND_FROM]);
	demand.to = given[DEMAND_TO] ? network_find_node(draft->network, given[DEMAND_TO]->text)
	                             : LB_NONE;
	demand.terms = read_terms(&entry);
	read_rate(&entry, &demand);
	if (demand.to == LB_NONE || given[DEMAND_CHANNEL] || given[DEMAND_TREE])
		demands_draft_add_tree(draft, &demand, given, line);
	else
		demands_draft_add(draft, &demand, line);
}
