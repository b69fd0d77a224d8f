/*
 * What the parts of the fast path share. They are inline functions, written once and included only
 * by forward.c and trace.c. Arguments marked `const` are constants at each call, from which the
 * compiler makes the variants.
 *
 * A packet's steps call one another and return its fate. None writes to the frame until nothing can
 * stop it any more, so a packet that has not been sent can always be tried again.
 */
#ifndef SHUNT_DATAPLANE_STAGES_STAGE_H
#define SHUNT_DATAPLANE_STAGES_STAGE_H

#include <rte_branch_prediction.h>
#include <rte_mbuf.h>

#include "dataplane/burst.h"

/* With a sanitizer's checks in every copy of every step, compiling would take minutes. */
#if defined(SHUNT_SANITIZED) || defined(SHUNT_TRACING)
#define HOT static inline
#else
#define HOT static inline __attribute__((always_inline))
#endif
#define APART static __attribute__((noinline, unused))

/* Tells a trace of a decision, as the fields of a `struct step`. Workers have none of it. */
#ifdef SHUNT_TRACING
static void note_step(struct burst *burst, struct step step);
#define NOTING true
#define NOTE(c, step_kind, ...) note_step((c).burst, (struct step){.kind = step_kind, __VA_ARGS__})
#else
#define NOTING false
#define NOTE(...) ((void)0)
#endif

/* Passed by value, so that it stays in registers while frames are written. */
struct context {
	struct burst *burst;
	const struct tables *tables;
	/*
	 * The steps are compiled twice. The express lane takes the usual frame, whose offsets are
	 * constants, and gives up on all that it does not send. The full lane takes any.
	 */
	bool express;
	/* The express lane has a variant for routers with flowlets, so that others pay nothing. */
	bool flowlets;
	bool classes; /* likewise */
};

HOT struct context full_context(struct burst *burst)
{
	return (struct context){
		.burst = burst, .tables = burst->tables, .flowlets = true, .classes = true};
}

/* Offsets are from the frame's start as it came, so that in the express lane they are constants. */
struct packet {
	struct rte_mbuf *mbuf;
	uint8_t *frame;
	size_t size;
	size_t start;    /* of what stays of it: what is beneath `entry`, or the IP header */
	size_t end;      /* which is before any padding, once an IP header has been checked */
	uint32_t entry;  /* of the label that decides, if one does */
	uint32_t ttl;    /* that is in force, as it came */
	uint32_t ip_ttl; /* in the IP header, once that has been checked */
	uint32_t alert;  /* the entry of label 1 that has to go back on top; or 0 */
	uint8_t class;   /* of service, which picks its queue */
	bool injected;   /* its labels have been counted, or are not to be */
};

HOT uint8_t *head_of(struct packet p)
{
	return p.frame + p.start;
}

HOT size_t length_of(struct packet p)
{
	return p.end - p.start;
}

/* The header on which a packet's last lookup was made. */
enum origin {
	FROM_LABEL,
	FROM_IPV4,
	FROM_IPV6
};

struct fate {
	unsigned verdict;
	/* If it was sent: */
	uint32_t path; /* or 0 */
	size_t size, interface;
};

HOT struct fate stopped(unsigned verdict)
{
	/* So that the express lane need not look at a verdict that it has loaded from a table. */
	if (verdict == VERDICT_SENT)
		__builtin_unreachable();
	return (struct fate){.verdict = verdict};
}

/* Where the full lane notes what it learns of a frame, in case that is not sent. */
HOT struct stop *stop_of(struct context c)
{
	return &c.burst->stops[c.burst->n_stops];
}

HOT bool was_sent(struct fate fate)
{
	return likely(fate.verdict == VERDICT_SENT);
}

HOT struct action find_label(const struct tables *tables, uint32_t entry)
{
	return action_load(tables->labels + (entry >> ENTRY_LABEL_SHIFT));
}

HOT const struct nexthop *nexthop_of(const struct tables *tables, struct action action)
{
	const struct nexthop *nexthop = &tables->nexthops[action_nexthop(action)];

	/* Hides how the address was found, which GCC would otherwise do again for each field. */
	__asm__("" : "+r"(nexthop));
	return nexthop;
}

HOT bool path_is_alive(const struct tables *tables, struct action path)
{
	return READ_ONCE(nexthop_of(tables, path)->health) == NEXTHOP_ALIVE;
}

/* Whether one of the entries within `length` is the last of its stack. */
HOT bool stack_ends(const uint8_t *stack, size_t length)
{
	for (size_t at = 0; at + ENTRY_SIZE <= length; at += ENTRY_SIZE) {
		if (stack[at + 2] & ENTRY_BOTTOM >> 8)
			return true;
	}
	return false;
}

#endif
