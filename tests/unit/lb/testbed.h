/*
 * A simulated router for the balancer's tests: flows in buckets, cross traffic, and counters.
 */
#ifndef SHUNT_TESTS_LB_TESTBED_H
#define SHUNT_TESTS_LB_TESTBED_H

#include "lb/balancer.h"

enum {
	TESTBED_LINKS = 64,
	TESTBED_GROUPS = 4,
	TESTBED_FLOWS = 16384
};

enum arrivals {
	FLUID,   /* counters are exact */
	PACED,   /* each flow sends whole packets at even intervals */
	POISSON, /* or at random */
};

struct flow {
	uint32_t group, bucket;
	double rate_bps;
	double credit; /* packets owed */
};

struct testbed {
	uint64_t seed;
	const char *algorithm; /* `level` at first */
	const double *parameters;
	enum arrivals arrivals;
	double packet_bytes;
	/* The chance, each round, that the groups' sender or the cross traffic's runs up to 20%
	 * late. */
	double stall_chance;
	double lag_s[2];

	uint32_t n_links, n_groups, n_flows;
	struct lb_link_sample links[TESTBED_LINKS];
	struct flow cross[TESTBED_LINKS];
	struct flow flows[TESTBED_FLOWS];
	struct lb_group groups[TESTBED_GROUPS];
	struct lb_member members[TESTBED_GROUPS][LB_MAX_MEMBERS];
	struct lb_buckets tables[TESTBED_GROUPS];
	uint64_t bucket_bytes[TESTBED_GROUPS][LB_BUCKETS];
	struct lb_balancer *balancer;
};

struct testbed *testbed_create(uint64_t seed);
void testbed_free(struct testbed *bed);

void testbed_add_link(struct testbed *bed, double capacity_bps, double cross_bps);
/* A group with one member on each of `n` links from `first_link` on, equally weighted. */
struct lb_group *testbed_add_group(struct testbed *bed, uint32_t first_link, uint32_t n);
/* Flows in random buckets, with sizes equal or Pareto-distributed with shape `tail`. */
void testbed_add_flows(struct testbed *bed, uint32_t group, uint32_t n, double total_bps,
                       double tail);
void testbed_add_flow(struct testbed *bed, uint32_t group, uint32_t bucket, double rate_bps);

/* Sets the counters to those of a round of one second. */
void testbed_count(struct testbed *bed);
/* Runs the balancer on the counters as they stand. */
int testbed_balance(struct testbed *bed, uint64_t elapsed_us);
/* Counts and balances. Returns how many buckets moved, found by comparing the tables. */
uint32_t testbed_run(struct testbed *bed, uint32_t n_rounds);

/* The truth, from the flows' rates and the present tables. */
double testbed_utilization(const struct testbed *bed, uint32_t link);
double testbed_spread(const struct testbed *bed);

#endif
