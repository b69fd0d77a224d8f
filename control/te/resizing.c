#include "control/te/resizing.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <sys/param.h>

#include "control/tables/lsps.h"
#include "control/tables/policing.h"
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
	bool offbeat; /* its timer is set to what was left of an interval */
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

/* What a policer drops is demand too. Without it, a reservation could only creep up. */
static uint64_t offered_bytes(const struct router *router, uint32_t lsp)
{
	return lsp_traffic(router, lsp).bytes + policing_drops(router, lsp).bytes;
}

static void adjust(struct resizing *entry, uint64_t now_us)
{
	struct router *router = entry->router;
	const struct config_lsp *config = &router->config->lsps[entry->lsp];
	double measured_bps = rate_update(&entry->rate, offered_bytes(router, entry->lsp), now_us);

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
	if (entry->offbeat) {
		const struct timeval interval = timeval_of(interval_us);

		entry->offbeat = event_add(entry->timer, &interval) != 0;
	}
	if (!rate_period_too_short(now_us - entry->rate.at_us, interval_us))
		adjust(entry, now_us);
}

/* Its first period ends an interval after its reading. */
static int add(struct resizing model, uint64_t interval_us, struct event_base *events,
               struct resizing **list)
{
	const uint64_t elapsed_us = clock_now_us() - model.rate.at_us;
	const struct timeval wait = timeval_of(interval_us - MIN(elapsed_us, interval_us - 1));
	struct resizing *entry = malloc(sizeof(*entry));

	if (!entry)
		return -ENOMEM;
	*entry = model;
	entry->offbeat = true;
	entry->next = *list;
	*list = entry;
	entry->timer = event_new(events, -1, EV_PERSIST, on_timer, entry);
	return entry->timer && event_add(entry->timer, &wait) == 0 ? 0 : -ENOMEM;
}

/* `counted` is the LSP's index in the configuration in force; CONFIG_NONE if it is yet to come. */
static struct resizing fresh(struct router *router, uint32_t lsp, uint32_t counted)
{
	struct resizing entry = {.router = router, .lsp = lsp};

	rate_update(&entry.rate, counted == CONFIG_NONE ? 0 : offered_bytes(router, counted),
	            clock_now_us());
	return entry;
}

int resizing_start(struct router *router, struct event_base *events, struct resizing **list)
{
	const struct router_config *config = router->config;
	int error = 0;

	for (uint32_t i = 0; !error && i < config->n_lsps; i++) {
		if (config->lsps[i].auto_bandwidth)
			error = add(fresh(router, i, i), config->lsps[i].interval_us, events, list);
	}
	return error;
}

int resizing_succeed(struct router *router, const struct succession *succession,
                     const struct resizing *former, struct event_base *events,
                     struct resizing **list)
{
	const struct config_lsp *lsps = succession->next->lsps;
	int error = 0;

	for (; !error && former; former = former->next) {
		struct resizing entry = *former;

		entry.lsp = succession->lsps.next[former->lsp];
		if (entry.lsp != CONFIG_NONE && lsps[entry.lsp].auto_bandwidth)
			error = add(entry, lsps[entry.lsp].interval_us, events, list);
	}
	for (uint32_t i = 0; !error && succession->next->network && i < succession->next->n_lsps;
	     i++) {
		const uint32_t before = succession->lsps.former[i];

		if (lsps[i].auto_bandwidth &&
		    (before == CONFIG_NONE || !succession->former->lsps[before].auto_bandwidth))
			error = add(fresh(router, i, before), lsps[i].interval_us, events, list);
	}
	return error;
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
