/*
 * Labels and routes. Only those that differ are touched, and learned ones have their say in each.
 */
#include <errno.h>

#include "config/store/array.h"
#include "control/rib/rib.h"
#include "control/tables/entries.h"
#include "control/tables/nexthops.h"
#include "control/tables/static_routes.h"
#include "control/tables/transition/state.h"

static int note(struct list *list, uint32_t item)
{
	uint32_t *added = ARRAY_APPEND(list->items, list->count);

	if (!added)
		return -ENOMEM;
	*added = item;
	return 0;
}

/* Most are where they were. */
static const struct config_label *find_label(const struct router_config *config, uint32_t label,
                                             uint32_t likely_place)
{
	if (likely_place < config->n_labels && config->labels[likely_place].label == label)
		return &config->labels[likely_place];
	return entries_find_label(config, label);
}

int differences_find_set_label(struct transition *transition, uint32_t index)
{
	const struct succession *succession = &transition->succession;

	if (index == succession->next->n_labels)
		return STAGE_OVER;

	const struct config_label *next = &succession->next->labels[index];
	const struct config_label *former = find_label(succession->former, next->label, index);

	if (former && targets_are_alike(transition, &former->target, &next->target))
		return 0;
	targets_count(transition, &next->target);
	return note(&transition->labels, next->label);
}

int differences_find_removed_label(struct transition *transition, uint32_t index)
{
	const struct succession *succession = &transition->succession;

	if (index == succession->former->n_labels)
		return STAGE_OVER;

	const uint32_t label = succession->former->labels[index].label;

	return find_label(succession->next, label, index) ? 0 : note(&transition->labels, label);
}

int differences_publish_label(struct transition *transition, uint32_t index)
{
	if (index == transition->labels.count)
		return STAGE_OVER;
	return rib_reconsider_label(transition->router, transition->labels.items[index]);
}

int differences_list_route(struct transition *transition, uint32_t step)
{
	return static_routes_fill(transition->offstage.routes, step) ? 0 : STAGE_OVER;
}

static bool classes_go_alike(const struct transition *transition, const struct config_route *former,
                             const struct config_route *next)
{
	const struct succession *succession = &transition->succession;
	const uint32_t n_classes = next->n_steers ? CONFIG_CLASS_COUNT : 1;
	bool alike = former->n_steers == next->n_steers;

	for (uint32_t tc = 0; alike && tc < n_classes; tc++)
		alike = targets_are_alike(transition,
		                          config_route_target(succession->former, former, tc),
		                          config_route_target(succession->next, next, tc));
	return alike;
}

static bool routes_are_alike(const struct transition *transition, struct static_route former,
                             struct static_route next)
{
	const struct succession *succession = &transition->succession;

	if (former.kind != next.kind)
		return false;
	if (next.kind == STATIC_CONFIGURED)
		return classes_go_alike(transition, &succession->former->routes[former.index],
		                        &succession->next->routes[next.index]);
	return next.kind != STATIC_NEIGHBOR ||
	       nexthop_configured(transition->router, former.index) ==
	               succession->nexthops[next.index];
}

int differences_find_set_route(struct transition *transition, uint32_t place)
{
	if (place == static_routes_places(transition->offstage.routes))
		return STAGE_OVER;

	const struct static_route next = static_routes_at(transition->offstage.routes, place);

	if (next.kind == STATIC_NONE ||
	    routes_are_alike(transition,
	                     static_routes_find(transition->router->routes, &next.prefix), next))
		return 0;
	if (next.kind == STATIC_CONFIGURED)
		targets_count(transition, &transition->succession.next->routes[next.index].target);
	return note(&transition->set_routes.by_length[next.prefix.length], place);
}

int differences_find_removed_route(struct transition *transition, uint32_t place)
{
	if (place == static_routes_places(transition->router->routes))
		return STAGE_OVER;

	const struct static_route former = static_routes_at(transition->router->routes, place);

	if (former.kind == STATIC_NONE ||
	    static_routes_find(transition->offstage.routes, &former.prefix).kind != STATIC_NONE)
		return 0;
	return note(&transition->removed_routes.by_length[former.prefix.length], place);
}

/*
 * Routes are set from the longest down, and then removed from the shortest up. So an address goes
 * straight from its old best match to its new one, and never meets a third on the way.
 */
static int publish_route(struct router *router, const struct static_routes *routes,
                         struct route_changes *changes, bool longest_first)
{
	for (; changes->n_lengths_done < N_PREFIX_LENGTHS; changes->n_lengths_done++) {
		const unsigned n = changes->n_lengths_done;
		struct list *list =
			&changes->by_length[longest_first ? N_PREFIX_LENGTHS - 1 - n : n];

		if (list->count == 0)
			continue;

		const struct static_route route =
			static_routes_at(routes, list->items[list->count - 1]);
		int error = rib_reconsider_route(router, &route.prefix);

		list->count -= !error;
		return error;
	}
	return STAGE_OVER;
}

int differences_set_route(struct transition *transition, uint32_t step)
{
	(void)step;
	return publish_route(transition->router, transition->router->routes,
	                     &transition->set_routes, true);
}

int differences_remove_route(struct transition *transition, uint32_t step)
{
	(void)step;
	return publish_route(transition->router, transition->offstage.routes,
	                     &transition->removed_routes, false);
}

/* A route that has come or gone decides whether the neighbors within it are reached directly. */
int differences_review_neighbor(struct transition *transition, uint32_t nexthop)
{
	struct router *router = transition->router;

	if (nexthop == router->n_nexthops)
		return STAGE_OVER;

	const struct ip_prefix host = ip_prefix_of_host(&router->nexthops[nexthop].address);

	return rib_find_route(router, RIB_NEIGHBOR, &host) ? rib_reconsider_route(router, &host)
	                                                   : 0;
}

void differences_free(struct transition *transition)
{
	free(transition->labels.items);
	for (unsigned i = 0; i < N_PREFIX_LENGTHS; i++) {
		free(transition->set_routes.by_length[i].items);
		free(transition->removed_routes.by_length[i].items);
	}
}
