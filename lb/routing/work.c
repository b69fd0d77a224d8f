#include "lb/routing/work.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

#define ZERO_METRIC 1e-5 /* of the least positive one */
/* Far beyond any network, and narrow enough that no price overflows. */
#define LEAST_BPS 1e-30
#define MOST_BPS 1e30

static bool is_valid(const struct lb_routing_problem *problem)
{
	const struct lb_graph *graph = problem->graph;

	for (uint32_t l = 0; l < graph->n_links; l++) {
		double capacity_bps = graph->links[l].capacity_bps;

		if (lb_link_works(problem, l) &&
		    !(capacity_bps >= LEAST_BPS && capacity_bps <= MOST_BPS))
			return false;
	}
	for (uint32_t i = 0; i < problem->n_demands; i++) {
		const struct lb_demand *demand = &problem->demands[i];

		if (demand->from >= graph->n_nodes || demand->to >= graph->n_nodes ||
		    demand->from == demand->to ||
		    !(demand->rate_bps >= 0 && demand->rate_bps <= MOST_BPS))
			return false;
	}
	return true;
}

static void sort_demands(struct lb_work *work, enum lb_tree_direction direction)
{
	const struct lb_demand *demands = work->problem->demands;
	bool forward = direction == LB_FROM_ROOT;

	for (uint32_t i = 0; i < work->problem->n_demands; i++)
		work->first_demand[forward ? demands[i].from : demands[i].to]++;
	for (uint32_t n = 0; n < work->problem->graph->n_nodes; n++)
		work->first_demand[n + 1] += work->first_demand[n];
	for (uint32_t i = work->problem->n_demands; i-- > 0;) {
		work->places[i] = --work->first_demand[forward ? demands[i].from : demands[i].to];
		work->demands[work->places[i]] = demands[i];
	}
}

int lb_work_init(struct lb_work *work, const struct lb_routing_problem *problem,
                 enum lb_tree_direction direction)
{
	size_t n_nodes = problem->graph->n_nodes, n_demands = problem->n_demands;

	*work = (struct lb_work){.problem = problem};
	if (!is_valid(problem))
		return -EINVAL;
	work->demands = calloc(n_demands + 1, sizeof(*work->demands));
	work->first_demand = calloc(n_nodes + 1, sizeof(*work->first_demand));
	work->places = calloc(n_demands + 1, sizeof(*work->places));
	work->weights = calloc((size_t)problem->graph->n_links + 1, sizeof(*work->weights));
	work->buffer = calloc(n_nodes + 1, sizeof(*work->buffer));
	if (!work->demands || !work->first_demand || !work->places || !work->weights ||
	    !work->buffer || lb_store_init(&work->store, problem->n_demands) < 0)
		return -ENOMEM;
	sort_demands(work, direction);
	return lb_tree_init(&work->tree, problem, direction);
}

void lb_work_release(struct lb_work *work)
{
	lb_tree_release(&work->tree);
	lb_store_release(&work->store);
	free(work->demands);
	free(work->first_demand);
	free(work->places);
	free(work->weights);
	free(work->buffer);
	*work = (struct lb_work){0};
}

int lb_work_use_metrics(struct lb_work *work)
{
	const struct lb_graph *graph = work->problem->graph;
	double least = 1;

	for (uint32_t l = 0; l < graph->n_links; l++) {
		if (!isfinite(graph->links[l].metric) || graph->links[l].metric < 0)
			return -EINVAL;
		if (graph->links[l].metric > 0)
			least = fmin(least, graph->links[l].metric);
	}
	for (uint32_t l = 0; l < graph->n_links; l++)
		work->weights[l] = fmax(graph->links[l].metric, ZERO_METRIC * least);
	return 0;
}

/* An insertion sort, as a demand has few paths. Those with equal splits keep their order. */
static void insert_path(struct lb_routing *routing, uint32_t first, uint32_t end,
                        struct lb_path path, double split)
{
	for (; end > first && routing->splits[end - 1] < split; end--) {
		routing->paths[end] = routing->paths[end - 1];
		routing->splits[end] = routing->splits[end - 1];
	}
	routing->paths[end] = path;
	routing->splits[end] = split;
}

static void add_demand(const struct lb_work *work, uint32_t demand, struct lb_routing *routing)
{
	const struct lb_store *store = &work->store;
	uint32_t place = work->places[demand];
	uint32_t first = routing->first_path[demand], end = first;
	double total = 0;

	for (uint32_t p = store->first_path[place]; p < store->first_path[place + 1]; p++)
		total += store->paths[p].split;
	for (uint32_t p = store->first_path[place]; p < store->first_path[place + 1]; p++) {
		struct lb_path path = lb_store_path(store, p);
		double split = store->paths[p].split / total;
		double rate_bps = split * work->demands[place].rate_bps;

		insert_path(routing, first, end++, path, split);
		for (uint32_t i = 0; i < path.n_links; i++)
			routing->load_bps[path.links[i]] += rate_bps;
	}
	routing->first_path[demand + 1] = end;
	routing->n_unreachable += end == first;
}

int lb_work_finish(struct lb_work *work, struct lb_routing *routing)
{
	const struct lb_graph *graph = work->problem->graph;
	size_t n_demands = work->problem->n_demands, n_paths = work->store.n_paths;

	*routing = (struct lb_routing){
		.first_path = calloc(n_demands + 1, sizeof(*routing->first_path)),
		.paths = calloc(n_paths + 1, sizeof(*routing->paths)),
		.splits = calloc(n_paths + 1, sizeof(*routing->splits)),
		.load_bps = calloc((size_t)graph->n_links + 1, sizeof(*routing->load_bps)),
	};
	if (!routing->first_path || !routing->paths || !routing->splits || !routing->load_bps) {
		lb_routing_release(routing);
		return -ENOMEM;
	}
	for (uint32_t i = 0; i < n_demands; i++)
		add_demand(work, i, routing);
	for (uint32_t l = 0; l < graph->n_links; l++)
		if (routing->load_bps[l] > 0)
			routing->max_utilization =
				fmax(routing->max_utilization,
			             routing->load_bps[l] / graph->links[l].capacity_bps);
	routing->storage = work->store.links;
	work->store.links = NULL;
	return 0;
}

void lb_routing_release(struct lb_routing *routing)
{
	free(routing->first_path);
	free(routing->paths);
	free(routing->splits);
	free(routing->load_bps);
	free(routing->storage);
	*routing = (struct lb_routing){0};
}
