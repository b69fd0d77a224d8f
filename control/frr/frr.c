#include "control/frr/frr.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>

#include "control/clock.h"
#include "control/frr/hold.h"
#include "control/frr/install.h"
#include "control/frr/network.h"
#include "control/log.h"
#include "control/repair/repair.h"
#include "control/rib/rib.h"

/* zebra does nothing else while it prints its routes, at over a kilobyte each. */
enum {
	MAX_ROUTES_TO_ASK_FOR = 10000
};

struct frr {
	struct router *router;
	const struct host *host;
	struct poller *poller;
	struct event *pause, *round;
	struct source_state sources[SOURCE_COUNT];
	struct hold hold;
	struct learned_links links; /* of the topology in force */
};

static void log_change(const struct frr *frr, enum frr_source source,
                       const struct poll_result *result)
{
	const char *daemon = source_daemon(source), *name = source_name(source);

	if (result->outcome == POLL_ANSWERED)
		log_info("FRR's %s answers for %s", daemon, name);
	else if (result->outcome == POLL_NOT_READY)
		log_info("FRR's %s is not ready to answer for %s", daemon, name);
	else if (result->outcome == POLL_LOST)
		log_warning("lost FRR's %s (%s); holding what was learned", daemon,
		            strerror(-result->error));
	else if (result->outcome == POLL_SKIPPED)
		log_warning("with over %d routes, FRR's %s is not asked which of %s's need labels",
		            MAX_ROUTES_TO_ASK_FOR, daemon, name);
	else if (result->outcome != POLL_ABSENT)
		log_warning("ignoring an answer of FRR's %s for %s, which is %s", daemon, name,
		            result->outcome == POLL_MALFORMED ? "malformed" : "too large");
	else if (result->error != -ENOENT && frr->sources[source].polls == 0)
		log_warning("cannot reach FRR's %s for %s in %s: %s", daemon, name,
		            frr->router->config->frr.sockets, strerror(-result->error));
}

/* The last good answer stands in for bad ones, for as long as a hold would last. */
static void take_result(struct frr *frr, enum frr_source source, const struct poll_result *result,
                        uint64_t now_us)
{
	const uint64_t hold_us = frr->router->config->frr.hold_us;
	struct source_state *state = &frr->sources[source];
	bool bad = result->outcome == POLL_NOT_READY || result->outcome == POLL_MALFORMED ||
	           result->outcome == POLL_OVERSIZED;

	if (result->outcome != state->outcome || state->polls == 0)
		log_change(frr, source, result);
	state->outcome = result->outcome;
	state->error = result->error;
	state->polls++;
	state->malformed += result->outcome == POLL_MALFORMED;
	state->oversized += result->outcome == POLL_OVERSIZED;
	state->losses += result->outcome == POLL_LOST;

	if (result->outcome == POLL_LOST)
		hold_begin(&frr->hold, source, now_us + hold_us);
	else if (result->outcome != POLL_ABSENT && result->outcome != POLL_NOT_READY)
		hold_note_return(&frr->hold, source);
	if (!bad)
		state->answered_us = now_us;
	if (!bad || now_us - state->answered_us >= hold_us) {
		free(state->former.items);
		state->former = state->records;
		state->records = result->records;
	}
}

static void learn_network(struct frr *frr)
{
	struct source_state *te = &frr->sources[SOURCE_TE];
	struct learned_links links;
	int error =
		links_learn(frr->host, &te->records, &frr->sources[SOURCE_ADJACENCY_SIDS].records,
	                    &links, &te->unusable);

	if (!error)
		error = links_keep(&links, &frr->links, frr->router->topology, frr->hold.in_force);
	if (!error && !links_equal(&links, &frr->links))
		error = network_adopt(frr->router, &links);
	if (error)
		log_error("cannot take up FRR's network: %s", strerror(-error));
	free(error ? links.items : frr->links.items);
	if (!error)
		frr->links = links;
	network_keep_labels(frr->router);
	repair_cover_labels(frr->router);
	router_catch_up(frr->router);
}

