#include "lb/live/report.h"

#include <math.h>

#define ELEPHANT_SHARE (1.0 / LB_MAX_ELEPHANTS) /* of its group */
#define ELEPHANT_UTILIZATION 0.02

static double measured_bps(const struct lb_group *group, uint32_t bucket, double elapsed_s)
{
	if (!group->bucket_bytes || elapsed_s <= 0)
		return 0;
	return 8.0 * group->bucket_bytes[bucket] / elapsed_s;
}

/* Of the member's busiest link, or for `rate_bps` alone on its narrowest. */
enum load {
	MEASURED,
	EXPECTED,
	ALONE
};

static double utilization(const struct lb_member *member, const struct lb_link_memory *links,
                          enum load load, double rate_bps)
{
	double highest = 0;

	for (uint32_t i = 0; i < member->n_links; i++) {
		const struct lb_link_memory *link = &links[member->links[i]];

		if (load != ALONE)
			rate_bps = load == MEASURED ? link->measured_bps : link->reported_bps;
		if (link->capacity_bps > 0)
			highest = fmax(highest, rate_bps / link->capacity_bps);
	}
	return highest;
}

static double spread(const struct lb_group *group, enum load load)
{
	double highest = 0, lowest = INFINITY;

	for (uint32_t m = 0; m < group->n_members; m++) {
		const struct lb_member *member = &group->members[m];
		double value = load == MEASURED ? member->utilization : member->new_utilization;

		if (lb_member_usable(member)) {
			highest = fmax(highest, value);
			lowest = fmin(lowest, value);
		}
	}
	return fmax(highest - lowest, 0);
}

/* The members' rates, bucket counts and shares under the group's table as it stands. */
static void tally(struct lb_group *group, double elapsed_s, double *rates_bps)
{
	uint32_t counts[LB_MAX_MEMBERS];
	double total_bps = 0;

	lb_buckets_count(group->buckets, counts);
	for (uint32_t b = 0; b < LB_BUCKETS; b++) {
		double rate_bps = measured_bps(group, b, elapsed_s);

		rates_bps[group->buckets->member[b]] += rate_bps;
		total_bps += rate_bps;
	}
	for (uint32_t m = 0; m < group->n_members; m++) {
		group->members[m].n_buckets = counts[m];
		group->members[m].share =
			total_bps > 0 ? rates_bps[m] / total_bps : (double)counts[m] / LB_BUCKETS;
	}
	group->report.rate_bps = total_bps;
}

void lb_report_measured(struct lb_group *group, const struct lb_link_memory *links,
                        double elapsed_s)
{
	double rates_bps[LB_MAX_MEMBERS] = {0};

	group->report = (struct lb_group_report){.state = LB_GROUP_DOWN};
	tally(group, elapsed_s, rates_bps);
	for (uint32_t m = 0; m < group->n_members; m++) {
		struct lb_member *member = &group->members[m];

		member->rate_bps = rates_bps[m];
		member->old_share = member->share;
		member->utilization = utilization(member, links, MEASURED, 0);
	}
	group->report.spread = spread(group, MEASURED);
}

void lb_report_changes(struct lb_group *group, const struct lb_buckets *old,
                       struct lb_link_memory *links, double elapsed_s)
{
	double rates_bps[LB_MAX_MEMBERS] = {0};

	for (uint32_t b = 0; b < LB_BUCKETS; b++) {
		if (group->buckets->member[b] != old->member[b]) {
			group->report.moved_buckets++;
			group->report.moved_bps += measured_bps(group, b, elapsed_s);
		}
	}
	if (group->report.moved_buckets == 0)
		return;

	tally(group, elapsed_s, rates_bps);
	for (uint32_t m = 0; m < group->n_members; m++) {
		const struct lb_member *member = &group->members[m];

		for (uint32_t i = 0; i < member->n_links; i++)
			links[member->links[i]].reported_bps += rates_bps[m] - member->rate_bps;
	}
}

static void find_elephants(struct lb_group *group, const struct lb_link_memory *links,
                           double elapsed_s)
{
	struct lb_group_report *report = &group->report;

	for (uint32_t b = 0; b < LB_BUCKETS && report->n_elephants < LB_MAX_ELEPHANTS; b++) {
		double rate_bps = measured_bps(group, b, elapsed_s);
		uint8_t m = group->buckets->member[b];
		uint32_t at;

		if (rate_bps < ELEPHANT_SHARE * report->rate_bps ||
		    utilization(&group->members[m], links, ALONE, rate_bps) < ELEPHANT_UTILIZATION)
			continue;
		at = report->n_elephants++;
		for (; at > 0 && report->elephants[at - 1].rate_bps < rate_bps; at--)
			report->elephants[at] = report->elephants[at - 1];
		report->elephants[at] = (struct lb_elephant){b, m, rate_bps};
	}
}

void lb_report_expected(struct lb_group *group, const struct lb_link_memory *links,
                        double elapsed_s)
{
	for (uint32_t m = 0; m < group->n_members; m++)
		group->members[m].new_utilization =
			utilization(&group->members[m], links, EXPECTED, 0);
	group->report.new_spread = spread(group, EXPECTED);
	if (group->report.rate_bps > 0)
		find_elephants(group, links, elapsed_s);
}

static const struct {
	const char *name, *text;
} states[] = {
	[LB_GROUP_SETTLED] = {"settled", "splitting can do no more"},
	[LB_GROUP_MOVING] = {"moving", "buckets are moving to level the links"},
	[LB_GROUP_CONFIRMING] = {"confirming",
                                 "the load jumped, so the weights are held for a round"},
	[LB_GROUP_REGROUPING] = {"regrouping",
                                 "members changed, so the others keep their buckets for a round"},
	[LB_GROUP_IDLE] = {"idle", "no traffic, so the weights are held"},
	[LB_GROUP_UNMEASURED] =
		{"unmeasured",
                 "a measurement or a link's bandwidth is missing, so the weights are held"},
	[LB_GROUP_DOWN] = {"down", "no member can carry traffic"},
};

const char *lb_group_state_name(enum lb_group_state state)
{
	return states[state].name;
}

const char *lb_group_state_text(enum lb_group_state state)
{
	return states[state].text;
}
