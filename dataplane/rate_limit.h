/*
 * A limit on events a second, by the generic cell rate algorithm: a token bucket in one number.
 * Threads may share a limit, if each has a `due_ns` of its own, which starts at 0.
 */
#ifndef SHUNT_DATAPLANE_RATE_LIMIT_H
#define SHUNT_DATAPLANE_RATE_LIMIT_H

#include <stdbool.h>
#include <stdint.h>

struct rate_limit {
	uint64_t spacing_ns, burst_ns;
};

/* A second's worth may come at once, up to a thousand. A rate of 0 is no limit. */
static inline struct rate_limit rate_limit_of(uint32_t per_second)
{
	const uint32_t most_in_a_burst = 1000;
	uint64_t spacing_ns = per_second ? UINT64_C(1000000000) / per_second : 0;
	uint32_t burst = per_second < most_in_a_burst ? per_second : most_in_a_burst;

	return (struct rate_limit){spacing_ns, spacing_ns * burst};
}

/* Other threads may be using it. For a moment they may see half of the change, which is harmless.
 */
static inline void rate_limit_set(struct rate_limit *limit, struct rate_limit value)
{
	__atomic_store_n(&limit->spacing_ns, value.spacing_ns, __ATOMIC_RELAXED);
	__atomic_store_n(&limit->burst_ns, value.burst_ns, __ATOMIC_RELAXED);
}

static inline bool rate_limit_allows(const struct rate_limit *limit, uint64_t due_ns,
                                     uint64_t now_ns)
{
	const uint64_t spacing_ns = __atomic_load_n(&limit->spacing_ns, __ATOMIC_RELAXED);

	return spacing_ns == 0 ||
	       due_ns + spacing_ns <= now_ns + __atomic_load_n(&limit->burst_ns, __ATOMIC_RELAXED);
}

/* Whether one more event is allowed now; if so, it is counted. */
static inline bool rate_limit_take(const struct rate_limit *limit, uint64_t *due_ns,
                                   uint64_t now_ns)
{
	if (!rate_limit_allows(limit, *due_ns, now_ns))
		return false;
	*due_ns = (*due_ns > now_ns ? *due_ns : now_ns) +
	          __atomic_load_n(&limit->spacing_ns, __ATOMIC_RELAXED);
	return true;
}

#endif
