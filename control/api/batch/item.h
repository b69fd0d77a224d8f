/*
 * A JSON value as a tree in an arena. Jansson takes longer over an entry than all the rest of its
 * change does, so a batch in plain JSON is scanned here instead; any other text is left to Jansson
 * to read or refuse. Any thread may call.
 */
#ifndef SHUNT_CONTROL_API_BATCH_ITEM_H
#define SHUNT_CONTROL_API_BATCH_ITEM_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#include "config/store/arena.h"

struct item {
	json_type type;
	uint32_t n_items; /* in an array or an object, where a key may be repeated */
	const char *key;  /* if it is in an object */
	union {
		const char *text;
		json_int_t integer;
		const struct item *first;
	};
	const struct item *next;
};

/*
 * Plain JSON has only ASCII without escapes in its strings, whole numbers without a sign, and
 * little depth. NULL for any other text, or if there is no memory.
 */
const struct item *item_scan(struct arena *arena, const char *text, size_t size);
/* It borrows the value's strings. NULL if there is no memory. */
const struct item *item_convert(struct arena *arena, json_t *value);

/* These take NULL too. */
static inline bool item_is(const struct item *item, json_type type)
{
	return item && item->type == type;
}

static inline const char *item_text(const struct item *item)
{
	return item_is(item, JSON_STRING) ? item->text : NULL;
}

static inline bool item_is_between(const struct item *item, json_int_t least, json_int_t most)
{
	return item_is(item, JSON_INTEGER) && item->integer >= least && item->integer <= most;
}

#define FOR_EACH_ITEM(each, container) \
	for (const struct item *(each) = (container)->first; each; (each) = (each)->next)

#endif
