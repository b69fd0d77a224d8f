/*
 * One value of a YAML file, and readers that turn it into a number, a name or an address.
 *
 * A reader returns true once it has stored its result. Otherwise it leaves the result alone, and
 * has reported why, unless the value is NULL: a key that was not given keeps its default.
 */
#ifndef SHUNT_CONFIG_YAML_VALUE_H
#define SHUNT_CONFIG_YAML_VALUE_H

#include <stdbool.h>
#include <stdint.h>

#include "config/address.h"
#include "config/report.h"
#include "config/text.h"

enum {
	VALUE_MAX_NAME = 127
};

enum value_kind {
	VALUE_EMPTY,
	VALUE_TEXT,
	VALUE_LIST,
	VALUE_MAP
};

struct value {
	enum value_kind kind;
	uint32_t line;    /* of its key, if it has one */
	const char *name; /* its key, or that of the list that it is in */
	const char *text; /* "" for a list or a map */
	const struct value *first, *next;
};

/* For walking a list. An empty or absent value is an empty list, and any other a list of one. */
const struct value *value_first_item(const struct value *list);
const struct value *value_next_item(const struct value *list, const struct value *item);
uint32_t value_count_items(const struct value *list);

/* The key of `value` as a value of its own, which messages call `name`. */
struct value value_key(const struct value *value, const char *name);

/* "'east'", "a list"... */
struct phrase value_describe(const struct value *value);

/* Reports "NAME must be EXPECTED, not VALUE", and returns false. */
bool value_refuse(const struct source *source, const struct value *value, const char *expected, ...)
	__attribute__((format(printf, 3, 4)));

/* These two point into the value, so copy what must last. */
bool value_text(const struct source *source, const struct value *value, const char **text);
bool value_name(const struct source *source, const struct value *value, const char **name);

/* `words` ends with NULL. Case doesn't matter. */
bool value_choice(const struct source *source, const struct value *value, const char *const *words,
                  uint32_t *index);
bool value_bool(const struct source *source, const struct value *value, bool *result);
/* The same, for a value that is given and may be something else: it reports nothing. */
bool value_is_bool(const struct value *value, bool *result);
bool value_uint64(const struct source *source, const struct value *value, uint64_t min,
                  uint64_t max, uint64_t *result);
bool value_uint(const struct source *source, const struct value *value, uint32_t min, uint32_t max,
                uint32_t *result);
/* One that can be bound: 16 to 1048575. */
bool value_label(const struct source *source, const struct value *value, uint32_t *label);
bool value_rate(const struct source *source, const struct value *value, double *bps);
/* A rate above 0. */
bool value_capacity(const struct source *source, const struct value *value, double *bps);
bool value_duration(const struct source *source, const struct value *value, uint64_t min_us,
                    uint64_t max_us, uint64_t *us);
/* These two take only what an interface could have. */
bool value_ip(const struct source *source, const struct value *value, struct ip_address *address);
bool value_mac(const struct source *source, const struct value *value, struct mac_address *mac);
bool value_prefix(const struct source *source, const struct value *value, struct ip_prefix *prefix);

#endif
