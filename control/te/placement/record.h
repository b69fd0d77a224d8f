/*
 * A head end's claims as the record that it floods. These are pure functions.
 *
 * A record is a version byte, and then for each claim, with numbers in network order:
 *
 *   8  a hash of the LSP's name      1  hold priority     2  the number of links
 *   8  ticket                        1  stage             8  for each link, its key
 *   8  bandwidth (IEEE 754)          1  flags, and in bits 2 to 4 the traffic class
 */
#ifndef SHUNT_CONTROL_TE_PLACEMENT_RECORD_H
#define SHUNT_CONTROL_TE_PLACEMENT_RECORD_H

#include "control/topology/topology.h"
#include "lb/claims.h"

enum {
	RECORD_VERSION = 1,
	RECORD_CLAIM_SIZE = 29,
	RECORD_LINK_SIZE = 8,
};

struct record_entry {
	struct lb_claim claim; /* `head` and `lsp` are not in the record */
	uint64_t name_hash;
	bool relieving;
	bool partial; /* when read: links that this router does not know are left out */
};

uint64_t record_hash_name(const char *name);

static inline size_t record_entry_size(uint32_t n_links)
{
	return RECORD_CLAIM_SIZE + (size_t)n_links * RECORD_LINK_SIZE;
}

void record_write(const struct topology *topology, const struct record_entry *entry, uint8_t *at);

/* Whether it is of our version, whole, and makes sense. */
bool record_is_valid(const uint8_t *data, size_t size);
/*
 * Reads the next entry of a valid record; `*offset` starts at 0. The path goes in `links`, which
 * needs room for one link in each RECORD_LINK_SIZE bytes of the rest.
 */
bool record_read(const struct topology *topology, const uint8_t *data, size_t size, size_t *offset,
                 struct record_entry *entry, uint32_t *links);

#endif
