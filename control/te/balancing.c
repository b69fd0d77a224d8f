#include "control/te/balancing.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>

#include "control/te/domain.h"
#include "lb/partition.h"

/* A list, with one entry for each domain. */
struct balancing {
	struct domain *domain;
	struct event *timer;
	uint64_t interval_us, last_round_us;
	struct balancing *next;
};

static void join_nexthop(struct lb_partition *partition, const struct router_config *config,
                         uint32_t group, uint32_t nexthop)
{
	uint32_t port = config->nexthops[nexthop].port;

	lb_partition_join(partition, group, port);
	if (config->ports[port].parent != CONFIG_NONE)
		lb_partition_join(partition, group, config->ports[port].parent);
}

/* A computed LSP may be rerouted to any of the router's links. */
static void join_ports(struct lb_partition *partition, const struct router_config *config,
                       uint32_t group)
{
	bool any_computed = false;

	for (uint32_t i = 0; i < config->groups[group].n_members; i++) {
		const struct config_lsp *lsp = &config->lsps[config->groups[group].members[i].lsp];

		if (lsp->target.kind == CONFIG_TARGET_COMPUTED)
			any_computed = true;
		else
			join_nexthop(partition, config, group, lsp->target.index);
	}
	if (!any_computed)
		return;

	const struct lb_graph *graph = &config->network->graph;

	for (uint32_t i = graph->out_start[config->node]; i < graph->out_start[config->node + 1];
	     i++) {
		if (config->link_nexthops[graph->out[i]] != CONFIG_NONE)
			join_nexthop(partition, config, group,
			             config->link_nexthops[graph->out[i]]);
	}
}

static void on_timer(evutil_socket_t fd, short what, void *argument)
{
	struct balancing *entry = argument;
	uint64_t now_us = clock_now_us();

	(void)fd;
	(void)what;
	/* A timer that was late fires again early, and so short a round would measure only noise.
	 */
	if (now_us - entry->last_round_us < entry->interval_us / 2)
		return;
	entry->last_round_us = now_us;
	domain_round(entry->domain, now_us);
}

static int add_domain(struct router *router, struct event_base *events,
                      const struct lb_partition *partition, uint32_t set, struct balancing **list)
{
	uint32_t first_group = partition->first_item[set], first_port = partition->first_key[set];
	struct balancing *entry = calloc(1, sizeof(*entry));

	if (!entry)
		return -ENOMEM;
	entry->next = *list;
	entry->last_round_us = clock_now_us();
	*list = entry;

	int error = domain_create(
		router, &partition->items[first_group],
		partition->first_item[set + 1] - first_group, &partition->keys[first_port],
		partition->first_key[set + 1] - first_port, entry->last_round_us, &entry->domain);

	if (error)
		return error;
	entry->interval_us = domain_interval_us(entry->domain);

	struct timeval interval = timeval_of(entry->interval_us);

	entry->timer = event_new(events, -1, EV_PERSIST, on_timer, entry);
	return entry->timer && event_add(entry->timer, &interval) == 0 ? 0 : -ENOMEM;
}

int balancing_start(struct router *router, struct event_base *events, struct balancing **list)
{
	const struct router_config *config = router->config;
	struct lb_partition partition;
	int error = lb_partition_init(&partition, config->n_groups, config->n_ports);

	if (error)
		return error;
	for (uint32_t i = 0; i < config->n_groups; i++) {
		if (config->groups[i].balance != CONFIG_BALANCE_STATIC)
			join_ports(&partition, config, i);
	}
	lb_partition_finish(&partition);
	for (uint32_t set = 0; !error && set < partition.n_sets; set++) {
		uint32_t group = partition.items[partition.first_item[set]];

		if (config->groups[group].balance != CONFIG_BALANCE_STATIC)
			error = add_domain(router, events, &partition, set, list);
	}
	lb_partition_release(&partition);
	return error;
}

void balancing_free(struct balancing *list)
{
	while (list) {
		struct balancing *next = list->next;

		if (list->timer)
			event_free(list->timer);
		domain_free(list->domain);
		free(list);
		list = next;
	}
}
