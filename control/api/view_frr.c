/*
 * The view of what FRR is asked, and how it answers.
 */
#include <string.h>

#include "control/api/views.h"
#include "control/frr/frr.h"

static json_t *source_row(const struct daemon *daemon, uint32_t source)
{
	static const char *const outcomes[] = {
		[POLL_ANSWERED] = "up",         [POLL_SKIPPED] = "skipped",
		[POLL_ABSENT] = "down",         [POLL_LOST] = "down",
		[POLL_MALFORMED] = "malformed", [POLL_OVERSIZED] = "oversized",
		[POLL_NOT_READY] = "not-ready",
	};
	const struct source_state *state = frr_source_state(daemon->frr, source);
	json_t *row = json_pack("{ss ss ss sb ss?}", "name", source_name(source), "daemon",
	                        source_daemon(source), "state", outcomes[state->outcome], "holding",
	                        frr_is_holding(daemon->frr), "reason",
	                        state->error ? strerror(-state->error) : NULL);

	row = with_count(row, "records", state->records.count);
	row = with_count(row, "unusable", state->unusable);
	row = with_count(row, "polls", state->polls);
	row = with_count(row, "malformed", state->malformed);
	row = with_count(row, "oversized", state->oversized);
	return with_count(row, "losses", state->losses);
}

json_t *view_frr(const struct daemon *daemon, struct page *page)
{
	return view_rows(daemon, page, daemon->frr ? frr_count_sources(daemon->frr) : 0,
	                 source_row);
}
