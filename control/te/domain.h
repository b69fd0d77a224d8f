/*
 * A domain is a set of groups that may share a port, and have the same algorithm and parameters.
 * They are balanced together, in rounds: counters, then lb/, then new tables.
 *
 * For the control thread alone.
 */
#ifndef SHUNT_CONTROL_TE_DOMAIN_H
#define SHUNT_CONTROL_TE_DOMAIN_H

#include "control/router.h"

struct domain;

/* Where a group is balanced. */
struct domain_seat {
	struct domain *domain; /* NULL if nowhere */
	uint32_t position;
};

/*
 * For groups of `config`, which need not be in force yet. Both lists ascend, and are copied. It
 * does nothing until it has begun.
 */
int domain_create(struct router *router, const struct router_config *config, const uint32_t *groups,
                  uint32_t n_groups, const uint32_t *ports, uint32_t n_ports,
                  struct domain **domain);
/* Its groups' `balanced` then points at nothing. */
void domain_free(struct domain *domain);

/* Once its configuration is in force. The first round measures from `now_us`. */
void domain_begin(struct domain *domain, uint64_t now_us);

/* Fills in the seats of its groups, which are indexed as in its configuration. */
void domain_list_seats(struct domain *domain, struct domain_seat *seats);
/*
 * In place of beginning, given the seats of the former configuration's groups. If a former domain
 * is just like this one, returns that, ready to go on in the middle of its round. Otherwise this
 * one takes over what the others have learned, begins, and is returned.
 */
struct domain *domain_succeed(struct domain *domain, const struct succession *succession,
                              const struct domain_seat *seats, uint64_t now_us);

/* The shortest of its groups'. */
uint64_t domain_interval_us(const struct domain *domain);
/* When its present round began. */
uint64_t domain_round_start_us(const struct domain *domain);

void domain_round(struct domain *domain, uint64_t now_us);

#endif
