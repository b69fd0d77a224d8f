/*
 * Read-copy-update for the tables, on DPDK's quiescent-state library.
 *
 * The writer never waits for the readers: it hands what it has unpublished to rcu_retire(), and
 * a later rcu_reclaim() disposes of whatever no reader can still be using. There is one writer,
 * and only its thread may call these functions. Readers use `qsbr` directly.
 */
#ifndef SHUNT_DATAPLANE_RCU_H
#define SHUNT_DATAPLANE_RCU_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct rte_rcu_qsbr;
struct rcu_retired;

struct rcu {
	struct rte_rcu_qsbr *qsbr;
	struct rcu_retired *queue; /* a ring, oldest first */
	size_t head, count, capacity;
};

typedef void rcu_dispose_fn(void *object, uint64_t argument);

int rcu_init(struct rcu *rcu, unsigned n_readers);
/* Disposes of everything that is left. The readers must have stopped. */
void rcu_release(struct rcu *rcu);

/* Makes room for `n` calls of rcu_retire(), so that a change can fail before it has begun. */
int rcu_reserve(struct rcu *rcu, size_t n);
void rcu_retire(struct rcu *rcu, rcu_dispose_fn *dispose, void *object, uint64_t argument);
void rcu_reclaim(struct rcu *rcu);

/* Begins a grace period, and says whether it is over. */
uint64_t rcu_mark(struct rcu *rcu);
bool rcu_has_passed(const struct rcu *rcu, uint64_t mark);

#endif
