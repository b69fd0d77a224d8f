#include "control/te/decisions.h"

#include <inttypes.h>

#include "config/units.h"

enum {
	TEXT_SIZE = 3072,
	/* An algorithm that goes by steps may never stop, so its moves are summed over this long.
	 */
	SUMMARY_US = 10000000,
};

static const char *member_name(const struct router_config *config, uint32_t group, uint32_t member)
{
	return config->lsps[config->groups[group].members[member].lsp].name;
}

static struct decision about(const struct router *router, uint32_t group)
{
	return (struct decision){.kind = SUBJECT_GROUP, .name = router->config->groups[group].name};
}

/* A move that is withheld comes up again in each round, so those do not add up. */
static void note_move(struct decisions_moves *moves, const struct lb_group *round, bool withheld)
{
	if (withheld || moves->withheld)
		*moves = (struct decisions_moves){.withheld = withheld};
	for (uint32_t i = 0; moves->rounds == 0 && i < round->n_members; i++)
		moves->old_shares[i] = (float)round->members[i].old_share;
	moves->rounds++;
	moves->buckets += round->report.moved_buckets;
	moves->rate_bps += round->report.moved_bps;
}

static void log_moves(struct router *router, uint32_t group, const struct lb_group *round,
                      const struct decisions_moves *moves)
{
	const struct router_config *config = router->config;
	struct decision decision = about(router, group);
	char members[TEXT_SIZE] = "", rounds[32] = "", rate[RATE_TEXT_SIZE], moved[RATE_TEXT_SIZE];
	size_t used = 0;

	for (uint32_t i = 0; i < round->n_members && used < sizeof(members); i++) {
		const struct lb_member *member = &round->members[i];
		char change[48];

		/* Moving idle buckets changes no share of the bytes. */
		if (config->groups[group].splitter->odds)
			snprintf(change, sizeof(change), "now %u buckets", member->n_buckets);
		else
			snprintf(change, sizeof(change), "share %.1f%% -> %.1f%%",
			         100 * moves->old_shares[i], 100 * member->share);
		used += snprintf(members + used, sizeof(members) - used, "; %s: link at %.1f%%, %s",
		                 member_name(config, group, i), 100 * member->utilization, change);
	}
	if (moves->rounds > 1)
		snprintf(rounds, sizeof(rounds), " in %" PRIu64 " rounds", moves->rounds);
	decision.moved_bps = moves->rate_bps;
	decision.withheld = moves->withheld;
	history_note(&router->history, decision, "measured %s, %s %" PRIu64 " bucket%s (%s)%s%s",
	             rate_format(round->report.rate_bps, rate),
	             moves->withheld ? "would move" : "moved", moves->buckets,
	             moves->buckets == 1 ? "" : "s", rate_format(moves->rate_bps, moved), rounds,
	             members);
}

static void log_elephants(struct router *router, uint32_t group,
                          const struct lb_group_report *report)
{
	char rate[RATE_TEXT_SIZE];

	history_note(&router->history, about(router, group),
	             "%u elephant%s cannot be split; the largest is bucket %u, with %s on %s",
	             report->n_elephants, report->n_elephants == 1 ? "" : "s",
	             report->elephants[0].bucket, rate_format(report->elephants[0].rate_bps, rate),
	             member_name(router->config, group, report->elephants[0].member));
}

void decisions_log(struct router *router, uint32_t group, const struct lb_group *round,
                   uint64_t now_us, struct decisions_said *said)
{
	const struct lb_group_report *report = &round->report;
	const bool observing = router->restraint.mode == MODE_OBSERVING;
	enum lb_group_state state = report->state;
	bool news = said->any ? state != said->state : state != LB_GROUP_IDLE;
	char rate[RATE_TEXT_SIZE];

	if (observing != said->observing)
		said->quiet_until_us = 0;
	said->observing = observing;
	if (report->moved_buckets > 0)
		note_move(&said->untold, round, observing);
	if (now_us < said->quiet_until_us)
		return;

	if (said->untold.rounds > 0) {
		log_moves(router, group, round, &said->untold);
		said->untold = (struct decisions_moves){0};
		if (observing || !router->config->groups[group].splitter->solves) {
			said->quiet_until_us = now_us + SUMMARY_US;
			state = LB_GROUP_MOVING; /* so that whatever follows is news */
		}
	} else if (state == LB_GROUP_MOVING || state == LB_GROUP_CONFIRMING) {
		return; /* the next round will have something to say */
	} else if (news && state == LB_GROUP_SETTLED) {
		history_note(&router->history, about(router, group),
		             "settled at %s, with its links %.1f points apart",
		             rate_format(report->rate_bps, rate), 100 * report->spread);
	} else if (news) {
		history_note(&router->history, about(router, group), "%s",
		             lb_group_state_text(state));
	}

	if (report->n_elephants > 0 && !said->elephants)
		log_elephants(router, group, report);
	said->any = true;
	said->state = state;
	said->elephants = report->n_elephants > 0;
}
