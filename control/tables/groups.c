#include "control/tables/groups.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "control/tables/chosen.h"

enum {
	CHANGES_PER_TURN = 512
};

void group_read_buckets(const struct router *router, uint32_t group, struct lb_buckets *buckets)
{
	memcpy(buckets->member,
	       dataplane_group_buckets(router->dataplane, router->groups[group].slot), LB_BUCKETS);
}

uint64_t group_members_with_buckets(const struct router *router, uint32_t group)
{
	const uint8_t *buckets =
		dataplane_group_buckets(router->dataplane, router->groups[group].slot);
	uint64_t members = 0;

	for (unsigned i = 0; i < LB_BUCKETS; i++)
		members |= UINT64_C(1) << buckets[i];
	return members;
}

struct traffic group_traffic(const struct router *router, uint32_t group)
{
	struct traffic total = router->groups[group].bygone;

	for (uint32_t i = 0; i < router->config->groups[group].n_members; i++) {
		struct traffic traffic = lsp_use_traffic(router, &router->groups[group].members[i]);

		total.packets += traffic.packets;
		total.bytes += traffic.bytes;
	}
	return total;
}

static bool computed_to_one_tail(const struct router_config *config,
                                 const struct config_group *group)
{
	const struct config_lsp *first = &config->lsps[group->members[0].lsp];

	for (uint32_t i = 0; i < group->n_members; i++) {
		const struct config_lsp *lsp = &config->lsps[group->members[i].lsp];

		if (lsp->target.kind != CONFIG_TARGET_COMPUTED || lsp->backup != CONFIG_NONE ||
		    lsp->target.index != first->target.index)
			return false;
	}
	return true;
}

bool group_is_steered(const struct router_config *config, const struct config_group *group)
{
	if (strcmp(group->balance, "auto") != 0 && strcmp(group->balance, "level-local") != 0)
		return false;
	return group->to || (config->reports.enabled && computed_to_one_tail(config, group));
}

static int publish(struct dataplane *dataplane, const struct config_group *config,
                   const struct group *group, const struct lb_buckets *buckets)
{
	const struct config_flowlets *flowlets = &config->flowlets;
	struct group_settings settings = {
		.first_path = group->members[0].path,
		.buckets = buckets->member,
		.meter = group->meter,
		.any_alive = !group->in_use.makeshift,
		.flowlets = {flowlets->gap_us, flowlets->deadline_us, group->in_use.members},
	};

	return dataplane_set_group(dataplane, group->slot, &settings);
}

int group_publish(struct router *router, uint32_t index, const struct lb_buckets *buckets)
{
	return publish(router->dataplane, &router->config->groups[index], &router->groups[index],
	               buckets);
}

/* The members that would carry traffic if all were up. */
static uint64_t weighted_members(const struct config_group *config)
{
	uint64_t members = 0;

	for (uint32_t i = 0; i < config->n_members; i++)
		members |= (uint64_t)(config->members[i].weight > 0) << i;
	return members;
}

static void configured_weights(const struct config_group *config, uint64_t members, double *weights)
{
	for (uint32_t i = 0; i < config->n_members; i++)
		weights[i] = members >> i & 1 ? config->members[i].weight : 0;
}

static void fill_as_configured(const struct config_group *config, struct lb_buckets *buckets)
{
	double weights[CONFIG_MAX_MEMBERS];

	configured_weights(config, UINT64_MAX, weights);
	lb_buckets_fill(buckets, weights, config->n_members);
}

/* Members that stayed up keep the proportions that the balancer has given them. */
static void keep_balance(const struct lb_buckets *buckets, uint64_t stayed, double *weights,
                         uint32_t n_members)
{
	uint32_t counts[LB_MAX_MEMBERS];
	double weight = 0, count = 0;

	lb_buckets_count(buckets, counts);
	for (uint32_t i = 0; i < n_members; i++) {
		if (stayed >> i & 1) {
			weight += weights[i];
			count += counts[i];
		}
	}
	for (uint32_t i = 0; count > 0 && i < n_members; i++) {
		if (stayed >> i & 1)
			weights[i] = weight * counts[i] / count;
	}
}

static void plan_buckets(const struct config_group *config, const struct group *group,
                         uint64_t before, struct lb_buckets *buckets)
{
	const uint64_t alive = group->in_use.members;
	bool balanced = config->splitter != NULL;
	double weights[CONFIG_MAX_MEMBERS];

	configured_weights(config, alive, weights);
	if (alive == 0 || alive == before)
		return;
	if ((alive & ~before) == 0) {
		survivors_inherit(buckets, weights, config->n_members);
	} else if (alive == weighted_members(config) &&
	           (before == 0 || !(balanced || group->reshaped))) {
		fill_as_configured(config, buckets);
	} else {
		if (balanced)
			keep_balance(buckets, alive & before, weights, config->n_members);
		lb_buckets_reweight(buckets, weights, config->n_members);
	}
}

