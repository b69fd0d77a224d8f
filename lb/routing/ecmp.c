/*
 * One destination at a time. The links on its shortest paths form an acyclic graph, down which the
 * traffic spreads. A demand with few paths is given each of them; the flow of the others is pooled,
 * and then taken apart into paths.
 */
#include "lb/ecmp.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lb/routing/work.h"

#define SAME_LENGTH 1e-13 /* relative; so that 0.1 + 0.2 ties with 0.3 */
#define DUST 1e-9         /* of a demand: what rounding leaves over */

struct node {
	uint32_t rank; /* in the tree's order */
	uint32_t *next_links, n_next;
	double n_paths;
	double rate_bps;
};

struct ecmp {
	struct lb_work work;
	const struct lb_graph *graph;
	struct node *nodes;
	uint32_t *next_links; /* what the nodes point into */
	double *flow_bps;     /* of each link */
};

static struct node *far_end(const struct ecmp *ecmp, uint32_t link)
{
	return &ecmp->nodes[ecmp->graph->links[link].to];
}

static void find_next_links(struct ecmp *ecmp, uint32_t n)
{
	const struct lb_graph *graph = ecmp->graph;
	const double *distance = ecmp->work.tree.distance;
	struct node *node = &ecmp->nodes[n];

	node->next_links = &ecmp->next_links[graph->out_start[n]];
	for (uint32_t i = graph->out_start[n]; i < graph->out_start[n + 1]; i++) {
		uint32_t link = graph->out[i];
		double length = ecmp->work.weights[link] + distance[graph->links[link].to];

		if (lb_link_works(ecmp->work.problem, link) &&
		    far_end(ecmp, link)->rank < node->rank &&
		    length <= distance[n] * (1 + SAME_LENGTH)) {
			node->next_links[node->n_next++] = link;
			node->n_paths += far_end(ecmp, link)->n_paths;
		}
	}
}

static void aim_at(struct ecmp *ecmp, uint32_t destination)
{
	struct lb_tree *tree = &ecmp->work.tree;

	lb_tree_search(tree, ecmp->work.weights, 0, destination, LB_NONE);
	for (uint32_t n = 0; n < tree->n_nodes; n++)
		ecmp->nodes[n] = (struct node){.rank = LB_NONE, .n_paths = n == destination};
	for (uint32_t rank = 0; rank < tree->n_reached; rank++) {
		ecmp->nodes[tree->order[rank]].rank = rank;
		find_next_links(ecmp, tree->order[rank]);
	}
}

/* Adds to each link the traffic of those demands that have more than `n_paths` paths. */
static void spread(struct ecmp *ecmp, double n_paths, double *load_bps)
{
	const struct lb_work *work = &ecmp->work;
	const uint32_t *first = &work->first_demand[work->tree.root];

	for (uint32_t d = first[0]; d < first[1]; d++)
		if (ecmp->nodes[work->demands[d].from].n_paths > n_paths)
			ecmp->nodes[work->demands[d].from].rate_bps += work->demands[d].rate_bps;
	for (uint32_t rank = work->tree.n_reached; rank-- > 1;) {
		const struct node *node = &ecmp->nodes[work->tree.order[rank]];

		for (uint32_t i = 0; i < node->n_next; i++) {
			load_bps[node->next_links[i]] += node->rate_bps / node->n_next;
			far_end(ecmp, node->next_links[i])->rate_bps +=
				node->rate_bps / node->n_next;
		}
	}
}

/* Adds the path that has the given number among those from a node. */
static int add_numbered_path(struct ecmp *ecmp, const struct node *node, double number)
{
	uint32_t *links = ecmp->work.buffer, n_links = 0;
	double split = 1;

	while (node->n_next > 0) {
		const uint32_t *link = node->next_links;

		for (; number >= far_end(ecmp, *link)->n_paths; link++)
			number -= far_end(ecmp, *link)->n_paths;
		links[n_links++] = *link;
		split /= node->n_next;
		node = far_end(ecmp, *link);
	}
	return lb_store_add(&ecmp->work.store, (struct lb_path){links, n_links}, split);
}

