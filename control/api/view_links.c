/*
 * The network as this router sees it: each link, and the balancing of them all.
 */
#include <inttypes.h>

#include "control/api/views.h"
#include "control/steer/steer.h"

static const char *link_state(const struct topology_link *known, const struct lb_agent_link *seen)
{
	if (known->failed || seen->failed)
		return "failed";
	if (known->drained)
		return "drained";
	return seen->stale ? "stale" : "up";
}

static json_t *with_load(json_t *row, const struct network *network, uint32_t index,
                         const struct lb_agent_link *seen)
{
	const bool known = seen->source != LB_AGENT_UNKNOWN;
	const double capacity_bps = network->graph.links[index].capacity_bps;

	row = with_field(row, "load_bps",
	                 known ? json_integer((json_int_t)seen->load_bps) : json_null());
	row = with_field(row, "utilization",
	                 known && capacity_bps > 0 ? json_real(seen->load_bps / capacity_bps)
	                                           : json_null());
	row = with_field(row, "age_us", known ? json_integer(seen->age_us) : json_null());
	row = with_field(row, "stale", json_boolean(seen->stale));
	row = with_field(row, "source", json_string(lb_agent_source_name(seen->source)));
	return with_field(row, "reporter",
	                  seen->reporter == LB_NONE
	                          ? json_null()
	                          : json_string(network->nodes[seen->reporter].name));
}

static json_t *link_row(const struct daemon *daemon, uint32_t index)
{
	const struct router *router = daemon->router;
	const struct network *network = router->topology->network;
	const struct lb_link *link = &network->graph.links[index];
	const struct topology_link *known = &router->topology->links[index];
	const struct lb_agent_link seen = steer_link(router, index);
	uint32_t label = network->links[index].label;
	json_t *row = json_pack("{ss ss ss? so ss}", "from", network->nodes[link->from].name, "to",
	                        network->nodes[link->to].name, "port", network->links[index].port,
	                        "label", label ? json_integer(label) : json_null(), "state",
	                        link_state(known, &seen));

	row = with_field(row, "name", json_string(network->links[index].name));
	row = with_field(row, "mtu", known->mtu ? json_integer(known->mtu) : json_null());
	row = with_rate(row, "bandwidth_bps", link->capacity_bps);
	row = with_rate(row, "reserved_bps",
	                router->ledger ? lb_ledger_reserved_bps(router->ledger, index) : 0);
	row = with_rate(row, "others_reserved_bps",
	                router->ledger ? lb_ledger_others_bps(router->ledger, index) : 0);
	return with_load(row, network, index, &seen);
}

json_t *view_links(const struct daemon *daemon, struct page *page)
{
	const struct topology *topology = daemon->router->topology;

	return view_rows(daemon, page, topology ? topology->network->graph.n_links : 0, link_row);
}

static json_t *network_row(const struct daemon *daemon, uint32_t index)
{
	const struct lb_agent_status status = lb_agent_status(steer_agent(daemon->router));
	const struct {
		const char *key;
		uint64_t count;
	} counts[] = {
		{"routers", status.n_routers},       {"head_ends", status.n_head_ends},
		{"demands", status.n_demands},       {"cycle_us", status.cycle_us},
		{"solve_us", status.solve_us},       {"cycles", status.cycles},
		{"solves", status.solves},           {"disagreements", status.disagreements},
		{"local_steps", status.local_steps}, {"bad_records", status.bad_records},
	};
	char digest[sizeof("0123456789abcdef")];

	(void)index;
	snprintf(digest, sizeof(digest), "%016" PRIx64, status.digest);

	json_t *row = json_pack("{ss sf}", "digest", digest, "agreement", status.agreement);

	for (size_t i = 0; i < sizeof(counts) / sizeof(*counts); i++)
		row = with_count(row, counts[i].key, counts[i].count);
	return row;
}

json_t *view_network(const struct daemon *daemon, struct page *page)
{
	return view_rows(daemon, page, steer_agent(daemon->router) ? 1 : 0, network_row);
}
