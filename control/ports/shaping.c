#include "control/ports/shaping.h"

#include <string.h>

#include "config/shape.h"
#include "control/log.h"
#include "control/ports/dpdk_log.h"
#include "dataplane/shaping/shaper.h"

_Static_assert((int)CONFIG_CLASS_COUNT == SHAPER_CONTROL, "a shaper has every class");
_Static_assert((int)CONFIG_MAX_SHAPED_PORTS <= MAX_SHAPERS, "one worker can have every shaper");
_Static_assert((int)CONFIG_MAX_PORTS == MAX_INTERFACES, "workers look shapers up by interface");

static bool is_shaped_on(const struct router_config *config, uint32_t port, uint32_t device_port)
{
	return config->ports[port].shape &&
	       (port == device_port || config->ports[port].parent == device_port);
}

static struct shaper_settings settings_of(const struct router_config *config,
                                          const struct config_port *port)
{
	const struct config_port *device =
		port->parent == CONFIG_NONE ? port : &config->ports[port->parent];
	struct shaper_settings settings = {
		.rate_bps = (uint64_t)port->bandwidth_bps,
		.depth_us = port->shape->depth_us,
		.longest_frame =
			ETHER_HEADER_SIZE + VLAN_TAG_SIZE + config_port_largest_mtu(device),
	};

	for (uint32_t tc = 0; tc < CONFIG_CLASS_COUNT; tc++)
		settings.services[tc] = (struct shaper_service){port->shape->by_tc[tc].priority,
		                                                port->shape->by_tc[tc].weight};
	return settings;
}

uint32_t shaping_buffers(const struct router_config *config, uint32_t device_port)
{
	uint32_t count = 0;

	for (uint32_t i = 0; i < config->n_ports; i++) {
		if (is_shaped_on(config, i, device_port))
			count += shaper_buffers(config->ports[i].shape->buffers);
	}
	return count;
}

int shaping_add_device(struct shaping *shaping, const struct router_config *config,
                       uint32_t device_port, int node)
{
	for (uint32_t i = 0; i < config->n_ports; i++) {
		if (!is_shaped_on(config, i, device_port))
			continue;

		const struct config_port *port = &config->ports[i];
		const struct shaper_settings settings = settings_of(config, port);
		int error =
			shaper_create(&settings, port->shape->buffers, node, &shaping->by_port[i]);

		if (error) {
			dpdk_log_show();
			log_at(config->path, port->line, "port %s cannot be shaped: %s", port->name,
			       strerror(-error));
			return error;
		}
	}
	return 0;
}

void shaping_release(struct shaping *shaping)
{
	for (uint32_t i = 0; i < CONFIG_MAX_PORTS; i++)
		shaper_free(shaping->by_port[i]);
}

int shaping_prepare(struct shaping *shaping, const struct router_config *next)
{
	int error = 0;

	for (uint32_t i = 0; !error && i < next->n_ports; i++) {
		if (!shaping->by_port[i])
			continue;

		const struct shaper_settings settings = settings_of(next, &next->ports[i]);

		error = shaper_prepare(shaping->by_port[i], &settings);
	}
	return error;
}

void shaping_commit(struct shaping *shaping)
{
	for (uint32_t i = 0; i < CONFIG_MAX_PORTS; i++) {
		if (shaping->by_port[i])
			shaper_commit(shaping->by_port[i]);
	}
}
