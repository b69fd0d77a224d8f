/*
 * LSPs in the data plane. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_TABLES_LSPS_H
#define SHUNT_CONTROL_TABLES_LSPS_H

#include "control/router.h"
#include "dataplane/counters.h"

struct binding_claim;

/* What an LSP's packets leave with. */
struct lsp_exit {
	uint32_t nexthop; /* CONFIG_NONE if it has no path */
	uint32_t n_labels;
	uint32_t labels[CONFIG_MAX_PUSH]; /* top first */
	uint32_t most_bytes; /* beneath them, if a later link allows less than the first; else 0 */
};

void lsps_free(struct router *router);

/*
 * Makes all of an LSP's uses, and those of the LSPs whose backup it is, follow its present path. No
 * packet is lost: each takes the old path or the new one. After a failure, the LSP is left for
 * router_catch_up().
 */
int lsp_publish(struct router *router, uint32_t lsp);
/* After a turn's worth of work (-EAGAIN), the rest is left likewise. */
int lsps_publish_pending(struct router *router);

/* Of a computed LSP or a slot, until that next changes; NULL if it has none. */
const struct lb_path *lsp_path(const struct router *router, uint32_t lsp);

/* The labels that go beneath those of a computed path: the tail's, and an entropy pair. */
uint32_t lsp_labels_beneath(const struct config_target *target);
/* The exit for a path that it might take. Fails as bindings_resolve() does, with no next hop. */
int lsp_label_path(struct router *router, uint32_t lsp, const struct lb_path *path,
                   struct binding_claim **claim, struct lsp_exit *exit);

void lsp_find_exit(const struct router *router, uint32_t lsp, struct lsp_exit *exit);

/* Why its own path is down or held, or NULL if that is up. */
const char *lsp_down_reason(const struct router *router, uint32_t lsp);
/* The LSP whose path its packets take now: itself, or its backup. */
uint32_t lsp_carrier(const struct router *router, uint32_t lsp);
/* Of that path. */
enum standing lsp_standing(const struct router *router, uint32_t lsp);

/* Since the use began, whatever paths it has had, and whoever had them before. */
struct traffic lsp_use_traffic(const struct router *router, const struct lsp_use *use);
/* The same, and it then counts from nothing again. */
struct traffic lsp_use_take_traffic(const struct router *router, struct lsp_use *use);
/* Over all its uses. */
struct traffic lsp_traffic(const struct router *router, uint32_t lsp);
double lsp_rate_bps(const struct router *router, uint32_t lsp);

#endif
