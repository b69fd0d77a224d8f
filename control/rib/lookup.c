/*
 * Reading learned entries.
 */
#include "control/rib/state.h"
#include "control/tables/entries.h"

const struct rib_entry *rib_find_route(const struct router *router, enum rib_origin origin,
                                       const struct ip_prefix *prefix)
{
	const struct rib_entry key = route_key(prefix);

	return store_find(store_of(router, &key), &key, origin);
}

const struct rib_entry *rib_match_route(const struct router *router, enum rib_origin origin,
                                        const struct ip_address *address)
{
	const struct rib_entry *entry = NULL;

	for (int length = address->version == 6 ? 128 : 32; !entry && length >= 0; length--)
		entry = rib_find_route(router, origin, &(struct ip_prefix){*address, length});
	return entry;
}

const struct rib_entry *rib_find_label(const struct router *router, enum rib_origin origin,
                                       uint32_t label)
{
	const struct rib_entry key = {.label = label};

	return store_find(store_of(router, &key), &key, origin);
}

const struct rib_entry *rib_find(const struct router *router, enum rib_origin origin,
                                 const struct rib_key *key)
{
	const struct rib_entry wanted = entry_key(key);
	const struct rib_entry *entry = store_find(store_of(router, &wanted), &wanted, origin);

	return entry && entry->stage != STAGE_GONE ? entry : NULL;
}

unsigned rib_hop_labels(const struct rib_target *target, const struct rib_hop *hop,
                        uint32_t labels[CONFIG_MAX_PUSH])
{
	unsigned n = 0;

	for (unsigned i = 0; i < hop->n_labels; i++)
		labels[n++] = hop->labels[i];
	for (unsigned i = 0; i < target->n_beneath; i++)
		labels[n++] = target->beneath[i];
	return n;
}

uint32_t rib_places(const struct router *router, enum rib_table table)
{
	return router->rib->stores[table].n_places;
}

const struct rib_entry *rib_entry_at(const struct router *router, enum rib_table table,
                                     uint32_t place)
{
	const struct rib_entry *entry = &router->rib->stores[table].entries[place];

	return entry->target ? entry : NULL;
}

uint32_t rib_count(const struct router *router, enum rib_table table, enum rib_origin origin)
{
	return router->rib->origins[origin].entries[table];
}

uint32_t rib_count_marks(const struct router *router, enum rib_origin origin)
{
	return router->rib->origins[origin].mark;
}

const char *rib_origin_name(enum rib_origin origin)
{
	static const char *const names[RIB_ORIGIN_COUNT] = {
		[RIB_LOCAL] = "local",       [RIB_CONNECTED] = "connected",
		[RIB_NEIGHBOR] = "neighbor", [RIB_SR] = "sr",
		[RIB_LDP] = "ldp",           [RIB_RECURSIVE] = "recursive",
		[RIB_KERNEL] = "kernel",     [RIB_BINDING] = "binding",
		[RIB_API] = "api",
	};

	return names[origin];
}

const char *rib_winner_name(const struct router *router, const struct rib_entry *entry)
{
	const struct rib_entry *winner = store_find(store_of(router, entry), entry, RIB_INSTALLED);

	if (winner)
		return winner == entry ? NULL : rib_origin_name(winner->origin);
	if (entry->rival == RIB_RIVAL_ADDRESS)
		return rib_origin_name(RIB_LOCAL);
	if (entry->rival == RIB_RIVAL_SUBNET)
		return rib_origin_name(RIB_CONNECTED);

	const struct config_label *label = entries_find_label(router->config, entry->label);

	return label && label->origin == CONFIG_ORIGIN_NETWORK ? "network" : "configured";
}

bool rib_is_stale(const struct router *router, const struct rib_entry *entry)
{
	return entry->stage != STAGE_LIVE ||
	       entry->mark != router->rib->origins[entry->origin].mark;
}
