#include "control/rib/contest.h"

#include "control/log.h"
#include "control/rib/state.h"
#include "control/rib/targets.h"
#include "control/tables/entries.h"
#include "control/tables/static_routes.h"

static enum rib_rival find_rival(const struct router *router, const struct rib_entry *key)
{
	if (key->label)
		return entries_find_label(router->config, key->label) ? RIB_RIVAL_CONFIGURED
		                                                      : RIB_NO_RIVAL;
	switch (static_routes_find(router->routes, &key->prefix).kind) {
	case STATIC_NONE:
		return RIB_NO_RIVAL;
	case STATIC_OWN_ADDRESS:
		return RIB_RIVAL_ADDRESS;
	case STATIC_SUBNET:
		return RIB_RIVAL_SUBNET;
	default:
		return RIB_RIVAL_CONFIGURED;
	}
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
	       (entry->origin == RIB_LOCAL &&
	        static_routes_find(router->routes, &entry->prefix).kind == STATIC_CONFIGURED);
}

static int publish(struct router *router, const struct rib_entry *key,
                   const struct rib_entry *winner)
{
	const struct ip_address *address = &key->prefix.address;
	struct action action;

	if (!winner)
		return key->label ? entries_publish_label(router, key->label)
		                  : entries_publish_route(router, &key->prefix);

	int error = target_make_action(router, winner->target, &action);

	if (error)
		return error;
	if (key->label)
		return dataplane_set_label(router->dataplane, key->label, action);
	return dataplane_set_route(router->dataplane, address->version == 6, address->bytes,
	                           key->prefix.length, action);
}

/* `changed` is the learned entry that has changed, or NULL if the configuration has. */
static int settle(struct router *router, const struct rib_entry *key,
                  const struct rib_entry *changed)
{
	struct rib_entry *winner = NULL, *holder = NULL;

	FOR_EACH_ALTERNATIVE(entry, store_of(router, key), key) {
		if (entry->installed)
			holder = entry;
		if ((!winner || entry->origin < winner->origin) && may_win(router, entry))
			winner = entry;
	}
	if (winner == holder && winner != changed)
		return 0;

	int error = publish(router, key, winner);

	if (!error && holder)
		holder->installed = false;
	if (!error && winner)
		winner->installed = true;
	return error;
}

int contest_settle(struct router *router, const struct rib_entry *changed)
{
	return settle(router, changed, changed);
}

static int reconsider(struct router *router, const struct rib_entry *key)
{
	FOR_EACH_ALTERNATIVE(entry, store_of(router, key), key)
		contest_enter(router, entry);
	return settle(router, key, NULL);
}

int rib_reconsider_route(struct router *router, const struct ip_prefix *prefix)
{
	const struct rib_entry key = route_key(prefix);

	return reconsider(router, &key);
}

int rib_reconsider_label(struct router *router, uint32_t label)
{
	const struct rib_entry *holder = rib_find_label(router, RIB_INSTALLED, label);
	int error = reconsider(router, &(struct rib_entry){.label = label});

	if (holder && !holder->installed)
		contest_report_loser(router, holder);
	return error;
}

void contest_report_loser(const struct router *router, const struct rib_entry *label)
{
	if (log_quota_take(&router->rib->collisions, "about labels that collide"))
		log_warning("label %u from %s is not used: it collides with the %s one",
		            label->label, rib_origin_name(label->origin),
		            rib_winner_name(router, label));
}
