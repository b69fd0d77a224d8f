#include "control/watchdog.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <systemd/sd-daemon.h>

#include "control/clock.h"
#include "control/log.h"
#include "dataplane/totals.h"

enum {
	LOOKS_PER_TIMEOUT = 4
};

struct watchdog {
	const struct daemon *daemon;
	struct event *timer;         /* or NULL */
	uint64_t turns[MAX_WORKERS]; /* at the last report */
	unsigned n_missed;           /* looks since then */
};

/* A worker that is idle sleeps for a second at most, and turns too. */
static void on_timer(evutil_socket_t fd, short what, void *argument)
{
	struct watchdog *watchdog = argument;
	const unsigned n_workers = watchdog->daemon->cores.n_workers;
	uint64_t turns[MAX_WORKERS];

	(void)fd;
	(void)what;
	for (unsigned i = 0; i < n_workers; i++) {
		turns[i] = totals_worker(watchdog->daemon->router->dataplane, i).turns;
		if (turns[i] != watchdog->turns[i])
			continue;
		if (++watchdog->n_missed == LOOKS_PER_TIMEOUT / 2)
			log_error("worker %u has stopped polling; unless it goes on, the watchdog "
			          "will end the router",
			          i);
		return;
	}
	for (unsigned i = 0; i < n_workers; i++)
		watchdog->turns[i] = turns[i];
	watchdog->n_missed = 0;
	sd_notify(false, "WATCHDOG=1");
}

int watchdog_start(const struct daemon *daemon, struct watchdog **result)
{
	struct watchdog *watchdog = calloc(1, sizeof(*watchdog));
	uint64_t timeout_us = 0;

	if (!watchdog)
		return -ENOMEM;
	watchdog->daemon = daemon;
	*result = watchdog;
	if (sd_watchdog_enabled(false, &timeout_us) > 0) {
		const struct timeval interval = timeval_of(timeout_us / LOOKS_PER_TIMEOUT);

		watchdog->timer = event_new(daemon->events, -1, EV_PERSIST, on_timer, watchdog);
		if (!watchdog->timer || event_add(watchdog->timer, &interval) != 0)
			return -ENOMEM;
	}
	sd_notifyf(false, "READY=1\nSTATUS=Router %s is forwarding", daemon->router->config->name);
	return 0;
}

void watchdog_stop(struct watchdog *watchdog)
{
	if (!watchdog)
		return;
	sd_notify(false, "STOPPING=1\nSTATUS=");
	if (watchdog->timer)
		event_free(watchdog->timer);
	free(watchdog);
}
