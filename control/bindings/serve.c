/*
 * The labels that this router binds for others.
 */
#include <errno.h>
#include <stdlib.h>

#include "config/store/array.h"
#include "control/bindings/state.h"
#include "control/repair/repair.h"
#include "control/rib/rib.h"
#include "control/tables/entries.h"
#include "control/tables/nexthops.h"

/* For packets on their way, a head end that restarts, and a claim that crosses the grant's end. */
#define LINGER_US UINT64_C(5000000)

enum {
	MAX_SERVED = 1 << 14
};

struct served {
	uint64_t id;
	uint32_t label;
	bool claimed;
	uint64_t claimed_us;     /* when it last was */
	struct stretch *stretch; /* NULL for one from before a restart, until it is claimed again */
	struct binding_claim *onward;
	uint32_t path; /* in the data plane; or 0 */
	struct lsp_exit exit;
	bool installed;
};

static bool is_taken(const struct bindings *bindings, uint32_t label)
{
	const uint32_t bit = label - BINDING_FIRST_LABEL;

	return bindings->taken[bit / 64] >> bit % 64 & 1;
}

static void flip_taken(struct bindings *bindings, uint32_t label)
{
	const uint32_t bit = label - BINDING_FIRST_LABEL;

	bindings->taken[bit / 64] ^= UINT64_C(1) << bit % 64;
}

static bool has_other_owner(const struct router *router, uint32_t label)
{
	const struct rib_entry *entry = rib_find_label(router, RIB_INSTALLED, label);

	return entries_find_label(router->config, label) || (entry && entry->origin != RIB_BINDING);
}

/*
 * The search starts from the id. So a label that was just given up is not the next to be used, and
 * a stretch is likely to get its old one even where no record remembers that.
 */
static uint32_t find_free_label(const struct bindings *bindings, uint64_t id)
{
	for (uint32_t i = 0; i < BINDING_LABELS; i++) {
		const uint32_t label = BINDING_FIRST_LABEL + (id + i) % BINDING_LABELS;

		if (!is_taken(bindings, label) && !has_other_owner(bindings->router, label))
			return label;
	}
	return 0;
}

