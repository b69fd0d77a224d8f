#include "control/tables/chosen.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "control/bindings/bindings.h"
#include "control/tables/groups.h"
#include "control/topology/topology.h"

/* Longer than a bucket waits for a gap between flowlets, and than a packet is on its way. */
#define LINGER_US UINT64_C(5000000)

static uint32_t slot_of(const struct router *router, uint32_t group, uint32_t member)
{
	return router->config->groups[group].members[member].lsp;
}

struct chosen_path *chosen_make(const struct lb_path *path)
{
	const size_t size = path->n_links * sizeof(*path->links);
	struct chosen_path *chosen = calloc(1, sizeof(*chosen) + size);

	if (!chosen)
		return NULL;
	chosen->path = (struct lb_path){memcpy(chosen->links, path->links, size), path->n_links};
	chosen->exit.nexthop = CONFIG_NONE;
	return chosen;
}

void chosen_discard(struct router *router, struct chosen_path *chosen)
{
	if (chosen)
		bindings_release(router, &chosen->claim);
	free(chosen);
}

static void empty(struct router *router, uint32_t slot)
{
	struct chosen_path *chosen = router->lsps[slot].chosen;

	router->lsps[slot].chosen = NULL;
	lsp_publish(router, slot);
	chosen_discard(router, chosen);
}

int chosen_label(struct router *router, uint32_t slot)
{
	struct chosen_path *chosen = router->lsps[slot].chosen;
	struct lsp_exit exit;
	int error = lsp_label_path(router, slot, &chosen->path, &chosen->claim, &exit);

	if (memcmp(&exit, &chosen->exit, sizeof(exit)) == 0)
		return error;
	router->unpublished |= exit.nexthop != chosen->exit.nexthop;
	chosen->exit = exit;
	lsp_publish(router, slot);
	return error;
}

static int fill(struct router *router, uint32_t slot, const struct lb_path *path)
{
	struct chosen_path *chosen = chosen_make(path);

	if (!chosen)
		return -ENOMEM;
	if (router->lsps[slot].chosen)
		empty(router, slot);
	router->lsps[slot].chosen = chosen;

	int error = chosen_label(router, slot);

	if (!error || error == -EINPROGRESS)
		return 0;
	empty(router, slot);
	return error;
}

/* An empty one, or else the one that was given up first, of those that no bucket names. */
static int find_spare(const struct router *router, uint32_t group)
{
	const uint64_t busy = group_members_with_buckets(router, group);
	uint64_t oldest_us = UINT64_MAX;
	int spare = -ENOSPC;

	for (uint32_t i = 0; i < router->config->groups[group].n_members; i++) {
		const struct chosen_path *chosen = router->lsps[slot_of(router, group, i)].chosen;

		if (!chosen)
			return (int)i;
		if (chosen->retired_us && chosen->retired_us < oldest_us && !(busy >> i & 1)) {
			oldest_us = chosen->retired_us;
			spare = (int)i;
		}
	}
	return spare;
}

int chosen_take(struct router *router, uint32_t group, const struct lb_path *path)
{
	for (uint32_t i = 0; i < router->config->groups[group].n_members; i++) {
		struct chosen_path *chosen = router->lsps[slot_of(router, group, i)].chosen;

		if (chosen && lb_path_equal(&chosen->path, path)) {
			chosen->retired_us = 0;
			return (int)i;
		}
	}

	int member = find_spare(router, group);

	return member < 0 ? member : fill(router, slot_of(router, group, member), path) ?: member;
}

void chosen_keep(struct router *router, uint32_t group, uint64_t members, uint64_t now_us)
{
	for (uint32_t i = 0; i < router->config->groups[group].n_members; i++) {
		struct chosen_path *chosen = router->lsps[slot_of(router, group, i)].chosen;

		if (chosen && !chosen->retired_us && !(members >> i & 1))
			chosen->retired_us = now_us;
	}
}

void chosen_sweep(struct router *router, uint32_t group, uint64_t now_us)
{
	for (uint32_t i = 0; i < router->config->groups[group].n_members; i++) {
		const struct chosen_path *chosen = router->lsps[slot_of(router, group, i)].chosen;

		if (chosen && chosen->retired_us && now_us > chosen->retired_us + LINGER_US &&
		    !(group_members_with_buckets(router, group) >> i & 1))
			empty(router, slot_of(router, group, i));
	}
}

void chosen_drop(struct router *router, uint32_t group, uint32_t member)
{
	empty(router, slot_of(router, group, member));
}

void chosen_relabel(struct router *router)
{
	for (uint32_t i = router->config->n_named_lsps; i < router->config->n_lsps; i++) {
		if (router->lsps[i].chosen)
			chosen_label(router, i);
	}
}

bool chosen_renumber_path(struct chosen_path *chosen, const uint32_t *links)
{
	for (uint32_t i = 0; i < chosen->path.n_links; i++) {
		chosen->links[i] = links[chosen->links[i]];
		if (chosen->links[i] == LB_NONE)
			return false;
	}
	return true;
}

void chosen_renumber(struct router *router, const uint32_t *links)
{
	for (uint32_t i = router->config->n_named_lsps; i < router->config->n_lsps; i++) {
		struct lsp *slot = &router->lsps[i];

		if (!slot->chosen || chosen_renumber_path(slot->chosen, links))
			continue;
		chosen_discard(router, slot->chosen);
		slot->chosen = NULL;
		slot->nexthop = CONFIG_NONE;
		slot->unpublished = router->unpublished = true;
	}
	chosen_relabel(router);
}

void chosen_free(struct router *router)
{
	for (uint32_t i = router->config->n_named_lsps; router->lsps && i < router->config->n_lsps;
	     i++) {
		chosen_discard(router, router->lsps[i].chosen);
		router->lsps[i].chosen = NULL;
	}
}

const struct chosen_path *chosen_wanted(const struct router *router, uint32_t group,
                                        uint32_t member)
{
	const struct chosen_path *chosen = router->lsps[slot_of(router, group, member)].chosen;

	return chosen && !chosen->retired_us ? chosen : NULL;
}
