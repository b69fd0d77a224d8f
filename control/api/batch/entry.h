/*
 * One entry of a controller's request: read from JSON, and checked against the router. For the
 * control thread alone.
 *
 * A function that returns false has said why in the entry.
 */
#ifndef SHUNT_CONTROL_API_BATCH_ENTRY_H
#define SHUNT_CONTROL_API_BATCH_ENTRY_H

#include "config/text.h"
#include "control/api/batch/item.h"
#include "control/rib/rib.h"

/* In the order of the masks below. */
enum entry_field {
	FIELD_DEFAULTS,
	FIELD_COMMAND,
	FIELD_ENTRIES,
	FIELD_LABEL,
	FIELD_PREFIX,
	FIELD_OP,
	FIELD_LSP,
	FIELD_GROUP,
	FIELD_LOOKUP,
	FIELD_DISCARD,
	FIELD_HOPS,
	FIELD_ENTROPY,
	FIELD_PORT,
	FIELD_VIA,
	FIELD_OUT,
	FIELD_WEIGHT,
	N_FIELDS
};

#define FIELDS_BETWEEN(first, last) ((2U << (last)) - (1U << (first)))

/* What each kind of object may have. */
enum {
	FIELDS_OF_BATCH = FIELDS_BETWEEN(FIELD_DEFAULTS, FIELD_ENTRIES),
	FIELDS_OF_GET = FIELDS_BETWEEN(FIELD_COMMAND, FIELD_ENTRIES),
	FIELDS_OF_KEY = FIELDS_BETWEEN(FIELD_LABEL, FIELD_PREFIX),
	FIELDS_OF_ENTRY = FIELDS_BETWEEN(FIELD_LABEL, FIELD_OUT),
	FIELDS_OF_DEFAULTS = FIELDS_BETWEEN(FIELD_OP, FIELD_OUT),
	FIELDS_OF_TARGET = FIELDS_BETWEEN(FIELD_LSP, FIELD_OUT),
	FIELDS_OF_HOP = FIELDS_BETWEEN(FIELD_PORT, FIELD_WEIGHT),
};

/* It borrows from the request. */
struct fields {
	const struct item *values[N_FIELDS]; /* NULL where there is none */
	unsigned given;                      /* a bit for each that the object itself has */
};

enum entry_op {
	OP_SET,
	OP_ADD,
	OP_REPLACE,
	OP_DELETE,
	N_OPS
};

struct batch_entry {
	enum entry_op op;
	struct rib_key key;
	struct rib_target target; /* which points into the two arrays, and into the request */
	struct rib_hop hops[RIB_MAX_HOPS];
	uint32_t out[CONFIG_MAX_PUSH];
	struct phrase why;
};

/* entry.c */
const char *field_name(enum entry_field field);
bool entry_refuse(struct batch_entry *entry, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
/* Lays an object's keys over what `fields` has. A null takes a value away. */
bool entry_read_fields(struct batch_entry *entry, const struct item *object, unsigned allowed,
                       struct fields *fields);
bool entry_read_key(struct batch_entry *entry, const struct fields *fields);
bool entry_read(struct batch_entry *entry, const struct router *router, const struct item *object,
                const struct fields *defaults);
/* "label 100", "route 192.0.2.0/24" */
struct phrase entry_name(const struct batch_entry *entry);

/* target.c; after the key */
bool entry_read_target(struct batch_entry *entry, const struct router *router,
                       const struct fields *fields);

#endif
