/*
 * Writes a configuration back as YAML, one entry a line, leaving out what has its default value.
 */
#include <errno.h>
#include <inttypes.h>
#include <math.h>

#include "config/router/loader.h"
#include "config/shape.h"
#include "config/units.h"
#include "config/yaml/quote.h"

struct printer {
	const struct router_config *config;
	FILE *out;
	const char *section; /* its heading, until that is written */
	bool first_key;      /* of the entry */
};

static void put_text(struct printer *printer, const char *text)
{
	yaml_put_text(printer->out, text);
}

/* An IPv4 address is safe as it is; the colons of the others are not. */
static void put_address(struct printer *printer, const char *text)
{
	fprintf(printer->out, strchr(text, ':') ? "\"%s\"" : "%s", text);
}

static void begin_line(struct printer *printer)
{
	if (printer->section)
		fprintf(printer->out, "\n%s:\n", printer->section);
	printer->section = NULL;
	fputs("  ", printer->out);
}

static void begin_keys(struct printer *printer, const char *lead)
{
	fprintf(printer->out, "%s {", lead);
	printer->first_key = true;
}

static void begin_entry(struct printer *printer, const char *name)
{
	begin_line(printer);
	put_text(printer, name);
	begin_keys(printer, ":");
}

static void end_entry(struct printer *printer)
{
	fputs("}\n", printer->out);
}

static void put_key(struct printer *printer, const char *key)
{
	fprintf(printer->out, "%s%s: ", printer->first_key ? "" : ", ", key);
	printer->first_key = false;
}

static void key_word(struct printer *printer, const char *key, const char *word)
{
	put_key(printer, key);
	fputs(word, printer->out);
}

static void key_text(struct printer *printer, const char *key, const char *text)
{
	put_key(printer, key);
	put_text(printer, text);
}

static void key_number(struct printer *printer, const char *key, uint64_t number)
{
	put_key(printer, key);
	fprintf(printer->out, "%" PRIu64, number);
}

static void put_numbers(struct printer *printer, const uint32_t *numbers, uint32_t first,
                        uint32_t count)
{
	fputc('[', printer->out);
	for (uint32_t i = 0; i < count; i++)
		fprintf(printer->out, "%s%u", i ? ", " : "", numbers[first + i]);
	fputc(']', printer->out);
}

static void key_rate(struct printer *printer, const char *key, double bps)
{
	char text[RATE_TEXT_SIZE];

	key_word(printer, key, rate_format_exact(bps, text));
}

static void key_duration(struct printer *printer, const char *key, uint64_t us)
{
	char text[DURATION_TEXT_SIZE];

	key_word(printer, key, duration_format(us, text));
}

static void key_ip(struct printer *printer, const char *key, const struct ip_address *address)
{
	char text[IP_TEXT_SIZE];

	put_key(printer, key);
	put_address(printer, ip_address_format(address, text));
}

static void key_mac(struct printer *printer, const struct mac_address *mac)
{
	char text[MAC_TEXT_SIZE];

	key_text(printer, "mac", mac_address_format(mac, text));
}

static void key_fec(struct printer *printer, uint32_t number)
{
	const struct fec *fec = router_config_fec(printer->config, number);
	char text[FEC_TEXT_SIZE];

	if (!fec)
		return;
	put_key(printer, "fec");
	put_address(printer, fec_format(fec, text));
}

static void print_settings(struct printer *printer)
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

/* An `mtu` that is given is also the default for `mpls-mtu`. */
static void print_mtus(struct printer *printer, const struct config_port *port,
                       const struct config_port *parent)
{
	uint16_t implied = parent ? parent->mpls_mtu : DEFAULT_MTU;

	if (port->mtu != (parent ? parent->mtu : DEFAULT_MTU)) {
		key_number(printer, "mtu", port->mtu);
		implied = port->mtu;
	}
	if (port->mpls_mtu != implied)
		key_number(printer, "mpls-mtu", port->mpls_mtu);
}

static void print_priorities(struct printer *printer, const struct config_shape *shape)
{
	bool any = false;

	for (uint32_t priority = 1; priority <= CONFIG_CLASS_COUNT; priority++) {
		for (uint32_t tc = 0; tc < CONFIG_CLASS_COUNT; tc++) {
			if (shape->by_tc[tc].priority != priority)
				continue;
			if (any)
				fputs(", ", printer->out);
			else
				key_word(printer, "priority", "[");
			put_text(printer, config_class_name(&printer->config->classes, tc));
			any = true;
		}
	}
	fputs(any ? "]" : "", printer->out);
}

static void print_weights(struct printer *printer, const struct config_shape *shape)
{
	bool any = false;

	for (uint32_t tc = CONFIG_CLASS_COUNT; tc-- > 0;) {
		if (!shape->by_tc[tc].weight)
			continue;
		if (any)
			fputs(", ", printer->out);
		else
			key_word(printer, "weights", "{");
		put_text(printer, config_class_name(&printer->config->classes, tc));
		fprintf(printer->out, ": %u", shape->by_tc[tc].weight);
		any = true;
	}
	fputs(any ? "}" : "", printer->out);
}

