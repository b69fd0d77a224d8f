/* Quantiles of durations, to within 1%, in constant space. All zeros is an empty histogram. */
#ifndef SHUNT_BENCH_HISTOGRAM_H
#define SHUNT_BENCH_HISTOGRAM_H

#include <stdint.h>

enum {
	HISTOGRAM_STEP_BITS = 7
}; /* each doubling is cut into 2^7 bins */

struct histogram {
	uint64_t total;
	uint64_t bins[64 << HISTOGRAM_STEP_BITS];
};

void histogram_add(struct histogram *histogram, uint64_t value);

/* The least value that `fraction` of the samples do not exceed; 0 if there are none. */
uint64_t histogram_quantile(const struct histogram *histogram, double fraction);

#endif
