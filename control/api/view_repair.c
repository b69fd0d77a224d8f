/*
 * The view of the bypasses around this router's links.
 */
#include <sys/param.h>

#include "control/api/views.h"
#include "control/repair/repair.h"

enum {
	LABEL_SIZE = 4
};

/* The largest packet for the link that the bypass can carry too, as far as MTUs are known. */
static uint32_t mtu_of(const struct topology *topology, const struct bypass *bypass)
{
	const struct way_around *way = &bypass->way;
	int mtu = topology->links[bypass->link].mtu;

	for (uint32_t i = 0; i < way->n_links; i++) {
		int labels_size = (int)(way->n_links - 1 - i) * LABEL_SIZE;

		if (topology->links[way->links[i]].mtu)
			mtu = MIN(mtu, topology->links[way->links[i]].mtu - labels_size);
	}
	return MAX(mtu, 0);
}

static json_t *bypass_row(const struct daemon *daemon, uint32_t index)
{
	const struct router *router = daemon->router;
	const struct topology *topology = router->topology;
	const struct network *network = topology->network;
	const struct bypass *bypass = repair_bypass_at(router, index);
	const struct lb_path path = {bypass->way.links, bypass->way.n_links};
	const char *state = bypass_is_in_use(router, bypass) ? "in-use" : "ready";
	json_t *row =
		json_pack("{ss ss ss so}", "link",
	                  router->config->ports[router->nexthops[bypass->nexthop].port].name, "to",
	                  network->nodes[network->graph.links[bypass->link].to].name, "state",
	                  path.n_links ? state : "none", "path", node_names(topology, &path));
	struct lsp_exit exit;

	bypass_find_exit(router, bypass, &exit);
	row = with_exit(row, router, exit.nexthop, exit.labels, exit.n_labels);
	return with_field(row, "mtu",
	                  path.n_links ? json_integer(mtu_of(topology, bypass)) : json_null());
}

json_t *view_bypasses(const struct daemon *daemon, struct page *page)
{
	uint32_t n = 0;

	while (repair_bypass_at(daemon->router, n))
		n++;
	return view_rows(daemon, page, n, bypass_row);
}
