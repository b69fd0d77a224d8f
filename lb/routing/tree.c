#include "lb/routing/tree.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

/* A node is queued anew whenever it comes closer, and its older entries are skipped. */
struct lb_tree_entry {
	double distance;
	uint32_t node;
};

static void list_arcs(struct lb_tree *tree, const struct lb_routing_problem *problem,
                      enum lb_tree_direction direction)
{
	const struct lb_graph *graph = problem->graph;
	bool forward = direction == LB_FROM_ROOT;

	for (uint32_t l = 0; l < graph->n_links; l++)
		if (lb_link_works(problem, l))
			tree->first_arc[forward ? graph->links[l].from : graph->links[l].to]++;
	for (uint32_t n = 0; n < graph->n_nodes; n++)
		tree->first_arc[n + 1] += tree->first_arc[n];
	for (uint32_t l = graph->n_links; l-- > 0;) {
		const struct lb_link *link = &graph->links[l];

		if (lb_link_works(problem, l))
			tree->arcs[--tree->first_arc[forward ? link->from : link->to]] =
				(struct lb_tree_arc){l, forward ? link->to : link->from};
	}
}

/* A node with one way in, and no way on but back, need not be queued. Real networks have many. */
static void find_dead_ends(struct lb_tree *tree)
{
	uint32_t *n_ways_in = tree->order;

	for (uint32_t n = 0; n < tree->n_nodes; n++) {
		for (uint32_t a = tree->first_arc[n]; a < tree->first_arc[n + 1]; a++) {
			n_ways_in[tree->arcs[a].node]++;
			tree->parent[tree->arcs[a].node].node = n;
		}
	}
	for (uint32_t n = 0; n < tree->n_nodes; n++) {
		tree->dead_end[n] = n_ways_in[n] == 1;
		for (uint32_t a = tree->first_arc[n]; a < tree->first_arc[n + 1]; a++)
			tree->dead_end[n] &= tree->arcs[a].node == tree->parent[n].node;
	}
}

int lb_tree_init(struct lb_tree *tree, const struct lb_routing_problem *problem,
                 enum lb_tree_direction direction)
{
	size_t n_nodes = problem->graph->n_nodes, n_links = problem->graph->n_links;

	*tree = (struct lb_tree){
		.n_nodes = n_nodes,
		.distance = calloc(n_nodes + 1, sizeof(*tree->distance)),
		.parent = calloc(n_nodes + 1, sizeof(*tree->parent)),
		.order = calloc(n_nodes + 1, sizeof(*tree->order)),
		.first_arc = calloc(n_nodes + 1, sizeof(*tree->first_arc)),
		.arcs = calloc(n_links + 1, sizeof(*tree->arcs)),
		.dead_end = calloc(n_nodes + 1, sizeof(*tree->dead_end)),
		.heap = calloc(n_links + 2, sizeof(*tree->heap)),
	};
	if (!tree->distance || !tree->parent || !tree->order || !tree->first_arc || !tree->arcs ||
	    !tree->dead_end || !tree->heap)
		return -ENOMEM;
	list_arcs(tree, problem, direction);
	find_dead_ends(tree);
	return 0;
}

void lb_tree_release(struct lb_tree *tree)
{
	free(tree->distance);
	free(tree->parent);
	free(tree->order);
	free(tree->first_arc);
	free(tree->arcs);
	free(tree->dead_end);
	free(tree->heap);
	*tree = (struct lb_tree){0};
}

static inline void rise(struct lb_tree_entry *heap, size_t hole, struct lb_tree_entry entry)
{
	for (; hole > 0 && entry.distance < heap[(hole - 1) / 2].distance; hole = (hole - 1) / 2)
		heap[hole] = heap[(hole - 1) / 2];
	heap[hole] = entry;
}

/* The hole sinks all the way before the last entry fills it, which leaves no branch to guess. */
static inline struct lb_tree_entry pop(struct lb_tree_entry *heap, size_t n_left)
{
	struct lb_tree_entry top = heap[0], last = heap[n_left];
	size_t hole = 0;

	heap[n_left].distance = INFINITY;
	for (size_t child = 1; child < n_left; child = 2 * hole + 1) {
		child += heap[child + 1].distance < heap[child].distance;
		heap[hole] = heap[child];
		hole = child;
	}
	rise(heap, hole, last);
	return top;
}

void lb_tree_search(struct lb_tree *tree, const double *weights, double toll, uint32_t root,
                    uint32_t target)
{
	double *distance = tree->distance;
	uint32_t n_reached = 0;
	size_t n_queued = 0;

	for (uint32_t n = 0; n < tree->n_nodes; n++)
		distance[n] = INFINITY;
	distance[root] = 0;
	tree->root = root;
	tree->heap[n_queued++] = (struct lb_tree_entry){0, root};

	while (n_queued > 0) {
		struct lb_tree_entry near = pop(tree->heap, --n_queued);
		const struct lb_tree_arc *arc = &tree->arcs[tree->first_arc[near.node]];
		const struct lb_tree_arc *end = &tree->arcs[tree->first_arc[near.node + 1]];

		if (near.distance > distance[near.node])
			continue;
		tree->order[n_reached++] = near.node;
		if (near.node == target)
			break;
		for (; arc < end; arc++) {
			struct lb_tree_entry far = {near.distance + (weights[arc->link] + toll),
			                            arc->node};

			if (far.distance >= distance[far.node])
				continue;
			distance[far.node] = far.distance;
			tree->parent[far.node] = (struct lb_tree_arc){arc->link, near.node};
			if (tree->dead_end[far.node])
				tree->order[n_reached++] = far.node;
			else
				rise(tree->heap, n_queued++, far);
		}
	}
	tree->n_reached = n_reached;
}

struct lb_path lb_tree_path(const struct lb_tree *tree, uint32_t node, uint32_t *buffer)
{
	uint32_t first = tree->n_nodes;

	for (; node != tree->root; node = tree->parent[node].node)
		buffer[--first] = tree->parent[node].link;
	return (struct lb_path){&buffer[first], tree->n_nodes - first};
}
