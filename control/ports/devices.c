#include "control/ports/devices.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>

#include "control/log.h"
#include "control/ports/dpdk_log.h"
#include "control/ports/eal.h"
#include "control/ports/identity.h"
#include "control/ports/tap_queue.h"
#include "control/tables/interfaces.h"
#include "control/unix_socket.h"

enum {
	FIRST_NUMBER = 100, /* of our devices' names, clear of those that users give to a vdev */
	USUAL_BUFFER = 2048,
	/* Headers, the labels that may be popped, and what a driver keeps in a frame's slot. */
	BEYOND_MTU = 256,
	PAGE = 4096,
};

/* Any frame that could leave by some port fits in one buffer. */
static uint16_t buffer_size(const struct router_config *config)
{
	unsigned size = USUAL_BUFFER;

	for (uint32_t i = 0; i < config->n_ports; i++) {
		unsigned needed = config_port_largest_mtu(&config->ports[i]) + BEYOND_MTU;

		if (needed > size)
			size = (needed + PAGE - 1) / PAGE * PAGE;
	}
	return size;
}

/* A NIC gives each worker a queue if it can. The far end of a virtual link may expect just one. */
static unsigned wanted_queues(const struct config_port *port, unsigned n_workers)
{
	if (port->queues > 0)
		return port->queues;
	if (port->device.kind != CONFIG_DEVICE_PCI)
		return 1;
	return n_workers < CONFIG_MAX_QUEUES ? n_workers : CONFIG_MAX_QUEUES;
}

/* Returns how many devices there are to open. */
static unsigned plan(struct devices *devices, const struct router_config *config,
                     unsigned n_workers)
{
	unsigned count = 0;

	for (uint32_t i = 0; i < config->n_ports; i++) {
		if (config->ports[i].parent == CONFIG_NONE)
			devices->open[count++] = (struct worker_device){
				.device.n_queues = wanted_queues(&config->ports[i], n_workers),
				.interface = i,
				.shaped_buffers = shaping_buffers(config, i),
			};
	}
	for (unsigned i = 0; i < count; i++) {
		const struct config_port *port = &config->ports[devices->open[i].interface];

		devices->open[i].spread = port->has_spread ? port->spread : n_workers > count;
	}
	return count;
}

static int prepare_af_xdp(struct devices *devices, const struct router_config *config,
                          unsigned count)
{
	for (unsigned i = 0; i < count; i++) {
		uint32_t port = devices->open[i].interface;

		if (config->ports[port].device.kind != CONFIG_DEVICE_AF_XDP)
			continue;

		int error = af_xdp_port_create(config, port, &devices->af_xdp[i]);

		if (error)
			return error;
		devices->open[i].device.n_queues = devices->af_xdp[i]->n_queues;
	}
	return 0;
}

/* Frames from AF_XDP can wait wherever others can, and its own rings are longer. */
static struct buffer_needs needed_buffers(const struct devices *devices,
                                          const struct router_config *config, unsigned count,
                                          unsigned n_workers)
{
	struct buffer_needs needs = {.count = workers_buffers(n_workers, devices->open, count),
	                             .size = buffer_size(config)};

	if (config->n_trees > 0)
		needs.count += SHARED_PAYLOADS;
	for (unsigned i = 0; i < count; i++) {
		if (devices->af_xdp[i])
			needs.n_paged += devices->af_xdp[i]->n_queues * 2 *
			                 (AF_XDP_DESCRIPTORS - DEVICE_DESCRIPTORS);
	}
	if (needs.n_paged > 0)
		needs.n_paged += needs.count;
	return needs;
}

/* A NIC's filters pass only its own MAC, and those of some pass no VLAN. */
static bool needs_filters_off(const struct router_config *config, uint32_t device_port)
{
	for (uint32_t i = 0; i < config->n_ports; i++) {
		if (config->ports[i].parent == device_port)
			return true;
	}
	return config->ports[device_port].has_mac;
}

static void note_facts(struct port_facts *facts, const struct router_config *config,
                       const struct worker_device *open)
{
	const struct config_port *port = &config->ports[open->interface];
	const struct device_kind *kind = device_kind_of(&port->device);
	struct device_link link = device_link(&open->device);
	unsigned most_mtu = kind->most_mtu ? kind->most_mtu(&port->device) : 0;

	*facts = (struct port_facts){port_default_mac(config, open->interface), port->mtu,
	                             port->mpls_mtu, link.up, link.speed_bps};
	if (kind->own_mac && !port->has_mac)
		memcpy(facts->mac.bytes, open->device.mac, sizeof(facts->mac.bytes));
	if (most_mtu && config_port_largest_mtu(port) > most_mtu) {
		facts->mtu = MIN(port->mtu, most_mtu);
		facts->mpls_mtu = MIN(port->mpls_mtu, most_mtu);
		log_at(config->path, port->line,
		       "warning: port %s (%s) can have an MTU of %u at most", port->name,
		       port->device.text, most_mtu);
	}
	if (open->device.promiscuous_refused)
		log_at(config->path, port->line,
		       "warning: port %s (%s) refuses promiscuous mode, and so may miss frames for "
		       "a configured `mac` or a VLAN",
		       port->name, port->device.text);
}

