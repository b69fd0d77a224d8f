#include "control/cli/simulate/scenario.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "lb/flood.h"
#include "lb/optimal.h"

#define OPTIMUM_GAP 0.002
/* Each simulated router holds every demand, and each demand its buckets. */
#define MOST_DEMANDS 50000
#define MOST_COPIES 20000000

#define TAKE(scenario, n, type) \
	((type *)arena_alloc(&(scenario)->arena, ((size_t)(n) + 1) * sizeof(type)))

const char *scenario_event_name(enum scenario_event event)
{
#define X(constant, name) name,
	static const char *const names[] = {SCENARIO_EVENTS(X)};
#undef X

	return names[event];
}

static int by_falling_rate(const void *a, const void *b)
{
	const struct demand *x = *(const struct demand *const *)a;
	const struct demand *y = *(const struct demand *const *)b;

	if (x->rate_bps != y->rate_bps)
		return x->rate_bps > y->rate_bps ? -1 : 1;
	return (x > y) - (x < y);
}

static int check_size(struct experiment *experiment, uint32_t n_demands)
{
	const struct settings *settings = experiment->settings;
	uint32_t n_nodes = experiment->graph->n_nodes;
	uint32_t most = MOST_COPIES / n_nodes < MOST_DEMANDS ? MOST_COPIES / n_nodes : MOST_DEMANDS;

	if (n_nodes > LB_FLOOD_MAX_ORIGINS)
		return experiment_refuse(experiment,
		                         "%s: it has %u routers, and reports reach %d at most",
		                         settings->network, n_nodes, LB_FLOOD_MAX_ORIGINS);
	if (n_demands > most)
		return experiment_refuse(experiment,
		                         "%s: %u demands are too many to simulate on %u routers: "
		                         "use --largest %u, or fewer",
		                         settings->demands, n_demands, n_nodes, most);
	return 0;
}

static int choose_demands(struct scenario *scenario, struct experiment *experiment)
{
	const struct demands *demands = experiment->demands;
	const struct demand **order = TAKE(scenario, demands->n, const struct demand *);
	uint32_t n = 0, n_largest = experiment->settings->n_largest;

	if (!order)
		return -ENOMEM;
	for (uint32_t i = 0; i < demands->n; i++)
		if (demands->list[i].rate_bps > 0)
			order[n++] = &demands->list[i];
	qsort(order, n, sizeof(const struct demand *), by_falling_rate);
	scenario->n_demands = n = n_largest > 0 && n_largest < n ? n_largest : n;
	if (check_size(experiment, n) != 0)
		return -ECANCELED;
	scenario->demands = TAKE(scenario, n, struct lb_demand);
	scenario->terms = TAKE(scenario, n, struct lb_agent_demand);
	if (!scenario->demands || !scenario->terms)
		return -ENOMEM;
	for (uint32_t d = 0; d < n; d++) {
		uint32_t max_paths = order[d]->terms->max_paths ?: experiment->settings->n_paths;

		scenario->demands[d] =
			(struct lb_demand){order[d]->from, order[d]->to, order[d]->rate_bps};
		scenario->terms[d].max_paths = max_paths < LB_MAX_PATHS ? max_paths : LB_MAX_PATHS;
	}
	return 0;
}

static int solve(struct scenario *scenario, const struct lb_graph *graph,
                 struct scenario_phase *phase, struct lb_optimal *optimal)
{
	struct lb_demand *demands = TAKE(scenario, scenario->n_demands, struct lb_demand);
	struct lb_routing_problem problem = {graph, demands, scenario->n_demands, phase->failed};

	if (!demands)
		return -ENOMEM;
	for (uint32_t d = 0; d < scenario->n_demands; d++) {
		demands[d] = scenario->demands[d];
		demands[d].rate_bps = phase->rates_bps[d];
	}
	lb_optimal_release(optimal);

	int error = lb_optimal_solve(&problem, &(struct lb_optimal_options){.gap = OPTIMUM_GAP},
	                             optimal);

