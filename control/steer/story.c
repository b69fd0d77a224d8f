/*
 * Tells the operator what a steered group does, and why.
 */
#include <errno.h>
#include <stdarg.h>
#include <string.h>

#include "config/units.h"
#include "control/steer/state.h"
#include "control/tables/chosen.h"
#include "control/topology/names.h"

enum {
	TEXT_SIZE = 3072,
	/* The agent may ask for the same path again in each cycle. */
	REFUSAL_QUIET_US = 60000000,
};

struct story {
	char text[TEXT_SIZE];
	size_t used;
};

__attribute__((format(printf, 2, 3))) static void add(struct story *story, const char *format, ...)
{
	va_list arguments;

	if (story->used >= sizeof(story->text))
		return;
	va_start(arguments, format);
	story->used += vsnprintf(story->text + story->used, sizeof(story->text) - story->used,
	                         format, arguments);
	va_end(arguments);
}

static void add_path(struct story *story, const struct router *router, const struct lb_path *path)
{
	char text[PATH_TEXT_SIZE];

	add(story, "%s", path_format(router->topology->network, path, text));
}

static void add_link(struct story *story, const struct router *router, uint32_t link)
{
	add_path(story, router, &(struct lb_path){&link, 1});
}

/* A link that this group leaves may yet end fuller, if the same solution moves others onto it. */
static void add_purpose(struct story *story, const struct router *router,
                        const struct lb_agent_decision *why)
{
	const bool relieved = why->link_after < why->link_before;

	add(story, relieved ? ", to take link " : ", to make room for other traffic on link ");
	add_link(story, router, why->link);
	add(story, "%s from %.1f%% to %.1f%%", relieved ? "" : ", which goes",
	    100 * why->link_before, 100 * why->link_after);
}

static void add_reason(struct story *story, const struct router *router,
                       const struct lb_agent_decision *why)
{
	const char *trouble = why->cause == LB_AGENT_CAUSE_FAILURE  ? "failed"
	                      : why->cause == LB_AGENT_CAUSE_DRAIN  ? "is drained"
	                      : why->cause == LB_AGENT_CAUSE_BARRED ? "can no longer be used"
	                                                            : NULL;
	const bool chosen =
		why->cause == LB_AGENT_CAUSE_JOINT || why->cause == LB_AGENT_CAUSE_LOCAL;

	if (trouble && why->link != LB_NONE) {
		add(story, "as link ");
		add_link(story, router, why->link);
		add(story, " %s", trouble);
	} else {
		add(story, "%s%s", chosen ? "" : "as ", lb_agent_cause_text(why->cause));
	}
	if (chosen && why->link != LB_NONE)
		add_purpose(story, router, why);
	if (why->before.link != LB_NONE && why->after.link != LB_NONE)
		add(story, "; the network's peak goes from %.1f%% to %.1f%%",
		    100 * why->before.utilization, 100 * why->after.utilization);
	if (why->capped)
		add(story, "; max-move holds the rest back");
}

static struct decision about(const struct router *router, const struct steered *steered)
{
	return (struct decision){.kind = SUBJECT_GROUP,
	                         .name = router->config->groups[steered->group].name};
}

void story_move(struct router *router, const struct steered *steered, const double *old_splits,
                double moved_bps)
{
	const struct config_group *config = &router->config->groups[steered->group];
	struct decision decision = about(router, steered);
	double splits[LB_MAX_MEMBERS];
	char rate[RATE_TEXT_SIZE];
	struct story story = {0};

	decision.moved_bps = moved_bps;
	decision.warning = !router->groups[steered->group].in_use.members;
	if (decision.warning)
		add(&story, "has no path that works, ");
	else
		add(&story, "moved %s ", rate_format(moved_bps, rate));
	add_reason(&story, router, &steered->plan.why);
	demands_splits(router, steered, splits);
	for (uint32_t i = 0; !decision.warning && i < config->n_members; i++) {
		const struct lb_path *path = lsp_path(router, config->members[i].lsp);

		if (!path || splits[i] + old_splits[i] == 0)
			continue;
		add(&story, "; ");
		add_path(&story, router, path);
		add(&story, ": %.1f%% -> %.1f%%", 100 * old_splits[i], 100 * splits[i]);
	}
	history_note(&router->history, decision, "%s", story.text);
}

