/*
 * Moves that nothing forces: back to shorter paths, and dylba's steps away from congested links.
 * Each is strictly better than what it replaces, and neither kind undoes the other. Times are
 * jittered, so that head ends which see the same chance seldom take it together.
 */
#include <errno.h>
#include <sys/param.h>

#include "control/te/placement/state.h"

enum {
	SOON_ROUNDS = 5, /* after a link opens, and between dylba's steps */
	LOOKS_PER_TICK = 256,
	SEARCHES_PER_TICK = 2,
};

static uint64_t in_about(struct placement *placement, uint64_t delay_us)
{
	return placement->now_us +
	       (uint64_t)((double)delay_us * (0.75 + lb_random_unit(&placement->random) / 2));
}

void reoptimize_start(struct placement *placement)
{
	const struct topology *topology = placement->router->topology;

	placement->restraint = placement->router->restraint;
	placement->random = lb_random_stream(topology_node_key(topology, topology->node), 0);
	reoptimize_find_improver(placement);
}

void reoptimize_find_improver(struct placement *placement)
{
	placement->improver = NULL;
	for (uint32_t i = 0; i < placement->n_bookings; i++) {
		const struct lb_placer *placer =
			is_computed(placement, i)
				? lb_placer_find(config_of(placement, i)->placement)
				: NULL;

		if (placer && placer->improve)
			placement->improver = placer;
	}
}

void reoptimize_soon(struct placement *placement)
{
	for (uint32_t i = 0; i < placement->n_bookings; i++) {
		struct booking *booking = &placement->bookings[i];
		uint64_t soon_us = in_about(placement, SOON_ROUNDS * placement->round_us);

		booking->review_us = MIN(booking->review_us ?: soon_us, soon_us);
	}
}

static void shorten(struct placement *placement, uint32_t lsp)
{
	struct booking *booking = &placement->bookings[lsp];
	struct lb_outcome outcome;

	booking->reviewed_epoch = placement->epoch;
	if (lb_ledger_shorten(placement->router->ledger, lsp, !placement->improver, &outcome) !=
	            0 ||
	    outcome.n_moves == 0)
		return;

	int error = allowance_spend(placement, outcome.moves, outcome.n_moves, LB_NONE);

	if (error)
		request_restore(placement, lsp);
	else
		changes_follow(placement, &outcome, LB_NONE, NULL);
	if (error == -EAGAIN) {
		booking->review_us = in_about(placement, placement->round_us);
		booking->reviewed_epoch = 0;
	}
}

/* Returns whether it took a search. */
static bool review(struct placement *placement, uint32_t lsp)
{
	struct booking *booking = &placement->bookings[lsp];
	uint64_t interval_us = config_of(placement, lsp)->reoptimize_us;
	bool first = booking->review_us == 0;

	if (!interval_us || placement->now_us < booking->review_us ||
	    !placement_is_steady(placement->router, lsp))
		return false;
	booking->review_us = in_about(placement, interval_us);
	if (first || booking->reviewed_epoch == placement->epoch)
		return false;
	shorten(placement, lsp);
	return true;
}

static void relieve(struct placement *placement)
{
	struct lb_outcome outcome;

	if (placement->now_us < placement->improve_us)
		return;
	placement->improve_us = in_about(placement, SOON_ROUNDS * placement->round_us);
	if (placement->improved_epoch == placement->epoch || placement->n_changing > 0 ||
	    placement->rival_relief ||
	    lb_ledger_improve(placement->router->ledger, placement->improver, &outcome) != 0)
		return;
	if (outcome.n_moves == 0)
		placement->improved_epoch = placement->epoch;
	changes_follow(placement, &outcome, LB_NONE, NULL);
}

/* What the operator's former limits stopped may be allowed now. */
static void follow_restraint(struct placement *placement)
{
	const struct restraint *now = &placement->router->restraint;

	if (now->mode == placement->restraint.mode &&
	    now->max_move == placement->restraint.max_move)
		return;
	placement->restraint = *now;
	placement->epoch++;
	for (uint32_t i = 0; i < placement->n_bookings; i++)
		placement->bookings[i].refused = NULL;
	reoptimize_soon(placement);
}

void reoptimize_tick(struct placement *placement)
{
	unsigned n_searches = 0;

	follow_restraint(placement);
	if (placement->restraint.mode == MODE_FROZEN)
		return;
	if (placement->improver)
		relieve(placement);
	for (uint32_t i = 0;
	     i < MIN(placement->n_bookings, LOOKS_PER_TICK) && n_searches < SEARCHES_PER_TICK;
	     i++) {
		n_searches += review(placement, placement->next_review);
		placement->next_review = (placement->next_review + 1) % placement->n_bookings;
	}
}
