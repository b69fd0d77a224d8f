#include "control/steer/solver.h"

#include <errno.h>
#include <event2/event.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

struct solver {
	solver_done_fn *done;
	void *context;
	int done_fd;
	struct event *event;
	pthread_t thread;
	bool running, busy;

	/* These are shared with the thread. */
	pthread_mutex_t lock;
	pthread_cond_t wake;
	struct lb_agent_job *waiting, *solved;
	bool stopping;
};

/* NULL when it is time to stop. */
static struct lb_agent_job *wait_for_job(struct solver *solver)
{
	struct lb_agent_job *job = NULL;

	pthread_mutex_lock(&solver->lock);
	while (!solver->waiting && !solver->stopping)
		pthread_cond_wait(&solver->wake, &solver->lock);
	if (!solver->stopping) {
		job = solver->waiting;
		solver->waiting = NULL;
	}
	pthread_mutex_unlock(&solver->lock);
	return job;
}

static void *run(void *argument)
{
	struct solver *solver = argument;

	pthread_setname_np(pthread_self(), "solver");
	for (struct lb_agent_job *job; (job = wait_for_job(solver));) {
		lb_agent_job_solve(job);
		pthread_mutex_lock(&solver->lock);
		solver->solved = job;
		pthread_mutex_unlock(&solver->lock);
		eventfd_write(solver->done_fd, 1);
	}
	return NULL;
}

static void on_solved(evutil_socket_t fd, short what, void *argument)
{
	struct solver *solver = argument;
	eventfd_t count;

	(void)what;
	if (eventfd_read(fd, &count) != 0)
		return;
	pthread_mutex_lock(&solver->lock);

	struct lb_agent_job *job = solver->solved;

	solver->solved = NULL;
	pthread_mutex_unlock(&solver->lock);
	solver->busy = false;
	solver->done(solver->context, job);
}

static int start(struct solver *solver, struct event_base *events)
{
	solver->done_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
	if (solver->done_fd < 0)
		return -errno;
	solver->event = event_new(events, solver->done_fd, EV_READ | EV_PERSIST, on_solved, solver);
	if (!solver->event || event_add(solver->event, NULL) != 0)
		return -ENOMEM;
	return -pthread_create(&solver->thread, NULL, run, solver);
}

int solver_start(struct event_base *events, solver_done_fn *done, void *context,
                 struct solver **result)
{
	struct solver *solver = malloc(sizeof(*solver));

	if (!solver)
		return -ENOMEM;
	*solver = (struct solver){.done = done,
	                          .context = context,
	                          .lock = PTHREAD_MUTEX_INITIALIZER,
	                          .wake = PTHREAD_COND_INITIALIZER};

	int error = start(solver, events);

	solver->running = !error;
	if (error)
		solver_free(solver);
	else
		*result = solver;
	return error;
}

void solver_free(struct solver *solver)
{
	if (!solver)
		return;
	if (solver->running) {
		pthread_mutex_lock(&solver->lock);
		solver->stopping = true;
		pthread_cond_signal(&solver->wake);
		pthread_mutex_unlock(&solver->lock);
		pthread_join(solver->thread, NULL);
	}
	if (solver->waiting || solver->solved)
		lb_agent_job_free(solver->waiting ?: solver->solved);
	if (solver->event)
		event_free(solver->event);
	if (solver->done_fd >= 0)
		close(solver->done_fd);
	free(solver);
}

bool solver_busy(const struct solver *solver)
{
	return solver->busy;
}

void solver_begin(struct solver *solver, struct lb_agent_job *job)
{
	solver->busy = true;
	pthread_mutex_lock(&solver->lock);
	solver->waiting = job;
	pthread_cond_signal(&solver->wake);
	pthread_mutex_unlock(&solver->lock);
}
