/*
 * How the things of one configuration are numbered in the next. LSPs and groups are matched by
 * name, and the slots of a `to` group by their place in it. Ports keep their numbers.
 */
#ifndef SHUNT_CONTROL_TABLES_SUCCESSION_H
#define SHUNT_CONTROL_TABLES_SUCCESSION_H

#include "config/router.h"

enum {
	SUCCESSION_WHY_SIZE = 320
};

/* Either gives CONFIG_NONE for what has no counterpart. */
struct renumbering {
	uint32_t *former; /* by index in the next configuration */
	uint32_t *next;   /* by index in the former one */
};

struct succession {
	const struct router_config *former, *next;
	struct renumbering lsps, groups;
	uint32_t *nexthops; /* the router's number for each of the next configuration's */
	char why[SUCCESSION_WHY_SIZE];
};

/* Notes why the next configuration cannot be put in force, and returns `error`. */
int succession_refuse(struct succession *succession, int error, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

#endif