	if (error) {
		*optimal = (struct lb_optimal){0};
		return error;
	}
	phase->optimum = optimal->routing.max_utilization;
	phase->lower_bound = optimal->lower_bound;
	return 0;
}

static int plan_start(struct scenario *scenario, struct experiment *experiment,
                      struct lb_optimal *optimal)
{
	const struct settings *settings = experiment->settings;
	double *rates_bps = TAKE(scenario, scenario->n_demands, double);
	bool *none = TAKE(scenario, experiment->graph->n_links, bool);
	struct scenario_phase *phase = &scenario->phases[scenario->n_phases++];

	if (!rates_bps || !none)
		return -ENOMEM;
	for (uint32_t d = 0; d < scenario->n_demands; d++)
		rates_bps[d] = scenario->demands[d].rate_bps;
	*phase = (struct scenario_phase){.rates_bps = rates_bps, .failed = none, .muted = none};

	int error = solve(scenario, experiment->graph, phase, optimal);

	if (error)
		return error;
	if (phase->optimum == 0)
		return experiment_refuse(experiment, "%s: no demand has both traffic and a path",
		                         settings->demands);
	scenario->scale = settings->load > 0 ? settings->load / phase->optimum : settings->scale;
	phase->optimum *= scenario->scale;
	phase->lower_bound *= scenario->scale;
	for (uint32_t d = 0; d < scenario->n_demands; d++)
		scenario->total_bps += rates_bps[d] *= scenario->scale;
	return 0;
}

static struct scenario_phase *add_phase(struct scenario *scenario, enum scenario_event event)
{
	struct scenario_phase *phase = &scenario->phases[scenario->n_phases++];

	*phase = phase[-1];
	phase->event = event;
	return phase;
}

static int plan_surge(struct scenario *scenario, const struct experiment *experiment,
                      struct lb_optimal *optimal)
{
	const struct settings *settings = experiment->settings;
	struct scenario_phase *phase = add_phase(scenario, EVENT_SURGE);
	double *rates_bps = TAKE(scenario, scenario->n_demands, double);

	if (!rates_bps)
		return -ENOMEM;
	memcpy(rates_bps, phase->rates_bps, scenario->n_demands * sizeof(*rates_bps));
	lb_sim_surge(rates_bps, scenario->n_demands, settings->surge_share, settings->surge,
	             settings->seed);
	phase->rates_bps = rates_bps;
	return solve(scenario, experiment->graph, phase, optimal);
}

/* Marks up to `most` nodes, the nearest to `first`. `queue` has room for all. */
static void mark_nearest(const struct lb_graph *graph, const bool *failed, uint32_t first,
                         uint32_t most, bool *marked, uint32_t *queue)
{
	uint32_t n = 0;

	memset(marked, 0, graph->n_nodes * sizeof(*marked));
	marked[queue[n++] = first] = true;
	for (uint32_t next = 0; next < n; next++)
		for (uint32_t i = graph->out_start[queue[next]];
		     i < graph->out_start[queue[next] + 1] && n < most; i++) {
			uint32_t to = graph->links[graph->out[i]].to;

			if (!failed[graph->out[i]] && !marked[to])
				marked[queue[n++] = to] = true;
		}
}

static void mark_link(const struct scenario *scenario, uint32_t link, bool *marks, bool mark)
{
	marks[link] = mark;
	if (scenario->reverse[link] != LB_NONE)
		marks[scenario->reverse[link]] = mark;
}

/* The link with the most load under the optimum, of those that there is a way around. */
static int find_busiest(struct scenario *scenario, const struct lb_graph *graph,
                        const double *load_bps, bool *failed)
{
	for (uint32_t l = 0; l < graph->n_links; l++) {
		struct lb_path_set around;

		if (scenario->failed_link != LB_NONE &&
		    load_bps[l] <= load_bps[scenario->failed_link])
			continue;
		failed[l] = true;

		int error =
			lb_paths_shortest(graph, graph->links[l].from, graph->links[l].to,
		                          &(struct lb_constraints){.avoid = failed}, 1, &around);

		failed[l] = false;
		if (error)
			return error;
		if (around.n_paths > 0)
			scenario->failed_link = l;
		lb_path_set_release(&around);
	}
	return 0;
}

