#include "control/te/balancing.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "control/tables/groups.h"
#include "control/te/domain.h"
#include "control/te/rate.h"
#include "lb/partition.h"

/* A list, with one entry for each domain. */
struct schedule {
	struct domain *domain;
	struct event *timer;
	bool offbeat; /* its timer is set to what was left of a round */
	struct schedule *next;
};

struct balancing {
	struct router *router;
	const struct router_config *config; /* only while it is being made */
	struct event_base *events;
	struct schedule *schedules;
	struct domain_seat *seats; /* of the former groups, from preparing to committing */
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
	struct schedule *entry = argument;
	const uint64_t interval_us = domain_interval_us(entry->domain), now_us = clock_now_us();
	const struct timeval interval = timeval_of(interval_us);

	(void)fd;
	(void)what;
	if (entry->offbeat)
		entry->offbeat = event_add(entry->timer, &interval) != 0;
	if (!rate_period_too_short(now_us - domain_round_start_us(entry->domain), interval_us))
		domain_round(entry->domain, now_us);
}

static int add_domain(struct balancing *balancing, const struct lb_partition *partition,
                      const uint32_t *groups, uint32_t set)
{
	uint32_t first_group = partition->first_item[set], first_port = partition->first_key[set];
	struct schedule *entry = calloc(1, sizeof(*entry));

	if (!entry)
		return -ENOMEM;
	entry->next = balancing->schedules;
	balancing->schedules = entry;

	int error = domain_create(balancing->router, balancing->config, &groups[first_group],
	                          partition->first_item[set + 1] - first_group,
	                          &partition->keys[first_port],
	                          partition->first_key[set + 1] - first_port, &entry->domain);

	if (error)
		return error;

	struct timeval interval = timeval_of(domain_interval_us(entry->domain));

	entry->timer = event_new(balancing->events, -1, EV_PERSIST, on_timer, entry);
	return entry->timer && event_add(entry->timer, &interval) == 0 ? 0 : -ENOMEM;
}

/* Makes domains of groups that run the same algorithm, by the ports that they may share. */
static int add_domains(struct balancing *balancing, const struct config_group **alike,
                       uint32_t n_alike)
{
	const struct router_config *config = balancing->config;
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
		error = add_domain(balancing, &partition, groups, set);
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

static int add_all_domains(struct balancing *balancing)
{
	const struct router_config *config = balancing->config;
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
		error = add_domains(balancing, &sorted[first], end - first);
		first = end;
	}
	free(sorted);
	return error;
}

static int create(struct router *router, const struct router_config *config,
                  struct event_base *events, struct balancing **balancing)
{
	*balancing = malloc(sizeof(**balancing));
	if (!*balancing)
		return -ENOMEM;
	**balancing = (struct balancing){.router = router, .config = config, .events = events};
	return add_all_domains(*balancing);
}

int balancing_start(struct router *router, struct event_base *events, struct balancing **balancing)
{
	int error = create(router, router->config, events, balancing);

	if (error)
		return error;
	for (struct schedule *entry = (*balancing)->schedules; entry; entry = entry->next)
		domain_begin(entry->domain, clock_now_us());
	return 0;
}

void balancing_free(struct balancing *balancing)
{
	for (struct schedule *entry; balancing && (entry = balancing->schedules);) {
		balancing->schedules = entry->next;
		if (entry->timer)
			event_free(entry->timer);
		domain_free(entry->domain);
		free(entry);
	}
	if (balancing)
		free(balancing->seats);
	free(balancing);
}

int balancing_prepare(struct router *router, const struct succession *succession,
                      struct event_base *events, struct balancing **next)
{
	int error = create(router, succession->next, events, next);

	if (error)
		return error;
	(*next)->seats = calloc(succession->former->n_groups + 1, sizeof(struct domain_seat));
	return (*next)->seats ? 0 : -ENOMEM;
}

/* The two change places, and the round ends when it would have. */
static void go_on_with(struct schedule *entry, struct domain *twin, struct balancing *former,
                       uint64_t now_us)
{
	const uint64_t due_us = domain_round_start_us(twin) + domain_interval_us(twin);
	const struct timeval wait = timeval_of(MAX(due_us, now_us + 1) - now_us);

	for (struct schedule *before = former->schedules; before; before = before->next) {
		if (before->domain == twin) {
			before->domain = entry->domain;
			break;
		}
	}
	entry->domain = twin;
	entry->offbeat = true;
	event_add(entry->timer, &wait);
}

void balancing_commit(struct balancing *next, struct balancing *former,
                      const struct succession *succession)
{
	for (struct schedule *entry = former->schedules; entry; entry = entry->next)
		domain_list_seats(entry->domain, next->seats);
	for (uint32_t i = 0; i < succession->next->n_groups; i++)
		next->router->groups[i].balanced = NULL;
	for (struct schedule *entry = next->schedules; entry; entry = entry->next) {
		const uint64_t now_us = clock_now_us();
		struct domain *heir =
			domain_succeed(entry->domain, succession, next->seats, now_us);

		if (heir != entry->domain)
			go_on_with(entry, heir, former, now_us);
	}
	free(next->seats);
	next->seats = NULL;
	balancing_free(former);
}
