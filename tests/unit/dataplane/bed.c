#include "tests/unit/dataplane/bed.h"

#include <rte_rcu_qsbr.h>

static int mallocs_left = MALLOC_NEVER_FAILS;

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
void *__real_malloc(size_t size);
void *__wrap_malloc(size_t size);

void *__wrap_malloc(size_t size)
{
	return mallocs_left >= 0 && mallocs_left-- == 0 ? NULL : __real_malloc(size);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

void malloc_fail_after(int n)
{
	mallocs_left = n;
}

int bed_setup(void **state)
{
	static struct rcu rcu;
	int error = rcu_init(&rcu, BED_READERS);

	for (unsigned reader = 0; !error && reader < BED_READERS; reader++)
		error = rte_rcu_qsbr_thread_register(rcu.qsbr, reader);
	*state = &rcu;
	return error;
}

int bed_teardown(void **state)
{
	malloc_fail_after(MALLOC_NEVER_FAILS);
	rcu_release(*state);
	return 0;
}

void reader_wake(struct rcu *rcu, unsigned reader)
{
	rte_rcu_qsbr_thread_online(rcu->qsbr, reader);
}

void reader_sleep(struct rcu *rcu, unsigned reader)
{
	rte_rcu_qsbr_thread_offline(rcu->qsbr, reader);
}

void reader_finish_burst(struct rcu *rcu, unsigned reader)
{
	rte_rcu_qsbr_quiescent(rcu->qsbr, reader);
}
