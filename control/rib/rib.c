/*
 * How learned entries come and go.
 */
#include "control/rib/rib.h"

#include <errno.h>
#include <linux/rtnetlink.h>
#include <stdlib.h>

#include "control/rib/contest.h"
#include "control/rib/fecs.h"
#include "control/rib/names.h"
#include "control/rib/state.h"
#include "control/rib/targets.h"
#include "control/tables/directory.h"

/* A walk removes no more than this, so that the loss of a full table does not stall the router. */
enum {
	REMOVALS_PER_WALK = 8192
};

int rib_create(struct router *router)
{
	router->rib = calloc(1, sizeof(*router->rib));
	if (!router->rib)
		return -ENOMEM;
	TAILQ_INIT(&router->rib->groups);
	return 0;
}

void rib_free(struct router *router)
{
	if (!router->rib)
		return;
	targets_free(router);
	fecs_free(router->rib);
	directory_free(router->rib->directory);
	store_release(&router->rib->stores[RIB_ROUTES]);
	store_release(&router->rib->stores[RIB_LABELS]);
	free(router->rib);
}

/* Adds an entry to the tallies (1), or takes it out (-1). */
static void tally(struct rib *rib, const struct rib_entry *entry, int change)
{
	struct rib_tally *origin = &rib->origins[entry->origin];

	rib->in_stage[entry->stage] += change;
	origin->entries[table_of(entry)] += change;
	if (entry->stage == STAGE_LIVE) {
		origin->live += change;
		origin->fresh += entry->mark == origin->mark ? change : 0;
	}
}

static void restate(struct rib *rib, struct rib_entry *entry, enum rib_stage stage, uint32_t mark)
{
	tally(rib, entry, -1);
	entry->stage = stage;
	entry->mark = mark;
	tally(rib, entry, 1);
}

static void enter_stage(struct rib *rib, struct rib_entry *entry, enum rib_stage stage)
{
	restate(rib, entry, stage, rib->origins[entry->origin].mark);
}

static void release(struct router *router, const struct rib_entry *entry)
{
	fec_release(router->rib, entry);
	target_release(router, entry->target);
}

static void forget(struct router *router, struct rib_entry *entry)
{
	tally(router->rib, entry, -1);
	release(router, entry);
	store_remove(store_of(router, entry), entry);
}

static void report_collision(const struct router *router, const struct rib_entry *newcomer)
{
	FOR_EACH_ALTERNATIVE(entry, store_of(router, newcomer), newcomer) {
		if (!entry->installed && (entry == newcomer || newcomer->installed))
			contest_report_loser(router, entry);
	}
}

static int add(struct router *router, struct rib_entry *wanted)
{
	contest_enter(router, wanted);

	struct rib_entry *entry = store_add(store_of(router, wanted), wanted);

	if (!entry) {
		release(router, wanted);
		return -ENOMEM;
	}
	tally(router->rib, entry, 1);

	int error = contest_settle(router, entry);

	if (error)
		forget(router, entry);
	else if (entry->label)
		report_collision(router, entry);
	return error;
}

static int replace(struct router *router, struct rib_entry *entry, const struct rib_entry *wanted)
{
	const struct rib_entry former = *entry;
	int error = 0;

	restate(router->rib, entry, STAGE_LIVE, wanted->mark);
	entry->target = wanted->target;
	if (former.target != wanted->target || former.stage == STAGE_GONE)
		error = contest_settle(router, entry);
	if (error) {
		entry->target = former.target;
		restate(router->rib, entry, former.stage, former.mark);
	} else {
		entry->prefix = wanted->prefix;
	}
	release(router, error ? wanted : &former);
	return error;
}

int entry_put(struct router *router, struct rib_entry *wanted)
{
	struct rib_entry *entry = store_find(store_of(router, wanted), wanted, wanted->origin);
	int error = fec_acquire(router->rib, wanted);

	if (error) {
		target_release(router, wanted->target);
		return error;
	}
	return entry ? replace(router, entry, wanted) : add(router, wanted);
}

static int set(struct router *router, struct rib_entry *wanted, const struct rib_target *target)
{
	const struct rib_entry *entry =
		store_find(store_of(router, wanted), wanted, wanted->origin);

	wanted->mark = router->rib->origins[wanted->origin].mark;
	return target_acquire(router, target, entry ? entry->target : NULL, &wanted->target)
	               ?: entry_put(router, wanted);
}

static bool prefix_is_valid(const struct ip_prefix *prefix)
{
	return (prefix->address.version == 4 && prefix->length <= 32) ||
	       (prefix->address.version == 6 && prefix->length <= 128);
}

static int check_route(const struct ip_prefix *prefix, const struct rib_target *target)
{
	if (!prefix_is_valid(prefix) || target->action == RIB_LOOKUP || target->action == RIB_PATH)
		return -EINVAL;
	if (target->action == RIB_DELIVER && !ip_address_is_unicast(&prefix->address))
		return -EPERM;
	return 0;
}

