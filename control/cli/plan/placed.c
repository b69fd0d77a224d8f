/*
 * The placement algorithms: one LSP for each demand, in file order, on a ledger as in the router.
 */
#include "config/store/array.h"
#include "control/cli/plan/plan.h"
#include "lb/placement.h"

/* Why a demand has no LSP, should it end up with none. */
struct refusal {
	enum lb_rejection rejection;
	uint32_t preempted_by, bottleneck;
	double available_bps;
	bool capped;
};

static bool member(size_t index, struct plan_algorithm *algorithm)
{
	const struct lb_placer *placer = lb_placer_at(index);

	if (placer)
		*algorithm = (struct plan_algorithm){
			.name = placer->name,
			.summary = placer->summary,
			.entry = placer,
			.features = FEATURE_PATH_BOUNDS | FEATURE_OWN_CONSTRAINTS |
		                    FEATURE_OWN_MAX_PATHS | FEATURE_MAX_PATHS | FEATURE_PRIORITIES |
		                    (placer->overbooks ? 0 : FEATURE_CLASS_SHARES) |
		                    (placer == lb_placer_find("lc") ? FEATURE_MAX_COST : 0)};
	return placer != NULL;
}

/* Of two limits, where 0 is none. */
static double tighter(double a, double b)
{
	return a > 0 && (b == 0 || a < b) ? a : b;
}

static int state_constraints(const struct scenario *scenario, struct plan *plan,
                             const struct demand_terms *terms, struct lb_constraints *constraints)
{
	uint32_t *links, *nodes;

	constraints->max_hops = (uint32_t)tighter(terms->max_hops, scenario->options->max_hops);
	constraints->max_delay_us = tighter(terms->max_delay_us, scenario->options->max_delay_us);
	if (terms->n_avoid == 0)
		return 0;
	constraints->avoid_links = links =
		arena_alloc(&plan->arena, 2 * sizeof(*links) * terms->n_avoid);
	constraints->avoid_nodes = nodes =
		arena_alloc(&plan->arena, sizeof(*nodes) * terms->n_avoid);
	if (!links || !nodes)
		return -ENOMEM;
	for (uint32_t i = 0; i < terms->n_avoid; i++) {
		uint32_t link = terms->avoid[i].link;
		uint32_t both[] = {
			link, link == LB_NONE ? link : plan->study->network->links[link].reverse};

		if (link == LB_NONE)
			nodes[constraints->n_avoid_nodes++] = terms->avoid[i].node;
		for (size_t j = 0; j < ARRAY_LENGTH(both); j++)
			if (both[j] != LB_NONE && scenario->from_network[both[j]] != LB_NONE)
				links[constraints->n_avoid_links++] =
					scenario->from_network[both[j]];
	}
	return 0;
}

static int place(const struct scenario *scenario, struct plan *plan, struct lb_ledger *ledger,
                 uint32_t index, struct refusal *refusals)
{
	const struct demand *demand = &scenario->demands->list[index];
	struct lb_request request = {
		.placer = plan->algorithm->entry,
		.from = demand->from,
		.to = demand->to,
		.bandwidth_bps = demand->rate_bps,
		.max_cost = scenario->options->max_cost,
		.setup_priority = demand->terms->setup_priority,
		.hold_priority = demand->terms->hold_priority,
		.traffic_class = demand->terms->traffic_class,
	};
	struct lb_outcome outcome;
	int status = state_constraints(scenario, plan, demand->terms, &request.constraints);

	if (status == 0)
		status = lb_ledger_place(ledger, index, &request, &outcome);
	if (status == -ENOSPC) {
		refusals[index] = (struct refusal){outcome.rejection, LB_NONE, outcome.bottleneck,
		                                   outcome.available_bps, outcome.capped};
		return 0;
	}
	for (uint32_t i = 0; status == 0 && i < outcome.n_moves; i++)
		if (!outcome.moves[i].to)
			refusals[outcome.moves[i].lsp] =
				(struct refusal){.preempted_by = index, .bottleneck = LB_NONE};
	return status;
}

static int reject(const struct scenario *scenario, struct plan *plan, uint32_t demand,
                  const struct refusal *refusal)
{
	const char *reason = lb_rejection_text(refusal->rejection);
	struct plan_rejection *rejection;

	if (refusal->preempted_by != LB_NONE)
		reason = "it was pre-empted, and fits nowhere else";
	else if (refusal->rejection == LB_REJECTED_UNREACHABLE)
		reason = NULL;
	else if (refusal->capped)
		reason = "no route has enough free bandwidth within its class's share";
	rejection = plan_reject(plan, demand, reason);
	if (!rejection)
		return -ENOMEM;
	rejection->preempted_by = refusal->preempted_by;
	if (refusal->bottleneck != LB_NONE) {
		rejection->bottleneck = scenario->to_network[refusal->bottleneck];
		rejection->available_bps = refusal->available_bps;
	}
	return 0;
}

static int run(const struct scenario *scenario, struct plan *plan)
{
	const struct demands *demands = scenario->demands;
	struct refusal *refusals = calloc(demands->n + 1, sizeof(*refusals));
	struct lb_ledger *ledger = NULL;
	int status = refusals ? lb_ledger_create(&scenario->graph, &ledger) : -ENOMEM;

	if (status == 0) {
		lb_ledger_seed(ledger, scenario->options->seed);
		status = plan_tell_pairs(plan, scenario, ledger);
	}
	for (uint32_t i = 0; i < demands->n && status == 0; i++)
		status = place(scenario, plan, ledger, i, refusals);
	/* Only now, since a later demand may have moved or pre-empted an earlier one. */
	for (uint32_t i = 0; i < demands->n && status == 0; i++) {
		const struct lb_path *path = lb_ledger_path(ledger, i);

		if (!path)
			status = reject(scenario, plan, i, &refusals[i]);
		else if (!plan_add_lsp(plan, scenario, i, path, demands->list[i].rate_bps))
			status = -ENOMEM;
	}
	lb_ledger_free(ledger);
	free(refusals);
	return status;
}

const struct family family_placers = {"Placement: one LSP for each demand, in file order", member,
                                      run};