/* Whoever steers a group hands out its buckets. Here they only leave members that are gone. */
static void plan_steered(const struct config_group *config, uint64_t alive,
                         struct lb_buckets *buckets)
{
	double weights[CONFIG_MAX_MEMBERS], sum = 0;
	uint32_t counts[LB_MAX_MEMBERS];

	lb_buckets_count(buckets, counts);
	for (uint32_t i = 0; i < config->n_members; i++)
		sum += weights[i] = alive >> i & 1 ? counts[i] : 0;
	if (sum == 0)
		configured_weights(config, alive, weights);
	if (alive)
		survivors_inherit(buckets, weights, config->n_members);
}

static enum standing member_standing(const struct router *router, uint32_t group, uint32_t member)
{
	const struct config_group *config = &router->config->groups[group];

	if (config->members[member].weight == 0 ||
	    (config->to && !chosen_wanted(router, group, member)))
		return STANDING_DOWN;
	return lsp_standing(router, config->members[member].lsp);
}

static void note_weights(const struct config_group *config, struct group *group,
                         const struct lb_buckets *buckets)
{
	bool as_configured = !config->splitter && group->in_use.members == weighted_members(config);
	uint32_t counts[LB_MAX_MEMBERS];

	lb_buckets_count(buckets, counts);
	for (uint32_t i = 0; i < config->n_members; i++)
		group->members[i].weight =
			as_configured ? config->members[i].weight : (double)counts[i] / LB_BUCKETS;
}

/* Returns whether those in use have changed. */
static bool choose_members(struct router *router, uint32_t index)
{
	const uint32_t n_members = router->config->groups[index].n_members;
	enum standing standings[CONFIG_MAX_MEMBERS] = {0};

	for (uint32_t i = 0; i < n_members; i++)
		standings[i] = member_standing(router, index, i);
	return survivors_choose(&router->groups[index].in_use, standings, n_members);
}

/* Fits a table to the members in use, which were `before`, and publishes it. */
static int fit_and_publish(struct router *router, uint32_t index, struct survivors before,
                           struct lb_buckets *buckets)
{
	const struct config_group *config = &router->config->groups[index];
	struct group *group = &router->groups[index];

	if (group_is_steered(router->config, config))
		plan_steered(config, group->in_use.members, buckets);
	else
		plan_buckets(config, group, before.members, buckets);

	int error = group_publish(router, index, buckets);

	if (error)
		group->in_use = before;
	else
		note_weights(config, group, buckets);
	return error;
}

int group_steer(struct router *router, uint32_t index, struct lb_buckets *buckets)
{
	const struct survivors before = router->groups[index].in_use;

	choose_members(router, index);
	return fit_and_publish(router, index, before, buckets);
}

/* Returns 1 if it has changed. */
static int refresh(struct router *router, uint32_t index)
{
	const struct survivors before = router->groups[index].in_use;
	struct lb_buckets buckets;

	if (!choose_members(router, index))
		return 0;
	group_read_buckets(router, index, &buckets);
	return fit_and_publish(router, index, before, &buckets) ?: 1;
}

int groups_refresh(struct router *router)
{
	const uint32_t n_groups = router->config->n_groups;

	for (uint32_t n = 0, changes = 0; n < n_groups; n++) {
		int status =
			changes < CHANGES_PER_TURN ? refresh(router, router->next_group) : -EAGAIN;

		if (status < 0) {
			router->unpublished = true;
			return status;
		}
		changes += status;
		router->next_group = (router->next_group + 1) % n_groups;
	}
	return 0;
}

int group_begin(struct dataplane *dataplane, const struct config_group *config, struct group *group)
{
	struct lb_buckets buckets;

	group->in_use.members = weighted_members(config);
	fill_as_configured(config, &buckets);
	note_weights(config, group, &buckets);
	return publish(dataplane, config, group, &buckets);
}

void group_note_weights(struct router *router, uint32_t index)
{
	struct lb_buckets buckets;

	group_read_buckets(router, index, &buckets);
	note_weights(&router->config->groups[index], &router->groups[index], &buckets);
}

void groups_free(struct router *router)
{
	for (uint32_t i = 0; router->groups && i < router->config->n_groups; i++)
		free(router->groups[i].members);
	free(router->groups);
}
