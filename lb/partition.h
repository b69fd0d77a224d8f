/*
 * Sorts items into the sets that shared keys connect: pairs or groups, by the links that they use.
 *
 * Call init, join each item to its keys, call finish, and then read the fields.
 */
#ifndef SHUNT_LB_PARTITION_H
#define SHUNT_LB_PARTITION_H

#include <stdint.h>

struct lb_partition {
	uint32_t n_items, n_keys, n_sets;
	/* Set s has items[first_item[s]] up to items[first_item[s + 1]], ascending; keys likewise.
	 */
	uint32_t *first_item, *items;
	uint32_t *first_key, *keys; /* a key that no item was joined to is in no set */
	uint32_t *parents, *sets;   /* of the items, then of the keys */
};

int lb_partition_init(struct lb_partition *partition, uint32_t n_items, uint32_t n_keys);
void lb_partition_join(struct lb_partition *partition, uint32_t item, uint32_t key);
void lb_partition_finish(struct lb_partition *partition);
void lb_partition_release(struct lb_partition *partition);

#endif
