/*
 * Paths and reservations for computed LSPs. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_TE_PLACEMENT_H
#define SHUNT_CONTROL_TE_PLACEMENT_H

#include "control/router.h"

/* Places them in file order. One that fits nowhere, or is pre-empted, is down: that is no failure.
 */
int placement_start(struct router *router);
void placement_free(struct router *router);

/*
 * Changes a reservation because of a measured rate, and logs it. With `may_reroute`, this LSP or
 * others may move, and weaker ones go down, to make room. Returns -ENOSPC if it cannot grow, and
 * then nothing has changed.
 */
int placement_resize(struct router *router, uint32_t lsp, double bandwidth_bps, double measured_bps,
                     bool may_reroute);

/* Forgets that an LSP could not grow. */
void placement_content(struct router *router, uint32_t lsp);

#endif
