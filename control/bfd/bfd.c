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
	struct bfd_monitor *monitor;
	struct event *news;
	struct bfd_status known[]; /* of each peer */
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
		const struct bfd_peer *peer = bfd_peer(bfd, i);
		struct bfd_status status = bfd_peer_status(peer);

		log_change(router, peer, bfd->known[i], status);
		if (status.failures != bfd->known[i].failures)
			nexthop_hold_up(router, peer->config->nexthop);
		nexthop_set_silent(router, peer->config->nexthop, status.failed);
		bfd->known[i] = status;
	}
	router_catch_up(router);
}

int bfd_create(struct router *router, unsigned n_workers, struct event_base *events,
               struct bfd **result)
{
	const uint32_t n_peers = router->config->n_bfd_peers;

	if (n_peers == 0)
		return 0;

	struct bfd *bfd = *result = calloc(1, sizeof(*bfd) + n_peers * sizeof(*bfd->known));
	int error = bfd ? bfd_monitor_create(router, n_workers, &bfd->monitor) : -ENOMEM;

	if (error)
		return error;
	bfd->router = router;
	bfd->news =
		event_new(events, bfd_monitor_fd(bfd->monitor), EV_READ | EV_PERSIST, on_news, bfd);
	return bfd->news && event_add(bfd->news, NULL) == 0 ? 0 : -ENOMEM;
}

void bfd_free(struct bfd *bfd)
{
	if (!bfd)
		return;
	if (bfd->news)
		event_free(bfd->news);
	bfd_monitor_free(bfd->monitor);
	free(bfd);
}

int bfd_start(struct bfd *bfd)
{
	return bfd ? bfd_monitor_start(bfd->monitor) : 0;
}

void bfd_stop(struct bfd *bfd)
{
	if (bfd && bfd->monitor)
		bfd_monitor_stop(bfd->monitor);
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
	return bfd_monitor_peer(bfd->monitor, index);
}
