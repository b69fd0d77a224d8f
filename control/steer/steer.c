#include "control/steer/steer.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "control/bindings/bindings.h"
#include "control/log.h"
#include "control/steer/candidates.h"
#include "control/steer/solver.h"
#include "control/steer/state.h"
#include "control/tables/chosen.h"
#include "lb/flood.h"

/* The agent runs only from its timer, and so never within another module's callback. */
static void wake(struct steer *steering)
{
	event_active(steering->timer, EV_TIMEOUT, 0);
}

static void on_timer(evutil_socket_t fd, short what, void *argument)
{
	static const enum lb_agent_mode modes[] = {[MODE_ACTIVE] = LB_AGENT_ACTIVE,
	                                           [MODE_OBSERVING] = LB_AGENT_OBSERVING,
	                                           [MODE_FROZEN] = LB_AGENT_FROZEN};
	struct steer *steering = argument;
	struct router *router = steering->router;

	(void)fd;
	(void)what;
	if (!steering->agent)
		return;
	lb_agent_restrain(steering->agent, modes[router->restraint.mode],
	                  router->restraint.max_move);

	uint64_t due_us = lb_agent_run(steering->agent, clock_now_us());
	struct lb_agent_job *job =
		solver_busy(steering->solver) ? NULL : lb_agent_take_job(steering->agent);
	uint64_t now_us = clock_now_us();
	const struct timeval wait = timeval_of(due_us - MIN(due_us, now_us));

	if (job)
		solver_begin(steering->solver, job);
	event_add(steering->timer, &wait);
	topology_announce(router->topology);
}

static void on_solved(void *context, struct lb_agent_job *job)
{
	struct steer *steering = context;

	if (steering->job_is_orphan)
		lb_agent_job_free(job);
	else
		lb_agent_finish_job(steering->agent, job, clock_now_us());
	steering->job_is_orphan = false;
	wake(steering);
}

static void on_record(void *steering, const struct lb_record *record, uint64_t now_us)
{
	(void)record;
	(void)now_us;
	wake(steering);
}

static void on_bindings(void *context)
{
	struct steer *steering = context;

	chosen_relabel(steering->router);
	candidates_catch_up(steering->router);
	for (uint32_t i = 0; steering->agent && i < steering->n_groups; i++)
		moves_resume(steering, &steering->groups[i]);
	wake(steering);
}

static void on_view_changed(void *context)
{
	const struct steer *steering = context;
	struct topology *topology = steering->router->topology;
	const uint64_t now_us = clock_now_us();

	for (uint32_t i = 0; i < topology->network->graph.n_links; i++) {
		const struct lb_agent_link link = lb_agent_link(steering->agent, i, now_us);

		topology_set_failed(topology, i, link.failed);
		topology_set_mtu(topology, i, (uint16_t)MIN(link.mtu, UINT16_MAX));
	}
}

/* Without `changed`, all have. */
static void on_links_changed(void *context, const bool *changed)
{
	struct steer *steering = context;
	const struct topology *topology = steering->router->topology;

	for (uint32_t i = 0; steering->agent && i < topology->network->graph.n_links; i++) {
		const struct topology_link *link = &topology->links[i];

		if (changed && !changed[i])
			continue;
		if (topology_is_own(topology, i))
			lb_agent_set_link(steering->agent, i,
			                  link->failed || link->nexthop == CONFIG_NONE, link->mtu);
		lb_agent_set_drained(steering->agent, i, link->drained);
	}
	wake(steering);
}

static uint64_t interval_us(const struct steer *steering)
{
	const struct router *router = steering->router;
	uint64_t shortest_us = UINT64_MAX;

	if (router->flood)
		return lb_flood_settings(router->flood)->interval_us;
	for (uint32_t i = 0; i < steering->n_groups; i++)
		shortest_us = MIN(shortest_us,
		                  router->config->groups[steering->groups[i].group].interval_us);
	return shortest_us;
}

static int create_agent(struct steer *steering)
{
	const struct topology *topology = steering->router->topology;
	const struct lb_graph *graph = &topology->network->graph;
	uint32_t *node_ids = calloc(graph->n_nodes, sizeof(*node_ids));
	uint32_t *link_keys = calloc(graph->n_links + 1, sizeof(*link_keys));
	uint32_t *reverse = calloc(graph->n_links + 1, sizeof(*reverse));
	struct lb_agent_demand *demands = calloc(steering->n_groups + 1, sizeof(*demands));
	const struct lb_agent_setup setup = {
		.graph = graph,
		.node_ids = node_ids,
		.link_keys = link_keys,
		.reverse = reverse,
		.self = topology->node,
		.demands = demands,
		.n_demands = steering->n_groups,
		.flood = steering->router->flood,
		.interval_us = interval_us(steering),
		.hooks = {steering, demands_measure, moves_decide, on_view_changed},
	};
	int error = -ENOMEM;

	if (node_ids && link_keys && reverse && demands) {
		for (uint32_t i = 0; i < graph->n_nodes; i++)
			node_ids[i] = topology_node_key(topology, i);
		for (uint32_t i = 0; i < graph->n_links; i++) {
			link_keys[i] = topology_link_key(topology, i).link;
			reverse[i] = topology->network->links[i].reverse;
		}
		demands_describe(steering, demands);
		error = lb_agent_create(&setup, clock_now_us(), &steering->agent);
	}
	free(demands);
	free(reverse);
	free(link_keys);
	free(node_ids);
	return error;
}

