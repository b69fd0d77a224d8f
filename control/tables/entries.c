#include "control/tables/entries.h"

#include <errno.h>
#include <stdlib.h>

#include "control/tables/nexthops.h"
#include "control/tables/static_routes.h"
#include "control/tables/trees.h"
#include "dataplane/drop.h"

unsigned target_flags(const struct config_target *target)
{
	/* Each label of a computed path is popped on the way, so the pair must be beneath them all.
	 */
	unsigned entropy = target->kind == CONFIG_TARGET_COMPUTED ? SEND_ENTROPY_BENEATH_ALL
	                                                          : SEND_ENTROPY_BENEATH_TOP;

	return (target->entropy ? entropy : 0) |
	       (target->ttl_model != CONFIG_TTL_UNIFORM ? ACTION_PIPE : 0) |
	       (target->payload == CONFIG_PAYLOAD_IPV4 ? ACTION_NO_IPV6 : 0) |
	       (target->payload == CONFIG_PAYLOAD_IPV6 ? ACTION_NO_IPV4 : 0);
}

int entries_make_action(struct router *router, const struct config_target *target,
                        struct action *action)
{
	unsigned flags = target_flags(target);

	switch ((enum config_target_kind)target->kind) {
	case CONFIG_TARGET_NEXTHOP:
		return dataplane_make_send(
			router->dataplane, nexthop_slot(nexthop_configured(router, target->index)),
			target->n_out ? &router->config->out_labels[target->out] : NULL,
			target->n_out, flags, action);
	case CONFIG_TARGET_LSP:
		*action = action_make(ACTION_PATH, flags, router->lsps[target->index].direct.path);
		return 0;
	case CONFIG_TARGET_GROUP:
		*action = action_make(ACTION_GROUP, flags, router->groups[target->index].slot);
		return 0;
	case CONFIG_TARGET_LOOKUP:
		*action = action_make(ACTION_POP, flags, 0);
		return 0;
	case CONFIG_TARGET_TREE:
		return trees_make_action(router, target->index, flags, action);
	case CONFIG_TARGET_COMPUTED: /* only an LSP's own */
		break;
	}
	return -EINVAL;
}

int entries_publish_label(struct router *router, uint32_t label)
{
	const struct config_label *configured = entries_find_label(router->config, label);
	struct action action = {0};
	int error = configured ? entries_make_action(router, &configured->target, &action) : 0;

	return error ?: dataplane_set_label(router->dataplane, label, action);
}

static int make_steering(struct router *router, const struct config_route *route,
                         struct action *action)
{
	struct action by_class[CLASS_COUNT];
	int error = entries_make_action(router, &route->target, &by_class[0]);

	/* An LSP's action or a group's takes nothing, and so cannot fail. */
	for (uint32_t tc = 1; !error && tc < CLASS_COUNT; tc++) {
		const struct config_target *target = config_route_target(router->config, route, tc);

		by_class[tc] = by_class[0];
		if (target != &route->target)
			entries_make_action(router, target, &by_class[tc]);
	}
	return error ?: dataplane_make_steering(router->dataplane, by_class, action);
}

static int make_route_action(struct router *router, struct static_route route,
                             struct action *action)
{
	switch ((enum static_route_kind)route.kind) {
	case STATIC_NONE:
		*action = (struct action){0};
		return 0;
	case STATIC_SUBNET:
		*action = action_make(ACTION_DROP, 0, DROP_NO_NEIGHBOR);
		return 0;
	case STATIC_CONFIGURED:
		if (router->config->routes[route.index].n_steers)
			return make_steering(router, &router->config->routes[route.index], action);
		return entries_make_action(router, &router->config->routes[route.index].target,
		                           action);
	case STATIC_NEIGHBOR:
		return dataplane_make_send(router->dataplane,
		                           nexthop_slot(nexthop_configured(router, route.index)),
		                           NULL, 0, 0, action);
	case STATIC_BROADCAST:
		*action = action_make(ACTION_DROP, 0, DROP_DIRECTED_BROADCAST);
		return 0;
	case STATIC_OWN_ADDRESS:
		*action = action_make(ACTION_LOCAL, 0, 0);
		return 0;
	}
	return -EINVAL;
}

int entries_publish_route(struct router *router, const struct ip_prefix *prefix)
{
	struct action action;

	return make_route_action(router, static_routes_find(router->routes, prefix), &action)
	               ?: dataplane_set_route(router->dataplane, prefix->address.version == 6,
	                                      prefix->address.bytes, prefix->length, action);
}

static int compare_label(const void *label, const void *entry)
{
	return (int)*(const uint32_t *)label - (int)((const struct config_label *)entry)->label;
}

const struct config_label *entries_find_label(const struct router_config *config, uint32_t label)
{
	if (config->n_labels == 0)
		return NULL;
	return bsearch(&label, config->labels, config->n_labels, sizeof(*config->labels),
	               compare_label);
}
