/*
 * From one configuration to the next. What the operator has just asked for is done in any mode.
 */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/units.h"
#include "control/bindings/bindings.h"
#include "control/tables/chosen.h"
#include "control/te/placement/state.h"

static const char why[] = "as its configuration changed";

/* What auto-bandwidth has measured stands, within the new limits. */
static double due_bps(const struct placement *placement, uint32_t lsp)
{
	const struct config_lsp *config = config_of(placement, lsp);

	if (!config->auto_bandwidth)
		return config->bandwidth_bps;
	return fmin(fmax(placement->bookings[lsp].wanted.bandwidth_bps, config->min_bandwidth_bps),
	            config->max_bandwidth_bps);
}

/* One that cannot grow keeps its path and its reservation. */
static int resize(struct placement *placement, uint32_t lsp, double bandwidth_bps)
{
	struct router *router = placement->router;
	char before[RATE_TEXT_SIZE], after[RATE_TEXT_SIZE];
	struct lb_outcome outcome;
	int error = lb_ledger_resize(router->ledger, lsp, bandwidth_bps, true, &outcome);

	rate_format(placement->bookings[lsp].held.bandwidth_bps, before);
	if (error == -ENOSPC && !placement->bookings[lsp].stranded) {
		bool news = !router->lsps[lsp].trouble;

		words_set_rejection(placement, lsp, "cannot grow to", bandwidth_bps, &outcome);
		if (news && router->lsps[lsp].trouble)
			words_note(placement, lsp, (struct decision){.warning = true},
			           "keeps its path and %s; it %s", before,
			           router->lsps[lsp].trouble);
	}
	if (error)
		return error;
	words_note(placement, lsp, (struct decision){0}, "its reservation goes from %s to %s, %s",
	           before, rate_format(bandwidth_bps, after), why);
	changes_follow(placement, &outcome, lsp, NULL);
	placement_content(router, lsp);
	return 0;
}

uint32_t revisions_resize(struct placement *placement, bool may_grow)
{
	uint32_t n_refused = 0;

	for (uint32_t i = 0; i < placement->n_bookings; i++) {
		struct booking *booking = &placement->bookings[i];

		if (!booking->revised || !placement_is_steady(placement->router, i))
			continue;

		const double bandwidth_bps = due_bps(placement, i);

		booking->revised = bandwidth_bps != booking->held.bandwidth_bps;
		if (!booking->revised)
			placement_content(placement->router, i);
		else if (may_grow || bandwidth_bps < booking->held.bandwidth_bps)
			n_refused += resize(placement, i, bandwidth_bps) != 0;
	}
	return n_refused;
}

static bool serves(const struct placement *placement, uint32_t lsp, const struct lb_path *path)
{
	return topology_path_serves(placement->router->topology, path,
	                            config_of(placement, lsp)->target.index,
	                            request_for(placement, lsp, true).constraints);
}

/* Its traffic must not stay on a path that its keys rule out, even for want of another. */
static void leave_if_ruled_out(struct placement *placement, uint32_t lsp)
{
	struct booking *booking = &placement->bookings[lsp];

	if (booking->held.path && !serves(placement, lsp, booking->held.path))
		booking->ousted = true;
	if (serves(placement, lsp, booking->wanted.path))
		return;
	if (booking->held.path && !booking->ousted) {
		change_abandon(placement, lsp);
		return;
	}
	booking->uprooted = booking->held.path != NULL;
	booking->wanted.bandwidth_bps = due_bps(placement, lsp);
	if (request_move(placement, lsp, true, why, "cannot be placed with", NULL) == 0)
		return;
	words_note(placement, lsp, (struct decision){.warning = true}, "down, %s",
	           placement->router->lsps[lsp].trouble ?: why);
	change_drop(placement, lsp);
}

/* NULL unless it was a computed LSP before. */
static const struct config_lsp *former_of(const struct succession *succession, uint32_t lsp)
{
	const uint32_t index = succession->lsps.former[lsp];

	if (index == CONFIG_NONE ||
	    succession->former->lsps[index].target.kind != CONFIG_TARGET_COMPUTED)
		return NULL;
	return &succession->former->lsps[index];
}

static bool asks_otherwise(const struct config_lsp *a, const struct config_lsp *b)
{
	return a->bandwidth_bps != b->bandwidth_bps || a->auto_bandwidth != b->auto_bandwidth ||
	       a->min_bandwidth_bps != b->min_bandwidth_bps ||
	       a->max_bandwidth_bps != b->max_bandwidth_bps;
}

