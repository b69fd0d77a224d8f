/*
 * The keys that an entry may have, as a table, and the check of an entry against its table.
 */
#ifndef SHUNT_CONFIG_YAML_KEYS_H
#define SHUNT_CONFIG_YAML_KEYS_H

#include "config/yaml/value.h"

enum {
	KEYS_MAX = 32
};

struct key {
	const char *name;    /* NULL for a place that this kind of entry leaves unused */
	const char *example; /* of a value; a key that has one is required */
	const char *refusal; /* why a key that people will try is not accepted */
};

struct key_table {
	const char *noun; /* "a port" */
	const struct key *keys;
	uint32_t n_keys;
};

/*
 * Sets given[i] to the value of the table's key i, or to NULL, following merge keys (<<). Reports
 * keys that are unknown, repeated or missing, and then returns false: the caller should still check
 * the values that it got, but not complain of what is absent.
 */
bool keys_read(const struct source *source, const struct value *entry,
               const struct key_table *table, const struct value **given);

/*
 * Finds a key, in any case. If it is not allowed, reports that and returns false, with `index` at
 * the key that was probably meant, or at n_keys.
 */
bool keys_find(const struct source *source, const struct key_table *table, const char *name,
               uint32_t line, uint32_t *index);

void keys_report_repeat(const struct source *source, const char *name, uint32_t line,
                        uint32_t first_line);
void keys_report_missing(const struct source *source, const struct key_table *table, uint32_t index,
                         uint32_t line);

#endif
