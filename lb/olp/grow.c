/*
 * Growing LSPs a step at a time. An LSP is worth the traffic that it carries times its hops, by
 * Erlang's formula, and each step goes to the one that gains the most.
 */
#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "lb/olp/erlang.h"
#include "lb/olp/work.h"
#include "lb/place/plan.h"

#define MIN_GAIN 0.01

double lb_olp_units(const struct lb_olp_work *work, const struct lb_olp_route *route)
{
	/* A sum of pieces that is whole but for rounding stays whole. */
	return ceil(route->reserved_bps / work->options->step_bps * (1 - 1e-12));
}

/* Queues the LSP's next step if it is worth taking, and moves `blocking` on to that step. */
static int offer_step(const struct lb_olp_work *work, uint32_t index, double *blocking,
                      struct lb_queue *queue)
{
	const struct lb_olp_route *route = &work->plan->routes[index];
	double load = route->offered_bps / work->options->step_bps;
	double next = lb_erlang_b_next(load, lb_olp_units(work, route), *blocking);
	double gain = load * route->path.n_links * (*blocking - next);

	*blocking = next;
	return gain > MIN_GAIN
	               ? lb_queue_push(queue, (struct lb_queued){.first = -gain, .item = index})
	               : 0;
}

int lb_olp_grow(struct lb_olp_work *work)
{
	struct lb_olp_plan *plan = work->plan;
	double step_bps = work->options->step_bps;
	double *blocking = calloc((size_t)plan->n_routes + 1, sizeof(*blocking));
	struct lb_queue queue = {0};
	int err = blocking ? 0 : -ENOMEM;

	for (uint32_t r = 0; !err && r < plan->n_routes; r++) {
		blocking[r] = lb_erlang_b(plan->routes[r].offered_bps / step_bps,
		                          lb_olp_units(work, &plan->routes[r]));
		err = offer_step(work, r, &blocking[r], &queue);
	}
	while (!err && queue.n_entries > 0) {
		uint32_t r = lb_queue_pop(&queue);

		if (!lb_fits(step_bps, lb_olp_free_bps(work, &plan->routes[r].path)))
			continue;
		lb_olp_reserve(work, &plan->routes[r].path, step_bps);
		plan->routes[r].reserved_bps += step_bps;
		err = offer_step(work, r, &blocking[r], &queue);
	}
	free(queue.entries);
	free(blocking);
	return err;
}
