#include "config/store/intern.h"

#include <errno.h>

#include "config/store/array.h"

enum {
	MIN_SLOTS = 16
};

/* FNV-1a, with a last round that folds its good high bits into the low ones. */
uint64_t intern_hash(const void *key, uint32_t size)
{
	const uint8_t *bytes = key;
	uint64_t hash = 0xcbf29ce484222325;

	for (uint32_t i = 0; i < size; i++)
		hash = (hash ^ bytes[i]) * 0x100000001b3;
	hash = (hash ^ hash >> 32) * 0x9e3779b97f4a7c15;
	return hash ^ hash >> 32;
}

/* The slot that holds the key, or the empty one where it belongs. */
static uint32_t *find_slot(const struct intern_table *table, const struct intern_key *key)
{
	for (uint32_t i = key->hash;; i++) {
		uint32_t *slot = &table->slots[i & (table->n_slots - 1)];
		const struct intern_key *held;

		if (*slot == 0)
			return slot;
		held = &table->keys[*slot - 1];
		if (held->hash == key->hash && held->size == key->size &&
		    memcmp(held->bytes, key->bytes, key->size) == 0)
			return slot;
	}
}

static int double_slots(struct intern_table *table)
{
	uint32_t n_slots = table->n_slots ? 2 * table->n_slots : MIN_SLOTS;
	uint32_t *slots = calloc(n_slots, sizeof(*slots));

	if (!slots)
		return -ENOMEM;
	for (uint32_t number = 0; number < table->n_keys; number++) {
		uint32_t i = table->keys[number].hash;

		while (slots[i & (n_slots - 1)])
			i++;
		slots[i & (n_slots - 1)] = number + 1;
	}
	free(table->slots);
	table->slots = slots;
	table->n_slots = n_slots;
	return 0;
}

int intern_add(struct intern_table *table, const void *key, uint32_t size, uint32_t *number)
{
	struct intern_key wanted = {key, size, (uint32_t)intern_hash(key, size)};
	struct intern_key *added;
	uint32_t *slot;

	if (table->n_keys >= table->n_slots / 2 && double_slots(table) < 0)
		return -ENOMEM;
	slot = find_slot(table, &wanted);
	if (*slot) {
		*number = *slot - 1;
		return -EEXIST;
	}
	wanted.bytes = arena_copy(&table->copies, key, size);
	added = wanted.bytes ? ARRAY_APPEND(table->keys, table->n_keys) : NULL;
	if (!added)
		return -ENOMEM;
	*added = wanted;
	*slot = table->n_keys;
	*number = *slot - 1;
	return 0;
}

int intern_find(const struct intern_table *table, const void *key, uint32_t size, uint32_t *number)
{
	struct intern_key wanted = {key, size, (uint32_t)intern_hash(key, size)};
	uint32_t held = table->n_slots ? *find_slot(table, &wanted) : 0;

	if (!held)
		return -ENOENT;
	*number = held - 1;
	return 0;
}

void intern_release(struct intern_table *table)
{
	free(table->keys);
	free(table->slots);
	arena_release(&table->copies);
	*table = (struct intern_table){0};
}
