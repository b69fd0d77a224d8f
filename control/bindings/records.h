/*
 * The two records by which routers agree on binding labels. These are pure functions.
 */
#ifndef SHUNT_CONTROL_BINDINGS_RECORDS_H
#define SHUNT_CONTROL_BINDINGS_RECORDS_H

#include "control/topology/keys.h"
#include "lb/flood.h"
#include "lb/flood/bytes.h"

enum {
	BINDING_MAX_HOPS = 64,
	/* They are the highest labels. */
	BINDING_LABELS = 1 << 16,
	BINDING_FIRST_LABEL = CONFIG_MAX_LABEL + 1 - BINDING_LABELS,
	BINDING_GRANT_SIZE = 12,
};

/* The links from a router to a path's tail. The first one's key names that router. */
struct stretch {
	uint32_t n_links;
	struct link_key links[BINDING_MAX_HOPS];
	uint64_t id;
};

struct grant {
	uint64_t id; /* of a stretch */
	uint32_t label;
	bool leaving; /* nobody is known to claim it: who has it may go on, but no other may begin
	               */
};

/* Sets the id from the links. */
void stretch_identify(struct stretch *stretch);

/* Each record starts with this, and so is not empty even if its list is. */
void binding_record_begin(struct lb_packer *out);
/* Its list; nothing if it is in another format. */
struct lb_unpacker binding_record_open(const struct lb_record *record);

size_t stretch_packed_size(const struct stretch *stretch);
void stretch_pack(struct lb_packer *out, const struct stretch *stretch);
/* False at the end of the list, or at a fault in it. */
bool stretch_unpack(struct lb_unpacker *in, struct stretch *stretch);

/* In order of id. */
void grant_pack(struct lb_packer *out, const struct grant *grant);
bool grant_unpack(struct lb_unpacker *in, struct grant *grant);
bool grant_find(struct lb_unpacker list, uint64_t id, struct grant *grant);

#endif
