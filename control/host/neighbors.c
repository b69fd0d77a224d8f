/*
 * Neighbors. Each that Linux has a MAC for is a next hop, with a host route if it is on a subnet.
 *
 * Linux sees none of their traffic, and workers do not count it by neighbor. So every neighbor is
 * taken to be busy: Linux is told to probe it whenever it goes stale, until it stops answering.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "control/clock.h"
#include "control/host/requests.h"
#include "control/host/state.h"
#include "control/tables/nexthops.h"

enum {
	MAX_LEARNED = 16384, /* besides the next hops that something else uses */
	REQUESTS_PER_TURN = 256,
	ASK_INTERVAL_US = US_PER_SECOND,
};

/* What Linux knows of a next hop. */
struct acquaintance {
	bool known; /* Linux has its MAC, and so this module is one of its users */
	bool stale, permanent;
	bool routed;
	uint32_t mark;
	uint64_t next_ask_us;
};

int neighbors_create(struct host *host)
{
	host->acquaintances = calloc(MAX_NEXTHOPS, sizeof(*host->acquaintances));
	return host->acquaintances ? 0 : -ENOMEM;
}

bool neighbors_lack_route(const struct host *host, const struct ip_address *address)
{
	return dataplane_find_route(host->router->dataplane, address->version == 6, address->bytes)
	               .word == action_make(ACTION_DROP, 0, DROP_NO_NEIGHBOR).word;
}

void neighbors_route(struct host *host, uint32_t nexthop)
{
	const struct neighbor *neighbor = &host->router->nexthops[nexthop];
	const struct ip_prefix prefix = ip_prefix_of_host(&neighbor->address);
	const struct rib_hop hop = {.port = neighbor->port, .via = neighbor->address};
	const struct rib_target target = {.action = RIB_SEND, .n_hops = 1, .hops = &hop};
	struct acquaintance *acquaintance = &host->acquaintances[nexthop];
	bool wanted = acquaintance->known && routes_port_on_link(host, &hop.via) == hop.port;

	if (!wanted && acquaintance->routed) {
		rib_remove_route(host->router, RIB_NEIGHBOR, &prefix);
		acquaintance->routed = false;
	} else if (wanted && !acquaintance->routed && neighbors_lack_route(host, &hop.via)) {
		acquaintance->routed =
			rib_set_route(host->router, RIB_NEIGHBOR, &prefix, &target) == 0;
		host->counters.refused += !acquaintance->routed;
	}
}

static void forget(struct host *host, uint32_t nexthop)
{
	host->acquaintances[nexthop].known = false;
	neighbors_route(host, nexthop);
	host->acquaintances[nexthop] = (struct acquaintance){0};
	host->counters.neighbors--;
	nexthop_learn(host->router, nexthop, NULL);
	nexthop_release(host->router, nexthop);
}

/* Returns the next hop, or CONFIG_NONE if there is no room for it. */
static uint32_t meet(struct host *host, uint32_t port, const struct ip_address *address,
                     uint32_t nexthop)
{
	if ((nexthop == CONFIG_NONE && host->counters.neighbors >= MAX_LEARNED) ||
	    nexthop_acquire(host->router, port, address, &nexthop) != 0) {
		host->counters.refused++;
		return CONFIG_NONE;
	}
	host->acquaintances[nexthop] = (struct acquaintance){.known = true};
	host->counters.neighbors++;
	return nexthop;
}

/* Of a configured neighbor, Linux knows only what has been pinned. */
static bool is_believed(const struct host *host, uint32_t nexthop,
                        const struct linux_neighbor *news)
{
	if (!news->has_mac || !ip_address_is_unicast(&news->address))
		return false;
	if (nexthop == CONFIG_NONE || !host->router->nexthops[nexthop].is_static)
		return true;
	return news->permanent &&
	       memcmp(&news->mac, &host->router->nexthops[nexthop].mac, sizeof(news->mac)) == 0;
}

void neighbors_take(struct host *host, const struct message *message)
{
	const struct linux_neighbor *news = &message->neighbor;
	uint32_t port = host_port_by_index(host, message->interface);

	if (port == CONFIG_NONE)
		return;

	uint32_t nexthop = nexthop_find(host->router, port, &news->address);
	bool known = nexthop != CONFIG_NONE && host->acquaintances[nexthop].known;

	if (!is_believed(host, nexthop, news)) {
		if (known)
			forget(host, nexthop);
		return;
	}
	if (!known && (nexthop = meet(host, port, &news->address, nexthop)) == CONFIG_NONE)
		return;
	host->acquaintances[nexthop].stale = news->stale;
	host->acquaintances[nexthop].permanent = news->permanent;
	host->acquaintances[nexthop].mark = host->mark;
	nexthop_learn(host->router, nexthop, &news->mac);
	neighbors_route(host, nexthop);
	held_release(host, nexthop);
}