static int plan_failure(struct scenario *scenario, struct experiment *experiment,
                        struct lb_optimal *optimal)
{
	const char *name = experiment->settings->fail;
	bool *failed = TAKE(scenario, experiment->graph->n_links, bool);

	if (!failed)
		return -ENOMEM;
	scenario->failed_link = network_find_link(experiment->network, name);
	if (scenario->failed_link == LB_NONE && strcmp(name, "busiest") != 0)
		return experiment_refuse(
			experiment,
			"%s: --fail names no link of it: give a link's name, or 'busiest', not %s",
			experiment->settings->network, text_quote(name).text);
	if (scenario->failed_link == LB_NONE &&
	    find_busiest(scenario, experiment->graph, optimal->routing.load_bps, failed) != 0)
		return -ENOMEM;
	if (scenario->failed_link == LB_NONE)
		return experiment_refuse(experiment,
		                         "%s: no link has a way around it: name the one to fail",
		                         experiment->settings->network);
	mark_link(scenario, scenario->failed_link, failed, true);

	struct scenario_phase *phase = add_phase(scenario, EVENT_FAILURE);

	phase->failed = failed;
	return solve(scenario, experiment->graph, phase, optimal);
}

/* The half of the routers that is nearest to the first is cut off from the rest. */
static int plan_partition(struct scenario *scenario, const struct experiment *experiment,
                          struct lb_optimal *optimal)
{
	const struct lb_graph *graph = experiment->graph;
	bool *near = TAKE(scenario, graph->n_nodes, bool),
	     *cut = TAKE(scenario, graph->n_links, bool);
	uint32_t *queue = TAKE(scenario, graph->n_nodes, uint32_t);
	struct scenario_phase *apart = add_phase(scenario, EVENT_PARTITION);

	if (!near || !cut || !queue)
		return -ENOMEM;
	add_phase(scenario, EVENT_HEALING);
	mark_nearest(graph, apart->failed, 0, graph->n_nodes / 2, near, queue);
	for (uint32_t l = 0; l < graph->n_links; l++)
		cut[l] = apart->failed[l] || near[graph->links[l].from] != near[graph->links[l].to];
	if (experiment->settings->partition == PARTITION_REPORTS) {
		apart->muted = cut;
		return 0;
	}
	apart->failed = cut;
	return solve(scenario, graph, apart, optimal);
}

int scenario_init(struct scenario *scenario, struct experiment *experiment)
{
	const struct settings *settings = experiment->settings;
	struct lb_optimal optimal = {0};

	*scenario = (struct scenario){.failed_link = LB_NONE};
	scenario->reverse = TAKE(scenario, experiment->graph->n_links, uint32_t);
	if (!scenario->reverse)
		return -ENOMEM;
	for (uint32_t l = 0; l < experiment->graph->n_links; l++)
		scenario->reverse[l] = experiment->network->links[l].reverse;
	progress_task(experiment->progress, "finding the optimum", 0, 1);

	int error =
		choose_demands(scenario, experiment) ?: plan_start(scenario, experiment, &optimal);

	if (error == 0 && settings->surge > 0)
		error = plan_surge(scenario, experiment, &optimal);
	if (error == 0 && settings->fail)
		error = plan_failure(scenario, experiment, &optimal);
	if (error == 0 && settings->partition != PARTITION_NONE)
		error = plan_partition(scenario, experiment, &optimal);
	lb_optimal_release(&optimal);
	return error;
}

void scenario_release(struct scenario *scenario)
{
	arena_release(&scenario->arena);
}
