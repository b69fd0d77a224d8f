/*
 * Keeps the bypasses up to date, and the links' labels on paths that have them as backups.
 */
#include "control/repair/repair.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "control/repair/state.h"
#include "control/tables/nexthops.h"

static int compare_nexthops(const void *left, const void *right)
{
	const struct bypass *a = left, *b = right;

	return (a->nexthop > b->nexthop) - (a->nexthop < b->nexthop);
}

const struct bypass *repair_find_bypass(const struct repair *repair, uint32_t nexthop)
{
	if (repair->n_bypasses == 0)
		return NULL;
	return bsearch(&(struct bypass){.nexthop = nexthop}, repair->bypasses, repair->n_bypasses,
	               sizeof(*repair->bypasses), compare_nexthops);
}

const struct bypass *repair_bypass_at(const struct router *router, uint32_t index)
{
	const struct repair *repair = router->repair;

	return repair && index < repair->n_bypasses ? &repair->bypasses[index] : NULL;
}

static bool is_covered(const struct dataplane *dataplane, const struct bypass *bypass)
{
	struct action action = dataplane_find_label(dataplane, bypass->label);

	return action_kind(action) == ACTION_PATH && action_operand(action) == bypass->path;
}

/*
 * The label's own action moves to a path. A label that does anything but pop and send on its link
 * has another owner, and is left alone.
 */
static int cover_label(struct router *router, struct bypass *bypass)
{
	struct dataplane *dataplane = router->dataplane;
	struct action action = dataplane_find_label(dataplane, bypass->label);
	bool uncovered = action_kind(action) == ACTION_SEND_BARE &&
	                 action_nexthop(action) == nexthop_slot(bypass->nexthop);
	const struct lsp_exit exit = {.nexthop = bypass->nexthop};
	int error = 0;

	if (!uncovered && !(bypass->unpublished && is_covered(dataplane, bypass)))
		return 0;
	error = repair_set_backup(router, bypass->path, &exit, NULL, action_flags(action));
	if (!error && uncovered)
		error = dataplane_set_path(dataplane, bypass->path, action)
		                ?: dataplane_set_label(dataplane, bypass->label,
		                                       action_make(ACTION_PATH,
		                                                   action_flags(action),
		                                                   bypass->path));
	bypass->unpublished = error != 0;
	return error;
}

void repair_cover_labels(struct router *router)
{
	struct repair *repair = router->repair;

	for (uint32_t i = 0; repair && i < repair->n_bypasses; i++) {
		if (repair->bypasses[i].label && cover_label(router, &repair->bypasses[i]) != 0)
			repair->behind = true;
	}
}

/* Without the memory to undo it, the path is merely never used again. */
static void retire(struct dataplane *dataplane, const struct bypass *bypass)
{
	int error = dataplane_set_backup(dataplane, bypass->path, (struct action){0});

	if (!error && is_covered(dataplane, bypass)) {
		struct action action;

		error = dataplane_make_send(
				dataplane, nexthop_slot(bypass->nexthop), NULL, 0,
				action_flags(dataplane_find_label(dataplane, bypass->label)),
				&action)
		                ?: dataplane_set_label(dataplane, bypass->label, action);
	}
	if (!error)
		dataplane_remove_paths(dataplane, 1, bypass->path);
}

/* A link that was there before keeps its path, so that its label is never without a bypass. */
static int make_bypass(struct repair *repair, uint32_t link, struct bypass *bypass)
{
	const struct topology *topology = repair->router->topology;
	const uint32_t nexthop = topology->links[link].nexthop;
	struct bypass *former = (struct bypass *)repair_find_bypass(repair, nexthop);

	*bypass = (struct bypass){.link = link,
	                          .nexthop = nexthop,
	                          .label = topology->network->links[link].label,
	                          .unpublished = true};
	if (!former || former->label != bypass->label || former->path == 0)
		return dataplane_add_paths(repair->router->dataplane, 1, &bypass->path);
	bypass->path = former->path;
	bypass->way = former->way;
	former->path = 0;
	return 0;
}

static void retire_all(struct repair *repair)
{
	for (uint32_t i = 0; i < repair->n_bypasses; i++) {
		if (repair->bypasses[i].path)
			retire(repair->router->dataplane, &repair->bypasses[i]);
	}
	free(repair->bypasses);
	repair->bypasses = NULL;
	repair->n_bypasses = 0;
}

