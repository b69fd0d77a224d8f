/*
 * Seeded random numbers, the same on every machine. A stream belongs to one thread at a time.
 */
#ifndef SHUNT_LB_RANDOM_H
#define SHUNT_LB_RANDOM_H

#include <math.h>
#include <stdint.h>

struct lb_random {
	uint64_t state;
};

/* SplitMix64 (Steele, Lea and Flood). */
static inline uint64_t lb_random_next(struct lb_random *random)
{
	uint64_t z = random->state += UINT64_C(0x9e3779b97f4a7c15);

	z = (z ^ z >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
	z = (z ^ z >> 27) * UINT64_C(0x94d049bb133111eb);
	return z ^ z >> 31;
}

/* One seed gives any number of unrelated streams, so that one use doesn't disturb another. */
static inline struct lb_random lb_random_stream(uint64_t seed, uint64_t stream)
{
	struct lb_random random = {seed};

	random.state = lb_random_next(&random) + stream;
	random.state = lb_random_next(&random);
	return random;
}

static inline uint32_t lb_random_below(struct lb_random *random, uint32_t limit)
{
	return (uint32_t)((lb_random_next(random) >> 32) * limit >> 32);
}

/* Above 0 and below 1. */
static inline double lb_random_unit(struct lb_random *random)
{
	return ((double)(lb_random_next(random) >> 12) + 0.5) / 0x1p52;
}

static inline double lb_random_exponential(struct lb_random *random, double mean)
{
	return -mean * log(lb_random_unit(random));
}

/* With mean 0 and standard deviation 1. */
static inline double lb_random_normal(struct lb_random *random)
{
	double radius = sqrt(lb_random_exponential(random, 2));

	return radius * cos(6.283185307179586 * lb_random_unit(random));
}

#endif
