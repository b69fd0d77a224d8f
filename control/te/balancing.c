#include "control/te/balancing.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>

#include "control/tables/groups.h"
#include "control/te/domain.h"
#include "control/te/rate.h"
#include "lb/partition.h"

/* A list, with one entry for each domain. */
struct balancing {
	struct domain *domain;
	struct event *timer;
	uint64_t interval_us, last_round_us;
	struct balancing *next;
};

static void join_nexthop(struct lb_partition *partition, const struct router_config *config,
                         uint32_t item, uint32_t nexthop)
{
	uint32_t port = config->nexthops[nexthop].port;

	lb_partition_join(partition, item, port);
	if (config->ports[port].parent != CONFIG_NONE)
		lb_partition_join(partition, item, config->ports[port].parent);
}

/* Returns false for a computed LSP. */
static bool join_fixed(struct lb_partition *partition, const struct router_config *config,
                       uint32_t item, const struct config_lsp *lsp)
{
	if (lsp->target.kind == CONFIG_TARGET_COMPUTED)
		return false;
	join_nexthop(partition, config, item, lsp->target.index);
	return true;
}

/* A computed LSP may be rerouted to any of the router's links. */
static void join_ports(struct lb_partition *partition, const struct router_config *config,
                       uint32_t item, const struct config_group *group)
{
	bool any_computed = false;

	for (uint32_t i = 0; i < group->n_members; i++) {
		const struct config_lsp *lsp = &config->lsps[group->members[i].lsp];

		any_computed |= !join_fixed(partition, config, item, lsp);
		if (lsp->backup != CONFIG_NONE)
			any_computed |=
				!join_fixed(partition, config, item, &config->lsps[lsp->backup]);
	}
	if (!any_computed)
		return;

	const struct lb_graph *graph = &config->network->graph;

	/* FRR may find a link on any port. */
	for (uint32_t i = 0; config->network_from_frr && i < config->n_ports; i++)
		lb_partition_join(partition, item, i);
	for (uint32_t i = graph->out_start[config->node]; i < graph->out_start[config->node + 1];
	     i++) {
		if (config->link_nexthops[graph->out[i]] != CONFIG_NONE)
			join_nexthop(partition, config, item, config->link_nexthops[graph->out[i]]);
	}
}

static void on_timer(evutil_socket_t fd, short what, void *argument)
{
	struct balancing *entry = argument;
	uint64_t now_us = clock_now_us();

	(void)fd;
	(void)what;
	if (rate_period_too_short(now_us - entry->last_round_us, entry->interval_us))
		return;
	entry->last_round_us = now_us;
	domain_round(entry->domain, now_us);
}

static int add_domain(struct router *router, struct event_base *events,
                      const struct lb_partition *partition, const uint32_t *groups, uint32_t set,
                      struct balancing **list)
{
	uint32_t first_group = partition->first_item[set], first_port = partition->first_key[set];
	struct balancing *entry = calloc(1, sizeof(*entry));

	if (!entry)
		return -ENOMEM;
	entry->next = *list;
	entry->last_round_us = clock_now_us();
	*list = entry;

	int error = domain_create(
		router, &groups[first_group], partition->first_item[set + 1] - first_group,
		&partition->keys[first_port], partition->first_key[set + 1] - first_port,
		entry->last_round_us, &entry->domain);

	if (error)
		return error;
	entry->interval_us = domain_interval_us(entry->domain);

	struct timeval interval = timeval_of(entry->interval_us);

	entry->timer = event_new(events, -1, EV_PERSIST, on_timer, entry);
	return entry->timer && event_add(entry->timer, &interval) == 0 ? 0 : -ENOMEM;
}

/* Makes domains of groups that run the same algorithm, by the ports that they may share. */
static int add_domains(struct router *router, struct event_base *events,
                       const struct config_group **alike, uint32_t n_alike, struct balancing **list)
{
	const struct router_config *config = router->config;
	uint32_t *groups =
		calloc(n_alike, sizeof(*groups)); /* in the order of the partition's items */
	struct lb_partition partition;
	int error = groups ? lb_partition_init(&partition, n_alike, config->n_ports) : -ENOMEM;

	if (error) {
		free(groups);
		return error;
	}
	for (uint32_t i = 0; i < n_alike; i++)
		join_ports(&partition, config, i, alike[i]);
	lb_partition_finish(&partition);
	for (uint32_t i = 0; i < n_alike; i++)
		groups[i] = (uint32_t)(alike[partition.items[i]] - config->groups);
	for (uint32_t set = 0; !error && set < partition.n_sets; set++)
		error = add_domain(router, events, &partition, groups, set, list);
	lb_partition_release(&partition);
	free(groups);
	return error;
}

static int compare_algorithms(const struct config_group *a, const struct config_group *b)
{
	int order = strcmp(a->splitter->name, b->splitter->name);

	for (size_t i = 0; order == 0 && i < LB_MAX_SPLIT_PARAMETERS; i++)
		order = (a->parameters[i] > b->parameters[i]) -
		        (a->parameters[i] < b->parameters[i]);
	return order;
}

static int by_algorithm_then_index(const void *first, const void *second)
{
	const struct config_group *a = *(const struct config_group *const *)first;
	const struct config_group *b = *(const struct config_group *const *)second;
	int order = compare_algorithms(a, b);

	return order ? order : (a > b) - (a < b);
}

int balancing_start(struct router *router, struct event_base *events, struct balancing **list)
{
	const struct router_config *config = router->config;
	const struct config_group **sorted =
		calloc(config->n_groups + 1, sizeof(struct config_group *));
	uint32_t n_sorted = 0;
	int error = 0;

	if (!sorted)
		return -ENOMEM;
	for (uint32_t i = 0; i < config->n_groups; i++) {
		if (config->groups[i].splitter && !group_is_steered(config, &config->groups[i]))
			sorted[n_sorted++] = &config->groups[i];
	}
	qsort(sorted, n_sorted, sizeof(struct config_group *), by_algorithm_then_index);
	for (uint32_t first = 0, end = 1; !error && end <= n_sorted; end++) {
		if (end < n_sorted && compare_algorithms(sorted[first], sorted[end]) == 0)
			continue;
		error = add_domains(router, events, &sorted[first], end - first, list);
		first = end;
	}
	free(sorted);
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
