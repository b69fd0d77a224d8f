/*
 * The paths in the slots of a group that has `to`. A path is in the data plane before any bucket
 * names its slot, and stays there for a while after the last has left, so no packet finds a slot
 * empty. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_TABLES_CHOSEN_H
#define SHUNT_CONTROL_TABLES_CHOSEN_H

#include "control/tables/lsps.h"

struct binding_claim;

struct chosen_path {
	struct lb_path path;
	struct lsp_exit exit; /* without a next hop while it waits for binding labels */
	struct binding_claim *claim;
	uint64_t retired_us; /* when the group gave it up; 0 while it is wanted */
	uint32_t links[];
};

/* These four serve computed LSPs too. A new one has a copy of the path, and no labels yet. */
struct chosen_path *chosen_make(const struct lb_path *path);
void chosen_discard(struct router *router, struct chosen_path *chosen);
/* Looks up the labels of an LSP's path, and publishes them if they have changed. */
int chosen_label(struct router *router, uint32_t lsp);
/* False if one of its links is gone. */
bool chosen_renumber_path(struct chosen_path *chosen, const uint32_t *links);

/*
 * Finds the slot that has this path, or gives it to an empty one. It gets no buckets by that.
 * Returns the member's number, or a negative errno.
 */
int chosen_take(struct router *router, uint32_t group, const struct lb_path *path);
/* Gives up all paths but those of `members`. The caller then takes their buckets away. */
void chosen_keep(struct router *router, uint32_t group, uint64_t members, uint64_t now_us);
/* Empties the slots that have long had no buckets. */
void chosen_sweep(struct router *router, uint32_t group, uint64_t now_us);
/* Empties a slot at once, whatever buckets it has. */
void chosen_drop(struct router *router, uint32_t group, uint32_t member);

/* Looks up all labels again. */
void chosen_relabel(struct router *router);
/*
 * After a change of topology, given each former link's index. A slot whose path is broken is empty,
 * but forwards until router_catch_up(), so that the caller can first take its buckets away.
 */
void chosen_renumber(struct router *router, const uint32_t *links);
void chosen_free(struct router *router);

/* NULL unless that member is a slot with a path that is wanted. */
const struct chosen_path *chosen_wanted(const struct router *router, uint32_t group,
                                        uint32_t member);

#endif
