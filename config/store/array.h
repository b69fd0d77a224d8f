/*
 * Arrays that grow at the end. Each is just a pointer and a count, and is given back with free():
 * its capacity is the count, rounded up to a power of two.
 */
#ifndef SHUNT_CONFIG_STORE_ARRAY_H
#define SHUNT_CONFIG_STORE_ARRAY_H

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define ARRAY_LENGTH(array) (sizeof(array) / sizeof((array)[0]))

/* Where the items are, now that there is room for one more; NULL if there is no memory. */
static inline void *array_make_room(void *items, uint32_t count, size_t item_size)
{
	if (count & (count - 1))
		return items;
	return reallocarray(items, count ? 2 * (size_t)count : 1, item_size);
}

/* Adds a zeroed item and gives its address, or NULL if there is no memory. Items may move. */
#define ARRAY_APPEND(items, count)                                                     \
	({                                                                             \
		typeof(items) last_ = array_make_room(items, count, sizeof(*(items))); \
		if (last_) {                                                           \
			(items) = last_;                                               \
			last_ += (count)++;                                            \
			memset(last_, 0, sizeof(*last_));                              \
		}                                                                      \
		last_;                                                                 \
	})

#endif
