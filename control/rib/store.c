#include "control/rib/store.h"

#include <stdlib.h>
#include <string.h>

#include "config/store/intern.h"

enum {
	FIRST_CAPACITY = 64,
	LABELS_IN_A_RUN = 64,
};

static uint32_t highest_bit(uint32_t n)
{
	return UINT32_C(1) << (31 - __builtin_clz(n));
}

/* Labels tend to be changed in order, so neighbors get neighboring chains, and share cache lines.
 */
static uint64_t hash_label(uint32_t label)
{
	const uint32_t run = label / LABELS_IN_A_RUN;

	return intern_hash(&run, sizeof(run)) + label % LABELS_IN_A_RUN;
}

static uint32_t *chain_for(const struct rib_store *store, const struct rib_entry *key)
{
	uint64_t hash = key->label ? hash_label(key->label)
	                           : intern_hash(&key->prefix, sizeof(key->prefix));
	const uint32_t half = highest_bit(store->n_places), chain = hash & (2 * half - 1);

	return &store->chains[chain < store->n_places ? chain : chain - half];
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
	return store->n_places ? search(store, *chain_for(store, key), key) : NULL;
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

static bool grow(struct rib_store *store)
{
	const uint32_t capacity = store->capacity ? 2 * store->capacity : FIRST_CAPACITY;
	uint32_t *chains = reallocarray(store->chains, capacity, sizeof(*chains));

	if (!chains)
		return false;
	store->chains = chains;

	struct rib_entry *entries = reallocarray(store->entries, capacity, sizeof(*entries));

	if (!entries)
		return false;
	store->entries = entries;
	store->capacity = capacity;
	return true;
}

static uint32_t add_place(struct rib_store *store)
{
	const uint32_t place = store->n_places++;
	uint32_t *split = &store->chains[place ? place - highest_bit(place) : 0];

	store->chains[place] = 0;

	uint32_t link = *split;

	*split = 0;
	while (link) {
		const uint32_t next = store->entries[link - 1].next;

		link_place(store, link - 1);
		link = next;
	}
	return place;
}

struct rib_entry *store_add(struct rib_store *store, const struct rib_entry *entry)
{
	uint32_t place;

	if (store->unused) {
		place = store->unused - 1;
		store->unused = store->entries[place].next;
	} else if (store->n_places < store->capacity || grow(store)) {
		place = add_place(store);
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
