/*
 * One router's part in balancing a network: measurements in, records out, and its own routes.
 *
 * Agents work in cycles of one or more of the flood's rounds. At the start of a cycle each
 * publishes what it measured. Near the middle each takes a snapshot of all records, solves it, and
 * publishes the snapshot's digest. At the end those whose digests agree apply their own parts of
 * the result.
 *
 * The caller owns an agent, and uses it and its flood from one thread. Only a job may go to
 * another. Times are microseconds on the flood's clock. To change the graph or the demands, make a
 * new agent, and let it inherit.
 */
#ifndef SHUNT_LB_AGENT_H
#define SHUNT_LB_AGENT_H

#include <stdbool.h>
#include <stdint.h>

#include "lb/joint.h"

struct lb_flood;
struct lb_agent;
struct lb_agent_job;

enum lb_agent_method {
	LB_AGENT_JOINT,   /* solved with everyone's; by `level-local` while views differ */
	LB_AGENT_LOCAL,   /* always by `level-local` */
	LB_AGENT_OUTSIDE, /* the caller steers it, and the agent only tells the others */
};

/* Traffic that this router steers to another. */
struct lb_agent_demand {
	uint32_t key; /* tells it from the router's other demands, and survives a restart */
	uint32_t to;
	enum lb_agent_method method;
	bool fixed_paths;        /* its paths are those of lb_agent_set_route() */
	uint32_t max_paths, mtu; /* as in lb_joint_demand */
	struct lb_constraints constraints;
};

/* All splits are 0, or there are no paths, if the tail can't be reached. */
struct lb_agent_route {
	const struct lb_path *paths;
	const double *splits;
	uint32_t n_paths;
};

/* What passed since the last measurement. Both come zeroed. */
struct lb_agent_link_sample {
	uint64_t offered_bytes, packets; /* drops and cross traffic included; packets may be 0 */
	bool missing;
};

struct lb_agent_demand_sample {
	uint64_t bytes, packets;
	double grain; /* lb_meter_grain() */
};

/* X(constant, name, phrase) */
#define LB_AGENT_STATES(X)                                                                        \
	X(STARTING, "starting", "held until the network's reports are in")                        \
	X(JOINT, "joint", "solved together with the other head ends")                             \
	X(LOCAL, "level-local", "stepping alone, on link loads")                                  \
	X(DIFFERING, "differing", "held, since the head ends have not agreed on a view")          \
	X(STALE, "stale", "held, since reports on its paths are stale")                           \
	X(SETTLING, "settling", "held while loads are measured anew, as a head end came or left") \
	X(FROZEN, "frozen", "held by the operator")                                               \
	X(OUTSIDE, "outside", "steered by another algorithm")

enum lb_agent_state {
#define X(constant, name, phrase) LB_AGENT_STATE_##constant,
	LB_AGENT_STATES(X)
#undef X
};

/* X(constant, phrase) */
#define LB_AGENT_CAUSES(X)                                     \
	X(FIRST, "it had no path")                             \
	X(RESUMED, "these were its paths before a restart")    \
	X(FAILURE, "a link on its paths failed")               \
	X(DRAIN, "a link on its paths is drained")             \
	X(BARRED, "a link on its paths can no longer be used") \
	X(MTU, "a link on its paths has too small an MTU")     \
	X(JOINT, "by the head ends' joint solution")           \
	X(LOCAL, "by a step of level-local")

enum lb_agent_cause {
#define X(constant, phrase) LB_AGENT_CAUSE_##constant,
	LB_AGENT_CAUSES(X)
#undef X
};

/* A new route for one demand, and why. It lasts until the hook returns. */
struct lb_agent_decision {
	uint32_t demand;
	struct lb_agent_route route; /* only paths with a share */
	bool withheld;               /* the router only observes: say it, but don't do it */
	double moved_bps;

	enum lb_agent_cause cause;
	uint32_t
		link; /* that failed or is drained, or else the hottest one it leaves; or LB_NONE */
	double link_before, link_after;     /* that link's utilization; 0 for a forced move */
	struct lb_joint_peak before, after; /* of the network; the links are LB_NONE if unknown */
	bool capped;
};

/* Hooks run only inside lb_agent_run(). They may read the agent, and call lb_agent_set_route(). */
struct lb_agent_hooks {
	void *context;
	/* Once a round. `links` is indexed as the graph is, and only the router's own are read. */
	void (*measure)(void *context, struct lb_agent_link_sample *links,
	                struct lb_agent_demand_sample *demands);
	/* Unless it is withheld, the agent takes the route to be in force from now on. */
	void (*decide)(void *context, const struct lb_agent_decision *decision);
	/* Some link's `failed` or `mtu` has changed in the view. May be NULL. */
	void (*links_changed)(void *context);
};

/* The agent copies all of it but the flood, which must outlive it. */
struct lb_agent_setup {
	const struct lb_graph *graph;
	const uint32_t *node_ids;  /* as the flood knows them; 0 for a node that has none */
	const uint32_t *link_keys; /* each differs from those of the same node's other links */
	const uint32_t *reverse;   /* each link's other direction, or LB_NONE; or NULL */
	uint32_t self;

	const struct lb_agent_demand *demands;
	uint32_t n_demands;

	struct lb_flood *flood; /* NULL: the router goes by what it knows itself */
	uint64_t interval_us;   /* of a round: the flood's, if there is one */
	struct lb_agent_hooks hooks;
};

