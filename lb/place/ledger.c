#include "lb/place/ledger.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

int lb_ledger_create(const struct lb_graph *graph, struct lb_ledger **ledger)
{
	struct lb_ledger *created = calloc(1, sizeof(*created));
	size_t n_links = (size_t)graph->n_links + 1;

	if (!created)
		return -ENOMEM;
	created->graph = graph;
	created->reserved_bps = calloc(n_links, sizeof(double));
	created->n_crossing = calloc(n_links, sizeof(uint32_t));
	created->plan.ledger = created;
	created->plan.routes = &created->routes;
	created->plan.reserved_bps = calloc(n_links, sizeof(double));
	if (!created->reserved_bps || !created->n_crossing || !created->plan.reserved_bps) {
		lb_ledger_free(created);
		return -ENOMEM;
	}
	*ledger = created;
	return 0;
}

void lb_ledger_free(struct lb_ledger *ledger)
{
	if (!ledger)
		return;
	lb_routes_release(&ledger->routes);
	free(ledger->plan.moves);
	free(ledger->plan.reserved_bps);
	free(ledger->lsps);
	free(ledger->n_crossing);
	free(ledger->reserved_bps);
	free(ledger);
}

static int make_entry(struct lb_ledger *ledger, uint32_t lsp)
{
	size_t n_lsps = 2 * (size_t)lsp + 1;
	struct lb_lsp *lsps;

	if (lsp < ledger->n_lsps)
		return 0;
	lsps = realloc(ledger->lsps, n_lsps * sizeof(*lsps));
	if (!lsps)
		return -ENOMEM;
	memset(lsps + ledger->n_lsps, 0, (n_lsps - ledger->n_lsps) * sizeof(*lsps));
	ledger->lsps = lsps;
	ledger->n_lsps = n_lsps;
	return 0;
}

static void attach(struct lb_ledger *ledger, uint32_t lsp, struct lb_route *route,
                   double bandwidth_bps)
{
	struct lb_lsp *entry = &ledger->lsps[lsp];

	entry->request.bandwidth_bps = bandwidth_bps;
	entry->route = route;
	entry->previous = LB_NONE;
	entry->next = route->first_lsp;
	if (entry->next != LB_NONE)
		ledger->lsps[entry->next].previous = lsp;
	route->first_lsp = lsp;

	for (uint32_t i = 0; i < route->path.n_links; i++) {
		ledger->reserved_bps[route->links[i]] += bandwidth_bps;
		ledger->n_crossing[route->links[i]]++;
	}
}

static void detach(struct lb_ledger *ledger, uint32_t lsp)
{
	struct lb_lsp *entry = &ledger->lsps[lsp];
	struct lb_route *route = entry->route;

	if (entry->next != LB_NONE)
		ledger->lsps[entry->next].previous = entry->previous;
	if (entry->previous != LB_NONE)
		ledger->lsps[entry->previous].next = entry->next;
	else
		route->first_lsp = entry->next;
	entry->route = NULL;

	for (uint32_t i = 0; i < route->path.n_links; i++) {
		double *reserved_bps = &ledger->reserved_bps[route->links[i]];

		/* An empty link is exactly empty, whatever rounding has built up. */
		if (--ledger->n_crossing[route->links[i]] == 0)
			*reserved_bps = 0;
		else
			*reserved_bps = fmax(*reserved_bps - entry->request.bandwidth_bps, 0);
	}
}

/* Carries out the plan, and leaves in it the changes of path, last planned first. It can't fail. */
static void commit(struct lb_ledger *ledger)
{
	struct lb_plan *plan = &ledger->plan;
	uint32_t n_planned = plan->n_moves;

	for (uint32_t i = 0; i < n_planned / 2; i++) {
		struct lb_move first = plan->moves[i];

		plan->moves[i] = plan->moves[n_planned - 1 - i];
		plan->moves[n_planned - 1 - i] = first;
	}
	plan->n_moves = 0;
	for (uint32_t i = 0; i < n_planned; i++) {
		struct lb_move move = plan->moves[i];

		if (move.from)
			detach(ledger, move.lsp);
		attach(ledger, move.lsp, lb_routes_find(&ledger->routes, move.to),
		       move.bandwidth_bps);
		if (move.from != move.to)
			plan->moves[plan->n_moves++] = move;
	}
}

