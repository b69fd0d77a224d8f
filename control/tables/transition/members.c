/*
 * Groups. One that keeps its name keeps its number. If it changes, its next table is made ready in
 * an understudy, with new paths if the members differ, and the switch is one store.
 */
#include <errno.h>
#include <stdlib.h>

#include "control/tables/groups.h"
#include "control/tables/lsps.h"
#include "control/tables/transition/state.h"
#include "dataplane/totals.h"

static bool has_same_members(const struct succession *succession, const struct config_group *former,
                             const struct config_group *next)
{
	bool same = former->n_members == next->n_members;

	for (uint32_t i = 0; same && i < next->n_members; i++)
		same = succession->lsps.next[former->members[i].lsp] == next->members[i].lsp;
	return same;
}

/* Given that it has the same members. */
static bool has_same_table(const struct config_group *former, const struct config_group *next)
{
	bool same = !former->splitter == !next->splitter &&
	            former->flowlets.gap_us == next->flowlets.gap_us &&
	            former->flowlets.deadline_us == next->flowlets.deadline_us;

	for (uint32_t i = 0; same && i < next->n_members; i++)
		same = former->members[i].weight == next->members[i].weight;
	return same;
}

static int allocate_members(struct transition *transition, uint32_t index)
{
	const struct config_group *config = &transition->succession.next->groups[index];
	struct group *group = &transition->offstage.groups[index];

	group->members = calloc(config->n_members, sizeof(*group->members));
	if (!group->members)
		return -ENOMEM;
	for (uint32_t i = 0; i < config->n_members; i++)
		paths_note_use(transition, config->members[i].lsp);
	return paths_allocate(transition, group->members, config->n_members, index);
}

static int allocate_meter(struct dataplane *dataplane, struct group *group)
{
	int error = dataplane_add_meter(dataplane, &group->meter);

	if (!error)
		group->moves_before = totals_flowlets(dataplane, group->meter);
	return error;
}

static int create(struct transition *transition, uint32_t index)
{
	struct dataplane *dataplane = transition->router->dataplane;
	const struct config_group *config = &transition->succession.next->groups[index];
	struct group *group = &transition->offstage.groups[index];
	int error =
		allocate_members(transition, index) ?: dataplane_add_group(dataplane, &group->slot);

	if (!error && config->splitter)
		error = allocate_meter(dataplane, group);
	return error ?: group_begin(dataplane, config, group);
}

static int prepare_understudy(struct transition *transition, uint32_t index,
                              const struct group *former)
{
	struct dataplane *dataplane = transition->router->dataplane;
	const bool balanced = transition->succession.next->groups[index].splitter;
	struct group *group = &transition->offstage.groups[index];
	struct lb_buckets buckets;
	int error = dataplane_add_group(dataplane, &group->slot);

	if (!error && balanced && !former->meter)
		error = allocate_meter(dataplane, group);
	if (error)
		return error;
	shares_plan(transition, index, &group->in_use, &buckets);

	const struct group_settings settings = {
		.first_path = (group->members ?: former->members)[0].path,
		.buckets = buckets.member,
		.meter = balanced ? group->meter ?: former->meter : 0,
		.any_alive = !group->in_use.makeshift,
	};

	return dataplane_set_group(dataplane, group->slot, &settings);
}

static int allocate(struct transition *transition, uint32_t index)
{
	const struct succession *succession = &transition->succession;
	const uint32_t former = succession->groups.former[index];

	if (former == CONFIG_NONE)
		return create(transition, index);

	const struct config_group *before = &succession->former->groups[former];
	const struct config_group *config = &succession->next->groups[index];
	int error = 0;

	if (!has_same_members(succession, before, config))
		error = allocate_members(transition, index);
	else if (has_same_table(before, config))
		return 0;
	return error ?: prepare_understudy(transition, index, &transition->router->groups[former]);
}

int members_allocate_group(struct transition *transition, uint32_t index)
{
	struct succession *succession = &transition->succession;

	if (index == succession->next->n_groups)
		return STAGE_OVER;

	int error = allocate(transition, index);

	if (error == -ENOSPC && !*succession->why)
		return succession_refuse(succession, error,
		                         "beside the groups in use, there is no room for group %s",
		                         succession->next->groups[index].name);
	return error;
}

