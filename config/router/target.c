/*
 * Where an LSP, a label or a route sends its packets.
 */
#include "config/router/loader.h"

/* The key that selects each kind of target. */
static const uint8_t selectors[] = {
	[CONFIG_TARGET_NEXTHOP] = TARGET_VIA, [CONFIG_TARGET_LSP] = TARGET_LSP,
	[CONFIG_TARGET_GROUP] = TARGET_GROUP, [CONFIG_TARGET_LOOKUP] = TARGET_LOOKUP,
	[CONFIG_TARGET_COMPUTED] = TARGET_TO, [CONFIG_TARGET_TREE] = TARGET_REPLICATE,
};

static const char *const payloads[] = {
	[CONFIG_PAYLOAD_IP] = "ip",
	[CONFIG_PAYLOAD_IPV4] = "ipv4",
	[CONFIG_PAYLOAD_IPV6] = "ipv6",
	NULL,
};

const char *config_payload_name(enum config_payload payload)
{
	return payloads[payload];
}

/* L8 and L12. False for a label that adds nothing to the stack. */
static bool read_out_label(const struct source *source, const struct value *item, uint32_t *label)
{
	struct value value = *item;

	value.name = "a label";
	if (!value_uint(source, &value, 0, CONFIG_MAX_LABEL, label))
		return false;
	if (*label > CONFIG_LABEL_IMPLICIT_NULL && *label < CONFIG_MIN_LABEL)
		source_error(source, item->line,
		             "label %u is reserved; 'out' takes 0 to 3, and %d to %d", *label,
		             CONFIG_MIN_LABEL, CONFIG_MAX_LABEL);
	return *label != CONFIG_LABEL_IMPLICIT_NULL;
}

static void read_out(struct loader *loader, const struct value *list, struct config_target *target)
{
	const struct source *source = loader->source;
	uint32_t labels[CONFIG_MAX_PUSH], count = 0, label;

	for (const struct value *item = value_first_item(list); item;
	     item = value_next_item(list, item)) {
		if (!read_out_label(source, item, &label))
			continue;
		if (count == CONFIG_MAX_PUSH) {
			source_error(source, list->line,
			             "'out' has too many labels; the most that can be pushed is %d",
			             CONFIG_MAX_PUSH);
			return;
		}
		labels[count++] = label;
	}
	if (count && labels[count - 1] == CONFIG_LABEL_ROUTER_ALERT)
		source_error(
			source, list->line,
			"label 1 (router alert) cannot come last; put another label beneath it");

	target->out = loader->n_out_labels;
	for (; target->n_out < count; target->n_out++) {
		uint32_t *added = ARRAY_APPEND(loader->config->out_labels, loader->n_out_labels);

		if (!source_allocated(source, added))
			return;
		*added = labels[target->n_out];
	}
}

static uint32_t read_nexthop(struct loader *loader, const struct value **given)
{
	uint32_t port = loader_refer(loader, &loader->port_names, given[TARGET_PORT]);
	struct ip_address via;

	if (!value_ip(loader->source, given[TARGET_VIA], &via) || port == SYMBOL_NONE)
		return CONFIG_NONE;
	return nexthops_use(loader, port, &via, loader->source, given[TARGET_VIA]->line);
}

static void report_no_target(const struct source *source, const struct key_table *table,
                             uint32_t line)
{
	struct phrase others = {""};
	size_t used = 0;

	for (size_t kind = CONFIG_TARGET_NEXTHOP + 1; kind < ARRAY_LENGTH(selectors); kind++)
		if (table->keys[selectors[kind]].name)
			used += snprintf(others.text + used, sizeof(others.text) - used,
			                 ", or '%s'", table->keys[selectors[kind]].name);
	source_error(source, line, "%s needs somewhere to send; give 'port' and 'via'%s",
	             table->noun, others.text);
}

/* The one kind of target that the keys describe, or TARGET_WRONG. */
static uint8_t choose_kind(const struct source *source, const struct key_table *table,
                           const struct value **given, uint32_t line)
{
	const struct value *chosen = given[TARGET_PORT] ? given[TARGET_PORT] : given[TARGET_VIA];
	uint8_t kind = CONFIG_TARGET_NEXTHOP;

	for (size_t other = CONFIG_TARGET_NEXTHOP + 1; other < ARRAY_LENGTH(selectors); other++) {
		const struct value *selector = given[selectors[other]];

		/* A bud has both. */
		if (!selector || (other == CONFIG_TARGET_LOOKUP && given[TARGET_REPLICATE]))
			continue;
		if (chosen) {
			source_error(source, selector->line,
			             "%s cannot have both '%s' and '%s'; keep one", table->noun,
			             chosen->name, selector->name);
			return TARGET_WRONG;
		}
		chosen = selector;
		kind = other;
	}
	if (!chosen)
		report_no_target(source, table, line);
	else if (kind == CONFIG_TARGET_NEXTHOP && !given[TARGET_VIA])
		source_error(source, line, "'port' needs 'via'; add the next hop's address");
	else if (kind == CONFIG_TARGET_NEXTHOP && !given[TARGET_PORT])
		source_error(source, line,
		             "'via' needs 'port'; add the port that leads to the next hop");
	else if (kind != CONFIG_TARGET_NEXTHOP && given[TARGET_OUT])
		source_error(source, given[TARGET_OUT]->line,
		             "'out' goes with 'port' and 'via', not with '%s'; remove it",
		             chosen->name);
	else
		return kind;
	return TARGET_WRONG;
}

