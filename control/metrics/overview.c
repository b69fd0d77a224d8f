#include "control/metrics/overview.h"

#include "control/changes/changes.h"
#include "control/rib/rib.h"

static json_t *by_origin(const struct router *router, enum rib_table table, uint32_t n_configured)
{
	json_t *counts = with_count(json_object(), "configured", n_configured);

	for (int origin = 0; origin < RIB_ORIGIN_COUNT; origin++)
		counts = with_count(counts, rib_origin_name(origin),
		                    rib_count(router, table, origin));
	return counts;
}

static json_t *by_outcome(const struct changes_status *status)
{
	json_t *counts = with_count(json_object(), "applied", status->applied);

	counts = with_count(counts, "refused", status->refused);
	counts = with_count(counts, "rolled-back", status->rolled_back);
	return with_count(counts, "expired", status->expired);
}

json_t *view_overview(const struct daemon *daemon, struct page *page)
{
	const struct router *router = daemon->router;
	const struct router_config *config = router->config;
	const struct changes_status *changes = changes_status(daemon->changes);
	json_t *row = json_pack("{ss ss ss sb}", "version", SHUNT_VERSION, "name", config->name,
	                        "mode", balancing_mode_name(router->restraint.mode), "unconfirmed",
	                        changes->pending);

	(void)page;
	row = with_count(row, "started_us", daemon->started_us);
	row = with_field(row, "labels", by_origin(router, RIB_LABELS, config->n_labels));
	row = with_field(row, "routes", by_origin(router, RIB_ROUTES, config->n_routes));
	row = with_count(row, "lsps", config->n_named_lsps);
	row = with_count(row, "groups", config->n_groups);
	row = with_count(row, "decisions", router->history.n_noted);
	return with_item(json_array(), with_field(row, "changes", by_outcome(changes)));
}
