/*
 * The moves that one call on a ledger has made, however many plans that took: one for each LSP.
 *
 * Private to lb/. All zero is an empty journal.
 */
#ifndef SHUNT_LB_PLACE_JOURNAL_H
#define SHUNT_LB_PLACE_JOURNAL_H

#include "lb/placement.h"

struct lb_journal {
	struct lb_move *moves;
	size_t n_moves, max_moves;
};

/* There must be room. A second move of one LSP is merged with its first. */
void lb_journal_record(struct lb_journal *journal, const struct lb_move *move);

/* Plans list what takes room before what makes it. This turns that around. */
void lb_journal_reverse(struct lb_journal *journal);

/* Drops the LSPs that ended where they began, and puts first those that have no path left. */
void lb_journal_close(struct lb_journal *journal, struct lb_outcome *outcome);

#endif
