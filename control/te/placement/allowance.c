/*
 * The operator's limits on moves that nothing forces. An LSP counts for its reservation or its
 * measured rate, whichever is more, and cannot move in part.
 */
#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "control/tables/lsps.h"
#include "control/te/placement/state.h"

static double size_bps(const struct placement *placement, uint32_t lsp)
{
	const struct course *held = &placement->bookings[lsp].held;

	return held->path ? fmax(held->bandwidth_bps, lsp_rate_bps(placement->router, lsp)) : 0;
}

/* Once for each LSP and path, however often the move comes up. */
static void say_refused(struct placement *placement, const struct lb_move *move, uint32_t requester)
{
	struct booking *booking = &placement->bookings[move->lsp];
	const struct restraint *restraint = &placement->router->restraint;
	const struct lb_path *path = move->to ?: move->from;

	if (booking->refused == path || restraint->mode == MODE_FROZEN)
		return;
	booking->refused = path;

	char *story = words_for_move(placement, move, requester, NULL);

	if (story && restraint->mode == MODE_OBSERVING)
		words_note(
			placement, move->lsp,
			(struct decision){.withheld = true,
		                          .moved_bps = lsp_rate_bps(placement->router, move->lsp)},
			"%s", story);
	else if (story)
		words_note(placement, move->lsp, (struct decision){0},
		           "more than the max-move of %g%%, so not done: %s",
		           100 * restraint->max_move, story);
	free(story);
}

int allowance_spend(struct placement *placement, const struct lb_move *moves, uint32_t n_moves,
                    uint32_t requester)
{
	const struct restraint *restraint = &placement->router->restraint;
	double cap_bps = 0, moved_bps = 0;

	if (n_moves == 0 || (restraint->mode == MODE_ACTIVE && restraint->max_move >= 1))
		return 0;
	for (uint32_t i = 0; i < placement->n_bookings; i++)
		cap_bps += restraint->max_move * size_bps(placement, i) * (1 + 1e-9);
	for (uint32_t i = 0; i < n_moves; i++)
		moved_bps += size_bps(placement, moves[i].lsp);
	if (restraint->mode != MODE_ACTIVE || moved_bps > cap_bps) {
		for (uint32_t i = 0; i < n_moves; i++)
			say_refused(placement, &moves[i], requester);
		return -EPERM;
	}
	if (placement->now_us - placement->spent_since_us >= placement->round_us) {
		placement->spent_since_us = placement->now_us;
		placement->spent_bps = 0;
	}
	if (placement->spent_bps + moved_bps > cap_bps)
		return -EAGAIN;
	placement->spent_bps += moved_bps;
	return 0;
}