/* Follows the most pooled flow at each node, and lowers `least_bps` to the least on the way. */
static struct lb_path follow_flow(const struct ecmp *ecmp, const struct node *node,
                                  double *least_bps)
{
	uint32_t *links = ecmp->work.buffer, n_links = 0;

	while (node->n_next > 0) {
		uint32_t best = node->next_links[0];

		for (uint32_t i = 1; i < node->n_next; i++)
			if (ecmp->flow_bps[node->next_links[i]] > ecmp->flow_bps[best])
				best = node->next_links[i];
		links[n_links++] = best;
		*least_bps = fmin(*least_bps, ecmp->flow_bps[best]);
		node = far_end(ecmp, best);
	}
	return (struct lb_path){links, n_links};
}

/* Each path either ends the demand or uses up a link's flow, so there can't be many. */
static int add_pooled_paths(struct ecmp *ecmp, const struct lb_demand *demand)
{
	double left_bps = demand->rate_bps, dust_bps = DUST * demand->rate_bps;
	int err;

	do {
		double rate_bps = left_bps;
		struct lb_path path = follow_flow(ecmp, &ecmp->nodes[demand->from], &rate_bps);

		if (rate_bps <= 0 || left_bps - rate_bps <= dust_bps)
			rate_bps = left_bps;
		for (uint32_t i = 0; i < path.n_links; i++)
			ecmp->flow_bps[path.links[i]] -= rate_bps;
		left_bps -= rate_bps;
		err = lb_store_merge(&ecmp->work.store, path,
		                     rate_bps > 0 ? rate_bps / demand->rate_bps : 1);
	} while (!err && left_bps > 0);
	return err;
}

static int add_paths_to(struct ecmp *ecmp, uint32_t destination)
{
	struct lb_work *work = &ecmp->work;
	const uint32_t *first = &work->first_demand[destination];
	int err = 0;

	aim_at(ecmp, destination);
	memset(ecmp->flow_bps, 0, ecmp->graph->n_links * sizeof(*ecmp->flow_bps));
	spread(ecmp, LB_MAX_PATHS, ecmp->flow_bps);
	for (uint32_t d = first[0]; !err && d < first[1]; d++) {
		const struct node *source = &ecmp->nodes[work->demands[d].from];

		if (source->n_paths > LB_MAX_PATHS)
			err = add_pooled_paths(ecmp, &work->demands[d]);
		else
			for (uint32_t p = 0; !err && p < source->n_paths; p++)
				err = add_numbered_path(ecmp, source, p);
		lb_store_close(&work->store);
	}
	return err;
}

static int ecmp_init(struct ecmp *ecmp, const struct lb_routing_problem *problem)
{
	const struct lb_graph *graph = problem->graph;
	int err = lb_work_init(&ecmp->work, problem, LB_TO_ROOT);

	ecmp->graph = graph;
	ecmp->nodes = calloc((size_t)graph->n_nodes + 1, sizeof(*ecmp->nodes));
	ecmp->next_links = calloc((size_t)graph->n_links + 1, sizeof(*ecmp->next_links));
	ecmp->flow_bps = calloc((size_t)graph->n_links + 1, sizeof(*ecmp->flow_bps));
	if (!ecmp->nodes || !ecmp->next_links || !ecmp->flow_bps)
		return -ENOMEM;
	return err ? err : lb_work_use_metrics(&ecmp->work);
}

static void ecmp_release(struct ecmp *ecmp)
{
	lb_work_release(&ecmp->work);
	free(ecmp->nodes);
	free(ecmp->next_links);
	free(ecmp->flow_bps);
}

int lb_ecmp(const struct lb_routing_problem *problem, struct lb_routing *routing)
{
	struct ecmp ecmp;
	int err = ecmp_init(&ecmp, problem);

	*routing = (struct lb_routing){0};
	for (uint32_t n = 0; !err && n < problem->graph->n_nodes; n++)
		if (lb_work_is_root(&ecmp.work, n))
			err = add_paths_to(&ecmp, n);
	if (!err)
		err = lb_work_finish(&ecmp.work, routing);
	ecmp_release(&ecmp);
	return err;
}

int lb_ecmp_loads(const struct lb_routing_problem *problem, double *load_bps)
{
	struct ecmp ecmp;
	int err = ecmp_init(&ecmp, problem);

	for (uint32_t l = 0; !err && l < problem->graph->n_links; l++)
		load_bps[l] = 0;
	for (uint32_t n = 0; !err && n < problem->graph->n_nodes; n++) {
		if (lb_work_is_root(&ecmp.work, n)) {
			aim_at(&ecmp, n);
			spread(&ecmp, 0, load_bps);
		}
	}
	ecmp_release(&ecmp);
	return err;
}
