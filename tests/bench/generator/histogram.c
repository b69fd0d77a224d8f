#include "tests/bench/generator/histogram.h"

enum {
	STEPS = 1 << HISTOGRAM_STEP_BITS
};

void histogram_add(struct histogram *histogram, uint64_t value)
{
	unsigned shift = 63 - __builtin_clzll(value | STEPS) - HISTOGRAM_STEP_BITS;

	histogram->bins[(uint64_t)shift * STEPS + (value >> shift)]++;
	histogram->total++;
}

uint64_t histogram_quantile(const struct histogram *histogram, double fraction)
{
	uint64_t bin = 0;
	uint64_t seen = histogram->bins[0];

	while ((double)seen < fraction * (double)histogram->total)
		seen += histogram->bins[++bin];
	return bin < STEPS ? bin : (STEPS + bin % STEPS) << (bin / STEPS - 1);
}
