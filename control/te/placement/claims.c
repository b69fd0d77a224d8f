/*
 * Claims among head ends: publishing ours, judging them with the others', and giving way.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "control/log.h"
#include "control/reports/reports.h"
#include "control/te/placement/record.h"
#include "control/te/placement/state.h"

enum {
	JUDGMENTS_PER_ROUND = 4
};

/* Claims, and the links of their paths. Each array is made large enough before it is filled. */
struct docket {
	struct lb_claim *claims;
	uint32_t *links;
	size_t n_claims, n_links;
};

static uint32_t own_origin(const struct placement *placement)
{
	const struct topology *topology = placement->router->topology;

	return topology_node_key(topology, topology->node);
}

static int docket_init(struct docket *docket, const struct placement *placement, size_t others_size)
{
	size_t n_claims = others_size / RECORD_CLAIM_SIZE, n_links = others_size / RECORD_LINK_SIZE;

	for (uint32_t i = 0; i < placement->n_bookings; i++) {
		const struct booking *booking = &placement->bookings[i];

		n_claims += booking->wanted.path ? 1 + booking->changing : 0;
		n_links +=
			booking->changing && booking->held.path ? booking->held.path->n_links : 0;
	}
	*docket = (struct docket){.claims = calloc(n_claims + 1, sizeof(*docket->claims)),
	                          .links = calloc(n_links + 1, sizeof(*docket->links))};
	return docket->claims && docket->links ? 0 : -ENOMEM;
}

static void docket_release(struct docket *docket)
{
	free(docket->claims);
	free(docket->links);
}

/* A link that is on both the old path and the new one is claimed once. */
static void add_own(struct docket *docket, const struct placement *placement, uint32_t lsp)
{
	const struct booking *booking = &placement->bookings[lsp];
	const struct lb_path *held = booking->held.path;
	struct lb_claim claim = {
		.head = own_origin(placement),
		.lsp = lsp,
		.ticket = booking->wanted.ticket,
		.path = *booking->wanted.path,
		.bandwidth_bps = booking->wanted.bandwidth_bps,
		.hold_priority = config_of(placement, lsp)->hold_priority,
		.traffic_class = config_of(placement, lsp)->traffic_class,
		.overbooks = lb_placer_find(config_of(placement, lsp)->placement)->overbooks,
		.stage = booking->changing ? LB_CLAIM_WANTED : LB_CLAIM_HELD,
	};

	docket->claims[docket->n_claims++] = claim;
	if (!held || held == booking->wanted.path)
		return;
	claim.stage = LB_CLAIM_LEAVING;
	claim.ticket = booking->held.ticket;
	claim.bandwidth_bps = booking->held.bandwidth_bps;
	claim.path = (struct lb_path){docket->links + docket->n_links, 0};
	for (uint32_t i = 0; i < held->n_links; i++)
		if (!lb_path_crosses(booking->wanted.path, held->links[i]))
			docket->links[docket->n_links + claim.path.n_links++] = held->links[i];
	docket->n_links += claim.path.n_links;
	docket->claims[docket->n_claims++] = claim;
}

static void add_all_own(struct docket *docket, const struct placement *placement)
{
	for (uint32_t i = 0; i < placement->n_bookings; i++)
		if (placement->bookings[i].wanted.path)
			add_own(docket, placement, i);
}

static size_t encode(struct placement *placement, const struct docket *docket, uint8_t *record)
{
	size_t size = 1;

	record[0] = RECORD_VERSION;
	for (size_t i = 0; i < docket->n_claims; i++) {
		const struct lb_claim *claim = &docket->claims[i];
		const struct record_entry entry = {
			.claim = *claim,
			.name_hash = record_hash_name(config_of(placement, claim->lsp)->name),
			.relieving = placement->bookings[claim->lsp].relieving,
		};

		if (size + record_entry_size(claim->path.n_links) > LB_FLOOD_MAX_RECORD) {
			if (!placement->warned_of_size)
				log_warning(
					"a report holds only %zu of %zu reservations: other head ends "
					"do not know of the rest",
					i, docket->n_claims);
			placement->warned_of_size = true;
			break;
		}
		record_write(placement->router->topology, &entry, record + size);
		size += record_entry_size(claim->path.n_links);
	}
	return docket->n_claims > 0 ? size : 0;
}

void claims_publish(struct placement *placement)
{
	if (!placement->flood || !placement->unpublished)
		return;

	uint8_t *record = malloc(LB_FLOOD_MAX_RECORD);
	struct docket docket;

	if (docket_init(&docket, placement, 0) == 0 && record) {
		add_all_own(&docket, placement);
		placement->unpublished =
			lb_flood_publish(placement->flood, LB_TOPIC_RESERVATIONS, record,
		                         encode(placement, &docket, record), LB_FLOOD_URGENT,
		                         clock_now_us()) != 0;
	}
	docket_release(&docket);
	free(record);
}

static bool next_of_others(const struct placement *placement, uint32_t *cursor,
                           struct lb_record *record)
{
	while (placement->flood &&
	       lb_flood_next(placement->flood, LB_TOPIC_RESERVATIONS, cursor, record))
		if (record->origin != own_origin(placement) && record->size > 0)
			return true;
	return false;
}

