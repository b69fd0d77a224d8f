#include "control/helper.h"

#include <errno.h>
#include <event2/event.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

struct helper {
	const struct helper_trade *trade;
	void *context;
	int done_fd;
	struct event *event;
	pthread_t thread;
	bool running, busy;

	/* These are shared with the thread. */
	pthread_mutex_t lock;
	pthread_cond_t wake;
	void *waiting, *finished;
	bool stopping;
};

/* NULL when it is time to stop. */
static void *wait_for_job(struct helper *helper)
{
	void *job = NULL;

	pthread_mutex_lock(&helper->lock);
	while (!helper->waiting && !helper->stopping)
		pthread_cond_wait(&helper->wake, &helper->lock);
	if (!helper->stopping) {
		job = helper->waiting;
		helper->waiting = NULL;
	}
	pthread_mutex_unlock(&helper->lock);
	return job;
}

static void *run(void *argument)
{
	struct helper *helper = argument;

	pthread_setname_np(pthread_self(), helper->trade->name);
	for (void *job; (job = wait_for_job(helper));) {
		helper->trade->work(job);
		pthread_mutex_lock(&helper->lock);
		helper->finished = job;
		pthread_mutex_unlock(&helper->lock);
		eventfd_write(helper->done_fd, 1);
	}
	return NULL;
}

static void on_finished(evutil_socket_t fd, short what, void *argument)
{
	struct helper *helper = argument;
	eventfd_t count;

	(void)what;
	if (eventfd_read(fd, &count) != 0)
		return;
	pthread_mutex_lock(&helper->lock);

	void *job = helper->finished;

	helper->finished = NULL;
	pthread_mutex_unlock(&helper->lock);
	helper->busy = false;
	helper->trade->done(helper->context, job);
}

static int start(struct helper *helper, struct event_base *events)
{
	helper->done_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
	if (helper->done_fd < 0)
		return -errno;
	helper->event =
		event_new(events, helper->done_fd, EV_READ | EV_PERSIST, on_finished, helper);
	if (!helper->event || event_add(helper->event, NULL) != 0)
		return -ENOMEM;
	return -pthread_create(&helper->thread, NULL, run, helper);
}

int helper_start(struct event_base *events, const struct helper_trade *trade, void *context,
                 struct helper **result)
{
	struct helper *helper = malloc(sizeof(*helper));

	if (!helper)
		return -ENOMEM;
	*helper = (struct helper){.trade = trade,
	                          .context = context,
	                          .lock = PTHREAD_MUTEX_INITIALIZER,
	                          .wake = PTHREAD_COND_INITIALIZER};

	int error = start(helper, events);

	helper->running = !error;
	if (error)
		helper_free(helper);
	else
		*result = helper;
	return error;
}

void helper_free(struct helper *helper)
{
	if (!helper)
		return;
	if (helper->running) {
		pthread_mutex_lock(&helper->lock);
		helper->stopping = true;
		pthread_cond_signal(&helper->wake);
		pthread_mutex_unlock(&helper->lock);
		pthread_join(helper->thread, NULL);
	}
	if (helper->trade->discard && (helper->waiting || helper->finished))
		helper->trade->discard(helper->waiting ?: helper->finished);
	if (helper->event)
		event_free(helper->event);
	if (helper->done_fd >= 0)
		close(helper->done_fd);
	free(helper);
}

bool helper_busy(const struct helper *helper)
{
	return helper->busy;
}

void helper_begin(struct helper *helper, void *job)
{
	helper->busy = true;
	pthread_mutex_lock(&helper->lock);
	helper->waiting = job;
	pthread_cond_signal(&helper->wake);
	pthread_mutex_unlock(&helper->lock);
}
