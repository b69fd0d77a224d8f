/*
 * What the files of this folder share.
 */
#ifndef SHUNT_CONTROL_TE_DOMAIN_STATE_H
#define SHUNT_CONTROL_TE_DOMAIN_STATE_H

#include "control/te/decisions.h"
#include "control/te/domain.h"
#include "control/te/lag.h"
#include "control/te/tally.h"

struct domain_port {
	uint32_t index;
	uint64_t offered_bytes; /* at the last reading */
};

struct domain_group {
	uint32_t index;
	struct decisions_said said;
	struct lb_buckets buckets;
	struct tally tally;
	struct lag lag;
	uint32_t first_path_link; /* or LB_NONE: see sees_whole_paths() */
};

struct domain {
	struct router *router;
	const struct lb_splitter *splitter;
	double parameters[LB_MAX_SPLIT_PARAMETERS];
	struct lb_balancer *balancer;
	uint64_t interval_us, read_at_us;

	uint32_t n_ports, n_groups, n_links; /* the links are the ports, and then whole paths */
	struct domain_port *ports;
	struct domain_group *groups;
	/* The same, as the balancer takes them. */
	struct lb_link_sample *links;
	struct lb_group *balanced;
};

void domain_read_counters(struct domain *domain);

#endif
