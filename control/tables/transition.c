#include "control/tables/transition.h"

#include <errno.h>
#include <stdlib.h>

#include "control/clock.h"
#include "control/rib/names.h"
#include "control/tables/classes.h"
#include "control/tables/directory.h"
#include "control/tables/groups.h"
#include "control/tables/lsps.h"
#include "control/tables/static_routes.h"
#include "control/tables/transition/state.h"

enum {
	STEPS_PER_LOOK_AT_THE_CLOCK = 16
};

#define SWAP(a, b)                     \
	do {                           \
		typeof(a) kept_ = (a); \
		(a) = (b);             \
		(b) = kept_;           \
	} while (0)

/* These two do a turn's worth at a time, and return -EAGAIN for more. */
static int publish_lsps(struct transition *transition, uint32_t step)
{
	(void)step;
	return lsps_publish_pending(transition->router) ?: STAGE_OVER;
}

static int refresh_groups(struct transition *transition, uint32_t step)
{
	(void)step;
	return groups_refresh(transition->router) ?: STAGE_OVER;
}

/* After this, the former paths count nothing more. */
static int wait_for_workers(struct transition *transition, uint32_t step)
{
	struct dataplane *dataplane = transition->router->dataplane;

	if (step > 0)
		return dataplane_has_passed(dataplane, transition->mark) ? STAGE_OVER
		                                                         : -EINPROGRESS;
	transition->mark = dataplane_mark(dataplane);
	return 0;
}

/* Nothing is published before what it names, or retired while something names it. */
static step_fn *const *const stages[] = {
	[TRANSITION_MATCH] =
		(step_fn *const[]){names_index_lsp, names_match_lsp, names_index_group,
                                   names_match_group, names_list, targets_acquire_nexthop, NULL},
	[TRANSITION_ALLOCATE] =
		(step_fn *const[]){differences_find_set_label, differences_find_removed_label,
                                   differences_list_route, differences_find_set_route,
                                   differences_find_removed_route, paths_allocate_lsp,
                                   members_allocate_group, targets_check_room, NULL},
	[TRANSITION_PUBLISH] =
		(step_fn *const[]){publish_lsps, refresh_groups, differences_publish_label,
                                   differences_set_route, differences_remove_route, channels_set,
                                   channels_remove, differences_review_neighbor, names_follow_label,
                                   names_follow_route, NULL},
	[TRANSITION_RETIRE] = (step_fn *const[]){wait_for_workers, members_retire_group,
                                                 paths_retire_lsp, targets_release_nexthop, NULL},
};

static bool allocate_renumbering(struct renumbering *renumbering, uint32_t n_former,
                                 uint32_t n_next)
{
	renumbering->former = calloc(n_next + 1, sizeof(uint32_t));
	renumbering->next = calloc(n_former + 1, sizeof(uint32_t));
	return renumbering->former && renumbering->next;
}

struct transition *transition_create(struct router *router, const struct router_config *former,
                                     const struct router_config *next)
{
	struct transition *transition = calloc(1, sizeof(*transition));

	if (!transition)
		return NULL;

	struct offstage *offstage = &transition->offstage;
	struct succession *succession = &transition->succession;

	transition->router = router;
	*offstage = (struct offstage){
		.config = next,
		.lsps = calloc(next->n_lsps + 1, sizeof(struct lsp)),
		.groups = calloc(next->n_groups + 1, sizeof(struct group)),
		.routes = static_routes_create(next),
		.directory = directory_create(next),
		.nexthops = calloc(next->n_nexthops + 1, sizeof(uint32_t)),
	};
	*succession =
		(struct succession){.former = former, .next = next, .nexthops = offstage->nexthops};
	if (offstage->lsps && offstage->groups && offstage->routes && offstage->directory &&
	    offstage->nexthops &&
	    allocate_renumbering(&succession->lsps, former->n_lsps, next->n_lsps) &&
	    allocate_renumbering(&succession->groups, former->n_groups, next->n_groups))
		return transition;
	transition_free(transition);
	return NULL;
}

void transition_abandon(struct transition *transition)
{
	for (uint32_t i = 0; i < transition->offstage.config->n_lsps; i++)
		paths_forget_lsp(transition, i);
}

void transition_free(struct transition *transition)
{
	if (!transition)
		return;

	struct offstage *offstage = &transition->offstage;

	for (uint32_t i = 0; offstage->groups && i < offstage->config->n_groups; i++)
		free(offstage->groups[i].members);
	free(offstage->groups);
	free(offstage->lsps);
	free(offstage->nexthops);
	static_routes_free(offstage->routes);
	directory_free(offstage->directory);
	free(transition->succession.lsps.former);
	free(transition->succession.lsps.next);
	free(transition->succession.groups.former);
	free(transition->succession.groups.next);
	name_index_release(&transition->lsp_names);
	name_index_release(&transition->group_names);
	differences_free(transition);
	free(transition);
}

struct succession *transition_succession(struct transition *transition)
{
	return &transition->succession;
}

int transition_run(struct transition *transition, enum transition_phase phase, uint64_t deadline_us)
{
	if (transition->phase != phase)
		transition->stage = transition->step = 0;
	transition->phase = phase;
	for (unsigned n = 1; stages[phase][transition->stage]; n++) {
		int status = stages[phase][transition->stage](transition, transition->step);

		if (status < 0)
			return status;
		transition->stage += status == STAGE_OVER;
		transition->step = status == STAGE_OVER ? 0 : transition->step + 1;
		if (n % STEPS_PER_LOOK_AT_THE_CLOCK == 0 && clock_now_us() >= deadline_us)
			return -EAGAIN;
	}
	return 0;
}

void transition_switch(struct transition *transition)
{
	struct router *router = transition->router;
	struct offstage *offstage = &transition->offstage;

	router->config = transition->succession.next;
	offstage->config = transition->succession.former;
	offstage->n_nexthops = offstage->config->n_nexthops;
	SWAP(router->configured_nexthops, offstage->nexthops);
	SWAP(router->lsps, offstage->lsps);
	SWAP(router->groups, offstage->groups);
	SWAP(router->routes, offstage->routes);
	offstage->directory = rib_exchange_directory(router, offstage->directory);
	router->next_lsp = router->next_group = 0;
	router->unpublished = transition->switched = true;

	classes_publish(router);
	targets_switch_nexthops(transition);
	paths_switch_lsps(transition);
	members_switch_groups(transition);
}
