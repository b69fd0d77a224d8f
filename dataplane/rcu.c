#include "dataplane/rcu.h"

#include <assert.h>
#include <errno.h>
#include <stdlib.h>

#include <rte_rcu_qsbr.h>

struct rcu_retired {
	uint64_t token;
	rcu_dispose_fn *dispose;
	void *object;
	uint64_t argument;
};

static struct rcu_retired *nth_oldest(const struct rcu *rcu, size_t n)
{
	return &rcu->queue[(rcu->head + n) & (rcu->capacity - 1)];
}

static void dispose_oldest(struct rcu *rcu)
{
	struct rcu_retired oldest = *nth_oldest(rcu, 0);

	rcu->head++;
	rcu->count--;
	oldest.dispose(oldest.object, oldest.argument);
}

int rcu_init(struct rcu *rcu, unsigned n_readers)
{
	*rcu = (struct rcu){0};
	rcu->qsbr = aligned_alloc(RTE_CACHE_LINE_SIZE, rte_rcu_qsbr_get_memsize(n_readers));
	if (!rcu->qsbr)
		return -ENOMEM;
	rte_rcu_qsbr_init(rcu->qsbr, n_readers);
	return 0;
}

void rcu_release(struct rcu *rcu)
{
	while (rcu->count > 0)
		dispose_oldest(rcu);
	free(rcu->queue);
	free(rcu->qsbr);
	*rcu = (struct rcu){0};
}

int rcu_reserve(struct rcu *rcu, size_t n)
{
	if (rcu->count + n > rcu->capacity)
		rcu_reclaim(rcu);
	if (rcu->count + n <= rcu->capacity)
		return 0;

	size_t capacity = RTE_MAX(rte_align64pow2(rcu->count + n), UINT64_C(64));
	struct rcu_retired *queue = malloc(capacity * sizeof(*queue));

	if (!queue)
		return -ENOMEM;
	for (size_t i = 0; i < rcu->count; i++)
		queue[i] = *nth_oldest(rcu, i);
	free(rcu->queue);
	rcu->queue = queue;
	rcu->head = 0;
	rcu->capacity = capacity;
	return 0;
}

void rcu_retire(struct rcu *rcu, rcu_dispose_fn *dispose, void *object, uint64_t argument)
{
	assert(rcu->count < rcu->capacity);
	*nth_oldest(rcu, rcu->count++) = (struct rcu_retired){
		.token = rcu_mark(rcu),
		.dispose = dispose,
		.object = object,
		.argument = argument,
	};
}

/*
 * A reader announces that it is online, and then reads the tables. The writer changes the tables,
 * and then reads who is online. Each needs a full fence in between.
 */
void rcu_reclaim(struct rcu *rcu)
{
	rte_smp_mb();
	while (rcu->count > 0 && rte_rcu_qsbr_check(rcu->qsbr, nth_oldest(rcu, 0)->token, false))
		dispose_oldest(rcu);
}

uint64_t rcu_mark(struct rcu *rcu)
{
	return rte_rcu_qsbr_start(rcu->qsbr);
}

bool rcu_has_passed(const struct rcu *rcu, uint64_t mark)
{
	rte_smp_mb();
	return rte_rcu_qsbr_check(rcu->qsbr, mark, false);
}
