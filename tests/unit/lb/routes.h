/* Disjoint routes from node 0 to node 1, of 1, 2, 3... hops, for the tests of placement. */
#ifndef SHUNT_TESTS_LB_ROUTES_H
#define SHUNT_TESTS_LB_ROUTES_H

#include "lb/placement.h"
#include "tests/unit/lb/check.h"

struct net {
	struct lb_graph graph;
	struct lb_ledger *ledger;
	struct lb_outcome outcome;
};

static inline void net_open(struct net *net, uint32_t n_nodes, const struct lb_link *links,
                            uint32_t n_links)
{
	*net = (struct net){0};
	assert_int_equal(lb_graph_init(&net->graph, n_nodes, links, n_links), 0);
	assert_int_equal(lb_ledger_create(&net->graph, &net->ledger), 0);
}

static inline void net_open_routes(struct net *net, const double *capacities, uint32_t n_routes)
{
	struct lb_link links[LB_MAX_PATHS * LB_MAX_PATHS];
	uint32_t n_nodes = 2, n_links = 0;

	for (uint32_t r = 0; r < n_routes; r++) {
		for (uint32_t hop = 0, at = 0; hop <= r; hop++) {
			uint32_t next = hop == r ? 1 : n_nodes++;

			links[n_links++] = (struct lb_link){at, next, capacities[r], 0, 1};
			at = next;
		}
	}
	net_open(net, n_nodes, links, n_links);
}

static inline void net_close(struct net *net)
{
	lb_ledger_free(net->ledger);
	lb_graph_release(&net->graph);
}

static inline struct lb_request request_for(const char *algorithm, double bandwidth_bps)
{
	return (struct lb_request){
		.placer = lb_placer_find(algorithm), .to = 1, .bandwidth_bps = bandwidth_bps};
}

static inline int place(struct net *net, uint32_t lsp, const char *algorithm, double bandwidth_bps)
{
	struct lb_request request = request_for(algorithm, bandwidth_bps);

	return lb_ledger_place(net->ledger, lsp, &request, &net->outcome);
}

static inline bool obeys(const struct lb_graph *graph, const struct lb_path *path,
                         const struct lb_constraints *c)
{
	double delay_us = 0;

	for (uint32_t i = 0; i < path->n_links; i++) {
		const struct lb_link *link = &graph->links[path->links[i]];

		if (c->avoid && c->avoid[path->links[i]])
			return false;
		for (uint32_t a = 0; a < c->n_avoid_links; a++)
			if (c->avoid_links[a] == path->links[i])
				return false;
		for (uint32_t a = 0; a < c->n_avoid_nodes; a++)
			if (c->avoid_nodes[a] == link->from || c->avoid_nodes[a] == link->to)
				return false;
		delay_us += link->delay_us;
	}
	return (!c->max_hops || path->n_links <= c->max_hops) &&
	       (c->max_delay_us == 0 || delay_us <= c->max_delay_us);
}

/* The route of each LSP in turn, as letters from A; a dash if it isn't placed. */
static inline void assert_routes(const struct net *net, const char *expected)
{
	char actual[64] = {0};

	for (uint32_t lsp = 0; expected[lsp]; lsp++) {
		const struct lb_path *path = lb_ledger_path(net->ledger, lsp);

		actual[lsp] = (char)(path ? 'A' + path->n_links - 1 : '-');
	}
	assert_string_equal(actual, expected);
}

#endif
