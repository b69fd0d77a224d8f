/*
 * News of links: the carrier of devices that are Linux interfaces, and the fate of the twins.
 */
#include <net/if.h>
#include <string.h>

#include "control/host/requests.h"
#include "control/host/state.h"
#include "control/log.h"

void links_find_underlays(struct host *host)
{
	for (unsigned i = 0; i < host->devices->count; i++) {
		const struct config_port *port =
			&host->router->config->ports[host->devices->open[i].interface];
		enum config_device_kind kind = port->device.kind;

		host->underlays[i].port = port;
		if (kind == CONFIG_DEVICE_TAP || kind == CONFIG_DEVICE_AF_PACKET ||
		    kind == CONFIG_DEVICE_AF_XDP)
			host->underlays[i].index = if_nametoindex(port->device.target);
	}
}

static void set_carrier(struct host *host, unsigned device, bool carrier)
{
	host->devices->carriers[device] = carrier ? CARRIER_ON : CARRIER_OFF;
	devices_check_links(host->devices, host->router);
	host_follow_links(host);
}

/* A tap goes on working in another namespace, where its state cannot be seen. */
static void lose_underlay(struct host *host, unsigned device, bool moved)
{
	struct underlay *underlay = &host->underlays[device];

	underlay->index = 0;
	set_carrier(host, device, moved && underlay->port->device.kind == CONFIG_DEVICE_TAP);
}

/* udev may give a new tap a MAC of its own choosing. */
static void keep_mac(struct twin *twin, const struct mac_address *mac)
{
	const struct port_facts *facts = &twin->host->router->ports[twin->port].facts;

	if (twin->fd >= 0 && memcmp(mac, &facts->mac, sizeof(*mac)) != 0)
		request_link(twin->host->requests, twin->index, &facts->mac, facts->mtu);
}

static void replace_twin(struct twin *twin)
{
	bool is_tap = twin->fd >= 0;

	log_warning("%s is gone, %s", twin->name,
	            is_tap ? "and is made again" : "and its port is without a host stack");
	twin_lose(twin);
	if (is_tap)
		twin_make_again(twin);
}

/* Linux drops the routes through an interface that is set down. */
static void follow_self(struct twin *self, const struct message *message)
{
	if (message->removed) {
		replace_twin(self);
		return;
	}
	if (message->link.carrier && !self->running)
		exports_add_all(self->host);
	self->running = message->link.carrier;
}

static void follow_twin(struct twin *twin, const struct message *message)
{
	struct host *host = twin->host;

	/* Nexthop objects and the hops of IPv4 routes go and come with their link, unannounced. */
	if (twin->running != message->link.running && !message->dumped)
		monitor_resync(host);
	if (message->removed) {
		replace_twin(twin);
		return;
	}
	memcpy(twin->name, message->link.name, sizeof(twin->name));
	keep_mac(twin, &message->link.mac);
	twin->running = message->link.running;
}

void links_take(struct host *host, const struct message *message)
{
	uint32_t port = host_port_by_index(host, message->interface);

	for (unsigned i = 0; i < host->devices->count; i++) {
		if (!host->underlays[i].index || host->underlays[i].index != message->interface)
			continue;
		host->underlays[i].mark = host->mark;
		if (message->removed)
			lose_underlay(host, i, message->link.moved);
		else
			set_carrier(host, i, message->link.carrier);
	}
	if (port != CONFIG_NONE)
		follow_twin(&host->twins[port], message);
	else if (host->self.index && message->interface == host->self.index)
		follow_self(&host->self, message);
}

void links_sweep(struct host *host)
{
	for (unsigned i = 0; i < host->devices->count; i++) {
		if (host->underlays[i].index && host->underlays[i].mark != host->mark)
			lose_underlay(host, i, true);
	}
}
