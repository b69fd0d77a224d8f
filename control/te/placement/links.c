/*
 * LSPs leave links that fail or are drained, and keep their paths when the network is replaced.
 */
#include <errno.h>
#include <stdio.h>

#include "control/tables/chosen.h"
#include "control/te/placement/state.h"

/*
 * With nowhere to go, an LSP is better off where it is: a drained link still works, and a failed
 * one may have a bypass. But a backup or a group takes over from another router's link only if it
 * goes down.
 */
static bool should_go_down(const struct placement *placement, uint32_t lsp, uint32_t link,
                           enum lb_rejection rejection)
{
	const struct topology *topology = placement->router->topology;
	const struct booking *booking = &placement->bookings[lsp];
	uint32_t backup = config_of(placement, lsp)->backup;

	if (booking->ousted || !booking->held.path || topology->unusable[link])
		return true;
	if (!topology->links[link].failed || topology_is_own(topology, link))
		return false;
	return rejection == LB_REJECTED_CONSTRAINTS || rejection == LB_REJECTED_UNREACHABLE ||
	       (backup != CONFIG_NONE && !lsp_down_reason(placement->router, backup));
}

static void evacuate(struct placement *placement, uint32_t lsp, uint32_t link)
{
	const struct topology *topology = placement->router->topology;
	struct booking *booking = &placement->bookings[lsp];
	const struct topology_link *state = &topology->links[link];
	struct phrase name = words_for_link(placement, link);
	const char *kind = state->failed ? "failed" : state->drained ? "drained" : "unusable";
	char why[sizeof(name) + 64], lament[sizeof(name) + 64];
	enum lb_rejection rejection;

	snprintf(why, sizeof(why), "to leave the %s link %s", kind, name.text);
	snprintf(lament, sizeof(lament), "cannot leave the %s link %s with", kind, name.text);
	if (request_move(placement, lsp, true, why, lament, &rejection) != -ENOSPC)
		return;

	bool goes_down = should_go_down(placement, lsp, link, rejection);

	if (goes_down || !booking->stranded)
		words_note(placement, lsp, (struct decision){.warning = true}, "%s, and %s",
		           goes_down ? "down" : "stays",
		           placement->router->lsps[lsp].trouble ?: why);
	booking->stranded = true;
	if (goes_down)
		change_drop(placement, lsp);
}

static void look_at(struct placement *placement, uint32_t lsp)
{
	const struct topology *topology = placement->router->topology;
	struct booking *booking = &placement->bookings[lsp];
	uint32_t link = topology_find_obstacle(topology, booking->wanted.path);

	if (link != LB_NONE && booking->changing && booking->held.path && !booking->ousted) {
		change_abandon(placement, lsp);
		link = topology_find_obstacle(topology, booking->wanted.path);
	}
	if (link != LB_NONE) {
		evacuate(placement, lsp, link);
	} else if (booking->stranded) {
		booking->stranded = false;
		words_set_trouble(placement, lsp, NULL);
	}
}

/* The strongest choose first. */
void links_evacuate(struct placement *placement)
{
	for (unsigned priority = 0; priority < LB_PRIORITIES; priority++)
		for (uint32_t i = 0; i < placement->n_bookings; i++)
			if (placement->bookings[i].wanted.path &&
			    config_of(placement, i)->setup_priority == priority)
				look_at(placement, i);
}

void links_react(struct placement *placement, bool any_opened)
{
	placement->epoch++;
	if (!placement->begun || !placement->router->ledger)
		return;
	if (placement->flood && placement->unjudged)
		claims_judge(placement);
	links_evacuate(placement);
	changes_finish(placement);
	if (any_opened) {
		requests_retry(placement);
		reoptimize_soon(placement);
	}
	claims_publish(placement);
}

void links_on_change(void *context, const bool *changed)
{
	struct placement *placement = context;
	const struct topology *topology = placement->router->topology;
	bool any_opened = false;

	for (uint32_t i = 0; i < topology->network->graph.n_links; i++)
		any_opened |= changed[i] && !topology->closed[i];
	links_react(placement, any_opened);
}

/*
 * Books a path of the former network, wherever the LSP is to end now. Gives the ledger's copy; or
 * NULL if it is broken.
 */
static const struct lb_path *rebook(struct placement *placement, uint32_t lsp,
                                    const struct lb_path *former, const uint32_t *links)
{
	struct router *router = placement->router;
	struct chosen_path *copy = former && router->ledger ? chosen_make(former) : NULL;
	struct lb_request request = request_for(placement, lsp, true);
	bool booked = false;

	if (copy && chosen_renumber_path(copy, links)) {
		request.to =
			router->topology->network->graph.links[copy->links[former->n_links - 1]].to;
		booked = lb_ledger_adopt(router->ledger, lsp, &request, &copy->path) == 0;
	}
	chosen_discard(router, copy);
	return booked ? lb_ledger_path(router->ledger, lsp) : NULL;
}

/* A change that is under way goes on, if its path is whole too. */
static bool carry_over(struct placement *placement, uint32_t lsp, const uint32_t *links)
{
	struct booking *booking = &placement->bookings[lsp];
	struct chosen_path *chosen = placement->router->lsps[lsp].chosen;

	booking->refused = NULL;
	booking->held.path = rebook(placement, lsp, booking->held.path, links);
	if (chosen && (!booking->held.path || !chosen_renumber_path(chosen, links)))
		return false;
	booking->wanted.path = booking->changing
	                               ? rebook(placement, lsp, booking->wanted.path, links)
	                               : booking->held.path;
	if (!booking->wanted.path && booking->held.path)
		change_abandon(placement, lsp);
	return booking->wanted.path != NULL;
}

/* An LSP whose path is gone is published as down only if it has found no other by the next tick. */
void links_rebook(struct placement *placement, const uint32_t *links)
{
	struct router *router = placement->router;
	struct lb_ledger *former = router->ledger; /* which has the bookings' paths */

	requests_open_ledger(placement);
	for (uint32_t i = 0; i < placement->n_bookings; i++) {
		struct booking *booking = &placement->bookings[i];
		bool was_up = booking->held.path != NULL;

		if (!booking->wanted.path || carry_over(placement, i, links))
			continue;
		booking_forget(placement, i);
		if (router->ledger)
			request_restore(placement, i);
		booking->uprooted = was_up;
		router->lsps[i].unpublished = router->unpublished = true;
		if (was_up)
			words_note(placement, i, (struct decision){.warning = true},
			           "a link of its path is no longer in the network");
	}
	lb_ledger_free(former);
}

void links_on_replacement(void *context, const struct topology_replacement *replacement)
{
	struct placement *placement = context;

	links_rebook(placement, replacement->links);
	changes_relabel(placement);
	links_react(placement, true);
	for (uint32_t i = 0; i < placement->n_bookings; i++)
		placement->bookings[i].uprooted = false;
}
