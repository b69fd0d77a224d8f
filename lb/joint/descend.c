#include "lb/joint/descend.h"

#include <errno.h>
#include <math.h>

#include "lb/joint/offer.h"

/* What it must gain, as a share of the top utilization, to move all traffic or add a hop to it. */
#define FRICTION 0.01
#define TOLL 0.003

/* The sum of price times capacity over the links in play: what a unit of utilization costs. */
static double find_worth(const struct lb_solver *solver)
{
	double worth = 0;

	for (uint32_t l = 0; l < solver->n_links; l++)
		if (isnan(solver->ceiling[l]))
			worth += solver->prices.price[l] *
			         solver->problem->graph->links[l].capacity_bps;
	return worth;
}

void lb_descend_reprice(struct lb_solver *solver, double top, double sharpness)
{
	double unit;

	solver->prices.top = top;
	solver->prices.beta = sharpness / top;
	for (uint32_t l = 0; l < solver->n_links; l++)
		lb_prices_update(&solver->prices, l);
	unit = find_worth(solver) * top / solver->total_bps;
	solver->prices.toll = TOLL * unit;
	solver->friction = FRICTION * unit;
}

static bool has_gained(const struct lb_option *option)
{
	return option->split[LB_TRIAL] > option->in_force + LB_NO_SPLIT;
}

static bool has_lost(const struct lb_option *option)
{
	return option->split[LB_TRIAL] < option->in_force - LB_NO_SPLIT;
}

/* How much can leave an option at one price: first what it has gained, and then the rest. */
static double spare(const struct lb_solver *solver, const struct lb_choice *choice,
                    const struct lb_option *option)
{
	double allowed = solver->allowance_bps[choice->demand->from] / choice->demand->rate_bps;

	if (has_gained(option))
		return option->split[LB_TRIAL] - option->in_force;
	if (choice->pinned)
		return 0;
	return allowed < option->split[LB_TRIAL] ? allowed : option->split[LB_TRIAL];
}

void lb_descend_move(struct lb_solver *solver, const struct lb_choice *choice,
                     struct lb_option *from, struct lb_option *to, double share)
{
	double departed = lb_option_departed(from) + lb_option_departed(to);

	if (share > from->split[LB_TRIAL] - LB_NO_SPLIT)
		share = from->split[LB_TRIAL];
	from->split[LB_TRIAL] -= share;
	to->split[LB_TRIAL] += share;
	departed -= lb_option_departed(from) + lb_option_departed(to);
	solver->allowance_bps[choice->demand->from] += departed * choice->demand->rate_bps;
}

/* The change in potential from a change of rate on the links of one path that another lacks. */
static double rise(const struct lb_prices *prices, const struct lb_path *path,
                   const struct lb_path *other, double added_bps)
{
	double total = 0;

	for (uint32_t i = 0; i < path->n_links; i++) {
		uint32_t l = path->links[i];

		if (!lb_path_crosses(other, l))
			total += prices->toll * added_bps +
			         (lb_prices_predict(prices, l, added_bps) - prices->price[l]) /
			                 (prices->beta * prices->links[l].slope);
	}
	return total;
}

/* At its limit on paths, a demand can take up another only by giving one up altogether. */
static void replace(struct lb_solver *solver, const struct lb_choice *choice,
                    struct lb_option *from, struct lb_option *to)
{
	double rate_bps = from->split[LB_TRIAL] * choice->demand->rate_bps;
	double leaving_bps = fmin(from->in_force * choice->demand->rate_bps, rate_bps);

	if (leaving_bps >
	            (choice->pinned ? 0 : fmax(solver->allowance_bps[choice->demand->from], 0)) ||
	    rise(&solver->prices, &from->path, &to->path, -rate_bps) +
	                    rise(&solver->prices, &to->path, &from->path, rate_bps) +
	                    solver->friction * leaving_bps >=
	            0)
		return;
	lb_prices_add(&solver->prices, &from->path, -rate_bps);
	lb_prices_add(&solver->prices, &to->path, rate_bps);
	lb_descend_move(solver, choice, from, to, from->split[LB_TRIAL]);
}

static void shift(struct lb_solver *solver, const struct lb_choice *choice, struct lb_option *from,
                  struct lb_option *to, double share)
{
	double rate_bps = choice->demand->rate_bps;
	double friction = solver->friction * (!has_gained(from) - has_lost(to));

	if (has_lost(to))
		share = fmin(share, lb_option_departed(to));
	share = lb_prices_shift(&solver->prices, &from->path, &to->path, share * rate_bps,
	                        friction) /
	        rate_bps;
	if (share > 0)
		lb_descend_move(solver, choice, from, to, share);
}

/* What traffic pays to come to an option, and what it saves by leaving. */
static double entry_price(const struct lb_solver *solver, const struct lb_option *option)
{
	return lb_prices_of_path(&solver->prices, &option->path) +
	       (has_lost(option) ? 0 : solver->friction);
}

static double exit_price(const struct lb_solver *solver, const struct lb_option *option)
{
	return lb_prices_of_path(&solver->prices, &option->path) +
	       (has_gained(option) ? solver->friction : 0);
}

