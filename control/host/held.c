/*
 * Packets that wait for a neighbor's MAC (RFC 1122 section 2.3.2.2, RFC 4861 section 7.2.2).
 *
 * Anyone can make the router look for hosts, by scanning a subnet. So there is a limit to how many
 * are looked for at once, next hops have a share of their own, and Linux's entry for a host goes
 * when the wait for it ends in vain.
 */
#include <stdlib.h>
#include <string.h>

#include "control/host/requests.h"
#include "control/host/state.h"
#include "control/icmp/errors.h"
#include "control/packet.h"
#include "control/tables/nexthops.h"

enum {
	MAX_WAITS = 256, /* for next hops, and as many for hosts */
	PACKETS_PER_WAIT = 16,
	MAX_HELD_BYTES = 4 << 20,
	PATIENCE_US = 3000000, /* Linux asks three times, a second apart */
	LEAST_PATIENCE_US = 500000,
};

struct wait {
	TAILQ_ENTRY(wait) all;
	uint32_t port;
	struct ip_address address;
	bool for_host;
	uint64_t since_us;
	unsigned n_packets;
	struct punt *packets[PACKETS_PER_WAIT]; /* oldest first */
};

static size_t size_of(const struct punt *punt)
{
	return sizeof(*punt) + punt->size;
}

static void drop(struct host *host, const struct punt *punt)
{
	punt_drop(host->router->dataplane, punt, DROP_NO_NEIGHBOR);
}

static void free_packet(struct host *host, struct punt *punt)
{
	host->held_bytes -= size_of(punt);
	host->counters.held_packets--;
	free(punt);
}

static void end_wait(struct host *host, struct wait *wait)
{
	for (unsigned i = 0; i < wait->n_packets; i++)
		free_packet(host, wait->packets[i]);
	TAILQ_REMOVE(&host->waits, wait, all);
	host->n_waits[wait->for_host]--;
	free(wait);
}

static void refuse(struct host *host, const struct punt *punt, uint64_t now_us)
{
	drop(host, punt);
	icmp_host_unreachable(host->router, punt, now_us);
}

/* A wait that is cut short has not shown that the neighbor is unreachable. */
static void give_up(struct host *host, struct wait *wait, uint64_t now_us)
{
	for (unsigned i = 0; i < wait->n_packets; i++) {
		if (now_us - wait->since_us >= PATIENCE_US)
			refuse(host, wait->packets[i], now_us);
		else
			drop(host, wait->packets[i]);
	}
	if (nexthop_find(host->router, wait->port, &wait->address) == CONFIG_NONE)
		request_forget_neighbor(host->requests, host->twins[wait->port].index,
		                        &wait->address);
	end_wait(host, wait);
}

/* A packet that the workers would only punt again is dropped. */
static void send_on(struct host *host, const struct punt *punt, const struct ip_address *address)
{
	if (punt->nexthop == NEXTHOP_NONE && neighbors_lack_route(host, address))
		drop(host, punt);
	else
		inject_punt(host->router->dataplane, punt);
}

static struct wait *find_wait(const struct host *host, uint32_t port,
                              const struct ip_address *address)
{
	struct wait *wait = TAILQ_FIRST(&host->waits);

	while (wait && (wait->port != port || !ip_address_equal(&wait->address, address)))
		wait = TAILQ_NEXT(wait, all);
	return wait;
}

/* A neighbor that is there answers long before it loses its place to a newcomer. */
static bool make_room(struct host *host, bool for_host, uint64_t now_us)
{
	struct wait *oldest = TAILQ_FIRST(&host->waits);

	if (host->n_waits[for_host] < MAX_WAITS)
		return true;
	while (oldest->for_host != for_host)
		oldest = TAILQ_NEXT(oldest, all);
	if (now_us - oldest->since_us < LEAST_PATIENCE_US)
		return false;
	give_up(host, oldest, now_us);
	return true;
}