static void install(struct frr *frr)
{
	struct source_state *sources = frr->sources, *ldp = &sources[SOURCE_LDP_BINDINGS];
	const struct installer installer = {
		.router = frr->router,
		.host = frr->host,
		.holding = frr->hold.in_force,
		.adjacencies = &sources[SOURCE_LDP_ADJACENCIES].records,
		.former_bindings = &ldp->former,
	};

	for (int origin = RIB_SR; origin <= RIB_RECURSIVE; origin++)
		rib_mark(frr->router, origin);
	sources[SOURCE_SR].unusable = install_sr(&installer, &sources[SOURCE_SR].records);
	/* An ldpd that stops between two answers has not lost its peers: its labels are held. */
	if (sources[SOURCE_LDP_ADJACENCIES].outcome != POLL_LOST)
		ldp->unusable = install_ldp(&installer, &ldp->records);
	for (int source = SOURCE_STATIC; source <= SOURCE_BGP; source++)
		sources[source].unusable = install_recursive(&installer, &sources[source].records);
}

static void withdraw(struct router *router)
{
	for (int origin = RIB_SR; origin <= RIB_RECURSIVE; origin++)
		rib_sweep(router, origin);
	rib_expire(router);
}

static void on_round(evutil_socket_t fd, short what, void *argument)
{
	struct frr *frr = argument;
	const struct timeval interval = timeval_of(frr->router->config->frr.interval_us);
	const uint64_t now_us = clock_now_us();
	struct poll_result results[SOURCE_COUNT];

	(void)fd;
	(void)what;
	if (!poller_collect(frr->poller, results))
		return;
	for (int source = 0; source < frr_count_sources(frr); source++)
		take_result(frr, source, &results[source], now_us);
	hold_check(&frr->hold, now_us);
	install(frr);
	if (frr->router->config->network_from_frr)
		learn_network(frr);
	if (frr->hold.in_force)
		hold_review(&frr->hold, frr->router);
	else
		withdraw(frr->router);
	event_add(frr->pause, &interval);
}

static void on_pause_over(evutil_socket_t fd, short what, void *argument)
{
	struct frr *frr = argument;

	(void)fd;
	(void)what;
	poller_begin(frr->poller,
	             rib_count(frr->router, RIB_ROUTES, RIB_KERNEL) <= MAX_ROUTES_TO_ASK_FOR);
}

static int start(struct frr *frr, struct event_base *events)
{
	int error = poller_start(frr->router->config->frr.sockets, frr_count_sources(frr),
	                         &frr->poller);

	if (error)
		return error;
	frr->pause = evtimer_new(events, on_pause_over, frr);
	frr->round = event_new(events, poller_fd(frr->poller), EV_READ | EV_PERSIST, on_round, frr);
	if (!frr->pause || !frr->round || event_add(frr->round, NULL) != 0)
		return -ENOMEM;
	for (int source = 0; source < SOURCE_COUNT; source++)
		frr->sources[source].outcome = POLL_ABSENT;
	rib_linger(frr->router);
	event_active(frr->pause, EV_TIMEOUT, 0);
	return 0;
}

int frr_start(struct router *router, const struct host *host, struct event_base *events,
              struct frr **result)
{
	*result = NULL;
	if (!router->config->frr.sockets)
		return 0;

	struct frr *frr = malloc(sizeof(*frr));

	if (!frr)
		return -ENOMEM;
	*frr = (struct frr){.router = router, .host = host};

	int error = start(frr, events);

	if (error)
		frr_free(frr);
	else
		*result = frr;
	return error;
}

void frr_free(struct frr *frr)
{
	if (!frr)
		return;
	if (frr->pause)
		event_free(frr->pause);
	if (frr->round)
		event_free(frr->round);
	poller_free(frr->poller);
	for (int source = 0; source < SOURCE_COUNT; source++) {
		free(frr->sources[source].records.items);
		free(frr->sources[source].former.items);
	}
	free(frr->links.items);
	free(frr);
}

int frr_count_sources(const struct frr *frr)
{
	return frr->router->config->network_from_frr ? SOURCE_COUNT : SOURCE_TE;
}

const struct source_state *frr_source_state(const struct frr *frr, enum frr_source source)
{
	return &frr->sources[source];
}

bool frr_is_holding(const struct frr *frr)
{
	return frr->hold.in_force;
}
