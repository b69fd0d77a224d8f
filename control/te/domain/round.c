/*
 * A domain's round.
 */
#include <string.h>

#include "control/log.h"
#include "control/steer/steer.h"
#include "control/tables/groups.h"
#include "control/tables/interfaces.h"
#include "control/tables/lsps.h"
#include "control/te/domain/state.h"
#include "dataplane/totals.h"

void domain_read_counters(struct domain *domain)
{
	const struct router *router = domain->router;

	for (uint32_t i = 0; i < domain->n_ports; i++) {
		struct domain_port *port = &domain->ports[i];
		uint64_t bytes = totals_interface(router->dataplane, port->index).offered.bytes;

		domain->links[i].capacity_bps = port_bandwidth_bps(router, port->index);
		domain->links[i].offered_bytes = bytes - port->offered_bytes;
		port->offered_bytes = bytes;
	}
	for (uint32_t i = 0; i < domain->n_groups; i++) {
		struct domain_group *group = &domain->groups[i];

		tally_read(&group->tally, router, group->index);
		lag_measure(&group->lag, router, group->index, group->tally.round_bytes);
	}
}

/* Just after a change, an LSP that is about to go down may still be on a port of no member's. */
static void add_link(const struct domain *domain, struct lb_member *member, uint32_t port)
{
	uint32_t link = 0;

	while (link < domain->n_ports && domain->ports[link].index != port)
		link++;
	if (link < domain->n_ports)
		member->links[member->n_links++] = link;
	else
		member->dead = true;
}

/* A sub-port shares its parent's link, and is a link itself only if it has a bandwidth. */
static void find_links(const struct domain *domain, uint32_t lsp, struct lb_member *member)
{
	const struct router_config *config = domain->router->config;
	uint32_t nexthop = domain->router->lsps[lsp].nexthop;

	member->n_links = 0;
	if (nexthop == CONFIG_NONE)
		return;

	uint32_t index = domain->router->nexthops[nexthop].port;
	const struct config_port *port = &config->ports[index];

	if (port->parent == CONFIG_NONE || port->bandwidth_bps > 0)
		add_link(domain, member, index);
	if (port->parent != CONFIG_NONE)
		add_link(domain, member, port->parent);
}

/* The router can't see beyond the next hop of an LSP that it didn't compute. */
static uint32_t count_hops(const struct router *router, uint32_t lsp)
{
	const struct lb_path *path = lsp_path(router, lsp);

	return path ? path->n_links : 1;
}

/* Whether `load_bps` on a link of `capacity_bps` is more than the sample's utilization. */
static bool is_busier(double load_bps, double capacity_bps, const struct lb_link_sample *sample,
                      double elapsed_s)
{
	return load_bps * sample->capacity_bps >
	       8 * (double)sample->offered_bytes / elapsed_s * capacity_bps;
}

static struct lb_link_sample sample_path(const struct domain *domain, const struct lb_path *path,
                                         const struct lb_member *member, double elapsed_s)
{
	const struct lb_link *links = domain->router->topology->network->graph.links;
	struct lb_link_sample busiest = domain->links[member->links[0]];
	bool stale = false;

	for (uint32_t i = 1; i < path->n_links; i++) {
		const struct lb_agent_link link = steer_link(domain->router, path->links[i]);
		const double capacity_bps = links[path->links[i]].capacity_bps;

		stale |= link.stale;
		if (link.source != LB_AGENT_UNKNOWN &&
		    is_busier(link.load_bps, capacity_bps, &busiest, elapsed_s))
			busiest = (struct lb_link_sample){
				.capacity_bps = capacity_bps,
				.offered_bytes = (uint64_t)(link.load_bps * elapsed_s / 8)};
	}
	busiest.missing = stale;
	return busiest;
}