static int open_next(struct devices *devices, const struct router_config *config,
                     struct buffer_needs buffers)
{
	struct worker_device *next = &devices->open[devices->count];
	const struct config_port *port = &config->ports[next->interface];
	const struct device_kind *kind = device_kind_of(&port->device);
	struct af_xdp_port *af_xdp = devices->af_xdp[devices->count];
	char *arguments = devices->arguments[devices->count], text[DEVICE_TEXT_SIZE];
	const struct device_request request = {
		.arguments = arguments,
		.physical = port->device.kind == CONFIG_DEVICE_PCI,
		.af_xdp = af_xdp != NULL,
		/* Once its peer has left, it takes interrupts whether or not they are wanted. */
		.link_interrupts = port->device.kind == CONFIG_DEVICE_VIRTIO_USER,
		.n_queues = next->device.n_queues,
		.fewer_queues_will_do = port->queues == 0,
		.mtu = config_port_largest_mtu(port),
		.promiscuous =
			!kind->own_mac || (!af_xdp && needs_filters_off(config, next->interface)),
		.share_payloads = config->n_trees > 0,
		.buffers = buffers,
	};
	const char *failure;

	device_arguments(&port->device,
	                 (struct device_shape){FIRST_NUMBER + devices->count, request.n_queues,
	                                       buffers.size, af_xdp ? af_xdp->object : -1},
	                 arguments);
	if (kind->has_socket)
		unix_socket_remove_stale(port->device.target);

	int error = device_open(&request, &next->device, &failure);

	if (error) {
		bool explained = error == -ERANGE || error == -EMSGSIZE || error == -ENOMEM;
		const char *cause = explained ? NULL : kind->diagnose(&port->device, text);

		dpdk_log_show();
		log_at(config->path, port->line, "port %s (%s) cannot start: %s%s%s", port->name,
		       port->device.text, failure, cause ? "; likely cause: " : "", cause ?: "");
		return error;
	}
	if (port->device.kind == CONFIG_DEVICE_TAP && tap_queue_lengthen(port->device.target) != 0)
		log_at(config->path, port->line,
		       "warning: port %s (%s) keeps Linux's short queue, and so may miss bursts",
		       port->name, port->device.text);
	if (port->device.kind == CONFIG_DEVICE_AF_PACKET &&
	    overflow_create(port->device.target, &devices->overflows[devices->count]) != 0)
		log_at(config->path, port->line,
		       "warning: port %s (%s) cannot count the frames that it misses", port->name,
		       port->device.text);

	struct port_facts *facts = &devices->facts[next->interface];

	note_facts(facts, config, next);
	next->needs_link = kind->needs_link;
	next->mtu = MAX(facts->mtu, facts->mpls_mtu);
	pools_add(&devices->pools, next->device.pool);
	devices->requests[devices->count++] = request;
	dpdk_log_forget();
	return af_xdp ? af_xdp_port_find_program(af_xdp) : 0;
}

int devices_open(struct devices *devices, const struct router_config *config,
                 const struct cores *cores, char *const *eal_arguments)
{
	unsigned count = plan(devices, config, cores->n_workers);
	int error = prepare_af_xdp(devices, config, count);
	struct buffer_needs buffers = needed_buffers(devices, config, count, cores->n_workers);

	if (!error)
		error = eal_start(config, cores, buffers, eal_arguments);
	devices->runtime_started = !error;
	while (!error && devices->count < count)
		error = open_next(devices, config, buffers);
	for (unsigned i = 0; !error && i < count; i++)
		error = shaping_add_device(&devices->shaping, config, devices->open[i].interface,
		                           devices->open[i].device.node);
	if (!error)
		dpdk_log_stop_holding();
	return error;
}

void devices_close(struct devices *devices)
{
	shaping_release(&devices->shaping);
	while (devices->count > 0)
		device_close(&devices->open[--devices->count].device);
	if (devices->runtime_started)
		runtime_stop();
	for (unsigned i = 0; i < CONFIG_MAX_DEVICES; i++) {
		af_xdp_port_free(devices->af_xdp[i]);
		overflow_free(devices->overflows[i]);
	}
}

void devices_check_links(const struct devices *devices, struct router *router)
{
	for (unsigned i = 0; i < devices->count; i++) {
		uint32_t port = devices->open[i].interface;
		const struct port_facts *known = &router->ports[port].facts;
		struct device_link link = device_link(&devices->open[i].device);

		overflow_count(devices->overflows[i]);
		if (devices->carriers[i] != CARRIER_BY_DRIVER)
			link.up = devices->carriers[i] == CARRIER_ON;
		if (link.up != known->up)
			log_info("port %s: link %s", router->config->ports[port].name,
			         link.up ? "up" : "down");
		if (link.up != known->up || link.speed_bps != known->speed_bps)
			interfaces_set_link(router, port, link.up, link.speed_bps);
	}
}

const struct worker_device *devices_find(const struct devices *devices,
                                         const struct router_config *config, uint32_t port)
{
	const struct worker_device *device = devices->open;

	while (device->interface != port && device->interface != config->ports[port].parent)
		device++;
	return device;
}

struct device_losses devices_losses(const struct devices *devices,
                                    const struct worker_device *device)
{
	struct device_losses losses = device_losses(&device->device);

	losses.missed += overflow_count(devices->overflows[device - devices->open]);
	return losses;
}
