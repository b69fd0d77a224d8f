/*
 * A lab's shuntd processes. Only the keeper's first thread may call. Failures are explained on
 * standard error.
 */
#ifndef SHUNT_CONTROL_CLI_LAB_ROUTERS_H
#define SHUNT_CONTROL_CLI_LAB_ROUTERS_H

#include <jansson.h>
#include <sys/types.h>

#include "control/cli/lab/wires.h"

struct lab_router {
	pid_t pid; /* 0 once it has ended */
	int wait_status;
	json_t *first_drops; /* before there was traffic; NULL after a restart */
};

struct routers {
	const struct wires *wires;
	int programs_fd; /* the folder that has shuntd */
	struct lab_router list[LAB_MAX_ROUTERS];
};

/* Before the sandbox hides anything: finds shuntd, and writes the files of --keep. */
int routers_prepare(struct routers *routers, const struct blueprint *blueprint);

/* Returns once all of them forward, and have paths and each other's reports. */
int routers_start(struct routers *routers, const struct wires *wires);

/* Kills one, if it runs, and starts it again without waiting. */
int routers_restart(struct routers *routers, uint32_t node);

/* Collects the processes that have ended. Returns a router that has, or LB_NONE. */
uint32_t routers_reap(struct routers *routers);
void routers_explain_end(const struct routers *routers, uint32_t node);

/* Fails unless each of those that run stops cleanly. */
int routers_stop(struct routers *routers);

/* All the pages of a view, for the caller to release. NULL if the router does not answer. */
json_t *routers_show(struct routers *routers, uint32_t node, const char *view);

/* Likewise its drops by reason, with what its ports had no room for. */
json_t *routers_drops(struct routers *routers, uint32_t node);

#endif
