/*
 * Entries that lead to an LSP or a group. They hold its name, and so outlast the configuration that
 * they were made under; while nothing has the name, they drop. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_RIB_NAMES_H
#define SHUNT_CONTROL_RIB_NAMES_H

#include "control/rib/rib.h"

struct directory;

static inline bool rib_is_named(const struct rib_target *target)
{
	return target->action == RIB_LSP || target->action == RIB_GROUP;
}

/* What such a target now stands for. Its `index` is CONFIG_NONE if nothing has the name. */
struct config_target rib_resolve(const struct router *router, const struct rib_target *named);

/* Takes over the directory of the configuration that comes into force, and returns the former. */
struct directory *rib_exchange_directory(struct router *router, struct directory *directory);
/* For each place after that, and before the former LSPs and groups are retired. */
int rib_follow_name(struct router *router, enum rib_table table, uint32_t place);

#endif
