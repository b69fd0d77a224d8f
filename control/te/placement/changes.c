/*
 * From what an LSP wants to what it holds: make before break. Its traffic stays where it is until
 * the new path has its labels, no rival has claimed it, and those who must leave it have left.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "config/units.h"
#include "control/bindings/bindings.h"
#include "control/log.h"
#include "control/tables/chosen.h"
#include "control/tables/policing.h"
#include "control/te/placement/state.h"

/* A head end that is told to leave a link, or a router that is asked for a label, may be dead. */
enum {
	PATIENCE_ROUNDS = 15
};

static void end_change(struct placement *placement, uint32_t lsp)
{
	struct booking *booking = &placement->bookings[lsp];

	placement->n_changing -= booking->changing;
	booking->changing = booking->hurried = booking->relieving = booking->cleared = false;
	bindings_release(placement->router, &booking->bindings);
	free(booking->story);
	booking->story = NULL;
	placement->unpublished = placement->unjudged = true;
	placement->epoch++;
}

void booking_forget(struct placement *placement, uint32_t lsp)
{
	struct booking *booking = &placement->bookings[lsp];

	end_change(placement, lsp);
	chosen_discard(placement->router, placement->router->lsps[lsp].chosen);
	placement->router->lsps[lsp].chosen = NULL;
	booking->held.path = booking->wanted.path = booking->refused = NULL;
	booking->ousted = booking->stranded = false;
}

void change_drop(struct placement *placement, uint32_t lsp)
{
	booking_forget(placement, lsp);
	placement->bookings[lsp].wanted.bandwidth_bps = config_of(placement, lsp)->bandwidth_bps;
	request_restore(placement, lsp);
	lsp_publish(placement->router, lsp);
	placement->router->unpublished = true;
}

void change_abandon(struct placement *placement, uint32_t lsp)
{
	struct booking *booking = &placement->bookings[lsp];

	end_change(placement, lsp);
	booking->wanted = booking->held;
	request_restore(placement, lsp);
}

/* The old bindings go only after the new path is in the data plane. */
static int put_in_force(struct placement *placement, uint32_t index, const struct lsp_exit *exit)
{
	struct router *router = placement->router;
	struct booking *booking = &placement->bookings[index];
	struct lsp *lsp = &router->lsps[index];
	struct chosen_path *former = lsp->chosen, *chosen = chosen_make(booking->wanted.path);

	if (!chosen)
		return -ENOMEM;
	chosen->exit = *exit;
	chosen->claim = booking->bindings;
	booking->bindings = NULL;
	lsp->chosen = chosen;
	lsp->reroutes += former != NULL;
	router->unpublished = true;

	int error = lsp_publish(router, index);

	if (error)
		log_error("lsp %s: the new path must wait: %s", config_of(placement, index)->name,
		          strerror(-error));
	chosen_discard(router, former);
	free(booking->preempted_for);
	booking->preempted_for = NULL;
	booking->stranded = false;
	words_set_trouble(placement, index, NULL);
	return 0;
}

static bool has_waited(const struct placement *placement, const struct booking *booking,
                       unsigned rounds)
{
	return placement->now_us - booking->since_us >= rounds * placement->round_us;
}

static bool may_go(const struct placement *placement, const struct booking *booking)
{
	const struct topology *topology = placement->router->topology;

	if (!placement->flood || booking->hurried)
		return true;
	if (booking->held.path) {
		uint32_t obstacle = topology_find_obstacle(topology, booking->held.path);

		if (obstacle != LB_NONE && topology->links[obstacle].failed)
			return true;
	}
	return has_waited(placement, booking, PATIENCE_ROUNDS) ||
	       (booking->cleared && has_waited(placement, booking, 1));
}

/* Returns -EAGAIN while it waits for other head ends, or the reason that it has no labels. */
static int try_to_finish(struct placement *placement, uint32_t lsp)
{
	struct router *router = placement->router;
	struct booking *booking = &placement->bookings[lsp];
	bool moves = booking->wanted.path != booking->held.path;
	struct lsp_exit exit;
	int error =
		moves ? lsp_label_path(router, lsp, booking->wanted.path, &booking->bindings, &exit)
		      : 0;

	if (error || !may_go(placement, booking))
		return error ?: -EAGAIN;
	policing_set_reservation(router, lsp, booking->wanted.bandwidth_bps);
	if (moves && put_in_force(placement, lsp, &exit) != 0)
		return -EAGAIN;
	if (moves && booking->story)
		words_note(placement, lsp,
		           (struct decision){
				   .moved_bps = booking->held.path ? lsp_rate_bps(router, lsp) : 0},
		           "%s", booking->story);
	booking->held = booking->wanted;
	booking->ousted = false;
	end_change(placement, lsp);
	return 0;
}

