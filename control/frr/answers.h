/*
 * Reads what FRR's `show ... json` commands answer. These are pure functions, for any thread.
 */
#ifndef SHUNT_CONTROL_FRR_ANSWERS_H
#define SHUNT_CONTROL_FRR_ANSWERS_H

#include <stddef.h>

#include "config/router.h"

#define FRR_NO_LABEL UINT32_MAX

enum frr_answer {
	FRR_LDP_BINDINGS,    /* prefix, in, and a peer's out */
	FRR_LDP_ADJACENCIES, /* peer, interface and via */
	FRR_SR_DATABASE, /* prefix unless for an adjacency, in; out, interface, via unless ours */
	FRR_ROUTES,      /* prefix and via, for the next hops that are recursive */
	/* One direction of a link: its sender's address as the prefix, and its id as the peer. */
	FRR_TE_DATABASE,    /* and via and te */
	FRR_ADJACENCY_SIDS, /* and via and in; and interface, if it is ours */
};

/* Each but the metric is 0 if it is not given. */
struct frr_te {
	float bandwidth_bps;
	uint32_t metric, delay_us;
	uint32_t max_depth; /* of the sender */
};

/* One line of FRR's own table. An address that it lacks has version 0. */
struct frr_record {
	struct ip_prefix prefix;
	struct ip_address peer, via;
	char interface[CONFIG_INTERFACE_SIZE];
	uint32_t in, out; /* a label, special ones included, or FRR_NO_LABEL */
	struct frr_te te;
};

/* Those with the same prefix and `in` are next to each other. */
struct frr_records {
	struct frr_record *items; /* given back with free() */
	uint32_t count;
};

/*
 * All of it or nothing: -EBADMSG or -ENOMEM leave `records` alone. No text at all is an empty
 * table, which is how a daemon answers until it is configured.
 */
int frr_parse(enum frr_answer answer, const char *text, size_t size, struct frr_records *records);

/* How many records from `first` on have its prefix and `in`. */
uint32_t frr_run_length(const struct frr_records *records, uint32_t first);
/* Where the records with a prefix start, or would. */
uint32_t frr_find_prefix(const struct frr_records *records, const struct ip_prefix *prefix);
bool frr_has_binding(const struct frr_records *bindings, const struct frr_record *binding);

#endif
