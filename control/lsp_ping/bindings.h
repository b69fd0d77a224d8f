/*
 * What the router's labels do and which FECs they stand for, whether configured or learned. For the
 * control thread alone.
 */
#ifndef SHUNT_CONTROL_LSP_PING_BINDINGS_H
#define SHUNT_CONTROL_LSP_PING_BINDINGS_H

#include "control/lsp_ping/echo.h"
#include "control/rib/rib.h"
#include "control/tables/lsps.h"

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
