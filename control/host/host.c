#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>

#include "control/clock.h"
#include "control/host/state.h"

enum {
	TURN_US = 100000
};

static void on_timer(evutil_socket_t fd, short what, void *host)
{
	uint64_t now_us = clock_now_us();

	(void)fd;
	(void)what;
	held_expire(host, now_us);
	neighbors_tend(host, now_us);
}

static int start_neighbors(struct host *host)
{
	const struct timeval turn = timeval_of(TURN_US);

	host->timer = event_new(host->events, -1, EV_PERSIST, on_timer, host);
	if (!host->timer || event_add(host->timer, &turn) != 0)
		return -ENOMEM;
	punt_subscribe(host->router->dataplane, PUNT_RESOLVE, held_take, host);
	neighbors_tend(host, clock_now_us());
	return 0;
}

int host_start(struct router *router, struct devices *devices, struct event_base *events,
               struct host **result)
{
	struct host *host = *result = calloc(1, sizeof(*host));

	if (!host)
		return -ENOMEM;
	host->router = router;
	host->devices = devices;
	host->events = events;
	TAILQ_INIT(&host->waits);
	links_find_underlays(host);

	int error = twins_create(host) ?: neighbors_create(host) ?: monitor_start(host);

	if (!error && host->has_twins)
		error = relay_start(host) ?: start_neighbors(host);
	return error;
}

void host_free(struct host *host)
{
	if (!host)
		return;
	if (host->timer)
		event_free(host->timer);
	monitor_free(host);
	held_free(host);
	routes_free(host);
	objects_free(host);
	twins_free(host);
	free(host->acquaintances);
	free(host);
}

void host_switch(struct host *host)
{
	for (unsigned i = 0; i < host->devices->count; i++)
		host->underlays[i].port =
			&host->router->config->ports[host->devices->open[i].interface];
}

bool host_follow(struct host *host, const struct router_config *former, uint32_t step)
{
	const struct router_config *config = host->router->config;
	const uint32_t first_neighbor = config->n_ports + 1;
	const uint32_t first_added = first_neighbor + former->n_nexthops;
	const uint32_t first_withdrawn = first_added + exports_places(config);

	if (step < first_neighbor) {
		twin_follow(step < config->n_ports ? &host->twins[step] : &host->self, former);
	} else if (step < first_added) {
		if (former->nexthops[step - first_neighbor].has_mac)
			neighbors_review_pin(host, &former->nexthops[step - first_neighbor]);
	} else if (!host->self.index || step >= first_withdrawn + exports_places(former)) {
		host->routes_changed = true;
		return false;
	} else if (step < first_withdrawn) {
		exports_add(host, former, step - first_added);
	} else {
		exports_withdraw(host, former, step - first_withdrawn);
	}
	return true;
}

void host_follow_links(struct host *host)
{
	for (uint32_t i = 0; i < host->router->config->n_ports; i++)
		twin_set_carrier(&host->twins[i], host->router->ports[i].facts.up);
}

const char *host_interface_name(const struct host *host, uint32_t port)
{
	return host->twins[port].index ? host->twins[port].name : NULL;
}

bool host_has_tap(const struct host *host, uint32_t port)
{
	return host->twins[port].fd >= 0;
}

uint32_t host_port_by_name(const struct host *host, const char *name)
{
	for (uint32_t i = 0; i < host->router->config->n_ports; i++) {
		if (host->twins[i].index && strcmp(host->twins[i].name, name) == 0)
			return i;
	}
	return CONFIG_NONE;
}

uint32_t host_port_by_index(const struct host *host, unsigned index)
{
	for (uint32_t i = 0; index && i < host->router->config->n_ports; i++) {
		if (host->twins[i].index == index)
			return i;
	}
	return CONFIG_NONE;
}

struct twin_counters host_twin_counters(const struct host *host, uint32_t port)
{
	return host->twins[port].counters;
}

struct host_counters host_counters(const struct host *host)
{
	return host->counters;
}
