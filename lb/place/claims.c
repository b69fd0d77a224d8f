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
	       claim->hold_priority < LB_PRIORITIES && claim->stage <= LB_CLAIM_LEAVING;
}

static bool contends(const struct lb_claim *claim)
{
	return claim->stage != LB_CLAIM_LEAVING && !claim->overbooks && claim->bandwidth_bps > 0;
}

static void add(const struct lb_claim *claim, double *taken_bps)
{
	for (uint32_t i = 0; i < claim->path.n_links; i++)
		taken_bps[claim->path.links[i]] += claim->bandwidth_bps;
}

/*
 * The allowance for rounding is relative to the whole link, and so never less than a ledger's: what
 * a ledger has admitted must not lose because it is summed in another order here.
 */
static uint32_t find_short_link(const struct lb_graph *graph, const struct lb_path *path,
                                const double *taken_bps, double more_bps)
{
	for (uint32_t i = 0; i < path->n_links; i++) {
		uint32_t link = path->links[i];

		if ((taken_bps[link] + more_bps) * (1 - 1e-8) > graph->links[link].capacity_bps)
			return link;
	}
	return LB_NONE;
}

static void find_losers(const struct lb_graph *graph, struct lb_claim *claims, size_t n_claims,
                        double *taken_bps)
{
	for (struct lb_claim *claim = claims; claim < claims + n_claims; claim++) {
		claim->verdict = LB_CLAIM_STANDS;
		claim->short_link = LB_NONE;
		if (!contends(claim))
			continue;
		claim->short_link =
			find_short_link(graph, &claim->path, taken_bps, claim->bandwidth_bps);
		if (claim->short_link == LB_NONE)
			add(claim, taken_bps);
		else
			claim->verdict = LB_CLAIM_LOST;
	}
}

static void find_waiters(const struct lb_graph *graph, struct lb_claim *claims, size_t n_claims,
                         double *taken_bps)
{
	for (const struct lb_claim *claim = claims; claim < claims + n_claims; claim++)
		if (claim->verdict == LB_CLAIM_LOST || claim->stage == LB_CLAIM_LEAVING)
			add(claim, taken_bps);
	for (struct lb_claim *claim = claims; claim < claims + n_claims; claim++) {
		if (!contends(claim) || claim->verdict == LB_CLAIM_LOST)
			continue;
		claim->short_link = find_short_link(graph, &claim->path, taken_bps, 0);
		if (claim->short_link != LB_NONE)
			claim->verdict = LB_CLAIM_WAITS;
	}
}

int lb_claims_judge(const struct lb_graph *graph, struct lb_claim *claims, size_t n_claims)
{
	double *taken_bps;

	if (n_claims == 0)
		return 0;
	for (size_t i = 0; i < n_claims; i++)
		if (!is_claim(graph, &claims[i]))
			return -EINVAL;
	taken_bps = calloc((size_t)graph->n_links + 1, sizeof(*taken_bps));
	if (!taken_bps)
		return -ENOMEM;
	qsort(claims, n_claims, sizeof(*claims), compare_ranks);
	find_losers(graph, claims, n_claims, taken_bps);
	find_waiters(graph, claims, n_claims, taken_bps);
	free(taken_bps);
	return 0;
}

const struct lb_claim *lb_claims_winner(const struct lb_claim *claims, const struct lb_claim *lost)
{
	for (const struct lb_claim *claim = lost; claim > claims;) {
		claim--;
		if (contends(claim) && claim->verdict != LB_CLAIM_LOST &&
		    lb_path_crosses(&claim->path, lost->short_link))
			return claim;
	}
	return NULL;
}

void lb_claims_tell(const struct lb_claim *claims, size_t n_claims, uint32_t self,
                    struct lb_ledger *ledger)
{
	memset(ledger->others, 0, ledger->graph->n_links * sizeof(*ledger->others));
	ledger->others_weakest = 0;
	for (size_t c = 0; c < n_claims; c++) {
		const struct lb_claim *claim = &claims[c];
		/* One that overbooks never gives way, so there is no use in pre-empting it. */
		uint8_t hold = claim->overbooks ? 0 : claim->hold_priority;

		if (claim->head == self || claim->verdict == LB_CLAIM_LOST)
			continue;
		if (hold > ledger->others_weakest)
			ledger->others_weakest = hold;
		for (uint32_t i = 0; i < claim->path.n_links; i++) {
			struct lb_others_use *use = &ledger->others[claim->path.links[i]];

			use->held_bps[hold] += claim->bandwidth_bps;
			use->total_bps += claim->bandwidth_bps;
			use->n_lsps++;
		}
	}
}

uint64_t lb_claims_next_ticket(uint64_t latest, uint64_t clock)
{
	return clock > latest ? clock : latest + (latest < UINT64_MAX);
}
