/*
 * When claims and grants are looked at again.
 */
#include <errno.h>
#include <event2/event.h>

#include "config/store/array.h"
#include "control/bindings/state.h"
#include "control/clock.h"
#include "control/log.h"

enum {
	/* While it waits to catch up with the flood; and then, for what lingers, collides or
	 * failed. */
	STARTING_TICK_US = 20000,
	TICK_US = US_PER_SECOND
};

void bindings_wake(struct bindings *bindings)
{
	event_active(bindings->timer, EV_TIMEOUT, 0);
}

static void note_error(int *last, int error, const char *what)
{
	if (error && error != *last)
		log_warning("binding labels: %s: %s", what,
		            error == -ENOMEM ? strerror(ENOMEM) : "there are too many");
	*last = error;
}

static void on_timer(evutil_socket_t fd, short what, void *context)
{
	struct bindings *bindings = context;
	const bool serving = lb_flood_synchronized(bindings->router->flood);
	const struct timeval tick = timeval_of(serving ? TICK_US : STARTING_TICK_US);

	(void)fd;
	(void)what;
	event_add(bindings->timer, &tick);
	if (serving)
		note_error(&bindings->serve_error, bindings_serve(bindings, clock_now_us()),
		           "some cannot be granted");
	for (uint32_t i = 0; bindings->grants_changed && i < bindings->n_subscribers; i++)
		bindings->subscribers[i].changed(bindings->subscribers[i].context);
	bindings->grants_changed = false;
	/* Until it serves, its former claims stand for those that it will have to make again. */
	if (serving && (bindings->claims_changed || bindings->claims_error)) {
		bindings->claims_changed = false;
		note_error(&bindings->claims_error,
		           bindings_publish_claims(bindings, clock_now_us()),
		           "some cannot be asked for");
	}
}

static void on_record(void *context, const struct lb_record *record, uint64_t now_us)
{
	struct bindings *bindings = context;

	(void)now_us;
	bindings->grants_changed |= record->topic == LB_TOPIC_BINDINGS;
	bindings_wake(bindings);
}

static void on_links_changed(void *context, const bool *changed)
{
	struct bindings *bindings = context;

	(void)changed;
	bindings->topology_changed = true;
	bindings_wake(bindings);
}

static void on_replaced(void *context, const struct topology_replacement *replacement)
{
	(void)replacement;
	on_links_changed(context, NULL);
}

int bindings_subscribe(struct router *router, bindings_fn *changed, void *context)
{
	struct bindings *bindings = router->bindings;

	if (!bindings)
		return 0;
	if (!ARRAY_APPEND(bindings->subscribers, bindings->n_subscribers))
		return -ENOMEM;
	bindings->subscribers[bindings->n_subscribers - 1] =
		(struct bindings_subscriber){changed, context};
	return 0;
}

void bindings_unsubscribe(struct router *router, const void *context)
{
	struct bindings *bindings = router->bindings;

	for (uint32_t i = bindings ? bindings->n_subscribers : 0; i-- > 0;) {
		if (bindings->subscribers[i].context == context)
			bindings->subscribers[i] = bindings->subscribers[--bindings->n_subscribers];
	}
}

int bindings_start(struct router *router, struct event_base *events)
{
	if (!router->flood || !router->topology)
		return 0;

	struct bindings *bindings = router->bindings = calloc(1, sizeof(*bindings));

	if (!bindings)
		return -ENOMEM;
	bindings->router = router;
	bindings->claims_changed = true;
	bindings->subscriber = (struct topology_subscriber){
		.links_changed = on_links_changed, .replaced = on_replaced, .context = bindings};
	bindings->timer = evtimer_new(events, on_timer, bindings);
	if (!bindings->timer ||
	    lb_flood_subscribe(router->flood, LB_TOPIC_BINDINGS, on_record, bindings) != 0 ||
	    lb_flood_subscribe(router->flood, LB_TOPIC_BINDING_REQUESTS, on_record, bindings) !=
	            0) {
		bindings_free(router);
		return -ENOMEM;
	}
	topology_subscribe(router->topology, &bindings->subscriber);
	bindings_wake(bindings);
	return 0;
}

void bindings_free(struct router *router)
{
	struct bindings *bindings = router ? router->bindings : NULL;
	struct binding_claim *claim;

	if (!bindings)
		return;
	bindings_stop_serving(bindings);
	LIST_FOREACH(claim, &bindings->claims, all)
		claim->bindings = NULL;
	topology_unsubscribe(router->topology, &bindings->subscriber);
	lb_flood_unsubscribe(router->flood, bindings);
	if (bindings->timer)
		event_free(bindings->timer);
	free(bindings->subscribers);
	free(bindings);
	router->bindings = NULL;
}