static int check_label(uint32_t label, const struct rib_target *target)
{
	const bool forwards = target->action == RIB_SEND || target->action == RIB_LOOKUP ||
	                      target->action == RIB_PATH || rib_is_named(target);

	return label >= CONFIG_MIN_LABEL && label <= CONFIG_MAX_LABEL && forwards ? 0 : -EINVAL;
}

int entry_check(const struct rib_key *key, const struct rib_target *target)
{
	return key->label ? check_label(key->label, target) : check_route(&key->prefix, target);
}

int rib_set_route(struct router *router, enum rib_origin origin, const struct ip_prefix *prefix,
                  const struct rib_target *target)
{
	int error = check_route(prefix, target);

	if (error)
		return error;

	struct rib_entry wanted = route_key(prefix);

	wanted.origin = origin;
	return set(router, &wanted, target);
}

int rib_set_label(struct router *router, enum rib_origin origin, uint32_t label,
                  const struct ip_prefix *fec, const struct rib_target *target)
{
	if (check_label(label, target) != 0 || (fec && !prefix_is_valid(fec)))
		return -EINVAL;

	struct rib_entry wanted = fec ? route_key(fec) : (struct rib_entry){0};

	wanted.label = label;
	wanted.origin = origin;
	return set(router, &wanted, target);
}

static void finish_off(struct router *router, struct rib_entry *entry)
{
	enter_stage(router->rib, entry, STAGE_GONE);
	if (router->rib->removals++ < REMOVALS_PER_WALK && contest_settle(router, entry) == 0)
		forget(router, entry);
}

/* FRR has a number for each of its daemons, from RTPROT_BGP up, and zebra's own. */
static bool is_from_daemon(const struct rib_entry *entry)
{
	return entry->origin == RIB_KERNEL &&
	       (entry->target->protocol == RTPROT_ZEBRA ||
	        entry->target->protocol == RTPROT_BABEL || entry->target->protocol >= RTPROT_BGP);
}

static void withdraw(struct router *router, struct rib_entry *entry)
{
	if (!entry || entry->stage != STAGE_LIVE)
		return;
	if (router->rib->linger && is_from_daemon(entry))
		enter_stage(router->rib, entry, STAGE_WITHDRAWN);
	else
		finish_off(router, entry);
}

void entry_remove(struct router *router, enum rib_origin origin, const struct rib_entry *key)
{
	withdraw(router, store_find(store_of(router, key), key, origin));
	router->rib->removals = 0;
}

void rib_remove_route(struct router *router, enum rib_origin origin, const struct ip_prefix *prefix)
{
	if (prefix_is_valid(prefix))
		entry_remove(router, origin, (struct rib_entry[]){route_key(prefix)});
}

void rib_remove_label(struct router *router, enum rib_origin origin, uint32_t label)
{
	entry_remove(router, origin, &(struct rib_entry){.label = label});
}

void rib_mark(struct router *router, enum rib_origin origin)
{
	router->rib->origins[origin].mark++;
	router->rib->origins[origin].fresh = 0;
}

typedef void visit_fn(struct router *router, struct rib_entry *entry, unsigned argument);

static void walk(struct router *router, visit_fn *visit, unsigned argument)
{
	for (int table = RIB_ROUTES; table <= RIB_LABELS; table++) {
		const struct rib_store *store = &router->rib->stores[table];

		for (uint32_t place = 0; place < store->n_places; place++) {
			if (store->entries[place].target)
				visit(router, &store->entries[place], argument);
		}
	}
	router->rib->removals = 0;
}

static bool is_unrepeated(const struct rib *rib, const struct rib_entry *entry, unsigned origin)
{
	return entry->origin == origin && entry->stage == STAGE_LIVE &&
	       entry->mark != rib->origins[origin].mark;
}

static void sweep_entry(struct router *router, struct rib_entry *entry, unsigned origin)
{
	if (is_unrepeated(router->rib, entry, origin))
		withdraw(router, entry);
}

bool rib_sweep_place(struct router *router, enum rib_origin origin, enum rib_table table,
                     uint32_t place)
{
	struct rib_entry *entry = &router->rib->stores[table].entries[place];

	if (!entry->target || !is_unrepeated(router->rib, entry, origin))
		return false;
	withdraw(router, entry);
	router->rib->removals = 0;
	return true;
}

void rib_sweep(struct router *router, enum rib_origin origin)
{
	if (router->rib->origins[origin].fresh < router->rib->origins[origin].live)
		walk(router, sweep_entry, origin);
}

void rib_linger(struct router *router)
{
	router->rib->linger = true;
}

static void advance_entry(struct router *router, struct rib_entry *entry, unsigned first_stage)
{
	if (entry->stage < first_stage)
		return;
	if (entry->stage == STAGE_WITHDRAWN)
		enter_stage(router->rib, entry, STAGE_EXPIRING);
	else
		finish_off(router, entry);
}

void rib_expire(struct router *router)
{
	if (router->rib->in_stage[STAGE_WITHDRAWN] || router->rib->in_stage[STAGE_EXPIRING])
		walk(router, advance_entry, STAGE_WITHDRAWN);
}

void rib_catch_up(struct router *router)
{
	if (router->rib->in_stage[STAGE_GONE])
		walk(router, advance_entry, STAGE_GONE);
}