static void print_shape(struct printer *printer, const struct config_shape *shape)
{
	key_word(printer, "shape", "{");
	printer->first_key = true;
	print_priorities(printer, shape);
	print_weights(printer, shape);
	if (shape->depth_us != CONFIG_DEFAULT_SHAPE_DEPTH_US)
		key_duration(printer, "depth", shape->depth_us);
	if (shape->buffers != CONFIG_DEFAULT_SHAPE_BUFFERS)
		key_number(printer, "buffers", shape->buffers);
	fputc('}', printer->out);
}

static void print_port(struct printer *printer, const struct config_port *port)
{
	const struct config_port *parent =
		port->parent == CONFIG_NONE ? NULL : &printer->config->ports[port->parent];
	char text[IP_TEXT_SIZE];

	begin_entry(printer, port->name);
	if (parent) {
		key_text(printer, "parent", parent->name);
		key_number(printer, "vlan", port->vlan);
	} else {
		key_text(printer, "device", port->device.text);
	}
	if (port->has_mac && (!parent || memcmp(&port->mac, &parent->mac, sizeof(port->mac)) != 0))
		key_mac(printer, &port->mac);
	if (port->n_addresses) {
		key_word(printer, "addresses", "[");
		for (uint32_t i = 0; i < port->n_addresses; i++) {
			put_address(printer, ip_prefix_format(&port->addresses[i], text));
			fputs(i + 1 < port->n_addresses ? ", " : "]", printer->out);
		}
	}
	if (port->mpls)
		key_word(printer, "mpls", "true");
	if (port->bandwidth_bps > 0)
		key_rate(printer, "bandwidth", port->bandwidth_bps);
	if (port->shape)
		print_shape(printer, port->shape);
	print_mtus(printer, port, parent);
	if (port->queues)
		key_number(printer, "queues", port->queues);
	if (port->has_spread)
		key_word(printer, "spread", port->spread ? "true" : "false");
	if (port->no_twin)
		key_word(printer, "host", "false");
	if (port->twin)
		key_text(printer, "host", port->twin);
	end_entry(printer);
}

static void begin_nexthop(struct printer *printer, const struct config_nexthop *nexthop)
{
	begin_line(printer);
	begin_keys(printer, "-");
	key_text(printer, "port", printer->config->ports[nexthop->port].name);
	key_ip(printer, "address", &nexthop->address);
}

static void print_neighbor(struct printer *printer, const struct config_nexthop *nexthop)
{
	if (!nexthop->has_mac)
		return;
	begin_nexthop(printer, nexthop);
	key_mac(printer, &nexthop->mac);
	end_entry(printer);
}

static void print_bfd_peer(struct printer *printer, const struct config_bfd_peer *peer)
{
	const struct config_nexthop *nexthop = &printer->config->nexthops[peer->nexthop];

	begin_nexthop(printer, nexthop);
	if (peer->interval_us != DEFAULT_BFD_INTERVAL_US)
		key_duration(printer, "interval", peer->interval_us);
	if (peer->multiplier != DEFAULT_BFD_MULTIPLIER)
		key_number(printer, "multiplier", peer->multiplier);
	end_entry(printer);
}

static void print_tree(struct printer *printer, const struct config_tree *tree)
{
	const struct router_config *config = printer->config;

	if (tree->from != CONFIG_NONE)
		key_text(printer, "from", config->ports[tree->from].name);
	if (tree->n_lsps > 0 || tree->is_bud) {
		key_word(printer, "replicate", "[");
		for (uint32_t i = 0; i < tree->n_lsps; i++) {
			fputs(i > 0 ? ", " : "", printer->out);
			put_text(printer, config->lsps[tree->lsps[i]].name);
		}
		fputc(']', printer->out);
	}
	for (uint32_t i = 0; i < tree->n_ports; i++) {
		if (i == 0)
			key_word(printer, "ports", "[");
		put_text(printer, config->ports[tree->ports[i]].name);
		fputs(i + 1 < tree->n_ports ? ", " : "]", printer->out);
	}
	if (tree->is_bud)
		key_word(printer, "lookup", "true");
}

