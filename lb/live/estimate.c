/*
 * Each link's load is tracked by a scalar Kalman filter, and each bucket's share of its group by a
 * running mean. Loads are not summed from the buckets: those that move are picked for looking
 * large, so their errors lean one way, and only the link's own counter can reveal that.
 */
#include "lb/live/estimate.h"

#include <math.h>

#define LEAST_VARIANCE (1.0 / 32) /* so that a link's estimate still follows a slow drift */
#define BUCKET_MEMORY 16          /* rounds */
#define LARGE_PACKET_BYTES 1514
#define JITTER_WEIGHT 0.1
#define LEAST_NOISE 0.002 /* of a link's capacity */
#define ERROR_IN_DEVIATIONS 3.5
#define JUMP_IN_NOISES 3.0
#define MOST_EVIDENCE 3.5   /* from one round, in noises */
#define ENOUGH_EVIDENCE 6.0 /* so it takes three rounds or more */

static bool has_traffic(const struct lb_cluster_group *pair)
{
	return pair->group->report.rate_bps > 0;
}

/* How much the buckets strayed from their shares in this round: for random arrivals, one packet. */
static double measure_grain(const struct lb_cluster_group *pair, double elapsed_s)
{
	double squares = 0;

	for (uint32_t b = 0; b < LB_BUCKETS; b++) {
		double error_bps =
			8.0 * pair->group->bucket_bytes[b] / elapsed_s - lb_bucket_bps(pair, b);

		squares += error_bps * error_bps;
	}
	return squares / pair->group->report.rate_bps / (1 + 1.0 / pair->memory->n_samples);
}

/* One round shows no noise, but no bucket can have had less than a packet. */
static double guess_grain(const struct lb_cluster_group *pair, double elapsed_s)
{
	double packet_bytes = LARGE_PACKET_BYTES;

	for (uint32_t b = 0; b < LB_BUCKETS; b++)
		if (pair->group->bucket_bytes[b] > 0)
			packet_bytes = fmin(packet_bytes, pair->group->bucket_bytes[b]);
	return 8 * packet_bytes / elapsed_s;
}

static void learn_buckets(const struct lb_cluster_group *pair, double elapsed_s)
{
	struct lb_group_memory *memory = pair->memory;
	double total_bytes = pair->group->report.rate_bps * elapsed_s / 8;

	if (memory->n_samples == 0) {
		memory->grain_bps = guess_grain(pair, elapsed_s);
	} else if (memory->n_samples > 1) {
		double grain_bps = measure_grain(pair, elapsed_s);

		/* A change of flows looks like noise for a round, so come down fast. */
		memory->grain_bps += (grain_bps - memory->grain_bps) / memory->n_samples;
		memory->grain_bps = fmin(memory->grain_bps, 10 * grain_bps);
	}
	if (memory->n_samples < BUCKET_MEMORY)
		memory->n_samples++;
	for (uint32_t b = 0; b < LB_BUCKETS; b++) {
		double share = pair->group->bucket_bytes[b] / total_bytes;

		memory->shares[b] += (float)((share - memory->shares[b]) / memory->n_samples);
	}
}

/* Cross traffic is taken to be as grainy as the groups' own. */
static double cluster_grain(const struct lb_cluster *cluster, double elapsed_s)
{
	double sum = 0, total_bps = 0;

	for (uint32_t g = 0; g < cluster->problem.n_pairs; g++) {
		const struct lb_cluster_group *pair = &cluster->groups[g];

		if (!has_traffic(pair) || pair->memory->n_samples == 0)
			continue;
		if (pair->memory->n_samples == 1)
			pair->memory->grain_bps = measure_grain(pair, elapsed_s);
		sum += pair->memory->grain_bps * pair->group->report.rate_bps;
		total_bps += pair->group->report.rate_bps;
	}
	return total_bps > 0 ? sum / total_bps : 0;
}

/*
 * Scales the estimates to this round's total. Whatever raises or lowers all links alike, such as a
 * counter read late or a sender that stalled, says nothing about their balance.
 */
static void predict(struct lb_cluster *cluster, double elapsed_s)
{
	double grain_bps = cluster_grain(cluster, elapsed_s);
	double measured_bps = 0, expected_bps = 0;

	for (uint32_t l = 0; l < cluster->problem.n_links; l++) {
		measured_bps += cluster->links[l]->measured_bps;
		expected_bps += cluster->links[l]->load_bps;
	}
	for (uint32_t l = 0; l < cluster->problem.n_links; l++) {
		struct lb_link_memory *link = cluster->links[l];

		if (measured_bps > 0 && expected_bps > 0)
			link->load_bps *= measured_bps / expected_bps;
		link->noise_bps = fmax(sqrt(grain_bps * link->load_bps), link->jitter_bps);
		link->noise_bps = fmax(link->noise_bps, LEAST_NOISE * link->capacity_bps);
		link->variance += grain_bps * pow(link->moved_root / link->noise_bps, 2);
		link->moved_root = 0;
	}
}

/* From the difference of successive surprises, so that a drift is not taken for noise. */
static void learn_jitter(struct lb_link_memory *link, double step_bps)
{
	link->jitter_bps = sqrt((1 - JITTER_WEIGHT) * link->jitter_bps * link->jitter_bps +
	                        JITTER_WEIGHT * step_bps * step_bps / 2);
}

