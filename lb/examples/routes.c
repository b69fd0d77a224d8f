/*
 * Three flows over three routes: placed one at a time by two algorithms, and then split at best.
 *
 *     cc routes.c $(pkg-config --cflags --libs shunt-lb) -o routes
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lb/lb.h"

enum {
	HEAD,
	TAIL,
	B1,
	C1,
	C2,
	N_NODES
};

enum {
	N_LINKS = 6,
	N_FLOWS = 3
};

/* From, to, capacity, delay and metric: routes of one, two and three hops. */
static const struct lb_link links[N_LINKS] = {
	{HEAD, TAIL, 4.5e6, 1000, 1}, {HEAD, B1, 3.8e6, 1000, 1}, {B1, TAIL, 3.8e6, 1000, 1},
	{HEAD, C1, 2.2e6, 1000, 1},   {C1, C2, 2.2e6, 1000, 1},   {C2, TAIL, 2.2e6, 1000, 1},
};

static const struct lb_demand flows[N_FLOWS] = {
	{HEAD, TAIL, 2e6},
	{HEAD, TAIL, 3e6},
	{HEAD, TAIL, 4e6},
};

static int place(const struct lb_graph *graph, const char *algorithm)
{
	struct lb_ledger *ledger = NULL;
	int status = lb_ledger_create(graph, &ledger);

	for (uint32_t i = 0; i < N_FLOWS && status == 0; i++) {
		const struct lb_request request = {.placer = lb_placer_find(algorithm),
		                                   .from = flows[i].from,
		                                   .to = flows[i].to,
		                                   .bandwidth_bps = flows[i].rate_bps};
		struct lb_outcome outcome;

		status = lb_ledger_place(ledger, i, &request, &outcome);
		if (status == -ENOSPC) {
			printf("%s: flow %u is rejected: %s\n", algorithm, i,
			       lb_rejection_text(outcome.rejection));
			status = 0;
		}
	}
	/* A later flow may have moved an earlier one, so ask for the paths at the end. */
	for (uint32_t i = 0; i < N_FLOWS && status == 0; i++)
		if (lb_ledger_path(ledger, i))
			printf("%s: flow %u takes the %u-hop route\n", algorithm, i,
			       lb_ledger_path(ledger, i)->n_links);
	lb_ledger_free(ledger);
	return status;
}

static int split(const struct lb_graph *graph)
{
	const struct lb_routing_problem problem = {
		.graph = graph, .demands = flows, .n_demands = N_FLOWS};
	const struct lb_optimal_options options = {.gap = 0.001};
	struct lb_optimal best;
	int status = lb_optimal_solve(&problem, &options, &best);

	if (status < 0)
		return status;
	printf("optimal: the busiest link is %.0f%% full, and no routing does better than %.0f%%\n",
	       100 * best.routing.max_utilization, 100 * best.lower_bound);
	lb_optimal_release(&best);
	return 0;
}

int main(void)
{
	struct lb_graph graph = {0};
	int status = lb_graph_init(&graph, N_NODES, links, N_LINKS);

	if (status == 0)
		status = place(&graph, "tslb");
	if (status == 0)
		status = place(&graph, "dlb");
	if (status == 0)
		status = split(&graph);
	lb_graph_release(&graph);
	if (status < 0)
		fprintf(stderr, "routes: %s\n", strerror(-status));
	return status < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
