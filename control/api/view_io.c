/*
 * Views of the packets' way through the router: ports, buffers, workers, punts and drops.
 */
#include "control/api/views.h"
#include "control/tables/interfaces.h"
#include "control/watchdog.h"
#include "dataplane/shaping/shaper.h"
#include "dataplane/totals.h"

static json_t *addresses_of(const struct config_port *port)
{
	json_t *addresses = json_array();
	char text[IP_TEXT_SIZE];

	for (uint32_t i = 0; i < port->n_addresses; i++)
		addresses = with_item(addresses,
		                      json_string(ip_prefix_format(&port->addresses[i], text)));
	return addresses;
}

/* What its parent refuses is not known by VLAN, so a sub-port counts all it passes on as sent. */
static struct traffic passed_on(const struct shaper *shaper, struct traffic offered)
{
	struct traffic sum = {0};

	if (!shaper)
		return offered;
	for (unsigned i = 0; i < SHAPER_CLASSES; i++) {
		const struct traffic sent = shaper_count(shaper, i).sent;

		traffic_add(&sum, sent.packets, sent.bytes);
	}
	return sum;
}

static json_t *with_port_counters(json_t *row, const struct daemon *daemon, uint32_t port)
{
	const struct interface_counters counters =
		totals_interface(daemon->router->dataplane, port);
	const struct traffic sent =
		daemon->router->config->ports[port].parent == CONFIG_NONE
			? counters.sent
			: passed_on(daemon->devices.shaping.by_port[port], counters.offered);

	row = with_count(row, "rx_packets", counters.received.packets);
	row = with_count(row, "rx_bytes", counters.received.bytes);
	row = with_count(row, "tx_packets", sent.packets);
	row = with_count(row, "tx_bytes", sent.bytes);
	row = with_count(row, "offered_packets", counters.offered.packets);
	return with_count(row, "offered_bytes", counters.offered.bytes);
}

static json_t *port_row(const struct daemon *daemon, uint32_t index)
{
	const struct router *router = daemon->router;
	const struct config_port *config = &router->config->ports[index];
	const struct port *port = &router->ports[index];
	const struct worker_device *open = devices_find(&daemon->devices, router->config, index);
	bool sub_port = config->parent != CONFIG_NONE;
	double bandwidth_bps = port_bandwidth_bps(router, index);
	const struct device_losses losses =
		sub_port ? (struct device_losses){0} : devices_losses(&daemon->devices, open);
	char mac[MAC_TEXT_SIZE];
	json_t *row = json_pack("{ss ss? ss ss so si sb si}", "name", config->name, "device",
	                        sub_port ? NULL : config->device.text, "link",
	                        port->facts.up ? "up" : "down", "mac",
	                        mac_address_format(&port->facts.mac, mac), "addresses",
	                        addresses_of(config), "mtu", (int)port->facts.mtu, "mpls",
	                        config->mpls, "queues", (int)open->device.n_queues);

	if (sub_port) {
		row = with_field(row, "parent",
		                 json_string(router->config->ports[config->parent].name));
		row = with_count(row, "vlan", config->vlan);
	}
	row = with_count(row, "mpls_mtu", port->facts.mpls_mtu);
	row = with_rate(row, "bandwidth_bps", bandwidth_bps);
	row = with_port_counters(row, daemon, index);
	row = with_count(row, "rx_missed", losses.missed);
	row = with_count(row, "rx_errors", losses.errors);
	row = with_count(row, "rx_no_buffer", losses.no_buffer);
	row = with_rate(row, "rx_bps", port->received.bps);
	row = with_rate(row, "offered_bps", port->offered.bps);
	return with_field(row, "utilization",
	                  bandwidth_bps > 0 ? json_real(port->offered.bps / bandwidth_bps)
	                                    : json_null());
}

json_t *view_ports(const struct daemon *daemon, struct page *page)
{
	return view_rows(daemon, page, daemon->router->config->n_ports, port_row);
}

static json_t *pool_row(const struct daemon *daemon, uint32_t index)
{
	const struct pool_usage usage = runtime_pool_usage(daemon->devices.pools.all[index]);
	json_t *row = json_pack("{ss ss}", "pool", usage.name, "state",
	                        usage.exhausted ? "exhausted" : "ok");

	row = with_count(row, "buffer_bytes", usage.buffer_bytes);
	row = with_count(row, "buffers", usage.buffers);
	return with_count(row, "in_use", usage.in_use);
}

json_t *view_buffers(const struct daemon *daemon, struct page *page)
{
	return view_rows(daemon, page, daemon->devices.pools.count, pool_row);
}

static json_t *queues_of(const struct daemon *daemon, uint32_t worker)
{
	json_t *queues = json_array();

	for (unsigned i = 0; i < daemon->devices.count; i++) {
		const struct worker_device *device = &daemon->devices.open[i];
		const char *port = daemon->router->config->ports[device->interface].name;

		for (unsigned queue = 0; queue < device->device.n_queues; queue++) {
			if (workers_queue_owner(daemon->workers, i, queue) == worker)
				queues = with_item(queues, json_sprintf("%s:%u", port, queue));
		}
	}
	return queues;
}

static json_t *worker_row(const struct daemon *daemon, uint32_t index)
{
	const struct router_config *config = daemon->router->config;
	struct worker_counters counters = totals_worker(daemon->router->dataplane, index);
	json_t *row = json_pack(
		"{si so ss so}", "id", (int)index, "core",
		config->n_worker_cores ? json_integer(config->worker_cores[index]) : json_null(),
		"fast_path", daemon->fast_path->name, "queues", queues_of(daemon, index));

	row = with_field(
		row, "state",
		json_string(watchdog_is_stalled(daemon->watchdog, index) ? "stalled" : "polling"));
	row = with_field(row, "busy", json_real(daemon->router->busyness[index].share));
	row = with_count(row, "busy_us", counters.busy_ns / 1000);
	row = with_count(row, "packets", counters.packets);
	row = with_count(row, "bursts", counters.bursts);
	row = with_count(row, "handed_off", counters.handed_off);
	row = with_count(row, "delivered", counters.delivered);
	row = with_count(row, "generated", counters.generated);
	row = with_count(row, "generated_lost", counters.generated_lost);
	row = with_count(row, "shared_copies", counters.shared_copies);
	return with_count(row, "sleeps", counters.sleeps);
}

json_t *view_workers(const struct daemon *daemon, struct page *page)
{
	return view_rows(daemon, page, daemon->cores.n_workers, worker_row);
}

static json_t *punt_row(const struct daemon *daemon, uint32_t kind)
{
	struct worker_counters counters = totals_workers(daemon->router->dataplane);
	json_t *row = json_pack("{ss}", "kind", punt_kind_name(kind));

	row = with_count(row, "packets", counters.punts[kind]);
	return with_count(row, "refused", counters.refused[kind]);
}

json_t *view_punts(const struct daemon *daemon, struct page *page)
{
	return view_rows(daemon, page, PUNT_KIND_COUNT, punt_row);
}

json_t *view_drops(const struct daemon *daemon, struct page *page)
{
	struct worker_counters counters = totals_workers(daemon->router->dataplane);
	json_t *drops = json_object();

	(void)page;
	for (int reason = 0; reason < DROP_REASON_COUNT; reason++)
		drops = with_count(drops, drop_reason_name(reason), counters.drops[reason]);
	return drops;
}
