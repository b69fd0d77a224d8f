/*
 * A splitter in a closed loop with fluid traffic.
 */
#include <stdlib.h>
#include <string.h>

#include "lb/random.h"
#include "lb/sim/monitor.h"

enum stream {
	STREAM_NOISE,
	STREAM_SURGE
};

struct run {
	const struct lb_sim_rounds *sim;
	struct lb_split_problem problem;
	size_t n_paths;
	void *state;
	struct lb_random random;
	double *splits, *utilization;
	double *measurements; /* a ring of lateness + 1, in which they wait to be delivered */
};

struct measurement {
	double *load_bps, *demand_bps, *splits;
};

double lb_sim_utilization(const struct lb_sim_pairs *pairs, const double *demand_bps,
                          const double *splits, double *utilization)
{
	const struct lb_split_problem *problem = &pairs->problem;
	double maximum = 0;

	for (uint32_t link = 0; link < problem->n_links; link++)
		utilization[link] = 0;
	for (uint32_t pair = 0; pair < problem->n_pairs; pair++)
		for (uint32_t p = problem->first_path[pair]; p < problem->first_path[pair + 1]; p++)
			for (uint32_t hop = 0; hop < problem->paths[p].n_links; hop++)
				utilization[problem->paths[p].links[hop]] +=
					demand_bps[pair] * splits[p];
	for (uint32_t link = 0; link < problem->n_links; link++) {
		utilization[link] /= problem->capacity_bps[link];
		maximum = fmax(maximum, utilization[link]);
	}
	return maximum;
}

void lb_sim_surge(double *demand_bps, uint32_t n_pairs, double share, double factor, uint64_t seed)
{
	struct lb_random random = lb_random_stream(seed, STREAM_SURGE);
	double n_wanted = ceil(share * n_pairs - 1e-9);

	/* Selection sampling: each set of that size is as likely as any other. */
	for (uint32_t pair = 0; pair < n_pairs; pair++) {
		if (lb_random_below(&random, n_pairs - pair) < n_wanted) {
			demand_bps[pair] *= factor;
			n_wanted--;
		}
	}
}

static size_t measurement_size(const struct run *run)
{
	return (size_t)run->problem.n_links + run->problem.n_pairs + run->n_paths;
}

static struct measurement measurement_of(const struct run *run, uint64_t round)
{
	double *load_bps = run->measurements +
	                   round % (run->sim->lateness + UINT64_C(1)) * measurement_size(run);
	double *demand_bps = load_bps + run->problem.n_links;

	return (struct measurement){load_bps, demand_bps, demand_bps + run->problem.n_pairs};
}

static double blur(struct run *run, double value)
{
	if (run->sim->noise == 0)
		return value;
	return value * fmax(1 + run->sim->noise * lb_random_normal(&run->random), 0);
}

static void measure(struct run *run, const double *demand_bps, const struct measurement *into)
{
	for (uint32_t link = 0; link < run->problem.n_links; link++)
		into->load_bps[link] =
			blur(run, run->utilization[link] * run->problem.capacity_bps[link]);
	for (uint32_t pair = 0; pair < run->problem.n_pairs; pair++)
		into->demand_bps[pair] = blur(run, demand_bps[pair]);
	memcpy(into->splits, run->splits, run->n_paths * sizeof(*run->splits));
}

static double share_moved(const struct run *run, const double *demand_bps, const double *old_splits)
{
	const uint32_t *first_path = run->problem.first_path;
	double moved_bps = 0, total_bps = 0;

	for (uint32_t pair = 0; pair < run->problem.n_pairs; pair++) {
		total_bps += demand_bps[pair];
		for (uint32_t p = first_path[pair]; p < first_path[pair + 1]; p++)
			moved_bps += demand_bps[pair] * fmax(run->splits[p] - old_splits[p], 0);
	}
	return total_bps > 0 ? moved_bps / total_bps : 0;
}

static struct lb_sim_round play(struct run *run, const double *demand_bps, uint64_t number)
{
	const struct lb_sim_rounds *sim = run->sim;
	struct measurement newest = measurement_of(run, number);
	struct lb_sim_round round = {
		.max_utilization =
			lb_sim_utilization(sim->pairs, demand_bps, run->splits, run->utilization),
	};

	measure(run, demand_bps, &newest);
	if (number < sim->lateness)
		return round;

	struct measurement due = measurement_of(run, number - sim->lateness);
	struct lb_split_sample sample = {
		.load_bps = due.load_bps,
		.demand_bps = due.demand_bps,
		.splits = due.splits,
		.noise = sim->noise,
		.lateness = sim->lateness,
	};
	double start_us = lb_monitor_clock_us(&sim->monitor);

	sim->splitter->step(run->state, &sample, run->splits);
	round.time_us = lb_monitor_clock_us(&sim->monitor) - start_us;
	round.moved = share_moved(run, demand_bps, newest.splits);
	return round;
}

static int play_all(struct run *run, struct lb_sim_round *rounds)
{
	const struct lb_sim_rounds *sim = run->sim;
	uint64_t n_rounds = 0, number = 0;
	int error = 0;

	for (uint32_t i = 0; i < sim->n_phases; i++)
		n_rounds += sim->phases[i].n_rounds;
	for (uint32_t i = 0; i < sim->n_phases; i++) {
		for (uint32_t j = 0; error == 0 && j < sim->phases[i].n_rounds; j++, number++) {
			rounds[number] = play(run, sim->phases[i].demand_bps, number);
			error = lb_monitor_report(&sim->monitor, (number + 1.0) / n_rounds);
		}
	}
	return error;
}

int lb_sim_run_rounds(const struct lb_sim_rounds *sim, struct lb_sim_round *rounds,
                      double *utilization)
{
	if (!sim->splitter || !(sim->noise >= 0))
		return -EINVAL;

	struct run run = {
		.sim = sim,
		.problem = sim->pairs->problem,
		.n_paths = sim->pairs->problem.first_path[sim->pairs->problem.n_pairs],
		.random = lb_random_stream(sim->seed, STREAM_NOISE),
	};
	int error = -ENOMEM;

	run.problem.parameters = sim->parameters;
	run.state = sim->splitter->create(&run.problem);
	run.splits = calloc(run.n_paths + run.problem.n_links + 1, sizeof(double));
	run.measurements =
		calloc(sim->lateness + (size_t)1, (measurement_size(&run) + 1) * sizeof(double));
	if (run.state && run.splits && run.measurements) {
		run.utilization = utilization ? utilization : run.splits + run.n_paths;
		memcpy(run.splits, sim->pairs->first_splits, run.n_paths * sizeof(double));
		error = play_all(&run, rounds);
	}
	if (run.state)
		sim->splitter->destroy(run.state);
	free(run.splits);
	free(run.measurements);
	return error;
}
