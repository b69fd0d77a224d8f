#include "control/frr/hold.h"

#include "control/log.h"
#include "control/rib/rib.h"

/* Neighbors that poll as often have learned the new labels by then. */
enum {
	SETTLED_ROUNDS = 3
};

void hold_begin(struct hold *hold, unsigned source, uint64_t deadline_us)
{
	if (!hold->in_force)
		*hold = (struct hold){.in_force = true, .deadline_us = deadline_us};
	hold->missing |= 1U << source;
	hold->settled_rounds = 0;
}

void hold_note_return(struct hold *hold, unsigned source)
{
	hold->missing &= ~(1U << source);
}

void hold_check(struct hold *hold, uint64_t now_us)
{
	if (!hold->in_force)
		return;
	if (hold->settled_rounds >= SETTLED_ROUNDS)
		log_info("FRR has reconverged");
	else if (now_us >= hold->deadline_us)
		log_warning(
			"FRR has not reconverged in time; withdrawing what it has not learned again");
	else
		return;
	hold->in_force = false;
}

static bool share_a_hop(const struct rib_target *a, const struct rib_target *b)
{
	for (uint32_t i = 0; i < a->n_hops; i++) {
		for (uint32_t j = 0; j < b->n_hops; j++) {
			if (a->hops[i].port == b->hops[j].port &&
			    ip_address_equal(&a->hops[i].via, &b->hops[j].via))
				return true;
		}
	}
	return false;
}

/* Whether Linux now routes a labeled entry's prefix another way. */
static bool is_outdated(const struct router *router, const struct rib_entry *entry)
{
	if (entry->origin == RIB_KERNEL || entry->target->action != RIB_SEND ||
	    !entry->prefix.address.version)
		return false;

	const struct rib_entry *route = rib_find_route(router, RIB_KERNEL, &entry->prefix);

	return route && !rib_is_stale(router, route) && !share_a_hop(route->target, entry->target);
}

/* Withdraws what is known to be wrong, and returns how many entries are still held. */
static uint32_t review_table(struct router *router, enum rib_table table)
{
	uint32_t held = 0;

	for (uint32_t place = 0; place < rib_places(router, table); place++) {
		const struct rib_entry *entry = rib_entry_at(router, table, place);

		if (!entry || entry->origin < RIB_SR || !rib_is_stale(router, entry))
			continue;
		if (!is_outdated(router, entry))
			held++;
		else if (table == RIB_LABELS)
			rib_remove_label(router, entry->origin, entry->label);
		else
			rib_remove_route(router, entry->origin, &entry->prefix);
	}
	return held;
}

/* Labels may come back under other numbers, so only the routes can tell that all is back. */
void hold_review(struct hold *hold, struct router *router)
{
	bool settled = review_table(router, RIB_ROUTES) == 0 && !hold->missing;

	review_table(router, RIB_LABELS);
	hold->settled_rounds = settled ? hold->settled_rounds + 1 : 0;
}
