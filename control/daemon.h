/*
 * The router as a process: devices, workers, and the event loop that ties the rest together.
 */
#ifndef SHUNT_CONTROL_DAEMON_H
#define SHUNT_CONTROL_DAEMON_H

#include "control/ports/devices.h"
#include "control/router.h"

struct daemon_options {
	const char *config, *socket;
	const char *state;          /* or NULL */
	char *const *eal_arguments; /* ended by NULL */
	const struct fast_path *fast_path;
};

/* What the API may look at. Only the control thread uses it. */
struct daemon {
	struct event_base *events;
	struct router *router;
	struct cores cores;
	struct devices devices;
	struct workers *workers;
	struct host *host;
	struct lsp_ping *lsp_ping;
	struct frr *frr; /* or NULL */
	struct bfd *bfd;
	struct reports *reports; /* or NULL */
	struct drains *drains;   /* or NULL */
	struct sharing *sharing;
	struct balancing *balancing;
	struct resizing *resizing;
	struct changes *changes;
	struct mapper *mapper; /* NULL without `http` */
	struct apply *apply;   /* NULL unless a configuration is being put in force */
	struct watchdog *watchdog;
	const struct fast_path *fast_path;
	uint64_t started_us; /* by the time of day */
};

/* Runs until SIGTERM or SIGINT, on the calling thread. Failures are logged. */
int daemon_run(const struct daemon_options *options);

#endif
