/*
 * The labels that a packet takes around a link.
 */
#include <string.h>

#include "control/repair/state.h"
#include "control/tables/entries.h"
#include "control/tables/nexthops.h"

/* The first `n_own` labels are the bypass's, and the rest are what the packet had to have anyway.
 */
struct repaired_exit {
	struct lsp_exit exit;
	uint32_t n_own;
};

/* After so many of its links, a bypass is where the route is after so many of its own. */
struct merge_point {
	uint32_t way_links, route_links;
};

/* A route's links can be left out only as far as each has its own label in the stack. */
static struct merge_point find_merge_point(const struct network *network,
                                           const struct way_around *way,
                                           const struct lb_path *route, const struct lsp_exit *exit)
{
	const struct lb_link *links = network->graph.links;
	struct merge_point best = {way->n_links, 1};

	for (uint32_t r = 1; route && r < route->n_links && r <= exit->n_labels; r++) {
		if (exit->labels[r - 1] != network->links[route->links[r]].label)
			break;
		for (uint32_t w = 0; w < way->n_links; w++) {
			if (links[way->links[w]].to == links[route->links[r]].to)
				best = (struct merge_point){w + 1, r + 1};
		}
	}
	return best;
}

static bool repair_exit(const struct topology *topology, const struct bypass *bypass,
                        const struct lsp_exit *exit, const struct lb_path *route, unsigned flags,
                        struct repaired_exit *repaired)
{
	if (!bypass || bypass->way.n_links == 0)
		return false;

	const struct network *network = topology->network;
	const struct merge_point merge = find_merge_point(network, &bypass->way, route, exit);
	const uint32_t n_own = merge.way_links - 1, n_left_out = merge.route_links - 1;
	const uint32_t n_kept = exit->n_labels - n_left_out;
	const bool entropy =
		n_kept && flags & (SEND_ENTROPY_BENEATH_TOP | SEND_ENTROPY_BENEATH_ALL);

	if (n_own + n_kept + (entropy ? CONFIG_ENTROPY_DEPTH : 0) >
	    network->nodes[topology->node].max_depth)
		return false;
	repaired->n_own = n_own;
	repaired->exit.nexthop = topology->links[bypass->way.links[0]].nexthop;
	repaired->exit.n_labels = n_own + n_kept;
	for (uint32_t i = 0; i < n_own; i++)
		repaired->exit.labels[i] = network->links[bypass->way.links[i + 1]].label;
	memcpy(repaired->exit.labels + n_own, exit->labels + n_left_out,
	       n_kept * sizeof(*exit->labels));
	return true;
}

int repair_set_backup(struct router *router, uint32_t path, const struct lsp_exit *exit,
                      const struct lb_path *route, unsigned flags)
{
	struct repaired_exit repaired;
	struct action action = {0};
	int error = 0;

	if (!router->repair)
		return 0;
	if (repair_exit(router->topology, repair_find_bypass(router->repair, exit->nexthop), exit,
	                route, flags, &repaired))
		error = dataplane_make_bypass(router->dataplane,
		                              nexthop_slot(repaired.exit.nexthop),
		                              repaired.exit.labels, repaired.exit.n_labels,
		                              repaired.n_own, flags, &action);
	return error ?: dataplane_set_backup(router->dataplane, path, action);
}

void bypass_find_exit(const struct router *router, const struct bypass *bypass,
                      struct lsp_exit *exit)
{
	struct repaired_exit repaired = {.exit.nexthop = CONFIG_NONE};

	repair_exit(router->topology, bypass, &(struct lsp_exit){.nexthop = bypass->nexthop}, NULL,
	            0, &repaired);
	*exit = repaired.exit;
}

static bool is_preferred(const struct router *router, uint32_t nexthop, uint32_t other)
{
	return nexthop_standing(router, nexthop) > nexthop_standing(router, other);
}

bool bypass_is_in_use(const struct router *router, const struct bypass *bypass)
{
	struct lsp_exit exit;

	bypass_find_exit(router, bypass, &exit);
	return is_preferred(router, exit.nexthop, bypass->nexthop);
}

bool repair_carries_lsp(const struct router *router, uint32_t lsp)
{
	const struct config_lsp *config = &router->config->lsps[lsp];
	struct repaired_exit repaired;
	struct lsp_exit exit;

	if (!router->repair || config->backup != CONFIG_NONE)
		return false;
	lsp_find_exit(router, lsp, &exit);
	return repair_exit(router->topology, repair_find_bypass(router->repair, exit.nexthop),
	                   &exit, lsp_path(router, lsp), target_flags(&config->target),
	                   &repaired) &&
	       is_preferred(router, repaired.exit.nexthop, exit.nexthop);
}