void change_begin(struct placement *placement, uint32_t lsp, char *story, uint64_t ticket)
{
	const struct lb_ledger *ledger = placement->router->ledger;
	struct booking *booking = &placement->bookings[lsp];
	struct course next = {lb_ledger_path(ledger, lsp), lb_ledger_bandwidth_bps(ledger, lsp),
	                      ticket};

	if (!ticket && next.path == booking->held.path &&
	    next.bandwidth_bps <= booking->held.bandwidth_bps)
		next.ticket = booking->held.ticket;
	end_change(placement, lsp);
	booking->hurried = next.ticket != 0 || booking->uprooted;
	if (!next.ticket)
		next.ticket = placement->latest_ticket =
			lb_claims_next_ticket(placement->latest_ticket, clock_time_of_day_us());
	booking->wanted = next;
	booking->story = story;
	booking->since_us = placement->now_us;
	booking->changing = true;
	placement->n_changing++;

	int error = try_to_finish(placement, lsp);

	if (error && !booking->held.path)
		words_set_trouble(placement, lsp,
		                  words_format("has claimed a path, and waits for %s",
		                               error == -EAGAIN
		                                       ? "other head ends to yield or object"
		                                       : "binding labels"));
}

static void evict(struct placement *placement, const struct lb_move *move, uint32_t requester,
                  char *story)
{
	struct booking *booking = &placement->bookings[move->lsp];
	char rate[RATE_TEXT_SIZE];

	words_note(placement, move->lsp, (struct decision){.warning = true}, "%s", story ?: "down");
	free(story);
	change_drop(placement, move->lsp);
	free(booking->preempted_for);
	booking->preempted_for =
		words_format("pre-empted for %s", config_of(placement, requester)->name);
	words_set_trouble(placement, move->lsp,
	                  words_format("pre-empted for %s, and its %s fits nowhere else",
	                               config_of(placement, requester)->name,
	                               rate_format(move->bandwidth_bps, rate)));
}

/* In the ledger's order, so that room is made before it is taken. */
void changes_follow(struct placement *placement, const struct lb_outcome *outcome,
                    uint32_t requester, const char *why)
{
	bool requester_moved = false;

	for (uint32_t i = 0; i < outcome->n_moves; i++) {
		const struct lb_move *move = &outcome->moves[i];
		struct booking *booking = &placement->bookings[move->lsp];
		bool relieves = move->cause == LB_MOVE_RELIEVES;

		if (relieves && placement->begun &&
		    allowance_spend(placement, move, 1, requester) != 0) {
			request_restore(placement, move->lsp);
			continue;
		}

		char *story = words_for_move(placement, move, requester, why);

		requester_moved |= move->lsp == requester;
		if (move->to)
			change_begin(placement, move->lsp, story, 0);
		else
			evict(placement, move, requester, story);
		booking->relieving = relieves && booking->changing;
	}
	if (requester != LB_NONE && !requester_moved)
		change_begin(placement, requester, NULL, 0);
}

/* Failing a path that needs none, it keeps the one that it has, or else goes on waiting. */
static void do_without_bindings(struct placement *placement, uint32_t lsp)
{
	static const char why[] = "as a longer path got no binding labels";
	struct booking *booking = &placement->bookings[lsp];

	booking->since_us = placement->now_us;
	if (booking->held.path && !booking->ousted &&
	    topology_find_obstacle(placement->router->topology, booking->held.path) == LB_NONE) {
		words_note(placement, lsp, (struct decision){.warning = true}, "stays, %s", why);
		change_abandon(placement, lsp);
	} else if (request_move(placement, lsp, false, why, NULL, NULL) != 0 && booking->ousted) {
		words_note(placement, lsp, (struct decision){.warning = true}, "down, %s", why);
		change_drop(placement, lsp);
	}
}

void changes_finish(struct placement *placement)
{
	for (uint32_t i = 0; placement->n_changing > 0 && i < placement->n_bookings; i++) {
		const struct booking *booking = &placement->bookings[i];
		int error = booking->changing ? try_to_finish(placement, i) : 0;

		if (error && error != -EAGAIN &&
		    has_waited(placement, booking, error == -EINPROGRESS ? PATIENCE_ROUNDS : 1))
			do_without_bindings(placement, i);
	}
}

void changes_relabel(struct placement *placement)
{
	for (uint32_t i = 0; i < placement->n_bookings; i++)
		if (placement->bookings[i].held.path)
			chosen_label(placement->router, i);
}
