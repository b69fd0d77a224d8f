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

/* Both lists ascend, and are copied. The first round measures from `now_us`. */
int domain_create(struct router *router, const uint32_t *groups, uint32_t n_groups,
                  const uint32_t *ports, uint32_t n_ports, uint64_t now_us, struct domain **domain);
void domain_free(struct domain *domain);

/* The shortest of its groups'. */
uint64_t domain_interval_us(const struct domain *domain);

void domain_round(struct domain *domain, uint64_t now_us);

#endif
