#include <errno.h>
#include <string.h>

#include "lb/split/pairs.h"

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

void lb_splitter_presets(const struct lb_splitter *splitter, double values[LB_MAX_SPLIT_PARAMETERS])
{
	for (size_t i = 0; i < LB_MAX_SPLIT_PARAMETERS; i++)
		values[i] = splitter->parameters[i].preset;
}

int lb_splitter_set(const struct lb_splitter *splitter, double values[LB_MAX_SPLIT_PARAMETERS],
                    const char *name, double value)
{
	for (size_t i = 0; splitter->parameters[i].name; i++) {
		const struct lb_split_parameter *parameter = &splitter->parameters[i];

		if (strcmp(parameter->name, name) != 0)
			continue;
		if (!(value >= parameter->least && value <= parameter->most))
			return -ERANGE;
		values[i] = value;
		return 0;
	}
	return -ENOENT;
}
