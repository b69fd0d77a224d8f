/*
 * The table of a group whose members or weights change. It descends from the one in force, so that
 * only the flows move that must.
 */
#include <sys/param.h>

#include "control/tables/chosen.h"
#include "control/tables/groups.h"
#include "control/tables/nexthops.h"
#include "control/tables/transition/state.h"

uint32_t shares_successor(const struct succession *succession, uint32_t former, uint32_t member)
{
	const uint32_t next = succession->groups.next[former];
	const uint32_t lsp =
		succession->lsps.next[succession->former->groups[former].members[member].lsp];

	if (next == CONFIG_NONE)
		return CONFIG_NONE;

	const struct config_group *group = &succession->next->groups[next];

	for (uint32_t i = 0; i < group->n_members; i++) {
		const uint32_t place = (member + i) % group->n_members;

		if (group->members[place].lsp == lsp)
			return place;
	}
	return CONFIG_NONE;
}

/* What an LSP's own path will be right after the switch. */
static enum standing expected_standing(const struct transition *transition, uint32_t lsp)
{
	const struct succession *succession = &transition->succession;
	const struct router *router = transition->router;

	if (lsp == CONFIG_NONE)
		return STANDING_DOWN;

	const struct config_target *target = &succession->next->lsps[lsp].target;
	const uint32_t former = succession->lsps.former[lsp];

	if (target->kind == CONFIG_TARGET_COMPUTED) {
		const struct chosen_path *chosen =
			former == CONFIG_NONE ? NULL : router->lsps[former].chosen;

		return chosen && !chosen->retired_us
		               ? nexthop_standing(router, chosen->exit.nexthop)
		               : STANDING_DOWN;
	}

	const struct config_nexthop *config = &succession->next->nexthops[target->index];
	const uint32_t nexthop = succession->nexthops[target->index];

	if (config->has_mac && !router->nexthops[nexthop].has_mac)
		return router->ports[config->port].facts.up ? STANDING_UP : STANDING_DOWN;
	return nexthop_standing(router, nexthop);
}

static void choose_members(const struct transition *transition, const struct config_group *config,
                           struct survivors *in_use)
{
	enum standing standings[CONFIG_MAX_MEMBERS] = {0};

	for (uint32_t i = 0; i < config->n_members; i++) {
		const uint32_t lsp = config->members[i].lsp;
		const uint32_t backup = transition->succession.next->lsps[lsp].backup;

		if (config->members[i].weight > 0)
			standings[i] = MAX(expected_standing(transition, lsp),
			                   expected_standing(transition, backup));
	}
	survivors_choose(in_use, standings, config->n_members);
}

/*
 * Renumbers the table and those in use. A bucket whose member has left has no owner. `before` gets
 * the weight that each member was configured with.
 */
static void renumber(const struct transition *transition, uint32_t former,
                     struct lb_buckets *buckets, struct survivors *in_use, double *before)
{
	const struct config_group *config = &transition->succession.former->groups[former];
	const struct group *group = &transition->router->groups[former];
	uint8_t heirs[CONFIG_MAX_MEMBERS];

	*in_use = (struct survivors){.makeshift = group->in_use.makeshift};
	for (uint32_t i = 0; i < config->n_members; i++) {
		const uint32_t heir = shares_successor(&transition->succession, former, i);

		heirs[i] = heir == CONFIG_NONE ? LB_MAX_MEMBERS : heir;
		if (heir == CONFIG_NONE)
			continue;
		in_use->members |= (uint64_t)group_member_alive(group, i) << heir;
		before[heir] = config->members[i].weight;
	}
	group_read_buckets(transition->router, former, buckets);
	for (unsigned i = 0; i < LB_BUCKETS; i++)
		buckets->member[i] = heirs[buckets->member[i]];
}

/*
 * What the balancer has learned stays: the members that go on serving keep their proportions, but
 * for any change of their own weights. Whoever steers a group also gives newcomers their shares.
 */
static void keep_balance(const struct lb_buckets *buckets, uint64_t stayed, const double *before,
                         bool steered, double *weights, uint32_t n_members)
{
	double claims[CONFIG_MAX_MEMBERS] = {0}, all_claims = 0, all_weights = 0;
	uint32_t counts[LB_MAX_MEMBERS];

	lb_buckets_count(buckets, counts);
	for (uint32_t i = 0; i < n_members; i++) {
		if (stayed >> i & 1) {
			claims[i] = counts[i] * weights[i] / before[i];
			all_claims += claims[i];
			all_weights += weights[i];
		}
	}
	for (uint32_t i = 0; all_claims > 0 && i < n_members; i++) {
		if (steered || stayed >> i & 1)
			weights[i] = all_weights * claims[i] / all_claims;
	}
}

void shares_plan(const struct transition *transition, uint32_t index, struct survivors *in_use,
                 struct lb_buckets *buckets)
{
	const struct router_config *next = transition->succession.next;
	const struct config_group *config = &next->groups[index];
	double before[CONFIG_MAX_MEMBERS] = {0}, weights[CONFIG_MAX_MEMBERS];

	renumber(transition, transition->succession.groups.former[index], buckets, in_use, before);

	const uint64_t served = in_use->members;

	choose_members(transition, config, in_use);
	for (uint32_t i = 0; i < config->n_members; i++)
		weights[i] = !in_use->members || in_use->members >> i & 1
		                     ? config->members[i].weight
		                     : 0;
	if (config->splitter)
		keep_balance(buckets, served & in_use->members, before,
		             group_is_steered(next, config), weights, config->n_members);
	lb_buckets_reweight(buckets, weights, config->n_members);
}
