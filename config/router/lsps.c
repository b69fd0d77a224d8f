/*
 * `lsps`: those with a fixed next hop and labels, and those computed over the network file.
 */
#include <math.h>

#include "config/router/loader.h"
#include "config/units.h"
#include "lb/placement.h"

#define DEFAULT_PLACEMENT "dlb"
#define MIN_REOPTIMIZE_US UINT64_C(100000)

enum {
	MAX_PLACERS = 64
};

/* From PLACEMENT on they are for computed LSPs, and from INTERVAL on for auto-bandwidth. */
enum {
	BANDWIDTH = N_TARGET_KEYS,
	FEC,
	BACKUP,
	CLASS,
	BURSTY,
	POLICE,
	PLACEMENT,
	SETUP_PRIORITY,
	HOLD_PRIORITY,
	AVOID,
	MAX_HOPS,
	MAX_DELAY,
	REOPTIMIZE,
	AUTO_BANDWIDTH,
	INTERVAL,
	MIN_BANDWIDTH,
	MAX_BANDWIDTH,
	N_KEYS,
};

static const struct key keys[N_KEYS] = {
	[TARGET_PORT] = {.name = "port"},
	[TARGET_VIA] = {.name = "via"},
	[TARGET_OUT] = {.name = "out"},
	[TARGET_TO] = {.name = "to"},
	[TARGET_TTL_MODEL] = {.name = "ttl-model"},
	[TARGET_ENTROPY] = {.name = "entropy"},
	[BANDWIDTH] = {.name = "bandwidth"},
	[FEC] = {.name = "fec"},
	[BACKUP] = {.name = "backup"},
	[CLASS] = {.name = "class"},
	[BURSTY] = {.name = "bursty"},
	[POLICE] = {.name = "police"},
	[PLACEMENT] = {.name = "placement"},
	[SETUP_PRIORITY] = {.name = "setup-priority"},
	[HOLD_PRIORITY] = {.name = "hold-priority"},
	[AVOID] = {.name = "avoid"},
	[MAX_HOPS] = {.name = "max-hops"},
	[MAX_DELAY] = {.name = "max-delay"},
	[REOPTIMIZE] = {.name = "reoptimize"},
	[AUTO_BANDWIDTH] = {.name = "auto-bandwidth"},
	[INTERVAL] = {.name = "interval"},
	[MIN_BANDWIDTH] = {.name = "min-bandwidth"},
	[MAX_BANDWIDTH] = {.name = "max-bandwidth"},
};

static const char *read_placement(const struct source *source, const struct value *value)
{
	const char *names[MAX_PLACERS + 1] = {NULL};
	uint32_t index;

	for (size_t i = 0; value && i < MAX_PLACERS && lb_placer_at(i); i++)
		names[i] = lb_placer_at(i)->name;
	return value_choice(source, value, names, &index) ? names[index] : DEFAULT_PLACEMENT;
}

static void read_priorities(const struct source *source, const struct value **given,
                            struct config_lsp *lsp)
{
	uint32_t setup = DEFAULT_SETUP_PRIORITY, hold;

	value_uint(source, given[SETUP_PRIORITY], 0, LB_PRIORITIES - 1, &setup);
	hold = setup;
	/* Two such LSPs could pre-empt each other without end (RFC 3209, section 4.7.1). */
	if (value_uint(source, given[HOLD_PRIORITY], 0, LB_PRIORITIES - 1, &hold) && hold > setup)
		source_error(source, given[HOLD_PRIORITY]->line,
		             "hold-priority must not be weaker than setup-priority; 0 is the "
		             "strongest, so make it %u or less",
		             setup);
	lsp->setup_priority = setup;
	lsp->hold_priority = hold;
}

static uint64_t read_reoptimize(const struct source *source, const struct value *value)
{
	uint64_t interval_us = DEFAULT_REOPTIMIZE_US;
	bool on = true;

	if (value && !value_is_bool(value, &on))
		value_duration(source, value, MIN_REOPTIMIZE_US, MAX_INTERVAL_US, &interval_us);
	return on ? interval_us : 0;
}

