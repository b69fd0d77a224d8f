#include "control/rib/batch.h"

#include <errno.h>

#include "config/store/array.h"
#include "control/rib/state.h"
#include "control/rib/targets.h"

/* The batch is a user of both targets, so that going back has no next hop or group to make. */
struct rib_change {
	struct rib_entry before, after; /* without a target where there is no entry */
};

static int claim_key(struct rib_batch *batch, const struct rib_entry *key)
{
	uint32_t number;

	return key->label ? intern_add(&batch->keys, &key->label, sizeof(key->label), &number)
	                  : intern_add(&batch->keys, &key->prefix, sizeof(key->prefix), &number);
}

int rib_batch_add(struct rib_batch *batch, const struct rib_key *key,
                  const struct rib_target *target)
{
	struct router *router = batch->router;
	const struct rib_entry *entry = rib_find(router, batch->origin, key);
	struct rib_entry blank = entry_key(key);
	int error = target ? entry_check(key, target) : 0;

	error = error ?: claim_key(batch, &blank);
	if (error)
		return error;

	struct rib_change *change = ARRAY_APPEND(batch->changes, batch->n_changes);

	if (!change)
		return -ENOMEM;
	blank.origin = batch->origin;
	blank.mark = router->rib->origins[batch->origin].mark;
	*change = (struct rib_change){blank, blank};
	if (entry) {
		change->before.target = target_hold(entry->target);
		change->before.mark = entry->mark;
	}
	if (!target)
		return 0;
	return target_acquire(router, target, change->before.target, &change->after.target);
}

static int make_so(struct router *router, struct rib_entry wanted)
{
	if (!wanted.target) {
		entry_remove(router, wanted.origin, &wanted);
		return 0;
	}
	target_hold(wanted.target);
	return entry_put(router, &wanted);
}

static bool take_back(struct rib_batch *batch, uint32_t n_made)
{
	bool whole = true;

	while (n_made-- > 0)
		whole &= make_so(batch->router, batch->changes[n_made].before) == 0;
	return whole;
}

int rib_batch_commit(struct rib_batch *batch, uint32_t *failed)
{
	for (uint32_t i = 0; i < batch->n_changes; i++) {
		int error = make_so(batch->router, batch->changes[i].after);

		if (error) {
			*failed = i;
			return take_back(batch, i) ? error : -ENOTRECOVERABLE;
		}
	}
	return 0;
}

void rib_batch_release(struct rib_batch *batch)
{
	for (uint32_t i = 0; i < batch->n_changes; i++) {
		const struct rib_change *change = &batch->changes[i];

		if (change->before.target)
			target_release(batch->router, change->before.target);
		if (change->after.target)
			target_release(batch->router, change->after.target);
	}
	free(batch->changes);
	intern_release(&batch->keys);
}
