/*
 * What is asked of the ledger: paths for LSPs that have none or must move, and new reservations.
 */
#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

#include "config/units.h"
#include "control/bindings/bindings.h"
#include "control/tables/groups.h"
#include "control/tables/lsps.h"
#include "control/te/placement/state.h"

/* The known pairs are this head end's own. */
static int tell_pairs(const struct placement *placement)
{
	const struct topology *topology = placement->router->topology;
	struct lb_pair *pairs = calloc(placement->n_bookings + 1, sizeof(*pairs));
	size_t n_pairs = 0;

	if (!pairs)
		return -ENOMEM;
	for (uint32_t i = 0; i < placement->n_bookings; i++)
		if (is_computed(placement, i))
			pairs[n_pairs++] = (struct lb_pair){
				topology->node,
				topology_configured_node(topology,
			                                 config_of(placement, i)->target.index)};

	int error = lb_ledger_set_pairs(placement->router->ledger, pairs, n_pairs);

	free(pairs);
	return error;
}

int requests_open_ledger(struct placement *placement)
{
	struct router *router = placement->router;

	router->ledger = NULL;
	placement->unjudged = true;
	return lb_ledger_create(&router->topology->network->graph, &router->ledger)
	               ?: tell_pairs(placement);
}

struct lb_request request_for(const struct placement *placement, uint32_t index, bool stitched)
{
	const struct config_lsp *lsp = config_of(placement, index);
	const struct topology *topology = placement->router->topology;
	uint32_t n_beneath = lsp_labels_beneath(&lsp->target);
	uint32_t max_hops = topology->network->nodes[topology->node].max_depth + 1 - n_beneath;
	struct lb_request request = {
		.placer = lb_placer_find(lsp->placement),
		.from = topology->node,
		.to = topology_configured_node(topology, lsp->target.index),
		.constraints = topology_constraints(topology, lsp->limits),
		.bandwidth_bps = placement->bookings[index].wanted.bandwidth_bps,
		.setup_priority = lsp->setup_priority,
		.hold_priority = lsp->hold_priority,
		.traffic_class = lsp->traffic_class,
	};

	if (stitched)
		max_hops = bindings_max_hops(placement->router, n_beneath);
	request.constraints.max_hops = MIN(request.constraints.max_hops ?: max_hops, max_hops);
	if (!placement->begun)
		request.constraints.avoid = topology->unusable;
	return request;
}

int request_restore(struct placement *placement, uint32_t lsp)
{
	const struct lb_path *path = placement->bookings[lsp].wanted.path;

	if (!path) {
		lb_ledger_release(placement->router->ledger, lsp);
		return 0;
	}

	const struct lb_request request = request_for(placement, lsp, true);

	return lb_ledger_adopt(placement->router->ledger, lsp, &request, path);
}

int request_move(struct placement *placement, uint32_t lsp, bool stitched, const char *why,
                 const char *lament, enum lb_rejection *rejection)
{
	const struct lb_request request = request_for(placement, lsp, stitched);
	struct lb_outcome outcome;

	lb_ledger_release(placement->router->ledger, lsp);

	int error = lb_ledger_place(placement->router->ledger, lsp, &request, &outcome);

	if (rejection)
		*rejection = outcome.rejection;
	if (error == -ENOSPC && lament)
		words_set_rejection(placement, lsp, lament, request.bandwidth_bps, &outcome);
	if (error)
		request_restore(placement, lsp);
	else
		changes_follow(placement, &outcome, lsp, why);
	return error;
}

static int place_if_down(struct placement *placement, uint32_t lsp)
{
	if (!is_computed(placement, lsp) || placement->bookings[lsp].wanted.path)
		return 0;
	return request_move(placement, lsp, true, NULL, "cannot be placed with", NULL);
}

uint32_t requests_retry(struct placement *placement)
{
	uint32_t n_down = 0;

	for (uint32_t i = 0; i < placement->n_bookings; i++)
		n_down += place_if_down(placement, i) != 0;
	return n_down;
}

int request_first(struct placement *placement, uint32_t lsp)
{
	int error = place_if_down(placement, lsp);

	if (error == -ENOSPC)
		words_note(placement, lsp, (struct decision){.warning = true}, "down, %s",
		           lsp_down_reason(placement->router, lsp));
	return error == -ENOSPC ? 0 : error;
}

int requests_begin(struct placement *placement)
{
	bool any_stronger = false;

	for (uint32_t i = 0; i < placement->n_bookings; i++) {
		int error = request_first(placement, i);

		if (error)
			return error;
		any_stronger |= config_of(placement, i)->setup_priority < LB_PRIORITIES - 1;
	}
	/* A victim can leave more room than was needed. */
	if (any_stronger)
		requests_retry(placement);
	return 0;
}

/* If the operator's limits forbid the moves, it may still change where it is. */
static int resize_within_limits(struct placement *placement, uint32_t lsp, double bandwidth_bps,
                                bool may_reroute, struct lb_outcome *outcome)
{
	struct lb_ledger *ledger = placement->router->ledger;
	int error = lb_ledger_resize(ledger, lsp, bandwidth_bps, may_reroute, outcome);
	uint32_t n_moves = outcome->n_moves;

	/* A step of dylba comes last, and is allowed or not by itself. */
	n_moves -= n_moves > 0 && outcome->moves[n_moves - 1].cause == LB_MOVE_RELIEVES;
	if (error || allowance_spend(placement, outcome->moves, n_moves, lsp) == 0)
		return error;
	for (uint32_t i = 0; i < outcome->n_moves; i++)
		request_restore(placement, outcome->moves[i].lsp);
	request_restore(placement, lsp);
	return lb_ledger_resize(ledger, lsp, bandwidth_bps, false, outcome);
}

int placement_resize(struct router *router, uint32_t lsp, double bandwidth_bps, double measured_bps,
                     bool may_reroute)
{
	struct placement *placement = router->placement;
	char measured[RATE_TEXT_SIZE], before[RATE_TEXT_SIZE], after[RATE_TEXT_SIZE];
	struct lb_outcome outcome;
	int error = resize_within_limits(placement, lsp, bandwidth_bps, may_reroute, &outcome);

	rate_format(measured_bps, measured);
	rate_format(placement->bookings[lsp].held.bandwidth_bps, before);
	if (error == -ENOSPC && may_reroute && !placement->bookings[lsp].stranded) {
		bool news = !router->lsps[lsp].trouble;

		words_set_rejection(placement, lsp, "cannot grow to", bandwidth_bps, &outcome);
		if (news && router->lsps[lsp].trouble)
			words_note(placement, lsp, (struct decision){.warning = true},
			           "measured %s, but keeps its path and %s; it %s", measured,
			           before, router->lsps[lsp].trouble);
	}
	if (error)
		return error;
	words_note(placement, lsp, (struct decision){0},
	           "measured %s, so its reservation goes from %s to %s", measured, before,
	           rate_format(bandwidth_bps, after));
	changes_follow(placement, &outcome, lsp, NULL);
	placement_content(router, lsp);
	if (outcome.n_moves > 0)
		groups_refresh(router);
	return 0;
}

void placement_content(struct router *router, uint32_t lsp)
{
	if (!router->placement->bookings[lsp].stranded)
		words_set_trouble(router->placement, lsp, NULL);
}
