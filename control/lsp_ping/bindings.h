/*
 * What the router's labels do and which FECs they stand for, whether configured or learned. For the
 * control thread alone.
 */
#ifndef SHUNT_CONTROL_LSP_PING_BINDINGS_H
#define SHUNT_CONTROL_LSP_PING_BINDINGS_H

#include "config/store/intern.h"
#include "control/lsp_ping/echo.h"
#include "control/rib/rib.h"
#include "control/tables/lsps.h"

struct labeled_fecs {
	const struct router *router;
	struct intern_table configured; /* the prefixes that configured labels name */
};

struct binding {
	enum {
		BINDING_NONE,
		BINDING_POP,
		BINDING_SWITCH
	} operation;
	struct fec fec;
	enum echo_protocol protocol;
	enum standing standing; /* of the exits, which are those that carry traffic now */
	uint32_t n_exits;
	struct lsp_exit exits[ECHO_MAX_MAPPINGS];
};

int labeled_fecs_init(struct labeled_fecs *bindings, const struct router *router);
/* The same by the label, for a configuration that is not yet in force. */
int labeled_fecs_add(struct labeled_fecs *bindings, const struct router_config *config,
                     uint32_t label_index);
void labeled_fecs_release(struct labeled_fecs *bindings);

/* Whether any label here stands for it. */
bool labeled_fecs_has_label(const struct labeled_fecs *bindings, const struct ip_prefix *prefix);

void binding_of_label(const struct router *router, uint32_t label, struct binding *binding);
/* It has no FEC. */
void binding_of_target(const struct router *router, const struct config_target *target,
                       struct binding *binding);
void binding_of_entry(const struct router *router, const struct rib_entry *entry,
                      struct binding *binding);

/* As a downstream mapping. */
void exit_map(const struct router *router, const struct lsp_exit *exit,
              struct echo_mapping *mapping);

#endif
