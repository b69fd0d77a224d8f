#include "control/te/placement.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "config/units.h"
#include "control/log.h"
#include "control/tables/groups.h"
#include "control/tables/lsps.h"

enum {
	TEXT_SIZE = 1024
};

static const char *node_name(const struct router *router, uint32_t node)
{
	return router->topology->network->nodes[node].name;
}

static const char *path_format(const struct router *router, const struct lb_path *path,
                               char text[TEXT_SIZE])
{
	const struct lb_link *links = router->topology->network->graph.links;
	size_t used =
		snprintf(text, TEXT_SIZE, "%s", node_name(router, links[path->links[0]].from));

	for (uint32_t i = 0; i < path->n_links && used < TEXT_SIZE; i++)
		used += snprintf(text + used, TEXT_SIZE - used, " > %s",
		                 node_name(router, links[path->links[i]].to));
	return text;
}

static void set_trouble(struct lsp *lsp, const char *text)
{
	free(lsp->trouble);
	lsp->trouble = text ? strdup(text) : NULL;
}

static void note_rejection(struct router *router, uint32_t lsp, const char *what, double bps,
                           const struct lb_outcome *outcome)
{
	char text[TEXT_SIZE], rate[RATE_TEXT_SIZE];
	size_t used = 0;

	if (router->lsps[lsp].preempted_for)
		used = snprintf(text, sizeof(text), "pre-empted for %s, and ",
		                router->lsps[lsp].preempted_for);
	used += snprintf(text + used, sizeof(text) - used, "%s %s: %s", what,
	                 rate_format(bps, rate), lb_rejection_text(outcome->rejection));
	if (outcome->bottleneck != LB_NONE) {
		const struct lb_link *link =
			&router->topology->network->graph.links[outcome->bottleneck];

		snprintf(text + used, sizeof(text) - used, " (at most %s, on %s > %s)",
		         rate_format(outcome->available_bps, rate), node_name(router, link->from),
		         node_name(router, link->to));
	} else if (outcome->rejection == LB_REJECTED_CONSTRAINTS) {
		snprintf(
			text + used, sizeof(text) - used,
			" (the first link needs a port and a peer's address, each other link a label,"
			" and the stack must fit in max-depth%s)",
			router->config->lsps[lsp].limits
				? "; see also its avoid, max-hops and max-delay"
				: "");
	}
	set_trouble(&router->lsps[lsp], text);
}

static void log_move(const struct router *router, const struct lb_move *move, uint32_t requester)
{
	const struct config_lsp *lsps = router->config->lsps;
	const char *name = lsps[move->lsp].name;
	char from[TEXT_SIZE], to[TEXT_SIZE], rate[RATE_TEXT_SIZE];

	rate_format(move->bandwidth_bps, rate);
	if (move->from)
		path_format(router, move->from, from);
	if (move->to)
		path_format(router, move->to, to);

	if (!move->from)
		log_info("lsp %s: placed on %s with %s, by %s", name, to, rate,
		         lsps[move->lsp].placement);
	else if (!move->to)
		log_warning("lsp %s: down, pre-empted from %s for %s, and its %s fits nowhere else",
		            name, from, lsps[requester].name, rate);
	else if (move->cause == LB_MOVE_REQUESTED)
		log_info("lsp %s: rerouted from %s to %s, where %s fits", name, from, to, rate);
	else if (move->cause == LB_MOVE_RELIEVES)
		log_info("lsp %s: rerouted with its %s from %s to %s, to relieve a congested link",
		         name, rate, from, to);
	else
		log_info("lsp %s: rerouted with its %s from %s to %s, %s %s", name, rate, from, to,
		         move->cause == LB_MOVE_PREEMPTED ? "pre-empted for" : "to make room for",
		         lsps[requester].name);
}

static void note_eviction(struct router *router, const struct lb_move *move, uint32_t requester)
{
	struct lsp *lsp = &router->lsps[move->lsp];
	char text[TEXT_SIZE], rate[RATE_TEXT_SIZE];

	lsp->preempted_for = router->config->lsps[requester].name;
	snprintf(text, sizeof(text), "pre-empted for %s, and its %s fits nowhere else",
	         lsp->preempted_for, rate_format(move->bandwidth_bps, rate));
	set_trouble(lsp, text);
	router->n_unplaced++;
}

/*
 * In the ledger's order, so that room is made before it is taken. A victim that has found another
 * path goes straight to it, and loses nothing.
 */
static void carry_out(struct router *router, const struct lb_outcome *outcome, uint32_t requester)
{
	int error = 0;

	for (uint32_t i = 0; i < outcome->n_moves; i++) {
		const struct lb_move *move = &outcome->moves[i];

		log_move(router, move, requester);
		if (!move->to)
			note_eviction(router, move, requester);
		router->lsps[move->lsp].reroutes += move->from && move->to;
		router->lsps[move->lsp].unpublished = true;
		error = error ?: lsp_publish(router, move->lsp);
	}
	if (error)
		log_error("lsp %s: the new paths must wait: %s",
		          router->config->lsps[requester].name, strerror(-error));
	router->lsps[requester].preempted_for = NULL;
	set_trouble(&router->lsps[requester], NULL);
}

