/*
 * A priority queue that grows as needed. Private to lb/. All zero is an empty one.
 */
#ifndef SHUNT_LB_SEARCH_QUEUE_H
#define SHUNT_LB_SEARCH_QUEUE_H

#include <stdbool.h>
#include <stdint.h>

#include "lb/search/reserve.h"

/* Entries leave least first, compared member by member. */
struct lb_queued {
	double first, second;
	uint32_t third, item;
};

struct lb_queue {
	struct lb_queued *entries;
	size_t n_entries, max_entries;
};

static inline bool lb_queued_before(const struct lb_queued *a, const struct lb_queued *b)
{
	if (a->first != b->first)
		return a->first < b->first;
	if (a->second != b->second)
		return a->second < b->second;
	return a->third != b->third ? a->third < b->third : a->item < b->item;
}

static inline int lb_queue_push(struct lb_queue *queue, struct lb_queued entry)
{
	size_t at = queue->n_entries;
	int err = LB_RESERVE(queue->entries, queue->max_entries, at + 1);

	if (err)
		return err;
	for (; at > 0 && lb_queued_before(&entry, &queue->entries[(at - 1) / 2]); at = (at - 1) / 2)
		queue->entries[at] = queue->entries[(at - 1) / 2];
	queue->entries[at] = entry;
	queue->n_entries++;
	return 0;
}

/* The queue must not be empty. Returns the least entry's item. */
static inline uint32_t lb_queue_pop(struct lb_queue *queue)
{
	struct lb_queued *entries = queue->entries, last = entries[--queue->n_entries];
	uint32_t item = entries[0].item;
	size_t at = 0;

	for (size_t child = 1; child < queue->n_entries; at = child, child = 2 * at + 1) {
		if (child + 1 < queue->n_entries)
			child += lb_queued_before(&entries[child + 1], &entries[child]);
		if (!lb_queued_before(&entries[child], &last))
			break;
		entries[at] = entries[child];
	}
	entries[at] = last;
	return item;
}

#endif
