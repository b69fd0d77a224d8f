/*
 * Events to come, earliest first. A zeroed agenda is empty. Private to lb/.
 */
#ifndef SHUNT_LB_SIM_AGENDA_H
#define SHUNT_LB_SIM_AGENDA_H

#include <stddef.h>
#include <stdint.h>

/* Only the time matters to the agenda. */
struct lb_event {
	double time;
	uint32_t subject; /* an LSP, or a source */
	/* A packet's. */
	uint32_t route, hop;
	double sent, waited;
};

struct lb_agenda {
	struct lb_event *events; /* a heap, with the earliest first */
	size_t n, room;
};

int lb_agenda_add(struct lb_agenda *agenda, const struct lb_event *event);
/* The agenda must not be empty. */
struct lb_event lb_agenda_take(struct lb_agenda *agenda);
void lb_agenda_release(struct lb_agenda *agenda);

#endif
