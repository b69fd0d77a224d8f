#include <string.h>

#include "lb/split.h"

#define LB_SPLITTER(name) extern const struct lb_splitter lb_splitter_##name;
#include "lb/split/splitters.h"
#undef LB_SPLITTER

static const struct lb_splitter *const splitters[] = {
#define LB_SPLITTER(name) &lb_splitter_##name,
#include "lb/split/splitters.h"
#undef LB_SPLITTER
};

const struct lb_splitter *lb_splitter_at(size_t index)
{
	return index < sizeof(splitters) / sizeof(splitters[0]) ? splitters[index] : NULL;
}

const struct lb_splitter *lb_splitter_find(const char *name)
{
	for (size_t i = 0; lb_splitter_at(i); i++)
		if (strcmp(splitters[i]->name, name) == 0)
			return splitters[i];
	return NULL;
}
