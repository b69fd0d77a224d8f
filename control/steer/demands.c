/*
 * Tells the agent of the router's groups: where they go, what they carry, and on which paths.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/store/intern.h"
#include "control/steer/candidates.h"
#include "control/steer/state.h"
#include "control/tables/chosen.h"
#include "control/tables/groups.h"
#include "dataplane/totals.h"

bool demands_include(const struct router_config *config, const struct config_group *group)
{
	return group->to || group_is_steered(config, group);
}

static int by_group(const void *group, const void *steered)
{
	const uint32_t a = *(const uint32_t *)group, b = ((const struct steered *)steered)->group;

	return (a > b) - (a < b);
}

const struct steered *demands_find(const struct steer *steering, uint32_t group)
{
	return bsearch(&group, steering->groups, steering->n_groups, sizeof(*steering->groups),
	               by_group);
}

void demands_inherit(struct steer *steering, const struct steer *former,
                     const struct succession *succession)
{
	for (uint32_t i = 0; i < steering->n_groups; i++) {
		struct steered *steered = &steering->groups[i];
		const uint32_t group = steered->group;
		const struct steered *before =
			former ? demands_find(former, succession->groups.former[group]) : NULL;

		if (before)
			*steered = *before;
		else
			steered->traffic = group_traffic(steering->router, group);
		steered->group = group;
		steered->demand = i;
		lag_restart(&steered->lag, steering->router, group);
	}
}

static uint32_t make_key(const char *name, const struct lb_agent_demand *others, uint32_t n_others)
{
	uint32_t key = (uint32_t)intern_hash(name, strlen(name));

	for (uint32_t i = 0; i < n_others;) {
		if (others[i++].key == key) {
			key++;
			i = 0;
		}
	}
	return key;
}

static enum lb_agent_method method_of(const struct router_config *config,
                                      const struct config_group *group)
{
	if (!group_is_steered(config, group))
		return LB_AGENT_OUTSIDE;
	return strcmp(group->balance, "auto") == 0 ? LB_AGENT_JOINT : LB_AGENT_LOCAL;
}

void demands_describe(const struct steer *steering, struct lb_agent_demand *demands)
{
	const struct router *router = steering->router;

	for (uint32_t i = 0; i < steering->n_groups; i++) {
		const struct config_group *group =
			&router->config->groups[steering->groups[i].group];
		const struct config_lsp *first = &router->config->lsps[group->members[0].lsp];

		demands[i] = (struct lb_agent_demand){
			.key = make_key(group->name, demands, i),
			.to = topology_configured_node(router->topology, first->target.index),
			.method = method_of(router->config, group),
			.fixed_paths = !group->to || !group_is_steered(router->config, group),
		};
		if (demands[i].fixed_paths)
			continue;
		demands[i].max_paths = group->max_paths;
		demands[i].constraints = candidates_constraints(router, steering->groups[i].group);
		/* The agent follows failures and drains itself. */
		demands[i].constraints.avoid = router->topology->unusable;
	}
}

void demands_splits(const struct router *router, const struct steered *steered, double *splits)
{
	struct lb_buckets buckets;

	group_read_buckets(router, steered->group, &buckets);
	lb_meter_splits(&steered->meter, &buckets, router->config->groups[steered->group].n_members,
	                splits);
}

/* Loads and splits must agree, so buckets that wait for a gap count where they still are. */
static void add_lag(const struct steered *steered, uint32_t n_members, double *splits)
{
	for (uint32_t i = 0; steered->round_bytes > 0 && i < n_members; i++)
		splits[i] = fmax(
			splits[i] + steered->lag.excess_bytes[i] / (double)steered->round_bytes, 0);
}

/* NULL if the agent is not to count on the member. */
static const struct lb_path *path_in_force(const struct router *router, uint32_t group,
                                           uint32_t member, double split)
{
	const struct config_group *config = &router->config->groups[group];
	const struct lb_path *path = lsp_path(router, config->members[member].lsp);

	if (config->to)
		return split > 0 && chosen_wanted(router, group, member) ? path : NULL;
	return group_member_alive(&router->groups[group], member) ? path : NULL;
}

