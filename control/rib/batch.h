/*
 * Changes to several of one origin's entries, of which all are made or none. For the control thread
 * alone, and within one turn of its event loop.
 */
#ifndef SHUNT_CONTROL_RIB_BATCH_H
#define SHUNT_CONTROL_RIB_BATCH_H

#include "config/store/intern.h"
#include "control/rib/rib.h"

/* Start with `router` and `origin` set and the rest zeroed, and end with rib_batch_release(). */
struct rib_batch {
	struct router *router;
	enum rib_origin origin;
	struct rib_change *changes;
	uint32_t n_changes;
	struct intern_table keys;
};

/*
 * Notes that an entry is to have a target, or to go if that is NULL, and makes the next hops and
 * the group for it. Workers see nothing yet. Fails like rib_set_route(), or with -EEXIST if the
 * batch has the key already, and can then only be released.
 */
int rib_batch_add(struct rib_batch *batch, const struct rib_key *key,
                  const struct rib_target *target_or_null);

/*
 * Makes the changes in order, each with one store. If the one at `*failed` cannot be made, those
 * before it are taken back; -ENOTRECOVERABLE says that there was no memory even for that.
 */
int rib_batch_commit(struct rib_batch *batch, uint32_t *failed);

void rib_batch_release(struct rib_batch *batch);

#endif