static void show_whole_paths(struct domain *domain, uint32_t position, uint64_t elapsed_us)
{
	const struct domain_group *group = &domain->groups[position];
	const struct config_group *config = &domain->router->config->groups[group->index];

	for (uint32_t i = 0; group->first_path_link != LB_NONE && i < config->n_members; i++) {
		struct lb_member *member = &domain->balanced[position].members[i];
		const struct lb_path *path = lsp_path(domain->router, config->members[i].lsp);
		const uint32_t link = group->first_path_link + i;

		if (member->n_links == 0)
			continue;
		domain->links[link] =
			sample_path(domain, path, member, (double)elapsed_us / US_PER_SECOND);
		member->links[0] = link;
		member->n_links = 1;
	}
}

static void describe_group(struct domain *domain, uint32_t position)
{
	struct domain_group *group = &domain->groups[position];
	const struct config_group *config = &domain->router->config->groups[group->index];

	group_read_buckets(domain->router, group->index, &group->buckets);
	for (uint32_t i = 0; i < config->n_members; i++) {
		struct lb_member *member = &domain->balanced[position].members[i];
		uint32_t carrier = lsp_carrier(domain->router, config->members[i].lsp);

		member->weight = config->members[i].weight;
		member->dead = !group_member_alive(&domain->router->groups[group->index], i);
		member->hops = count_hops(domain->router, carrier);
		find_links(domain, carrier, member);
	}
}

/* The balancer takes each bucket to be where its table has it. */
static void discount_lag(struct domain *domain, uint32_t position)
{
	const struct lb_group *balanced = &domain->balanced[position];

	for (uint32_t m = 0; m < balanced->n_members; m++) {
		for (uint32_t i = 0; i < balanced->members[m].n_links; i++) {
			struct lb_link_sample *link = &domain->links[balanced->members[m].links[i]];

			link->offered_bytes =
				lag_correct(&domain->groups[position].lag, m, link->offered_bytes);
		}
	}
}

static void apply_group(struct domain *domain, uint32_t position)
{
	struct domain_group *planned = &domain->groups[position];
	const struct lb_group *balanced = &domain->balanced[position];
	struct router *router = domain->router;
	struct group *group = &router->groups[planned->index];

	group->rounds++;
	if (balanced->report.moved_buckets > 0 && router->restraint.mode == MODE_ACTIVE) {
		struct lb_buckets old;

		group_read_buckets(router, planned->index, &old);

		int error = group_publish(router, planned->index, &planned->buckets);

		if (error) {
			log_error("group %s: keeps its old split: %s",
			          router->config->groups[planned->index].name, strerror(-error));
			return;
		}
		for (uint32_t i = 0; i < balanced->n_members; i++)
			group->members[i].weight = balanced->members[i].share;
		tally_count_move(&planned->tally, router, planned->index, &old);
	}
	if (router->restraint.mode != MODE_FROZEN)
		decisions_log(router, planned->index, balanced, domain->read_at_us, &planned->said);
}

void domain_round(struct domain *domain, uint64_t now_us)
{
	const struct restraint *restraint = &domain->router->restraint;
	uint64_t elapsed_us = now_us - domain->read_at_us;

	/* A frozen balancer goes on measuring, so that it is ready when it thaws. */
	lb_balancer_limit(domain->balancer,
	                  restraint->mode == MODE_FROZEN ? 0 : restraint->max_move);
	domain_read_counters(domain);
	domain->read_at_us = now_us;
	for (uint32_t i = 0; i < domain->n_groups; i++) {
		describe_group(domain, i);
		discount_lag(domain, i);
	}
	for (uint32_t i = 0; i < domain->n_groups; i++)
		show_whole_paths(domain, i, elapsed_us);

	int error =
		lb_balancer_round(domain->balancer, elapsed_us, domain->links, domain->balanced);

	if (error)
		log_error("group %s: a round was skipped: %s",
		          domain->router->config->groups[domain->groups[0].index].name,
		          strerror(-error));
	for (uint32_t i = 0; !error && i < domain->n_groups; i++)
		apply_group(domain, i);
}