/* After a failure, some links have none. */
static int list_links(struct repair *repair)
{
	const struct topology *topology = repair->router->topology;
	const struct lb_graph *graph = &topology->network->graph;
	const uint32_t first = graph->out_start[topology->node];
	const uint32_t end = graph->out_start[topology->node + 1];
	struct bypass *bypasses = calloc(end - first + 1, sizeof(*bypasses));
	int error = bypasses ? 0 : -ENOMEM;
	uint32_t n = 0;

	for (uint32_t i = first; !error && i < end; i++) {
		if (topology->links[graph->out[i]].nexthop == CONFIG_NONE)
			continue;
		error = make_bypass(repair, graph->out[i], &bypasses[n]);
		n += !error;
	}
	retire_all(repair);
	if (n > 0)
		qsort(bypasses, n, sizeof(*bypasses), compare_nexthops);
	repair->bypasses = bypasses;
	repair->n_bypasses = n;
	return error;
}

/* One that carries traffic stays for as long as it can, since a change would reorder packets. */
static int choose_ways(struct repair *repair)
{
	const struct topology *topology = repair->router->topology;
	uint32_t *others = calloc(topology->network->graph.n_links + 1, sizeof(*others));
	int error = others ? 0 : -ENOMEM;

	for (uint32_t i = 0; !error && i < repair->n_bypasses; i++) {
		struct bypass *bypass = &repair->bypasses[i];
		struct way_around way = bypass->way;

		if (!topology->links[bypass->link].failed || !way_around_is_open(topology, &way))
			error = choose_way_around(topology, bypass->link, others, &way);
		if (!error && memcmp(&way, &bypass->way, sizeof(way)) != 0) {
			bypass->way = way;
			bypass->unpublished = true;
		}
		for (uint32_t j = 0; j < bypass->way.n_links; j++)
			others[bypass->way.links[j]]++;
	}
	free(others);
	return error;
}

/* Each is published by router_catch_up(), once its owner has seen the same change. */
static void unpublish_lsps(const struct repair *repair, bool all)
{
	struct router *router = repair->router;

	for (uint32_t i = 0; router->lsps && i < router->config->n_lsps; i++) {
		const struct bypass *bypass = repair_find_bypass(repair, router->lsps[i].nexthop);

		if (all || (bypass && bypass->unpublished))
			router->unpublished = router->lsps[i].unpublished = true;
	}
}

static int update(struct repair *repair, bool anew)
{
	int error = anew ? list_links(repair) : 0;

	error = choose_ways(repair) ?: error;
	repair->behind = error != 0;
	unpublish_lsps(repair, anew);
	repair_cover_labels(repair->router);
	for (uint32_t i = 0; i < repair->n_bypasses; i++)
		repair->bypasses[i].unpublished = false;
	return error;
}

static void on_links_changed(void *repair, const bool *changed)
{
	(void)changed;
	update(repair, ((struct repair *)repair)->behind);
}

static void renumber(struct way_around *way, const uint32_t *links)
{
	for (uint32_t i = 0; i < way->n_links; i++) {
		way->links[i] = links ? links[way->links[i]] : LB_NONE;
		if (way->links[i] == LB_NONE)
			*way = (struct way_around){0};
	}
}

static void on_replaced(void *context, const struct topology_replacement *replacement)
{
	struct repair *repair = context;

	if (replacement->is_copy)
		return;
	for (uint32_t i = 0; i < repair->n_bypasses; i++) {
		struct bypass *bypass = &repair->bypasses[i];

		renumber(&bypass->way,
		         replacement->links[bypass->link] == LB_NONE ? NULL : replacement->links);
	}
	update(repair, true);
}

void repair_catch_up(struct router *router)
{
	if (router->repair && router->repair->behind)
		update(router->repair, true);
}

int repair_start(struct router *router)
{
	if (!router->topology || !router->config->bypass)
		return 0;

	struct repair *repair = router->repair = malloc(sizeof(*repair));

	if (!repair)
		return -ENOMEM;
	*repair = (struct repair){
		.router = router,
		.subscriber = {.links_changed = on_links_changed,
	                       .replaced = on_replaced,
	                       .context = repair},
	};
	topology_subscribe(router->topology, &repair->subscriber);
	return update(repair, true);
}

void repair_leave(struct router *router)
{
	if (router->repair)
		topology_unsubscribe(router->topology, &router->repair->subscriber);
}

int repair_carry(struct router *router, const struct topology_replacement *replacement)
{
	struct repair *repair = router->repair;

	if (!repair)
		return repair_start(router);
	if (!router->topology || !router->config->bypass) {
		if (repair->n_bypasses > 0)
			unpublish_lsps(repair, true);
		retire_all(repair);
		repair->behind = false;
		return 0;
	}
	topology_subscribe(router->topology, &repair->subscriber);
	if (replacement && repair->n_bypasses > 0)
		on_replaced(repair, replacement);
	else
		update(repair, true);
	return 0;
}

void repair_free(struct router *router)
{
	if (!router->repair)
		return;
	topology_unsubscribe(router->topology, &router->repair->subscriber);
	free(router->repair->bypasses);
	free(router->repair);
	router->repair = NULL;
}