void story_withheld(struct router *router, const struct steered *steered,
                    const struct lb_agent_decision *why)
{
	struct decision decision = about(router, steered);
	char rate[RATE_TEXT_SIZE];
	struct story story = {0};

	decision.moved_bps = why->moved_bps;
	decision.withheld = true;
	add(&story, "would move %s ", rate_format(why->moved_bps, rate));
	add_reason(&story, router, why);
	for (uint32_t i = 0; i < why->route.n_paths; i++) {
		add(&story, "; ");
		add_path(&story, router, &why->route.paths[i]);
		add(&story, ": %.1f%%", 100 * why->route.splits[i]);
	}
	history_note(&router->history, decision, "%s", story.text);
}

void story_refused(struct router *router, struct steered *steered, const struct lb_path *path,
                   int error)
{
	struct decision decision = about(router, steered);
	const uint64_t now_us = clock_now_us();
	char text[PATH_TEXT_SIZE];

	if (now_us < steered->quiet_until_us)
		return;
	steered->quiet_until_us = now_us + REFUSAL_QUIET_US;
	decision.warning = true;
	history_note(&router->history, decision, "does without the path %s: %s",
	             path_format(router->topology->network, path, text),
	             error == -E2BIG ? "it has too many labels, and cannot be stitched"
	                             : strerror(-error));
}

void story_paths(struct router *router, uint32_t group, uint32_t link, const char *cause)
{
	const struct config_group *config = &router->config->groups[group];
	struct lb_agent_decision why = {
		.link = link, .before.link = LB_NONE, .after.link = LB_NONE};
	struct story reason = {0}, paths = {0};

	if (link == LB_NONE) {
		add(&reason, "%s", cause);
	} else {
		why.cause = router->topology->links[link].failed    ? LB_AGENT_CAUSE_FAILURE
		            : router->topology->links[link].drained ? LB_AGENT_CAUSE_DRAIN
		                                                    : LB_AGENT_CAUSE_BARRED;
		add_reason(&reason, router, &why);
	}
	for (uint32_t i = 0; i < config->n_members; i++) {
		const struct chosen_path *chosen = chosen_wanted(router, group, i);

		if (!chosen)
			continue;
		add(&paths, "; ");
		add_path(&paths, router, &chosen->path);
	}
	history_note(&router->history,
	             (struct decision){
			     .kind = SUBJECT_GROUP, .name = config->name, .warning = !paths.used},
	             "%s %s%s", paths.used ? "changed its paths" : "has no path that works,",
	             reason.text, paths.text);
}

static struct phrase explain(const struct router *router, const struct lb_agent_demand_status *now)
{
	struct story story = {0};
	struct phrase phrase;

	add(&story, "%s", lb_agent_state_text(now->state));
	if (now->state == LB_AGENT_STATE_STALE && now->stale_link != LB_NONE) {
		add(&story, " (link ");
		add_link(&story, router, now->stale_link);
		add(&story, ")");
	}
	snprintf(phrase.text, sizeof(phrase.text), "%.*s", (int)sizeof(phrase.text) - 1,
	         story.text);
	return phrase;
}

/* The other states pass in a few rounds, or are the operator's own doing. */
void story_follow_state(struct steer *steering, struct steered *steered)
{
	const struct lb_agent_demand_status now = lb_agent_demand(steering->agent, steered->demand);
	struct decision decision = about(steering->router, steered);

	decision.warning = now.state == LB_AGENT_STATE_STALE;
	if (decision.warning == steered->said_stale)
		return;
	steered->said_stale = decision.warning;
	history_note(&steering->router->history, decision, "%s",
	             decision.warning ? explain(steering->router, &now).text
	                              : "is no longer held by stale reports");
}

void steer_status(const struct router *router, uint32_t group, struct steer_status *status)
{
	const struct steer *steering = router->steering;
	const struct steered *steered = steer_agent(router) ? demands_find(steering, group) : NULL;

	if (!steered)
		return;

	const struct lb_agent_demand_status now = lb_agent_demand(steering->agent, steered->demand);

	if (now.state == LB_AGENT_STATE_OUTSIDE)
		return;
	*status = (struct steer_status){.state = "held", .mode = lb_agent_state_name(now.state)};
	if (now.state != LB_AGENT_STATE_JOINT && now.state != LB_AGENT_STATE_LOCAL)
		status->reason = explain(router, &now);
	else if (steered->waiting)
		status->reason = (struct phrase){"held until a new path has its binding labels"};
	else if (router->groups[group].rounds < steered->moving_until_round)
		status->state = lb_group_state_name(LB_GROUP_MOVING);
	else
		status->state = lb_group_state_name(steered->round_bytes ? LB_GROUP_SETTLED
		                                                         : LB_GROUP_IDLE);
}
