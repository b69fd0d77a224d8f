/*
 * What an agent remembers, and the steps of its cycle. Private to lb/.
 */
#ifndef SHUNT_LB_AGENT_STATE_H
#define SHUNT_LB_AGENT_STATE_H

#include "lb/agent/atlas.h"
#include "lb/agent/gauge.h"
#include "lb/agent/plan.h"
#include "lb/flood.h"

/* A link of this router's, or one whose load is fed in here. */
struct lb_watched_link {
	uint32_t link;
	bool fed, failed;
	uint32_t mtu;

	struct lb_count count;
	struct lb_count last; /* the last cycle's, until the demands of that cycle are known */
	uint32_t n_missed;    /* cycles in a row without a measurement */
	struct lb_gauge load, background;
	double explained_bps; /* the demands' part of `last` */
	double error_bps;     /* as told */
	double expected_bps;  /* the same, by the rates that were known a cycle earlier */
	uint32_t n_draining;  /* cycles for which a queue before it may still be emptying */
	bool shadowed;        /* some of the traffic meant for it is lost before it */

	uint64_t fed_us, until_us;
	double modeled_bps; /* the demands' load: the mean since the last feed */
	uint32_t n_modeled;
};

struct lb_viewed_link {
	struct lb_agent_link shown; /* but for its age */
	int trust;                  /* in the entry that it is from; 0 if none mentions it now */
	bool heard;                 /* its reporter is reachable */
	bool said_failed;
	uint32_t said_mtu;
	int64_t vouched_us;
	double background_bps, error_bps;

	/* As of the last snapshot. */
	double routed_bps; /* by all the demands */
	double others_bps; /* all load but this router's demands */
};

struct lb_own_demand {
	struct lb_agent_demand given; /* its constraints have lists, and no mask */
	uint32_t *avoided;
	struct lb_kept_route route, told, withheld;

	struct lb_count count;
	struct lb_gauge rate;
	double grain, told_grain;
	uint32_t stale_link;
};

struct lb_peer {
	uint64_t link_states;         /* a digest, to tell news of failures from news of loads */
	uint32_t rejected[LB_TOPICS]; /* marks the version that was last counted as bad */
	bool reporting;               /* it is reachable, and its record of links can be read */
	bool heading;                 /* it had demands in the last snapshot */
	double rate_bps, voting_bps;  /* their sum, and that of those which may be solved jointly */
};

/* A part of a demand that was on a watched link in the last snapshot. */
struct lb_crossing {
	struct lb_origin origin;
	uint32_t watched;
	double share;
};

struct lb_pace {
	unsigned least, shift; /* a cycle has 2^shift rounds */
	uint64_t solve_us[2];  /* the last two */
	unsigned for_reports;  /* the shift that late reports call for */
	uint32_t n_late, n_timely;
	bool late; /* a report missed this cycle's snapshot, or a vote the last tally */
};

struct lb_agent {
	struct lb_atlas atlas;
	struct lb_flood *flood;
	struct lb_agent_hooks hooks;
	uint64_t interval_us;
	enum lb_agent_mode mode;
	double max_move;

	struct lb_own_demand *demands;
	uint32_t n_demands;
	bool has_local; /* one of them always runs level-local */
	struct lb_watched_link *watched;
	size_t n_watched, max_watched;
	uint32_t *watched_index; /* for each link */
	struct lb_crossing *crossings;
	size_t n_crossings, max_crossings;
	struct lb_agent_link_sample *link_samples;
	struct lb_agent_demand_sample *demand_samples;

	struct lb_viewed_link *view;
	double *steerable_bps, *offsets; /* for level-local */
	struct lb_peer *peers;           /* for each node */
	struct lb_writer links_record, demands_record, paths_record, vote_record;

	struct lb_pace pace;
	uint64_t heard_us; /* when a report of loads, rates or routes last came */
	uint64_t round, measured_us, sampled_us, links_drafted_us, renewed_us;
	bool started, resumed; /* it publishes; it has looked at its former records */
	bool measuring;        /* its first round is over */
	bool surveyed;         /* it has taken a snapshot */
	bool isolated;         /* it has never heard of another router's link */
	uint32_t n_settling;   /* snapshots still to hold for */

	/* What the next run must see to. */
	bool links_untold, demands_untold, view_old, routes_unchecked;

