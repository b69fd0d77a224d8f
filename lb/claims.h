/*
 * Admission across head ends, with nobody in charge. Each head end tells the others what it claims,
 * and all judge the claims by one rule. The verdicts depend on the set of claims alone, and not on
 * the order in which they came, so routers that know the same claims agree on who must give way.
 *
 * Nothing here keeps state, so any thread may call it.
 */
#ifndef SHUNT_LB_CLAIMS_H
#define SHUNT_LB_CLAIMS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "lb/graph.h"
#include "lb/paths.h"
#include "lb/placement.h"

enum lb_claim_stage {
	LB_CLAIM_HELD,    /* the LSP's traffic is on it */
	LB_CLAIM_WANTED,  /* the traffic will follow, unless a rival turns up */
	LB_CLAIM_LEAVING, /* the links that it has until then, and will give up */
};

enum lb_verdict {
	LB_CLAIM_STANDS,
	LB_CLAIM_WAITS, /* it stands, but others have yet to leave one of its links */
	LB_CLAIM_LOST,
};

struct lb_claim {
	uint32_t head;
	uint64_t lsp;    /* unique at that head end */
	uint64_t ticket; /* from lb_claims_next_ticket(), whenever it takes more or other links */
	struct lb_path path; /* links of the graph, which need not join up */
	double bandwidth_bps;
	uint8_t hold_priority;
	bool overbooks; /* it passed no admission test, and neither wins nor loses */
	enum lb_claim_stage stage;

	/* Set by lb_claims_judge(). */
	enum lb_verdict verdict;
	uint32_t short_link; /* where it lost or waits; otherwise LB_NONE */
	bool capped;         /* it is its class's share of that link that is short */

	uint8_t traffic_class; /* given, like the first members */
};

/*
 * Sorts the claims by hold priority, then ticket, head end and LSP. In that order, each stands if
 * it fits beside those that stand already, and within its class's caps. -EINVAL if a claim makes
 * no sense on this graph.
 */
int lb_claims_judge(const struct lb_graph *graph, struct lb_claim *claims, size_t n_claims);

/* Of judged claims: the last that stands ahead of a lost one, on the link where it lost; or NULL.
 */
const struct lb_claim *lb_claims_winner(const struct lb_claim *claims, const struct lb_claim *lost);

/*
 * Makes the ledger of head end `self` count what the others have, in place of what it counted
 * before. The claims must have been judged on its graph.
 */
void lb_claims_tell(const struct lb_claim *claims, size_t n_claims, uint32_t self,
                    struct lb_ledger *ledger);

/*
 * A ticket that is later than the latest known, so a claim never ousts an equal that it knew of.
 * The clock, in any unit that all share, only orders claims that were made unaware of each other.
 */
uint64_t lb_claims_next_ticket(uint64_t latest, uint64_t clock);

#endif
