#include "lb/agent/gauge.h"

#include <math.h>
#include <string.h>

#define USUAL_PACKET_BYTES 1000.0 /* where packets are not counted */
#define NOISE_MEMORY 16           /* samples */
#define OUTLIER_IN_NOISES 3.0
#define DRIFT_IN_ERRORS 4.0
#define YOUNG 8 /* samples, up to which each one still improves the mean much */
#define URGENT_BANDS 2.5
#define THIN_PACKETS 2.5 /* in a sample */

static double clamp(double value, double limit)
{
	return fmin(fmax(value, -limit), limit);
}

/* However evenly they are paced, a packet may fall into this sample or the next. */
static double noise_bps(const struct lb_gauge *gauge, double level_bps)
{
	double variance = gauge->dispersion * gauge->packet_bps * level_bps;

	return sqrt(fmax(variance, gauge->packet_bps * gauge->packet_bps / 4));
}

/* From the steps between samples, so that a change of rate counts only once. */
static void learn_noise(struct lb_gauge *gauge, double step_bps, double level_bps)
{
	double step = clamp(step_bps, OUTLIER_IN_NOISES * M_SQRT2 * noise_bps(gauge, level_bps));
	double dispersion = step * step / 2 / (gauge->packet_bps * level_bps);

	if (gauge->n_steps < NOISE_MEMORY - 1)
		gauge->n_steps++;
	gauge->dispersion += (dispersion - gauge->dispersion) / (gauge->n_steps + 1);
}

/* How far some samples lie from the mean, on average. An outlier has a limited say. */
static double deviation(const struct lb_gauge *gauge, uint32_t first, uint32_t end)
{
	double sum = 0;

	for (uint32_t i = first; i < end; i++)
		sum += clamp(gauge->samples[i] - gauge->mean_bps,
		             OUTLIER_IN_NOISES * gauge->noise_bps);
	return sum / (end - first);
}

static int outlier_side(const struct lb_gauge *gauge, uint32_t i)
{
	double off = gauge->samples[i] - gauge->mean_bps;
	double limit = OUTLIER_IN_NOISES * gauge->noise_bps;

	return (off > limit) - (off < -limit);
}

/* How many of the newest samples are from after a change of rate; 0 if there was none. */
static uint32_t find_change(const struct lb_gauge *gauge)
{
	uint32_t n = gauge->n_samples;
	int side = n > 2 ? outlier_side(gauge, 0) : 0;

	/* A sender that catches up after a stall has not changed its rate. */
	if (side != 0 && outlier_side(gauge, 1) == side && outlier_side(gauge, 2) != -side)
		return fabs(gauge->samples[0] - gauge->samples[1]) < 2 * gauge->noise_bps ? 2 : 1;
	for (uint32_t k = 4; k + 2 <= n; k *= 2) {
		double error = gauge->noise_bps * sqrt(1.0 / k + 1.0 / (n - k));

		if (fabs(deviation(gauge, 0, k) - deviation(gauge, k, n)) > DRIFT_IN_ERRORS * error)
			return k;
	}
	return 0;
}

static void restart(struct lb_gauge *gauge, uint32_t n_samples, double level_bps)
{
	gauge->n_samples = n_samples;
	gauge->level_bps = level_bps;
	gauge->mean_bps = 0;
	for (uint32_t i = 0; i < n_samples; i++)
		gauge->mean_bps += gauge->samples[i] / n_samples;
}

void lb_gauge_add(struct lb_gauge *gauge, const struct lb_count *count, double less_bps)
{
	double rate_bps = lb_count_bps(count);
	double level_bps = gauge->n_samples ? (gauge->level_bps + rate_bps) / 2 : rate_bps;
	bool waking = gauge->level_bps == 0 && count->bytes > 0;

	if (count->bytes > 0)
		gauge->packet_bps = count->packets ? rate_bps / (double)count->packets
		                                   : 8e6 * USUAL_PACKET_BYTES / count->elapsed_us;
	if (gauge->n_steps == 0)
		gauge->dispersion = 1;
	if (gauge->n_samples < LB_GAUGE_WINDOW)
		gauge->n_samples++;
	memmove(gauge->samples + 1, gauge->samples, (gauge->n_samples - 1) * sizeof(double));
	gauge->samples[0] = rate_bps - less_bps;
	gauge->noise_bps = noise_bps(gauge, level_bps);

	uint32_t n_kept =
		gauge->n_samples == 1 || waking || gauge->partial ? 1 : find_change(gauge);

	/*
	 * Traffic that ends a silence began some time within the sample. If it is thin, the sample
	 * was picked for having a packet, which overstates it by half of one.
	 */
	gauge->partial = waking && rate_bps > THIN_PACKETS * gauge->packet_bps;
	if (waking)
		gauge->samples[0] -= gauge->packet_bps / 2;
	if (n_kept) {
		restart(gauge, n_kept, rate_bps);
		return;
	}
	if (gauge->level_bps > 0 && level_bps > 0)
		learn_noise(gauge, gauge->samples[0] - gauge->samples[1], level_bps);
	/* An outlier waits for the next sample, which tells whether it was the start of a change.
	 */
	if (outlier_side(gauge, 0) == 0 || (gauge->n_samples > 2 && outlier_side(gauge, 1) != 0)) {
		gauge->mean_bps += deviation(gauge, 0, gauge->n_samples);
		gauge->level_bps += (rate_bps - gauge->level_bps) / gauge->n_samples;
	}
}

void lb_gauge_shift(struct lb_gauge *gauge, double change_bps)
{
	for (uint32_t i = 0; i < gauge->n_samples; i++)
		gauge->samples[i] += change_bps;
	gauge->mean_bps += change_bps;
	gauge->level_bps = fmax(gauge->level_bps + change_bps, 0);
}

void lb_gauge_revise(struct lb_gauge *gauge, double sample_bps, double change_bps)
{
	double surprise_bps = sample_bps - gauge->mean_bps, level_bps = gauge->level_bps;

	lb_gauge_shift(gauge, fmin(fmax(surprise_bps, fmin(change_bps, 0)), fmax(change_bps, 0)));
	gauge->level_bps = level_bps;
}

double lb_gauge_error_bps(const struct lb_gauge *gauge)
{
	return gauge->n_samples ? gauge->noise_bps / sqrt(gauge->n_samples) : 0;
}

void lb_gauge_tell(struct lb_gauge *gauge, double band_bps, bool refine)
{
	double off_bps = fabs(gauge->mean_bps - gauge->told_bps);

	if (gauge->n_samples == 0)
		return;
	if (refine || gauge->n_samples <= YOUNG ? off_bps > band_bps
	                                        : off_bps > URGENT_BANDS * band_bps)
		gauge->told_bps = gauge->mean_bps;
}
