#include "control/af_xdp/port.h"

#include <errno.h>
#include <netpacket/packet.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "control/log.h"
#include "dataplane/io/runtime.h"

static const struct config_port *config_of(const struct af_xdp_port *port)
{
	return &port->config->ports[port->index];
}

/* Logs a refusal, or a warning if `error` is 0. Returns `error`. */
static PRINTF_LIKE(3) int say(const struct af_xdp_port *port, int error, const char *format, ...)
{
	const struct config_port *config = config_of(port);
	char text[512];
	va_list values;

	va_start(values, format);
	vsnprintf(text, sizeof(text), format, values);
	va_end(values);
	log_at(port->config->path, config->line, "%sport %s (%s)%s: %s",
	       error ? "" : "warning: ", config->name, config->device.text,
	       error ? " cannot start" : "", text);
	return error;
}

static int check_interface(struct af_xdp_port *port)
{
	const char *name = config_of(port)->device.target;
	int error = shared_interface_read(name, &port->interface);

	if (error == -ENODEV)
		return say(port, error, "there is no interface %s in this network namespace", name);
	if (error)
		return say(port, error, "%s", strerror(-error));
	if (!port->interface.is_ethernet)
		return say(port, -EINVAL, "%s is not an Ethernet interface", name);
	if (port->interface.mtu > PAGED_BUFFER_MTU)
		return say(
			port, -EMSGSIZE,
			"%s has an MTU of %u, and a frame must fit in a page; `ip link set %s mtu "
			"%d` is the most that will do",
			name, port->interface.mtu, name, PAGED_BUFFER_MTU);
	return 0;
}

/* Linux answers ARP with the interface's MAC, so neighbors would send to no other. */
static int check_macs(const struct af_xdp_port *port)
{
	const struct mac_address *mac = &port->interface.mac;
	const char *name = config_of(port)->device.target;
	char text[MAC_TEXT_SIZE];

	for (uint32_t i = 0; i < port->config->n_ports; i++) {
		const struct config_port *other = &port->config->ports[i];

		if ((i == port->index || other->parent == port->index) && other->has_mac &&
		    memcmp(&other->mac, mac, sizeof(*mac)) != 0)
			return say(
				port, -EINVAL,
				"it shares the MAC of %s, which is %s; remove `mac` from port %s",
				name, mac_address_format(mac, text), other->name);
	}
	return 0;
}

/* Linux does not know of a sub-port's VLAN and groups, and so the NIC's filters would stop them. */
static int let_vlans_in(struct af_xdp_port *port)
{
	const struct packet_mreq request = {.mr_ifindex = (int)port->interface.index,
	                                    .mr_type = PACKET_MR_PROMISC};
	const char *name = config_of(port)->device.target;
	bool has_vlans = false;

	for (uint32_t i = 0; i < port->config->n_ports; i++)
		has_vlans |= port->config->ports[i].parent == port->index;
	if (!has_vlans)
		return 0;
	if (port->interface.strips_tags)
		say(port, 0,
		    "%s may strip VLAN tags before XDP sees them; run `ethtool -K %s rxvlan off`",
		    name, name);
	port->promiscuity = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
	if (port->promiscuity < 0 ||
	    setsockopt(port->promiscuity, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &request,
	               sizeof(request)) != 0)
		return say(port, -errno, "%s cannot be made promiscuous: %s", name,
		           strerror(errno));
	return 0;
}

static int choose_queues(struct af_xdp_port *port)
{
	const struct shared_interface *interface = &port->interface;
	const struct config_port *config = config_of(port);
	const char *name = config->device.target;

	port->n_queues = config->queues ?: interface->n_combined;
	if (port->n_queues > interface->n_combined)
		return say(
			port, -ERANGE,
			"`queues` asks for %u, and %s has %u that AF_XDP can use; see `ethtool -l %s`",
			port->n_queues, name, interface->n_combined, name);
	if (port->n_queues > CONFIG_MAX_QUEUES)
		port->n_queues = CONFIG_MAX_QUEUES;
	if (port->n_queues < interface->n_queues)
		say(port, 0,
		    "the router reads %u of the %u queues of %s, and does not forward what comes on "
		    "the others; `ethtool -L` sets their number",
		    port->n_queues, interface->n_queues, name);
	return 0;
}