static const struct value *first_given(const struct value **given, uint32_t from)
{
	while (from < N_KEYS && !given[from])
		from++;
	return from < N_KEYS ? given[from] : NULL;
}

static void check_auto_bandwidth(const struct source *source, const struct config_lsp *lsp)
{
	char text[RATE_TEXT_SIZE];

	if (lsp->bandwidth_bps == 0)
		source_error(source, lsp->line,
		             "auto-bandwidth needs a 'bandwidth' above 0 to start from; add one");
	else if (lsp->min_bandwidth_bps > lsp->bandwidth_bps)
		source_error(source, lsp->line,
		             "min-bandwidth must not be above the bandwidth of %s",
		             rate_format_exact(lsp->bandwidth_bps, text));
	else if (lsp->max_bandwidth_bps < lsp->bandwidth_bps)
		source_error(source, lsp->line,
		             "max-bandwidth must not be below the bandwidth of %s",
		             rate_format_exact(lsp->bandwidth_bps, text));
}

static void check_combination(const struct source *source, const struct value **given,
                              const struct config_lsp *lsp)
{
	const struct value *for_computed = first_given(given, PLACEMENT);
	const struct value *for_auto = first_given(given, INTERVAL);

	if (!given[TARGET_TO] && for_computed)
		source_error(source, for_computed->line,
		             "'%s' is for computed LSPs; remove it, or give 'to' in place of "
		             "'port' and 'via'",
		             for_computed->name);
	else if (lsp->bursty && (given[BANDWIDTH] || lsp->auto_bandwidth))
		source_error(source, given[BURSTY]->line,
		             "'bursty' decides the reservation; remove it, or '%s'",
		             keys[given[BANDWIDTH] ? BANDWIDTH : AUTO_BANDWIDTH].name);
	else if (lsp->police && lsp->bandwidth_bps == 0)
		source_error(source, given[POLICE]->line,
		             "'police' needs a rate to keep to; add a 'bandwidth' above 0");
	else if (lsp->auto_bandwidth)
		check_auto_bandwidth(source, lsp);
	else if (for_auto)
		source_warning(source, for_auto->line,
		               "'%s' has no effect without 'auto-bandwidth: true'", for_auto->name);
}

static void read_keys(struct loader *loader, const struct value *entry, struct config_lsp *lsp)
{
	static const struct key_table table = {"an LSP", keys, N_KEYS};
	const struct source *source = loader->source;
	uint64_t errors = source_error_count(source);
	const struct value *given[N_KEYS];

	target_read(loader, entry, &table, given, &lsp->target);
	value_rate(source, given[BANDWIDTH], &lsp->bandwidth_bps);
	reservations_read_bursty(loader, given[BURSTY], lsp);
	reservations_read_police(loader, given[POLICE], lsp);
	lsp->traffic_class = given[CLASS] ? classes_refer(loader, given[CLASS]) : 0;
	lsp->fec = fecs_read(loader, given[FEC]);
	lsp->backup = loader_refer(loader, &loader->lsp_names, given[BACKUP]);
	lsp->placement = read_placement(source, given[PLACEMENT]);
	read_priorities(source, given, lsp);
	lsp->limits = limits_read(loader, given[AVOID], given[MAX_HOPS], given[MAX_DELAY]);
	lsp->reoptimize_us = read_reoptimize(source, given[REOPTIMIZE]);
	value_bool(source, given[AUTO_BANDWIDTH], &lsp->auto_bandwidth);
	lsp->interval_us = DEFAULT_LSP_INTERVAL_US;
	value_duration(source, given[INTERVAL], MIN_INTERVAL_US, MAX_INTERVAL_US,
	               &lsp->interval_us);
	lsp->min_bandwidth_bps = round(lsp->bandwidth_bps / 10);
	value_rate(source, given[MIN_BANDWIDTH], &lsp->min_bandwidth_bps);
	lsp->max_bandwidth_bps = INFINITY;
	value_capacity(source, given[MAX_BANDWIDTH], &lsp->max_bandwidth_bps);

	if (source_error_count(source) == errors)
		check_combination(source, given, lsp);
	else
		lsp->target.kind = TARGET_WRONG;
}