/* It takes over the paths that are in force. */
static int start_agent(struct steer *steering)
{
	int error = create_agent(steering);

	if (error)
		return error;
	for (uint32_t i = 0; i < steering->n_groups; i++) {
		steering->groups[i].waiting = false;
		demands_tell_route(steering, &steering->groups[i]);
	}
	on_links_changed(steering, NULL);
	return 0;
}

static void on_replaced(void *context, const struct topology_replacement *replacement)
{
	struct steer *steering = context;

	(void)replacement;
	steering->job_is_orphan = solver_busy(steering->solver);
	lb_agent_free(steering->agent);
	steering->agent = NULL;

	int error = start_agent(steering);

	if (error)
		log_error("groups keep their paths until the network next changes: %s",
		          strerror(-error));
}

static int subscribe(struct steer *steering)
{
	struct router *router = steering->router;
	int error = bindings_subscribe(router, on_bindings, steering);

	steering->subscriber = (struct topology_subscriber){
		.links_changed = on_links_changed, .replaced = on_replaced, .context = steering};
	topology_subscribe(router->topology, &steering->subscriber);
	for (unsigned topic = 0; router->flood && !error && topic < LB_TOPICS; topic++)
		error = lb_flood_subscribe(router->flood, topic, on_record, steering);
	return error;
}

int steer_start(struct router *router, struct event_base *events)
{
	const struct router_config *config = router->config;
	uint32_t n_groups = 0;

	for (uint32_t i = 0; i < config->n_groups; i++)
		n_groups += demands_include(config, &config->groups[i]);
	if (!router->topology || (!router->flood && n_groups == 0))
		return 0;

	struct steer *steering = router->steering = calloc(1, sizeof(*steering));

	if (!steering)
		return -ENOMEM;
	steering->router = router;
	steering->offered = calloc(config->n_ports + 1, sizeof(*steering->offered));
	steering->groups = calloc(n_groups + 1, sizeof(*steering->groups));
	steering->timer = evtimer_new(events, on_timer, steering);
	if (!steering->offered || !steering->groups || !steering->timer)
		return -ENOMEM;
	for (uint32_t i = 0; i < config->n_groups; i++) {
		if (!demands_include(config, &config->groups[i]))
			continue;
		steering->groups[steering->n_groups].group = i;
		steering->groups[steering->n_groups].demand = steering->n_groups;
		steering->n_groups++;
	}

	int error = solver_start(events, on_solved, steering, &steering->solver);

	if (!error)
		error = subscribe(steering);
	if (error)
		return error;
	if (router->flood)
		candidates_refresh(router); /* binding labels allow longer paths */
	return start_agent(steering);
}

void steer_free(struct router *router)
{
	struct steer *steering = router ? router->steering : NULL;

	if (!steering)
		return;
	if (router->flood)
		lb_flood_unsubscribe(router->flood, steering);
	bindings_unsubscribe(router, steering);
	topology_unsubscribe(router->topology, &steering->subscriber);
	solver_free(steering->solver);
	lb_agent_free(steering->agent);
	if (steering->timer)
		event_free(steering->timer);
	free(steering->groups);
	free(steering->offered);
	free(steering);
	router->steering = NULL;
}

const struct lb_agent *steer_agent(const struct router *router)
{
	return router->steering ? router->steering->agent : NULL;
}

struct lb_agent_link steer_link(const struct router *router, uint32_t index)
{
	const struct topology_link *known = &router->topology->links[index];
	struct lb_agent_link link = {.reporter = LB_NONE,
	                             .failed = known->failed,
	                             .drained = known->drained,
	                             .mtu = known->mtu};

	if (steer_agent(router))
		return lb_agent_link(steer_agent(router), index, clock_now_us());
	if (known->nexthop != CONFIG_NONE) {
		const struct rate *offered =
			&router->ports[router->nexthops[known->nexthop].port].offered;

		link.source = LB_AGENT_OWN;
		link.reporter = router->topology->node;
		link.age_us = clock_now_us() - offered->at_us;
		link.load_bps = offered->bps;
	}
	return link;
}

int steer_feed(struct router *router, uint32_t link, double load_bps, bool failed,
               uint64_t lifetime_us)
{
	const uint64_t now_us = clock_now_us();

	wake(router->steering);
	return lb_agent_feed(router->steering->agent, link, load_bps, failed, now_us,
	                     lifetime_us ? now_us + lifetime_us : 0);
}
