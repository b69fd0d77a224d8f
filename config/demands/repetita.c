/*
 * REPETITA's demands: between nodes that go by their place in the network file, in kb/s.
 */
#include "config/demands/draft.h"
#include "config/input/words.h"

enum {
	LABEL,
	SRC,
	DEST,
	BW
};

static void read_demand(void *context, const struct value *row)
{
	struct demands_draft *draft = context;
	const struct source *source = draft->source;
	uint32_t last_node = draft->network->graph.n_nodes - 1;
	struct demand demand = {.terms = &demand_default_terms};

	value_name(source, &row[LABEL], &demand.name);
	value_uint(source, &row[SRC], 0, last_node, &demand.from);
	value_uint(source, &row[DEST], 0, last_node, &demand.to);
	quantity_read(source, &row[BW], QUANTITY_RATE, REPETITA_UNIT_BPS, &demand.rate_bps);
	demands_draft_add(draft, &demand, row->line);
}

static const char *const columns[] = {"label", "src", "dest", "bw", NULL};
static const struct words_block block = {"DEMANDS", columns, DEMANDS_MAX, read_demand};

static bool recognize(const struct input *input)
{
	return words_recognize(input, &block);
}

static void read_demands(struct demands_draft *draft, struct input *input)
{
	draft->demands->unit_bps = REPETITA_UNIT_BPS;
	words_read_blocks(input, &block, 1, draft);
}

const struct demands_format demands_format_repetita = {recognize, read_demands};
