#include "control/te/placement.h"

#include <errno.h>
#include <stdlib.h>

#include "control/bindings/bindings.h"
#include "control/te/placement/state.h"
#include "lb/flood.h"

#define ROUND_WITHOUT_REPORTS_US UINT64_C(200000)
/* So that thousands of LSPs that fit nowhere do not keep the event loop searching. */
#define REST_PER_REFUSAL_US UINT64_C(2000)

int placement_create(struct router *router, const struct router_config *config,
                     struct placement **result)
{
	*result = NULL;
	if (!config->network)
		return 0;

	struct placement *placement = *result = calloc(1, sizeof(*placement));

	if (!placement)
		return -ENOMEM;
	*placement = (struct placement){
		.router = router,
		.bookings = calloc(config->n_named_lsps + 1, sizeof(struct booking)),
		.subscriber = {.links_changed = links_on_change,
	                       .replaced = links_on_replacement,
	                       .context = placement},
		.round_us = ROUND_WITHOUT_REPORTS_US,
		.epoch = 1,
	};
	if (!placement->bookings)
		return -ENOMEM;
	placement->n_bookings = config->n_named_lsps;
	for (uint32_t i = 0; i < placement->n_bookings; i++)
		if (config->lsps[i].target.kind == CONFIG_TARGET_COMPUTED)
			placement->bookings[i].wanted.bandwidth_bps = config->lsps[i].bandwidth_bps;
	return 0;
}

int placement_await_reports(struct placement *placement)
{
	if (!placement->router->config->reports.enabled)
		return placement_go_alone(placement->router);
	for (uint32_t i = 0; !placement->begun && i < placement->n_bookings; i++)
		if (is_computed(placement, i))
			words_set_trouble(
				placement, i,
				words_format("waits to hear the other routers' reservations"));
	return 0;
}

int placement_start(struct router *router)
{
	int error = placement_create(router, router->config, &router->placement);
	struct placement *placement = router->placement;

	if (error || !placement)
		return error;
	topology_subscribe(router->topology, &placement->subscriber);
	reoptimize_start(placement);
	return requests_open_ledger(placement) ?: placement_await_reports(placement);
}

void placement_discard(struct placement *placement)
{
	if (placement)
		free(placement->bookings);
	free(placement);
}

void placement_free(struct router *router)
{
	struct placement *placement = router->placement;

	if (!placement)
		return;
	topology_unsubscribe(router->topology, &placement->subscriber);
	for (uint32_t i = 0; i < placement->n_bookings; i++) {
		booking_forget(placement, i);
		free(placement->bookings[i].preempted_for);
	}
	lb_ledger_free(router->ledger);
	placement_discard(placement);
	router->ledger = NULL;
	router->placement = NULL;
}

/*
 * Ports come up in no certain order, and that must not decide who gets which path. LSPs leave the
 * links that are still down at the first tick.
 */
int placement_go_alone(struct router *router)
{
	struct placement *placement = router->placement;

	if (!placement || placement->begun)
		return 0;

	int error = requests_begin(placement);

	placement->begun = true;
	for (uint32_t i = 0; !error && i < placement->n_bookings; i++)
		error = request_restore(placement, i);
	return error;
}

static void on_record(void *context, const struct lb_record *record, uint64_t now_us)
{
	struct placement *placement = context;

	(void)record;
	(void)now_us;
	placement->unjudged = true;
}

static void on_bindings(void *placement)
{
	changes_relabel(placement);
}

int placement_join(struct router *router)
{
	struct placement *placement = router->placement;

	if (!placement || !router->flood)
		return 0;
	placement->flood = router->flood;
	placement->round_us = lb_flood_settings(router->flood)->interval_us;
	return lb_flood_subscribe(router->flood, LB_TOPIC_RESERVATIONS, on_record, placement)
	               ?: bindings_subscribe(router, on_bindings, placement);
}

void placement_leave(struct router *router)
{
	struct placement *placement = router ? router->placement : NULL;

	if (!placement || !placement->flood)
		return;
	bindings_unsubscribe(router, placement);
	lb_flood_unsubscribe(placement->flood, placement);
	placement->flood = NULL;
	placement->round_us = ROUND_WITHOUT_REPORTS_US;
}

/* A network that is learned has no links at first, and former paths would mean nothing on it. */
static void begin_when_informed(struct placement *placement)
{
	if (!placement->flood || !lb_flood_synchronized(placement->flood) ||
	    placement->router->topology->network->graph.n_links == 0)
		return;
	placement->begun = true;
	resume_paths(placement);
	claims_judge(placement);
	requests_begin(placement);
	placement->unpublished = true;
}

static void reconsider(struct placement *placement)
{
	if (placement->retried_epoch == placement->epoch || placement->now_us < placement->retry_us)
		return;
	placement->retried_epoch = placement->epoch;
	links_evacuate(placement);

	uint32_t n_refused = revisions_resize(placement, true);

	n_refused += requests_retry(placement);
	placement->retry_us =
		placement->now_us + placement->round_us + n_refused * REST_PER_REFUSAL_US;
}

void placement_tick(struct router *router, uint64_t now_us)
{
	struct placement *placement = router->placement;

	if (!placement || (!router->ledger && requests_open_ledger(placement) != 0))
		return;
	placement->now_us = now_us;
	if (!placement->begun)
		begin_when_informed(placement);
	if (!placement->begun)
		return;
	if (placement->flood && placement->unjudged && now_us >= placement->judge_us)
		claims_judge(placement);
	changes_finish(placement);
	reconsider(placement);
	reoptimize_tick(placement);
	claims_publish(placement);
}

bool placement_is_steady(const struct router *router, uint32_t lsp)
{
	const struct booking *booking = &router->placement->bookings[lsp];

	return booking->held.path && !booking->changing;
}

double placement_bandwidth_bps(const struct router *router, uint32_t lsp)
{
	const struct placement *placement = router->placement;

	if (placement && lsp < placement->n_bookings && placement->bookings[lsp].held.path)
		return placement->bookings[lsp].held.bandwidth_bps;
	return router->config->lsps[lsp].bandwidth_bps;
}
