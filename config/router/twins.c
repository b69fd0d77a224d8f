/*
 * A port's `host`: the name of its twin, the Linux interface that has its addresses.
 */
#include "config/router/loader.h"

void twins_read(struct loader *loader, const struct value *value, struct config_port *port)
{
	bool wanted = true;

	if (!value || value_is_bool(value, &wanted))
		port->no_twin = !wanted;
	else if (value->kind == VALUE_TEXT && device_is_interface_name(value->text))
		port->twin = loader_copy(loader, value->text);
	else
		value_refuse(loader->source, value, "false, or %s", INTERFACE_NAME_RULE);
}

/* A port other than `except` that calls its twin so, or any whose device is so called; or NULL. */
static const struct config_port *find_owner(const struct router_config *config, const char *name,
                                            const struct config_port *except)
{
	for (uint32_t i = 0; i < config->n_ports; i++) {
		const struct config_port *port = &config->ports[i];

		if ((port->device.target && strcmp(port->device.target, name) == 0) ||
		    (port != except && port->twin && strcmp(port->twin, name) == 0))
			return port;
	}
	return NULL;
}

void twins_finish(struct loader *loader)
{
	const struct router_config *config = loader->config;

	for (uint32_t i = config->n_ports; i-- > 0;) {
		struct config_port *port = &config->ports[i];
		const struct config_port *owner =
			port->twin ? find_owner(config, port->twin, port) : NULL;

		if (!owner)
			continue;
		source_error(loader->source, port->line,
		             "interface %s already belongs to port '%s' on line %u; give 'host' "
		             "another name",
		             text_quote(port->twin).text, owner->name, owner->line);
		port->twin = NULL;
	}
}

void router_config_twin_name(const struct router_config *config, uint32_t index,
                             char name[CONFIG_INTERFACE_SIZE])
{
	const struct config_port *port = &config->ports[index];

	if (port->twin)
		snprintf(name, CONFIG_INTERFACE_SIZE, "%s", port->twin);
	else if (snprintf(name, CONFIG_INTERFACE_SIZE, "%s-host", port->name) >=
	                 CONFIG_INTERFACE_SIZE ||
	         !device_is_interface_name(name) || find_owner(config, name, NULL))
		snprintf(name, CONFIG_INTERFACE_SIZE, "port%hu-host", (uint16_t)(index + 1));
}