static struct wait *begin_wait(struct host *host, const struct wait *wanted)
{
	struct wait *wait =
		make_room(host, wanted->for_host, wanted->since_us) ? malloc(sizeof(*wait)) : NULL;

	if (!wait)
		return NULL;
	*wait = *wanted;
	TAILQ_INSERT_TAIL(&host->waits, wait, all);
	host->n_waits[wait->for_host]++;
	neighbors_ask(host, wait->port, &wait->address);
	return wait;
}

/* The newest packets are the ones to keep. Hosts may take only half of the room. */
static bool hold(struct host *host, struct wait *wait, const struct punt *punt)
{
	if (wait->n_packets == PACKETS_PER_WAIT) {
		drop(host, wait->packets[0]);
		free_packet(host, wait->packets[0]);
		memmove(wait->packets, wait->packets + 1,
		        --wait->n_packets * sizeof(struct punt *));
	}

	size_t room = wait->for_host ? MAX_HELD_BYTES / 2 : MAX_HELD_BYTES;
	struct punt *copy = host->held_bytes + size_of(punt) <= room ? malloc(size_of(punt)) : NULL;

	if (!copy)
		return false;
	wait->packets[wait->n_packets++] = memcpy(copy, punt, size_of(punt));
	host->held_bytes += size_of(punt);
	host->counters.held_packets++;
	return true;
}

/* Its port is CONFIG_NONE if there is no telling whom the packet waits for. */
static struct wait describe_wait(const struct host *host, const struct punt *punt, uint64_t now_us)
{
	struct wait wait = {
		.port = CONFIG_NONE, .for_host = punt->nexthop == NEXTHOP_NONE, .since_us = now_us};
	struct ip_packet ip;

	if (!wait.for_host) {
		const struct neighbor *neighbor =
			&host->router->nexthops[nexthop_of_slot(punt->nexthop)];

		wait.port = neighbor->port;
		wait.address = neighbor->address;
	} else if (packet_read_ip(punt, &ip)) {
		wait.address = ip.fields.destination;
		wait.port = routes_port_on_link(host, &wait.address);
	}
	return wait;
}

void held_take(void *context, const struct punt *punt, uint64_t now_us)
{
	struct host *host = context;
	const struct wait wanted = describe_wait(host, punt, now_us);

	if (wanted.port == CONFIG_NONE || !host->twins[wanted.port].index ||
	    !host->router->ports[wanted.port].facts.up) {
		refuse(host, punt, now_us);
		return;
	}

	uint32_t nexthop = nexthop_find(host->router, wanted.port, &wanted.address);

	/* The MAC may have come while the punt was on its way. */
	if (nexthop != CONFIG_NONE && host->router->nexthops[nexthop].has_mac) {
		neighbors_route(host, nexthop);
		send_on(host, punt, &wanted.address);
		return;
	}

	struct wait *wait =
		find_wait(host, wanted.port, &wanted.address) ?: begin_wait(host, &wanted);

	if (!wait || !hold(host, wait, punt))
		drop(host, punt);
}

void held_release(struct host *host, uint32_t nexthop)
{
	const struct neighbor *neighbor = &host->router->nexthops[nexthop];
	struct wait *wait = find_wait(host, neighbor->port, &neighbor->address);

	if (!wait)
		return;
	for (unsigned i = 0; i < wait->n_packets; i++)
		send_on(host, wait->packets[i], &wait->address);
	end_wait(host, wait);
}

void held_expire(struct host *host, uint64_t now_us)
{
	for (struct wait *wait = TAILQ_FIRST(&host->waits), *next;
	     wait && now_us - wait->since_us >= PATIENCE_US; wait = next) {
		next = TAILQ_NEXT(wait, all);
		give_up(host, wait, now_us);
	}
}

void held_free(struct host *host)
{
	for (struct wait *wait = TAILQ_FIRST(&host->waits), *next; wait; wait = next) {
		next = TAILQ_NEXT(wait, all);
		end_wait(host, wait);
	}
}
