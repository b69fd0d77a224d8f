/*
 * What targets stand on: next hops, and room for their labels.
 */
#include <errno.h>
#include <string.h>

#include "control/tables/entries.h"
#include "control/tables/nexthops.h"
#include "control/tables/transition/state.h"

int targets_acquire_nexthop(struct transition *transition, uint32_t index)
{
	struct offstage *offstage = &transition->offstage;

	if (index == offstage->config->n_nexthops)
		return STAGE_OVER;

	const struct config_nexthop *config = &offstage->config->nexthops[index];
	int error = nexthop_acquire(transition->router, config->port, &config->address,
	                            &offstage->nexthops[index]);

	offstage->n_nexthops += !error;
	if (error == -ENOSPC)
		return succession_refuse(&transition->succession, error,
		                         "with those in use, there would be more than %d next hops",
		                         MAX_NEXTHOPS - 1);
	return error;
}

/* One that is no longer static keeps its MAC for now, since entries may still be sending to it. */
void targets_switch_nexthops(struct transition *transition)
{
	struct router *router = transition->router;

	for (uint32_t i = 0; i < transition->offstage.n_nexthops; i++) {
		struct neighbor *neighbor = &router->nexthops[transition->offstage.nexthops[i]];

		neighbor->is_configured = neighbor->is_static = false;
	}
	for (uint32_t i = 0; i < router->config->n_nexthops; i++) {
		const struct config_nexthop *config = &router->config->nexthops[i];
		const uint32_t index = nexthop_configured(router, i);

		if (config->has_mac)
			nexthop_learn(router, index, &config->mac);
		router->nexthops[index].is_static = config->has_mac;
		router->nexthops[index].is_configured = true;
	}
}

int targets_release_nexthop(struct transition *transition, uint32_t index)
{
	if (index == transition->offstage.n_nexthops)
		return STAGE_OVER;
	nexthop_release(transition->router, transition->offstage.nexthops[index]);
	return 0;
}

static bool send_alike(const struct transition *transition, const struct config_target *former,
                       const struct config_target *next)
{
	const struct succession *succession = &transition->succession;

	if (nexthop_configured(transition->router, former->index) !=
	            succession->nexthops[next->index] ||
	    former->n_out != next->n_out)
		return false;
	return next->n_out == 0 || memcmp(&succession->former->out_labels[former->out],
	                                  &succession->next->out_labels[next->out],
	                                  next->n_out * sizeof(uint32_t)) == 0;
}

bool targets_are_alike(const struct transition *transition, const struct config_target *former,
                       const struct config_target *next)
{
	if (former->kind != next->kind || target_flags(former) != target_flags(next))
		return false;
	switch ((enum config_target_kind)next->kind) {
	case CONFIG_TARGET_NEXTHOP:
		return send_alike(transition, former, next);
	case CONFIG_TARGET_LSP:
		return transition->succession.lsps.former[next->index] == former->index;
	case CONFIG_TARGET_GROUP:
		return transition->succession.groups.former[next->index] == former->index;
	case CONFIG_TARGET_TREE:
		return channels_trees_are_alike(transition, former->index, next->index);
	case CONFIG_TARGET_LOOKUP:
	case CONFIG_TARGET_COMPUTED: /* whoever gives it another path publishes that */
		return true;
	}
	return false;
}

void targets_count(struct transition *transition, const struct config_target *target)
{
	if (target->kind == CONFIG_TARGET_NEXTHOP)
		transition->n_sends[config_target_depth(target)]++;
}

int targets_check_room(struct transition *transition, uint32_t step)
{
	(void)step;
	if (dataplane_has_room_for_sends(transition->router->dataplane, transition->n_sends))
		return STAGE_OVER;
	return succession_refuse(&transition->succession, -ENOSPC,
	                         "with those in use, label stacks would hold more than %d labels",
	                         MAX_STACKED_LABELS);
}
