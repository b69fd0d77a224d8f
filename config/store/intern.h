/*
 * Numbers distinct byte strings 0, 1, 2... in the order that they are first seen, in constant time
 * each. A zeroed table is empty. One thread at a time may use it.
 */
#ifndef SHUNT_CONFIG_STORE_INTERN_H
#define SHUNT_CONFIG_STORE_INTERN_H

#include <stdint.h>

#include "config/store/arena.h"

struct intern_table {
	struct intern_key {
		const char *bytes; /* a copy, with a terminating zero */
		uint32_t size, hash;
	} * keys;
	uint32_t n_keys;
	uint32_t *slots; /* a key's number plus one, or 0 */
	uint32_t n_slots;
	struct arena copies;
};

/* Gives the key's number. Returns 0 if the key is new, -EEXIST if it is not, or -ENOMEM. */
int intern_add(struct intern_table *table, const void *key, uint32_t size, uint32_t *number);

/* Gives the key's number. Returns 0, or -ENOENT. */
int intern_find(const struct intern_table *table, const void *key, uint32_t size, uint32_t *number);

void intern_release(struct intern_table *table);

/* What the table hashes with. It is the same on every machine, and must stay so. */
uint64_t intern_hash(const void *key, uint32_t size);

#endif
