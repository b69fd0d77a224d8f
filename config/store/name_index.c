#include "config/store/name_index.h"

#include <errno.h>

#include "config/store/array.h"

int name_index_add(struct name_index *index, const char *name, uint32_t value)
{
	uint32_t number, *added;
	int status = intern_add(&index->names, name, strlen(name), &number);

	if (status < 0)
		return status;
	added = ARRAY_APPEND(index->indexes, index->n_indexes);
	if (!added)
		return -ENOMEM;
	*added = value;
	return 0;
}

uint32_t name_index_find(const struct name_index *index, const char *name)
{
	uint32_t number;

	if (intern_find(&index->names, name, strlen(name), &number) < 0 ||
	    number >= index->n_indexes)
		return UINT32_MAX;
	return index->indexes[number];
}

void name_index_release(struct name_index *index)
{
	intern_release(&index->names);
	free(index->indexes);
	*index = (struct name_index){0};
}
