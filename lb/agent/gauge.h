/*
 * A rate, estimated from noisy samples: the mean since it last changed. Private to lb/.
 *
 * A gauge is a plain value, and starts all zero. It learns how noisy its samples are, so evenly
 * paced packets give a sharp estimate in a few cycles and bursty ones don't raise false alarms.
 */
#ifndef SHUNT_LB_AGENT_GAUGE_H
#define SHUNT_LB_AGENT_GAUGE_H

#include <stdbool.h>
#include <stdint.h>

enum {
	LB_GAUGE_WINDOW = 32
};

struct lb_gauge {
	double samples[LB_GAUGE_WINDOW]; /* the newest first */
	uint32_t n_samples, n_steps;
	bool partial; /* the one sample saw the traffic start */
	double mean_bps;
	double noise_bps;  /* the standard deviation of one sample */
	double dispersion; /* its variance, over that of random arrivals */
	double level_bps;  /* of the traffic that causes the noise */
	double packet_bps; /* what one packet adds to a sample */
	double told_bps;   /* what the others were told */
};

/* Counts that are being gathered for a sample. */
struct lb_count {
	uint64_t bytes, packets, elapsed_us;
};

static inline double lb_count_bps(const struct lb_count *count)
{
	return 8e6 * (double)count->bytes / (double)count->elapsed_us;
}

/* Takes in a count's rate, less a part of it that is accounted for elsewhere. */
void lb_gauge_add(struct lb_gauge *gauge, const struct lb_count *count, double less_bps);
/* For a change that is known before it can be measured. */
void lb_gauge_shift(struct lb_gauge *gauge, double change_bps);
/* For a change that may hold for the past too: shifts it as far as the next sample bears out. */
void lb_gauge_revise(struct lb_gauge *gauge, double sample_bps, double change_bps);

/* The standard error of the mean. */
double lb_gauge_error_bps(const struct lb_gauge *gauge);

/*
 * Brings `told_bps` up to date if it is off by more than `band_bps`. While the rate is steady, a
 * small correction waits for a call with `refine`.
 */
void lb_gauge_tell(struct lb_gauge *gauge, double band_bps, bool refine);

#endif
