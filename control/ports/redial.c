#include "control/ports/redial.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "control/clock.h"
#include "control/helper.h"
#include "control/log.h"
#include "control/unix_socket.h"

enum {
	LOOK_US = 100000, /* between looks for a server */
	/* For a server to accept the link. It doubles, so that one that refuses fills no log. */
	LEAST_PATIENCE_US = US_PER_SECOND,
	MOST_PATIENCE_US = 32 * US_PER_SECOND,
};

struct line {
	struct worker_device *open; /* its device is absent while the line has it */
	uint64_t due_us, patience_us;
	uint64_t mark; /* of the grace period after which no worker has it */

	/* The helper's, during a job. */
	const struct device_request *request;
	char path[sizeof(((struct sockaddr_un *)NULL)->sun_path)];
	struct device device;
	const char *failure; /* NULL if it is open, or nobody was listening */
};

struct redial {
	struct daemon *daemon;
	struct helper *helper;
	unsigned n_lines;
	struct line lines[CONFIG_MAX_DEVICES];
};

static const struct config_port *port_of(const struct daemon *daemon,
                                         const struct worker_device *open)
{
	return &daemon->router->config->ports[open->interface];
}

static void dial(void *job)
{
	struct line *line = job;
	const char *failure;

	line->failure = NULL;
	if (line->device.id != DEVICE_ABSENT)
		device_hang_up(&line->device);
	if (unix_socket_check(line->path) == -EADDRINUSE &&
	    device_reopen(line->request, &line->device, &failure) != 0)
		line->failure = failure;
}

static void on_dialed(void *context, void *job)
{
	struct daemon *daemon = ((struct redial *)context)->daemon;
	struct line *line = job;

	if (line->device.id != DEVICE_ABSENT) {
		workers_set_device(daemon->workers, line->open->interface, line->device.id);
		line->open->device = line->device;
		line->device.id = DEVICE_ABSENT;
	} else if (line->failure) {
		log_warning("port %s cannot connect to %s, and will try again: %s",
		            port_of(daemon, line->open)->name, line->path, line->failure);
	} else {
		line->due_us = clock_now_us() + LOOK_US;
		return;
	}
	line->due_us = clock_now_us() + line->patience_us;
	line->patience_us = MIN(2 * line->patience_us, MOST_PATIENCE_US);
}

static void withdraw(struct daemon *daemon, struct line *line)
{
	log_info("port %s: waiting for a server on %s", port_of(daemon, line->open)->name,
	         line->path);
	line->open->device.bygone = device_losses(&line->open->device);
	line->device = line->open->device;
	line->open->device.id = DEVICE_ABSENT;
	workers_set_device(daemon->workers, line->open->interface, DEVICE_ABSENT);
	line->mark = dataplane_mark(daemon->router->dataplane);
}

static void attend(struct redial *redial, struct line *line, uint64_t now_us)
{
	const struct router *router = redial->daemon->router;

	if (router->ports[line->open->interface].facts.up) {
		line->due_us = 0;
		line->patience_us = LEAST_PATIENCE_US;
	} else if (now_us < line->due_us) {
		return;
	} else if (line->open->device.id != DEVICE_ABSENT) {
		withdraw(redial->daemon, line);
	} else if (!helper_busy(redial->helper) &&
	           dataplane_has_passed(router->dataplane, line->mark)) {
		helper_begin(redial->helper, line);
	}
}

void redial_tick(struct redial *redial, uint64_t now_us)
{
	for (unsigned i = 0; redial && i < redial->n_lines; i++)
		attend(redial, &redial->lines[i], now_us);
}

static void add_line(struct redial *redial, unsigned index)
{
	struct devices *devices = &redial->daemon->devices;
	const struct config_device *device =
		&port_of(redial->daemon, &devices->open[index])->device;
	const struct device_kind *kind = device_kind_of(device);
	struct line *line = &redial->lines[redial->n_lines];

	if (!kind->dials || !kind->dials(device))
		return;
	*line = (struct line){.open = &devices->open[index],
	                      .due_us = clock_now_us() + LEAST_PATIENCE_US,
	                      .patience_us = LEAST_PATIENCE_US,
	                      .request = &devices->requests[index],
	                      .device.id = DEVICE_ABSENT};
	snprintf(line->path, sizeof(line->path), "%s", device->target);
	redial->n_lines++;
}

int redial_start(struct daemon *daemon, struct redial **result)
{
	static const struct helper_trade trade = {
		.name = "redial", .work = dial, .done = on_dialed};
	struct redial *redial = calloc(1, sizeof(*redial));

	if (!redial)
		return -ENOMEM;
	redial->daemon = daemon;
	for (unsigned i = 0; i < daemon->devices.count; i++)
		add_line(redial, i);

	int error =
		redial->n_lines ? helper_start(daemon->events, &trade, redial, &redial->helper) : 0;

	if (redial->helper)
		*result = redial;
	else
		free(redial);
	return error;
}

void redial_free(struct redial *redial)
{
	if (!redial)
		return;
	helper_free(redial->helper);
	for (unsigned i = 0; i < redial->n_lines; i++) {
		if (redial->lines[i].device.id != DEVICE_ABSENT)
			device_hang_up(&redial->lines[i].device);
	}
	free(redial);
}
