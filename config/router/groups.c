/*
 * `groups`: LSPs that share traffic, by stated weights or by their bandwidths; or, with `to`, paths
 * that the router chooses.
 */
#include "config/router/loader.h"
#include "config/units.h"

#define MAX_WEIGHT 1e15
#define MAX_SPLITTERS 64
#define AUTO_SPLITTER "level"
#define MEMBERS_EXAMPLE "{upper: 80, lower: 20}"

/* A member's stated weight, until its LSP is known. */
#define BY_BANDWIDTH (-1.0)

/* From PATHS on, they go with `to`. */
enum {
	MEMBERS,
	TO,
	BALANCE,
	PARAMETERS,
	INTERVAL,
	FLOWLETS,
	PATHS,
	TTL_MODEL,
	ENTROPY,
	AVOID,
	MAX_HOPS,
	MAX_DELAY,
	N_KEYS
};

static const struct key keys[N_KEYS] = {
	[MEMBERS] = {.name = "members"},     [TO] = {.name = "to"},
	[BALANCE] = {.name = "balance"},     [PARAMETERS] = {.name = "parameters"},
	[INTERVAL] = {.name = "interval"},   [PATHS] = {.name = "paths"},
	[TTL_MODEL] = {.name = "ttl-model"}, [ENTROPY] = {.name = "entropy"},
	[AVOID] = {.name = "avoid"},         [MAX_HOPS] = {.name = "max-hops"},
	[MAX_DELAY] = {.name = "max-delay"}, [FLOWLETS] = {.name = "flowlets"},
};

static double read_weight(const struct source *source, const struct value *value)
{
	const char *rest;
	double weight;

	if (number_parse(value->text, &weight, &rest) == 0 && weight <= MAX_WEIGHT &&
	    (!rest[0] || strcmp(rest, "%") == 0))
		return weight;
	source_error(source, value->line,
	             "the weight of %s must be a number from 0 up, like 80 or 0.25, not %s",
	             text_quote(value->name).text, value_describe(value).text);
	return 1;
}

static void add_member(struct loader *loader, struct config_group *group, const struct value *name,
                       double weight)
{
	uint32_t lsp = loader_refer(loader, &loader->lsp_names, name);

	for (uint32_t i = 0; i < group->n_members && lsp != SYMBOL_NONE; i++) {
		if (group->members[i].lsp == lsp) {
			source_error(loader->source, name->line,
			             "LSP %s is already a member; list it only once",
			             text_quote(name->text).text);
			break;
		}
	}
	group->members[group->n_members++] =
		(struct config_member){.lsp = lsp, .stated_weight = weight};
}

static uint32_t count_members(const struct value *members)
{
	uint32_t count = 0;

	if (members->kind != VALUE_MAP)
		return value_count_items(members);
	for (const struct value *member = members->first; member; member = member->next)
		count++;
	return count;
}

static void read_members(struct loader *loader, const struct value *members,
                         struct config_group *group)
{
	const struct source *source = loader->source;
	uint32_t count = count_members(members);

	if (count == 0 || count > CONFIG_MAX_MEMBERS) {
		source_error(source, members->line,
		             "a group must have from 1 to %d members, not %u", CONFIG_MAX_MEMBERS,
		             count);
		return;
	}
	loader->n_members += count;
	if (!source_has_room(source, members->line, loader->n_members - 1, CONFIG_MAX_TOTAL_MEMBERS,
	                     "members in all groups"))
		return;
	group->members = loader_alloc(loader, count, sizeof(*group->members));
	if (!group->members)
		return;

	if (members->kind == VALUE_MAP) {
		for (const struct value *member = members->first; member; member = member->next) {
			const struct value name = value_key(member, "a member");

			add_member(loader, group, &name, read_weight(source, member));
		}
		return;
	}
	for (const struct value *item = value_first_item(members); item;
	     item = value_next_item(members, item)) {
		if (item->kind == VALUE_MAP)
			source_error(source, item->line,
			             "weights go in braces, not in a list; write 'members: %s'",
			             MEMBERS_EXAMPLE);
		else
			add_member(loader, group, item, BY_BANDWIDTH);
	}
}