	bool snapped;    /* in this cycle */
	bool standing;   /* and nothing has overtaken that snapshot */
	bool complete;   /* reports had stopped coming in when it was taken */
	bool needs_plan; /* some of its own demands are free in that snapshot */
	bool voted, agreed;
	bool alone; /* it has given up on agreement, and runs level-local */
	uint32_t n_dissents;
	uint64_t vote;
	struct lb_agent_job *job; /* not yet taken */
	bool job_out;
	struct lb_agent_plan plan;

	struct lb_agent_status status;
};

/* links.c: the router's own links, and those fed in. */
int lb_links_init(struct lb_agent *agent);
/* Adds it if need be, and then the others may move. NULL if there is no memory. */
struct lb_watched_link *lb_links_watch(struct lb_agent *agent, uint32_t link);
void lb_links_count(struct lb_agent *agent, uint64_t elapsed_us, uint64_t now_us);
void lb_links_sample(struct lb_agent *agent, bool refine);
void lb_links_draft(struct lb_agent *agent, uint64_t now_us);

enum lb_link_flag {
	LB_LINK_FAILED = 1 << 0,
	LB_LINK_FED = 1 << 1,
	LB_LINK_STALE = 1 << 2,
	LB_LINK_NEGATIVE = 1 << 3, /* its background is */
};

/* view.c: every link, by everyone's records. */
void lb_view_notice(struct lb_agent *agent, const struct lb_record *record);
void lb_view_refresh(struct lb_agent *agent);
void lb_view_resume(struct lb_agent *agent, const struct lb_record *record);

/* records.c */
void lb_records_publish(struct lb_agent *agent, enum lb_topic topic, const struct lb_writer *writer,
                        unsigned flags, uint64_t now_us);
/* The router's own come from its drafts. Where there is none, the size is 0. */
struct lb_record lb_records_get(const struct lb_agent *agent, uint32_t node, enum lb_topic topic);
void lb_records_reject(struct lb_agent *agent, uint32_t node, const struct lb_record *record);

/* demands.c: the router's own. */
int lb_demands_init(struct lb_agent *agent, const struct lb_agent_setup *setup);
void lb_demands_release(struct lb_agent *agent);
void lb_demands_count(struct lb_agent *agent, uint64_t elapsed_us);
void lb_demands_sample(struct lb_agent *agent, bool refine);
void lb_demands_draft(struct lb_agent *agent);

enum lb_demand_flag {
	LB_DEMAND_METHOD = 3,
	LB_DEMAND_FIXED = 1 << 2,
	LB_DEMAND_LIMITED = 1 << 3, /* a delay, and nodes and links to avoid, follow */
};

enum lb_stance_flag {
	LB_STANCE_MODE = 3,
	LB_STANCE_ALONE = 1 << 2,
};

/* survey.c: what a snapshot tells about the loads, and about who is there. */
void lb_survey(struct lb_agent *agent, const struct lb_snapshot *snapshot);

/* votes.c */
void lb_votes_cast(struct lb_agent *agent, uint64_t now_us);
void lb_votes_notice(struct lb_agent *agent, const struct lb_record *record);
void lb_votes_tally(struct lb_agent *agent, uint64_t now_us);
/* In place of both, for a cycle whose reports or solve took too long. */
void lb_votes_abstain(struct lb_agent *agent);
void lb_pace_init(struct lb_agent *agent);
/* Tells the others what it needs, and takes the slowest pace that anyone does. */
void lb_pace_update(struct lb_agent *agent, uint64_t now_us);

static inline uint64_t lb_cycle_us(const struct lb_agent *agent)
{
	return agent->interval_us << agent->pace.shift;
}

/* decide.c: new routes for the router's own demands. */
void lb_decide_resume(struct lb_agent *agent, const struct lb_record *paths,
                      const struct lb_record *demands);
void lb_decide_repairs(struct lb_agent *agent);
void lb_decide_locally(struct lb_agent *agent);
void lb_decide_by_plan(struct lb_agent *agent, const struct lb_agent_plan *plan,
                       enum lb_agent_cause cause);

/* job.c. It takes the snapshot over, even if it returns NULL for lack of memory. */
struct lb_agent_job *lb_job_create(const struct lb_agent *agent, struct lb_snapshot *snapshot,
                                   uint64_t now_us);

#endif
