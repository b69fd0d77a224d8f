#include "control/rib/targets.h"

#include <errno.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "control/rib/names.h"
#include "control/rib/state.h"
#include "control/tables/entries.h"
#include "control/tables/nexthops.h"
#include "dataplane/drop.h"
#include "lb/buckets.h"

enum {
	GROUP_CHANGES_PER_TURN = 512
};

struct shared {
	struct rib_target target; /* first, so that the two share an address */
	uint32_t users;
	uint32_t n_nexthops, *nexthops;
	uint32_t group, first_path; /* 0 without a group */
	struct survivors in_use;
	TAILQ_ENTRY(shared) link; /* with a group */
	struct rib_hop hops[];    /* and after them, the target's other arrays */
};

static struct shared *shared_of(const struct rib_target *target)
{
	return (struct shared *)target;
}

/* A controller gives each entry labels of its own. Looking for their like would be wasted. */
static bool is_worth_sharing(const struct rib_target *target)
{
	return target->n_hops != 1 || target->n_beneath == 0;
}

#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

static int compare_neighbors(const struct rib_hop *a, const struct rib_hop *b)
{
	return ORDER(a->port, b->port) ?: memcmp(&a->via, &b->via, sizeof(a->via));
}

static int compare_hops(const void *left, const void *right)
{
	const struct rib_hop *a = left, *b = right;
	int order = compare_neighbors(a, b) ?: ORDER(a->n_labels, b->n_labels);

	for (unsigned i = 0; !order && i < a->n_labels; i++)
		order = ORDER(a->labels[i], b->labels[i]);
	return order ?: ORDER(a->weight, b->weight);
}

static int compare_targets(const void *left, const void *right)
{
	const struct rib_target *a = left, *b = right;
	int order = ORDER(a->action, b->action) ?: ORDER(a->protocol, b->protocol);

	if (!order)
		order = ORDER(a->path, b->path) ?: ORDER(a->n_hops, b->n_hops);
	if (!order)
		order = ORDER(a->entropy, b->entropy) ?: ORDER(a->n_beneath, b->n_beneath);
	for (unsigned i = 0; !order && i < a->n_beneath; i++)
		order = ORDER(a->beneath[i], b->beneath[i]);
	if (!order && rib_is_named(a))
		order = strcmp(a->name, b->name);
	for (uint32_t i = 0; !order && i < a->n_hops; i++)
		order = compare_hops(&a->hops[i], &b->hops[i]);
	return order;
}

static bool can_be_pushed(const uint32_t *labels, unsigned n)
{
	for (unsigned i = 0; i < n; i++) {
		if (labels[i] > CONFIG_MAX_LABEL || labels[i] == CONFIG_LABEL_IMPLICIT_NULL)
			return false;
	}
	return true;
}

static bool hop_is_valid(const struct router *router, const struct rib_target *target,
                         const struct rib_hop *hop)
{
	return hop->port < router->config->n_ports && hop->n_labels <= RIB_MAX_PUSH &&
	       hop->n_labels + target->n_beneath <= CONFIG_MAX_PUSH &&
	       can_be_pushed(hop->labels, hop->n_labels) &&
	       (target->action != RIB_SEND || ip_address_is_unicast(&hop->via));
}

/* Puts the hops in order, so that equal targets compare equal. */
static int normalize(const struct router *router, struct rib_target *target,
                     struct rib_hop hops[RIB_MAX_HOPS])
{
	if (target->action != RIB_SEND && target->action != RIB_ON_LINK)
		target->n_hops = 0;
	else if (target->n_hops == 0 || target->n_hops > RIB_MAX_HOPS ||
	         !can_be_pushed(target->beneath, target->n_beneath))
		return -EINVAL;
	for (uint32_t i = 0; i < target->n_hops; i++) {
		hops[i] = target->hops[i];
		hops[i].weight = hops[i].weight ?: 1;
		if (!hop_is_valid(router, target, &hops[i]))
			return -EINVAL;
	}
	if (target->n_hops > 1)
		qsort(hops, target->n_hops, sizeof(*hops), compare_hops);
	target->hops = hops;
	return 0;
}

static unsigned ttl_flags(const struct router *router)
{
	return router->config->ttl_model == CONFIG_TTL_UNIFORM ? 0 : ACTION_PIPE;
}

static int make_send(struct router *router, const struct shared *shared, uint32_t hop,
                     struct action *action)
{
	uint32_t labels[CONFIG_MAX_PUSH];
	const unsigned n_labels = rib_hop_labels(&shared->target, &shared->hops[hop], labels);
	const unsigned entropy = shared->target.entropy ? SEND_ENTROPY_BENEATH_TOP : 0;

	return dataplane_make_send(router->dataplane, nexthop_slot(shared->nexthops[hop]), labels,
	                           n_labels, ttl_flags(router) | entropy, action);
}

