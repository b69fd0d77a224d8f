/*
 * Holding a path to its policer's rate. A worker draws tokens from the shared bucket into a credit
 * of its own, and pays from that only for what it has sent, so a second try costs nothing.
 */
#ifndef SHUNT_DATAPLANE_STAGES_POLICE_H
#define SHUNT_DATAPLANE_STAGES_POLICE_H

#include <rte_meter.h>

#include "dataplane/stages/stage.h"

/* 0 if it has none. */
HOT size_t policer_of(struct context c, size_t path)
{
	return c.classes ? __atomic_load_n(&c.tables->path_policers[path], __ATOMIC_ACQUIRE) : 0;
}

/*
 * A meter is for one thread, so it runs on a copy, which is swapped in if the bucket has not
 * changed meanwhile. A refusal writes nothing, so an overload does not make workers fight for the
 * line.
 */
APART bool draw_tokens(struct policer *policer, uint64_t now_ns, uint32_t bytes)
{
	const union refill refill = {.word = READ_ONCE(policer->refill.word)};
	/* One refill more makes up for the one that is not yet due, so what conforms passes. */
	struct rte_meter_srtcm_profile profile = {
		.cbs = (uint64_t)READ_ONCE(policer->burst_bytes) * TOKENS_PER_BYTE + refill.tokens,
		.cir_period = refill.period_ns,
		.cir_bytes_per_period = refill.tokens};
	union level seen, next;

	do {
		/* In this order, a torn reading has too many tokens, and leads to a swap that
		 * fails. */
		seen.time_ns = __atomic_load_n(&policer->level.time_ns, __ATOMIC_ACQUIRE);
		seen.tokens = READ_ONCE(policer->level.tokens);

		struct rte_meter_srtcm meter = {.time = seen.time_ns, .tc = seen.tokens};

		/* Another worker may have read the clock later. */
		if (rte_meter_srtcm_color_blind_check(&meter, &profile, RTE_MAX(now_ns, meter.time),
		                                      bytes * TOKENS_PER_BYTE) != RTE_COLOR_GREEN)
			return false;
		next = (union level){.time_ns = meter.time, .tokens = meter.tc};
	} while (!__sync_bool_compare_and_swap(&policer->level.both, seen.both, next.both));
	return true;
}

/* A frame that is larger than the whole burst passes when the bucket is full, and leaves a debt. */
APART bool raise_credit(struct burst *burst, size_t index, int64_t size)
{
	struct policer *policer = &burst->tables->policers[index];
	const int64_t most = READ_ONCE(policer->burst_bytes), needed = RTE_MIN(size, most);
	const uint32_t advance = READ_ONCE(policer->advance_bytes);
	int64_t *credit = &burst->credits[index];

	if (*credit >= needed)
		return true;

	const uint32_t lacking = RTE_MIN(needed - *credit, most);

	if (advance && draw_tokens(policer, burst->now_ns, lacking + advance))
		*credit += lacking + advance;
	else if (draw_tokens(policer, burst->now_ns, lacking))
		*credit += lacking;
	return *credit >= needed;
}

/* Whether the packet may be sent as `action` says. A tag that it gains is paid for afterward. */
HOT bool policer_admits(struct context c, struct packet p, size_t policer, struct action action)
{
	/* A trace must take nothing from the traffic. A path that is down has its own reason. */
	if (NOTING || action_kind(action) == ACTION_DROP)
		return true;

	const size_t depth = action_kind(action) == ACTION_SEND_ONE ? 1 : action_depth(action);
	const int64_t size = (int64_t)RTE_MAX(ETHER_HEADER_SIZE + depth * ENTRY_SIZE + length_of(p),
	                                      (size_t)ETHER_MIN_FRAME);

	if (c.burst->credits[policer] >= size || raise_credit(c.burst, policer, size))
		return true;
	if (!c.express) {
		counter_add(&c.burst->counters.policed[policer].packets[p.class], 1);
		counter_add(&c.burst->counters.policed[policer].bytes, size);
	}
	return false;
}

HOT void policer_charge(struct context c, size_t policer, size_t size)
{
	c.burst->credits[policer] -= (int64_t)size;
}

#endif
