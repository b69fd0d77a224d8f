#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lb/routing/work.h"

#define PENALTY 3

static int find_paths(struct lb_work *work, const struct lb_demand *demand, uint32_t k)
{
	for (uint32_t i = 0; i < k; i++) {
		struct lb_path path;
		int err;

		lb_tree_search(&work->tree, work->weights, 0, demand->from, demand->to);
		if (isinf(work->tree.distance[demand->to]))
			break;
		path = lb_tree_path(&work->tree, demand->to, work->buffer);
		err = lb_store_merge(&work->store, path, i == 0);
		if (err)
			return err;
		for (uint32_t h = 0; h < path.n_links; h++)
			work->weights[path.links[h]] *= PENALTY;
	}
	lb_store_close(&work->store);
	return 0;
}

int lb_routing_candidates(const struct lb_routing_problem *problem, uint32_t k,
                          struct lb_routing *routing)
{
	size_t n_links = problem->graph->n_links;
	struct lb_work work;
	double *metrics;
	int err;

	*routing = (struct lb_routing){0};
	if (k < 1 || k > LB_MAX_PATHS)
		return -EINVAL;
	err = lb_work_init(&work, problem, LB_FROM_ROOT);
	metrics = calloc(n_links + 1, sizeof(*metrics));
	if (!err)
		err = metrics ? lb_work_use_metrics(&work) : -ENOMEM;
	if (!err)
		memcpy(metrics, work.weights, n_links * sizeof(*metrics));
	for (uint32_t i = 0; !err && i < problem->n_demands; i++) {
		memcpy(work.weights, metrics, n_links * sizeof(*metrics));
		err = find_paths(&work, &work.demands[i], k);
	}
	if (!err)
		err = lb_work_finish(&work, routing);
	free(metrics);
	lb_work_release(&work);
	return err;
}
