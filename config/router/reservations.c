/*
 * What an LSP's reservation comes from and what holds it to that: `bursty`, `police` and classes.
 */
#include <math.h>

#include "config/input/quantity.h"
#include "config/router/loader.h"
#include "lb/olp.h"

#define MAX_PERIOD_US UINT64_C(86400000000)

enum {
	MIN_BURST_BYTES = 64,
	MAX_BURST_BYTES = 1000 * 1000 * 1000,
};

enum {
	PEAK,
	ON,
	OFF,
	BUFFER,
	LOSS,
	QUEUE_DELAY,
	N_KEYS
};

static const struct key keys[N_KEYS] = {
	[PEAK] = {.name = "peak", .example = "10M"},
	[ON] = {.name = "on", .example = "100ms"},
	[OFF] = {.name = "off", .example = "400ms"},
	[BUFFER] = {.name = "buffer"},
	[LOSS] = {.name = "loss"},
	[QUEUE_DELAY] = {.name = "queue-delay"},
};

static void read_targets(const struct source *source, const struct value **given,
                         struct config_bursty *bursty)
{
	if (quantity_read(source, given[BUFFER], QUANTITY_SIZE, 0, &bursty->buffer_bits) &&
	    bursty->buffer_bits == 0)
		value_refuse(source, given[BUFFER], "above 0");
	if (quantity_read(source, given[LOSS], QUANTITY_SHARE, 0, &bursty->loss) &&
	    (bursty->loss == 0 || bursty->loss >= 1))
		value_refuse(source, given[LOSS], "between 0 and 1, like 0.001 or 0.1%%");
	if (given[LOSS] && !given[BUFFER])
		source_error(source, given[LOSS]->line,
		             "a loss target needs a 'buffer'; add one, like 1 Mbit");
	value_duration(source, given[QUEUE_DELAY], 1, MAX_PERIOD_US, &bursty->queue_delay_us);
}

static double equivalent_capacity_bps(const struct config_bursty *bursty)
{
	const struct lb_olp_flow flow = {
		.peak_bps = bursty->peak_bps,
		.on_s = (double)bursty->on_us / 1e6,
		.off_s = (double)bursty->off_us / 1e6,
		.buffer_bits = bursty->buffer_bits,
		.max_loss = bursty->loss,
		.max_delay_s = (double)bursty->queue_delay_us / 1e6,
	};

	return fmax(round(lb_olp_capacity_bps(&flow)), 1);
}

void reservations_read_bursty(struct loader *loader, const struct value *value,
                              struct config_lsp *lsp)
{
	static const struct key_table table = {"'bursty'", keys, N_KEYS};
	const struct source *source = loader->source;
	const uint64_t errors = source_error_count(source);
	struct config_bursty *bursty = value ? loader_alloc(loader, 1, sizeof(*bursty)) : NULL;
	const struct value *given[N_KEYS];

	if (!bursty)
		return;
	keys_read(source, value, &table, given);
	value_capacity(source, given[PEAK], &bursty->peak_bps);
	value_duration(source, given[ON], 1, MAX_PERIOD_US, &bursty->on_us);
	value_duration(source, given[OFF], 1, MAX_PERIOD_US, &bursty->off_us);
	read_targets(source, given, bursty);
	if (source_error_count(source) != errors)
		return;
	if (!given[LOSS] && !given[QUEUE_DELAY])
		source_warning(
			source, value->line,
			"with no 'loss' or 'queue-delay' to meet, the LSP reserves only its mean rate");
	lsp->bursty = bursty;
	lsp->bandwidth_bps = equivalent_capacity_bps(bursty);
}

static void read_burst(const struct source *source, const struct value *police, uint32_t *bytes)
{
	static const struct key key = {.name = "burst"};
	static const struct key_table table = {"'police'", &key, 1};
	const struct value *burst;
	double bits;

	keys_read(source, police, &table, &burst);
	if (!quantity_read(source, burst, QUANTITY_SIZE, 0, &bits))
		return;
	if (bits < 8.0 * MIN_BURST_BYTES || bits > 8.0 * MAX_BURST_BYTES)
		value_refuse(source, burst, "from 64 B to 1 GB");
	else
		*bytes = (uint32_t)round(bits / 8);
}

void reservations_read_police(struct loader *loader, const struct value *value,
                              struct config_lsp *lsp)
{
	if (!value)
		return;
	lsp->police = value->kind == VALUE_MAP;
	if (lsp->police)
		read_burst(loader->source, value, &lsp->burst_bytes);
	else if (!value_is_bool(value, &lsp->police))
		value_refuse(loader->source, value, "true, false, or like {burst: 64 kB}");
	/* What it drops is counted by class. */
	loader->config->classes.in_use |= lsp->police;
}

void reservations_finish(struct loader *loader)
{
	const struct router_config *config = loader->config;

	for (uint32_t tc = 0; config->network && tc < CONFIG_CLASS_COUNT; tc++) {
		const struct config_class *class = &config->classes.by_tc[tc];
		uint32_t theirs =
			class->name ? network_find_class(config->network, class->name) : tc;

		if (theirs != tc && theirs != LB_NONE && config->network->classes[theirs].name)
			source_error(
				loader->source, class->line,
				"class %s is TC %u here but TC %u in %s:%u; make them the same",
				text_quote(class->name).text, tc, theirs,
				loader->network_source.path, config->network->classes[theirs].line);
	}
}