void lsps_read(void *context, const struct value *entry)
{
	struct loader *loader = context;
	struct router_config *config = loader->config;
	struct config_lsp lsp = {.line = entry->line}, *added;

	if (!source_has_room(loader->source, entry->line, config->n_lsps, CONFIG_MAX_LSPS, "LSPs"))
		return;
	lsp.name = loader_define(loader, &loader->lsp_names, entry, config->n_lsps);
	read_keys(loader, entry, &lsp);
	if (!lsp.name)
		return;
	added = ARRAY_APPEND(config->lsps, config->n_lsps);
	if (source_allocated(loader->source, added))
		*added = lsp;
}

static void check_computed(struct loader *loader, const struct config_lsp *lsp)
{
	const struct router_config *config = loader->config;
	const struct network_node *tail;

	if (!loader->network_line && !loader->network_unknown)
		source_error(loader->source, lsp->line,
		             "'to' needs a network to compute a path over; add 'network: FILE'");
	if (!config->network || lsp->target.index == CONFIG_NONE)
		return;
	if (lsp->limits)
		limits_finish(loader, lsp);
	tail = &config->network->nodes[lsp->target.index];
	if (lsp->target.index == config->node)
		source_error(loader->source, lsp->line,
		             "'%s' is this router; 'to' must name another node", tail->name);
	else if (lsp->target.ttl_model == CONFIG_TTL_PIPE && config->network_from_frr)
		source_error(
			loader->source, lsp->line,
			"a pipe-model LSP ends with its tail's label, and FRR gives none; use 'ttl-model: short-pipe'");
	else if (lsp->target.ttl_model == CONFIG_TTL_PIPE && !tail->label)
		source_error(loader->source, lsp->line,
		             "a pipe-model LSP ends with its tail's label; give node '%s' a "
		             "'label' in the network file",
		             tail->name);
	else if (config->node != CONFIG_NONE && config->network->nodes[config->node].max_depth <=
	                                                config_target_depth(&lsp->target))
		source_error(loader->source, lsp->line,
		             "'entropy' takes two labels; raise this router's 'max-depth' in the "
		             "network file to 3 or more");
}

static void check_backup(struct loader *loader, const struct config_lsp *lsp)
{
	const struct config_lsp *backup = &loader->config->lsps[lsp->backup];

	if (backup == lsp)
		source_error(loader->source, lsp->line,
		             "LSP '%s' cannot be its own backup; name another LSP", lsp->name);
	else if (lsp->target.kind == CONFIG_TARGET_NEXTHOP &&
	         backup->target.kind == CONFIG_TARGET_NEXTHOP &&
	         backup->target.index == lsp->target.index)
		source_warning(loader->source, lsp->line,
		               "backup '%s' has the same next hop as '%s', and so fails with it",
		               backup->name, lsp->name);
}

void lsps_finish_computed(struct loader *loader, struct config_lsp *lsp)
{
	target_finish(loader, &lsp->target);
	check_computed(loader, lsp);
}

void lsps_finish(struct loader *loader)
{
	loader->config->n_named_lsps = loader->config->n_lsps;
	for (uint32_t i = 0; i < loader->config->n_lsps; i++) {
		struct config_lsp *lsp = &loader->config->lsps[i];

		if (lsp->target.kind == CONFIG_TARGET_COMPUTED)
			lsps_finish_computed(loader, lsp);
		else
			target_finish(loader, &lsp->target);
		target_check_pipe(loader, &lsp->target, lsp->line);
		lsp->traffic_class = classes_resolve(loader, lsp->traffic_class);
		lsp->backup = symbols_index(&loader->lsp_names, lsp->backup);
		if (lsp->backup != CONFIG_NONE)
			check_backup(loader, lsp);
	}
}
