/*
 * The members of a group that has `to`: LSPs named GROUP/1, GROUP/2 and so on, to which the running
 * router gives paths.
 */
#include "config/router/loader.h"

enum {
	SLOTS_PER_PATH = 2,
	/* Each is measured in every round, and they all go into one report. */
	MAX_GROUPS_WITH_TO = 4096,
};

static bool add_slot(struct loader *loader, const struct config_group *group, uint32_t number)
{
	struct router_config *config = loader->config;
	char name[VALUE_MAX_NAME + sizeof("/4294967295")];

	snprintf(name, sizeof(name), "%s/%u", group->name, number);

	uint32_t namesake = symbols_find(&loader->lsp_names, name);

	if (namesake != CONFIG_NONE)
		source_error(loader->source, config->lsps[namesake].line,
		             "%s is what group %s calls one of its paths; rename this LSP",
		             text_quote(name).text, text_quote(group->name).text);
	if (!source_has_room(loader->source, group->line, config->n_lsps, CONFIG_MAX_LSPS, "LSPs"))
		return false;

	struct config_lsp *slot = ARRAY_APPEND(config->lsps, config->n_lsps);

	if (!source_allocated(loader->source, slot))
		return false;
	*slot = *group->to;
	slot->name = loader_copy(loader, name);
	return slot->name;
}

void slots_finish(struct loader *loader, struct config_group *group)
{
	const uint32_t n_slots = SLOTS_PER_PATH * group->max_paths;

	lsps_finish_computed(loader, group->to);
	loader->n_members += n_slots;
	if (!source_has_room(loader->source, group->line, loader->n_groups_with_to++,
	                     MAX_GROUPS_WITH_TO, "groups with 'to'") ||
	    !source_has_room(loader->source, group->line, loader->n_members - 1,
	                     CONFIG_MAX_TOTAL_MEMBERS, "members in all groups"))
		return;
	group->members = loader_alloc(loader, n_slots, sizeof(*group->members));
	while (group->members && group->n_members < n_slots &&
	       add_slot(loader, group, group->n_members + 1))
		group->members[group->n_members++] = (struct config_member){
			.lsp = loader->config->n_lsps - 1,
			.weight = 1.0 / n_slots,
			.stated_weight = 1,
		};
}
