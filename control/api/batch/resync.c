/*
 * The requests `mark` and `sweep`, by which a controller replaces all its entries without a gap.
 */
#include <event2/event.h>
#include <stdlib.h>

#include "control/api/requests.h"
#include "control/api/views.h"
#include "control/rib/rib.h"

enum {
	PLACES_PER_TURN = 1024
};

struct sweep {
	struct caller *caller;
	struct event *turn;
	uint32_t n_marks; /* when it began */
	enum rib_table table;
	uint32_t place;
	uint64_t deleted;
};

json_t *answer_mark(struct caller *caller, json_t *request)
{
	struct router *router = caller->daemon->router;

	if (json_object_size(request) > 1)
		return request_refuse("mark takes no other key");

	json_t *answer = with_count(json_object(), "marked",
	                            rib_count(router, RIB_ROUTES, RIB_API) +
	                                    rib_count(router, RIB_LABELS, RIB_API));

	if (answer)
		rib_mark(router, RIB_API);
	return answer;
}

static void sweep_free(void *work)
{
	struct sweep *sweep = work;

	if (sweep->turn)
		event_free(sweep->turn);
	free(sweep);
}

/* Returns whether there is more to look at. */
static bool sweep_step(struct sweep *sweep, struct router *router)
{
	if (sweep->place < rib_places(router, sweep->table)) {
		sweep->deleted += rib_sweep_place(router, RIB_API, sweep->table, sweep->place++);
		return true;
	}
	if (sweep->table == RIB_LABELS)
		return false;
	sweep->table = RIB_LABELS;
	sweep->place = 0;
	return true;
}

static bool take_a_turn(struct sweep *sweep)
{
	return evtimer_add(sweep->turn, &(struct timeval){0}) == 0;
}

static void finish(struct sweep *sweep, json_t *answer)
{
	request_finish(sweep->caller, with_count(answer, "deleted", sweep->deleted));
	sweep_free(sweep);
}

/* After another mark, it would delete the entries that a new resync is about to set again. */
static void on_turn(evutil_socket_t fd, short what, void *argument)
{
	struct sweep *sweep = argument;
	struct router *router = sweep->caller->daemon->router;
	bool more = true;

	(void)fd, (void)what;
	if (rib_count_marks(router, RIB_API) != sweep->n_marks) {
		finish(sweep, request_refuse("the sweep was ended by another mark"));
		return;
	}
	for (unsigned i = 0; more && i < PLACES_PER_TURN; i++)
		more = sweep_step(sweep, router);
	if (!more)
		finish(sweep, json_object());
	else if (!take_a_turn(sweep))
		finish(sweep, NULL);
}

json_t *answer_sweep(struct caller *caller, json_t *request)
{
	if (json_object_size(request) > 1)
		return request_refuse("sweep takes no other key");

	struct sweep *sweep = malloc(sizeof(*sweep));

	if (!sweep)
		return NULL;
	*sweep = (struct sweep){.caller = caller,
	                        .turn = evtimer_new(caller->daemon->events, on_turn, sweep),
	                        .n_marks = rib_count_marks(caller->daemon->router, RIB_API),
	                        .table = RIB_ROUTES};
	if (sweep->turn && take_a_turn(sweep))
		return request_defer(caller, sweep_free, sweep);
	sweep_free(sweep);
	return NULL;
}
