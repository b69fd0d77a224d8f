#include "dataplane/io/disconnect.h"

#include <dlfcn.h>
#include <pthread.h>
#include <unistd.h>

#include <rte_interrupts.h>
#include <rte_rcu_qsbr.h>

enum {
	PAUSE_US = 100 /* a worker may need this very core */
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct rte_rcu_qsbr *readers;

void disconnect_waits_for(struct rte_rcu_qsbr *workers)
{
	pthread_mutex_lock(&lock);
	readers = workers;
	pthread_mutex_unlock(&lock);
}

static void wait_for_readers(void)
{
	uint64_t token = rte_rcu_qsbr_start(readers);

	rte_smp_mb(); /* as in rcu_reclaim() */
	while (!rte_rcu_qsbr_check(readers, token, false))
		usleep(PAUSE_US);
}

int rte_intr_callback_unregister(const struct rte_intr_handle *intr_handle, rte_intr_callback_fn cb,
                                 void *cb_arg)
{
	typeof(rte_intr_callback_unregister) *original = dlsym(RTLD_NEXT, __func__);

	pthread_mutex_lock(&lock);
	if (readers)
		wait_for_readers();
	pthread_mutex_unlock(&lock);
	return original(intr_handle, cb, cb_arg);
}