static bool follows_lsps(uint8_t kind)
{
	return kind == CONFIG_TARGET_LSP || kind == CONFIG_TARGET_GROUP ||
	       kind == CONFIG_TARGET_TREE;
}

static bool read_entropy(const struct source *source, const struct value *value, uint8_t kind,
                         const struct config_target *target)
{
	bool entropy = false;

	if (!value_bool(source, value, &entropy) || !entropy || kind == TARGET_WRONG)
		return false;
	if (kind == CONFIG_TARGET_COMPUTED || target->n_out > 0)
		return true;
	source_warning(source, value->line,
	               follows_lsps(kind)
	                       ? "'entropy' has no effect toward an LSP or group; set it on the LSP"
	                       : "'entropy' has no effect without a label in 'out'");
	return false;
}

uint32_t config_target_depth(const struct config_target *target)
{
	return target->n_out + (target->entropy ? CONFIG_ENTROPY_DEPTH : 0);
}

bool target_read(struct loader *loader, const struct value *entry, const struct key_table *table,
                 const struct value **given, struct config_target *target)
{
	const struct source *source = loader->source;
	uint64_t errors = source_error_count(source);
	bool keys_right = keys_read(source, entry, table, given), lookup;
	uint32_t indexes[ARRAY_LENGTH(selectors)] = {0};
	uint32_t ttl_model = TTL_MODEL_NOT_GIVEN, payload = CONFIG_PAYLOAD_IP;
	uint8_t kind;

	if (value_bool(source, given[TARGET_LOOKUP], &lookup) && !lookup)
		given[TARGET_LOOKUP] = NULL;
	kind = keys_right ? choose_kind(source, table, given, entry->line) : TARGET_WRONG;

	*target = (struct config_target){.kind = TARGET_WRONG};
	indexes[CONFIG_TARGET_NEXTHOP] = read_nexthop(loader, given);
	indexes[CONFIG_TARGET_LSP] = loader_refer(loader, &loader->lsp_names, given[TARGET_LSP]);
	indexes[CONFIG_TARGET_GROUP] =
		loader_refer(loader, &loader->group_names, given[TARGET_GROUP]);
	indexes[CONFIG_TARGET_COMPUTED] =
		loader_refer(loader, &loader->node_names, given[TARGET_TO]);
	read_out(loader, given[TARGET_OUT], target);
	value_choice(source, given[TARGET_PAYLOAD], payloads, &payload);
	if (settings_read_ttl_model(loader, given[TARGET_TTL_MODEL], &ttl_model) &&
	    follows_lsps(kind) && !given[TARGET_LOOKUP]) {
		source_warning(
			source, given[TARGET_TTL_MODEL]->line,
			"'ttl-model' has no effect toward an LSP or group; set it on the LSP");
		ttl_model = TTL_MODEL_NOT_GIVEN;
	}
	target->ttl_model = ttl_model;
	target->payload = payload;
	target->entropy = read_entropy(source, given[TARGET_ENTROPY], kind, target);
	if (kind != TARGET_WRONG && source_error_count(source) == errors) {
		target->kind = kind;
		target->index = indexes[kind];
	}
	return keys_right;
}

void target_finish(struct loader *loader, struct config_target *target)
{
	if (target->ttl_model == TTL_MODEL_NOT_GIVEN)
		target->ttl_model = loader->config->ttl_model;
	if (target->kind == CONFIG_TARGET_LSP)
		target->index = symbols_index(&loader->lsp_names, target->index);
	else if (target->kind == CONFIG_TARGET_GROUP)
		target->index = symbols_index(&loader->group_names, target->index);
	else if (target->kind == CONFIG_TARGET_COMPUTED)
		target->index = symbols_index(&loader->node_names, target->index);
}

/* RFC 3443 section 3.3 */
void target_check_pipe(struct loader *loader, const struct config_target *target, uint32_t line)
{
	if (target->kind == CONFIG_TARGET_NEXTHOP && target->n_out == 0 &&
	    target->ttl_model == CONFIG_TTL_PIPE)
		source_error(loader->source, line,
		             "the pipe model has no penultimate-hop pop; put a label in 'out', or "
		             "add 'ttl-model: short-pipe'");
}
