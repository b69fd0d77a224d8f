#include "control/rib/store.h"

#include <stdlib.h>
#include <string.h>

#include "config/store/intern.h"

enum {
	FIRST_CAPACITY = 64
};

static uint32_t *chain_for(const struct rib_store *store, const struct rib_entry *key)
{
	uint64_t hash = key->label ? intern_hash(&key->label, sizeof(key->label))
	                           : intern_hash(&key->prefix, sizeof(key->prefix));

	return &store->chains[hash & (store->capacity - 1)];
}

static struct rib_entry *search(const struct rib_store *store, uint32_t link,
                                const struct rib_entry *key)
{
	for (; link; link = store->entries[link - 1].next) {
		struct rib_entry *entry = &store->entries[link - 1];

		if (key->label ? entry->label == key->label
		               : memcmp(&entry->prefix, &key->prefix, sizeof(key->prefix)) == 0)
			return entry;
	}
	return NULL;
}

struct rib_entry *store_first(const struct rib_store *store, const struct rib_entry *key)
{
	return store->capacity ? search(store, *chain_for(store, key), key) : NULL;
}

struct rib_entry *store_next(const struct rib_store *store, const struct rib_entry *entry)
{
	return search(store, entry->next, entry);
}

struct rib_entry *store_find(const struct rib_store *store, const struct rib_entry *key,
                             enum rib_origin origin)
{
	FOR_EACH_ALTERNATIVE(entry, store, key) {
		if (origin == RIB_INSTALLED ? entry->installed : entry->origin == origin)
			return entry;
	}
	return NULL;
}

static void link_place(struct rib_store *store, uint32_t place)
{
	uint32_t *chain = chain_for(store, &store->entries[place]);

	store->entries[place].next = *chain;
	*chain = place + 1;
}

/* Only when every place is in use. */
static bool grow(struct rib_store *store)
{
	uint32_t capacity = store->capacity ? 2 * store->capacity : FIRST_CAPACITY;
	uint32_t *chains = calloc(capacity, sizeof(*chains));
	struct rib_entry *entries =
		chains ? reallocarray(store->entries, capacity, sizeof(*entries)) : NULL;

	if (!entries) {
		free(chains);
		return false;
	}
	free(store->chains);
	store->entries = entries;
	store->chains = chains;
	store->capacity = capacity;
	for (uint32_t place = 0; place < store->n_places; place++)
		link_place(store, place);
	return true;
}

struct rib_entry *store_add(struct rib_store *store, const struct rib_entry *entry)
{
	uint32_t place;

	if (store->unused) {
		place = store->unused - 1;
		store->unused = store->entries[place].next;
	} else if (store->n_places < store->capacity || grow(store)) {
		place = store->n_places++;
	} else {
		return NULL;
	}
	store->entries[place] = *entry;
	link_place(store, place);
	return &store->entries[place];
}

void store_remove(struct rib_store *store, struct rib_entry *entry)
{
	uint32_t self = entry - store->entries + 1, *link = chain_for(store, entry);

	while (*link != self)
		link = &store->entries[*link - 1].next;
	*link = entry->next;
	*entry = (struct rib_entry){.next = store->unused};
	store->unused = self;
}

void store_release(struct rib_store *store)
{
	free(store->entries);
	free(store->chains);
}
