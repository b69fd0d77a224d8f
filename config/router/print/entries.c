/*
 * Prints labels, routes and channels, and where they lead.
 */
#include "config/router/print/printer.h"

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

void printer_write_target(struct printer *printer, const struct config_target *target,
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

static void print_label(struct printer *printer, const struct config_label *label)
{
	if (label->origin != CONFIG_ORIGIN_CONFIGURED)
		return;
	begin_line(printer);
	fprintf(printer->out, "%u", label->label);
	begin_keys(printer, ":");
	printer_write_target(printer, &label->target, true);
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
		printer_write_target(printer, target, false);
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
	printer_write_target(printer, &route->target, false);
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

void printer_write_entries(struct printer *printer)
{
	const struct router_config *config = printer->config;

	printer->section = "labels";
	for (uint32_t i = 0; i < config->n_labels; i++)
		print_label(printer, &config->labels[i]);
	printer->section = "routes";
	for (uint32_t i = 0; i < config->n_routes; i++)
		print_route(printer, &config->routes[i]);
	printer->section = "channels";
	for (uint32_t i = 0; i < config->n_channels; i++)
		print_channel(printer, &config->channels[i]);
}