static void inherit_booking(struct placement *placement, uint32_t lsp, struct booking *before,
                            const struct config_lsp *former)
{
	const struct config_lsp *config = config_of(placement, lsp);
	struct booking *booking = &placement->bookings[lsp];

	*booking = *before;
	*before = (struct booking){0};
	placement->n_changing += booking->changing;
	if (former->reoptimize_us != config->reoptimize_us)
		booking->review_us = 0;
	/* It is a newcomer to that class, and must not oust those that are in it. */
	if (former->traffic_class != config->traffic_class)
		booking->held.ticket = booking->wanted.ticket = placement->latest_ticket =
			lb_claims_next_ticket(placement->latest_ticket, clock_time_of_day_us());
	booking->revised |= asks_otherwise(former, config);
	if (booking->revised && !booking->wanted.path)
		booking->wanted.bandwidth_bps = config->bandwidth_bps;
}

static void inherit(struct placement *placement, struct placement *former,
                    const struct succession *succession)
{
	const struct placement fresh = *placement;

	*placement = *former;
	placement->bookings = fresh.bookings;
	placement->n_bookings = fresh.n_bookings;
	placement->subscriber = fresh.subscriber;
	placement->n_changing = placement->next_review = 0;
	placement->unpublished = true;
	for (uint32_t i = 0; i < placement->n_bookings; i++) {
		if (is_computed(placement, i) && former_of(succession, i))
			inherit_booking(placement, i, &former->bookings[succession->lsps.former[i]],
			                former_of(succession, i));
	}
	reoptimize_find_improver(placement);
}

/* Of the bookings that nobody has inherited. An LSP that is removed keeps its path to its end. */
static void wind_up(struct placement *former, const struct succession *succession)
{
	struct router *router = former->router;

	for (uint32_t i = 0; i < former->n_bookings; i++) {
		struct booking *booking = &former->bookings[i];
		const uint32_t next = succession->lsps.next[i];

		if (succession->former->lsps[i].target.kind != CONFIG_TARGET_COMPUTED)
			continue;
		bindings_release(router, &booking->bindings);
		free(booking->story);
		free(booking->preempted_for);
		if (next == CONFIG_NONE ||
		    router->config->lsps[next].target.kind == CONFIG_TARGET_COMPUTED)
			continue;

		struct lsp *lsp = &router->lsps[next];

		chosen_discard(router, lsp->chosen);
		free(lsp->trouble);
		lsp->chosen = NULL;
		lsp->trouble = NULL;
		lsp->unpublished = router->unpublished = true;
	}
	placement_discard(former);
}

/*
 * Room is given back before it is asked for. A new LSP does not wait for other head ends to object,
 * since routes that have carried traffic until now may be about to name it.
 */
static void revise(struct placement *placement, const struct succession *succession)
{
	revisions_resize(placement, false);
	for (uint32_t i = 0; i < placement->n_bookings; i++) {
		struct booking *booking = &placement->bookings[i];

		if (booking->wanted.path)
			leave_if_ruled_out(placement, i);
		else if (booking->revised)
			booking->wanted.bandwidth_bps = due_bps(placement, i);
	}
	for (uint32_t i = 0; i < placement->n_bookings; i++) {
		if (placement_is_steady(placement->router, i) &&
		    strcmp(former_of(succession, i)->placement,
		           config_of(placement, i)->placement) != 0)
			request_move(placement, i, true, why, NULL, NULL);
	}
	revisions_resize(placement, true);
	for (uint32_t i = 0; i < placement->n_bookings; i++) {
		if (!is_computed(placement, i) || former_of(succession, i))
			continue;
		placement->bookings[i].uprooted = true;
		request_first(placement, i);
	}
	requests_retry(placement);
}

int placement_prepare(struct router *router, const struct succession *succession,
                      struct placement **next)
{
	return placement_create(router, succession->next, next);
}

void placement_suspend(struct router *router)
{
	placement_leave(router);
	if (router->placement)
		topology_unsubscribe(router->topology, &router->placement->subscriber);
}

/* Links may have shrunk, and LSPs changed class, so even a router that is alone judges claims. */
static void resume(struct placement *placement, const struct succession *succession,
                   const struct topology_replacement *replacement)
{
	links_rebook(placement, replacement->links);
	if (placement->begun && placement->router->ledger) {
		if (placement->flood || !replacement->is_copy ||
		    placement->router->topology->network->graph.max_shares)
			claims_judge(placement);
		revise(placement, succession);
	}
	changes_relabel(placement);
	links_react(placement, !replacement->is_copy);
	for (uint32_t i = 0; i < placement->n_bookings; i++)
		placement->bookings[i].uprooted = false;
}

int placement_commit(struct router *router, struct placement *next,
                     const struct succession *succession,
                     const struct topology_replacement *replacement)
{
	struct placement *former = router->placement;

	router->placement = next;
	if (former && next)
		inherit(next, former, succession);
	if (former)
		wind_up(former, succession);
	if (!next) {
		lb_ledger_free(router->ledger);
		router->ledger = NULL;
		return 0;
	}
	topology_subscribe(router->topology, &next->subscriber);

	int error = placement_join(router);

	if (replacement) {
		resume(next, succession, replacement);
	} else {
		reoptimize_start(next);
		requests_open_ledger(next);
	}
	return (router->ledger ? placement_await_reports(next) : -ENOMEM) ?: error;
}
