/*
 * Makes it safe for a memif link's peer to leave.
 *
 * On DPDK's interrupt thread, the driver marks such a link as down and at once unmaps its memory,
 * which a worker may still be reading. It gives no notice. But between the two steps it calls
 * rte_intr_callback_unregister(), so this module stands in for that function, and first waits out a
 * grace period.
 */
#ifndef SHUNT_DATAPLANE_IO_DISCONNECT_H
#define SHUNT_DATAPLANE_IO_DISCONNECT_H

struct rte_rcu_qsbr;

/* Names the readers to wait for; NULL once they have stopped. For the main thread. */
void disconnect_waits_for(struct rte_rcu_qsbr *workers);

#endif
