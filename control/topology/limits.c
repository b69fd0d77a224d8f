/*
 * The configuration's limits on paths, in a network that numbers its nodes otherwise.
 */
#include <errno.h>
#include <search.h>
#include <stdlib.h>

#include "control/topology/state.h"

struct avoided {
	const struct config_limits *limits;
	uint32_t nodes[];
};

static int compare(const void *left, const void *right)
{
	const uintptr_t a = (uintptr_t)((const struct avoided *)left)->limits;
	const uintptr_t b = (uintptr_t)((const struct avoided *)right)->limits;

	return (a > b) - (a < b);
}

static const struct avoided *find(const struct edition *edition, const struct config_limits *limits)
{
	struct avoided *const *found = tfind(&(struct avoided){limits}, &edition->avoided, compare);

	return found ? *found : NULL;
}

static int map(struct edition *edition, const struct config_limits *limits)
{
	const struct lb_constraints *constraints = &limits->constraints;
	struct avoided *avoided =
		malloc(sizeof(*avoided) + constraints->n_avoid_nodes * sizeof(*avoided->nodes));

	if (!avoided)
		return -ENOMEM;
	avoided->limits = limits;
	for (uint32_t i = 0; i < constraints->n_avoid_nodes; i++)
		avoided->nodes[i] = edition->configured[constraints->avoid_nodes[i]];
	if (tsearch(avoided, &edition->avoided, compare))
		return 0;
	free(avoided);
	return -ENOMEM;
}

/* A group's slots are LSPs, and have its limits. */
int edition_map_limits(struct edition *edition, const struct router_config *config)
{
	int error = 0;

	for (uint32_t i = 0; !error && i < config->n_lsps; i++) {
		const struct config_limits *limits = config->lsps[i].limits;

		if (limits && !find(edition, limits))
			error = map(edition, limits);
	}
	return error;
}

void edition_free_limits(struct edition *edition)
{
	tdestroy(edition->avoided, free);
}

struct lb_constraints topology_constraints(const struct topology *topology,
                                           const struct config_limits *limits)
{
	const struct avoided *avoided = find(&state_of(topology)->now, limits);
	struct lb_constraints constraints =
		limits ? limits->constraints : (struct lb_constraints){0};

	constraints.avoid = topology->closed;
	if (avoided)
		constraints.avoid_nodes = avoided->nodes;
	return constraints;
}
