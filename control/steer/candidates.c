#include "control/steer/candidates.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "control/bindings/bindings.h"
#include "control/log.h"
#include "control/steer/state.h"
#include "control/tables/chosen.h"
#include "control/tables/groups.h"
#include "control/topology/topology.h"

/* How long the event loop may search for paths that are merely better, before it goes on. */
#define SLICE_US UINT64_C(5000)

enum need {
	NEED_NOTHING,
	NEED_REVIEW, /* its paths are open, but there may be shorter ones */
	NEED_LABELS, /* none of its new paths has its binding labels yet */
};

struct candidates {
	struct topology_subscriber subscriber;
	uint64_t openings; /* the topology's, when last seen */
	enum need needs[]; /* for each group */
};

struct lb_constraints candidates_constraints(const struct router *router, uint32_t group)
{
	const struct config_lsp *to = router->config->groups[group].to;
	struct lb_constraints constraints = topology_constraints(router->topology, to->limits);
	uint32_t most = bindings_max_hops(router, lsp_labels_beneath(&to->target));

	if (!constraints.max_hops || constraints.max_hops > most)
		constraints.max_hops = most;
	return constraints;
}

static int search(const struct router *router, uint32_t group, const bool *avoid,
                  struct lb_path_set *set)
{
	const struct config_group *config = &router->config->groups[group];
	const struct topology *topology = router->topology;
	struct lb_constraints constraints = candidates_constraints(router, group);
	uint32_t tail = topology_configured_node(topology, config->to->target.index);

	*set = (struct lb_path_set){0};
	if (tail == LB_NONE || tail == topology->node)
		return 0;
	constraints.avoid = avoid;
	return lb_paths_shortest(&topology->network->graph, topology->node, tail, &constraints,
	                         group_is_steered(router->config, config) ? 1 : config->max_paths,
	                         set);
}

static int search_drained_too(const struct router *router, uint32_t group, struct lb_path_set *set)
{
	const struct topology *topology = router->topology;
	const uint32_t n_links = topology->network->graph.n_links;
	bool *broken = calloc(n_links + 1, sizeof(*broken));

	if (!broken)
		return -ENOMEM;
	for (uint32_t i = 0; i < n_links; i++)
		broken[i] = topology->unusable[i] || topology->links[i].failed;

	int error = search(router, group, broken, set);

	free(broken);
	return error;
}

/* The paths that a group has. */
struct holding {
	uint64_t members;
	uint64_t outlaws;  /* besides those: paths that its keys no longer allow */
	uint32_t obstacle; /* a closed link on one of them, if possible a failed one; or LB_NONE */
	bool works;        /* it has some, and none has failed */
};

static bool is_allowed(const struct router *router, uint32_t group, const struct lb_path *path)
{
	return topology_path_serves(router->topology, path,
	                            router->config->groups[group].to->target.index,
	                            candidates_constraints(router, group));
}

static struct holding look_at(const struct router *router, uint32_t group)
{
	struct holding holding = {.obstacle = LB_NONE};
	bool failed = false;

	for (uint32_t i = 0; i < router->config->groups[group].n_members; i++) {
		const struct chosen_path *chosen = chosen_wanted(router, group, i);

		if (!chosen)
			continue;
		if (!is_allowed(router, group, &chosen->path)) {
			holding.outlaws |= UINT64_C(1) << i;
			continue;
		}
		holding.members |= UINT64_C(1) << i;

		uint32_t link = topology_find_obstacle(router->topology, &chosen->path);

		if (link == LB_NONE || failed)
			continue;
		holding.obstacle = link;
		failed = router->topology->links[link].failed || router->topology->unusable[link];
	}
	holding.works = holding.members && !failed;
	return holding;
}

/* A group without paths leaves its buckets where they were, and those would go on forwarding. */
static void drop_outlaws(struct router *router, uint32_t group)
{
	const struct config_group *config = &router->config->groups[group];

	for (uint32_t i = 0; i < config->n_members; i++) {
		const struct chosen_path *chosen = router->lsps[config->members[i].lsp].chosen;

		if (chosen && !is_allowed(router, group, &chosen->path))
			chosen_drop(router, group, i);
	}
}

