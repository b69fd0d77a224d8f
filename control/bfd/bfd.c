#include "control/bfd/bfd.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/param.h>

#include "control/bfd/monitor.h"
#include "control/log.h"
#include "control/tables/nexthops.h"

enum {
	/* Even with a multiplier of 1, packets go this much of an interval early. */
	SLEEPS_PER_INTERVAL = 10
};

struct bfd {
	struct router *router;
	unsigned n_workers;
	struct event_base *events;
	struct bfd_monitor *monitor; /* or NULL */
	struct event *news;

	struct bfd_roster *roster;   /* NULL while there is no monitor to lend it to */
	struct bfd_roster *offstage; /* in a change: the next, and after the switch the former */
	bool switched;
	uint64_t mark; /* of the switch */
};

const char *bfd_trouble(struct bfd_status status)
{
	if (status.state == BFD_UP)
		return NULL;
	if (status.remote_state == BFD_ADMIN_DOWN)
		return "the peer has switched BFD off";
	if (status.diagnostic == BFD_DETECTION_EXPIRED)
		return "the peer fell silent";
	return status.diagnostic == BFD_NEIGHBOR_SIGNALED ? "the peer ended the session"
	                                                  : "it has not been up yet";
}

/* If the event loop has been slow, a failure may be over by the time that it is logged. */
static void log_change(const struct router *router, const struct bfd_peer *peer,
                       struct bfd_status before, struct bfd_status now)
{
	const char *port = router->config->ports[peer->port].name;
	bool failure = now.failures != before.failures;
	char address[IP_TEXT_SIZE];

	ip_address_format(&peer->udp.ip.destination, address);
	if (failure)
		log_warning("bfd %s on %s: down, and the next hop with it: %s", address, port,
		            bfd_trouble(now) ?: "the session was interrupted");
	if (now.state == BFD_UP && (failure || before.state != BFD_UP))
		log_info("bfd %s on %s: up", address, port);
	else if (now.state != BFD_UP && !now.failed && (before.failed || before.state == BFD_UP))
		log_info("bfd %s on %s: down, but the next hop is not: %s", address, port,
		         bfd_trouble(now));
}

static void on_news(evutil_socket_t fd, short what, void *argument)
{
	struct bfd *bfd = argument;
	struct router *router = bfd->router;
	eventfd_t count;

	(void)what;
	eventfd_read(fd, &count);
	for (uint32_t i = 0; i < router->config->n_bfd_peers; i++) {
		struct bfd_peer *peer = bfd->roster->peers[i];
		struct bfd_status status = bfd_peer_status(peer);

		log_change(router, peer, peer->known, status);
		if (status.failures != peer->known.failures)
			nexthop_hold_up(router, peer->nexthop);
		nexthop_set_silent(router, peer->nexthop, status.failed);
		peer->known = status;
	}
	router_catch_up(router);
}

/* After a failure it may be called again. */
static int create_monitor(struct bfd *bfd)
{
	int error = bfd->monitor ? 0
	                         : bfd_monitor_create(bfd->router->dataplane, bfd->n_workers,
	                                              &bfd->monitor);

	if (error)
		return error;
	if (!bfd->news)
		bfd->news = event_new(bfd->events, bfd_monitor_fd(bfd->monitor),
		                      EV_READ | EV_PERSIST, on_news, bfd);
	return bfd->news && event_add(bfd->news, NULL) == 0 ? 0 : -ENOMEM;
}

static int make_roster(struct bfd *bfd, const struct router_config *config,
                       const uint32_t *nexthops, struct bfd_roster **roster)
{
	if (config->n_bfd_peers == 0 && !bfd->roster)
		return 0;
	return create_monitor(bfd)
	               ?: bfd_roster_create(bfd->router, config, nexthops, bfd->roster, roster);
}

int bfd_create(struct router *router, unsigned n_workers, struct event_base *events,
               struct bfd **result)
{
	struct bfd *bfd = *result = malloc(sizeof(*bfd));

	if (!bfd)
		return -ENOMEM;
	*bfd = (struct bfd){.router = router, .n_workers = n_workers, .events = events};

	int error = make_roster(bfd, router->config, router->configured_nexthops, &bfd->roster);

	if (bfd->roster)
		bfd_monitor_offer(bfd->monitor, bfd->roster);
	return error;
}

void bfd_free(struct bfd *bfd)
{
	if (!bfd)
		return;
	if (bfd->news)
		event_free(bfd->news);
	bfd_monitor_free(bfd->monitor);
	bfd_roster_free(bfd->offstage, bfd->roster);
	bfd_roster_free(bfd->roster, NULL);
	free(bfd);
}

int bfd_start(struct bfd *bfd)
{
	return bfd->monitor ? bfd_monitor_start(bfd->monitor) : 0;
}

void bfd_stop(struct bfd *bfd)
{
	if (bfd && bfd->monitor)
		bfd_monitor_stop(bfd->monitor);
}

int bfd_prepare(struct bfd *bfd, const struct router_config *next, const uint32_t *nexthops)
{
	int error = make_roster(bfd, next, nexthops, &bfd->offstage);

	return error || !bfd->offstage ? error : bfd_monitor_start(bfd->monitor);
}

void bfd_switch(struct bfd *bfd)
{
	struct bfd_roster *next = bfd->offstage;

	if (!next)
		return;
	bfd->offstage = bfd->roster;
	bfd->roster = next;
	bfd_monitor_offer(bfd->monitor, next);
	bfd->mark = dataplane_mark(bfd->router->dataplane);
	bfd->switched = true;
}

int bfd_settle(struct bfd *bfd)
{
	const struct bfd_roster *former = bfd->switched ? bfd->offstage : NULL;

	if (bfd->switched && !(bfd_monitor_has_adopted(bfd->monitor) &&
	                       dataplane_has_passed(bfd->router->dataplane, bfd->mark)))
		return -EINPROGRESS;
	for (uint32_t i = 0; former && i < former->n_peers; i++) {
		const struct bfd_peer *peer = former->peers[i];

		if (bfd_roster_has(bfd->roster, peer))
			continue;
		nexthop_set_silent(bfd->router, peer->nexthop, false);
		nexthop_publish_health(bfd->router, peer->nexthop);
	}
	bfd_roster_free(bfd->offstage, bfd->roster);
	bfd->offstage = NULL;
	bfd->switched = false;
	return 0;
}

uint64_t bfd_idle_sleep_us(const struct router_config *config)
{
	uint64_t sleep_us = config->idle_sleep_us;

	for (uint32_t i = 0; i < config->n_bfd_peers; i++)
		sleep_us = MIN(sleep_us, config->bfd_peers[i].interval_us / SLEEPS_PER_INTERVAL);
	return sleep_us;
}

const struct bfd_peer *bfd_peer(const struct bfd *bfd, uint32_t index)
{
	return bfd->roster->peers[index];
}
