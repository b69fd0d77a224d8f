/*
 * Holding LSPs to their reservations. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_TABLES_POLICING_H
#define SHUNT_CONTROL_TABLES_POLICING_H

#include "control/router.h"
#include "dataplane/policers.h"

/* Makes all of an LSP's uses share one policer, or have none, as its keys say. */
int policing_publish(struct router *router, uint32_t lsp);
/* For a computed LSP, policed or not, whenever it comes to hold another reservation. */
void policing_set_reservation(struct router *router, uint32_t lsp, double bandwidth_bps);
/* For an LSP that nothing leads to any more. */
void policing_forget(struct router *router, struct lsp *lsp);

/* What its policer allows. */
double policing_rate_bps(const struct router *router, uint32_t lsp);
uint32_t policing_burst_bytes(const struct router *router, uint32_t lsp);
/* Since the LSP began. */
struct policer_drops policing_drops(const struct router *router, uint32_t lsp);

#endif