/* Computed LSPs may share a path, which is then told once. */
void demands_tell_route(struct steer *steering, struct steered *steered)
{
	const struct router *router = steering->router;
	const uint32_t n_members = router->config->groups[steered->group].n_members;
	double shares[LB_MAX_MEMBERS], splits[LB_MAX_MEMBERS] = {0};
	struct lb_path paths[LB_MAX_MEMBERS];
	struct lb_agent_route route = {.paths = paths, .splits = splits};

	demands_splits(router, steered, shares);
	memcpy(steered->told_splits, shares, n_members * sizeof(*shares));
	add_lag(steered, n_members, shares);
	for (uint32_t i = 0; i < n_members; i++) {
		const struct lb_path *path = path_in_force(router, steered->group, i, shares[i]);
		uint32_t place = 0;

		if (!path)
			continue;
		while (place < route.n_paths && !lb_path_equal(&paths[place], path))
			place++;
		route.n_paths += place == route.n_paths;
		paths[place] = *path;
		splits[place] += shares[i];
	}
	lb_agent_set_route(steering->agent, steered->demand, &route);
}

static struct traffic since(struct traffic *last, struct traffic now)
{
	const struct traffic passed = {now.packets - last->packets, now.bytes - last->bytes};

	*last = now;
	return passed;
}

/* Links that leave by one port share its load. */
static void measure_links(struct steer *steering, struct lb_agent_link_sample *links)
{
	const struct router *router = steering->router;
	const struct topology *topology = router->topology;
	const struct lb_graph *graph = &topology->network->graph;
	struct traffic passed[CONFIG_MAX_PORTS];

	for (uint32_t i = 0; i < router->config->n_ports; i++)
		passed[i] = since(&steering->offered[i],
		                  totals_interface(router->dataplane, i).offered);
	for (uint32_t i = graph->out_start[topology->node];
	     i < graph->out_start[topology->node + 1]; i++) {
		struct lb_agent_link_sample *link = &links[graph->out[i]];
		uint32_t nexthop = topology->links[graph->out[i]].nexthop;

		link->missing = nexthop == CONFIG_NONE;
		if (link->missing)
			continue;
		link->offered_bytes = passed[router->nexthops[nexthop].port].bytes;
		link->packets = passed[router->nexthops[nexthop].port].packets;
	}
}

static struct lb_agent_demand_sample measure_group(const struct router *router,
                                                   struct steered *steered)
{
	const struct traffic passed =
		since(&steered->traffic, group_traffic(router, steered->group));

	steered->round_bytes = passed.bytes;
	if (router->groups[steered->group].meter) {
		tally_read(&steered->tally, router, steered->group);
		lag_measure(&steered->lag, router, steered->group, steered->tally.round_bytes);
		lb_meter_add(&steered->meter, steered->tally.round_bytes, passed.packets);
	}
	return (struct lb_agent_demand_sample){passed.bytes, passed.packets,
	                                       lb_meter_grain(&steered->meter)};
}

/* All counters are read before any other work, so that they are of the same moment. */
void demands_measure(void *context, struct lb_agent_link_sample *links,
                     struct lb_agent_demand_sample *demands)
{
	struct steer *steering = context;
	struct router *router = steering->router;

	measure_links(steering, links);
	for (uint32_t i = 0; i < steering->n_groups; i++)
		demands[i] = measure_group(router, &steering->groups[i]);
	for (uint32_t i = 0; i < steering->n_groups; i++) {
		struct steered *steered = &steering->groups[i];
		const struct config_group *config = &router->config->groups[steered->group];

		if (group_is_steered(router->config, config)) {
			router->groups[steered->group].rounds++;
			moves_tidy(router, steered);
			story_follow_state(steering, steered);
		}
		if (config->to)
			chosen_sweep(router, steered->group, clock_now_us());
		demands_tell_route(steering, steered);
	}
	candidates_catch_up(router);
}
