#include "tests/unit/lb/testbed.h"

#include <stdlib.h>
#include <string.h>

#include "tests/unit/lb/random.h"

struct testbed *testbed_create(uint64_t seed)
{
	struct testbed *bed = calloc(1, sizeof(*bed));

	if (!bed)
		abort();
	bed->seed = seed;
	bed->algorithm = "level";
	return bed;
}

void testbed_free(struct testbed *bed)
{
	lb_balancer_free(bed->balancer);
	free(bed);
}

void testbed_add_link(struct testbed *bed, double capacity_bps, double cross_bps)
{
	bed->cross[bed->n_links].rate_bps = cross_bps;
	bed->links[bed->n_links++].capacity_bps = capacity_bps;
}

struct lb_group *testbed_add_group(struct testbed *bed, uint32_t first_link, uint32_t n)
{
	uint32_t g = bed->n_groups++;

	for (uint32_t m = 0; m < n; m++)
		bed->members[g][m] =
			(struct lb_member){.links = {first_link + m}, .n_links = 1, .weight = 1};
	for (uint32_t b = 0; b < LB_BUCKETS; b++)
		bed->tables[g].member[b] = b * n / LB_BUCKETS;
	bed->groups[g] = (struct lb_group){
		.members = bed->members[g],
		.n_members = n,
		.buckets = &bed->tables[g],
		.bucket_bytes = bed->bucket_bytes[g],
	};
	return &bed->groups[g];
}

void testbed_add_flow(struct testbed *bed, uint32_t group, uint32_t bucket, double rate_bps)
{
	bed->flows[bed->n_flows++] =
		(struct flow){group, bucket, rate_bps, random_between(&bed->seed, 0, 1)};
}

void testbed_add_flows(struct testbed *bed, uint32_t group, uint32_t n, double total_bps,
                       double tail)
{
	double sum = 0;

	for (uint32_t i = 0; i < n; i++) {
		double size = tail > 0 ? pow(random_between(&bed->seed, 0, 1), -1 / tail) : 1;

		testbed_add_flow(bed, group, random_below(&bed->seed, LB_BUCKETS), size);
		sum += size;
	}
	for (uint32_t i = bed->n_flows - n; i < bed->n_flows; i++)
		bed->flows[i].rate_bps *= total_bps / sum;
}

static uint64_t send_for(struct testbed *bed, struct flow *flow, double seconds)
{
	double bytes = flow->rate_bps * seconds / 8;
	uint64_t packets = 0;

	if (bed->arrivals == FLUID)
		return llround(bytes);
	flow->credit += bytes / bed->packet_bytes;
	for (; flow->credit >= 1; packets++)
		flow->credit -= bed->arrivals == PACED ? 1 : -log(random_between(&bed->seed, 0, 1));
	return packets * (uint64_t)bed->packet_bytes;
}

/* How much of a sender's schedule falls in this round. One that ran late catches up. */
static double sending_time(struct testbed *bed, double *lag_s)
{
	double was_s = *lag_s;

	*lag_s = 0;
	if (bed->stall_chance > 0) {
		bool stalls = random_between(&bed->seed, 0, 1) < bed->stall_chance;

		*lag_s = random_between(&bed->seed, 0, stalls ? 0.2 : 0.005);
	}
	return 1 + was_s - *lag_s;
}

static const struct lb_member *member_of(const struct testbed *bed, const struct flow *flow)
{
	return &bed->members[flow->group][bed->tables[flow->group].member[flow->bucket]];
}

void testbed_count(struct testbed *bed)
{
	double own_s = sending_time(bed, &bed->lag_s[0]);
	double cross_s = sending_time(bed, &bed->lag_s[1]);

	memset(bed->bucket_bytes, 0, sizeof(bed->bucket_bytes));
	for (uint32_t l = 0; l < bed->n_links; l++)
		bed->links[l].offered_bytes = send_for(bed, &bed->cross[l], cross_s);
	for (struct flow *flow = bed->flows; flow < bed->flows + bed->n_flows; flow++) {
		const struct lb_member *member = member_of(bed, flow);
		uint64_t bytes = send_for(bed, flow, own_s);

		bed->bucket_bytes[flow->group][flow->bucket] += bytes;
		for (uint32_t i = 0; i < member->n_links; i++)
			bed->links[member->links[i]].offered_bytes += bytes;
	}
}

int testbed_balance(struct testbed *bed, uint64_t elapsed_us)
{
	if (!bed->balancer && lb_balancer_create(lb_splitter_find(bed->algorithm), bed->parameters,
	                                         bed->n_links, bed->n_groups, &bed->balancer) < 0)
		abort();
	return lb_balancer_round(bed->balancer, elapsed_us, bed->links, bed->groups);
}

uint32_t testbed_run(struct testbed *bed, uint32_t n_rounds)
{
	struct lb_buckets before[TESTBED_GROUPS];
	uint32_t moved = 0;

	while (n_rounds-- > 0) {
		memcpy(before, bed->tables, sizeof(before));
		testbed_count(bed);
		if (testbed_balance(bed, 1000000) < 0)
			abort();
		for (uint32_t g = 0; g < bed->n_groups; g++)
			for (uint32_t b = 0; b < LB_BUCKETS; b++)
				moved += before[g].member[b] != bed->tables[g].member[b];
	}
	return moved;
}

double testbed_utilization(const struct testbed *bed, uint32_t link)
{
	double load_bps = bed->cross[link].rate_bps;

	for (const struct flow *flow = bed->flows; flow < bed->flows + bed->n_flows; flow++)
		for (uint32_t i = 0; i < member_of(bed, flow)->n_links; i++)
			if (member_of(bed, flow)->links[i] == link)
				load_bps += flow->rate_bps;
	return load_bps / bed->links[link].capacity_bps;
}

double testbed_spread(const struct testbed *bed)
{
	double highest = 0, lowest = INFINITY;

	for (uint32_t l = 0; l < bed->n_links; l++) {
		highest = fmax(highest, testbed_utilization(bed, l));
		lowest = fmin(lowest, testbed_utilization(bed, l));
	}
	return highest - lowest;
}
