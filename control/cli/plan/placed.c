/*
 * The placement algorithms: one LSP for each demand, in file order, on a ledger as in the router.
 * Trees take their turns on the same ledger.
 */
#include "config/store/array.h"
#include "control/cli/plan/plan.h"

/* Why a demand has no LSP, should it end up with none. */
struct refusal {
	const char *reason;
	uint32_t to, preempted_by, bottleneck;
	double available_bps;
};

static bool member(size_t index, struct plan_algorithm *algorithm)
{
	const struct lb_placer *placer = lb_placer_at(index);

	if (placer)
		*algorithm = (struct plan_algorithm){
			.name = placer->name,
			.summary = placer->summary,
			.entry = placer,
			.overbooks = placer->overbooks,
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

/* The books of one plan. Demands go by their places in the list. */
struct placing {
	const struct scenario *scenario;
	struct plan *plan;
	struct lb_ledger *ledger;
	struct refusal *refusals;
};

static int submit(struct placing *placing, uint32_t index, const struct lb_request *request,
                  struct lb_outcome *outcome, uint32_t *to)
{
	const struct demand_tree *tree = demands_tree(placing->scenario->demands, index);
	struct lb_tree_terms *terms;

	*to = tree ? LB_NONE : request->to;
	if (!tree)
		return lb_ledger_place(placing->ledger, index, request, outcome);
	return plan_state_tree(placing->plan, placing->scenario, tree, &terms)
	               ?: lb_ledger_place_tree(placing->ledger, index, request, terms, outcome, to);
}

static const char *reason_for(const struct placing *placing, const struct lb_request *request,
                              const struct lb_outcome *outcome, uint32_t to)
{
	if (outcome->rejection == LB_REJECTED_UNREACHABLE)
		return plan_why_unreachable(placing->plan, request->from, to);
	if (outcome->capped)
		return "no route has enough free bandwidth within its class's share";
	return lb_rejection_text(outcome->rejection);
}

static int place(struct placing *placing, uint32_t index)
{
	const struct scenario *scenario = placing->scenario;
	const struct demand *demand = &scenario->demands->list[index];
	struct lb_request request = {
		.placer = index < scenario->demands->n ? placing->plan->algorithm->entry : NULL,
		.from = demand->from,
		.to = demand->to,
		.bandwidth_bps = demand->rate_bps,
		.max_cost = scenario->options->max_cost,
		.setup_priority = demand->terms->setup_priority,
		.hold_priority = demand->terms->hold_priority,
		.traffic_class = demand->terms->traffic_class,
	};
	struct refusal *refusal = &placing->refusals[index];
	struct lb_outcome outcome = {.bottleneck = LB_NONE};
	int status;

	*refusal = (struct refusal){.preempted_by = LB_NONE, .bottleneck = LB_NONE};
	status = state_constraints(scenario, placing->plan, demand->terms, &request.constraints)
	                 ?: submit(placing, index, &request, &outcome, &refusal->to);
	if (status == -ENOLINK) {
		refusal->reason = "one of its given links has failed or must be avoided";
	} else if (status == -ENOSPC) {
		refusal->reason = reason_for(placing, &request, &outcome, refusal->to);
		refusal->bottleneck = outcome.bottleneck;
		refusal->available_bps = outcome.available_bps;
	}
	for (uint32_t i = 0; status == 0 && i < outcome.n_moves; i++) {
		if (!outcome.moves[i].to) {
			struct refusal *victim = &placing->refusals[outcome.moves[i].lsp];

			victim->reason = "it was pre-empted, and fits nowhere else";
			victim->preempted_by = index;
		}
	}
	return refusal->reason ? 0 : status;
}

static int reject(const struct placing *placing, uint32_t demand)
{
	const struct refusal *refusal = &placing->refusals[demand];
	struct plan_rejection *rejection = plan_reject(placing->plan, demand, refusal->reason);

	if (!rejection)
		return -ENOMEM;
	rejection->to = refusal->to;
	rejection->preempted_by = refusal->preempted_by;
	if (refusal->bottleneck != LB_NONE) {
		rejection->bottleneck = placing->scenario->to_network[refusal->bottleneck];
		rejection->available_bps = refusal->available_bps;
	}
	return 0;
}

/* Only at the end, since a later demand may move or pre-empt an earlier one. */
static int record(const struct placing *placing, uint32_t first)
{
	const struct scenario *scenario = placing->scenario;
	const struct demands *demands = scenario->demands;
	int status = 0;

	for (uint32_t i = first; i < demands_count(demands) && status == 0; i++) {
		const struct lb_path *path = lb_ledger_path(placing->ledger, i);

		if (!path)
			status = reject(placing, i);
		else if (demands_tree(demands, i))
			status = plan_add_tree(placing->plan, scenario, i, path);
		else if (!plan_add_lsp(placing->plan, scenario, i, path, demands->list[i].rate_bps))
			status = -ENOMEM;
	}
	return status;
}

static int place_all(struct placing *placing)
{
	const struct demands *demands = placing->scenario->demands;
	int status = plan_tell_pairs(placing->plan, placing->scenario, placing->ledger);

	for (uint32_t single = 0, tree = 0;
	     single + tree < demands_count(demands) && status == 0;) {
		if (tree < demands->n_trees && demands->trees[tree].n_earlier == single)
			status = place(placing, demands->n + tree++);
		else
			status = place(placing, single++);
	}
	return status ?: record(placing, 0);
}

static int place_trees(struct placing *placing)
{
	const struct scenario *scenario = placing->scenario;
	const struct demands *demands = scenario->demands;
	int status = 0;

	for (uint32_t i = demands->n; i < demands_count(demands) && status == 0; i++)
		status = place(placing, i);
	for (uint32_t i = 0; i < scenario->graph.n_links; i++)
		scenario->tree_bps[i] = lb_ledger_reserved_bps(placing->ledger, i);
	return status ?: record(placing, demands->n);
}

static int with_ledger(const struct scenario *scenario, struct plan *plan,
                       int (*work)(struct placing *placing))
{
	struct placing placing = {.scenario = scenario,
	                          .plan = plan,
	                          .refusals = calloc(demands_count(scenario->demands) + 1,
	                                             sizeof(*placing.refusals))};
	int status =
		placing.refusals ? lb_ledger_create(&scenario->graph, &placing.ledger) : -ENOMEM;

	if (status == 0) {
		lb_ledger_seed(placing.ledger, scenario->options->seed);
		status = work(&placing);
	}
	lb_ledger_free(placing.ledger);
	free(placing.refusals);
	return status;
}

int plan_place_trees(const struct scenario *scenario, struct plan *plan)
{
	return with_ledger(scenario, plan, place_trees);
}

static int run(const struct scenario *scenario, struct plan *plan)
{
	return with_ledger(scenario, plan, place_all);
}

const struct family family_placers = {"Placement: one LSP for each demand, in file order", member,
                                      run};
