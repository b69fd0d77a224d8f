/*
 * Where the probes for an LSP or a prefix go, and what they should find there. For the control
 * thread alone.
 */
#ifndef SHUNT_CONTROL_LSP_PING_AIM_H
#define SHUNT_CONTROL_LSP_PING_AIM_H

#include "config/text.h"
#include "control/lsp_ping/prober.h"

/*
 * `target` is the name of an LSP, or else an address or prefix. This sets the plan's exit, and its
 * FEC and source unless they are set already. Otherwise it says why not, and returns -ENETDOWN if
 * the target cannot carry traffic just now, or -EINVAL.
 */
int aim_probe(const struct router *router, const char *target, struct probe_plan *plan,
              struct phrase *why);

#endif
