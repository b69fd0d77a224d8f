/*
 * Entries by prefix or by label, in constant time each. Private to this folder.
 *
 * Those with the same key, one for each origin, are alternatives. A zeroed store is empty.
 */
#ifndef SHUNT_CONTROL_RIB_STORE_H
#define SHUNT_CONTROL_RIB_STORE_H

#include "control/rib/rib.h"

/*
 * `chains`, `unused` and an entry's `next` hold a place plus one, or 0. There is a chain for each
 * place, and a new one takes half of one other's entries (linear hashing), so growth never stalls.
 */
struct rib_store {
	struct rib_entry *entries;
	uint32_t *chains;
	uint32_t n_places, capacity, unused;
};

/* A key is an entry with a `label`, or else a `prefix`. Gives the first alternative, or NULL. */
struct rib_entry *store_first(const struct rib_store *store, const struct rib_entry *key);
struct rib_entry *store_next(const struct rib_store *store, const struct rib_entry *entry);

#define FOR_EACH_ALTERNATIVE(entry, store, key)                           \
	for (struct rib_entry * (entry) = store_first(store, key); entry; \
	     (entry) = store_next(store, entry))

/* The alternative from one origin, or the one that is RIB_INSTALLED. */
struct rib_entry *store_find(const struct rib_store *store, const struct rib_entry *key,
                             enum rib_origin origin);

/* Gives the copy, or NULL if there is no memory. Other entries may move. */
struct rib_entry *store_add(struct rib_store *store, const struct rib_entry *entry);
void store_remove(struct rib_store *store, struct rib_entry *entry);
void store_release(struct rib_store *store);

#endif
