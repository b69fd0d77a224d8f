#include "control/rib/contest.h"

#include "control/rib/state.h"
#include "control/rib/targets.h"
#include "control/tables/entries.h"
#include "dataplane/drop.h"

/* Where nothing is learned, what the data plane has is the configuration's. */
static enum rib_rival find_rival(const struct router *router, const struct rib_entry *key)
{
	const struct rib_entry *other = store_first(store_of(router, key), key);
	const struct ip_address *address = &key->prefix.address;

	if (other)
		return other->rival;
	if (key->label)
		return entries_find_label(router->config, key->label) ? RIB_RIVAL_CONFIGURED
		                                                      : RIB_NO_RIVAL;

	struct action action = dataplane_get_route(router->dataplane, address->version == 6,
	                                           address->bytes, key->prefix.length);

	if (action_kind(action) == ACTION_NONE)
		return RIB_NO_RIVAL;
	if (action_kind(action) == ACTION_LOCAL)
		return RIB_RIVAL_ADDRESS;
	if (action_kind(action) == ACTION_DROP && action_operand(action) == DROP_NO_NEIGHBOR)
		return RIB_RIVAL_SUBNET;
	return RIB_RIVAL_CONFIGURED;
}

/* A neighbor is reached directly, unless a configured route is a better match than its subnet. */
static bool is_eclipsed(const struct router *router, const struct rib_entry *neighbor)
{
	const struct config_port *port = &router->config->ports[neighbor->target->hops[0].port];
	struct ip_prefix prefix = neighbor->prefix;
	unsigned subnet_length = prefix.length;

	for (uint32_t i = 0; i < port->n_addresses; i++) {
		if (ip_prefix_contains(&port->addresses[i], &prefix.address))
			subnet_length = port->addresses[i].length;
	}
	while (prefix.length-- > subnet_length) {
		const struct rib_entry key = route_key(&prefix);

		if (find_rival(router, &key) == RIB_RIVAL_CONFIGURED)
			return true;
	}
	return false;
}

void contest_enter(const struct router *router, struct rib_entry *entry)
{
	entry->rival = find_rival(router, entry);
	entry->eclipsed = entry->origin == RIB_NEIGHBOR && entry->target->action == RIB_SEND &&
	                  is_eclipsed(router, entry);
}

static bool may_win(const struct router *router, const struct rib_entry *entry)
{
	if (entry->stage == STAGE_GONE || entry->eclipsed)
		return false;
	return entry->rival == RIB_NO_RIVAL ||
	       (entry->rival == RIB_RIVAL_CONFIGURED && entry->origin == RIB_LOCAL &&
	        entries_find_route(router->config, &entry->prefix));
}

static int publish(struct router *router, const struct rib_entry *key,
                   const struct rib_entry *winner)
{
	const struct ip_address *address = &key->prefix.address;
	struct action action = {0};

	if (!winner && key->rival != RIB_NO_RIVAL)
		return entries_load_route(router, entries_find_route(router->config, &key->prefix));

	int error = winner ? target_make_action(router, winner->target, &action) : 0;

	if (error)
		return error;
	if (key->label)
		return dataplane_set_label(router->dataplane, key->label, action);
	return dataplane_set_route(router->dataplane, address->version == 6, address->bytes,
	                           key->prefix.length, action);
}

int contest_settle(struct router *router, const struct rib_entry *changed)
{
	struct rib_entry *winner = NULL, *holder = NULL;

	FOR_EACH_ALTERNATIVE(entry, store_of(router, changed), changed) {
		if (entry->installed)
			holder = entry;
		if ((!winner || entry->origin < winner->origin) && may_win(router, entry))
			winner = entry;
	}
	if (winner == holder && winner != changed)
		return 0;

	int error = publish(router, changed, winner);

	if (!error && holder)
		holder->installed = false;
	if (!error && winner)
		winner->installed = true;
	return error;
}
