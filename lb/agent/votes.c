/*
 * How head ends find out that they have solved the same snapshot, and agree on the length of a
 * cycle. A vote is the digest of the last snapshot that a router is ready to act on.
 */
#include <math.h>

#include "lb/agent/state.h"

#define QUORUM 0.9      /* of the steered traffic */
#define MOST_DISSENTS 4 /* cycles in a row, and then it goes on alone */
#define CYCLE_US_A_NODE 8000
#define SOLVE_SHARE 0.4 /* of a cycle */
#define MOST_STRETCH 5  /* doublings that slow solves may cause */
#define MOST_FOR_REPORTS 3
#define LATE_CYCLES 2
#define TIMELY_CYCLES 16 /* of the usual length: a passing overload must not slow it for long */
#define LEAST_TIMELY_CYCLES 4

struct vote {
	uint64_t digest, published_us;
	unsigned shift;
};

static bool read_vote(struct lb_agent *agent, uint32_t node, struct vote *vote)
{
	struct lb_record record = lb_records_get(agent, node, LB_TOPIC_VOTES);
	struct lb_unpacker scan = lb_scan_start(record.data, record.size);

	if (!record.reachable || record.size == 0)
		return false;
	vote->digest = lb_unpack_fixed(&scan, 8);
	vote->shift = (unsigned)lb_unpack_fixed(&scan, 1);
	vote->published_us = record.published_us;
	if (scan.failed)
		lb_records_reject(agent, node, &record);
	return !scan.failed;
}

static unsigned shift_for(const struct lb_agent *agent, double cycle_us, unsigned most)
{
	unsigned shift = 0;

	while (shift < most && (double)(agent->interval_us << shift) < cycle_us)
		shift++;
	return shift;
}

/* One slow solve may be an accident, so it takes two. */
static unsigned wanted_shift(const struct lb_agent *agent)
{
	const struct lb_pace *pace = &agent->pace;
	double solve_us = fmin((double)pace->solve_us[0], (double)pace->solve_us[1]);
	unsigned shift = shift_for(agent, solve_us / SOLVE_SHARE, pace->least + MOST_STRETCH);

	return shift > pace->for_reports ? shift : pace->for_reports;
}

static void publish_vote(struct lb_agent *agent, unsigned flags, uint64_t now_us)
{
	if (agent->n_demands > 0) {
		lb_write_start(&agent->vote_record);
		lb_write_fixed(&agent->vote_record, agent->vote, 8);
		lb_write_fixed(&agent->vote_record, wanted_shift(agent), 1);
	}
	lb_records_publish(agent, LB_TOPIC_VOTES, &agent->vote_record, flags, now_us);
}

/* A vote that stands needs no repeating, unless it has to be told from that of a silent router. */
void lb_votes_cast(struct lb_agent *agent, uint64_t now_us)
{
	agent->voted = true;
	agent->vote = agent->status.digest;
	publish_vote(agent, agent->agreed ? 0 : LB_FLOOD_RENEW, now_us);
}

void lb_votes_notice(struct lb_agent *agent, const struct lb_record *record)
{
	struct lb_unpacker scan = lb_scan_start(record->data, record->size);

	/* It would have counted, had it come before the tally. */
	agent->pace.late |= !agent->snapped && !agent->agreed && record->reachable &&
	                    lb_unpack_fixed(&scan, 8) == agent->status.digest;
}

/* If views differ because reports come late, a longer cycle will mend that. */
static void judge_lateness(struct lb_pace *pace, bool late)
{
	pace->n_late = late ? pace->n_late + 1 : 0;
	pace->n_timely = late ? 0 : pace->n_timely + 1;
	if (pace->n_late >= LATE_CYCLES && pace->shift < pace->least + MOST_FOR_REPORTS) {
		pace->for_reports = pace->shift + 1;
		pace->n_late = 0;
	} else if (pace->n_timely >= LEAST_TIMELY_CYCLES &&
	           pace->n_timely << (pace->shift - pace->least) >= TIMELY_CYCLES &&
	           pace->for_reports > pace->least) {
		pace->for_reports--;
		pace->n_timely = 0;
	}
}

void lb_votes_tally(struct lb_agent *agent, uint64_t now_us)
{
	double total_bps = 0, with_bps = 0, against_bps = 0;

	for (uint32_t n = 0; n < agent->atlas.graph.n_nodes; n++) {
		double weight_bps = agent->peers[n].voting_bps;
		struct vote vote;

		total_bps += weight_bps;
		if (weight_bps == 0 || !read_vote(agent, n, &vote))
			continue;
		if (vote.digest == agent->status.digest)
			with_bps += weight_bps;
		else if (vote.published_us + 2 * lb_cycle_us(agent) > now_us)
			against_bps += weight_bps;
	}
	agent->status.agreement = total_bps > 0 ? with_bps / total_bps : 1;
	agent->agreed = agent->status.agreement >= QUORUM;
	agent->status.disagreements += !agent->agreed;
	judge_lateness(&agent->pace, !agent->agreed && agent->pace.late);

	/* Silence is not dissent: a head end that is cut off from the others must hold. */
	if (agent->agreed)
		agent->n_dissents = 0;
	else if (against_bps > (1 - QUORUM) * total_bps && agent->n_dissents < MOST_DISSENTS)
		agent->n_dissents++;
	agent->alone = agent->n_dissents == MOST_DISSENTS;
}

void lb_votes_abstain(struct lb_agent *agent)
{
	agent->agreed = false;
	agent->status.disagreements++;
	judge_lateness(&agent->pace, true);
}

void lb_pace_init(struct lb_agent *agent)
{
	struct lb_pace *pace = &agent->pace;

	if (agent->flood)
		pace->least =
			shift_for(agent, (double)agent->atlas.graph.n_nodes * CYCLE_US_A_NODE, 16);
	pace->shift = pace->for_reports = pace->least;
}

void lb_pace_update(struct lb_agent *agent, uint64_t now_us)
{
	struct lb_pace *pace = &agent->pace;
	struct vote vote;

	/* While nothing changes there are no solves, and what they took is slowly forgotten. */
	if (!agent->job_out)
		pace->solve_us[0] -= pace->solve_us[0] / 16;
	publish_vote(agent, 0, now_us);
	pace->shift = pace->least;
	for (uint32_t n = 0; n < agent->atlas.graph.n_nodes; n++)
		if (read_vote(agent, n, &vote) && vote.shift > pace->shift &&
		    vote.shift <= pace->least + MOST_STRETCH)
			pace->shift = vote.shift;
}