static int make_named(struct router *router, const struct rib_target *named, struct action *action)
{
	const struct config_target target = rib_resolve(router, named);

	if (target.index != CONFIG_NONE)
		return entries_make_action(router, &target, action);
	*action = action_make(ACTION_PATH, 0, router->rib->nowhere);
	return 0;
}

int target_make_action(struct router *router, const struct rib_target *target,
                       struct action *action)
{
	const struct shared *shared = shared_of(target);

	switch (target->action) {
	case RIB_SEND:
		if (!shared->group)
			return make_send(router, shared, 0, action);
		*action = action_make(ACTION_GROUP, ttl_flags(router), shared->group);
		return 0;
	case RIB_DELIVER:
		*action = action_make(ACTION_LOCAL, 0, 0);
		return 0;
	case RIB_ON_LINK:
		*action = action_make(ACTION_DROP, 0, DROP_NO_NEIGHBOR);
		return 0;
	case RIB_DISCARD:
		*action = action_make(ACTION_DROP, 0, DROP_BLACKHOLE);
		return 0;
	case RIB_REJECT:
		*action = action_make(ACTION_DROP, 0, DROP_NO_ROUTE);
		return 0;
	case RIB_LOOKUP:
		*action = action_make(ACTION_POP, ttl_flags(router), 0);
		return 0;
	case RIB_PATH:
		*action = action_make(ACTION_PATH, ttl_flags(router), target->path);
		return 0;
	case RIB_LSP:
	case RIB_GROUP:
		return make_named(router, target, action);
	}
	return -EINVAL;
}

/* Returns whether the choice has changed. */
static bool choose_hops(const struct router *router, const struct shared *shared,
                        struct survivors *in_use)
{
	enum standing standings[RIB_MAX_HOPS] = {0};

	for (uint32_t i = 0; i < shared->n_nexthops; i++)
		standings[i] = nexthop_standing(router, shared->nexthops[i]);
	*in_use = shared->in_use;
	return survivors_choose(in_use, standings, shared->n_nexthops);
}

/*
 * Shares out the buckets among the living, or among all if none is, and moves as few as it can.
 * Buckets of the member after the last have no owner yet.
 */
static int publish_group(struct router *router, struct shared *shared, struct lb_buckets *buckets)
{
	struct survivors in_use;
	double weights[RIB_MAX_HOPS];
	uint32_t n = shared->n_nexthops;

	choose_hops(router, shared, &in_use);
	for (uint32_t i = 0; i < n; i++)
		weights[i] =
			!in_use.members || in_use.members >> i & 1 ? shared->hops[i].weight : 0;
	if (in_use.members && (in_use.members & ~shared->in_use.members) == 0)
		survivors_inherit(buckets, weights, n);
	else
		lb_buckets_reweight(buckets, weights, n);

	const struct group_settings settings = {
		.first_path = shared->first_path,
		.buckets = buckets->member,
		.any_alive = !in_use.makeshift,
	};
	int error = dataplane_set_group(router->dataplane, shared->group, &settings);

	if (!error)
		shared->in_use = in_use;
	return error;
}

static void inherit_buckets(const struct router *router, const struct shared *shared,
                            const struct shared *former, struct lb_buckets *buckets)
{
	uint8_t heirs[RIB_MAX_HOPS];

	memset(buckets->member, (int)shared->n_nexthops, LB_BUCKETS);
	if (!former || !former->group)
		return;
	for (uint32_t i = 0; i < former->n_nexthops; i++) {
		heirs[i] = 0;
		while (heirs[i] < shared->n_nexthops &&
		       shared->nexthops[heirs[i]] != former->nexthops[i])
			heirs[i]++;
	}

	const uint8_t *owners = dataplane_group_buckets(router->dataplane, former->group);

	for (unsigned i = 0; i < LB_BUCKETS; i++)
		buckets->member[i] = heirs[owners[i]];
}

static int create_group(struct router *router, struct shared *shared, const struct shared *former)
{
	struct dataplane *dataplane = router->dataplane;
	struct lb_buckets buckets;
	int error = dataplane_add_paths(dataplane, shared->n_nexthops, &shared->first_path)
	                    ?: dataplane_add_group(dataplane, &shared->group);

	if (shared->group) {
		TAILQ_INSERT_TAIL(&router->rib->groups, shared, link);
		router->rib->n_groups++;
	}
	for (uint32_t i = 0; !error && i < shared->n_nexthops; i++) {
		struct action action;

		error = make_send(router, shared, i, &action)
		                ?: dataplane_set_path(dataplane, shared->first_path + i, action);
	}
	inherit_buckets(router, shared, former, &buckets);
	return error ?: publish_group(router, shared, &buckets);
}