static struct lb_request request_for(const struct router *router, const struct config_lsp *lsp)
{
	const struct topology *topology = router->topology;
	uint32_t tail_labels =
		(lsp->target.ttl_model == CONFIG_TTL_PIPE) + config_target_depth(&lsp->target);
	uint32_t max_hops = topology->network->nodes[topology->node].max_depth + 1 - tail_labels;
	struct lb_request request = {
		.placer = lb_placer_find(lsp->placement),
		.from = topology->node,
		.to = topology_configured_node(topology, lsp->target.index),
		.constraints = topology_constraints(topology, lsp->limits),
		.bandwidth_bps = lsp->bandwidth_bps,
		.setup_priority = lsp->setup_priority,
		.hold_priority = lsp->hold_priority,
	};

	request.constraints.avoid = topology->unusable;
	if (!request.constraints.max_hops || request.constraints.max_hops > max_hops)
		request.constraints.max_hops = max_hops;
	return request;
}

static int place(struct router *router, uint32_t index)
{
	const struct lb_request request = request_for(router, &router->config->lsps[index]);
	struct lb_outcome outcome;
	int error = lb_ledger_place(router->ledger, index, &request, &outcome);

	if (error == -ENOSPC)
		note_rejection(router, index, "cannot be placed with", request.bandwidth_bps,
		               &outcome);
	else if (!error)
		carry_out(router, &outcome, index);
	return error;
}

static bool needs_placing(const struct router *router, uint32_t lsp)
{
	return lsp < router->config->n_named_lsps &&
	       router->config->lsps[lsp].target.kind == CONFIG_TARGET_COMPUTED &&
	       !lb_ledger_path(router->ledger, lsp);
}

/* Returns whether any came up. */
static bool retry_unplaced(struct router *router)
{
	bool any = false;

	for (uint32_t i = 0; router->n_unplaced > 0 && i < router->config->n_lsps; i++) {
		if (needs_placing(router, i) && place(router, i) == 0) {
			router->n_unplaced--;
			any = true;
		}
	}
	return any;
}

/* A head end knows of no other router's LSPs. */
static int tell_pairs(struct router *router)
{
	const struct router_config *config = router->config;
	struct lb_pair *pairs = calloc(config->n_lsps + 1, sizeof(*pairs));
	size_t n_pairs = 0;

	if (!pairs)
		return -ENOMEM;
	for (uint32_t i = 0; i < config->n_lsps; i++)
		if (config->lsps[i].target.kind == CONFIG_TARGET_COMPUTED)
			pairs[n_pairs++] = (struct lb_pair){
				router->topology->node,
				topology_configured_node(router->topology,
			                                 config->lsps[i].target.index)};

	int error = lb_ledger_set_pairs(router->ledger, pairs, n_pairs);

	free(pairs);
	return error;
}

static int place_all(struct router *router)
{
	const struct router_config *config = router->config;
	bool any_stronger = false;

	for (uint32_t i = 0; i < config->n_lsps; i++) {
		int error = needs_placing(router, i) ? place(router, i) : 0;

		any_stronger |= config->lsps[i].setup_priority < LB_PRIORITIES - 1;
		if (error == -ENOSPC) {
			log_warning("lsp %s: down, %s", config->lsps[i].name,
			            lsp_down_reason(router, i));
			router->n_unplaced++;
		} else if (error) {
			return error;
		}
	}
	/* A victim can leave more room than was needed. */
	if (any_stronger)
		retry_unplaced(router);
	return 0;
}

int placement_start(struct router *router)
{
	if (!router->topology)
		return 0;
	return lb_ledger_create(&router->topology->network->graph, &router->ledger) ?: tell_pairs(router) ?: place_all(router);
}

void placement_free(struct router *router)
{
	lb_ledger_free(router->ledger);
}

int placement_resize(struct router *router, uint32_t index, double bandwidth_bps,
                     double measured_bps, bool may_reroute)
{
	const char *name = router->config->lsps[index].name;
	double reserved_bps = lb_ledger_bandwidth_bps(router->ledger, index);
	char measured[RATE_TEXT_SIZE], before[RATE_TEXT_SIZE], after[RATE_TEXT_SIZE];
	struct lb_outcome outcome;
	int error = lb_ledger_resize(router->ledger, index, bandwidth_bps, may_reroute, &outcome);

	rate_format(measured_bps, measured);
	rate_format(reserved_bps, before);
	if (error == -ENOSPC && may_reroute) {
		bool news = !router->lsps[index].trouble;

		note_rejection(router, index, "cannot grow to", bandwidth_bps, &outcome);
		if (news && router->lsps[index].trouble)
			log_warning("lsp %s: measured %s, but keeps its path and %s; it %s", name,
			            measured, before, router->lsps[index].trouble);
	}
	if (error)
		return error;

	bool moved = outcome.n_moves > 0;

	log_info("lsp %s: measured %s, so its reservation goes from %s to %s", name, measured,
	         before, rate_format(bandwidth_bps, after));
	carry_out(router, &outcome, index);
	if (moved || bandwidth_bps < reserved_bps)
		moved |= retry_unplaced(router);
	if (moved)
		groups_refresh(router);
	return 0;
}

void placement_content(struct router *router, uint32_t lsp)
{
	set_trouble(&router->lsps[lsp], NULL);
}
