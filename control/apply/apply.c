/*
 * The stages of a change, and the slices of the event loop's time in which they run.
 */
#include "control/apply/apply.h"

#include <assert.h>
#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>

#include "control/af_xdp/sharing.h"
#include "control/apply/carry.h"
#include "control/bfd/bfd.h"
#include "control/clock.h"
#include "control/host/host.h"
#include "control/icmp/errors.h"
#include "control/log.h"
#include "control/lsp_ping/lsp_ping.h"
#include "control/tables/interfaces.h"
#include "control/tables/transition.h"

enum {
	SLICE_US = 1000,
	POLL_US = 1000,      /* while another thread, or a neighbor, is awaited */
	RETRY_US = 100000,   /* while memory is */
	RESOLVE_US = 300000, /* the longest wait for the MACs of new next hops */
};

struct apply;

/* Goes on until the end of the slice, and returns as transition_run() does. */
typedef int stage_fn(struct apply *apply);

struct apply {
	struct daemon *daemon;
	apply_done_fn *done;
	void *context;

	struct event *turn;
	stage_fn *const *stage;
	uint32_t step; /* within it */
	uint64_t stage_began_us, slice_ends_us;
	bool switched;
	bool warned;
	int refusal;

	struct transition *transition;
	struct succession *succession;
	struct carry *carry;
	struct labeled_fecs fecs; /* the next configuration's, and after the switch the former's */
};

/* For a stage of numbered steps, each of which returns 0, a negative errno or STAGE_OVER. */
static int take_steps(struct apply *apply, stage_fn *step)
{
	int status;

	while ((status = step(apply)) == 0) {
		apply->step++;
		if (clock_now_us() >= apply->slice_ends_us)
			return -EAGAIN;
	}
	return status == STAGE_OVER ? 0 : status;
}

static int match(struct apply *apply)
{
	return transition_run(apply->transition, TRANSITION_MATCH, apply->slice_ends_us);
}

/* So that traffic which moves to a new neighbor does not have to wait for ARP. */
static int await_neighbor(struct apply *apply)
{
	const struct succession *succession = apply->succession;
	const uint64_t now_us = clock_now_us();

	if (apply->step == succession->next->n_nexthops ||
	    now_us - apply->stage_began_us > RESOLVE_US)
		return STAGE_OVER;
	if (succession->next->nexthops[apply->step].has_mac ||
	    !host_seek_newcomer(apply->daemon->host, succession->nexthops[apply->step], now_us))
		return 0;
	return -EINPROGRESS;
}

static int await_neighbors(struct apply *apply)
{
	return take_steps(apply, await_neighbor);
}

static int list_fec(struct apply *apply)
{
	const struct router_config *next = apply->succession->next;

	if (apply->step == next->n_labels || next->n_fecs == 0)
		return STAGE_OVER;
	return labeled_fecs_add(&apply->fecs, next, apply->step);
}

static int list_fecs(struct apply *apply)
{
	return take_steps(apply, list_fec);
}

static int allocate(struct apply *apply)
{
	return transition_run(apply->transition, TRANSITION_ALLOCATE, apply->slice_ends_us);
}

static int prepare_bfd(struct apply *apply)
{
	return bfd_prepare(apply->daemon->bfd, apply->succession->next,
	                   apply->succession->nexthops);
}

static int prepare_shapers(struct apply *apply)
{
	return shaping_prepare(&apply->daemon->devices.shaping, apply->succession->next);
}

/* Whatever has pointers into the configuration, or has copied from it, follows in the same turn. */
static void tell_services(struct apply *apply)
{
	struct daemon *daemon = apply->daemon;
	struct router *router = daemon->router;
	const struct labeled_fecs former_fecs = daemon->lsp_ping->bindings;

	interfaces_follow(router);
	icmp_errors_start(router);
	workers_set_idle_sleep(daemon->workers, bfd_idle_sleep_us(router->config));
	shaping_commit(&daemon->devices.shaping);
	host_switch(daemon->host);
	sharing_switch(daemon->sharing, daemon->host, router->config);
	bfd_switch(daemon->bfd);
	daemon->lsp_ping->bindings = apply->fecs;
	apply->fecs = former_fecs;
}

static int switch_over(struct apply *apply)
{
	int error = carry_prepare(apply->daemon, apply->succession, &apply->carry);

	if (error)
		return error;
	carry_leave(apply->carry);
	transition_switch(apply->transition);
	tell_services(apply);
	carry_commit(apply->carry);
	apply->switched = true;
	return 0;
}

