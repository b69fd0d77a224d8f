/*
 * What every stage of the fast path shares. The stages are inline functions, written once and
 * included only by forward.c. Arguments marked `const` are constants at each call, from which the
 * compiler makes the variants.
 */
#ifndef SHUNT_DATAPLANE_STAGES_STAGE_H
#define SHUNT_DATAPLANE_STAGES_STAGE_H

#include <rte_branch_prediction.h>
#include <rte_mbuf.h>

#include "dataplane/burst.h"

#define HOT static inline __attribute__((always_inline))
#define COLD static __attribute__((noinline, cold, unused))

/* Passed by value, so that it stays in registers while frames are written. */
struct context {
	struct burst *burst;
	const struct tables *tables;
	struct counters *counters;
	bool alerted; /* label 1 has to go back on top */
};

/* The header on which a packet's last lookup was made. */
enum origin {
	FROM_LABEL,
	FROM_IPV4,
	FROM_IPV6
};

HOT struct context context_of(struct burst *burst, const bool alerted)
{
	return (struct context){burst, burst->tables, burst->counters, alerted};
}

HOT struct packet *list_append(struct packet_list *list)
{
	return &list->packets[list->count++];
}

/* Empties a list, and returns where its packets end. */
HOT struct packet *list_take(struct packet_list *list)
{
	struct packet *end = &list->packets[list->count];

	list->count = 0;
	return end;
}

COLD void drop(struct burst *burst, struct rte_mbuf *mbuf, enum drop_reason reason)
{
	counter_add(&burst->counters->worker.drops[reason], 1);
	burst->discarded[burst->n_discarded++] = mbuf;
}

COLD void deliver(struct burst *burst, struct rte_mbuf *mbuf, enum local_kind kind)
{
	counter_add(&burst->counters->worker.local[kind], 1);
	burst->discarded[burst->n_discarded++] = mbuf;
}

#endif
