/*
 * Making the twins. A tap lasts only as long as its descriptor, and takes its addresses, routes and
 * neighbors with it, so nothing is left however the process ends.
 */
#include <errno.h>
#include <event2/event.h>
#include <fcntl.h>
#include <libmnl/libmnl.h>
#include <net/if.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <linux/if_tun.h>

#include "control/af_xdp/interface.h"
#include "control/host/requests.h"
#include "control/host/state.h"
#include "control/log.h"

#define ANY_NAME "shunt%d"

enum {
	/* What the router itself sends must fit under any labels: it gets no ICMP errors. */
	SELF_MTU = 1280,
	FIRST_GROUP = 0x53480000, /* of interfaces; far from the numbers that people choose */
};

static int open_device(struct twin *twin, const char *name, int kind)
{
	struct ifreq request = {.ifr_flags = (short)(kind | IFF_NO_PI | IFF_TUN_EXCL)};
	int fd = open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC);

	if (fd < 0)
		return -errno;
	snprintf(request.ifr_name, sizeof(request.ifr_name), "%s", name);
	if (ioctl(fd, TUNSETIFF, &request) != 0) {
		int error = -errno;

		close(fd);
		return error;
	}
	twin->fd = fd;
	twin->carrier = true;
	memcpy(twin->name, request.ifr_name, sizeof(twin->name));
	twin->index = if_nametoindex(twin->name);
	return 0;
}

void twin_lose(struct twin *twin)
{
	if (twin->readable)
		event_free(twin->readable);
	if (twin->fd >= 0)
		close(twin->fd);
	twin->readable = NULL;
	twin->fd = -1;
	twin->index = 0;
	twin->running = false;
}

void twin_set_carrier(struct twin *twin, bool up)
{
	int carrier = up;

	if (twin->fd >= 0 && twin->carrier != up && ioctl(twin->fd, TUNSETCARRIER, &carrier) == 0)
		twin->carrier = up;
}

static void add_address(struct twin *twin, const struct ip_prefix *prefix, unsigned number)
{
	int error = request_address(twin->host->requests, twin->index, prefix, true);
	char text[IP_TEXT_SIZE];

	if (!error)
		twin->added |= UINT64_C(1) << number;
	else if (error != -EEXIST)
		log_warning("Linux refuses address %s on %s: %s", ip_prefix_format(prefix, text),
		            twin->name, strerror(-error));
}

static void add_addresses(struct twin *twin, const struct config_port *port)
{
	for (uint32_t i = 0; i < port->n_addresses; i++)
		add_address(twin, &port->addresses[i], i);
}

static void bring_up(struct twin *twin, const struct mac_address *mac, unsigned mtu, bool ipv6)
{
	static bool warned;
	int error = settings_for_twin(twin->name, ipv6);

	if (error && !warned)
		log_warning("cannot write the twins' settings in /proc/sys/net (%s), so Linux's "
		            "defaults hold for them",
		            strerror(-error));
	warned |= error;
	error = request_link(twin->host->requests, twin->index, mac, mtu);
	if (error)
		log_warning("cannot bring %s up: %s", twin->name, strerror(-error));
}

/* Without IPv6, a twin says nothing until it is asked. */
static bool needs_ipv6(const struct router_config *config, uint32_t port)
{
	for (uint32_t i = 0; i < config->ports[port].n_addresses; i++) {
		if (config->ports[port].addresses[i].address.version == 6)
			return true;
	}
	for (uint32_t i = 0; i < config->n_nexthops; i++) {
		const struct config_nexthop *nexthop = &config->nexthops[i];

		if (nexthop->port == port && nexthop->address.version == 6 && !nexthop->has_mac)
			return true;
	}
	return false;
}

static int make_tap(struct twin *twin)
{
	const struct router *router = twin->host->router;
	const struct port_facts *facts = &router->ports[twin->port].facts;
	char name[CONFIG_INTERFACE_SIZE];

	router_config_twin_name(router->config, twin->port, name);

	int error = open_device(twin, name, IFF_TAP);

	if (error == -EBUSY && (error = open_device(twin, ANY_NAME, IFF_TAP)) == 0)
		log_warning("port %s: there is already an interface %s, so its twin is %s",
		            router->config->ports[twin->port].name, name, twin->name);
	if (error)
		return error;
	twin_set_carrier(twin, facts->up);
	bring_up(twin, &facts->mac, facts->mtu, needs_ipv6(router->config, twin->port));
	return 0;
}

static void make_twin(struct twin *twin, const struct config_port *port)
{
	twin->index = shared_interface_of(twin->host->router->config, twin->port);

	int error = twin->index && if_indextoname(twin->index, twin->name) ? 0 : make_tap(twin);

	if (error)
		log_warning(
			"port %s has only its configured neighbors, as its twin cannot be made: "
			"%s",
			port->name, strerror(-error));
	else
		add_addresses(twin, port);
}

static void make_self(struct host *host)
{
	const struct router_config *config = host->router->config;
	const struct ip_prefix id = ip_prefix_of_host(&config->id);

	bring_up(&host->self, NULL, SELF_MTU, exports_need_ipv6(config));
	add_address(&host->self, &id, 0);
	host->self.running = true;
	exports_add_all(host);
}