static int publish(struct apply *apply)
{
	return transition_run(apply->transition, TRANSITION_PUBLISH, apply->slice_ends_us);
}

static int finish_carrying(struct apply *apply)
{
	carry_finish(apply->carry);
	apply->carry = NULL;
	return 0;
}

static int tell_linux_one_thing(struct apply *apply)
{
	return host_follow(apply->daemon->host, apply->succession->former, apply->step)
	               ? 0
	               : STAGE_OVER;
}

static int tell_linux(struct apply *apply)
{
	return take_steps(apply, tell_linux_one_thing);
}

static int settle_bfd(struct apply *apply)
{
	return bfd_settle(apply->daemon->bfd);
}

static int retire(struct apply *apply)
{
	return transition_run(apply->transition, TRANSITION_RETIRE, apply->slice_ends_us);
}

static stage_fn *const stages[] = {
	match,   await_neighbors, list_fecs,  allocate,   prepare_shapers, prepare_bfd, switch_over,
	publish, finish_carrying, tell_linux, settle_bfd, retire,          NULL,
};

static stage_fn *const undoing[] = {settle_bfd, retire, NULL};

static void enter(struct apply *apply, stage_fn *const *stage)
{
	apply->stage = stage;
	apply->step = 0;
	apply->stage_began_us = clock_now_us();
}

/* A timer, and not an active event, so that the loop polls its descriptors between slices. */
static int resume_in(struct apply *apply, uint64_t delay_us)
{
	const struct timeval delay = timeval_of(delay_us);

	return event_add(apply->turn, &delay);
}

static void release(struct apply *apply)
{
	if (apply->turn)
		event_free(apply->turn);
	carry_finish(apply->carry);
	labeled_fecs_release(&apply->fecs);
	transition_free(apply->transition);
	free(apply);
}

static void end(struct apply *apply)
{
	const struct apply ended = *apply;
	char why[SUCCESSION_WHY_SIZE];

	memcpy(why, apply->succession->why, sizeof(why));
	release(apply);
	ended.daemon->apply = NULL;
	ended.done(ended.context, ended.refusal, why);
}

static void refuse(struct apply *apply, int error)
{
	if (error == -ENOMEM)
		succession_refuse(apply->succession, error, "the router is out of memory");
	else if (!*apply->succession->why)
		succession_refuse(apply->succession, error, "the router cannot prepare for it: %s",
		                  strerror(-error));
	apply->refusal = error;
	enter(apply, undoing);
}

/* Room in the tables was made sure of before the switch. After it, the only way out is forward. */
static uint64_t recover(struct apply *apply, int error)
{
	if (!apply->switched && !apply->refusal) {
		refuse(apply, error);
		return 0;
	}
	if (!apply->warned)
		log_warning("a change is held up, and will go on as soon as it can: %s",
		            strerror(-error));
	apply->warned = true;
	return RETRY_US;
}

static void on_turn(evutil_socket_t fd, short what, void *argument)
{
	struct apply *apply = argument;

	(void)fd, (void)what;
	dataplane_reclaim(apply->daemon->router->dataplane);
	apply->slice_ends_us = clock_now_us() + SLICE_US;

	const int status = (*apply->stage)(apply);

	if (status == 0)
		enter(apply, apply->stage + 1);
	if (!*apply->stage)
		end(apply);
	else if (status == 0 || status == -EAGAIN)
		resume_in(apply, 0);
	else
		resume_in(apply, status == -EINPROGRESS ? POLL_US : recover(apply, status));
}

int apply_start(struct daemon *daemon, const struct router_config *next, apply_done_fn *done,
                void *context)
{
	assert(!daemon->apply);

	struct apply *apply = malloc(sizeof(*apply));

	if (!apply)
		return -ENOMEM;
	*apply = (struct apply){
		.daemon = daemon,
		.done = done,
		.context = context,
		.turn = evtimer_new(daemon->events, on_turn, apply),
		.transition = transition_create(daemon->router, daemon->router->config, next),
		.fecs.router = daemon->router,
	};
	if (!apply->turn || !apply->transition || resume_in(apply, 0) != 0) {
		release(apply);
		return -ENOMEM;
	}
	apply->succession = transition_succession(apply->transition);
	enter(apply, stages);
	daemon->apply = apply;
	return 0;
}

void apply_stop(struct daemon *daemon)
{
	if (!daemon->apply)
		return;
	transition_abandon(daemon->apply->transition);
	release(daemon->apply);
	daemon->apply = NULL;
}
