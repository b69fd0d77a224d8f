#include "lb/partition.h"

#include <errno.h>
#include <stdlib.h>

#include "lb/graph.h"

int lb_partition_init(struct lb_partition *partition, uint32_t n_items, uint32_t n_keys)
{
	size_t n_all = (size_t)n_items + n_keys;
	uint32_t *memory = calloc(3 * n_all + 2 * ((size_t)n_items + 1), sizeof(*memory));

	*partition = (struct lb_partition){.n_items = n_items, .n_keys = n_keys};
	if (!memory)
		return -ENOMEM;
	partition->parents = memory;
	partition->sets = partition->parents + n_all;
	partition->items = partition->sets + n_all;
	partition->keys = partition->items + n_items;
	partition->first_item = partition->keys + n_keys;
	partition->first_key = partition->first_item + n_items + 1;
	for (uint32_t i = 0; i < n_all; i++)
		partition->parents[i] = i;
	return 0;
}

static uint32_t find_root(uint32_t *parents, uint32_t i)
{
	while (parents[i] != i) {
		parents[i] = parents[parents[i]];
		i = parents[i];
	}
	return i;
}

/* The lower root wins, so that a set's root is its first item. */
void lb_partition_join(struct lb_partition *partition, uint32_t item, uint32_t key)
{
	uint32_t a = find_root(partition->parents, item);
	uint32_t b = find_root(partition->parents, partition->n_items + key);

	partition->parents[a < b ? b : a] = a < b ? a : b;
}

static void sort_by_set(const uint32_t *sets, uint32_t n, uint32_t n_sets, uint32_t *first,
                        uint32_t *sorted)
{
	for (uint32_t i = 0; i < n; i++)
		if (sets[i] != LB_NONE)
			first[sets[i]]++;
	for (uint32_t s = 0; s < n_sets; s++)
		first[s + 1] += first[s];
	for (uint32_t i = n; i-- > 0;)
		if (sets[i] != LB_NONE)
			sorted[--first[sets[i]]] = i;
}

void lb_partition_finish(struct lb_partition *partition)
{
	uint32_t n_items = partition->n_items, *sets = partition->sets;

	for (uint32_t i = 0; i < n_items + partition->n_keys; i++) {
		uint32_t root = find_root(partition->parents, i);

		if (root != i)
			sets[i] = sets[root];
		else
			sets[i] = i < n_items ? partition->n_sets++ : LB_NONE;
	}
	sort_by_set(sets, n_items, partition->n_sets, partition->first_item, partition->items);
	sort_by_set(sets + n_items, partition->n_keys, partition->n_sets, partition->first_key,
	            partition->keys);
}

void lb_partition_release(struct lb_partition *partition)
{
	free(partition->parents);
	*partition = (struct lb_partition){0};
}
