#include "lb/sim/agenda.h"

#include <errno.h>
#include <stdlib.h>

int lb_agenda_add(struct lb_agenda *agenda, const struct lb_event *event)
{
	if (agenda->n == agenda->room) {
		size_t room = 2 * agenda->room + 64;
		struct lb_event *events = realloc(agenda->events, room * sizeof(*events));

		if (!events)
			return -ENOMEM;
		agenda->events = events;
		agenda->room = room;
	}

	size_t at = agenda->n++;

	for (; at > 0 && agenda->events[(at - 1) / 2].time > event->time; at = (at - 1) / 2)
		agenda->events[at] = agenda->events[(at - 1) / 2];
	agenda->events[at] = *event;
	return 0;
}

struct lb_event lb_agenda_take(struct lb_agenda *agenda)
{
	struct lb_event *events = agenda->events;
	struct lb_event first = events[0], last = events[--agenda->n];
	size_t at = 0;

	for (size_t child = 1; child < agenda->n; at = child, child = 2 * at + 1) {
		child += child + 1 < agenda->n && events[child + 1].time < events[child].time;
		if (events[child].time >= last.time)
			break;
		events[at] = events[child];
	}
	events[at] = last;
	return first;
}

void lb_agenda_release(struct lb_agenda *agenda)
{
	free(agenda->events);
	*agenda = (struct lb_agenda){0};
}
