/*
 * Prints LSPs and groups.
 */
#include <math.h>

#include "config/router/print/printer.h"

static void print_limits(struct printer *printer, const struct config_limits *limits)
{
	for (uint32_t i = 0; i < limits->n_avoided; i++) {
		if (i == 0)
			key_word(printer, "avoid", "[");
		put_text(printer, limits->avoided[i].name);
		fputs(i + 1 < limits->n_avoided ? ", " : "]", printer->out);
	}
	if (limits->constraints.max_hops)
		key_number(printer, "max-hops", limits->constraints.max_hops);
	if (limits->constraints.max_delay_us > 0)
		key_duration(printer, "max-delay", (uint64_t)limits->constraints.max_delay_us);
}

static void print_bursty(struct printer *printer, const struct config_bursty *bursty)
{
	begin_keys(printer, ", bursty:");
	key_rate(printer, "peak", bursty->peak_bps);
	key_duration(printer, "on", bursty->on_us);
	key_duration(printer, "off", bursty->off_us);
	if (bursty->buffer_bits > 0) {
		put_key(printer, "buffer");
		put_double(printer, bursty->buffer_bits);
		fputs(" bit", printer->out);
	}
	if (bursty->loss > 0) {
		put_key(printer, "loss");
		put_double(printer, bursty->loss);
	}
	if (bursty->queue_delay_us > 0)
		key_duration(printer, "queue-delay", bursty->queue_delay_us);
	fputc('}', printer->out);
}

static void print_reservation(struct printer *printer, const struct config_lsp *lsp)
{
	if (lsp->bursty)
		print_bursty(printer, lsp->bursty);
	else if (lsp->bandwidth_bps > 0)
		key_rate(printer, "bandwidth", lsp->bandwidth_bps);
	if (lsp->traffic_class)
		key_text(printer, "class",
		         config_class_name(&printer->config->classes, lsp->traffic_class));
	if (lsp->burst_bytes)
		fprintf(printer->out, ", police: {burst: %u B}", lsp->burst_bytes);
	else if (lsp->police)
		key_word(printer, "police", "true");
}

static void print_lsp(struct printer *printer, const struct config_lsp *lsp)
{
	begin_entry(printer, lsp->name);
	printer_write_target(printer, &lsp->target, true);
	key_fec(printer, lsp->fec);
	print_reservation(printer, lsp);
	if (lsp->backup != CONFIG_NONE)
		key_text(printer, "backup", printer->config->lsps[lsp->backup].name);
	if (lsp->target.kind == CONFIG_TARGET_COMPUTED)
		key_word(printer, "placement", lsp->placement);
	if (lsp->setup_priority != DEFAULT_SETUP_PRIORITY)
		key_number(printer, "setup-priority", lsp->setup_priority);
	if (lsp->hold_priority != lsp->setup_priority)
		key_number(printer, "hold-priority", lsp->hold_priority);
	if (lsp->limits)
		print_limits(printer, lsp->limits);
	if (lsp->reoptimize_us == 0)
		key_word(printer, "reoptimize", "false");
	else if (lsp->reoptimize_us != DEFAULT_REOPTIMIZE_US)
		key_duration(printer, "reoptimize", lsp->reoptimize_us);
	if (lsp->auto_bandwidth) {
		key_word(printer, "auto-bandwidth", "true");
		key_duration(printer, "interval", lsp->interval_us);
		key_rate(printer, "min-bandwidth", lsp->min_bandwidth_bps);
		if (isfinite(lsp->max_bandwidth_bps))
			key_rate(printer, "max-bandwidth", lsp->max_bandwidth_bps);
	}
	end_entry(printer);
}

static void print_balance(struct printer *printer, const struct config_group *group)
{
	const struct lb_split_parameter *parameters = group->splitter->parameters;
	bool any = false;

	key_word(printer, "balance", group->balance);
	for (size_t i = 0; parameters[i].name; i++) {
		if (group->parameters[i] == parameters[i].preset)
			continue;
		if (!any)
			begin_keys(printer, ", parameters:");
		put_key(printer, parameters[i].name);
		put_double(printer, group->parameters[i]);
		any = true;
	}
	if (any)
		fputc('}', printer->out);
}

static void print_flowlets(struct printer *printer, const struct config_flowlets *flowlets)
{
	begin_keys(printer, ", flowlets:");
	key_duration(printer, "gap", flowlets->gap_us);
	key_duration(printer, "deadline", flowlets->deadline_us);
	fputc('}', printer->out);
}

static void print_members(struct printer *printer, const struct config_group *group)
{
	key_word(printer, "members", "{");
	for (uint32_t i = 0; i < group->n_members; i++) {
		put_text(printer, printer->config->lsps[group->members[i].lsp].name);
		fputs(": ", printer->out);
		put_double(printer, group->members[i].stated_weight);
		fputs(i + 1 < group->n_members ? ", " : "}", printer->out);
	}
}

static void print_to(struct printer *printer, const struct config_group *group)
{
	printer_write_target(printer, &group->to->target, false);
	if (group->max_paths != DEFAULT_GROUP_PATHS)
		key_number(printer, "paths", group->max_paths);
	if (group->to->limits)
		print_limits(printer, group->to->limits);
}

static void print_group(struct printer *printer, const struct config_group *group)
{
	begin_entry(printer, group->name);
	if (group->to)
		print_to(printer, group);
	else
		print_members(printer, group);
	if (group->splitter)
		print_balance(printer, group);
	if (group->flowlets.gap_us)
		print_flowlets(printer, &group->flowlets);
	if (group->interval_us != DEFAULT_GROUP_INTERVAL_US)
		key_duration(printer, "interval", group->interval_us);
	end_entry(printer);
}

void printer_write_lsps(struct printer *printer)
{
	const struct router_config *config = printer->config;

	printer->section = "lsps";
	for (uint32_t i = 0; i < config->n_named_lsps; i++)
		print_lsp(printer, &config->lsps[i]);
	printer->section = "groups";
	for (uint32_t i = 0; i < config->n_groups; i++)
		print_group(printer, &config->groups[i]);
}
