/*
 * The queue of changes, and each one's way through the helper thread and the router.
 */
#include <event2/event.h>
#include <malloc.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/param.h>

#include "control/apply/apply.h"
#include "control/changes/state.h"
#include "control/clock.h"
#include "control/helper.h"
#include "control/watchdog.h"

enum {
	RETRY_US = 5 * US_PER_SECOND /* after the rollback of an unconfirmed change has failed */
};

struct change *change_create(enum change_kind kind)
{
	struct change *change = calloc(1, sizeof(*change));

	if (!change)
		return NULL;
	change->kind = kind;
	change->limit = CHANGE_DEFAULT_LIMIT;
	if (change_goes_back(change))
		change->revision.origin = REVISION_BY_ROLLBACK;
	else
		change->revision.origin =
			kind == CHANGE_RELOAD ? REVISION_BY_SIGHUP : REVISION_BY_APPLY;
	return change;
}

static void change_free(struct change *change)
{
	if (!change)
		return;
	bundle_release(&change->revision.bundle);
	report_release(&change->report);
	config_diff_release(&change->diff);
	router_config_free(change->config);
	free(change->text);
	free(change);
}

static void take_a_turn(struct changes *changes)
{
	event_add(changes->turn, &(struct timeval){0});
}

static void set_deadline(struct changes *changes, uint64_t delay_us)
{
	const struct timeval delay = timeval_of(delay_us);

	changes->overdue = false;
	event_add(changes->deadline, &delay);
}

static void end_pending(struct changes *changes)
{
	changes->status.pending = changes->overdue = false;
	event_del(changes->deadline);
}

/* The router has switched. The change gets the former configuration, to free. */
static void adopt(struct changes *changes, struct change *change)
{
	struct changes_status *status = &changes->status;
	struct router_config *former = changes->config;

	changes->config = change->config;
	change->config = former;
	if (change_goes_back(change)) {
		change->revision.bundle = status->previous.bundle;
		status->previous = (struct revision){0};
		end_pending(changes);
	} else if (change->confirm_us || diff_total(&change->diff.counts)) {
		revision_move(&status->previous, &status->in_force);
	}
	revision_move(&status->in_force, &change->revision);
	if (change->confirm_us) {
		status->pending = true;
		status->deadline_us = clock_now_us() + change->confirm_us;
		set_deadline(changes, change->confirm_us);
	}
}

static void count(struct changes_status *status, const struct change *change)
{
	if (change->kind == CHANGE_APPLY || change->kind == CHANGE_RELOAD)
		++*(change->in_force ? &status->applied : &status->refused);
	else if (change->in_force)
		++*(change->kind == CHANGE_EXPIRY ? &status->expired : &status->rolled_back);
}

static void finish(struct changes *changes)
{
	struct change *change = changes->current;

	if (change->in_force)
		adopt(changes, change);
	else if (change->kind == CHANGE_EXPIRY)
		set_deadline(changes, RETRY_US);
	else if (change->kind == CHANGE_CONFIRM && !change_refused(change))
		end_pending(changes);
	count(&changes->status, change);
	change_log(changes, change);
	if (change->done)
		change->done(change->context, change);
	changes->current = NULL;
	change_free(change);
	take_a_turn(changes);
}

static void on_applied(void *context, int error, const char *why)
{
	struct changes *changes = context;
	struct change *change = changes->current;

	change->in_force = !error;
	if (error)
		change_refuse(change, "%s", why);
	if (change->staged)
		helper_begin(changes->helper, changes);
	else
		finish(changes);
}

static void work(void *job)
{
	struct changes *changes = job;
	struct change *change = changes->current;

	if (change->staged) {
		change_settle(changes, change);
		change->staged = false;
		return;
	}
	change_prepare(changes, change);
	malloc_trim(0); /* glibc would keep the pages of a large comparison */
}

static void on_worked(void *context, void *job)
{
	struct changes *changes = context;
	struct change *change = changes->current;

	(void)job;
	if (!change->config || change->kind == CHANGE_CHECK || change->in_force ||
	    change_refused(change))
		finish(changes);
	else if (apply_start(changes->daemon, change->config, on_applied, changes) != 0)
		on_applied(changes, -ENOMEM, "the router is out of memory");
}