static void read_to(struct loader *loader, const struct value **given, struct config_group *group)
{
	const struct source *source = loader->source;
	struct config_lsp lsp = {.name = group->name, .line = group->line, .backup = CONFIG_NONE};
	uint64_t errors = source_error_count(source);
	uint32_t ttl_model = TTL_MODEL_NOT_GIVEN;
	bool entropy = false;

	group->max_paths = DEFAULT_GROUP_PATHS;
	value_uint(source, given[PATHS], 1, LB_MAX_PATHS, &group->max_paths);
	settings_read_ttl_model(loader, given[TTL_MODEL], &ttl_model);
	value_bool(source, given[ENTROPY], &entropy);
	lsp.limits = limits_read(loader, given[AVOID], given[MAX_HOPS], given[MAX_DELAY]);
	lsp.target = (struct config_target){
		.kind = CONFIG_TARGET_COMPUTED,
		.ttl_model = ttl_model,
		.entropy = entropy,
		.index = loader_refer(loader, &loader->node_names, given[TO]),
	};
	if (source_error_count(source) == errors)
		group->to = loader_alloc(loader, 1, sizeof(*group->to));
	if (group->to)
		*group->to = lsp;
}

static void read_paths(struct loader *loader, const struct value **given, bool keys_right,
                       struct config_group *group)
{
	const struct source *source = loader->source;

	if (given[MEMBERS] && given[TO]) {
		source_error(source, given[TO]->line,
		             "a group cannot have both 'members' and 'to'; keep one");
	} else if (given[TO]) {
		read_to(loader, given, group);
	} else if (given[MEMBERS]) {
		read_members(loader, given[MEMBERS], group);
		for (uint32_t key = PATHS; key < N_KEYS; key++)
			if (given[key])
				source_error(source, given[key]->line,
				             "'%s' is for a group that has 'to' in place of "
				             "'members'; remove it",
				             keys[key].name);
	} else if (keys_right) {
		source_error(source, group->line,
		             "a group needs 'members'; add one like 'members: %s', or name a "
		             "router with 'to'",
		             MEMBERS_EXAMPLE);
	}
}

/* False if the name is wrong. */
static bool read_balance(const struct source *source, const struct value *value,
                         struct config_group *group)
{
	const char *names[MAX_SPLITTERS + 2] = {"auto"};
	uint32_t index;

	group->balance = "static";
	for (size_t i = 0; value && i < MAX_SPLITTERS && lb_splitter_at(i); i++)
		names[i + 1] = lb_splitter_at(i)->name;
	if (!value_choice(source, value, names, &index))
		return !value;
	if (strcmp(names[index], group->balance) == 0)
		return true;
	group->balance = names[index];
	group->splitter = lb_splitter_find(index == 0 ? AUTO_SPLITTER : names[index]);
	lb_splitter_presets(group->splitter, group->parameters);
	return true;
}

static void read_parameters(const struct source *source, const struct value *value,
                            struct config_group *group)
{
	const struct lb_splitter *splitter = group->splitter;
	struct key names[LB_MAX_SPLIT_PARAMETERS] = {0};
	struct key_table table = {"'parameters'", names, 0};
	const struct value *given[LB_MAX_SPLIT_PARAMETERS];

	for (; splitter && splitter->parameters[table.n_keys].name; table.n_keys++)
		names[table.n_keys].name = splitter->parameters[table.n_keys].name;
	if (table.n_keys == 0) {
		source_error(source, value->line, "'balance: %s' has no parameters; remove them",
		             group->balance);
		return;
	}
	for (uint32_t i = table.n_keys - splitter->n_model_parameters; i < table.n_keys; i++)
		names[i].refusal = "only describes simulated traffic; remove it";
	keys_read(source, value, &table, given);
	for (uint32_t i = 0; i < table.n_keys; i++) {
		const struct lb_split_parameter *parameter = &splitter->parameters[i];
		const char *rest;
		double number;

		if (given[i] &&
		    (number_parse(given[i]->text, &number, &rest) < 0 || rest[0] ||
		     lb_splitter_set(splitter, group->parameters, parameter->name, number) < 0))
			value_refuse(source, given[i], "a number from %.10g to %.10g",
			             parameter->least, parameter->most);
	}
}

