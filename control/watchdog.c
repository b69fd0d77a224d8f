#include "control/watchdog.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <sys/param.h>
#include <systemd/sd-daemon.h>

#include "control/clock.h"
#include "control/log.h"
#include "dataplane/totals.h"

enum {
	LOOKS_PER_TIMEOUT = 4,
	LONGEST_INTERVAL_US = US_PER_SECOND,
	/* A worker that is idle sleeps for a second at most, and so may miss one look. */
	LOOKS_TO_STALL = 2,
};

struct pulse {
	uint64_t turns;    /* at the last look */
	unsigned n_missed; /* looks in a row that have found no more */
};

struct watchdog {
	const struct daemon *daemon;
	struct event *timer;
	bool reporting;
	struct pulse pulses[MAX_WORKERS];
};

bool watchdog_is_stalled(const struct watchdog *watchdog, unsigned worker)
{
	return watchdog->pulses[worker].n_missed >= LOOKS_TO_STALL;
}

bool watchdog_find_stalled(const struct watchdog *watchdog, unsigned *worker)
{
	for (*worker = 0; *worker < watchdog->daemon->cores.n_workers; ++*worker) {
		if (watchdog_is_stalled(watchdog, *worker))
			return true;
	}
	return false;
}

/* Returns whether the worker has turned since the last look. */
static bool look_at(struct watchdog *watchdog, unsigned worker)
{
	const uint64_t turns = totals_worker(watchdog->daemon->router->dataplane, worker).turns;
	struct pulse *pulse = &watchdog->pulses[worker];

	if (turns != pulse->turns) {
		if (watchdog_is_stalled(watchdog, worker))
			log_info("worker %u is polling again", worker);
		*pulse = (struct pulse){.turns = turns};
		return true;
	}
	if (++pulse->n_missed == LOOKS_TO_STALL)
		log_error("worker %u has stopped polling, and its queues forward nothing%s", worker,
		          watchdog->reporting
		                  ? "; unless it goes on, the watchdog will end the router"
		                  : "");
	return false;
}

static void on_timer(evutil_socket_t fd, short what, void *argument)
{
	struct watchdog *watchdog = argument;
	bool all_turned = true;

	(void)fd;
	(void)what;
	for (unsigned i = 0; i < watchdog->daemon->cores.n_workers; i++)
		all_turned &= look_at(watchdog, i);
	if (all_turned && watchdog->reporting)
		sd_notify(false, "WATCHDOG=1");
}

int watchdog_start(const struct daemon *daemon, struct watchdog **result)
{
	struct watchdog *watchdog = calloc(1, sizeof(*watchdog));
	uint64_t timeout_us = UINT64_MAX;

	if (!watchdog)
		return -ENOMEM;
	watchdog->daemon = daemon;
	watchdog->reporting = sd_watchdog_enabled(false, &timeout_us) > 0;
	watchdog->timer = event_new(daemon->events, -1, EV_PERSIST, on_timer, watchdog);
	*result = watchdog;

	const struct timeval interval =
		timeval_of(MIN(timeout_us / LOOKS_PER_TIMEOUT, LONGEST_INTERVAL_US));

	if (!watchdog->timer || event_add(watchdog->timer, &interval) != 0)
		return -ENOMEM;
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