void neighbors_sweep(struct host *host)
{
	for (uint32_t i = 0; i < host->router->n_nexthops; i++) {
		if (host->acquaintances[i].known && host->acquaintances[i].mark != host->mark)
			forget(host, i);
	}
}

/* Linux announces only changes, and so is also asked for what it has already. */
void neighbors_ask(struct host *host, uint32_t port, const struct ip_address *address)
{
	const struct twin *twin = &host->twins[port];
	struct request request;

	if (!twin->running)
		return;
	if (request_use_neighbor(host->requests, twin->index, address) == 0)
		monitor_ask(host, request_about_neighbor(&request, twin->index, address));
	else
		host->counters.refused++;
}

/* Returns whether it took a request. A pin on a shared interface would outlive the router. */
static bool tend(struct host *host, uint32_t nexthop, uint64_t now_us)
{
	const struct neighbor *neighbor = &host->router->nexthops[nexthop];
	const struct twin *twin = &host->twins[neighbor->port];
	struct acquaintance *acquaintance = &host->acquaintances[nexthop];
	/* One that BFD has lost may come back with another MAC. */
	bool suspect = neighbor->silent && acquaintance->known && !acquaintance->permanent;
	bool unpinned = neighbor->is_static && !acquaintance->permanent;

	if (!neighbor->users ||
	    (acquaintance->known && !acquaintance->stale && !suspect && !unpinned) ||
	    (neighbor->is_static ? twin->fd < 0 : !twin->running)) {
		acquaintance->next_ask_us = 0;
		return false;
	}
	if (now_us < acquaintance->next_ask_us)
		return false;
	acquaintance->next_ask_us = now_us + ASK_INTERVAL_US;
	if (neighbor->is_static)
		host->counters.refused +=
			request_pin_neighbor(host->requests, twin->index, &neighbor->address,
		                             &neighbor->mac) != 0;
	else if (suspect)
		host->counters.refused += request_probe_neighbor(host->requests, twin->index,
		                                                 &neighbor->address) != 0;
	else
		neighbors_ask(host, neighbor->port, &neighbor->address);
	return true;
}

void neighbors_tend(struct host *host, uint64_t now_us)
{
	uint32_t n_nexthops = host->router->n_nexthops;

	for (uint32_t i = 0, n_requests = 0; i < n_nexthops && n_requests < REQUESTS_PER_TURN;
	     i++) {
		host->next_to_tend = (host->next_to_tend + 1) % n_nexthops;
		n_requests += tend(host, host->next_to_tend, now_us);
	}
	for (uint32_t i = 0; host->routes_changed && i < n_nexthops; i++) {
		if (host->acquaintances[i].known)
			neighbors_route(host, i);
	}
	host->routes_changed = false;
}

bool host_seek_newcomer(struct host *host, uint32_t nexthop, uint64_t now_us)
{
	const struct neighbor *neighbor = &host->router->nexthops[nexthop];

	if (neighbor->has_mac || neighbor->is_configured || !host->twins[neighbor->port].running)
		return false;
	tend(host, nexthop, now_us);
	return true;
}

/* A MAC that is no longer configured goes on being used while Linux checks it, if Linux has it. */
void neighbors_review_pin(struct host *host, const struct config_nexthop *former)
{
	const uint32_t nexthop = nexthop_find(host->router, former->port, &former->address);
	const struct neighbor *neighbor = &host->router->nexthops[nexthop];
	const struct twin *twin = &host->twins[former->port];
	struct acquaintance *acquaintance = &host->acquaintances[nexthop];

	if (neighbor->is_static) {
		acquaintance->permanent &=
			memcmp(&neighbor->mac, &former->mac, sizeof(former->mac)) == 0;
		return;
	}
	if (twin->fd >= 0)
		request_probe_neighbor(host->requests, twin->index, &former->address);
	else if (acquaintance->known)
		forget(host, nexthop);
	if (!acquaintance->known)
		nexthop_learn(host->router, nexthop, NULL);
}
