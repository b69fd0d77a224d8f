#include "control/te/decisions.h"

#include "config/units.h"
#include "control/log.h"

enum {
	TEXT_SIZE = 3072
};

static const char *member_name(const struct router_config *config, uint32_t group, uint32_t member)
{
	return config->lsps[config->groups[group].members[member].lsp].name;
}

static void log_move(const struct router_config *config, uint32_t group,
                     const struct lb_group *round)
{
	char members[TEXT_SIZE] = "", rate[RATE_TEXT_SIZE], moved[RATE_TEXT_SIZE];
	size_t used = 0;

	for (uint32_t i = 0; i < round->n_members && used < sizeof(members); i++) {
		const struct lb_member *member = &round->members[i];

		used += snprintf(members + used, sizeof(members) - used,
		                 "; %s: link at %.1f%%, share %.1f%% -> %.1f%%",
		                 member_name(config, group, i), 100 * member->utilization,
		                 100 * member->old_share, 100 * member->share);
	}
	log_info("group %s: measured %s, moved %u bucket%s (%s)%s", config->groups[group].name,
	         rate_format(round->report.rate_bps, rate), round->report.moved_buckets,
	         round->report.moved_buckets == 1 ? "" : "s",
	         rate_format(round->report.moved_bps, moved), members);
}

static void log_elephants(const struct router_config *config, uint32_t group,
                          const struct lb_group_report *report)
{
	char rate[RATE_TEXT_SIZE];

	log_info("group %s: %u elephant%s cannot be split; the largest is bucket %u, with %s on %s",
	         config->groups[group].name, report->n_elephants,
	         report->n_elephants == 1 ? "" : "s", report->elephants[0].bucket,
	         rate_format(report->elephants[0].rate_bps, rate),
	         member_name(config, group, report->elephants[0].member));
}

void decisions_log(const struct router_config *config, uint32_t group, const struct lb_group *round,
                   struct decisions_said *said)
{
	const struct lb_group_report *report = &round->report;
	const char *name = config->groups[group].name;
	bool news = said->any ? report->state != said->state : report->state != LB_GROUP_IDLE;
	char rate[RATE_TEXT_SIZE];

	if (report->moved_buckets > 0)
		log_move(config, group, round);
	else if (report->state == LB_GROUP_MOVING || report->state == LB_GROUP_CONFIRMING)
		return; /* the next round will have something to say */
	else if (news && report->state == LB_GROUP_SETTLED)
		log_info("group %s: settled at %s, with its links %.1f points apart", name,
		         rate_format(report->rate_bps, rate), 100 * report->spread);
	else if (news)
		log_info("group %s: %s", name, lb_group_state_text(report->state));

	if (report->n_elephants > 0 && !said->elephants)
		log_elephants(config, group, report);
	*said = (struct decisions_said){true, report->state, report->n_elephants > 0};
}
