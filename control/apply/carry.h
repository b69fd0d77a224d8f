/*
 * Carries traffic engineering from one configuration to the next: the topology, bypasses, computed
 * paths, balancers, the agent, reports and drains. For the control thread alone.
 *
 * The first three calls come in one turn of the event loop, and the router's configuration, LSPs
 * and groups change between the second and the third.
 */
#ifndef SHUNT_CONTROL_APPLY_CARRY_H
#define SHUNT_CONTROL_APPLY_CARRY_H

#include "control/daemon.h"
#include "control/tables/succession.h"

struct carry;

/* Changes nothing. It borrows `succession` until the commit. After a failure `*carry` is NULL. */
int carry_prepare(struct daemon *daemon, struct succession *succession, struct carry **carry);
void carry_leave(struct carry *carry);
/*
 * A search for paths that runs out of memory is repeated later. Reports, bypasses or an agent that
 * cannot start for that reason are logged, and wait for the next change.
 */
void carry_commit(struct carry *carry);
/* Once the labels are in force; or at once, in place of the two above. NULL is allowed. */
void carry_finish(struct carry *carry);

#endif
