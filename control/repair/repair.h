/*
 * Local repair. Each of this router's links has a bypass to its far end, which lies in the data
 * plane as the backup of the link's label and of the LSPs that start on it. The workers take it by
 * themselves; this module only keeps it up to date as other links fail, drain and return.
 *
 * For the control thread alone.
 */
#ifndef SHUNT_CONTROL_REPAIR_REPAIR_H
#define SHUNT_CONTROL_REPAIR_REPAIR_H

#include "control/repair/choose.h"
#include "control/tables/lsps.h"

struct bypass {
	uint32_t link, nexthop; /* that it protects */
	struct way_around way;

	/* The rest is private to this folder. */
	uint32_t label, path; /* the link's label leads to this path in the data plane */
	bool unpublished;
};

/*
 * Right after the topology, so that it is the first subscriber. `router->repair` stays NULL if
 * there is no network or bypasses are off, which all of these allow.
 */
int repair_start(struct router *router);
void repair_free(struct router *router);

/*
 * Around a change of configuration and topology. Once it has begun, `router->repair` stays, if
 * without bypasses. `replacement` is topology_commit()'s.
 */
void repair_leave(struct router *router);
int repair_carry(struct router *router, const struct topology_replacement *replacement);

/* Protects the labels of this router's links. To be called after any of them may have been set. */
void repair_cover_labels(struct router *router);
/* Does again what memory was short for. */
void repair_catch_up(struct router *router);

/*
 * Gives a path of the data plane the bypass for its exit, or none if that would be too deep. If the
 * exit's labels are those of a `route` (else NULL), the bypass joins that as far along as it can.
 * `flags` are as for dataplane_make_send().
 */
int repair_set_backup(struct router *router, uint32_t path, const struct lsp_exit *exit,
                      const struct lb_path *route, unsigned flags);

/* One for each link that has a next hop here, with or without a way around; NULL past the last. */
const struct bypass *repair_bypass_at(const struct router *router, uint32_t index);
/* What the packets of the link's label leave with. */
void bypass_find_exit(const struct router *router, const struct bypass *bypass,
                      struct lsp_exit *exit);
/* Whether the workers take it now. */
bool bypass_is_in_use(const struct router *router, const struct bypass *bypass);
/* Likewise, for an LSP. */
bool repair_carries_lsp(const struct router *router, uint32_t lsp);

#endif
