#include "control/apply/carry.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "control/bindings/bindings.h"
#include "control/log.h"
#include "control/oversight/drains.h"
#include "control/repair/repair.h"
#include "control/reports/reports.h"
#include "control/steer/candidates.h"
#include "control/steer/steer.h"
#include "control/tables/groups.h"
#include "control/te/balancing.h"
#include "control/te/placement.h"
#include "control/te/resizing.h"

struct carry {
	struct daemon *daemon;
	const struct succession *succession;
	bool keeps_flood; /* reports were on and stay on, under the same name */
	bool committed;

	/* What is ready for the next configuration, until it is committed. */
	struct topology_change *topology;
	struct placement *placement;
	struct candidates *candidates;
	struct steer *steering;
	struct balancing *balancing;
	struct resizing *resizing;
};

static int prepare(struct carry *carry)
{
	const struct succession *succession = carry->succession;
	struct daemon *daemon = carry->daemon;
	struct router *router = daemon->router;
	int error = topology_prepare(router, succession, &carry->topology);

	if (error)
		return error;
	carry->keeps_flood = daemon->reports && succession->next->reports.enabled &&
	                     (topology_change_keeps_identity(carry->topology) ||
	                      (!router->topology && !succession->next->network));
	error = placement_prepare(router, succession, &carry->placement);
	if (!error)
		error = candidates_prepare(succession, &carry->candidates);
	if (!error)
		error = steer_prepare(router, succession, daemon->events, &carry->steering);
	if (!error)
		error = balancing_prepare(router, succession, daemon->events, &carry->balancing);
	if (!error)
		error = resizing_succeed(router, succession, daemon->resizing, daemon->events,
		                         &carry->resizing);
	return error;
}

int carry_prepare(struct daemon *daemon, struct succession *succession, struct carry **result)
{
	struct carry *carry = malloc(sizeof(*carry));
	int error = -ENOMEM;

	*result = NULL;
	if (carry) {
		*carry = (struct carry){.daemon = daemon, .succession = succession};
		error = prepare(carry);
	}
	if (error) {
		carry_finish(carry);
		return succession_refuse(succession, error,
		                         "cannot carry traffic engineering over: %s",
		                         strerror(-error));
	}
	*result = carry;
	return 0;
}

void carry_leave(struct carry *carry)
{
	struct daemon *daemon = carry->daemon;
	struct router *router = daemon->router;
	const bool same_flood = carry->keeps_flood ||
	                        (!daemon->reports && !carry->succession->next->reports.enabled);

	steer_leave(router, !same_flood || !carry->steering);
	candidates_leave(router);
	placement_suspend(router);
	repair_leave(router);
	if (!carry->succession->next->network) {
		drains_free(daemon->drains);
		daemon->drains = NULL;
	}
	if (!carry->keeps_flood) {
		bindings_free(router);
		reports_free(daemon->reports);
		daemon->reports = NULL;
	}
}

static void check(int error, const char *what)
{
	if (error)
		log_error("the router does without %s until its next change: %s", what,
		          strerror(-error));
}

/* What was set over the socket stands until its key changes, and a freeze until it is lifted. */
static void follow_restraint(struct router *router, const struct router_config *former)
{
	const struct router_config *config = router->config;

	if (config->observe != former->observe && router->restraint.mode != MODE_FROZEN)
		router->restraint.mode = config->observe ? MODE_OBSERVING : MODE_ACTIVE;
	if (config->max_move != former->max_move)
		router->restraint.max_move = config->max_move;
}

static void follow_reports(struct carry *carry)
{
	struct daemon *daemon = carry->daemon;
	struct router *router = daemon->router;

	if (carry->keeps_flood)
		reports_reconfigure(daemon->reports, &carry->succession->former->reports);
	else
		check(reports_start(router, daemon->events, &daemon->reports), "reports");
	if (!router->bindings)
		check(bindings_start(router, daemon->events), "binding labels");
	if (!daemon->drains)
		check(drains_start(router, &daemon->drains), "drains");
	else if (router->flood && !carry->keeps_flood)
		check(drains_join(daemon->drains, clock_now_us()), "other routers' drains");
}

/* In the order of a start, so that each finds what it rests on, and hears of links in its turn. */
void carry_commit(struct carry *carry)
{
	const struct succession *succession = carry->succession;
	struct daemon *daemon = carry->daemon;
	struct router *router = daemon->router;
	const struct topology_replacement *replacement = topology_commit(carry->topology);

	follow_restraint(router, succession->former);
	check(repair_carry(router, replacement), "some bypasses");
	follow_reports(carry);
	check(placement_commit(router, carry->placement, succession, replacement),
	      "some computed paths");
	candidates_commit(router, carry->candidates, succession, replacement);
	groups_refresh(router);
	check(steer_commit(router, carry->steering, succession), "network-wide balancing");
	balancing_commit(carry->balancing, daemon->balancing, succession);
	resizing_free(daemon->resizing);
	daemon->balancing = carry->balancing;
	daemon->resizing = carry->resizing;
	topology_change_free(carry->topology);
	*carry = (struct carry){.daemon = daemon, .committed = true};
}

void carry_finish(struct carry *carry)
{
	if (!carry)
		return;
	if (carry->committed)
		repair_cover_labels(carry->daemon->router);
	resizing_free(carry->resizing);
	balancing_free(carry->balancing);
	steer_discard(carry->steering);
	free(carry->candidates);
	placement_discard(carry->placement);
	topology_change_free(carry->topology);
	free(carry);
}