/* Where it is, or would go. */
static uint32_t place_of(const struct bindings *bindings, uint64_t id)
{
	uint32_t low = 0, high = bindings->n_served;

	while (low < high) {
		const uint32_t middle = (low + high) / 2;

		if (bindings->served[middle].id < id)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* With a `label` of 0, any that is free. The others may move. */
static int find_or_add(struct bindings *bindings, uint64_t id, uint32_t label, uint64_t now_us,
                       struct served **result)
{
	const uint32_t at = place_of(bindings, id);

	if (at == bindings->n_served || bindings->served[at].id != id) {
		if (bindings->n_served == MAX_SERVED ||
		    !(label = label ?: find_free_label(bindings, id)))
			return -ENOSPC;
		if (!ARRAY_APPEND(bindings->served, bindings->n_served))
			return -ENOMEM;
		memmove(bindings->served + at + 1, bindings->served + at,
		        (bindings->n_served - 1 - at) * sizeof(struct served));
		bindings->served[at] =
			(struct served){.id = id, .label = label, .claimed_us = now_us};
		flip_taken(bindings, label);
	}
	*result = &bindings->served[at];
	return 0;
}

/* Head ends go on sending the labels that it granted before it restarted. */
static void take_up_former(struct bindings *bindings, uint64_t now_us)
{
	const struct lb_flood *flood = bindings->router->flood;
	struct lb_record record;
	struct served *binding;
	struct grant grant;

	if (!lb_flood_get(flood, lb_flood_settings(flood)->id, LB_TOPIC_BINDINGS, &record) ||
	    !record.former)
		return;
	for (struct lb_unpacker in = binding_record_open(&record); grant_unpack(&in, &grant);) {
		if (grant.label >= BINDING_FIRST_LABEL && !is_taken(bindings, grant.label))
			find_or_add(bindings, grant.id, grant.label, now_us, &binding);
	}
}

static int take_claim(struct bindings *bindings, const struct stretch *stretch, uint64_t now_us)
{
	struct served *binding;
	int error = find_or_add(bindings, stretch->id, 0, now_us, &binding);

	if (error)
		return error;
	if (!binding->stretch && !(binding->stretch = malloc(sizeof(*stretch))))
		return -ENOMEM;
	*binding->stretch = *stretch;
	binding->claimed = true;
	return 0;
}

/* Those of a head end that is out of reach count too, since it may still be sending. */
static int take_claims(struct bindings *bindings, uint64_t now_us)
{
	const struct lb_flood *flood = bindings->router->flood;
	struct lb_record record;
	struct stretch stretch;
	int error = 0;

	for (uint32_t i = 0; i < bindings->n_served; i++) {
		if (bindings->served[i].claimed)
			bindings->served[i].claimed_us = now_us;
		bindings->served[i].claimed = false;
	}
	for (uint32_t at = 0; lb_flood_next(flood, LB_TOPIC_BINDING_REQUESTS, &at, &record);) {
		for (struct lb_unpacker in = binding_record_open(&record);
		     stretch_unpack(&in, &stretch);) {
			if (stretch.links[0].node == lb_flood_settings(flood)->id)
				error = take_claim(bindings, &stretch, now_us) ?: error;
		}
	}
	return error;
}

/* Whether the stretch is a path from here in the topology in force. */
static bool follow(const struct topology *topology, const struct stretch *stretch, uint32_t *links)
{
	const struct lb_graph *graph = &topology->network->graph;
	uint32_t node = topology->node;

	for (uint32_t i = 0; i < stretch->n_links; i++) {
		links[i] = topology_find_link(topology, stretch->links[i]);
		if (links[i] == LB_NONE || graph->links[links[i]].from != node ||
		    topology->unusable[links[i]])
			return false;
		node = graph->links[links[i]].to;
	}
	return stretch->n_links > 0;
}

/* The label leads to a path of the data plane, so that it can have a bypass. */
static int install(struct router *router, struct served *binding, const struct lb_path *route)
{
	const struct lsp_exit *exit = &binding->exit;
	const unsigned flags = router->config->ttl_model == CONFIG_TTL_UNIFORM ? 0 : ACTION_PIPE;
	struct action action;
	int error = binding->path ? 0 : dataplane_add_paths(router->dataplane, 1, &binding->path);

	if (!error)
		error = dataplane_make_send(router->dataplane, nexthop_slot(exit->nexthop),
		                            exit->labels, exit->n_labels, flags, &action);
	if (!error)
		error = dataplane_set_path(router->dataplane, binding->path, action);
	if (!error)
		error = repair_set_backup(router, binding->path, exit, route, flags);
	if (error)
		return error;
	return rib_set_label(router, RIB_BINDING, binding->label, NULL,
	                     &(struct rib_target){.action = RIB_PATH, .path = binding->path});
}

/* Without the memory to undo it, the path is merely never used again. */
static void uninstall(struct router *router, struct served *binding)
{
	struct dataplane *dataplane = router->dataplane;

	rib_remove_label(router, RIB_BINDING, binding->label);
	if (binding->path && !rib_find_label(router, RIB_BINDING, binding->label) &&
	    dataplane_set_backup(dataplane, binding->path, (struct action){0}) == 0)
		dataplane_remove_paths(dataplane, 1, binding->path);
	binding->path = 0;
	binding->installed = false;
}

/* FRR cannot be told to choose another label, so ours gives way. */
static int yield_label(struct bindings *bindings, struct served *binding)
{
	const uint32_t label = find_free_label(bindings, binding->id);

	uninstall(bindings->router, binding);
	if (!label)
		return -ENOSPC;
	flip_taken(bindings, binding->label);
	flip_taken(bindings, label);
	binding->label = label;
	return 0;
}

static int update(struct bindings *bindings, struct served *binding)
{
	struct router *router = bindings->router;
	uint32_t links[BINDING_MAX_HOPS];
	const struct lb_path route = {links, binding->stretch->n_links};
	struct path_labels labels;
	int error = has_other_owner(router, binding->label) ? yield_label(bindings, binding) : 0;

	if (error || !follow(router->topology, binding->stretch, links) ||
	    bindings_resolve(router, &route, 0, &binding->onward, &labels) != 0) {
		uninstall(router, binding);
		return error;
	}

	struct lsp_exit exit = {.nexthop = router->topology->links[links[0]].nexthop,
	                        .n_labels = labels.n_labels};

	memcpy(exit.labels, labels.labels, labels.n_labels * sizeof(*labels.labels));
	if (binding->installed && !bindings->topology_changed &&
	    memcmp(&exit, &binding->exit, sizeof(exit)) == 0)
		return 0;
	binding->exit = exit;
	error = install(router, binding, &route);
	binding->installed = !error;
	if (error)
		uninstall(router, binding);
	return error;
}

static void discard(struct bindings *bindings, struct served *binding)
{
	uninstall(bindings->router, binding);
	bindings_release(bindings->router, &binding->onward);
	flip_taken(bindings, binding->label);
	free(binding->stretch);
}

static int publish_grants(const struct bindings *bindings, uint64_t now_us)
{
	const size_t room = 1 + (size_t)bindings->n_served * BINDING_GRANT_SIZE;
	uint8_t *bytes = malloc(room);

	if (!bytes)
		return -ENOMEM;

	struct lb_packer out = {.at = bytes, .end = bytes + room};

	binding_record_begin(&out);
	for (uint32_t i = 0; i < bindings->n_served; i++) {
		const struct served *binding = &bindings->served[i];

		if (binding->installed)
			grant_pack(&out,
			           &(struct grant){binding->id, binding->label, !binding->claimed});
	}

	int error = lb_flood_publish(bindings->router->flood, LB_TOPIC_BINDINGS, bytes,
	                             out.at - bytes, 0, now_us);

	free(bytes);
	return error;
}

int bindings_serve(struct bindings *bindings, uint64_t now_us)
{
	uint32_t n_kept = 0;

	take_up_former(bindings, now_us);

	int error = take_claims(bindings, now_us);

	for (uint32_t i = 0; i < bindings->n_served; i++) {
		struct served *binding = &bindings->served[i];

		if (!binding->claimed && now_us - binding->claimed_us >= LINGER_US) {
			discard(bindings, binding);
			continue;
		}
		if (binding->stretch)
			error = update(bindings, binding) ?: error;
		bindings->served[n_kept++] = *binding;
	}
	bindings->n_served = n_kept;
	bindings->topology_changed = false;
	return publish_grants(bindings, now_us) ?: error;
}

void bindings_find_exit(const struct router *router, uint32_t label, struct lsp_exit *exit)
{
	const struct bindings *bindings = router->bindings;

	*exit = (struct lsp_exit){.nexthop = CONFIG_NONE};
	for (uint32_t i = 0; bindings && i < bindings->n_served; i++) {
		if (bindings->served[i].label == label && bindings->served[i].installed)
			*exit = bindings->served[i].exit;
	}
}

void bindings_stop_serving(struct bindings *bindings)
{
	for (uint32_t i = 0; i < bindings->n_served; i++)
		discard(bindings, &bindings->served[i]);
	free(bindings->served);
}
