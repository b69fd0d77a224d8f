/*
 * The labels for a path, and the claims on other routers that they rest on.
 */
#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

#include "control/bindings/state.h"

/* A path of the topology, and the most labels that this router may push for it. */
struct request {
	const struct topology *topology;
	const struct lb_flood *flood;
	const struct lb_path *path;
	uint32_t room;
};

static uint32_t room_for(const struct topology *topology, uint32_t n_beneath)
{
	const uint32_t depth = topology->network->nodes[topology->node].max_depth;

	return depth - MIN(depth, n_beneath);
}

uint32_t bindings_max_hops(const struct router *router, uint32_t n_beneath)
{
	const uint32_t room = room_for(router->topology, n_beneath);

	return router->bindings && room > 0 ? BINDING_MAX_HOPS : room + 1;
}

static uint32_t node_at(const struct request *request, uint32_t hop)
{
	return request->topology->network->graph.links[request->path->links[hop]].from;
}

static void stretch_from(const struct request *request, uint32_t hop, struct stretch *stretch)
{
	stretch->n_links = request->path->n_links - hop;
	for (uint32_t i = 0; i < stretch->n_links; i++)
		stretch->links[i] =
			topology_link_key(request->topology, request->path->links[hop + i]);
	stretch_identify(stretch);
}

static bool find_grants(const struct request *request, uint32_t hop, struct lb_record *record)
{
	return lb_flood_get(request->flood,
	                    topology_node_key(request->topology, node_at(request, hop)),
	                    LB_TOPIC_BINDINGS, record);
}

/* As far along as there is room for, and as has said that it binds labels; 0 if none has. */
static uint32_t choose_hop(const struct request *request)
{
	struct lb_record record;
	uint32_t hop = request->room;

	while (hop > 0 && !(find_grants(request, hop, &record) && record.reachable &&
	                    !binding_record_open(&record).failed))
		hop--;
	return hop;
}

/* Where on the path the claim's stretch begins; 0 if it is no longer a part within reach. */
static uint32_t claimed_hop(const struct request *request, const struct binding_claim *claim)
{
	const uint32_t hop = request->path->n_links - claim->stretch.n_links;
	struct stretch stretch;

	if (hop == 0 || hop > request->room)
		return 0;
	stretch_from(request, hop, &stretch);
	return stretch.id == claim->stretch.id ? hop : 0;
}

/* A router that has fallen silent may well be forwarding, so its word stands until it expires. */
static uint32_t granted_label(const struct request *request, uint32_t hop,
                              const struct binding_claim *claim)
{
	struct lb_record record;
	struct grant grant;

	if (hop == 0 || !find_grants(request, hop, &record) ||
	    !grant_find(binding_record_open(&record), claim->stretch.id, &grant))
		return 0;
	return !grant.leaving || grant.label == claim->label ? grant.label : 0;
}

static void note_change(struct bindings *bindings)
{
	bindings->claims_changed = true;
	bindings_wake(bindings);
}

/* A claim that is granted stays where it is. Returns its hop, or 0 while it waits. */
static uint32_t press(const struct request *request, struct binding_claim *claim)
{
	const uint32_t before = claimed_hop(request, claim);

	claim->label = granted_label(request, before, claim);
	if (claim->label)
		return before;

	const uint32_t hop = choose_hop(request);

	if (hop == 0 || hop == before)
		return 0;
	stretch_from(request, hop, &claim->stretch);
	note_change(claim->bindings);
	claim->label = granted_label(request, hop, claim);
	return claim->label ? hop : 0;
}

/* Any router further on may be the next to bind. */
static uint32_t find_deepest(const struct request *request, uint32_t hop)
{
	const struct network_node *nodes = request->topology->network->nodes;
	const uint32_t n_links = request->path->n_links;
	uint32_t deepest = hop;

	for (; hop < n_links; hop++)
		deepest = MAX(deepest,
		              MIN(nodes[node_at(request, hop)].max_depth, n_links - hop - 1));
	return deepest;
}

