#include <string.h>

#include "lb/place/plan.h"
#include "lb/placement.h"

static const struct lb_placer *const placers[] = {
#define LB_PLACER(name) &lb_placer_##name,
#include "lb/place/placers.h"
#undef LB_PLACER
};

const struct lb_placer *lb_placer_at(size_t index)
{
	return index < LB_N_PLACERS ? placers[index] : NULL;
}

const struct lb_placer *lb_placer_find(const char *name)
{
	for (size_t i = 0; lb_placer_at(i); i++)
		if (strcmp(placers[i]->name, name) == 0)
			return placers[i];
	return NULL;
}

size_t lb_placer_max_pairs(const struct lb_placer *placer, const struct lb_graph *graph)
{
	return placer->max_pair_links && graph->n_links ? placer->max_pair_links / graph->n_links
	                                                : SIZE_MAX;
}
