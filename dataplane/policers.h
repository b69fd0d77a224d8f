/*
 * Policers, each of which holds some paths together to one rate: a token bucket (RFC 2697, with no
 * excess burst) that all workers share. It does not matter to them which worker has the traffic.
 *
 * The functions are for the writer's thread alone. The workers' side is stages/police.h.
 */
#ifndef SHUNT_DATAPLANE_POLICERS_H
#define SHUNT_DATAPLANE_POLICERS_H

#include <stdalign.h>
#include <stdint.h>

#include "dataplane/class_map.h"

struct dataplane;

/* Fine enough that a refill can be both exact and a small part of a frame. */
enum {
	TOKENS_PER_BYTE = 1024
};

/* So many tokens come in each period. One word, so both change together. */
union refill {
	struct {
		uint32_t tokens, period_ns;
	};
	uint64_t word;
};

/* So many tokens were there at that time. */
union level {
	struct {
		uint64_t time_ns, tokens;
	};
	__uint128_t both;
};

struct policer {
	alignas(64) union level level; /* any worker may replace it, by compare-and-swap */

	/* The writer's. */
	union refill refill;
	uint32_t burst_bytes;
	uint32_t advance_bytes; /* that a worker takes beyond its need, to come back less often */
};

struct policer_drops {
	uint64_t packets[CLASS_COUNT], bytes;
};

/* A new one is full, and must be set before a path has it. Its counters need not be 0. */
int dataplane_add_policer(struct dataplane *dataplane, uint32_t *policer);
/* No path that can be reached may have it any more. It is reused after a grace period. */
int dataplane_remove_policer(struct dataplane *dataplane, uint32_t policer);
/* It keeps the tokens that it has, up to the new burst. */
void dataplane_set_policer(struct dataplane *dataplane, uint32_t policer, double rate_bps,
                           uint32_t burst_bytes);
/* 0 for none, which is what a new path has. It acts only while classes are in use. */
void dataplane_police_path(struct dataplane *dataplane, uint32_t path, uint32_t policer);

#endif