/* Those of a head end that cannot be reached count until they expire: it may be restarting. */
static void add_others(struct docket *docket, struct placement *placement,
                       const struct lb_record *record)
{
	struct record_entry entry;
	size_t offset = 0;

	if (!record_is_valid(record->data, record->size)) {
		if (!placement->warned_of_garbage)
			log_warning(
				"the reservations of %s are malformed or of another version, and "
				"are ignored",
				words_for_head(placement, record->origin).text);
		placement->warned_of_garbage = true;
		return;
	}
	while (record_read(placement->router->topology, record->data, record->size, &offset, &entry,
	                   docket->links + docket->n_links)) {
		entry.claim.head = record->origin;
		entry.claim.lsp = offset; /* in the same order as its head end's own numbers */
		docket->claims[docket->n_claims++] = entry.claim;
		docket->n_links += entry.claim.path.n_links;
		placement->latest_ticket = MAX(placement->latest_ticket, entry.claim.ticket);
		if (entry.relieving && entry.claim.stage == LB_CLAIM_WANTED && record->reachable)
			placement->rival_relief =
				MIN(placement->rival_relief ?: UINT64_MAX, entry.claim.ticket);
	}
}

static bool is_own_contender(const struct placement *placement, const struct lb_claim *claim)
{
	return claim->head == own_origin(placement) && claim->stage != LB_CLAIM_LEAVING;
}

static struct phrase blame(const struct placement *placement, const struct docket *docket,
                           const struct lb_claim *lost)
{
	const struct lb_claim *winner = lb_claims_winner(docket->claims, lost);
	struct phrase link = words_for_link(placement, lost->short_link), blamed;

	if (!winner)
		snprintf(blamed.text, sizeof(blamed.text), "too large for %s%.120s",
		         lost->capped ? "its class's share of " : "", link.text);
	else
		snprintf(blamed.text, sizeof(blamed.text), "%s LSP of %.60s %s %.120s",
		         winner->hold_priority < lost->hold_priority ? "pre-empted for an"
		                                                     : "beaten by an earlier",
		         words_for_head(placement, winner->head).text,
		         lost->capped ? "in its class's share of" : "on", link.text);
	return blamed;
}

/*
 * A change that has lost is taken back, since the LSP still has its place. So is a move to relieve
 * a link if another head end began one first: both may have seen the same congestion.
 */
static bool take_back_changes(struct placement *placement, const struct docket *docket)
{
	bool any = false;

	for (const struct lb_claim *claim = docket->claims;
	     claim < docket->claims + docket->n_claims; claim++) {
		if (!is_own_contender(placement, claim))
			continue;

		struct booking *booking = &placement->bookings[claim->lsp];
		bool lost = claim->verdict == LB_CLAIM_LOST;
		bool second = booking->relieving && placement->rival_relief &&
		              placement->rival_relief <= claim->ticket;

		booking->cleared = claim->verdict == LB_CLAIM_STANDS;
		if (!(lost || second) || !booking->changing || !booking->held.path ||
		    booking->ousted)
			continue;
		words_note(placement, claim->lsp, (struct decision){0},
		           "stays as it was: its claim was %s",
		           lost ? blame(placement, docket, claim).text
		                : "not the first to relieve a link");
		change_abandon(placement, claim->lsp);
		any = true;
	}
	return any;
}

static void give_way(struct placement *placement, uint32_t lsp, const char *why)
{
	struct booking *booking = &placement->bookings[lsp];

	booking->ousted = true;
	free(booking->preempted_for);
	booking->preempted_for = strdup(why);
	if (request_move(placement, lsp, true, why, "cannot be placed with", NULL) == 0)
		return;
	words_note(placement, lsp, (struct decision){.warning = true}, "down, %s",
	           placement->router->lsps[lsp].trouble ?: why);
	change_drop(placement, lsp);
}

/* All losers leave the ledger first, and then look for a place in order of rank. */
static void move_losers(struct placement *placement, const struct docket *docket)
{
	const struct lb_claim *end = docket->claims + docket->n_claims;

	for (const struct lb_claim *claim = docket->claims; claim < end; claim++)
		if (is_own_contender(placement, claim) && claim->verdict == LB_CLAIM_LOST)
			lb_ledger_release(placement->router->ledger, claim->lsp);
	for (const struct lb_claim *claim = docket->claims; claim < end; claim++)
		if (is_own_contender(placement, claim) && claim->verdict == LB_CLAIM_LOST)
			give_way(placement, claim->lsp, blame(placement, docket, claim).text);
}

/* Returns whether the verdicts are out of date already, as changes were taken back. */
static bool judge_once(struct placement *placement)
{
	struct router *router = placement->router;
	struct lb_record record;
	struct docket docket;
	size_t others_size = 0;
	bool again = false;

	for (uint32_t cursor = 0; next_of_others(placement, &cursor, &record);)
		others_size += record.size;
	if (docket_init(&docket, placement, others_size) == 0) {
		placement->unjudged = false;
		placement->rival_relief = 0;
		add_all_own(&docket, placement);
		for (uint32_t cursor = 0; next_of_others(placement, &cursor, &record);)
			add_others(&docket, placement, &record);
		placement->unjudged = lb_claims_judge(&router->topology->network->graph,
		                                      docket.claims, docket.n_claims) != 0;
	}
	if (docket.claims && docket.links && !placement->unjudged) {
		lb_claims_tell(docket.claims, docket.n_claims, own_origin(placement),
		               router->ledger);
		again = take_back_changes(placement, &docket);
		if (!again)
			move_losers(placement, &docket);
	}
	docket_release(&docket);
	return again;
}

void claims_judge(struct placement *placement)
{
	placement->unjudged = true;
	placement->judge_us = placement->now_us + placement->round_us / JUDGMENTS_PER_ROUND;
	placement->epoch++;
	while (judge_once(placement))
		continue;
}