/* Whether the order makes sense now that its turn has come. */
static void admit(const struct changes *changes, struct change *change)
{
	const struct changes_status *status = &changes->status;
	const bool is_new = change->kind == CHANGE_APPLY || change->kind == CHANGE_RELOAD;
	unsigned worker;
	char time[TIME_TEXT_SIZE];
	const char *since = time_format(status->in_force.time_of_day_us, time);
	const bool undone = status->in_force.origin == REVISION_BY_ROLLBACK;
	const uint64_t left_us = status->deadline_us - MIN(status->deadline_us, clock_now_us());

	if ((is_new || change->kind == CHANGE_ROLLBACK) &&
	    watchdog_find_stalled(changes->daemon->watchdog, &worker))
		change_refuse(change, WATCHDOG_REFUSAL, worker);
	if (is_new && status->pending)
		change_refuse(change,
		              "the last change waits to be confirmed, for %.0f s more; 'shunt "
		              "confirm' or 'shunt rollback' must come first",
		              (double)left_us / US_PER_SECOND);
	if (change->kind == CHANGE_CONFIRM && !status->pending)
		change_refuse(change, "no change waits to be confirmed%s%s",
		              undone ? "; the last one was rolled back at " : "",
		              undone ? since : "");
	if (change->kind == CHANGE_ROLLBACK && !revision_exists(&status->previous))
		change_refuse(change, "there is no change to roll back%s%s",
		              undone ? "; the last one was rolled back at " : "",
		              undone ? since : "");
}

static struct change *find_waiting(const struct changes *changes, enum change_kind kind)
{
	struct change *change = TAILQ_FIRST(&changes->queue);

	while (change && change->kind != kind)
		change = TAILQ_NEXT(change, link);
	return change;
}

/* An expiry goes before all else, but for a confirmation that another order has held up. */
static struct change *take_next(struct changes *changes)
{
	struct change *change = changes->overdue ? find_waiting(changes, CHANGE_CONFIRM)
	                                         : TAILQ_FIRST(&changes->queue);

	if (change) {
		TAILQ_REMOVE(&changes->queue, change, link);
	} else if (changes->overdue) {
		change = change_create(CHANGE_EXPIRY);
		if (!change)
			set_deadline(changes, RETRY_US);
	}
	return change;
}

static void on_turn(evutil_socket_t fd, short what, void *argument)
{
	struct changes *changes = argument;

	(void)fd, (void)what;
	if (changes->current || !(changes->current = take_next(changes)))
		return;
	admit(changes, changes->current);
	if (change_refused(changes->current))
		finish(changes);
	else
		helper_begin(changes->helper, changes);
}

static void on_deadline(evutil_socket_t fd, short what, void *argument)
{
	struct changes *changes = argument;

	(void)fd, (void)what;
	changes->overdue = true;
	take_a_turn(changes);
}

static void on_hangup(evutil_socket_t number, short what, void *argument)
{
	struct changes *changes = argument;

	(void)number, (void)what;
	if (find_waiting(changes, CHANGE_RELOAD))
		return;

	struct change *change = change_create(CHANGE_RELOAD);

	if (change)
		changes_submit(changes, change);
	else
		log_error("SIGHUP: nothing has changed: the router is out of memory");
}

void changes_submit(struct changes *changes, struct change *change)
{
	TAILQ_INSERT_TAIL(&changes->queue, change, link);
	take_a_turn(changes);
}

void changes_withdraw(struct changes *changes, struct change *change)
{
	change->done = NULL;
	if (change == changes->current)
		return;
	TAILQ_REMOVE(&changes->queue, change, link);
	change_free(change);
}

int changes_start(struct changes *changes, struct daemon *daemon)
{
	static const struct helper_trade trade = {
		.name = "changes", .work = work, .done = on_worked};

	changes->daemon = daemon;
	changes->turn = evtimer_new(daemon->events, on_turn, changes);
	changes->deadline = evtimer_new(daemon->events, on_deadline, changes);
	changes->hangup = evsignal_new(daemon->events, SIGHUP, on_hangup, changes);
	if (!changes->turn || !changes->deadline || !changes->hangup ||
	    event_add(changes->hangup, NULL) != 0)
		return -ENOMEM;

	int error = helper_start(daemon->events, &trade, changes, &changes->helper);

	if (!error)
		changes_note_start(changes);
	return error;
}

void changes_stop(struct changes *changes)
{
	struct event *events[] = {changes->turn, changes->deadline, changes->hangup};

	helper_free(changes->helper);
	for (size_t i = 0; i < sizeof(events) / sizeof(struct event *); i++) {
		if (events[i])
			event_free(events[i]);
	}
	signal(SIGHUP, SIG_IGN);
	if (changes->current && changes->current->staged)
		change_settle(changes, changes->current);
}

void changes_free(struct changes *changes)
{
	for (struct change *change = TAILQ_FIRST(&changes->queue), *next; change; change = next) {
		next = TAILQ_NEXT(change, link);
		change_free(change);
	}
	change_free(changes->current);
	router_config_free(changes->config);
	bundle_release(&changes->status.in_force.bundle);
	bundle_release(&changes->status.previous.bundle);
	store_close(changes->store);
	free(changes);
}

const struct router_config *changes_config(const struct changes *changes)
{
	return changes->config;
}

const struct changes_status *changes_status(const struct changes *changes)
{
	return &changes->status;
}
