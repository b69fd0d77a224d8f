/* Seeded randomness, so that the tests of lb/ repeat exactly. */
#ifndef SHUNT_TESTS_LB_RANDOM_H
#define SHUNT_TESTS_LB_RANDOM_H

#include <math.h>
#include <stdint.h>

/* SplitMix64 (Steele, Lea and Flood). */
static inline uint64_t random_next(uint64_t *state)
{
	uint64_t z = *state += UINT64_C(0x9e3779b97f4a7c15);

	z = (z ^ z >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
	z = (z ^ z >> 27) * UINT64_C(0x94d049bb133111eb);
	return z ^ z >> 31;
}

static inline uint32_t random_below(uint64_t *state, uint32_t limit)
{
	return (uint32_t)((random_next(state) >> 32) * limit >> 32);
}

static inline double random_between(uint64_t *state, double low, double high)
{
	return low + (high - low) * ((double)(random_next(state) >> 11) + 0.5) / 0x1p53;
}

static inline double random_normal(uint64_t *state)
{
	double radius = sqrt(-2 * log(random_between(state, 0, 1)));

	return radius * cos(random_between(state, 0, 2 * M_PI));
}

#endif
