/*
 * LSPs. One that keeps its name keeps its path, so whatever leads to it needs no change.
 */
#include <errno.h>
#include <stdlib.h>

#include "control/tables/chosen.h"
#include "control/tables/policing.h"
#include "control/tables/transition/state.h"

int paths_allocate(struct transition *transition, struct lsp_use *uses, uint32_t n, uint32_t group)
{
	uint32_t first;
	int error = dataplane_add_paths(transition->router->dataplane, n, &first);

	for (uint32_t i = 0; !error && i < n; i++) {
		uses[i] = (struct lsp_use){.path = first + i, .group = group};
		lsp_use_take_traffic(transition->router, &uses[i]);
	}
	if (error == -ENOSPC)
		return succession_refuse(
			&transition->succession, error,
			"with those in use, there would be more than %d LSPs and members of groups",
			MAX_PATHS - 1);
	return error;
}

/* A use gets its backup when that LSP is published. */
void paths_note_use(struct transition *transition, uint32_t lsp)
{
	const struct config_lsp *lsps = transition->succession.next->lsps;
	const uint32_t backup = lsps[lsp].backup;

	transition->offstage.lsps[lsp].unpublished = true;
	targets_count(transition, &lsps[lsp].target);
	if (backup != CONFIG_NONE) {
		transition->offstage.lsps[backup].unpublished = true;
		targets_count(transition, &lsps[backup].target);
	}
}

static bool is_policed_alike(const struct config_lsp *a, const struct config_lsp *b)
{
	if (!a->police || !b->police)
		return a->police == b->police;
	return a->bandwidth_bps == b->bandwidth_bps && a->burst_bytes == b->burst_bytes &&
	       (a->bursty ? a->bursty->buffer_bits : 0) == (b->bursty ? b->bursty->buffer_bits : 0);
}

static bool is_unchanged(const struct transition *transition, const struct config_lsp *former,
                         const struct config_lsp *next)
{
	if (!targets_are_alike(transition, &former->target, &next->target) ||
	    !is_policed_alike(former, next))
		return false;
	if (former->backup == CONFIG_NONE || next->backup == CONFIG_NONE)
		return former->backup == next->backup;
	return transition->succession.lsps.next[former->backup] == next->backup;
}

int paths_allocate_lsp(struct transition *transition, uint32_t index)
{
	const struct succession *succession = &transition->succession;

	if (index == succession->next->n_lsps)
		return STAGE_OVER;

	const uint32_t former = succession->lsps.former[index];
	struct lsp *lsp = &transition->offstage.lsps[index];

	if (former == CONFIG_NONE || !is_unchanged(transition, &succession->former->lsps[former],
	                                           &succession->next->lsps[index]))
		paths_note_use(transition, index);
	lsp->nexthop = CONFIG_NONE;
	return former == CONFIG_NONE ? paths_allocate(transition, &lsp->direct, 1, CONFIG_NONE) : 0;
}

static void take_over(struct lsp *lsp, struct lsp *former)
{
	former->unpublished |= lsp->unpublished;
	former->direct.next = NULL;
	former->first_protected = former->next_protected = NULL;
	*lsp = *former;
	*former = (struct lsp){0};
}

void paths_switch_lsps(struct transition *transition)
{
	const struct router_config *config = transition->router->config;
	struct lsp *lsps = transition->router->lsps;

	for (uint32_t i = 0; i < config->n_lsps; i++) {
		const uint32_t former = transition->succession.lsps.former[i];

		if (former != CONFIG_NONE)
			take_over(&lsps[i], &transition->offstage.lsps[former]);
	}
	for (uint32_t i = 0; i < config->n_lsps; i++) {
		const uint32_t backup = config->lsps[i].backup;

		if (backup != CONFIG_NONE) {
			lsps[i].next_protected = lsps[backup].first_protected;
			lsps[backup].first_protected = &lsps[i];
		}
	}
}

void paths_forget_lsp(struct transition *transition, uint32_t index)
{
	struct lsp *lsp = &transition->offstage.lsps[index];

	chosen_discard(transition->router, lsp->chosen);
	policing_forget(transition->router, lsp);
	free(lsp->trouble);
	lsp->chosen = NULL;
	lsp->trouble = NULL;
}

/* If there is no memory to retire a number, that is merely never used again. */
int paths_retire_lsp(struct transition *transition, uint32_t index)
{
	if (index == transition->offstage.config->n_lsps)
		return STAGE_OVER;

	struct lsp *lsp = &transition->offstage.lsps[index];

	if (lsp->direct.path)
		dataplane_remove_paths(transition->router->dataplane, 1, lsp->direct.path);
	paths_forget_lsp(transition, index);
	return 0;
}
