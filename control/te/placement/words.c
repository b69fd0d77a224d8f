/*
 * What the history and `show lsps` say about computed LSPs.
 */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "config/units.h"
#include "control/reports/reports.h"
#include "control/te/placement/state.h"
#include "control/topology/names.h"

static char *format_list(const char *format, va_list arguments)
	__attribute__((format(printf, 1, 0)));

static char *format_list(const char *format, va_list arguments)
{
	char *text;

	return vasprintf(&text, format, arguments) < 0 ? NULL : text;
}

char *words_format(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	char *text = format_list(format, arguments);
	va_end(arguments);
	return text;
}

void words_note(struct placement *placement, uint32_t lsp, struct decision decision,
                const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	char *text = format_list(format, arguments);
	va_end(arguments);

	decision.kind = SUBJECT_LSP;
	decision.name = config_of(placement, lsp)->name;
	if (text)
		history_note(&placement->router->history, decision, "%s", text);
	free(text);
}

static const struct network *network_of(const struct placement *placement)
{
	return placement->router->topology->network;
}

struct phrase words_for_link(const struct placement *placement, uint32_t link)
{
	char text[PATH_TEXT_SIZE];
	struct phrase phrase;

	snprintf(phrase.text, sizeof(phrase.text), "%.200s",
	         path_format(network_of(placement), &(struct lb_path){&link, 1}, text));
	return phrase;
}

struct phrase words_for_head(const struct placement *placement, uint32_t origin)
{
	char id[IP_TEXT_SIZE];
	struct phrase phrase;

	snprintf(phrase.text, sizeof(phrase.text), "%s",
	         reports_origin_name(placement->router, origin, id));
	return phrase;
}

char *words_for_move(const struct placement *placement, const struct lb_move *move,
                     uint32_t requester, const char *why)
{
	const struct lb_path *held = placement->bookings[move->lsp].held.path;
	const char *taker = requester == LB_NONE ? "" : config_of(placement, requester)->name;
	char from[PATH_TEXT_SIZE], to[PATH_TEXT_SIZE], rate[RATE_TEXT_SIZE];

	rate_format(move->bandwidth_bps, rate);
	if (held || move->from)
		path_format(network_of(placement), held ?: move->from, from);
	if (!move->to)
		return words_format("down, pre-empted from %s for %s, and its %s fits nowhere else",
		                    from, taker, rate);
	path_format(network_of(placement), move->to, to);
	why = move->lsp == requester ? why : NULL;
	if (!held)
		return words_format("placed on %s with %s, by %s%s%s", to, rate,
		                    config_of(placement, move->lsp)->placement, why ? ", " : "",
		                    why ?: "");
	if (move->cause == LB_MOVE_REQUESTED && !why)
		return words_format("rerouted from %s to %s, where %s fits", from, to, rate);
	if (move->cause == LB_MOVE_MAKES_ROOM || move->cause == LB_MOVE_PREEMPTED)
		return words_format("rerouted with its %s from %s to %s, %s %s", rate, from, to,
		                    move->cause == LB_MOVE_PREEMPTED ? "pre-empted for"
		                                                     : "to make room for",
		                    taker);
	if (move->cause != LB_MOVE_REQUESTED)
		why = move->cause == LB_MOVE_RELIEVES ? "to relieve a congested link"
		                                      : "which is shorter";
	return words_format("rerouted with its %s from %s to %s, %s", rate, from, to, why);
}

char *words_for_resuming(const struct placement *placement, uint32_t lsp)
{
	const struct lb_ledger *ledger = placement->router->ledger;
	char path[PATH_TEXT_SIZE], rate[RATE_TEXT_SIZE];

	return words_format("back on %s with %s, as before the restart",
	                    path_format(network_of(placement), lb_ledger_path(ledger, lsp), path),
	                    rate_format(lb_ledger_bandwidth_bps(ledger, lsp), rate));
}

void words_set_trouble(struct placement *placement, uint32_t lsp, char *text)
{
	free(placement->router->lsps[lsp].trouble);
	placement->router->lsps[lsp].trouble = text;
}

static bool any_link_is_out(const struct topology *topology)
{
	for (uint32_t i = 0; i < topology->network->graph.n_links; i++)
		if (topology->links[i].failed || topology->links[i].drained)
			return true;
	return false;
}

static char *explain(const struct placement *placement, uint32_t lsp,
                     const struct lb_outcome *outcome)
{
	char rate[RATE_TEXT_SIZE];

	if (outcome->bottleneck != LB_NONE)
		return words_format(" (at most %s%s, on %s)",
		                    rate_format(outcome->available_bps, rate),
		                    outcome->capped ? " within its class's share" : "",
		                    words_for_link(placement, outcome->bottleneck).text);
	if (outcome->rejection != LB_REJECTED_CONSTRAINTS)
		return NULL;
	return words_format(
		" (%s%s)",
		placement->begun && any_link_is_out(placement->router->topology)
			? "some links have failed or are drained"
			: "the first link needs a port and a peer's address, each other link a label, "
			  "and the stack must fit in max-depth",
		config_of(placement, lsp)->limits ? "; see also its avoid, max-hops and max-delay"
						  : "");
}

void words_set_rejection(struct placement *placement, uint32_t lsp, const char *lament,
                         double bandwidth_bps, const struct lb_outcome *outcome)
{
	const char *cause = placement->bookings[lsp].preempted_for;
	char *detail = explain(placement, lsp, outcome), rate[RATE_TEXT_SIZE];

	words_set_trouble(placement, lsp,
	                  words_format("%s%s%s %s: %s%s", cause ?: "", cause ? ", and " : "",
	                               lament, rate_format(bandwidth_bps, rate),
	                               lb_rejection_text(outcome->rejection), detail ?: ""));
	free(detail);
}
