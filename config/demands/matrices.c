/*
 * A series of traffic matrices in the network's unit: row by row, rows being sources, with a line
 * for each matrix or for each row.
 */
#include <inttypes.h>

#include "config/demands/draft.h"
#include "config/input/words.h"
#include "config/store/array.h"

struct series {
	double *rates_bps;
	uint32_t n_rates;
};

static void read_line(struct demands_draft *draft, struct words *words, struct series *series)
{
	struct value value = {.kind = VALUE_TEXT, .line = words->line, .name = "a rate"};
	uint64_t n_nodes = draft->network->graph.n_nodes;
	uint32_t first = series->n_rates, count;

	while ((value.text = words_next(words))) {
		double *rate_bps;

		if (!source_has_room(draft->source, words->line, series->n_rates,
		                     DEMANDS_MAX_SERIES_RATES, "rates"))
			return;
		rate_bps = ARRAY_APPEND(series->rates_bps, series->n_rates);
		if (!source_allocated(draft->source, rate_bps))
			return;
		quantity_read(draft->source, &value, QUANTITY_RATE, draft->demands->unit_bps,
		              rate_bps);
	}
	count = series->n_rates - first;
	if (count == 0 || (count != n_nodes && (count != n_nodes * n_nodes || first % count != 0)))
		source_stop(draft->source, words->line,
		            "the line has %u rates, but the network has %" PRIu64
		            " nodes; write a matrix of %" PRIu64 " rates, or one row of it",
		            count, n_nodes, n_nodes * n_nodes);
}

/* Makes a demand of each pair that ever has traffic, and closes up the series over the others. */
static void keep_busy_pairs(struct demands_draft *draft, double *rates_bps)
{
	const struct network *network = draft->network;
	struct demands *demands = draft->demands;
	size_t n_nodes = network->graph.n_nodes, n_cells = n_nodes * n_nodes;

	for (size_t cell = 0; cell < n_cells && !source_stopped(draft->source); cell++) {
		struct demand demand = {.terms = &demand_default_terms,
		                        .from = cell / n_nodes,
		                        .to = cell % n_nodes};
		struct phrase name;
		uint32_t slot = 0;

		while (slot < demands->n_slots && rates_bps[slot * n_cells + cell] == 0)
			slot++;
		if (slot == demands->n_slots)
			continue;
		snprintf(name.text, sizeof(name.text), "%s-%s", network->nodes[demand.from].name,
		         network->nodes[demand.to].name);
		demand.name = name.text;
		demands_draft_add(draft, &demand, 0);
	}
	for (size_t slot = 0; slot < demands->n_slots; slot++)
		for (uint32_t i = 0; i < demands->n; i++)
			rates_bps[slot * demands->n + i] =
				rates_bps[slot * n_cells + demands->list[i].from * n_nodes +
			                  demands->list[i].to];
}

static void read_matrices(struct demands_draft *draft, struct input *input)
{
	struct words words = {.source = draft->source, .rest = input->text};
	uint64_t n_nodes = draft->network->graph.n_nodes;
	struct demands *demands = draft->demands;
	struct series series = {0};

	demands->unit_bps = draft->network->unit_bps;
	while (words_next_line(&words))
		read_line(draft, &words, &series);
	demands->series_bps = series.rates_bps;
	if (series.n_rates % (n_nodes * n_nodes) != 0)
		source_stop(draft->source, words.line,
		            "the last matrix lacks some of its %" PRIu64 " rows", n_nodes);
	if (source_stopped(draft->source) || !series.rates_bps)
		return;
	demands->n_slots = series.n_rates / (n_nodes * n_nodes);
	keep_busy_pairs(draft, series.rates_bps);
	demands_select(demands, 0);
}

static bool recognize(const struct input *input)
{
	const char *text = input_first_word(input);
	size_t length = strspn(text, "0123456789.eE+-");

	return length > 0 && strspn(text, "0123456789") > 0 &&
	       (text[length] == ' ' || text[length] == '\t');
}

const struct demands_format demands_format_matrices = {recognize, read_matrices};
