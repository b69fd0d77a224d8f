/*
 * A network as the algorithms see it: numbered nodes and numbered, directed links.
 *
 * A graph is immutable once built, so any number of threads may read it. The caller owns it.
 */
#ifndef SHUNT_LB_GRAPH_H
#define SHUNT_LB_GRAPH_H

#include <stdint.h>

#define LB_NONE UINT32_MAX /* in place of an index */

enum {
	LB_CLASSES = 8 /* of traffic: the values of a label's TC field */
};

struct lb_link {
	uint32_t from, to;
	double capacity_bps;
	double delay_us;
	double metric;
};

struct lb_graph {
	uint32_t n_nodes, n_links;
	struct lb_link *links;
	/* The links that leave node n, in index order: out[out_start[n]] to out[out_start[n + 1]].
	 */
	uint32_t *out_start, *out;
	uint32_t *in_start, *in;          /* likewise, the links that enter it */
	double (*max_shares)[LB_CLASSES]; /* of each link; NULL unless some class is capped */
};

/* Copies the links, which keep their indexes. -EINVAL if one names a node that doesn't exist. */
int lb_graph_init(struct lb_graph *graph, uint32_t n_nodes, const struct lb_link *links,
                  uint32_t n_links);
void lb_graph_release(struct lb_graph *graph);

/*
 * Caps the share of a link, from 0 to 1, that LSPs of a class may reserve together (RFC 4125). It
 * is a part of building the graph, and so comes before any ledger. -EINVAL or -ENOMEM.
 */
int lb_graph_cap_class(struct lb_graph *graph, uint32_t link, unsigned traffic_class, double share);

/* 1 where there is no cap. */
static inline double lb_graph_class_share(const struct lb_graph *graph, uint32_t link,
                                          unsigned traffic_class)
{
	return graph->max_shares ? graph->max_shares[link][traffic_class] : 1;
}

static inline double lb_graph_class_bps(const struct lb_graph *graph, uint32_t link,
                                        unsigned traffic_class)
{
	return graph->links[link].capacity_bps * lb_graph_class_share(graph, link, traffic_class);
}

#endif