void twin_make_again(struct twin *twin)
{
	struct host *host = twin->host;

	if (twin != &host->self)
		make_twin(twin, &host->router->config->ports[twin->port]);
	else if (open_device(twin, ANY_NAME, IFF_TUN) == 0)
		make_self(host);
	if (twin->fd < 0 || relay_watch(twin) != 0)
		log_warning("cannot make %s again", twin->name);
}

static uint32_t find_address(const struct config_port *port, const struct ip_prefix *prefix)
{
	for (uint32_t i = 0; i < port->n_addresses; i++) {
		if (ip_prefix_equal(&port->addresses[i], prefix))
			return i;
	}
	return CONFIG_NONE;
}

/*
 * Linux forgets an interface's neighbors with its last address, so the new ones come first. They
 * come again afterward: one may have clashed with an address that went, or have gone with it.
 */
static void change_addresses(struct twin *twin, const struct config_port *former,
                             const struct config_port *port)
{
	uint64_t leaving = twin->added;

	twin->added = 0;
	for (uint32_t i = 0; i < former->n_addresses; i++) {
		const uint32_t place = find_address(port, &former->addresses[i]);

		if (place != CONFIG_NONE) {
			twin->added |= (leaving >> i & 1) << place;
			leaving &= ~(UINT64_C(1) << i);
		}
	}
	add_addresses(twin, port);
	for (uint32_t i = 0; i < former->n_addresses; i++) {
		if (leaving >> i & 1)
			request_address(twin->host->requests, twin->index, &former->addresses[i],
			                false);
	}
	if (leaving)
		add_addresses(twin, port);
}

/* IPv6 is never switched off again, since FRR or the operator may have come to use it. */
void twin_follow(struct twin *twin, const struct router_config *former)
{
	const struct router_config *config = twin->host->router->config;
	const uint32_t port = twin->port;

	if (!twin->index)
		return;
	if (port == CONFIG_NONE) {
		if (exports_need_ipv6(config))
			settings_enable_ipv6(twin->name);
		return;
	}
	if (twin->fd >= 0 && needs_ipv6(config, port))
		settings_enable_ipv6(twin->name);
	change_addresses(twin, &former->ports[port], &config->ports[port]);
}

static bool wants_twins(const struct router_config *config)
{
	for (uint32_t i = 0; config->host_stack && i < config->n_ports; i++) {
		if (!config->ports[i].no_twin)
			return true;
	}
	return false;
}

/* The usual soft limit is no more than the number of ports. */
static void allow_many_descriptors(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit) == 0)
		setrlimit(RLIMIT_NOFILE, &(struct rlimit){limit.rlim_max, limit.rlim_max});
}

int twins_create(struct host *host)
{
	const struct router_config *config = host->router->config;

	host->self = (struct twin){.host = host, .port = CONFIG_NONE, .fd = -1};
	host->twins = calloc(config->n_ports + 1, sizeof(*host->twins));
	if (!host->twins)
		return -ENOMEM;
	for (uint32_t i = 0; i < config->n_ports; i++)
		host->twins[i] = (struct twin){.host = host, .port = i, .fd = -1};
	if (!wants_twins(config))
		return 0;

	int error = open_device(&host->self, ANY_NAME, IFF_TUN);

	if (error) {
		log_warning("cannot make taps (%s), so the router knows only its configured "
		            "neighbors and answers no ARP or ping; the host stack needs "
		            "/dev/net/tun and CAP_NET_ADMIN",
		            strerror(-error));
		return 0;
	}
	host->requests = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);
	if (!host->requests)
		return -errno;
	host->has_twins = true;
	allow_many_descriptors();
	for (unsigned i = 0; i < host->devices->count; i++) {
		const struct config_device *device = &host->underlays[i].port->device;

		if (device->kind == CONFIG_DEVICE_AF_PACKET)
			settings_shield(&host->underlays[i]);
		else if (device->kind == CONFIG_DEVICE_TAP)
			settings_for_far_end(device->target);
	}
	for (uint32_t i = 0; i < config->n_ports; i++) {
		if (!config->ports[i].no_twin)
			make_twin(&host->twins[i], &config->ports[i]);
	}
	make_self(host);
	return 0;
}

/* An interface that was only shared outlives the router. */
static void take_addresses_back(const struct twin *twin, const struct config_port *port)
{
	for (uint32_t i = 0; twin->index && twin->fd < 0 && i < port->n_addresses; i++) {
		if (twin->added >> i & 1)
			request_address(twin->host->requests, twin->index, &port->addresses[i],
			                false);
	}
}

/* Closing a tap takes Linux tens of milliseconds, and deleting a group of them hardly longer. */
static void delete_taps(const struct host *host)
{
	uint32_t group = FIRST_GROUP + host->self.index;

	request_link_group(host->requests, host->self.index, group);
	for (uint32_t i = 0; i < host->router->config->n_ports; i++) {
		if (host->twins[i].fd >= 0 && host->twins[i].index)
			request_link_group(host->requests, host->twins[i].index, group);
	}
	request_delete_group(host->requests, group);
}

void twins_free(struct host *host)
{
	if (host->has_twins && host->self.index)
		delete_taps(host);
	for (uint32_t i = 0; host->twins && i < host->router->config->n_ports; i++) {
		take_addresses_back(&host->twins[i], &host->router->config->ports[i]);
		twin_lose(&host->twins[i]);
	}
	twin_lose(&host->self);
	for (unsigned i = 0; i < host->devices->count; i++)
		settings_unshield(&host->underlays[i]);
	if (host->requests)
		mnl_socket_close(host->requests);
	free(host->twins);
}
