#include "control/te/resizing.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>

#include "control/tables/lsps.h"
#include "control/te/placement.h"
#include "lb/auto_bandwidth.h"

/* Under a load that never holds still, a group never settles; its LSPs must not wait forever. */
enum {
	MOST_DEFERRALS = 5
};

/* A list, with one entry for each LSP. */
struct resizing {
	struct router *router;
	uint32_t lsp;
	struct event *timer;
	struct rate rate;
	unsigned deferrals;
	struct resizing *next;
};

/* A reroute is for what splitting cannot relieve. */
static bool splits_have_settled(const struct router *router, uint32_t lsp)
{
	for (const struct lsp_use *use = router->lsps[lsp].direct.next; use; use = use->next) {
		const struct lb_group *balanced = router->groups[use->group].balanced;

		if (balanced && (balanced->report.state == LB_GROUP_MOVING ||
		                 balanced->report.state == LB_GROUP_CONFIRMING ||
		                 balanced->report.state == LB_GROUP_REGROUPING))
			return false;
	}
	return true;
}

static void adjust(struct resizing *entry, uint64_t now_us)
{
	struct router *router = entry->router;
	const struct config_lsp *config = &router->config->lsps[entry->lsp];
	double measured_bps =
		rate_update(&entry->rate, lsp_traffic(router, entry->lsp).bytes, now_us);

	if (!placement_is_steady(router, entry->lsp))
		return;

	double reserved_bps = placement_bandwidth_bps(router, entry->lsp);
	double wanted_bps = lb_auto_bandwidth(reserved_bps, measured_bps, config->min_bandwidth_bps,
	                                      config->max_bandwidth_bps);
	bool may_reroute =
		splits_have_settled(router, entry->lsp) || entry->deferrals >= MOST_DEFERRALS;
	int error = 0;

	if (wanted_bps == reserved_bps)
		placement_content(router, entry->lsp);
	else
		error = placement_resize(router, entry->lsp, wanted_bps, measured_bps, may_reroute);
	entry->deferrals = error && !may_reroute ? entry->deferrals + 1 : 0;
}

static void on_timer(evutil_socket_t fd, short what, void *argument)
{
	struct resizing *entry = argument;
	uint64_t interval_us = entry->router->config->lsps[entry->lsp].interval_us;
	uint64_t now_us = clock_now_us();

	(void)fd;
	(void)what;
	if (!rate_period_too_short(now_us - entry->rate.at_us, interval_us))
		adjust(entry, now_us);
}

int resizing_start(struct router *router, struct event_base *events, struct resizing **list)
{
	for (uint32_t i = 0; i < router->config->n_lsps; i++) {
		if (!router->config->lsps[i].auto_bandwidth)
			continue;

		struct timeval interval = timeval_of(router->config->lsps[i].interval_us);
		struct resizing *entry = calloc(1, sizeof(*entry));

		if (!entry)
			return -ENOMEM;
		*entry = (struct resizing){.router = router, .lsp = i, .next = *list};
		*list = entry;
		rate_update(&entry->rate, lsp_traffic(router, i).bytes, clock_now_us());
		entry->timer = event_new(events, -1, EV_PERSIST, on_timer, entry);
		if (!entry->timer || event_add(entry->timer, &interval) != 0)
			return -ENOMEM;
	}
	return 0;
}

void resizing_free(struct resizing *list)
{
	while (list) {
		struct resizing *next = list->next;

		if (list->timer)
			event_free(list->timer);
		free(list);
		list = next;
	}
}
