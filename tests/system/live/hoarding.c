/*
 * Makes a shuntd whose worker takes every packet buffer, as a driver might, while the file
 * /run/hoard exists. It looks whenever it would sleep. The linker sends that call through here.
 */
#include <time.h>
#include <unistd.h>

#include <rte_lcore.h>
#include <rte_mbuf.h>

typeof(nanosleep) __real_nanosleep, __wrap_nanosleep;

static struct rte_mbuf *hoard;

static void take_all(struct rte_mempool *pool, void *unused)
{
	(void)unused;
	for (struct rte_mbuf *mbuf; (mbuf = rte_pktmbuf_alloc(pool)); hoard = mbuf)
		mbuf->next = hoard;
}

int __wrap_nanosleep(const struct timespec *time, struct timespec *left)
{
	if (rte_lcore_id() == LCORE_ID_ANY || rte_lcore_id() == rte_get_main_lcore())
		return __real_nanosleep(time, left);
	if (access("/run/hoard", F_OK) == 0) {
		rte_mempool_walk(take_all, NULL);
	} else {
		for (struct rte_mbuf *mbuf; (mbuf = hoard); rte_pktmbuf_free(mbuf)) {
			hoard = mbuf->next;
			mbuf->next = NULL;
		}
	}
	return __real_nanosleep(time, left);
}
