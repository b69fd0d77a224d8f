#include "control/rib/names.h"

#include "control/rib/contest.h"
#include "control/rib/state.h"
#include "control/rib/targets.h"
#include "control/tables/directory.h"

struct config_target rib_resolve(const struct router *router, const struct rib_target *named)
{
	const enum config_target_kind kind =
		named->action == RIB_LSP ? CONFIG_TARGET_LSP : CONFIG_TARGET_GROUP;

	return (struct config_target){
		.kind = kind,
		.ttl_model = router->config->ttl_model,
		.index = directory_find(router->rib->directory, kind, named->name),
	};
}

struct directory *rib_exchange_directory(struct router *router, struct directory *directory)
{
	struct directory *former = router->rib->directory;

	router->rib->directory = directory;
	return former;
}

static struct action action_in_force(const struct router *router, const struct rib_entry *entry)
{
	const struct ip_prefix *prefix = &entry->prefix;

	if (entry->label)
		return dataplane_find_label(router->dataplane, entry->label);
	return dataplane_get_route(router->dataplane, prefix->address.version == 6,
	                           prefix->address.bytes, prefix->length);
}

int rib_follow_name(struct router *router, enum rib_table table, uint32_t place)
{
	const struct rib_entry *entry = rib_entry_at(router, table, place);
	struct action action;

	if (!entry || !entry->installed || !rib_is_named(entry->target))
		return 0;

	/* Such an action has no stack, and so need not be given to the data plane. */
	int error = target_make_action(router, entry->target, &action);

	if (error || action.word == action_in_force(router, entry).word)
		return error;
	return contest_settle(router, entry);
}
