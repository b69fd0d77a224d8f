/*
 * Views of traffic engineering: LSPs and groups.
 */
#include "control/api/views.h"
#include "control/repair/repair.h"
#include "control/steer/steer.h"
#include "control/tables/chosen.h"
#include "control/tables/groups.h"
#include "control/tables/lsps.h"
#include "control/tables/nexthops.h"
#include "control/te/placement.h"
#include "dataplane/totals.h"

static json_t *with_traffic(json_t *row, double rate_bps, struct traffic traffic)
{
	row = with_rate(row, "rate_bps", rate_bps);
	return with_count(with_count(row, "packets", traffic.packets), "bytes", traffic.bytes);
}

static const char *lsp_state(const struct router *router, uint32_t lsp)
{
	if (repair_carries_lsp(router, lsp))
		return "bypass";
	return lsp_carrier(router, lsp) == lsp ? standing_name(lsp_standing(router, lsp))
	                                       : "backup";
}

static json_t *lsp_row(const struct daemon *daemon, uint32_t index)
{
	const struct router *router = daemon->router;
	const struct config_lsp *config = &router->config->lsps[index];
	const struct lb_path *path = lsp_path(router, index);
	const bool is_slot = index >= router->config->n_named_lsps;

	if (is_slot && !path)
		return json_null();

	json_t *row =
		json_pack("{ss ss ss? so}", "name", config->name, "state", lsp_state(router, index),
	                  "reason", lsp_down_reason(router, index) ?: router->lsps[index].trouble,
	                  "path", node_names(router->topology, path));
	struct lsp_exit exit;

	row = with_field(row, "backup",
	                 config->backup == CONFIG_NONE
	                         ? json_null()
	                         : json_string(router->config->lsps[config->backup].name));
	lsp_find_exit(router, index, &exit);
	row = with_exit(row, router, exit.nexthop, exit.labels, exit.n_labels);
	row = with_field(
		row, "class",
		json_string(config_class_name(&router->config->classes, config->traffic_class)));
	row = with_rate(row, "bandwidth_bps", placement_bandwidth_bps(router, index));
	row = with_traffic(row, lsp_rate_bps(router, index), lsp_traffic(router, index));
	return with_count(row, "reroutes", router->lsps[index].reroutes);
}

json_t *view_lsps(const struct daemon *daemon, struct page *page)
{
	return view_rows(daemon, page, daemon->router->config->n_lsps, lsp_row);
}

static json_t *members_of(const struct router *router, uint32_t index)
{
	const struct config_group *config = &router->config->groups[index];
	json_t *members = json_array();
	uint32_t counts[LB_MAX_MEMBERS];
	struct lb_buckets buckets;

	group_read_buckets(router, index, &buckets);
	lb_buckets_count(&buckets, counts);
	for (uint32_t i = 0; i < config->n_members; i++) {
		const struct lsp_use *use = &router->groups[index].members[i];
		uint32_t lsp = config->members[i].lsp;

		if (config->to && !chosen_wanted(router, index, i))
			continue;

		json_t *member = json_pack("{ss ss sf si}", "lsp", router->config->lsps[lsp].name,
		                           "state", lsp_state(router, lsp), "weight", use->weight,
		                           "buckets", (int)counts[i]);

		member = with_field(member, "path",
		                    node_names(router->topology, lsp_path(router, lsp)));
		member = with_traffic(member, use->rate.bps, lsp_use_traffic(router, use));
		members = with_item(members, member);
	}
	return members;
}

static json_t *elephants_of(const struct router *router, uint32_t index)
{
	const struct lb_group *balanced = router->groups[index].balanced;
	json_t *elephants = json_array();

	for (uint32_t i = 0; balanced && i < balanced->report.n_elephants; i++) {
		const struct lb_elephant *elephant = &balanced->report.elephants[i];
		uint32_t lsp = router->config->groups[index].members[elephant->member].lsp;
		json_t *row = json_pack("{si ss}", "bucket", (int)elephant->bucket, "lsp",
		                        router->config->lsps[lsp].name);

		elephants = with_item(elephants, with_rate(row, "rate_bps", elephant->rate_bps));
	}
	return elephants;
}

static double group_rate_bps(const struct router *router, uint32_t index)
{
	double rate_bps = 0;

	for (uint32_t i = 0; i < router->config->groups[index].n_members; i++)
		rate_bps += router->groups[index].members[i].rate.bps;
	return rate_bps;
}

static struct steer_status status_of(const struct router *router, uint32_t index)
{
	const struct group *group = &router->groups[index];
	struct steer_status status = {.state = "up"};

	steer_status(router, index, &status);
	if (group->balanced)
		status.state = lb_group_state_name(group->balanced->report.state);
	if (router->config->groups[index].splitter && router->restraint.mode != MODE_ACTIVE) {
		status.state = "held";
		status.reason = router->restraint.mode == MODE_FROZEN
		                        ? (struct phrase){"held, since balancing is frozen"}
		                        : (struct phrase){"held, since the router only observes"};
	}
	if (!group->in_use.members) {
		status.state = "down";
		status.reason = (struct phrase){"it has no path that works"};
	}
	return status;
}

static json_t *group_row(const struct daemon *daemon, uint32_t index)
{
	const struct router *router = daemon->router;
	const struct config_group *config = &router->config->groups[index];
	const struct group *group = &router->groups[index];
	const struct steer_status status = status_of(router, index);
	const char *tail =
		config->to ? router->config->network->nodes[config->to->target.index].name : NULL;
	json_t *row =
		json_pack("{ss ss? ss ss ss? ss?}", "name", config->name, "to", tail, "balance",
	                  config->balance, "state", status.state, "mode", status.mode, "reason",
	                  status.reason.text[0] ? status.reason.text : NULL);

	row = with_count(row, "rounds", group->rounds);
	row = with_count(row, "changes", group->changes);
	row = with_count(row, "moved_buckets", group->moved_buckets);
	row = with_count(row, "moved_bytes", group->moved_bytes);
	row = with_traffic(row, group_rate_bps(router, index), group_traffic(router, index));
	row = with_field(row, "elephants", elephants_of(router, index));
	return with_field(row, "members", members_of(router, index));
}

json_t *view_groups(const struct daemon *daemon, struct page *page)
{
	return view_rows(daemon, page, daemon->router->config->n_groups, group_row);
}
