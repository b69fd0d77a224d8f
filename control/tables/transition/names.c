/*
 * Matches LSPs and groups by name. Most are where they were, and need no look-up.
 */
#include <string.h>

#include "control/rib/names.h"
#include "control/tables/directory.h"
#include "control/tables/transition/state.h"

static int index_name(struct renumbering *renumbering, struct name_index *names, uint32_t index,
                      const char *name, const char *next_name_there)
{
	renumbering->next[index] = CONFIG_NONE;
	if (next_name_there && strcmp(name, next_name_there) == 0)
		return 0;
	return name_index_add(names, name, index);
}

static uint32_t find_name(const struct name_index *names, uint32_t index, const char *name,
                          const char *former_name_there)
{
	if (former_name_there && strcmp(name, former_name_there) == 0)
		return index;
	return name_index_find(names, name);
}

static void pair(struct renumbering *renumbering, uint32_t former, uint32_t next)
{
	renumbering->former[next] = former;
	if (former != CONFIG_NONE)
		renumbering->next[former] = next;
}

static const char *lsp_name(const struct router_config *config, uint32_t index)
{
	return index < config->n_lsps ? config->lsps[index].name : NULL;
}

static const char *group_name(const struct router_config *config, uint32_t index)
{
	return index < config->n_groups ? config->groups[index].name : NULL;
}

int names_index_lsp(struct transition *transition, uint32_t index)
{
	struct succession *succession = &transition->succession;

	if (index == succession->former->n_lsps)
		return STAGE_OVER;
	return index_name(&succession->lsps, &transition->lsp_names, index,
	                  lsp_name(succession->former, index), lsp_name(succession->next, index));
}

/* A slot's name is made of its group's and its place. An LSP of the file is never a slot's heir. */
int names_match_lsp(struct transition *transition, uint32_t index)
{
	struct succession *succession = &transition->succession;

	if (index == succession->next->n_lsps)
		return STAGE_OVER;

	uint32_t former =
		find_name(&transition->lsp_names, index, lsp_name(succession->next, index),
	                  lsp_name(succession->former, index));

	if ((former < succession->former->n_named_lsps) != (index < succession->next->n_named_lsps))
		former = CONFIG_NONE;
	pair(&succession->lsps, former, index);
	return 0;
}

int names_index_group(struct transition *transition, uint32_t index)
{
	struct succession *succession = &transition->succession;

	if (index == succession->former->n_groups)
		return STAGE_OVER;
	return index_name(&succession->groups, &transition->group_names, index,
	                  group_name(succession->former, index),
	                  group_name(succession->next, index));
}

int names_match_group(struct transition *transition, uint32_t index)
{
	struct succession *succession = &transition->succession;

	if (index == succession->next->n_groups)
		return STAGE_OVER;
	pair(&succession->groups,
	     find_name(&transition->group_names, index, group_name(succession->next, index),
	               group_name(succession->former, index)),
	     index);
	return 0;
}

int names_list(struct transition *transition, uint32_t step)
{
	return directory_fill(transition->offstage.directory, step) ? 0 : STAGE_OVER;
}

/* Only a controller's entries hold names. */
static int follow(struct router *router, enum rib_table table, uint32_t place)
{
	if (place == rib_places(router, table) || rib_count(router, table, RIB_API) == 0)
		return STAGE_OVER;
	return rib_follow_name(router, table, place);
}

int names_follow_label(struct transition *transition, uint32_t place)
{
	return follow(transition->router, RIB_LABELS, place);
}

int names_follow_route(struct transition *transition, uint32_t place)
{
	return follow(transition->router, RIB_ROUTES, place);
}
