/*
 * Finds the index of a thing by any of its names. A zeroed index is empty. One thread at a time may
 * add to it.
 */
#ifndef SHUNT_CONFIG_STORE_NAME_INDEX_H
#define SHUNT_CONFIG_STORE_NAME_INDEX_H

#include "config/store/intern.h"

struct name_index {
	struct intern_table names;
	uint32_t *indexes; /* by the name's number */
	uint32_t n_indexes;
};

/* Returns 0, -EEXIST if the name is taken, or -ENOMEM. */
int name_index_add(struct name_index *index, const char *name, uint32_t value);

/* UINT32_MAX if there is no such name. */
uint32_t name_index_find(const struct name_index *index, const char *name);

void name_index_release(struct name_index *index);

#endif