/* Credits what a former group's paths have carried, since this was last done, to their heirs. */
static void hand_over_traffic(struct transition *transition, uint32_t former)
{
	const struct succession *succession = &transition->succession;
	const struct config_group *config = &succession->former->groups[former];
	const uint32_t next = succession->groups.next[former];
	struct router *router = transition->router;

	for (uint32_t i = 0; i < config->n_members; i++) {
		struct lsp_use *use = &transition->offstage.groups[former].members[i];
		const struct traffic traffic = lsp_use_take_traffic(router, use);
		const uint32_t lsp = succession->lsps.next[config->members[i].lsp];
		const uint32_t member = shares_successor(succession, former, i);

		if (member != CONFIG_NONE) {
			struct lsp_use *heir = &router->groups[next].members[member];

			traffic_add(&heir->offset, traffic.packets, traffic.bytes);
			if (!heir->rate.at_us)
				heir->rate = use->rate;
			continue;
		}
		if (lsp != CONFIG_NONE)
			traffic_add(&router->lsps[lsp].bygone, traffic.packets, traffic.bytes);
		if (next != CONFIG_NONE)
			traffic_add(&router->groups[next].bygone, traffic.packets, traffic.bytes);
	}
}

/* `former` is left with what the group no longer needs. */
static void take_over(struct group *group, struct group *former, bool balanced)
{
	const struct group prepared = *group;

	*group = *former;
	*former = (struct group){.slot = prepared.slot};
	if (!prepared.slot)
		return;
	group->in_use = prepared.in_use;
	group->reshaped = true;
	if (prepared.members) {
		former->members = group->members;
		group->members = prepared.members;
	}
	if (prepared.meter || !balanced) {
		former->meter = group->meter;
		group->meter = prepared.meter;
		group->moves_before = prepared.moves_before;
	}
}

static void link_members(struct router *router, uint32_t index)
{
	const struct config_group *config = &router->config->groups[index];

	for (uint32_t i = 0; i < config->n_members; i++) {
		struct lsp_use *use = &router->groups[index].members[i];
		struct lsp_use *direct = &router->lsps[config->members[i].lsp].direct;

		use->group = index;
		use->next = direct->next;
		direct->next = use;
	}
}

/* A computed one that has no path yet has no buckets either. */
static void publish_now(struct router *router, uint32_t lsp)
{
	if (lsp != CONFIG_NONE && router->lsps[lsp].unpublished &&
	    (router->config->lsps[lsp].target.kind != CONFIG_TARGET_COMPUTED ||
	     router->lsps[lsp].chosen))
		lsp_publish(router, lsp);
}

/* Workers remember a bucket's last member by its number, so none may wait where that has changed.
 */
static void bring_on_understudy(struct transition *transition, uint32_t former, uint32_t index)
{
	const struct succession *succession = &transition->succession;
	const struct group *left = &transition->offstage.groups[former];
	struct router *router = transition->router;
	const struct config_group *config = &router->config->groups[index];
	struct flowlet_settings flowlets = {config->flowlets.gap_us, config->flowlets.deadline_us,
	                                    0};

	for (uint32_t i = 0; left->members && i < config->n_members; i++) {
		publish_now(router, config->members[i].lsp);
		publish_now(router, router->config->lsps[config->members[i].lsp].backup);
	}
	for (uint32_t i = 0; i < succession->former->groups[former].n_members; i++)
		flowlets.may_linger |= (uint64_t)(shares_successor(succession, former, i) == i)
		                       << i;
	flowlets.may_linger &= router->groups[index].in_use.members;
	dataplane_swap_group(router->dataplane, router->groups[index].slot, left->slot, &flowlets);
	group_note_weights(router, index);
}

void members_switch_groups(struct transition *transition)
{
	const struct succession *succession = &transition->succession;
	struct router *router = transition->router;
	struct group *formers = transition->offstage.groups;

	for (uint32_t i = 0; i < succession->next->n_groups; i++) {
		if (succession->groups.former[i] != CONFIG_NONE)
			take_over(&router->groups[i], &formers[succession->groups.former[i]],
			          succession->next->groups[i].splitter);
		link_members(router, i);
	}
	for (uint32_t i = 0; i < succession->former->n_groups; i++) {
		if (formers[i].slot && succession->groups.next[i] != CONFIG_NONE)
			bring_on_understudy(transition, i, succession->groups.next[i]);
		if (formers[i].members)
			hand_over_traffic(transition, i);
	}
}

/* If there is no memory to retire a number, that is merely never used again. */
int members_retire_group(struct transition *transition, uint32_t index)
{
	struct dataplane *dataplane = transition->router->dataplane;
	const struct offstage *offstage = &transition->offstage;

	if (index == offstage->config->n_groups)
		return STAGE_OVER;

	struct group *group = &offstage->groups[index];

	if (group->members && transition->switched)
		hand_over_traffic(transition, index);
	if (group->slot)
		dataplane_remove_group(dataplane, group->slot);
	if (group->meter)
		dataplane_remove_meter(dataplane, group->meter);
	if (group->members && group->members[0].path)
		dataplane_remove_paths(dataplane, offstage->config->groups[index].n_members,
		                       group->members[0].path);
	free(group->members);
	group->members = NULL;
	return 0;
}
