/*
 * The joint solve, as a piece of work that another thread can do.
 */
#include <stdlib.h>

#include "lb/agent/state.h"

struct lb_agent_job {
	struct lb_graph graph;
	struct lb_snapshot snapshot;
	uint64_t digest, made_us;
	bool solved;
	struct lb_joint solution;
	struct lb_agent_plan plan;
};

struct lb_agent_job *lb_job_create(const struct lb_agent *agent, struct lb_snapshot *snapshot,
                                   uint64_t now_us)
{
	const struct lb_graph *graph = &agent->atlas.graph;
	struct lb_agent_job *job = calloc(1, sizeof(*job));

	if (!job || lb_graph_init(&job->graph, graph->n_nodes, graph->links, graph->n_links) != 0) {
		lb_snapshot_release(snapshot);
		free(job);
		return NULL;
	}
	job->snapshot = *snapshot;
	job->digest = agent->status.digest;
	job->made_us = now_us;
	return job;
}

void lb_agent_job_free(struct lb_agent_job *job)
{
	if (!job)
		return;
	if (job->solved)
		lb_joint_release(&job->solution);
	lb_agent_plan_release(&job->plan);
	lb_snapshot_release(&job->snapshot);
	lb_graph_release(&job->graph);
	free(job);
}

struct lb_agent_job *lb_agent_take_job(struct lb_agent *agent)
{
	struct lb_agent_job *job = agent->job_out ? NULL : agent->job;

	if (job) {
		agent->job = NULL;
		agent->job_out = true;
	}
	return job;
}

void lb_agent_job_borrow(struct lb_agent_job *job, const struct lb_agent_job *solved)
{
	if (solved->solved && solved->digest == job->digest)
		lb_agent_plan_make(&job->plan, &job->snapshot, &job->graph, &solved->solution);
	job->plan.digest = job->digest;
	lb_snapshot_release(&job->snapshot);
}

void lb_agent_job_solve(struct lb_agent_job *job)
{
	struct lb_joint_problem problem = lb_snapshot_problem(&job->snapshot, &job->graph);

	job->solved = lb_joint_solve(&problem, &job->solution) == 0;
	lb_agent_job_borrow(job, job);
}

uint64_t lb_agent_job_digest(const struct lb_agent_job *job)
{
	return job->digest;
}

void lb_agent_finish_job(struct lb_agent *agent, struct lb_agent_job *job, uint64_t now_us)
{
	agent->job_out = false;
	agent->status.solves++;
	agent->status.solve_us = now_us - job->made_us;
	agent->pace.solve_us[1] = agent->pace.solve_us[0];
	agent->pace.solve_us[0] = agent->status.solve_us;
	lb_agent_plan_release(&agent->plan);
	agent->plan = job->plan;
	job->plan = (struct lb_agent_plan){0};
	if (agent->job && agent->job->digest == job->digest) {
		lb_agent_job_free(agent->job);
		agent->job = NULL;
	}
	lb_agent_job_free(job);
}