/* Of the links from the second to the one before `end`. */
static void push_link_labels(const struct request *request, uint32_t end,
                             struct path_labels *labels)
{
	labels->n_labels = labels->deepest = end - 1;
	for (uint32_t i = 1; i < end; i++)
		labels->labels[i - 1] =
			request->topology->network->links[request->path->links[i]].label;
}

static int make_claim(struct bindings *bindings, struct binding_claim **claim)
{
	*claim = calloc(1, sizeof(**claim));
	if (!*claim)
		return -ENOMEM;
	(*claim)->bindings = bindings;
	LIST_INSERT_HEAD(&bindings->claims, *claim, all);
	return 0;
}

int bindings_resolve(struct router *router, const struct lb_path *path, uint32_t n_beneath,
                     struct binding_claim **claim, struct path_labels *labels)
{
	const struct request request = {router->topology, router->flood, path,
	                                room_for(router->topology, n_beneath)};

	if (path->n_links > bindings_max_hops(router, n_beneath))
		return -E2BIG;
	for (uint32_t i = 1; i < path->n_links; i++) {
		if (!router->topology->network->links[path->links[i]].label)
			return -ENOENT;
	}
	if (path->n_links <= request.room + 1) {
		bindings_release(router, claim);
		push_link_labels(&request, path->n_links, labels);
		return 0;
	}
	if (*claim && !(*claim)->bindings)
		bindings_release(router, claim);
	if (!*claim && make_claim(router->bindings, claim) != 0)
		return -ENOMEM;

	const uint32_t hop = press(&request, *claim);

	if (hop == 0)
		return -EINPROGRESS;
	push_link_labels(&request, hop, labels);
	labels->labels[labels->n_labels++] = (*claim)->label;
	labels->deepest = find_deepest(&request, hop);
	return 0;
}

void bindings_release(struct router *router, struct binding_claim **claim)
{
	(void)router;
	if (*claim && (*claim)->bindings) {
		LIST_REMOVE(*claim, all);
		note_change((*claim)->bindings);
	}
	free(*claim);
	*claim = NULL;
}

/* Those that are granted come first, so that they are never the ones that do not fit. */
static int compare_claims(const void *left, const void *right)
{
	const struct binding_claim *a = *(const struct binding_claim *const *)left;
	const struct binding_claim *b = *(const struct binding_claim *const *)right;

	return !a->label - !b->label
	               ?: (a->stretch.id > b->stretch.id) - (a->stretch.id < b->stretch.id);
}

static int pack_claims(const struct binding_claim **claims, size_t n_claims, struct lb_packer *out)
{
	qsort(claims, n_claims, sizeof(struct binding_claim *), compare_claims);
	if (n_claims > 0)
		binding_record_begin(out);
	for (size_t i = 0; i < n_claims; i++) {
		const struct stretch *stretch = &claims[i]->stretch;

		if (stretch->n_links == 0 || (i > 0 && stretch->id == claims[i - 1]->stretch.id))
			continue;
		if (stretch_packed_size(stretch) > lb_pack_room(out))
			return -EMSGSIZE;
		stretch_pack(out, stretch);
	}
	return 0;
}

int bindings_publish_claims(struct bindings *bindings, uint64_t now_us)
{
	const struct binding_claim *claim;
	size_t n_claims = 0;

	LIST_FOREACH(claim, &bindings->claims, all)
		n_claims++;

	const struct binding_claim **claims = calloc(n_claims + 1, sizeof(struct binding_claim *));
	uint8_t *bytes = malloc(LB_FLOOD_MAX_RECORD);
	int error = -ENOMEM;

	if (claims && bytes) {
		struct lb_packer out = {.at = bytes, .end = bytes + LB_FLOOD_MAX_RECORD};

		n_claims = 0;
		LIST_FOREACH(claim, &bindings->claims, all)
			claims[n_claims++] = claim;
		error = pack_claims(claims, n_claims, &out);
		error = lb_flood_publish(bindings->router->flood, LB_TOPIC_BINDING_REQUESTS, bytes,
		                         out.at - bytes, 0, now_us)
		                ?: error;
	}
	free(claims);
	free(bytes);
	return error;
}
