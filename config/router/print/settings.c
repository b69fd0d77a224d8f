/*
 * Prints the sections that hold for the whole router.
 */
#include "config/router/print/printer.h"

static void print_router(struct printer *printer)
{
	const struct router_config *config = printer->config;

	begin_keys(printer, "version: 1\nrouter:");
	key_text(printer, "name", config->name);
	key_ip(printer, "id", &config->id);
	if (config->ttl_model != CONFIG_TTL_UNIFORM)
		key_word(printer, "ttl-model", config_ttl_model_name(config->ttl_model));
	if (config->pipe_ttl != DEFAULT_PIPE_TTL)
		key_number(printer, "pipe-ttl", config->pipe_ttl);
	if (config->hash_seed != settings_default_hash_seed(&config->id))
		key_number(printer, "hash-seed", config->hash_seed);
	if (!config->hash_payload)
		key_word(printer, "hash-payload", "false");
	if (!config->hash_ports)
		key_word(printer, "hash-ports", "false");
	if (!config->accept_entropy)
		key_word(printer, "accept-entropy", "false");
	if (config->idle_sleep_us != DEFAULT_IDLE_SLEEP_US)
		key_duration(printer, "idle-sleep", config->idle_sleep_us);
	if (!config->host_stack)
		key_word(printer, "host-stack", "false");
	if (config->hold_time_us != DEFAULT_HOLD_TIME_US)
		key_duration(printer, "hold-time", config->hold_time_us);
	if (config->max_hold_time_us != DEFAULT_MAX_HOLD_TIME_US)
		key_duration(printer, "max-hold-time", config->max_hold_time_us);
	if (!config->bypass)
		key_word(printer, "bypass", "false");
	if (config->classes.bypass_tc != CONFIG_DEFAULT_BYPASS_TC)
		key_number(printer, "bypass-tc", config->classes.bypass_tc);
	if (config->classes.model != CONFIG_CLASS_PIPE)
		key_word(printer, "class-model", config_class_model_name(config->classes.model));
	end_entry(printer);

	if (config->n_worker_cores) {
		fputs("workers: ", printer->out);
		put_numbers(printer, config->worker_cores, 0, config->n_worker_cores);
		fputc('\n', printer->out);
	}
	if (config->control_core != CONFIG_NONE)
		fprintf(printer->out, "control: %u\n", config->control_core);
	if (config->network_from_frr) {
		fputs("network: {from: frr}\n", printer->out);
	} else if (config->network) {
		fputs("network: ", printer->out);
		put_text(printer, config->network_path);
		fputc('\n', printer->out);
	}
}

static void print_icmp(struct printer *printer)
{
	const struct router_config *config = printer->config;

	if (config->icmp_rate == DEFAULT_ICMP_RATE && config->icmp_extensions)
		return;
	begin_keys(printer, "icmp:");
	key_number(printer, "rate", config->icmp_rate);
	key_word(printer, "extensions", config->icmp_extensions ? "true" : "false");
	end_entry(printer);
}

static void print_balancing(struct printer *printer)
{
	const struct router_config *config = printer->config;

	if (!config->observe && config->max_move == 1)
		return;
	begin_keys(printer, "balancing:");
	key_word(printer, "observe", config->observe ? "true" : "false");
	put_key(printer, "max-move");
	fprintf(printer->out, "%.15g%%", 100 * config->max_move);
	end_entry(printer);
}

static void print_class(struct printer *printer, const struct config_class *class, uint32_t tc)
{
	char text[DSCP_TEXT_SIZE];

	if (!class->name)
		return;
	begin_entry(printer, class->name);
	key_number(printer, "tc", tc);
	if (class->dscps) {
		key_word(printer, "dscp", "[");
		fputs(dscp_format(class->first_dscp, text), printer->out);
		for (uint32_t dscp = 0; dscp < CONFIG_DSCP_COUNT; dscp++)
			if (class->dscps >> dscp & 1 && dscp != class->first_dscp)
				fprintf(printer->out, ", %s", dscp_format(dscp, text));
		fputc(']', printer->out);
	}
	end_entry(printer);
}

static void print_frr(struct printer *printer, const struct config_frr *frr)
{
	if (!frr->sockets)
		return;
	begin_keys(printer, "frr:");
	if (frr->pathspace)
		key_text(printer, "pathspace", frr->pathspace);
	else
		key_text(printer, "sockets", frr->sockets);
	if (frr->interval_us != DEFAULT_FRR_INTERVAL_US)
		key_duration(printer, "interval", frr->interval_us);
	if (frr->hold_us != DEFAULT_FRR_HOLD_US)
		key_duration(printer, "hold", frr->hold_us);
	end_entry(printer);
}

static void print_http(struct printer *printer, const struct config_http *http)
{
	if (!http->listen)
		return;
	begin_keys(printer, "http:");
	put_key(printer, "listen");
	put_address(printer, http->listen);
	end_entry(printer);
}

static void print_reports(struct printer *printer, const struct config_reports *reports)
{
	char address[IP_TEXT_SIZE];

	if (!reports->enabled)
		return;
	begin_keys(printer, "reports:");
	key_text(printer, "key-file", reports->key_file);
	if (reports->accepted_key_file)
		key_text(printer, "also-accept", reports->accepted_key_file);
	if (reports->interval_us != DEFAULT_REPORT_INTERVAL_US)
		key_duration(printer, "interval", reports->interval_us);
	if (reports->bandwidth_bps != DEFAULT_REPORT_BANDWIDTH_BPS)
		key_rate(printer, "bandwidth", reports->bandwidth_bps);
	if (reports->n_peers > 0)
		put_key(printer, "peers");
	for (uint32_t i = 0; i < reports->n_peers; i++) {
		fputs(i == 0 ? "[{address: " : ", {address: ", printer->out);
		put_address(printer, ip_address_format(&reports->peers[i].address, address));
		fputs(", source: ", printer->out);
		put_address(printer, ip_address_format(&reports->peers[i].source, address));
		fputs(i + 1 < reports->n_peers ? "}" : "}]", printer->out);
	}
	end_entry(printer);
}

void printer_write_settings(struct printer *printer)
{
	const struct router_config *config = printer->config;

	print_router(printer);
	print_icmp(printer);
	print_balancing(printer);
	print_reports(printer, &config->reports);
	print_frr(printer, &config->frr);
	print_http(printer, &config->http);
	printer->section = "classes";
	for (uint32_t tc = 0; tc < CONFIG_CLASS_COUNT; tc++)
		print_class(printer, &config->classes.by_tc[tc], tc);
}
