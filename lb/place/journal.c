#include "lb/place/journal.h"

#include <string.h>

static void swap(struct lb_move *a, struct lb_move *b)
{
	struct lb_move first = *a;

	*a = *b;
	*b = first;
}

void lb_journal_record(struct lb_journal *journal, const struct lb_move *move)
{
	struct lb_move *end = journal->moves + journal->n_moves, *earlier = journal->moves;

	while (earlier < end && earlier->lsp != move->lsp)
		earlier++;
	if (earlier == end) {
		journal->moves[journal->n_moves++] = *move;
		return;
	}
	/* A victim's new place is taken now, whenever it lost the old one. */
	if (!earlier->to) {
		struct lb_move merged = *earlier;

		memmove(earlier, earlier + 1, (end - earlier - 1) * sizeof(*earlier));
		earlier = end - 1;
		*earlier = merged;
	}
	earlier->to = move->to;
	if (!move->to)
		earlier->cause = move->cause;
}

void lb_journal_reverse(struct lb_journal *journal)
{
	for (size_t i = 0; i < journal->n_moves / 2; i++)
		swap(&journal->moves[i], &journal->moves[journal->n_moves - 1 - i]);
}

void lb_journal_close(struct lb_journal *journal, struct lb_outcome *outcome)
{
	struct lb_move *moves = journal->moves;
	size_t n_moves = 0;

	for (size_t i = 0; i < journal->n_moves; i++)
		if (moves[i].from != moves[i].to)
			moves[n_moves++] = moves[i];
	for (size_t i = n_moves, last = n_moves; i-- > 0;)
		if (moves[i].to)
			swap(&moves[i], &moves[--last]);
	outcome->moves = moves;
	outcome->n_moves = n_moves;
	journal->n_moves = 0;
}