void groups_read(void *context, const struct value *entry)
{
	static const struct key_table table = {"a group", keys, N_KEYS};
	struct loader *loader = context;
	struct router_config *config = loader->config;
	const struct source *source = loader->source;
	struct config_group group = {.line = entry->line, .interval_us = DEFAULT_GROUP_INTERVAL_US};
	struct config_group *added;
	const struct value *given[N_KEYS];

	if (!source_has_room(source, entry->line, config->n_groups, CONFIG_MAX_GROUPS, "groups"))
		return;
	group.name = loader_define(loader, &loader->group_names, entry, config->n_groups);
	read_paths(loader, given, keys_read(source, entry, &table, given), &group);
	if (read_balance(source, given[BALANCE], &group)) {
		if (given[PARAMETERS])
			read_parameters(source, given[PARAMETERS], &group);
		if (given[FLOWLETS])
			flowlets_read(source, given[FLOWLETS], &group);
	}
	if (group.splitter)
		source_has_room(source, entry->line, loader->n_balanced_groups++,
		                CONFIG_MAX_BALANCED_GROUPS, "balanced groups");
	value_duration(source, given[INTERVAL], MIN_INTERVAL_US, MAX_INTERVAL_US,
	               &group.interval_us);
	if (!group.name)
		return;
	added = ARRAY_APPEND(config->groups, config->n_groups);
	if (source_allocated(source, added))
		*added = group;
}

/* False if the members are not all known and right. */
static bool resolve_members(struct loader *loader, struct config_group *group)
{
	bool right = group->n_members > 0;

	for (uint32_t i = 0; i < group->n_members; i++) {
		uint32_t lsp = symbols_index(&loader->lsp_names, group->members[i].lsp);

		group->members[i].lsp = lsp;
		right &=
			lsp != CONFIG_NONE && loader->config->lsps[lsp].target.kind != TARGET_WRONG;
	}
	return right;
}

/* Where no member has a bandwidth, they are equals. */
static void weigh_by_bandwidth(struct loader *loader, struct config_group *group)
{
	const struct config_lsp *with = NULL, *without = NULL;

	for (uint32_t i = 0; i < group->n_members; i++) {
		const struct config_lsp *lsp = &loader->config->lsps[group->members[i].lsp];

		group->members[i].stated_weight = lsp->bandwidth_bps > 0 ? lsp->bandwidth_bps : 1;
		if (lsp->bandwidth_bps > 0)
			with = lsp;
		else
			without = lsp;
	}
	if (with && without)
		source_error(loader->source, group->line,
		             "listed members are weighted by bandwidth, which '%s' has and '%s' "
		             "lacks; add it, or state weights as in 'members: %s'",
		             with->name, without->name, MEMBERS_EXAMPLE);
}

static void normalize_weights(struct loader *loader, struct config_group *group)
{
	double sum = 0;

	for (uint32_t i = 0; i < group->n_members; i++)
		sum += group->members[i].stated_weight;
	if (sum == 0) {
		source_error(loader->source, group->line,
		             "every weight in group '%s' is 0; give at least one member more",
		             group->name);
		return;
	}
	for (uint32_t i = 0; i < group->n_members; i++)
		group->members[i].weight = group->members[i].stated_weight / sum;
}

void groups_finish(struct loader *loader)
{
	for (uint32_t i = 0; i < loader->config->n_groups; i++) {
		struct config_group *group = &loader->config->groups[i];

		if (group->to)
			slots_finish(loader, group);
		if (group->to || !resolve_members(loader, group))
			continue;
		if (group->members[0].stated_weight == BY_BANDWIDTH)
			weigh_by_bandwidth(loader, group);
		normalize_weights(loader, group);
	}
}
