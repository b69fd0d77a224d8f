#include "control/af_xdp/sharing.h"

#include <assert.h>
#include <errno.h>
#include <event2/event.h>
#include <ifaddrs.h>
#include <netinet/in.h>
#include <unistd.h>

#include <linux/rtnetlink.h>

#include "config/store/array.h"
#include "control/host/host.h"
#include "control/log.h"
#include "dataplane/wire.h"

enum {
	NOTICES_PER_TURN = 1024
};

struct sharing {
	struct af_xdp_port *ports[CONFIG_MAX_DEVICES];
	unsigned n_ports;
	int notices; /* readable when Linux's addresses have changed */
	struct event *changed;
	int error; /* of the last attempt to pass them on */
};

static struct steer_address address_of(const struct sockaddr *socket_address)
{
	struct steer_address address = {0};

	if (socket_address && socket_address->sa_family == AF_INET) {
		address.version = 4;
		memcpy(address.bytes, &((const struct sockaddr_in *)socket_address)->sin_addr,
		       sizeof(struct in_addr));
	} else if (socket_address && socket_address->sa_family == AF_INET6) {
		address.version = 6;
		memcpy(address.bytes, &((const struct sockaddr_in6 *)socket_address)->sin6_addr,
		       sizeof(struct in6_addr));
	}
	return address;
}

static int pass_addresses_on(const struct sharing *sharing)
{
	struct steer_address *addresses = NULL;
	struct ifaddrs *list;
	uint32_t count = 0;
	int error = 0;

	if (getifaddrs(&list) != 0)
		return -errno;
	for (const struct ifaddrs *item = list; item && !error; item = item->ifa_next) {
		struct steer_address address = address_of(item->ifa_addr);

		if (address.version && ARRAY_APPEND(addresses, count))
			addresses[count - 1] = address;
		else if (address.version)
			error = -ENOMEM;
	}
	freeifaddrs(list);
	for (unsigned i = 0; error != -ENOMEM && i < sharing->n_ports; i++)
		error = steering_set_addresses(sharing->ports[i]->steering, addresses, count)
		                ?: error;
	free(addresses);
	return error;
}

/* After a failure it tries again each second, since the host may be out of reach meanwhile. */
static int follow_addresses(struct sharing *sharing)
{
	static const struct timeval second = {.tv_sec = 1};
	int error = pass_addresses_on(sharing);

	if (error == -E2BIG && error != sharing->error)
		log_warning(
			"af-xdp: Linux has more than %d addresses, and gets no traffic for the rest",
			STEER_MAX_ADDRESSES);
	else if (error && error != sharing->error)
		log_warning("af-xdp: cannot follow Linux's addresses: %s", strerror(-error));
	sharing->error = error;
	event_add(sharing->changed, error ? &second : NULL);
	return error;
}

/* A notice only says that it is time to look again, so it does not matter if some are lost. */
static void on_change(evutil_socket_t fd, short what, void *argument)
{
	struct sharing *sharing = argument;

	(void)fd;
	(void)what;
	for (int i = 0; i < NOTICES_PER_TURN; i++) {
		if (recv(sharing->notices, NULL, 0, 0) < 0 && errno != ENOBUFS)
			break;
	}
	follow_addresses(sharing);
}

static int listen_for_changes(struct sharing *sharing, struct event_base *events)
{
	struct sockaddr_nl groups = {.nl_family = AF_NETLINK,
	                             .nl_groups = RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR};

	sharing->notices =
		socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_ROUTE);
	if (sharing->notices < 0 ||
	    bind(sharing->notices, (struct sockaddr *)&groups, sizeof(groups)) != 0)
		return -errno;
	sharing->changed = event_new(events, sharing->notices, EV_READ, on_change, sharing);
	return sharing->changed ? follow_addresses(sharing) : -ENOMEM;
}

static struct steer_address bfd_peer_on(const struct router_config *config, uint32_t index,
                                        uint32_t port)
{
	const struct config_nexthop *peer = &config->nexthops[config->bfd_peers[index].nexthop];
	struct steer_address address = {0};

	if (peer->port == port || config->ports[peer->port].parent == port) {
		address.version = peer->address.version;
		memcpy(address.bytes, peer->address.bytes, sizeof(address.bytes));
	}
	return address;
}

static int set_bfd_peers(const struct af_xdp_port *port)
{
	struct steer_address peers[CONFIG_MAX_BFD_PEERS];
	uint32_t count = 0;

	static_assert((int)CONFIG_MAX_BFD_PEERS <= STEER_MAX_BFD_PEERS, "all may be on one port");
	for (uint32_t i = 0; i < port->config->n_bfd_peers; i++) {
		peers[count] = bfd_peer_on(port->config, i, port->index);
		count += peers[count].version != 0;
	}
	return steering_set_bfd_peers(port->steering, peers, count);
}

static int configure(const struct af_xdp_port *port, const struct host *host)
{
	struct steer_settings settings = {.bfd_port = htons(PORT_BFD),
	                                  .lsp_ping_port = htons(PORT_LSP_PING)};

	if (port->config->reports.enabled)
		settings.reports_port = htons(PORT_REPORTS);
	memcpy(settings.mac, port->interface.mac.bytes, sizeof(settings.mac));
	for (uint32_t i = 0; i < port->config->n_ports; i++) {
		const struct config_port *other = &port->config->ports[i];

		if (other->parent == port->index)
			settings.vlans[other->vlan] =
				host_has_tap(host, i) ? STEER_VLAN_ROUTER : STEER_VLAN_SHARED;
	}
	return set_bfd_peers(port) ?: steering_configure(port->steering, &settings);
}

int sharing_start(const struct daemon *daemon, struct event_base *events, struct sharing **result)
{
	const struct devices *devices = &daemon->devices;
	struct sharing *sharing = calloc(1, sizeof(*sharing));

	if (!sharing)
		return -ENOMEM;
	sharing->notices = -1;
	for (unsigned i = 0; i < devices->count; i++) {
		if (devices->af_xdp[i])
			sharing->ports[sharing->n_ports++] = devices->af_xdp[i];
	}

	int error = sharing->n_ports > 0 ? listen_for_changes(sharing, events) : 0;

	for (unsigned i = 0; !error && i < sharing->n_ports; i++)
		error = configure(sharing->ports[i], daemon->host);
	if (error)
		sharing_free(sharing);
	else
		*result = sharing;
	return error;
}

void sharing_switch(struct sharing *sharing, const struct host *host,
                    const struct router_config *config)
{
	for (unsigned i = 0; i < sharing->n_ports; i++) {
		struct af_xdp_port *port = sharing->ports[i];

		port->config = config;

		int error = configure(port, host);

		if (error)
			log_error("port %s: its XDP program has missed a change of BFD's peers or "
			          "of reports: %s",
			          config->ports[port->index].name, strerror(-error));
	}
}

void sharing_free(struct sharing *sharing)
{
	if (!sharing)
		return;
	if (sharing->changed)
		event_free(sharing->changed);
	if (sharing->notices >= 0)
		close(sharing->notices);
	free(sharing);
}
