/*
 * LSP requests that arrive and leave, placed through a ledger as the router places them.
 */
#include <stdlib.h>

#include "lb/max_flow.h"
#include "lb/random.h"
#include "lb/sim/agenda.h"
#include "lb/sim/monitor.h"

enum {
	MOST_FLOW_PAIRS = 32
};

struct run {
	const struct lb_sim_requests *sim;
	struct lb_ledger *ledger;
	struct lb_random random;
	double now;
	struct lb_agenda departures;
	/* LSP numbers are used again, so that the ledger stays as small as the load. */
	uint32_t *spare_lsps, n_spare, n_lsps;
	double *free_bps;                   /* of each link */
	struct lb_sim_request_point totals; /* with sums in place of the means */
};

static bool makes_sense(const struct lb_sim_requests *sim)
{
	return sim->placer && sim->n_kinds > 0 && sim->n_points > 0 &&
	       sim->n_points <= sim->n_requests && sim->least_bps >= 0 &&
	       sim->least_bps <= sim->most_bps && sim->lifetime >= 0;
}

static int announce_pairs(const struct run *run)
{
	const struct lb_sim_requests *sim = run->sim;
	struct lb_pair *pairs = calloc(sim->n_kinds, sizeof(*pairs));

	if (!pairs)
		return -ENOMEM;
	for (uint32_t i = 0; i < sim->n_kinds; i++)
		pairs[i] = (struct lb_pair){sim->kinds[i].from, sim->kinds[i].to};

	int error = lb_ledger_set_pairs(run->ledger, pairs, sim->n_kinds);

	free(pairs);
	return error;
}

static void depart(struct run *run)
{
	uint32_t lsp = lb_agenda_take(&run->departures).subject;

	/* One that was pre-empted is gone already, and has no bandwidth. */
	run->totals.carried_bps -= lb_ledger_bandwidth_bps(run->ledger, lsp);
	lb_ledger_release(run->ledger, lsp);
	run->spare_lsps[run->n_spare++] = lsp;
}

/*
 * Stock is taken after this wait. The network as an arrival finds it is a fair sample of all time;
 * as an arrival leaves it, it is fuller.
 */
static void await_arrival(struct run *run)
{
	run->now += lb_random_exponential(&run->random, 1);
	while (run->departures.n > 0 && run->departures.events[0].time <= run->now)
		depart(run);
}

static void count_moves(struct run *run, const struct lb_outcome *outcome)
{
	struct lb_sim_request_point *totals = &run->totals;

	for (uint32_t i = 0; i < outcome->n_moves; i++) {
		const struct lb_move *move = &outcome->moves[i];

		if (!move->from) {
			totals->accepted_bps += move->bandwidth_bps;
			totals->carried_bps += move->bandwidth_bps;
			totals->mean_hops += move->to->n_links;
		} else if (move->to) {
			totals->n_rerouted++;
		} else {
			totals->n_evicted++;
			totals->carried_bps -= move->bandwidth_bps;
		}
	}
}

/* Draws the same numbers whatever the outcome, so that every algorithm meets the same requests. */
static int arrive(struct run *run)
{
	const struct lb_sim_requests *sim = run->sim;
	struct lb_request request = sim->kinds[lb_random_below(&run->random, sim->n_kinds)];
	double size = lb_random_unit(&run->random);
	double lifetime = lb_random_exponential(&run->random, sim->lifetime);
	struct lb_outcome outcome;

	request.placer = sim->placer;
	if (sim->most_bps > 0)
		request.bandwidth_bps = sim->least_bps + size * (sim->most_bps - sim->least_bps);

	uint32_t lsp = run->n_spare > 0 ? run->spare_lsps[--run->n_spare] : run->n_lsps++;
	double start_us = lb_monitor_clock_us(&sim->monitor);
	int error = lb_ledger_place(run->ledger, lsp, &request, &outcome);

	run->totals.time_us += lb_monitor_clock_us(&sim->monitor) - start_us;
	run->totals.n_offered++;
	if (error == -ENOSPC && outcome.rejection == LB_REJECTED_TOO_MANY_PAIRS)
		return -E2BIG;
	if (error) {
		run->totals.n_rejected++;
		run->spare_lsps[run->n_spare++] = lsp;
		return error == -ENOSPC ? 0 : error;
	}
	count_moves(run, &outcome);
	if (sim->lifetime == 0)
		return 0;
	return lb_agenda_add(&run->departures,
	                     &(struct lb_event){.time = run->now + lifetime, .subject = lsp});
}

static int find_mean_max_flow(const struct run *run, double *mean_bps)
{
	const struct lb_sim_requests *sim = run->sim;
	uint32_t n = sim->n_kinds < MOST_FLOW_PAIRS ? sim->n_kinds : MOST_FLOW_PAIRS;

	*mean_bps = 0;
	for (uint32_t i = 0; i < n; i++) {
		const struct lb_request *kind = &sim->kinds[(uint64_t)i * sim->n_kinds / n];
		struct lb_max_flow flow = {0};
		int error =
			lb_max_flow_solve(sim->graph, run->free_bps, kind->from, kind->to, &flow);

		if (error)
			return error;
		*mean_bps += flow.total_bps / n;
	}
	return 0;
}

static int take_point(const struct run *run, struct lb_sim_request_point *point,
                      double *utilization)
{
	const struct lb_graph *graph = run->sim->graph;
	double n_accepted = fmax(run->totals.n_offered - run->totals.n_rejected, 1);

	*point = run->totals;
	point->mean_hops /= n_accepted;
	point->time_us /= point->n_offered;
	for (uint32_t link = 0; link < graph->n_links; link++) {
		double capacity_bps = graph->links[link].capacity_bps;
		double reserved_bps = lb_ledger_reserved_bps(run->ledger, link);
		double share = capacity_bps > 0 ? reserved_bps / capacity_bps : 0;

		run->free_bps[link] = fmax(capacity_bps - reserved_bps, 0);
		point->max_utilization = fmax(point->max_utilization, share);
		point->mean_utilization += share / graph->n_links;
		if (point->carried_bps >= 1)
			point->mean_delay_us +=
				graph->links[link].delay_us * reserved_bps / point->carried_bps;
		if (utilization)
			utilization[link] = share;
	}
	return find_mean_max_flow(run, &point->max_flow_bps);
}

int lb_sim_run_requests(const struct lb_sim_requests *sim, struct lb_sim_request_point *points,
                        double *utilization)
{
	if (!makes_sense(sim))
		return -EINVAL;

	struct run run = {
		.sim = sim,
		.random = lb_random_stream(sim->seed, 0),
		.spare_lsps = calloc(sim->n_requests, sizeof(*run.spare_lsps)),
		.free_bps = calloc((size_t)sim->graph->n_links + 1, sizeof(*run.free_bps)),
	};
	int error = run.spare_lsps && run.free_bps ? lb_ledger_create(sim->graph, &run.ledger)
	                                           : -ENOMEM;

	if (error == 0) {
		lb_ledger_seed(run.ledger, sim->seed);
		error = announce_pairs(&run);
	}
	for (uint64_t done = 1, point = 0; error == 0 && done <= sim->n_requests; done++) {
		error = arrive(&run);
		await_arrival(&run);
		if (error == 0 && done == (point + 1) * sim->n_requests / sim->n_points)
			error = take_point(&run, &points[point++], utilization);
		if (error == 0)
			error = lb_monitor_report(&sim->monitor, (double)done / sim->n_requests);
	}
	lb_ledger_free(run.ledger);
	lb_agenda_release(&run.departures);
	free(run.spare_lsps);
	free(run.free_bps);
	return error;
}
