/*
 * What the files of this folder share.
 *
 * The ledger has what each LSP wants. The data plane has what it holds. Without reports the one
 * follows the other at once; with them, after the other head ends have had time to object.
 */
#ifndef SHUNT_CONTROL_TE_PLACEMENT_STATE_H
#define SHUNT_CONTROL_TE_PLACEMENT_STATE_H

#include "config/text.h"
#include "control/te/placement.h"
#include "lb/claims.h"
#include "lb/random.h"

struct binding_claim;

struct course {
	const struct lb_path *path; /* the ledger's; or NULL */
	double bandwidth_bps;
	uint64_t ticket;
};

struct booking {
	struct course held, wanted;

	/* While the two differ: */
	bool changing;
	bool hurried;   /* it need not wait for objections */
	bool ousted;    /* what it holds is no longer its own */
	bool relieving; /* the move is dylba's */
	bool cleared;   /* its claim has been judged, and nobody is in the way */
	uint64_t since_us;
	char *story;                    /* for the history, once it is done */
	struct binding_claim *bindings; /* for the wanted path */

	bool uprooted;                 /* its traffic has just lost its way, and cannot wait */
	bool revised;                  /* its keys may ask for another reservation than it has */
	bool stranded;                 /* on a closed link, with nowhere to go */
	char *preempted_for;           /* what took its path, until it has another */
	const struct lb_path *refused; /* the last move that the operator's limits stopped */
	uint64_t review_us, reviewed_epoch;
};

struct placement {
	struct router *router;
	struct booking *bookings; /* for each LSP of the file */
	uint32_t n_bookings, n_changing;
	struct topology_subscriber subscriber;
	struct lb_flood *flood; /* NULL while it is alone */
	uint64_t now_us, round_us;
	bool begun;

	/* Counts changes to links and reservations, so that no search is repeated for nothing. */
	uint64_t epoch;
	uint64_t retried_epoch, retry_us;

	/* claims.c */
	uint64_t latest_ticket;
	bool unpublished, unjudged;
	uint64_t judge_us;
	uint64_t rival_relief; /* the earliest ticket of others' dylba moves; 0 if there is none */
	bool warned_of_size, warned_of_garbage;

	/* reoptimize.c and allowance.c */
	const struct lb_placer *improver; /* NULL unless some LSP's algorithm has a local search */
	uint64_t improved_epoch, improve_us;
	uint32_t next_review;
	struct lb_random random;
	struct restraint restraint; /* as last seen */
	uint64_t spent_since_us;
	double spent_bps;
};

static inline const struct config_lsp *config_of(const struct placement *placement, uint32_t lsp)
{
	return &placement->router->config->lsps[lsp];
}

static inline bool is_computed(const struct placement *placement, uint32_t lsp)
{
	return config_of(placement, lsp)->target.kind == CONFIG_TARGET_COMPUTED;
}

/* placement.c */

/* Without a ledger or subscriptions. It must be discarded even after a failure. */
int placement_create(struct router *router, const struct router_config *config,
                     struct placement **placement);
/* If it has yet to begin: does so now, or else says what its LSPs wait for. */
int placement_await_reports(struct placement *placement);

/* revisions.c: following the configuration. */

/* Gives LSPs the reservations that their new keys ask for. Returns how many cannot have them. */
uint32_t revisions_resize(struct placement *placement, bool may_grow);

/* requests.c: asking the ledger. */

int requests_open_ledger(struct placement *placement);
/* Unless `stitched`, the path must do without binding labels. */
struct lb_request request_for(const struct placement *placement, uint32_t lsp, bool stitched);
/* Makes the ledger say what the booking wants. */
int request_restore(struct placement *placement, uint32_t lsp);
/*
 * Places an LSP anew, with what it has counted as free; `why` ends the sentence that says so. If it
 * fits nowhere it stays, and its trouble starts with `lament`.
 */
int request_move(struct placement *placement, uint32_t lsp, bool stitched, const char *why,
                 const char *lament, enum lb_rejection *rejection);
/* For a computed LSP that has no path. If it gets none, the history says why. */
int request_first(struct placement *placement, uint32_t lsp);
/* All that have no path, in file order. */
int requests_begin(struct placement *placement);
/* Likewise, and returns how many still have none. */
uint32_t requests_retry(struct placement *placement);

/* changes.c: from what is wanted to what is held. */

/* Takes up the ledger's moves. `why` is for the requester's, and may be NULL. */
void changes_follow(struct placement *placement, const struct lb_outcome *outcome,
                    uint32_t requester, const char *why);
/*
 * Makes the booking want what the ledger says. It takes `story` over, which may be NULL. `ticket`
 * is that of a claim that has stood already, or else 0.
 */
void change_begin(struct placement *placement, uint32_t lsp, char *story, uint64_t ticket);
/* Makes the booking and the ledger want what the LSP holds. */
void change_abandon(struct placement *placement, uint32_t lsp);
/* Takes the LSP down. */
void change_drop(struct placement *placement, uint32_t lsp);
/* Moves the traffic of those whose time has come. */
void changes_finish(struct placement *placement);
/* Looks up the labels of the paths in force again. */
void changes_relabel(struct placement *placement);
/* Frees what belongs to its paths, and leaves the data plane as it is. */
void booking_forget(struct placement *placement, uint32_t lsp);

/* links.c: following the topology. */

void links_on_change(void *placement, const bool *changed);
void links_on_replacement(void *placement, const struct topology_replacement *replacement);
/* Moves all bookings to a new ledger, given each former link's index. Some are then `uprooted`. */
void links_rebook(struct placement *placement, const uint32_t *links);
/* Makes good what a change of links or bookings calls for. */
void links_react(struct placement *placement, bool any_opened);
void links_evacuate(struct placement *placement);

/* claims.c and resume.c: among head ends. */

/* Tells the ledger of the others' claims, and gives way where ours have lost. */
void claims_judge(struct placement *placement);
/* If there is a flood, and they have changed. */
void claims_publish(struct placement *placement);
/* Takes up the paths in the record that this router published before it restarted. */
void resume_paths(struct placement *placement);

/* reoptimize.c */

void reoptimize_start(struct placement *placement);
void reoptimize_find_improver(struct placement *placement);
void reoptimize_tick(struct placement *placement);
/* Brings all reviews forward. */
void reoptimize_soon(struct placement *placement);

/* allowance.c */

/* Of moves that nothing forces: -EAGAIN if a later round may allow them, -EPERM if none will. */
int allowance_spend(struct placement *placement, const struct lb_move *moves, uint32_t n_moves,
                    uint32_t requester);

/* words.c. The caller frees a string, which is NULL if memory runs out. */

char *words_for_move(const struct placement *placement, const struct lb_move *move,
                     uint32_t requester, const char *why);
char *words_for_resuming(const struct placement *placement, uint32_t lsp);
struct phrase words_for_head(const struct placement *placement, uint32_t origin);
struct phrase words_for_link(const struct placement *placement, uint32_t link);
char *words_format(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* Takes the text over, which may be NULL. */
void words_set_trouble(struct placement *placement, uint32_t lsp, char *text);
void words_set_rejection(struct placement *placement, uint32_t lsp, const char *lament,
                         double bandwidth_bps, const struct lb_outcome *outcome);
/* For the history. `decision` need not name the LSP. */
void words_note(struct placement *placement, uint32_t lsp, struct decision decision,
                const char *format, ...) __attribute__((format(printf, 4, 5)));

#endif