static void print_target(struct printer *printer, const struct config_target *target,
                         bool show_empty_out)
{
	const struct router_config *config = printer->config;

	switch ((enum config_target_kind)target->kind) {
	case CONFIG_TARGET_NEXTHOP:
		key_text(printer, "port", config->ports[config->nexthops[target->index].port].name);
		key_ip(printer, "via", &config->nexthops[target->index].address);
		if (target->n_out || show_empty_out) {
			put_key(printer, "out");
			put_numbers(printer, config->out_labels, target->out, target->n_out);
		}
		break;
	case CONFIG_TARGET_LSP:
		key_text(printer, "lsp", config->lsps[target->index].name);
		break;
	case CONFIG_TARGET_GROUP:
		key_text(printer, "group", config->groups[target->index].name);
		break;
	case CONFIG_TARGET_LOOKUP:
		key_word(printer, "lookup", "true");
		break;
	case CONFIG_TARGET_TREE:
		print_tree(printer, &config->trees[target->index]);
		break;
	case CONFIG_TARGET_COMPUTED:
		key_text(printer, "to", config->network->nodes[target->index].name);
		break;
	}
	if (target->ttl_model != config->ttl_model)
		key_word(printer, "ttl-model", config_ttl_model_name(target->ttl_model));
	if (target->payload != CONFIG_PAYLOAD_IP)
		key_word(printer, "payload", config_payload_name(target->payload));
	if (target->entropy)
		key_word(printer, "entropy", "true");
}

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

/* Fifteen digits bring back what a person wrote; seventeen bring back any double. */
static void put_double(struct printer *printer, double number)
{
	char text[32];

	snprintf(text, sizeof(text), "%.15g", number);
	fprintf(printer->out, "%.*g", strtod(text, NULL) == number ? 15 : 17, number);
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
	print_target(printer, &lsp->target, true);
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
	print_target(printer, &group->to->target, false);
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

static void print_label(struct printer *printer, const struct config_label *label)
{
	if (label->origin != CONFIG_ORIGIN_CONFIGURED)
		return;
	begin_line(printer);
	fprintf(printer->out, "%u", label->label);
	begin_keys(printer, ":");
	print_target(printer, &label->target, true);
	key_fec(printer, label->fec);
	end_entry(printer);
}

static void print_steers(struct printer *printer, const struct config_route *route)
{
	const struct router_config *config = printer->config;
	const char *lead = ", classes: {";

	for (uint32_t tc = 0; tc < CONFIG_CLASS_COUNT; tc++) {
		const struct config_target *target = config_route_target(config, route, tc);

		if (target == &route->target)
			continue;
		fputs(lead, printer->out);
		put_text(printer, config_class_name(&config->classes, tc));
		begin_keys(printer, ":");
		print_target(printer, target, false);
		fputc('}', printer->out);
		lead = ", ";
	}
	fputc('}', printer->out);
}

static void print_route(struct printer *printer, const struct config_route *route)
{
	char text[IP_TEXT_SIZE];

	begin_line(printer);
	put_address(printer, ip_prefix_format(&route->prefix, text));
	begin_keys(printer, ":");
	print_target(printer, &route->target, false);
	if (route->n_steers)
		print_steers(printer, route);
	end_entry(printer);
}

static void print_channel(struct printer *printer, const struct config_channel *channel)
{
	begin_line(printer);
	begin_keys(printer, "-");
	key_ip(printer, "source", &channel->addresses.source);
	key_ip(printer, "group", &channel->addresses.group);
	print_tree(printer, &printer->config->trees[channel->tree]);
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

int router_config_print(const struct router_config *config, FILE *out)
{
	struct printer printer = {.config = config, .out = out};

	print_settings(&printer);
	print_icmp(&printer);
	print_balancing(&printer);
	print_reports(&printer, &config->reports);
	print_frr(&printer, &config->frr);
	print_http(&printer, &config->http);
	printer.section = "classes";
	for (uint32_t tc = 0; tc < CONFIG_CLASS_COUNT; tc++)
		print_class(&printer, &config->classes.by_tc[tc], tc);
	printer.section = "ports";
	for (uint32_t i = 0; i < config->n_ports; i++)
		print_port(&printer, &config->ports[i]);
	printer.section = "neighbors";
	for (uint32_t i = 0; i < config->n_nexthops; i++)
		print_neighbor(&printer, &config->nexthops[i]);
	printer.section = "bfd";
	for (uint32_t i = 0; i < config->n_bfd_peers; i++)
		print_bfd_peer(&printer, &config->bfd_peers[i]);
	printer.section = "lsps";
	for (uint32_t i = 0; i < config->n_named_lsps; i++)
		print_lsp(&printer, &config->lsps[i]);
	printer.section = "groups";
	for (uint32_t i = 0; i < config->n_groups; i++)
		print_group(&printer, &config->groups[i]);
	printer.section = "labels";
	for (uint32_t i = 0; i < config->n_labels; i++)
		print_label(&printer, &config->labels[i]);
	printer.section = "routes";
	for (uint32_t i = 0; i < config->n_routes; i++)
		print_route(&printer, &config->routes[i]);
	printer.section = "channels";
	for (uint32_t i = 0; i < config->n_channels; i++)
		print_channel(&printer, &config->channels[i]);
	return fflush(out) != 0 || ferror(out) ? -EIO : 0;
}
