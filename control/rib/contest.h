/*
 * Decides between the configuration and the learned entries for one prefix or label, and gives the
 * winner to the data plane. Private to this folder.
 */
#ifndef SHUNT_CONTROL_RIB_CONTEST_H
#define SHUNT_CONTROL_RIB_CONTEST_H

#include "control/rib/rib.h"

/* Notes in an entry what the configuration has against it. */
void contest_enter(const struct router *router, struct rib_entry *entry);

/* For a stored entry that is new, has another target or is gone. A failure changes nothing. */
int contest_settle(struct router *router, const struct rib_entry *changed);

/* Neighbors will send that label, and its packets will go where the winner says. */
void contest_report_loser(const struct router *router, const struct rib_entry *label);

#endif
