#include "dataplane/slots.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

/* Four paths' counters fill a cache line, so runs of fours start on one. */
enum {
	ALIGNMENT = 4
};

void slots_init(struct slots *slots, uint32_t limit)
{
	*slots = (struct slots){.end = 1, .limit = limit};
}

void slots_release(struct slots *slots)
{
	for (unsigned i = 0; i < SLOTS_MAX_RUN; i++)
		free(slots->free[i].starts);
}

int slots_take(struct slots *slots, unsigned length, uint32_t *start)
{
	struct free_runs *runs = &slots->free[length - 1];

	if (runs->count > 0) {
		*start = runs->starts[--runs->count];
		return 0;
	}
	uint32_t first = length % ALIGNMENT ? slots->end : roundup(slots->end, ALIGNMENT);

	if (first + length > slots->limit)
		return -ENOSPC;
	if (runs->existing == runs->capacity) {
		uint32_t capacity = runs->capacity ? 2 * runs->capacity : 16;
		uint32_t *starts = malloc(capacity * sizeof(*starts));

		if (!starts)
			return -ENOMEM;
		free(runs->starts);
		runs->starts = starts;
		runs->capacity = capacity;
	}
	runs->existing++;
	*start = first;
	slots->end = first + length;
	return 0;
}

uint64_t slots_growth(const struct slots *slots, unsigned length, uint32_t n)
{
	const uint64_t n_new = n - MIN(n, slots->free[length - 1].count);

	return n_new * (length % ALIGNMENT ? length : length + ALIGNMENT - 1);
}

void slots_return(struct slots *slots, unsigned length, uint32_t start)
{
	struct free_runs *runs = &slots->free[length - 1];

	runs->starts[runs->count++] = start;
}

static void return_retired(void *slots, uint64_t run)
{
	slots_return(slots, run >> 32, (uint32_t)run);
}

void slots_retire(struct slots *slots, unsigned length, uint32_t start, struct rcu *rcu)
{
	rcu_retire(rcu, return_retired, slots, (uint64_t)length << 32 | start);
}
