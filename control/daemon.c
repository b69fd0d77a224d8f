#include "control/daemon.h"

#include <errno.h>
#include <event2/event.h>
#include <malloc.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "control/af_xdp/sharing.h"
#include "control/api/server.h"
#include "control/apply/apply.h"
#include "control/bfd/bfd.h"
#include "control/bindings/bindings.h"
#include "control/changes/changes.h"
#include "control/dashboard/mapper.h"
#include "control/frr/frr.h"
#include "control/host/host.h"
#include "control/log.h"
#include "control/lsp_ping/lsp_ping.h"
#include "control/oversight/drains.h"
#include "control/ports/redial.h"
#include "control/reports/reports.h"
#include "control/steer/steer.h"
#include "control/tables/nexthops.h"
#include "control/te/balancing.h"
#include "control/te/measure.h"
#include "control/te/placement.h"
#include "control/te/resizing.h"
#include "control/watchdog.h"
#include "control/web/server.h"
#include "dataplane/punt.h"

/* A tick is also the longest that a device's loss of carrier goes unnoticed. */
enum {
	TICKS_PER_SECOND = 100
};

/*
 * Free memory that the heap holds on to. A batch of changes takes most of this for a moment, and
 * giving it back each time would cost page faults, and interrupt the workers to flush their TLBs.
 */
enum {
	SPARE_HEAP_BYTES = 1 << 20
};

struct loop {
	struct daemon daemon;
	struct event *tick, *punts, *terminate, *interrupt;
	unsigned n_ticks;
	struct api_server *server;
	struct web_server *web;
	struct redial *redial;
};

static void on_tick(evutil_socket_t fd, short what, void *argument)
{
	struct loop *loop = argument;
	struct router *router = loop->daemon.router;

	(void)fd;
	(void)what;
	devices_check_links(&loop->daemon.devices, router);
	redial_tick(loop->redial, clock_now_us());
	if (loop->n_ticks % TICKS_PER_SECOND == 0)
		pools_check(&loop->daemon.devices.pools);
	host_follow_links(loop->daemon.host);
	nexthops_end_holds(router, clock_now_us());
	measure_slice(router, loop->n_ticks++ % TICKS_PER_SECOND, TICKS_PER_SECOND, clock_now_us());
	placement_tick(router, clock_now_us());
	router_catch_up(router);
}

static void on_punts(evutil_socket_t fd, short what, void *dataplane)
{
	(void)fd;
	(void)what;
	punt_receive(dataplane, CLIENT_CONTROL, clock_now_us());
}

static void on_signal(evutil_socket_t number, short what, void *events)
{
	(void)what;
	log_info("stopping on SIG%s", sigabbrev_np(number));
	event_base_loopbreak(events);
}

/* Signals are caught from here on, so one that comes during the start ends in a clean stop. */
static int create_events(struct loop *loop)
{
	struct event_config *config = event_config_new();

	if (!config)
		return -ENOMEM;
	event_config_set_flag(config, EVENT_BASE_FLAG_PRECISE_TIMER);
	loop->daemon.events = event_base_new_with_config(config);
	event_config_free(config);
	if (!loop->daemon.events)
		return -ENOMEM;

	signal(SIGPIPE, SIG_IGN);
	loop->terminate =
		evsignal_new(loop->daemon.events, SIGTERM, on_signal, loop->daemon.events);
	loop->interrupt = evsignal_new(loop->daemon.events, SIGINT, on_signal, loop->daemon.events);
	loop->tick = event_new(loop->daemon.events, -1, EV_PERSIST, on_tick, loop);
	if (!loop->terminate || !loop->interrupt || !loop->tick)
		return -ENOMEM;
	return event_add(loop->terminate, NULL) || event_add(loop->interrupt, NULL) ? -ENOMEM : 0;
}

static int start_workers(struct loop *loop)
{
	struct daemon *daemon = &loop->daemon;
	struct dataplane *dataplane = daemon->router->dataplane;
	struct workers_plan plan = {
		.cores = daemon->cores.workers,
		.fast_path = daemon->fast_path,
		.idle_sleep_us = bfd_idle_sleep_us(daemon->router->config),
		.devices = daemon->devices.open,
		.n_devices = daemon->devices.count,
		.shapers = daemon->devices.shaping.by_port,
	};

	loop->punts = event_new(loop->daemon.events, punt_fd(dataplane, CLIENT_CONTROL),
	                        EV_READ | EV_PERSIST, on_punts, dataplane);
	if (!loop->punts || event_add(loop->punts, NULL) != 0)
		return -ENOMEM;
	return workers_start(dataplane, &plan, &daemon->workers);
}

static int start_timers(struct loop *loop)
{
	const struct timeval tick = timeval_of(US_PER_SECOND / TICKS_PER_SECOND);
	int error = event_add(loop->tick, &tick) == 0 ? 0 : -ENOMEM;

	if (!error)
		error = steer_start(loop->daemon.router, loop->daemon.events);
	if (!error)
		error = balancing_start(loop->daemon.router, loop->daemon.events,
		                        &loop->daemon.balancing);
	if (!error)
		error = placement_join(loop->daemon.router);
	if (!error)
		error = resizing_start(loop->daemon.router, loop->daemon.events,
		                       &loop->daemon.resizing);
	on_tick(-1, 0, loop);
	return error;
}