static struct lb_option *find_cheapest(const struct lb_solver *solver,
                                       const struct lb_choice *choice, bool in_use, double *lowest)
{
	struct lb_option *cheapest = NULL;

	*lowest = INFINITY;
	for (uint32_t p = 0; p < choice->n_options; p++) {
		struct lb_option *option = &choice->options[p];
		double price;

		if (option->closed || (in_use && option->split[LB_TRIAL] == 0))
			continue;
		price = entry_price(solver, option);
		if (price < *lowest) {
			*lowest = price;
			cheapest = option;
		}
	}
	return cheapest;
}

static void level(struct lb_solver *solver, const struct lb_choice *choice)
{
	double lowest;
	struct lb_option *to = find_cheapest(solver, choice, false, &lowest);

	if (to && to->split[LB_TRIAL] == 0 && !lb_choice_has_room(choice)) {
		for (uint32_t p = 0; p < choice->n_options && to->split[LB_TRIAL] == 0; p++)
			if (choice->options[p].split[LB_TRIAL] > 0)
				replace(solver, choice, &choice->options[p], to);
		to = find_cheapest(solver, choice, true, &lowest);
	}
	for (uint32_t p = 0; to && p < choice->n_options; p++) {
		struct lb_option *from = &choice->options[p];
		double share;

		if (from == to || from->split[LB_TRIAL] == 0)
			continue;
		share = spare(solver, choice, from);
		if (share > LB_NO_SPLIT && exit_price(solver, from) > lowest * (1 + solver->margin))
			shift(solver, choice, from, to, share);
	}
}

static bool can_move(const struct lb_choice *choice)
{
	if (choice->locked || choice->demand->rate_bps == 0 || choice->n_drained == LB_NONE)
		return false;
	for (uint32_t p = 0; choice->pinned && p < choice->n_options; p++)
		if (has_gained(&choice->options[p]))
			return true;
	return !choice->pinned;
}

/* The tree's prices are out of date by the moves of its root's other demands. */
static int offer(struct lb_solver *solver, struct lb_choice *choice)
{
	struct lb_path path;
	double to_beat;
	int err;

	find_cheapest(solver, choice, false, &to_beat);
	to_beat = to_beat * (1 - solver->margin) - solver->friction;
	err = lb_offer_find(solver, choice, to_beat, &path);
	if (err)
		return err == -ENOENT ? 0 : err;
	if (lb_prices_of_path(&solver->prices, &path) >= to_beat ||
	    !lb_offer_allowed(solver, choice, &path))
		return 0;
	return lb_choice_add(choice, &path) ? 0 : -ENOMEM;
}

int lb_descend_explore(struct lb_solver *solver, bool level_now)
{
	solver->tree.root = LB_NONE;
	solver->n_split = 0;
	solver->iterations++;
	for (uint32_t c = 0; c < solver->n_choices; c++) {
		struct lb_choice *choice = &solver->choices[c];

		if (!can_move(choice))
			continue;
		lb_choice_prune(choice);
		if (choice->demand->freedom != LB_JOINT_FIXED_PATHS && offer(solver, choice) < 0)
			return -ENOMEM;
		if (choice->n_options > 1 && level_now) {
			level(solver, choice);
			lb_choice_prune(choice);
		}
		if (choice->n_options > 1)
			solver->split[solver->n_split++] = choice;
	}
	return 0;
}

void lb_descend_sweep(struct lb_solver *solver, uint32_t n_sweeps)
{
	for (uint32_t sweep = 0; sweep < n_sweeps; sweep++)
		for (uint32_t i = 0; i < solver->n_split; i++)
			if (!solver->split[i]->locked)
				level(solver, solver->split[i]);
}

/* The most that a demand could save for a unit of its rate, at the links' prices alone. */
static double find_saving(struct lb_solver *solver, const struct lb_choice *choice)
{
	double lowest = INFINITY, saving = 0, movable = 0;

	if (choice->demand->freedom != LB_JOINT_FIXED_PATHS) {
		lb_offer_grow_tree(solver, choice);
		lowest = choice->n_drained ? 0 : solver->tree.distance[choice->demand->to];
	}
	for (uint32_t p = 0; p < choice->n_options; p++) {
		const struct lb_option *option = &choice->options[p];
		double share = option->split[LB_TRIAL] - (choice->pinned ? option->in_force : 0);
		double price;

		if (option->closed)
			continue;
		price = lb_prices_of_path(&solver->prices, &option->path);
		lowest = price < lowest ? price : lowest;
		saving += share * price;
		movable += share;
	}
	return saving - movable * lowest;
}

double lb_descend_bound(struct lb_solver *solver)
{
	const struct lb_prices *prices = &solver->prices;
	double toll = prices->toll, excess = 0;

	solver->prices.toll = 0;
	solver->tree.root = LB_NONE;
	for (uint32_t c = 0; c < solver->n_choices; c++)
		if (can_move(&solver->choices[c]))
			excess -= solver->choices[c].demand->rate_bps *
			          find_saving(solver, &solver->choices[c]);
	solver->prices.toll = toll;
	for (uint32_t l = 0; l < solver->n_links; l++)
		excess += prices->price[l] * solver->problem->graph->links[l].capacity_bps *
		          (prices->links[l].utilization - prices->top);
	return prices->top + excess / find_worth(solver);
}