/* Page's cumulative sum. Each round counts for a limited amount, and chance is allowed for. */
static void add_evidence(struct lb_link_memory *link, double noises)
{
	link->evidence += fmin(fmax(noises, -MOST_EVIDENCE), MOST_EVIDENCE);
	link->evidence = copysign(fmax(fabs(link->evidence) - 1, 0), link->evidence);
}

/*
 * Notes whether a link's measurement jumped beyond its noise. Returns true if the load has really
 * changed: two jumps in a row agree, or surprises keep leaning one way. A sender that stalls and
 * then catches up causes neither.
 */
static bool load_changed(struct lb_link_memory *link)
{
	double surprise_bps = link->measured_bps - link->load_bps;
	double step_bps = fabs(surprise_bps - link->surprise_bps);
	double noise_bps = link->noise_bps * sqrt(1 + link->variance);
	double limit_bps = JUMP_IN_NOISES * noise_bps;
	int jump = (surprise_bps > limit_bps) - (surprise_bps < -limit_bps);
	bool again = jump != 0 && jump == link->jump;

	if (!again && link->variance <= 1)
		learn_jitter(link, fmin(step_bps, limit_bps));
	add_evidence(link, surprise_bps / noise_bps);
	link->surprise_bps = surprise_bps;
	link->jump = jump;
	return (again && step_bps < limit_bps) || fabs(link->evidence) > ENOUGH_EVIDENCE;
}

static void learn_load(struct lb_link_memory *link)
{
	double gain = link->variance / (1 + link->variance);

	link->load_bps += gain * link->surprise_bps;
	link->surprise_bps *= 1 - gain;
	link->variance = fmax(gain, LEAST_VARIANCE);
	if (link->n_samples < UINT32_MAX)
		link->n_samples++;
}

static void restart(struct lb_cluster *cluster)
{
	for (uint32_t l = 0; l < cluster->problem.n_links; l++) {
		struct lb_link_memory *link = cluster->links[l];

		link->load_bps = link->measured_bps;
		link->variance = 1;
		link->surprise_bps = link->evidence = link->moved_root = 0;
		link->jump = 0;
		link->n_samples = 1;
	}
	for (uint32_t g = 0; g < cluster->problem.n_pairs; g++)
		cluster->groups[g].memory->n_samples = 0;
}

bool lb_estimate_update(struct lb_cluster *cluster, double elapsed_s)
{
	bool changed = lb_estimate_age(cluster) == 0, jumped = false;

	if (!changed) {
		predict(cluster, elapsed_s);
		for (uint32_t l = 0; l < cluster->problem.n_links; l++) {
			changed |= load_changed(cluster->links[l]);
			jumped |= cluster->links[l]->jump != 0;
		}
	}
	if (changed)
		restart(cluster);
	else if (jumped)
		return false;
	else
		for (uint32_t l = 0; l < cluster->problem.n_links; l++)
			learn_load(cluster->links[l]);

	for (uint32_t g = 0; g < cluster->problem.n_pairs; g++)
		if (has_traffic(&cluster->groups[g]))
			learn_buckets(&cluster->groups[g], elapsed_s);
	return true;
}

static void expect_change(struct lb_cluster *cluster, const struct lb_path *path,
                          const struct lb_path *other, double change_bps, uint32_t n_samples)
{
	for (uint32_t i = 0; i < path->n_links; i++) {
		struct lb_link_memory *link = cluster->links[path->links[i]];

		if (lb_path_crosses(other, path->links[i]))
			continue;
		link->load_bps = fmax(link->load_bps + change_bps, 0);
		/* Errors that lean one way add up as they are, not as squares. */
		link->moved_root += sqrt(fabs(change_bps) / n_samples);
	}
}

void lb_estimate_move(struct lb_cluster *cluster, const struct lb_cluster_group *pair,
                      uint32_t bucket, const struct lb_path *from, const struct lb_path *to)
{
	expect_change(cluster, from, to, -lb_bucket_bps(pair, bucket), pair->memory->n_samples);
	expect_change(cluster, to, from, lb_bucket_bps(pair, bucket), pair->memory->n_samples);
}

uint32_t lb_estimate_age(const struct lb_cluster *cluster)
{
	uint32_t age = UINT32_MAX;

	for (uint32_t l = 0; l < cluster->problem.n_links; l++)
		if (cluster->links[l]->n_samples < age)
			age = cluster->links[l]->n_samples;
	return age;
}

static double path_deviation(const struct lb_cluster *cluster, const struct lb_path *path)
{
	double deviation = 0;

	for (uint32_t i = 0; i < path->n_links; i++) {
		const struct lb_link_memory *link = cluster->links[path->links[i]];

		deviation = fmax(deviation,
		                 link->noise_bps * sqrt(link->variance) / link->capacity_bps);
	}
	return deviation;
}

double lb_estimate_error(const struct lb_cluster *cluster, const struct lb_path *a,
                         const struct lb_path *b)
{
	return ERROR_IN_DEVIATIONS * hypot(path_deviation(cluster, a), path_deviation(cluster, b));
}
