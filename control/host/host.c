#include "control/host/host.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct host {
	struct router *router;
	struct {
		char name[CONFIG_INTERFACE_SIZE];
		unsigned index;
	} interfaces[CONFIG_MAX_PORTS];
};

int host_start(struct router *router, struct devices *devices, struct event_base *events,
               struct host **host)
{
	(void)devices;
	(void)events;
	*host = calloc(1, sizeof(**host));
	if (!*host)
		return -ENOMEM;
	(*host)->router = router;
	return 0;
}

void host_free(struct host *host)
{
	free(host);
}

const char *host_interface_name(const struct host *host, uint32_t port)
{
	return host->interfaces[port].index ? host->interfaces[port].name : NULL;
}

unsigned host_interface_index(const struct host *host, uint32_t port)
{
	return host->interfaces[port].index;
}

uint32_t host_port_by_name(const struct host *host, const char *name)
{
	for (uint32_t i = 0; i < host->router->config->n_ports; i++) {
		if (host->interfaces[i].index && strcmp(host->interfaces[i].name, name) == 0)
			return i;
	}
	return CONFIG_NONE;
}

uint32_t host_port_by_index(const struct host *host, unsigned index)
{
	for (uint32_t i = 0; index && i < host->router->config->n_ports; i++) {
		if (host->interfaces[i].index == index)
			return i;
	}
	return CONFIG_NONE;
}

void host_resolve(struct host *host, uint32_t nexthop)
{
	(void)host;
	(void)nexthop;
}
