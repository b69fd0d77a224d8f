/*
 * Making a domain, and handing one's knowledge on to the next.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "control/te/domain/state.h"

/*
 * The algorithms that go by steps judge a path by its busiest link. Where the router has chosen the
 * paths, each is shown to them as a link of its own, with the load of that one.
 */
static bool sees_whole_paths(const struct config_group *group)
{
	return group->to && !group->splitter->solves;
}

static int add_group(struct domain *domain, const struct config_group *config, uint32_t index)
{
	struct domain_group *group = &domain->groups[domain->n_groups];
	struct lb_group *balanced = &domain->balanced[domain->n_groups++];

	group->index = index;
	group->first_path_link = LB_NONE;
	if (sees_whole_paths(config)) {
		group->first_path_link = domain->n_links;
		domain->n_links += config->n_members;
	}
	domain->interval_us = MIN(domain->interval_us, config->interval_us);
	balanced->buckets = &group->buckets;
	balanced->bucket_bytes = group->tally.round_bytes;
	balanced->report.state = LB_GROUP_IDLE;
	balanced->n_members = config->n_members;
	balanced->members = calloc(balanced->n_members, sizeof(*balanced->members));
	return balanced->members ? 0 : -ENOMEM;
}

int domain_create(struct router *router, const struct router_config *config, const uint32_t *groups,
                  uint32_t n_groups, const uint32_t *ports, uint32_t n_ports,
                  struct domain **result)
{
	const struct config_group *first = &config->groups[groups[0]];
	struct domain *domain = malloc(sizeof(*domain));

	if (!domain)
		return -ENOMEM;
	*domain = (struct domain){
		.router = router,
		.splitter = first->splitter,
		.interval_us = UINT64_MAX,
		.n_links = n_ports,
		.ports = calloc(n_ports + 1, sizeof(*domain->ports)),
		.groups = calloc(n_groups, sizeof(*domain->groups)),
		.balanced = calloc(n_groups, sizeof(*domain->balanced)),
	};
	memcpy(domain->parameters, first->parameters, sizeof(domain->parameters));

	int error = domain->ports && domain->groups && domain->balanced ? 0 : -ENOMEM;

	for (uint32_t i = 0; !error && i < n_ports; i++)
		domain->ports[domain->n_ports++].index = ports[i];
	for (uint32_t i = 0; !error && i < n_groups; i++)
		error = add_group(domain, &config->groups[groups[i]], groups[i]);
	domain->links = calloc(domain->n_links + 1, sizeof(*domain->links));
	if (!error)
		error = domain->links
		                ? lb_balancer_create(domain->splitter, domain->parameters,
		                                     domain->n_links, n_groups, &domain->balancer)
		                : -ENOMEM;
	if (error)
		domain_free(domain);
	else
		*result = domain;
	return error;
}

void domain_free(struct domain *domain)
{
	if (!domain)
		return;
	for (uint32_t i = 0; i < domain->n_groups; i++)
		free(domain->balanced[i].members);
	lb_balancer_free(domain->balancer);
	free(domain->balanced);
	free(domain->groups);
	free(domain->links);
	free(domain->ports);
	free(domain);
}

static void attach(struct domain *domain)
{
	for (uint32_t i = 0; i < domain->n_groups; i++) {
		domain->router->groups[domain->groups[i].index].balanced = &domain->balanced[i];
		lag_restart(&domain->groups[i].lag, domain->router, domain->groups[i].index);
	}
}

void domain_begin(struct domain *domain, uint64_t now_us)
{
	attach(domain);
	domain_read_counters(domain);
	domain->read_at_us = now_us;
}

uint64_t domain_interval_us(const struct domain *domain)
{
	return domain->interval_us;
}

uint64_t domain_round_start_us(const struct domain *domain)
{
	return domain->read_at_us;
}

void domain_list_seats(struct domain *domain, struct domain_seat *seats)
{
	for (uint32_t i = 0; i < domain->n_groups; i++)
		seats[domain->groups[i].index] = (struct domain_seat){domain, i};
}

static struct domain_seat former_seat(const struct domain *domain, uint32_t position,
                                      const struct succession *succession,
                                      const struct domain_seat *seats)
{
	const uint32_t former = succession->groups.former[domain->groups[position].index];

	return former == CONFIG_NONE ? (struct domain_seat){0} : seats[former];
}

static bool has_same_setup(const struct domain *a, const struct domain *b)
{
	bool same = a->splitter == b->splitter && a->n_ports == b->n_ports &&
	            a->n_groups == b->n_groups && a->n_links == b->n_links;

	for (size_t i = 0; same && i < LB_MAX_SPLIT_PARAMETERS; i++)
		same = a->parameters[i] == b->parameters[i];
	for (uint32_t i = 0; same && i < a->n_ports; i++)
		same = a->ports[i].index == b->ports[i].index;
	return same;
}

/* Its groups may be in any order. A balancer copes with members that change their links. */
static struct domain *find_twin(const struct domain *domain, const struct succession *succession,
                                const struct domain_seat *seats)
{
	struct domain *twin = former_seat(domain, 0, succession, seats).domain;

	if (!twin || !has_same_setup(domain, twin))
		return NULL;
	for (uint32_t i = 0; i < domain->n_groups; i++) {
		const struct domain_seat seat = former_seat(domain, i, succession, seats);

		if (seat.domain != twin ||
		    twin->balanced[seat.position].n_members != domain->balanced[i].n_members ||
		    (twin->groups[seat.position].first_path_link == LB_NONE) !=
		            (domain->groups[i].first_path_link == LB_NONE))
			return NULL;
	}
	return twin;
}

static void inherit_ports(struct domain *domain, const struct domain *former)
{
	for (uint32_t i = 0, j = 0; i < domain->n_ports; i++) {
		while (j < former->n_ports && former->ports[j].index < domain->ports[i].index)
			j++;
		if (j < former->n_ports && former->ports[j].index == domain->ports[i].index)
			lb_balancer_inherit_link(domain->balancer, i, former->balancer, j);
	}
}

static void inherit_group(struct domain *domain, uint32_t position, struct domain_seat seat)
{
	const struct lb_group *before = &seat.domain->balanced[seat.position];
	struct lb_group *balanced = &domain->balanced[position];

	lb_balancer_inherit_group(domain->balancer, position, seat.domain->balancer, seat.position);
	domain->groups[position].said = seat.domain->groups[seat.position].said;
	if (balanced->n_members != before->n_members)
		return;
	balanced->report = before->report;
	memcpy(balanced->members, before->members, before->n_members * sizeof(*before->members));
}

struct domain *domain_succeed(struct domain *domain, const struct succession *succession,
                              const struct domain_seat *seats, uint64_t now_us)
{
	struct domain *twin = find_twin(domain, succession, seats);

	if (twin) {
		for (uint32_t i = 0; i < twin->n_groups; i++)
			twin->groups[i].index = succession->groups.next[twin->groups[i].index];
		twin->interval_us = domain->interval_us;
		attach(twin);
		return twin;
	}
	for (uint32_t i = 0; i < domain->n_groups; i++) {
		const struct domain_seat seat = former_seat(domain, i, succession, seats);

		if (!seat.domain || seat.domain->splitter != domain->splitter)
			continue;
		inherit_ports(domain, seat.domain);
		inherit_group(domain, i, seat);
	}
	domain_begin(domain, now_us);
	return domain;
}
