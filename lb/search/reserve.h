/*
 * Room in an array that grows. Private to lb/.
 */
#ifndef SHUNT_LB_SEARCH_RESERVE_H
#define SHUNT_LB_SEARCH_RESERVE_H

#include <errno.h>
#include <stdlib.h>

/* Makes `array`, which has room for `max` elements, hold `count`. Gives 0 or -ENOMEM. */
#define LB_RESERVE(array, max, count)                                                      \
	({                                                                                 \
		size_t count_ = (count);                                                   \
		int err_ = 0;                                                              \
		if (count_ > (max)) {                                                      \
			void *larger_ = reallocarray(array, 2 * count_, sizeof(*(array))); \
			if (larger_) {                                                     \
				(array) = larger_;                                         \
				(max) = 2 * count_;                                        \
			} else {                                                           \
				err_ = -ENOMEM;                                            \
			}                                                                  \
		}                                                                          \
		err_;                                                                      \
	})

#endif
