/*
 * How a port is shaped to its bandwidth, and how its classes share that. Plain values, for any
 * thread.
 */
#ifndef SHUNT_CONFIG_SHAPE_H
#define SHUNT_CONFIG_SHAPE_H

#include "config/classes.h"

enum {
	CONFIG_MAX_SHAPED_PORTS = 64,
	CONFIG_MAX_CLASS_WEIGHT = 1000,
	CONFIG_DEFAULT_SHAPE_DEPTH_US = 50000,
	CONFIG_DEFAULT_SHAPE_BUFFERS = 2048,
};

/* Either is 0, and both are for a class that has no queue of its own. TC 0 always has one. */
struct config_queue {
	uint32_t priority; /* from 1, the highest */
	uint32_t weight;
};

struct config_shape {
	struct config_queue by_tc[CONFIG_CLASS_COUNT];
	uint64_t depth_us; /* of each queue, at the port's bandwidth */
	uint32_t buffers;  /* for all of them together */
};

/* The class in whose queue this one waits: itself, or TC 0. */
static inline uint32_t config_shape_queue_of(const struct config_shape *shape, uint32_t tc)
{
	return shape->by_tc[tc].priority || shape->by_tc[tc].weight ? tc : 0;
}

#endif
