/* Admitting flows: the order in which they come, the paths that they take, and the routes made. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "lb/olp/work.h"
#include "lb/place/plan.h"

/* A piece of the flow being routed, which may yet be rejected. */
struct draft {
	struct lb_route *path;
	double capacity_bps;
};

/* The shortest path, or the widest of the shortest, with some room and at least `min_bps`. */
static int find(struct lb_olp_work *work, uint32_t flow, double min_bps, bool widest,
                struct lb_route **path)
{
	const struct lb_query query = {
		.from = work->flows[flow].from,
		.to = work->flows[flow].to,
		.constraints = &work->options->constraints,
		.bottleneck = widest,
		.hops_first = true,
	};
	int err;

	for (uint32_t l = 0; l < work->graph->n_links; l++) {
		double free_bps = lb_olp_link_free_bps(work, l), weight = widest ? -free_bps : 0;

		work->search.weights[l] =
			free_bps > 0 && lb_fits(min_bps, free_bps) ? weight : INFINITY;
	}
	err = lb_search_find(&work->search, &query);
	if (err)
		return err;
	*path = lb_routes_add(&work->paths, &work->search.path);
	return *path ? 0 : -ENOMEM;
}

static int keep(struct lb_olp_work *work, uint32_t flow, const struct draft *draft)
{
	struct lb_olp_plan *plan = work->plan;
	double whole_bps = plan->flows[flow].capacity_bps;
	double share = whole_bps > 0 ? draft->capacity_bps / whole_bps : 1;
	uint32_t *index = &draft->path->first_lsp;

	if (*index == LB_NONE) {
		if (LB_RESERVE(plan->routes, work->max_routes, (size_t)plan->n_routes + 1) < 0)
			return -ENOMEM;
		*index = plan->n_routes++;
		plan->routes[*index] = (struct lb_olp_route){
			.from = work->flows[flow].from,
			.to = work->flows[flow].to,
			.path = draft->path->path,
		};
	}
	plan->routes[*index].reserved_bps += draft->capacity_bps;
	plan->routes[*index].offered_bps += share * lb_olp_mean_bps(&work->flows[flow]);
	return lb_olp_add_piece(work,
	                        &(struct lb_olp_piece){flow, *index, draft->capacity_bps, share});
}

/* Every piece but the last fills a link, so `drafts` needs room for one more than there are links.
 */
static int route_flow(struct lb_olp_work *work, uint32_t flow, struct draft *drafts)
{
	double left_bps = work->plan->flows[flow].capacity_bps;
	uint32_t n_drafts = 0;
	bool placed = false;
	int err = 0;

	for (bool last = false; !placed && !last; n_drafts++) {
		struct draft *draft = &drafts[n_drafts];
		double free_bps;

		last = n_drafts + 1 >= work->flows[flow].max_paths;
		err = find(work, flow, last && work->options->prune_links ? left_bps : 0, false,
		           &draft->path);
		if (err)
			break;
		free_bps = lb_olp_free_bps(work, &draft->path->path);
		placed = lb_fits(left_bps, free_bps);
		draft->capacity_bps = placed ? left_bps : free_bps;
		lb_olp_reserve(work, &draft->path->path, draft->capacity_bps);
		left_bps -= draft->capacity_bps;
	}
	for (uint32_t i = 0; i < n_drafts; i++) {
		if (placed)
			err = err ?: keep(work, flow, &drafts[i]);
		else
			lb_olp_reserve(work, &drafts[i].path->path, -drafts[i].capacity_bps);
	}
	return err == -ENOENT ? 0 : err;
}

/* Atomic flows first, then the tighter delay target, the tighter loss target, and the larger. */
static int compare_flows(const void *left, const void *right, void *context)
{
	const struct lb_olp_work *work = context;
	const uint32_t flows[2] = {*(const uint32_t *)left, *(const uint32_t *)right};
	double keys[2][5];

	for (int i = 0; i < 2; i++) {
		const struct lb_olp_flow *flow = &work->flows[flows[i]];

		keys[i][0] = flow->max_paths > 1;
		keys[i][1] = flow->max_delay_s > 0 ? flow->max_delay_s : INFINITY;
		keys[i][2] = flow->max_loss > 0 ? flow->max_loss : INFINITY;
		keys[i][3] = -work->plan->flows[flows[i]].capacity_bps;
		keys[i][4] = flows[i];
	}
	for (int k = 0; k < 5; k++)
		if (keys[0][k] != keys[1][k])
			return keys[0][k] < keys[1][k] ? -1 : 1;
	return 0;
}

int lb_olp_route_flows(struct lb_olp_work *work)
{
	struct lb_olp_plan *plan = work->plan;
	uint32_t *order = calloc((size_t)plan->n_flows + 1, sizeof(*order));
	struct draft *drafts = calloc((size_t)work->graph->n_links + 1, sizeof(*drafts));
	int err = order && drafts ? 0 : -ENOMEM;

	for (uint32_t f = 0; !err && f < plan->n_flows; f++) {
		plan->flows[f].capacity_bps = lb_olp_capacity_bps(&work->flows[f]);
		order[f] = f;
	}
	if (!err)
		qsort_r(order, plan->n_flows, sizeof(*order), compare_flows, work);
	for (uint32_t i = 0; !err && i < plan->n_flows; i++)
		err = route_flow(work, order[i], drafts);
	free(order);
	free(drafts);
	return err;
}

int lb_olp_route_widest(struct lb_olp_work *work)
{
	for (uint32_t f = 0; f < work->plan->n_flows; f++) {
		struct draft draft = {.capacity_bps = lb_olp_mean_bps(&work->flows[f])};
		int err = find(work, f, draft.capacity_bps, true, &draft.path);

		work->plan->flows[f].capacity_bps = draft.capacity_bps;
		if (err == -ENOENT)
			continue;
		err = err ?: keep(work, f, &draft);
		if (err)
			return err;
		lb_olp_reserve(work, &draft.path->path, draft.capacity_bps);
	}
	return 0;
}