/* -EINVAL or -ENOMEM. The first lb_agent_run() routes each demand that is not OUTSIDE. */
int lb_agent_create(const struct lb_agent_setup *setup, uint64_t now_us, struct lb_agent **agent);
void lb_agent_free(struct lb_agent *agent);

/* Whether both were made from equal setups, so that one would only repeat the other. */
bool lb_agent_is_alike(const struct lb_agent *agent, const struct lb_agent *other);
/*
 * For a new agent that has been told its routes, and has not run. It goes on where `former`, which
 * has the same flood, stands: with its view, feeds and counts, and its estimates of the links and
 * demands that both have. The caller then frees `former`.
 */
void lb_agent_inherit(struct lb_agent *agent, const struct lb_agent *former);

/*
 * Does what is due, and returns the time by which to call it again. Call it also after the flood
 * has received something, and after any of the setters below; with nothing to do it is cheap. Then
 * send what the flood has to send, and ask for a job. If memory runs out, routes are held.
 */
uint64_t lb_agent_run(struct lb_agent *agent, uint64_t now_us);

/* The solve that is waiting, or NULL. There is no other until it has been given back. */
struct lb_agent_job *lb_agent_take_job(struct lb_agent *agent);
/* For any thread. A job refers to nothing in its agent, and may outlive it. */
void lb_agent_job_solve(struct lb_agent_job *job);
/* Gives a solved job back, for good. Call lb_agent_run() next. */
void lb_agent_finish_job(struct lb_agent *agent, struct lb_agent_job *job, uint64_t now_us);
/* For a job whose agent is gone. */
void lb_agent_job_free(struct lb_agent_job *job);

/* Jobs with the same digest have the same result, so one may borrow that of a solved one. */
uint64_t lb_agent_job_digest(const struct lb_agent_job *job);
void lb_agent_job_borrow(struct lb_agent_job *job, const struct lb_agent_job *solved);

/*
 * Says what is really in force: fixed paths, lb_meter_splits(), or the old paths while new ones are
 * not ready. Call it as often as that may have changed; small drifts are not published. -EINVAL
 * unless there are at most LB_MAX_MEMBERS paths, each from this router to the tail without a loop.
 */
int lb_agent_set_route(struct lb_agent *agent, uint32_t demand, const struct lb_agent_route *route);

/* For one of the router's own links. A change is published at once. `mtu` is 0 if unknown. */
void lb_agent_set_link(struct lb_agent *agent, uint32_t link, bool failed, uint32_t mtu);
/* For any link. It is not published: every router must be told. */
void lb_agent_set_drained(struct lb_agent *agent, uint32_t link, bool drained);

/*
 * The offered load of a link whose router doesn't report, which the agent passes on. Past
 * `until_us` it is stale; an `until_us` of 0 takes it back. -EINVAL for one of the router's own.
 */
int lb_agent_feed(struct lb_agent *agent, uint32_t link, double load_bps, bool failed,
                  uint64_t now_us, uint64_t until_us);

enum lb_agent_mode {
	LB_AGENT_ACTIVE,
	LB_AGENT_OBSERVING, /* decisions are withheld, unless a failure or drain forces them */
	LB_AGENT_FROZEN,    /* only such decisions are made */
};

/* `max_move` is the share of the router's traffic that may move in a cycle. It starts at 1. */
void lb_agent_restrain(struct lb_agent *agent, enum lb_agent_mode mode, double max_move);

enum lb_agent_source {
	LB_AGENT_UNKNOWN, /* nobody reports it: its load is that of the known demands */
	LB_AGENT_OWN,
	LB_AGENT_REPORTED,
	LB_AGENT_FED,
};

struct lb_agent_link {
	enum lb_agent_source source;
	uint32_t reporter; /* a node, or LB_NONE */
	uint64_t age_us;   /* since the reporter last vouched for it */
	bool stale;
	bool failed; /* by the word of either end */
	bool drained;
	uint32_t mtu;
	double load_bps; /* offered, and smoothed */
};

struct lb_agent_link lb_agent_link(const struct lb_agent *agent, uint32_t link, uint64_t now_us);

struct lb_agent_demand_status {
	enum lb_agent_state state;
	uint32_t stale_link;         /* in the state STALE, the first such link; or LB_NONE */
	double rate_bps;             /* smoothed */
	struct lb_agent_route route; /* in force; it lasts until the agent next changes */
};

struct lb_agent_demand_status lb_agent_demand(const struct lb_agent *agent, uint32_t demand);

struct lb_agent_status {
	uint64_t cycle_us;
	uint32_t n_routers, n_head_ends, n_demands; /* in the view, without the stale */
	uint64_t digest;                            /* of the last snapshot */
	double agreement; /* the share of the steered traffic whose head ends had the same one */
	uint64_t solve_us;
	/* Counts since the start. */
	uint64_t cycles, solves, disagreements, local_steps;
	uint64_t bad_records; /* that could not be read, and were ignored */
};

struct lb_agent_status lb_agent_status(const struct lb_agent *agent);

/* One word, "stale"; and a phrase for people. */
const char *lb_agent_state_name(enum lb_agent_state state);
const char *lb_agent_state_text(enum lb_agent_state state);
const char *lb_agent_cause_text(enum lb_agent_cause cause);
const char *lb_agent_source_name(enum lb_agent_source source);

#endif