/*
 * This tells a running router's program from a leftover. An abstract socket's name belongs to the
 * network namespace, as the interface's index does, and is free again when its process ends.
 */
static int claim_interface(struct af_xdp_port *port)
{
	struct sockaddr_un address = {.sun_family = AF_UNIX};
	int length = snprintf(address.sun_path + 1, sizeof(address.sun_path) - 1, "shunt/af-xdp/%u",
	                      port->interface.index);

	port->claim = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	if (port->claim >= 0 && bind(port->claim, (struct sockaddr *)&address,
	                             offsetof(struct sockaddr_un, sun_path) + 1 + length) == 0)
		return 0;
	if (errno == EADDRINUSE)
		return say(port, -EBUSY, "another shuntd is using %s; `ss -xap src @%s` names it",
		           config_of(port)->device.target, address.sun_path + 1);
	return say(port, -errno, "%s", strerror(errno));
}

static int clear_interface(const struct af_xdp_port *port)
{
	const struct config_port *config = config_of(port);
	const char *name = config->device.target;
	struct xdp_occupant occupant;

	if (!steering_allowed())
		return say(
			port, -EPERM,
			"loading an XDP program needs root, and a user namespace's root will not do");

	int error = steering_clear(port->interface.index, &occupant);

	if (error == -EEXIST)
		return say(
			port, error,
			"%s already has the XDP program '%s' (id %u); stop its owner, or remove it "
			"with `ip link set %s %s off`",
			name, occupant.name, occupant.id, name,
			occupant.generic ? "xdpgeneric" : "xdp");
	if (error)
		return say(port, error, "the XDP program on %s cannot be replaced: %s", name,
		           strerror(-error));
	if (occupant.id)
		log_info("port %s: replacing the XDP program that an earlier router left on %s",
		         config->name, name);
	return 0;
}

static int write_object(struct af_xdp_port *port)
{
	port->object = steering_object();
	return port->object < 0 ? say(port, port->object, "%s", strerror(-port->object)) : 0;
}

int af_xdp_port_create(const struct router_config *config, uint32_t index,
                       struct af_xdp_port **result)
{
	struct af_xdp_port draft = {
		.config = config, .index = index, .claim = -1, .promiscuity = -1, .object = -1};
	struct af_xdp_port *port = malloc(sizeof(*port));

	if (!port)
		return say(&draft, -ENOMEM, "out of memory");
	*port = draft;

	int error = check_interface(port);

	if (!error)
		error = check_macs(port);
	if (!error)
		error = choose_queues(port);
	if (!error)
		error = claim_interface(port);
	if (!error)
		error = clear_interface(port);
	if (!error)
		error = let_vlans_in(port);
	if (!error)
		error = write_object(port);
	if (error)
		af_xdp_port_free(port);
	else
		*result = port;
	return error;
}

int af_xdp_port_find_program(struct af_xdp_port *port)
{
	int error = steering_find(port->interface.index, &port->program, &port->steering);

	if (error == -ENOENT)
		return say(port, error, "its XDP program must be the router's; remove `xdp_prog`");
	return error ? say(port, error, "its XDP program is out of reach: %s", strerror(-error))
	             : 0;
}

void af_xdp_port_free(struct af_xdp_port *port)
{
	if (!port)
		return;
	steering_free(port->steering);
	if (port->object >= 0)
		close(port->object);
	if (port->promiscuity >= 0)
		close(port->promiscuity);
	if (port->claim >= 0)
		close(port->claim);
	free(port);
}