/* Commits the plan if planning returned 0, and reports on it either way. */
static int conclude(struct lb_ledger *ledger, int err, struct lb_outcome *outcome)
{
	const struct lb_plan *plan = &ledger->plan;

	if (!err) {
		commit(ledger);
		outcome->moves = plan->moves;
		outcome->n_moves = plan->n_moves;
	} else if (err == -ENOSPC) {
		outcome->rejection = plan->rejection;
		outcome->available_bps = plan->available_bps;
		outcome->bottleneck = plan->bottleneck;
	}
	return err;
}

static bool is_bandwidth(double bandwidth_bps)
{
	return isfinite(bandwidth_bps) && bandwidth_bps >= 0;
}

int lb_ledger_place(struct lb_ledger *ledger, uint32_t lsp, const struct lb_request *request,
                    struct lb_outcome *outcome)
{
	uint32_t n_nodes = ledger->graph->n_nodes;
	int err;

	*outcome = (struct lb_outcome){.bottleneck = LB_NONE};
	if (lsp == LB_NONE || !request->placer || !is_bandwidth(request->bandwidth_bps) ||
	    request->from >= n_nodes || request->to >= n_nodes || request->from == request->to)
		return -EINVAL;
	if (lb_ledger_path(ledger, lsp))
		return -EEXIST;
	err = make_entry(ledger, lsp);
	if (err)
		return err;

	ledger->lsps[lsp].request = *request;
	lb_plan_reset(&ledger->plan);
	return conclude(ledger, request->placer->plan(&ledger->plan, lsp, request), outcome);
}

int lb_ledger_resize(struct lb_ledger *ledger, uint32_t lsp, double bandwidth_bps, bool may_reroute,
                     struct lb_outcome *outcome)
{
	const struct lb_path *path = lb_ledger_path(ledger, lsp);
	struct lb_plan *plan = &ledger->plan;
	struct lb_request request;
	int err;

	*outcome = (struct lb_outcome){.bottleneck = LB_NONE};
	if (!is_bandwidth(bandwidth_bps))
		return -EINVAL;
	if (!path)
		return -ENOENT;

	request = ledger->lsps[lsp].request;
	lb_plan_reset(plan);
	lb_plan_lift(plan, lsp);
	if (bandwidth_bps <= request.bandwidth_bps ||
	    lb_fits(bandwidth_bps, lb_plan_free_bps(plan, path))) {
		err = lb_plan_assign(plan, lsp, path, bandwidth_bps);
	} else if (may_reroute) {
		request.bandwidth_bps = bandwidth_bps;
		err = request.placer->plan(plan, lsp, &request);
	} else {
		err = lb_plan_reject(plan, LB_REJECTED_PATH_FULL, path, 1);
	}
	return conclude(ledger, err, outcome);
}

int lb_ledger_release(struct lb_ledger *ledger, uint32_t lsp)
{
	if (!lb_ledger_path(ledger, lsp))
		return -ENOENT;
	detach(ledger, lsp);
	return 0;
}

const struct lb_path *lb_ledger_path(const struct lb_ledger *ledger, uint32_t lsp)
{
	if (lsp >= ledger->n_lsps || !ledger->lsps[lsp].route)
		return NULL;
	return &ledger->lsps[lsp].route->path;
}

double lb_ledger_bandwidth_bps(const struct lb_ledger *ledger, uint32_t lsp)
{
	return lb_ledger_path(ledger, lsp) ? ledger->lsps[lsp].request.bandwidth_bps : 0;
}

double lb_ledger_reserved_bps(const struct lb_ledger *ledger, uint32_t link)
{
	return ledger->reserved_bps[link];
}