/* Until one of the new paths is ready, the old ones are the best that there is. */
static int adopt(struct router *router, uint32_t group, const struct lb_path_set *set)
{
	const uint64_t now_us = clock_now_us();
	uint64_t members = 0;
	bool any_ready = false;
	int error = 0;

	for (uint32_t i = 0; i < set->n_paths; i++) {
		int member = chosen_take(router, group, &set->paths[i]);

		if (member < 0) {
			error = member;
			continue;
		}
		members |= UINT64_C(1) << member;
		any_ready |= chosen_wanted(router, group, member)->exit.nexthop != CONFIG_NONE;
	}
	if (any_ready || set->n_paths == 0)
		chosen_keep(router, group, members, now_us);
	else if (members)
		router->candidates->needs[group] = NEED_LABELS;
	if (set->n_paths == 0)
		drop_outlaws(router, group);
	chosen_sweep(router, group, now_us);
	router->unpublished = true;
	return error;
}

/* Traffic that has no other way stays on drained links, and on the same ones while they work. */
static int choose(struct router *router, uint32_t group, const struct holding *holding)
{
	struct lb_path_set set;
	int error = search(router, group, router->topology->closed, &set);

	if (!error && set.n_paths == 0) {
		lb_path_set_release(&set);
		if (holding->works)
			return 0;
		error = search_drained_too(router, group, &set);
	}
	if (error)
		return error;
	error = adopt(router, group, &set);
	lb_path_set_release(&set);
	return error;
}

/* Gives up all paths but `members`, if one of those can take the traffic. */
static bool fall_back_on(struct router *router, uint32_t group, uint64_t members)
{
	bool any_ready = false;

	for (uint32_t i = 0; i < router->config->groups[group].n_members; i++)
		any_ready |= members >> i & 1 &&
		             chosen_wanted(router, group, i)->exit.nexthop != CONFIG_NONE;
	if (any_ready)
		chosen_keep(router, group, members, clock_now_us());
	router->unpublished |= any_ready;
	return any_ready;
}

static void attend(struct router *router, uint32_t group, bool quietly)
{
	const struct config_group *config = &router->config->groups[group];
	const bool steered = group_is_steered(router->config, config);
	const struct holding before = look_at(router, group);

	router->candidates->needs[group] = NEED_NOTHING;

	const bool lawful = !before.outlaws || fall_back_on(router, group, before.members);

	if (steered && before.members && lawful)
		return;

	int error = choose(router, group, &before);

	if (error)
		log_warning("group %s: lacks one of its paths: %s", config->name, strerror(-error));
	if (!quietly && !steered && look_at(router, group).members != before.members)
		story_paths(router, group, before.obstacle, "as the network changed");
}

void candidates_refresh(struct router *router)
{
	for (uint32_t i = 0; i < router->config->n_groups; i++) {
		if (router->config->groups[i].to)
			attend(router, i, true);
	}
}

void candidates_catch_up(struct router *router)
{
	const uint64_t until_us = clock_now_us() + SLICE_US;

	for (uint32_t i = 0; router->candidates && i < router->config->n_groups; i++) {
		const enum need need = router->candidates->needs[i];

		if (!router->config->groups[i].to)
			continue;
		if (need == NEED_LABELS ||
		    (need == NEED_REVIEW && router->restraint.mode == MODE_ACTIVE &&
		     clock_now_us() < until_us))
			attend(router, i, false);
	}
}

/* A link that closes changes nothing for a group that does not cross it. */
static void follow_links(struct router *router, bool all)
{
	for (uint32_t i = 0; i < router->config->n_groups; i++) {
		if (!router->config->groups[i].to)
			continue;

		const struct holding holding = look_at(router, i);

		if (!holding.members || holding.outlaws || holding.obstacle != LB_NONE)
			attend(router, i, false);
		else if (all && router->candidates->needs[i] == NEED_NOTHING)
			router->candidates->needs[i] = NEED_REVIEW;
	}
	router->candidates->openings = router->topology->openings;
	candidates_catch_up(router);
}

