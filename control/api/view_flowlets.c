/*
 * The view of groups with flowlets: how their buckets came to move.
 */
#include "control/api/views.h"
#include "dataplane/totals.h"

static json_t *flowlets_row(const struct daemon *daemon, uint32_t index)
{
	const struct router *router = daemon->router;
	const struct config_group *config = &router->config->groups[index];

	if (!config->flowlets.gap_us)
		return json_null();

	struct flowlet_moves moves =
		totals_flowlets(router->dataplane, router->groups[index].meter);
	const struct flowlet_moves *before = &router->groups[index].moves_before;
	json_t *row = json_pack("{ss}", "group", config->name);

	row = with_count(row, "gap_us", config->flowlets.gap_us);
	row = with_count(row, "deadline_us", config->flowlets.deadline_us);
	row = with_count(row, "at_gap", moves.at_gap - before->at_gap);
	row = with_count(row, "at_deadline", moves.at_deadline - before->at_deadline);
	return with_count(row, "at_failure", moves.at_failure - before->at_failure);
}

json_t *view_flowlets(const struct daemon *daemon, struct page *page)
{
	return view_rows(daemon, page, daemon->router->config->n_groups, flowlets_row);
}
