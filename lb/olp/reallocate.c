/*
 * Moving load among the LSPs of a pair, until each is as likely as the others to let traffic pass.
 *
 * A flow is movable if it may use as many paths as its pair has LSPs. The movable flows form one
 * pool, and each ends up split as the pool is.
 */
#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "lb/olp/erlang.h"
#include "lb/olp/work.h"

#define CLOSE_ENOUGH 0.001

enum {
	MAX_PASSES = 100
};

/* Sets each LSP's chance of passing. Returns their spread. */
static double assess(struct lb_olp_load *loads, uint32_t n_loads, double *mean)
{
	double least = 1, most = 0;

	*mean = 0;
	for (uint32_t i = 0; i < n_loads; i++) {
		struct lb_olp_load *load = &loads[i];

		load->passing =
			pow(1 - lb_erlang_b(load->fixed + load->movable, load->units), load->hops);
		*mean += load->passing / n_loads;
		least = fmin(least, load->passing);
		most = fmax(most, load->passing);
	}
	return most - least;
}

void lb_olp_level(struct lb_olp_load *loads, uint32_t n_loads, unsigned max_passes)
{
	double pace = 0.5, last_spread = INFINITY;

	for (unsigned pass = 0; pass < max_passes; pass++) {
		double mean, spread = assess(loads, n_loads, &mean), given = 0, above = 0;

		if (spread <= CLOSE_ENOUGH)
			return;
		if (spread > last_spread)
			pace /= 2;
		last_spread = spread;
		for (struct lb_olp_load *load = loads; load < loads + n_loads; load++) {
			double lag = fmax(mean - load->passing, 0);
			double gift =
				fmin(pace * lag * (load->fixed + load->movable), load->movable);

			load->movable -= gift;
			given += gift;
			above += fmax(load->passing - mean, 0);
		}
		for (struct lb_olp_load *load = loads; load < loads + n_loads; load++)
			load->movable += given * fmax(load->passing - mean, 0) / above;
	}
}

/* One pair's run of the sorted pieces, and the routes that they use. */
struct pair {
	uint32_t first_piece, end_piece;
	uint32_t *routes, n_routes;
	struct lb_olp_load *loads; /* of those routes */
	uint32_t *places;          /* for each route of the plan, one more than its place there */
};

static bool is_movable(const struct lb_olp_work *work, const struct pair *pair, uint32_t flow)
{
	return work->flows[flow].max_paths >= pair->n_routes;
}

static void list_routes(const struct lb_olp_work *work, struct pair *pair, uint32_t n_pieces)
{
	const struct lb_olp_plan *plan = work->plan;
	const struct lb_olp_flow *first = &work->flows[plan->pieces[pair->first_piece].flow];

	pair->n_routes = 0;
	for (pair->end_piece = pair->first_piece; pair->end_piece < n_pieces; pair->end_piece++) {
		uint32_t index = plan->pieces[pair->end_piece].route;
		const struct lb_olp_route *route = &plan->routes[index];

		if (route->from != first->from || route->to != first->to)
			break;
		if (pair->places[index])
			continue;
		pair->loads[pair->n_routes] = (struct lb_olp_load){
			.units = lb_olp_units(work, route), .hops = route->path.n_links};
		pair->routes[pair->n_routes++] = index;
		pair->places[index] = pair->n_routes;
	}
}

/* Returns the size of the pool. */
static double add_up_loads(const struct lb_olp_work *work, struct pair *pair)
{
	double pool = 0;

	for (uint32_t p = pair->first_piece; p < pair->end_piece; p++) {
		const struct lb_olp_piece *piece = &work->plan->pieces[p];
		struct lb_olp_load *load = &pair->loads[pair->places[piece->route] - 1];
		double steps = piece->share * lb_olp_mean_bps(&work->flows[piece->flow]) /
		               work->options->step_bps;

		if (is_movable(work, pair, piece->flow)) {
			load->movable += steps;
			pool += steps;
		} else {
			load->fixed += steps;
		}
	}
	return pool;
}

/* The flow's pieces start at `first`. It gains one, of no capacity, on each route that it lacked.
 */
static int split_as_pool(struct lb_olp_work *work, const struct pair *pair, uint32_t first,
                         double pool)
{
	struct lb_olp_plan *plan = work->plan;
	uint32_t flow = plan->pieces[first].flow;
	int err = 0;

	for (uint32_t i = 0; !err && i < pair->n_routes; i++) {
		double share = pair->loads[i].movable / pool;
		uint32_t p = first;

		while (p < pair->end_piece && plan->pieces[p].flow == flow &&
		       plan->pieces[p].route != pair->routes[i])
			p++;
		if (p < pair->end_piece && plan->pieces[p].flow == flow)
			plan->pieces[p].share = share;
		else if (share > 0)
			err = lb_olp_add_piece(
				work, &(struct lb_olp_piece){flow, pair->routes[i], 0, share});
	}
	return err;
}

static int reallocate_pair(struct lb_olp_work *work, struct pair *pair)
{
	struct lb_olp_plan *plan = work->plan;
	double pool = add_up_loads(work, pair);
	int err = 0;

	if (pair->n_routes < 2 || pool == 0)
		return 0;
	lb_olp_level(pair->loads, pair->n_routes, MAX_PASSES);
	for (uint32_t i = 0; i < pair->n_routes; i++)
		plan->routes[pair->routes[i]].offered_bps =
			(pair->loads[i].fixed + pair->loads[i].movable) * work->options->step_bps;
	for (uint32_t p = pair->first_piece, flow = LB_NONE; !err && p < pair->end_piece; p++) {
		if (plan->pieces[p].flow == flow)
			continue;
		flow = plan->pieces[p].flow;
		if (is_movable(work, pair, flow))
			err = split_as_pool(work, pair, p, pool);
	}
	return err;
}

static int compare_by_pair(const void *left, const void *right, void *context)
{
	const struct lb_olp_work *work = context;
	const struct lb_olp_piece *a = left, *b = right;
	const struct lb_olp_flow *x = &work->flows[a->flow], *y = &work->flows[b->flow];

	if (x->from != y->from)
		return x->from < y->from ? -1 : 1;
	if (x->to != y->to)
		return x->to < y->to ? -1 : 1;
	return lb_olp_compare_pieces(a, b);
}

int lb_olp_reallocate(struct lb_olp_work *work)
{
	struct lb_olp_plan *plan = work->plan;
	uint32_t n_pieces = plan->n_pieces; /* those that are added come after */
	struct pair pair = {
		.routes = calloc((size_t)plan->n_routes + 1, sizeof(*pair.routes)),
		.loads = calloc((size_t)plan->n_routes + 1, sizeof(*pair.loads)),
		.places = calloc((size_t)plan->n_routes + 1, sizeof(*pair.places)),
	};
	int err = pair.routes && pair.loads && pair.places ? 0 : -ENOMEM;

	if (n_pieces > 0)
		qsort_r(plan->pieces, n_pieces, sizeof(*plan->pieces), compare_by_pair, work);
	for (; !err && pair.first_piece < n_pieces; pair.first_piece = pair.end_piece) {
		list_routes(work, &pair, n_pieces);
		err = reallocate_pair(work, &pair);
	}
	free(pair.routes);
	free(pair.loads);
	free(pair.places);
	return err;
}
