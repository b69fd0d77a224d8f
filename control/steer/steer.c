#include "control/steer/steer.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "control/bindings/bindings.h"
#include "control/helper.h"
#include "control/log.h"
#include "control/steer/candidates.h"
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
		helper_busy(steering->solver) ? NULL : lb_agent_take_job(steering->agent);
	uint64_t now_us = clock_now_us();
	const struct timeval wait = timeval_of(due_us - MIN(due_us, now_us));

	if (job)
		helper_begin(steering->solver, job);
	event_add(steering->timer, &wait);
	topology_announce(router->topology);
}

static void solve(void *job)
{
	lb_agent_job_solve(job);
}

static void discard(void *job)
{
	lb_agent_job_free(job);
}

static void on_solved(void *context, void *job)
{
	struct steer *steering = context;

	if (steering->job_is_orphan)
		lb_agent_job_free(job);
	else
		lb_agent_finish_job(steering->agent, job, clock_now_us());
	steering->job_is_orphan = false;
	wake(steering);
}

static const struct helper_trade solving = {"solver", solve, on_solved, discard};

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

static int create_agent(struct steer *steering, struct lb_agent **agent)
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
		error = lb_agent_create(&setup, clock_now_us(), agent);
	}
	free(demands);
	free(reverse);
	free(link_keys);
	free(node_ids);
	return error;
}

static void dismiss(struct steer *steering, struct lb_agent *agent)
{
	steering->job_is_orphan = helper_busy(steering->solver);
	lb_agent_free(agent);
	for (uint32_t i = 0; i < steering->n_groups; i++)
		steering->groups[i].waiting = false;
}

/* For the topology and the groups in force. A new agent takes over their paths. */
static int renew_agent(struct steer *steering)
{
	struct lb_agent *former = steering->agent, *agent = NULL;
	int error = create_agent(steering, &agent);

	if (agent && former && lb_agent_is_alike(agent, former)) {
		lb_agent_free(agent);
		agent = former;
	}
	steering->agent = agent;
	for (uint32_t i = 0; agent && i < steering->n_groups; i++)
		demands_tell_route(steering, &steering->groups[i]);
	if (former && former != agent) {
		if (agent)
			lb_agent_inherit(agent, former);
		dismiss(steering, former);
	}
	on_links_changed(steering, NULL);
	return error;
}

static void on_replaced(void *steering, const struct topology_replacement *replacement)
{
	int error = renew_agent(steering);

	(void)replacement;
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

static void unsubscribe(struct steer *steering)
{
	struct router *router = steering->router;

	if (router->flood)
		lb_flood_unsubscribe(router->flood, steering);
	bindings_unsubscribe(router, steering);
	topology_unsubscribe(router->topology, &steering->subscriber);
}

/* While another is running, this one only brings it the list of groups. */
static int create(struct router *router, const struct router_config *config,
                  struct event_base *events, struct steer **result)
{
	uint32_t n_groups = 0;

	*result = NULL;
	for (uint32_t i = 0; i < config->n_groups; i++)
		n_groups += demands_include(config, &config->groups[i]);
	if (!config->network || (!config->reports.enabled && n_groups == 0))
		return 0;

	struct steer *steering = *result = calloc(1, sizeof(*steering));

	if (!steering)
		return -ENOMEM;
	steering->router = router;
	steering->groups = calloc(n_groups + 1, sizeof(*steering->groups));
	if (!steering->groups)
		return -ENOMEM;
	for (uint32_t i = 0; i < config->n_groups; i++) {
		if (!demands_include(config, &config->groups[i]))
			continue;
		steering->groups[steering->n_groups].group = i;
		steering->groups[steering->n_groups].demand = steering->n_groups;
		steering->n_groups++;
	}
	if (router->steering)
		return 0;
	steering->offered = calloc(config->n_ports + 1, sizeof(*steering->offered));
	steering->timer = evtimer_new(events, on_timer, steering);
	if (!steering->offered || !steering->timer)
		return -ENOMEM;
	return helper_start(events, &solving, steering, &steering->solver);
}

int steer_start(struct router *router, struct event_base *events)
{
	struct steer *steering;
	int error = create(router, router->config, events, &steering);

	router->steering = steering;
	if (!error && steering)
		error = subscribe(steering);
	if (error || !steering)
		return error;
	if (router->flood)
		candidates_refresh(router); /* binding labels allow longer paths */
	return renew_agent(steering);
}

void steer_discard(struct steer *steering)
{
	if (!steering)
		return;
	helper_free(steering->solver);
	lb_agent_free(steering->agent);
	if (steering->timer)
		event_free(steering->timer);
	free(steering->groups);
	free(steering->offered);
	free(steering);
}

void steer_free(struct router *router)
{
	if (!router || !router->steering)
		return;
	unsubscribe(router->steering);
	steer_discard(router->steering);
	router->steering = NULL;
}

int steer_prepare(struct router *router, const struct succession *succession,
                  struct event_base *events, struct steer **next)
{
	return create(router, succession->next, events, next);
}

void steer_leave(struct router *router, bool forget)
{
	struct steer *steering = router->steering;

	if (!steering)
		return;
	unsubscribe(steering);
	if (!forget)
		return;
	dismiss(steering, steering->agent);
	steering->agent = NULL;
	for (uint32_t i = 0; i < router->topology->network->graph.n_links; i++) {
		topology_set_failed(router->topology, i, false);
		topology_set_mtu(router->topology, i, 0);
	}
}

int steer_commit(struct router *router, struct steer *next, const struct succession *succession)
{
	if (!next) {
		steer_free(router);
		return 0;
	}

	struct steer *steering = router->steering ?: next;

	demands_inherit(next, router->steering, succession);
	if (steering != next) {
		struct steered *former = steering->groups;

		steering->groups = next->groups;
		steering->n_groups = next->n_groups;
		next->groups = former;
		steer_discard(next);
	}
	router->steering = steering;

	int error = subscribe(steering);

	return renew_agent(steering) ?: error;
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