/* For the steps that do not log their own failures. */
static int logged(int error, const char *step)
{
	if (error)
		log_error("cannot start %s: %s", step, strerror(-error));
	return error;
}

static int start(struct loop *loop, const struct router_config *config,
                 const struct daemon_options *options)
{
	struct daemon *daemon = &loop->daemon;
	int error = api_server_check(options->socket);

	daemon->fast_path = options->fast_path;
	daemon->started_us = clock_time_of_day_us();
	if (!error)
		error = logged(create_events(loop), "the event loop");
	if (!error)
		error = cores_plan(config, &daemon->cores);
	if (!error)
		error = devices_open(&daemon->devices, config, &daemon->cores,
		                     options->eal_arguments);
	if (!error)
		error = router_create(config, daemon->devices.facts, daemon->cores.n_workers,
		                      config->n_worker_cores ? config->worker_cores : NULL,
		                      &daemon->router);
	if (!error)
		error = logged(host_start(daemon->router, &daemon->devices, loop->daemon.events,
		                          &daemon->host),
		               "the host stack");
	if (!error)
		error = logged(
			lsp_ping_start(daemon->router, loop->daemon.events, &daemon->lsp_ping),
			"LSP ping");
	if (!error)
		error = logged(bfd_create(daemon->router, daemon->cores.n_workers,
		                          loop->daemon.events, &daemon->bfd),
		               "BFD");
	if (!error)
		error = logged(reports_start(daemon->router, loop->daemon.events, &daemon->reports),
		               "reports");
	if (!error)
		error = logged(bindings_start(daemon->router, loop->daemon.events),
		               "binding labels");
	if (!error)
		error = logged(drains_start(daemon->router, &daemon->drains), "draining");
	if (!error)
		error = logged(start_workers(loop), "the workers");
	if (!error)
		error = logged(redial_start(daemon, &loop->redial), "the clients' ports");
	if (!error)
		error = logged(sharing_start(daemon, loop->daemon.events, &loop->daemon.sharing),
		               "the XDP programs");
	if (!error)
		error = logged(bfd_start(daemon->bfd), "BFD");
	if (!error)
		error = logged(start_timers(loop), "traffic engineering");
	if (!error)
		error = logged(
			frr_start(daemon->router, daemon->host, loop->daemon.events, &daemon->frr),
			"polling FRR");
	if (!error)
		error = logged(changes_start(daemon->changes, daemon), "taking changes");
	if (!error && config->http.listen)
		error = logged(mapper_start(daemon->events, &daemon->mapper), "the dashboard");
	if (!error)
		error = web_server_start(daemon, &loop->web);
	if (!error)
		error = api_server_start(options->socket, loop->daemon.events, daemon,
		                         &loop->server);
	if (!error)
		error = logged(watchdog_start(daemon, &daemon->watchdog), "the watchdog");
	return error;
}

static void stop(struct loop *loop)
{
	struct event *events[] = {loop->tick, loop->punts, loop->terminate, loop->interrupt};

	watchdog_stop(loop->daemon.watchdog);
	api_server_stop(loop->server);
	web_server_stop(loop->web);
	mapper_free(loop->daemon.mapper);
	changes_stop(loop->daemon.changes);
	apply_stop(&loop->daemon);
	frr_free(loop->daemon.frr);
	drains_free(loop->daemon.drains);
	resizing_free(loop->daemon.resizing);
	placement_leave(loop->daemon.router);
	balancing_free(loop->daemon.balancing);
	steer_free(loop->daemon.router);
	bindings_free(loop->daemon.router);
	reports_free(loop->daemon.reports);
	bfd_stop(loop->daemon.bfd);
	sharing_free(loop->daemon.sharing);
	workers_stop(loop->daemon.workers);
	redial_free(loop->redial);
	bfd_free(loop->daemon.bfd);
	for (size_t i = 0; i < sizeof(events) / sizeof(struct event *); i++) {
		if (events[i])
			event_free(events[i]);
	}
	host_free(loop->daemon.host);
	lsp_ping_free(loop->daemon.lsp_ping);
	router_free(loop->daemon.router);
	devices_close(&loop->daemon.devices);
	if (loop->daemon.events)
		event_base_free(loop->daemon.events);
}

int daemon_run(const struct daemon_options *options)
{
	struct loop loop = {0};
	int error = changes_open(options->config, options->state, &loop.daemon.changes);

	if (error)
		return error;

	const struct router_config *config = changes_config(loop.daemon.changes);

	error = start(&loop, config, options);
	if (!error) {
		mallopt(M_TOP_PAD, SPARE_HEAP_BYTES);
		log_info("router %s is forwarding, with %u worker%s (%s), and answers on %s",
		         config->name, loop.daemon.cores.n_workers,
		         loop.daemon.cores.n_workers == 1 ? "" : "s", options->fast_path->name,
		         options->socket);
		error = logged(event_base_dispatch(loop.daemon.events) < 0 ? -EIO : 0,
		               "the event loop");
	}
	stop(&loop);
	changes_free(loop.daemon.changes);
	return error;
}
