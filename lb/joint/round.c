/*
 * Traffic moves in whole buckets. If each head end rounded its own part, the errors would add up
 * on the bottleneck, and a move that one of them can't make would void those that count on it.
 */
#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "lb/joint/descend.h"

#define BATCHES 24
#define BATCH_SHARE 4 /* a batch takes one in so many of those that are left */
#define SWEEPS 2

static bool needs_rounding(const struct lb_choice *choice)
{
	if (choice->locked || choice->demand->grain_bps == 0 || choice->demand->rate_bps == 0)
		return false;
	for (uint32_t p = 0; p < choice->n_options; p++)
		if (fabs(choice->options[p].split[LB_TRIAL] - choice->options[p].split[LB_KEPT]) >
		    LB_NO_SPLIT)
			return true;
	return false;
}

static int coarsest_first(const void *left, const void *right)
{
	const struct lb_choice *a = *(struct lb_choice *const *)left;
	const struct lb_choice *b = *(struct lb_choice *const *)right;

	if (a->demand->grain_bps != b->demand->grain_bps)
		return a->demand->grain_bps > b->demand->grain_bps ? -1 : 1;
	return (a > b) - (a < b);
}

static void transfer(struct lb_solver *solver, const struct lb_choice *choice,
                     struct lb_option *from, struct lb_option *to, double share)
{
	double allowed = solver->allowance_bps[choice->demand->from] / choice->demand->rate_bps;
	double gained = fmax(from->split[LB_TRIAL] - from->in_force, 0);

	if (share > from->split[LB_TRIAL])
		share = from->split[LB_TRIAL];
	if (share > gained + (choice->pinned ? 0 : fmax(allowed, 0) + lb_option_departed(to)) +
	                    LB_NO_SPLIT / 2)
		return;
	lb_prices_add(&solver->prices, &from->path, -share * choice->demand->rate_bps);
	lb_prices_add(&solver->prices, &to->path, share * choice->demand->rate_bps);
	lb_descend_move(solver, choice, from, to, share);
}

/* The largest option takes up what the rounding of the others leaves. */
static void round_choice(struct lb_solver *solver, struct lb_choice *choice)
{
	double grain = fmin(choice->demand->grain_bps / choice->demand->rate_bps, 1);
	struct lb_option *largest = choice->options;

	for (uint32_t p = 1; p < choice->n_options; p++)
		if (choice->options[p].split[LB_TRIAL] > largest->split[LB_TRIAL])
			largest = &choice->options[p];
	for (uint32_t p = 0; p < choice->n_options; p++) {
		struct lb_option *option = &choice->options[p];
		double split = option->split[LB_TRIAL];
		double rounded =
			option->in_force + grain * round((split - option->in_force) / grain);

		if (option == largest || split == 0)
			continue;
		if (rounded < option->in_force && rounded < grain / 2)
			rounded = 0;
		if (rounded > split)
			transfer(solver, choice, largest, option, rounded - split);
		else
			transfer(solver, choice, option, largest, split - rounded);
	}
	choice->locked = true;
}

int lb_round_to_grains(struct lb_solver *solver, bool make_up)
{
	struct lb_choice **pending =
		calloc((size_t)solver->n_choices + 1, sizeof(struct lb_choice *));

	if (!pending)
		return -ENOMEM;
	for (uint32_t batch = 1;; batch++) {
		bool last = !make_up || batch == BATCHES;
		uint32_t n_pending = 0;

		for (uint32_t c = 0; c < solver->n_choices; c++)
			if (needs_rounding(&solver->choices[c]))
				pending[n_pending++] = &solver->choices[c];
		qsort(pending, n_pending, sizeof(struct lb_choice *), coarsest_first);
		for (uint32_t i = 0; i < n_pending && (last || i <= n_pending / BATCH_SHARE); i++)
			round_choice(solver, pending[i]);
		if (last || n_pending == 0)
			break;
		lb_descend_sweep(solver, SWEEPS);
	}
	for (uint32_t c = 0; c < solver->n_choices; c++)
		solver->choices[c].locked = false;
	free(pending);
	return 0;
}
