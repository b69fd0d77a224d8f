/*
 * A plan: what one algorithm makes of a study's demands, in one form whatever its family.
 * The caller owns a plan, and the study must outlive it.
 */
#ifndef SHUNT_CONTROL_CLI_PLAN_PLAN_H
#define SHUNT_CONTROL_CLI_PLAN_PLAN_H

#include "control/cli/plan/study.h"
#include "lb/routing.h"
#include "lb/trees.h"

struct plan_lsp {
	struct lb_path path; /* in the network's link numbers */
	double rate_bps;
	double reserved_bps; /* NAN unless it may differ from the rate */
	uint32_t demand;
	bool as_ip; /* the algorithm would leave it to hop-by-hop forwarding */
};

/* The way through a tree to one of its tails. */
struct plan_tail {
	struct lb_path path;
	uint32_t demand, node;
};

struct plan_rejection {
	uint32_t demand;
	uint32_t to; /* of a tree, the tail that it could not reach; or LB_NONE */
	const char *reason;
	uint32_t preempted_by; /* a demand, or LB_NONE */
	uint32_t bottleneck;   /* a link, or LB_NONE */
	double available_bps;  /* on that link */
};

/* What is left of a plan that was made without one more link. */
struct plan_failure {
	uint32_t link, busiest;
	uint32_t n_rejected;
	double max_utilization, rejected_bps;
};

/* A figure that the algorithm doesn't give is NAN, and such an array is NULL. */
struct plan {
	const struct plan_study *study;
	const struct plan_algorithm *algorithm;

	struct plan_lsp *lsps; /* in the order of the demands */
	struct plan_rejection *rejections;
	uint32_t n_lsps, n_rejections;

	struct plan_lsp *trees;  /* the "path" of each is all its links, as in lb/trees.h */
	struct plan_tail *tails; /* tree by tree */
	uint32_t n_trees, n_tails;

	double *load_bps, *reserved_bps, *prices; /* of each link */
	uint32_t busiest;                         /* LB_NONE if no link carries anything */
	double max_utilization, carried_bps, rejected_bps;
	double mean_hops; /* weighted by traffic */
	double lower_bound, cost_bps;
	double rounds;            /* that a splitter took to come to rest */
	uint32_t n_busiest_pairs; /* that a placer was told of; 0 if it was told of all */

	struct plan_failure *failures; /* by falling utilization */
	uint32_t n_failures;

	struct arena arena;
};

/* `also_failed` is a link, or LB_NONE. Release the plan even if it returns a negative errno. */
int plan_make(struct plan *plan, const struct plan_study *study,
              const struct plan_algorithm *algorithm, uint32_t also_failed);
void plan_release(struct plan *plan);

/* Plans again without each link in turn, and fills in `failures`. */
int plan_fail_each(struct plan *plan);

static inline double plan_utilization(const struct plan *plan, uint32_t link)
{
	return plan->load_bps[link] / plan->study->network->graph.links[link].capacity_bps;
}

/* For the families: the network less its failed and avoided links, which algorithms never see. */
struct scenario {
	const struct plan_options *options;
	const struct demands *demands;
	struct lb_graph graph;
	uint32_t *to_network, *from_network; /* link numbers; LB_NONE for one that was left out */
	/* On each link: the trees, which come first for all families but placement. */
	double *tree_bps;
};

/* Fills in an LSP or a tree, as below, and adds it to the loads. */
int plan_carry(struct plan *plan, const struct scenario *scenario, uint32_t demand,
               const struct lb_path *path, double rate_bps, struct plan_lsp *lsp);

/* The path is in the scenario's link numbers, and is copied. NULL if there is no memory. */
struct plan_lsp *plan_add_lsp(struct plan *plan, const struct scenario *scenario, uint32_t demand,
                              const struct lb_path *path, double rate_bps);

/* With no reason, the destination cannot be reached. NULL if there is no memory. */
struct plan_rejection *plan_reject(struct plan *plan, uint32_t demand, const char *reason);
const char *plan_why_unreachable(const struct plan *plan, uint32_t from, uint32_t to);

/* Terms that last as long as the plan. -ENOLINK if the scenario lacks one of the given links. */
int plan_state_tree(struct plan *plan, const struct scenario *scenario,
                    const struct demand_tree *tree, struct lb_tree_terms **terms);
int plan_add_tree(struct plan *plan, const struct scenario *scenario, uint32_t demand,
                  const struct lb_path *links);
/* Places the trees alone, and fills in `tree_bps`. */
int plan_place_trees(const struct scenario *scenario, struct plan *plan);

/* A copy, by the network's link numbers, of an amount for each of the scenario's links. */
double *plan_copy_amounts(struct plan *plan, const struct scenario *scenario,
                          const double *amounts);

/* Adds the paths that carry traffic, and rejects the demands that have none. */
int plan_add_routing(struct plan *plan, const struct scenario *scenario,
                     const struct lb_routing *routing);

/* Tells the ledger between which nodes the demands run. */
int plan_tell_pairs(struct plan *plan, const struct scenario *scenario, struct lb_ledger *ledger);

/* The demands as lb/ takes them. The array lasts as long as the plan. */
int plan_state_problem(struct plan *plan, const struct scenario *scenario,
                       struct lb_routing_problem *problem);

#endif
