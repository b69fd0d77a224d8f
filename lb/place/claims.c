#include "lb/claims.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lb/place/ledger.h"

#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

static int compare_ranks(const void *left, const void *right)
{
	const struct lb_claim *a = left, *b = right;
	int order = COMPARE(a->hold_priority, b->hold_priority) ?: COMPARE(a->ticket, b->ticket);

	order = order ?: COMPARE(a->head, b->head) ?: COMPARE(a->lsp, b->lsp);
	return order ?: COMPARE(a->stage, b->stage);
}

static bool is_claim(const struct lb_graph *graph, const struct lb_claim *claim)
{
	for (uint32_t i = 0; i < claim->path.n_links; i++)
		if (claim->path.links[i] >= graph->n_links)
			return false;
	return isfinite(claim->bandwidth_bps) && claim->bandwidth_bps >= 0 &&
	       claim->hold_priority < LB_PRIORITIES && claim->stage <= LB_CLAIM_LEAVING &&
	       claim->traffic_class < LB_CLASSES;
}

static bool contends(const struct lb_claim *claim)
{
	return claim->stage != LB_CLAIM_LEAVING && !claim->overbooks && claim->bandwidth_bps > 0;
}

/* What claims have taken of each link. */
struct tally {
	const struct lb_graph *graph;
	double *link_bps;
	double (*class_bps)[LB_CLASSES]; /* NULL if the graph has no caps */
};

static void add(struct tally *tally, const struct lb_claim *claim)
{
	for (uint32_t i = 0; i < claim->path.n_links; i++) {
		uint32_t link = claim->path.links[i];

		tally->link_bps[link] += claim->bandwidth_bps;
		if (tally->class_bps)
			tally->class_bps[link][claim->traffic_class] += claim->bandwidth_bps;
	}
}

/*
 * The allowance for rounding is relative to the whole, and so never less than a ledger's: what a
 * ledger has admitted must not lose because it is summed in another order here.
 */
static bool exceeds(double taken_bps, double limit_bps)
{
	return taken_bps * (1 - 1e-8) > limit_bps;
}

/* Notes in the claim where, if anywhere. */
static bool is_short(const struct tally *tally, struct lb_claim *claim, double more_bps)
{
	for (uint32_t i = 0; i < claim->path.n_links; i++) {
		uint32_t link = claim->path.links[i];

		claim->capped =
			tally->class_bps &&
			lb_graph_class_share(tally->graph, link, claim->traffic_class) < 1 &&
			exceeds(tally->class_bps[link][claim->traffic_class] + more_bps,
		                lb_graph_class_bps(tally->graph, link, claim->traffic_class));
		if (claim->capped || exceeds(tally->link_bps[link] + more_bps,
		                             tally->graph->links[link].capacity_bps)) {
			claim->short_link = link;
			return true;
		}
	}
	return false;
}

static void find_losers(struct tally *tally, struct lb_claim *claims, size_t n_claims)
{
	for (struct lb_claim *claim = claims; claim < claims + n_claims; claim++) {
		claim->verdict = LB_CLAIM_STANDS;
		claim->short_link = LB_NONE;
		claim->capped = false;
		if (!contends(claim))
			continue;
		if (is_short(tally, claim, claim->bandwidth_bps))
			claim->verdict = LB_CLAIM_LOST;
		else
			add(tally, claim);
	}
}

static void find_waiters(struct tally *tally, struct lb_claim *claims, size_t n_claims)
{
	for (const struct lb_claim *claim = claims; claim < claims + n_claims; claim++)
		if (claim->verdict == LB_CLAIM_LOST || claim->stage == LB_CLAIM_LEAVING)
			add(tally, claim);
	for (struct lb_claim *claim = claims; claim < claims + n_claims; claim++)
		if (contends(claim) && claim->verdict != LB_CLAIM_LOST && is_short(tally, claim, 0))
			claim->verdict = LB_CLAIM_WAITS;
}

int lb_claims_judge(const struct lb_graph *graph, struct lb_claim *claims, size_t n_claims)
{
	struct tally tally = {.graph = graph};
	int err = -ENOMEM;

	if (n_claims == 0)
		return 0;
	for (size_t i = 0; i < n_claims; i++)
		if (!is_claim(graph, &claims[i]))
			return -EINVAL;
	tally.link_bps = calloc((size_t)graph->n_links + 1, sizeof(*tally.link_bps));
	if (graph->max_shares)
		tally.class_bps = calloc((size_t)graph->n_links + 1, sizeof(*tally.class_bps));
	if (tally.link_bps && (tally.class_bps || !graph->max_shares)) {
		qsort(claims, n_claims, sizeof(*claims), compare_ranks);
		find_losers(&tally, claims, n_claims);
		find_waiters(&tally, claims, n_claims);
		err = 0;
	}
	free(tally.class_bps);
	free(tally.link_bps);
	return err;
}

const struct lb_claim *lb_claims_winner(const struct lb_claim *claims, const struct lb_claim *lost)
{
	for (const struct lb_claim *claim = lost; claim > claims;) {
		claim--;
		if (contends(claim) && claim->verdict != LB_CLAIM_LOST &&
		    (!lost->capped || claim->traffic_class == lost->traffic_class) &&
		    lb_path_crosses(&claim->path, lost->short_link))
			return claim;
	}
	return NULL;
}

static void forget_others(struct lb_ledger *ledger)
{
	memset(ledger->others, 0, ledger->graph->n_links * sizeof(*ledger->others));
	ledger->others_weakest = 0;
	for (uint32_t l = 0; ledger->classes && l < ledger->graph->n_links; l++)
		for (unsigned c = 0; c < LB_CLASSES; c++)
			memset(ledger->classes[l][c].others_bps, 0,
			       sizeof(ledger->classes[l][c].others_bps));
}

void lb_claims_tell(const struct lb_claim *claims, size_t n_claims, uint32_t self,
                    struct lb_ledger *ledger)
{
	forget_others(ledger);
	for (size_t c = 0; c < n_claims; c++) {
		const struct lb_claim *claim = &claims[c];
		/* One that overbooks never gives way, so there is no use in pre-empting it. */
		uint8_t hold = claim->overbooks ? 0 : claim->hold_priority;

		if (claim->head == self || claim->verdict == LB_CLAIM_LOST)
			continue;
		if (hold > ledger->others_weakest)
			ledger->others_weakest = hold;
		for (uint32_t i = 0; i < claim->path.n_links; i++) {
			uint32_t link = claim->path.links[i];
			struct lb_others_use *use = &ledger->others[link];

			use->held_bps[hold] += claim->bandwidth_bps;
			use->total_bps += claim->bandwidth_bps;
			use->n_lsps++;
			if (ledger->classes)
				ledger->classes[link][claim->traffic_class].others_bps[hold] +=
					claim->bandwidth_bps;
		}
	}
}

uint64_t lb_claims_next_ticket(uint64_t latest, uint64_t clock)
{
	return clock > latest ? clock : latest + (latest < UINT64_MAX);
}
