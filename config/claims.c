#include "config/claims.h"

#include <errno.h>

#include "config/store/array.h"

bool claims_conflict(struct claims *claims, const struct source *source, const void *key,
                     uint32_t size, uint32_t *owner)
{
	uint32_t number, *added;
	int status;

	if (source_stopped(source))
		return false;
	status = intern_add(&claims->keys, key, size, &number);
	if (status == -EEXIST) {
		*owner = claims->owners[number];
		return true;
	}
	added = status == 0 ? ARRAY_APPEND(claims->owners, claims->n_owners) : NULL;
	if (source_allocated(source, added))
		*added = *owner;
	return false;
}

void claims_release(struct claims *claims)
{
	intern_release(&claims->keys);
	free(claims->owners);
}
