/*
 * Views of the host stack.
 */
#include "control/api/views.h"
#include "control/host/host.h"

/* Linux allows any bytes in a name, and JSON does not. */
static json_t *interface_of(const struct daemon *daemon, uint32_t port)
{
	return json_string(host_interface_name(daemon->host, port)) ?: json_null();
}

static json_t *twin_row(const struct daemon *daemon, uint32_t port)
{
	struct twin_counters counters = host_twin_counters(daemon->host, port);
	json_t *row = json_pack("{ss so}", "port", daemon->router->config->ports[port].name,
	                        "interface", interface_of(daemon, port));

	row = with_count(row, "to_linux", counters.to_linux);
	row = with_count(row, "from_linux", counters.from_linux);
	row = with_count(row, "lost", counters.lost);
	return with_count(row, "malformed", counters.malformed);
}

json_t *view_twins(const struct daemon *daemon, struct page *page)
{
	return view_rows(daemon, page, daemon->router->config->n_ports, twin_row);
}

json_t *view_host(const struct daemon *daemon, struct page *page)
{
	struct host_counters counters = host_counters(daemon->host);
	json_t *row = with_count(json_object(), "routes", counters.routes);

	(void)page;
	row = with_count(row, "neighbors", counters.neighbors);
	row = with_count(row, "held_packets", counters.held_packets);
	row = with_count(row, "messages", counters.messages);
	row = with_count(row, "malformed", counters.malformed);
	row = with_count(row, "overflows", counters.overflows);
	row = with_count(row, "resyncs", counters.resyncs);
	return with_item(json_array(), with_count(row, "refused", counters.refused));
}