/* If there is no memory to retire a number, that is merely never used again. */
static void destroy(struct router *router, struct shared *shared)
{
	if (shared->group) {
		TAILQ_REMOVE(&router->rib->groups, shared, link);
		router->rib->n_groups--;
		dataplane_remove_group(router->dataplane, shared->group);
	}
	if (shared->first_path)
		dataplane_remove_paths(router->dataplane, shared->n_nexthops, shared->first_path);
	for (uint32_t i = 0; i < shared->n_nexthops; i++)
		nexthop_release(router, shared->nexthops[i]);
	free(shared);
}

/* In one piece, with all that it points to. */
static struct shared *copy_of(const struct rib_target *target)
{
	const size_t n_words = target->n_hops + target->n_beneath;
	const size_t name_size = rib_is_named(target) ? strlen(target->name) + 1 : 0;
	struct shared *shared = malloc(sizeof(*shared) + target->n_hops * sizeof(struct rib_hop) +
	                               n_words * sizeof(uint32_t) + name_size);

	if (!shared)
		return NULL;

	uint32_t *words = (uint32_t *)(shared->hops + target->n_hops);

	*shared = (struct shared){.target = *target, .nexthops = words};
	shared->target.hops =
		memcpy(shared->hops, target->hops, target->n_hops * sizeof(struct rib_hop));
	if (target->n_beneath)
		shared->target.beneath = memcpy(words + target->n_hops, target->beneath,
		                                target->n_beneath * sizeof(uint32_t));
	if (name_size)
		shared->target.name = memcpy(words + n_words, target->name, name_size);
	return shared;
}

static int create(struct router *router, const struct rib_target *target,
                  const struct shared *former, struct shared **result)
{
	struct shared *shared = copy_of(target);
	int error = 0;

	if (!shared)
		return -ENOMEM;
	for (uint32_t i = 0; !error && target->action == RIB_SEND && i < target->n_hops; i++) {
		error = nexthop_acquire(router, shared->hops[i].port, &shared->hops[i].via,
		                        &shared->nexthops[i]);
		shared->n_nexthops += !error;
	}
	if (rib_is_named(target) && !router->rib->nowhere)
		error = dataplane_add_paths(router->dataplane, 1, &router->rib->nowhere);
	if (!error && shared->n_nexthops > 1)
		error = create_group(router, shared, former);
	if (!error && is_worth_sharing(target) &&
	    !tsearch(shared, &router->rib->target_tree, compare_targets))
		error = -ENOMEM;
	if (error)
		destroy(router, shared);
	else
		*result = shared;
	return error;
}

static struct shared *find(struct rib *rib, const struct rib_target *target,
                           const struct rib_target *former)
{
	if (former && compare_targets(former, target) == 0)
		return shared_of(former);

	struct shared **found =
		is_worth_sharing(target) ? tfind(target, &rib->target_tree, compare_targets) : NULL;

	return found ? *found : NULL;
}

int target_acquire(struct router *router, const struct rib_target *wanted,
                   const struct rib_target *former, const struct rib_target **result)
{
	struct rib_hop hops[RIB_MAX_HOPS];
	struct rib_target target = *wanted;
	int error = normalize(router, &target, hops);

	if (error)
		return error;

	struct shared *shared = find(router->rib, &target, former);

	if (!shared && (error = create(router, &target, shared_of(former), &shared)))
		return error;
	*result = target_hold(&shared->target);
	return 0;
}

const struct rib_target *target_hold(const struct rib_target *target)
{
	shared_of(target)->users++;
	return target;
}

void target_release(struct router *router, const struct rib_target *target)
{
	struct shared *shared = shared_of(target);

	if (--shared->users > 0)
		return;
	if (is_worth_sharing(target))
		tdelete(shared, &router->rib->target_tree, compare_targets);
	destroy(router, shared);
}

void targets_free(struct router *router)
{
	for (int table = RIB_ROUTES; table <= RIB_LABELS; table++) {
		for (uint32_t place = 0; place < rib_places(router, table); place++) {
			const struct rib_entry *entry = rib_entry_at(router, table, place);

			if (entry && !is_worth_sharing(entry->target))
				free(shared_of(entry->target));
		}
	}
	tdestroy(router->rib->target_tree, free);
}

/* Each goes to the back once it has been looked at, so the next turn goes on from there. */
int rib_refresh_groups(struct router *router)
{
	struct rib *rib = router->rib;
	unsigned n_changes = 0;
	int error = 0;

	for (uint32_t i = 0; i < rib->n_groups; i++) {
		struct shared *shared = TAILQ_FIRST(&rib->groups);
		struct survivors in_use;
		struct lb_buckets buckets;

		if (n_changes == GROUP_CHANGES_PER_TURN)
			return -EAGAIN;
		TAILQ_REMOVE(&rib->groups, shared, link);
		TAILQ_INSERT_TAIL(&rib->groups, shared, link);
		if (!choose_hops(router, shared, &in_use))
			continue;
		memcpy(buckets.member, dataplane_group_buckets(router->dataplane, shared->group),
		       LB_BUCKETS);
		error = publish_group(router, shared, &buckets) ?: error;
		n_changes++;
	}
	return error;
}