static void on_links_changed(void *context, const bool *changed)
{
	struct router *router = context;

	(void)changed;
	chosen_relabel(router);
	follow_links(router, router->candidates->openings != router->topology->openings);
}

static void on_replaced(void *router, const struct topology_replacement *replacement)
{
	chosen_renumber(router, replacement->links);
	follow_links(router, true);
	groups_refresh(router);
}

static int create(const struct router_config *config, struct candidates **candidates)
{
	*candidates = NULL;
	if (config->n_lsps == config->n_named_lsps)
		return 0;
	*candidates = calloc(1, sizeof(**candidates) + config->n_groups * sizeof(enum need));
	return *candidates ? 0 : -ENOMEM;
}

static void subscribe(struct router *router)
{
	router->candidates->subscriber = (struct topology_subscriber){
		.links_changed = on_links_changed, .replaced = on_replaced, .context = router};
	topology_subscribe(router->topology, &router->candidates->subscriber);
}

int candidates_start(struct router *router)
{
	int error = create(router->config, &router->candidates);

	if (router->candidates) {
		subscribe(router);
		candidates_refresh(router);
	}
	return error;
}

int candidates_prepare(const struct succession *succession, struct candidates **next)
{
	return create(succession->next, next);
}

void candidates_leave(struct router *router)
{
	if (router->candidates)
		topology_unsubscribe(router->topology, &router->candidates->subscriber);
}

/* Those that have the most buckets, and no more than it may have. */
static uint64_t busiest(const struct router *router, uint32_t group, uint64_t members)
{
	uint32_t counts[LB_MAX_MEMBERS];
	struct lb_buckets buckets;

	group_read_buckets(router, group, &buckets);
	lb_buckets_count(&buckets, counts);
	while ((uint32_t)__builtin_popcountll(members) > router->config->groups[group].max_paths) {
		int least = __builtin_ctzll(members);

		for (int i = least; i < LB_MAX_MEMBERS; i++)
			least = members >> i & 1 && counts[i] < counts[least] ? i : least;
		members &= ~(UINT64_C(1) << least);
	}
	return members;
}

/* What the operator has just asked for is done in any mode. */
static void revise(struct router *router, uint32_t group, const struct succession *succession)
{
	const struct config_group *config = &router->config->groups[group];
	const uint32_t index = succession->groups.former[group];
	const struct config_group *former =
		index == CONFIG_NONE ? NULL : &succession->former->groups[index];
	const struct holding before = look_at(router, group);

	if (former && former->to && !before.outlaws && former->max_paths == config->max_paths &&
	    group_is_steered(succession->former, former) ==
	            group_is_steered(router->config, config))
		return;
	if (group_is_steered(router->config, config))
		fall_back_on(router, group, busiest(router, group, before.members));
	attend(router, group, true);
	if (former && (before.outlaws || look_at(router, group).members != before.members))
		story_paths(router, group, LB_NONE, "as its configuration changed");
}

void candidates_commit(struct router *router, struct candidates *next,
                       const struct succession *succession,
                       const struct topology_replacement *replacement)
{
	struct candidates *former = router->candidates;

	router->candidates = next;
	for (uint32_t i = 0; former && next && i < router->config->n_groups; i++) {
		if (router->config->groups[i].to && succession->groups.former[i] != CONFIG_NONE)
			next->needs[i] = former->needs[succession->groups.former[i]];
	}
	free(former);
	if (!next)
		return;
	subscribe(router);
	if (replacement)
		chosen_renumber(router, replacement->links);
	for (uint32_t i = 0; i < router->config->n_groups; i++) {
		if (router->config->groups[i].to)
			revise(router, i, succession);
	}
	follow_links(router, true);
}

void candidates_free(struct router *router)
{
	if (!router->candidates)
		return;
	topology_unsubscribe(router->topology, &router->candidates->subscriber);
	chosen_free(router);
	free(router->candidates);
	router->candidates = NULL;
}
