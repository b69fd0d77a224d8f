/*
 * What holds traffic to its reservations, and reservations to their classes' shares.
 */
#include "control/api/views.h"
#include "control/tables/lsps.h"
#include "control/tables/policing.h"

/* A class that has a name is listed before its first drop, so that a monitor sees that one. */
static json_t *drops_by_class(const struct config_classes *classes,
                              const struct policer_drops *drops)
{
	json_t *counts = json_object();

	for (unsigned tc = 0; tc < CLASS_COUNT; tc++)
		if (tc == 0 || classes->by_tc[tc].name || drops->packets[tc] > 0)
			counts = with_count(counts, config_class_name(classes, tc),
			                    drops->packets[tc]);
	return counts;
}

static json_t *policer_row(const struct daemon *daemon, uint32_t lsp)
{
	const struct router *router = daemon->router;

	if (!router->config->lsps[lsp].police)
		return json_null();

	const struct policer_drops drops = policing_drops(router, lsp);
	json_t *row = json_pack("{ss}", "lsp", router->config->lsps[lsp].name);
	uint64_t dropped = 0;

	for (unsigned tc = 0; tc < CLASS_COUNT; tc++)
		dropped += drops.packets[tc];
	row = with_rate(row, "bandwidth_bps", policing_rate_bps(router, lsp));
	row = with_count(row, "burst_bytes", policing_burst_bytes(router, lsp));
	row = with_rate(row, "rate_bps", lsp_rate_bps(router, lsp));
	row = with_count(row, "packets", lsp_traffic(router, lsp).packets);
	row = with_count(with_count(row, "dropped", dropped), "dropped_bytes", drops.bytes);
	return with_field(row, "dropped_by_class",
	                  drops_by_class(&router->config->classes, &drops));
}

json_t *view_policers(const struct daemon *daemon, struct page *page)
{
	const struct router_config *config = daemon->router->config;

	return view_sparse_rows(daemon, page, config->classes.in_use ? config->n_named_lsps : 0,
	                        policer_row);
}

static json_t *share_row(const struct daemon *daemon, uint32_t index)
{
	const struct router *router = daemon->router;
	const struct network *network = router->topology->network;
	const uint32_t link = index / LB_CLASSES, tc = index % LB_CLASSES;
	const struct lb_link *ends = &network->graph.links[link];
	const double share = lb_graph_class_share(&network->graph, link, tc);

	if (share == 1)
		return json_null();

	json_t *row = json_pack(
		"{ss ss ss ss sf}", "link", network->links[link].name, "from",
		network->nodes[ends->from].name, "to", network->nodes[ends->to].name, "class",
		router->config->classes.by_tc[tc].name ?: network_class_name(network, tc),
		"max_share", share);

	row = with_rate(row, "max_bps", lb_graph_class_bps(&network->graph, link, tc));
	row = with_rate(row, "reserved_bps", lb_ledger_class_bps(router->ledger, link, tc));
	return with_rate(row, "free_bps", lb_ledger_free_bps(router->ledger, link, tc));
}

json_t *view_shares(const struct daemon *daemon, struct page *page)
{
	const struct router *router = daemon->router;
	const struct lb_graph *graph = router->ledger ? &router->topology->network->graph : NULL;

	return view_sparse_rows(daemon, page,
	                        graph && graph->max_shares ? graph->n_links * LB_CLASSES : 0,
	                        share_row);
}
