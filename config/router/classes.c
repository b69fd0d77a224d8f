/*
 * `classes`, and the names and numbers by which other sections refer to them.
 */
#include "config/router/loader.h"

enum {
	TC,
	DSCP,
	N_KEYS
};

static const struct key keys[N_KEYS] = {
	[TC] = {.name = "tc", .example = "5"},
	[DSCP] = {.name = "dscp"},
};

static bool is_number(const char *text)
{
	return text[0] && !text[strspn(text, "0123456789")];
}

/* One DSCP, or "FIRST-LAST". */
static bool parse_range(const char *text, uint8_t *first, uint8_t *last)
{
	char low[DSCP_TEXT_SIZE], high[DSCP_TEXT_SIZE];
	int used = 0;

	if (dscp_parse(text, first)) {
		*last = *first;
		return true;
	}
	return sscanf(text, "%7[^- ] - %7s%n", low, high, &used) == 2 && !text[used] &&
	       dscp_parse(low, first) && dscp_parse(high, last) && *first <= *last;
}

static bool is_free(const struct loader *loader, uint8_t dscp, uint32_t line)
{
	char text[DSCP_TEXT_SIZE];

	for (uint32_t tc = 0; tc < CONFIG_CLASS_COUNT; tc++) {
		const struct config_class *other = &loader->config->classes.by_tc[tc];

		if (!(other->dscps >> dscp & 1))
			continue;
		source_error(loader->source, line,
		             "DSCP %s is already in class %s on line %u; keep it in one class",
		             dscp_format(dscp, text), text_quote(other->name).text, other->line);
		return false;
	}
	return true;
}

static void read_dscps(const struct loader *loader, const struct value *list,
                       struct config_class *class)
{
	uint8_t first, last;

	for (const struct value *item = value_first_item(list); item;
	     item = value_next_item(list, item)) {
		if (!parse_range(item->text, &first, &last)) {
			value_refuse(loader->source, item,
			             "0 to 63, a name like ef, af41 or cs6, or a range like 32-34");
			continue;
		}
		if (!class->dscps)
			class->first_dscp = first;
		for (uint8_t dscp = first; dscp <= last && is_free(loader, dscp, item->line);
		     dscp++)
			class->dscps |= UINT64_C(1) << dscp;
	}
}

static bool may_take(const struct loader *loader, const struct config_class *class, uint32_t tc)
{
	const struct config_class *other = &loader->config->classes.by_tc[tc];

	if (is_number(class->name))
		source_error(loader->source, class->line,
		             "a class cannot be called %s, since a number means a TC; use a word",
		             class->name);
	else if (tc != 0 && strcmp(class->name, CONFIG_DEFAULT_CLASS_NAME) == 0)
		source_error(loader->source, class->line,
		             "'default' is always TC 0; give this class another name");
	else if (other->name)
		source_error(loader->source, class->line,
		             "TC %u already belongs to class %s on line %u; use another", tc,
		             text_quote(other->name).text, other->line);
	else
		return true;
	return false;
}

void classes_read(void *context, const struct value *entry)
{
	static const struct key_table table = {"a class", keys, N_KEYS};
	struct loader *loader = context;
	struct config_class class = {.line = entry->line};
	const struct value *given[N_KEYS];
	uint32_t tc = CONFIG_NONE;

	keys_read(loader->source, entry, &table, given);
	value_uint(loader->source, given[TC], 0, CONFIG_CLASS_COUNT - 1, &tc);
	read_dscps(loader, given[DSCP], &class);
	class.name = loader_define(loader, &loader->class_names, entry, tc);
	if (class.name && tc != CONFIG_NONE && may_take(loader, &class, tc))
		loader->config->classes.by_tc[tc] = class;
	loader->config->classes.in_use = true;
}

/* A reference is a TC, or else a name's symbol plus CONFIG_CLASS_COUNT. */
uint32_t classes_refer(struct loader *loader, const struct value *value)
{
	uint32_t number = SYMBOL_NONE;

	if (!value)
		return SYMBOL_NONE;
	loader->config->classes.in_use = true;
	if (strcmp(value->text, CONFIG_DEFAULT_CLASS_NAME) == 0)
		return 0;
	if (is_number(value->text)) {
		if (value_uint(loader->source, value, 0, CONFIG_CLASS_COUNT - 1, &number) &&
		    !loader->class_number_lines[number])
			loader->class_number_lines[number] = value->line;
		return number;
	}
	number = loader_refer(loader, &loader->class_names, value);
	return number == SYMBOL_NONE ? SYMBOL_NONE : number + CONFIG_CLASS_COUNT;
}

uint32_t classes_resolve(const struct loader *loader, uint32_t reference)
{
	if (reference < CONFIG_CLASS_COUNT || reference == SYMBOL_NONE)
		return reference;
	return symbols_index(&loader->class_names, reference - CONFIG_CLASS_COUNT);
}

void classes_read_settings(struct loader *loader, const struct value *model,
                           const struct value *bypass_tc)
{
	struct config_classes *classes = &loader->config->classes;
	uint32_t number;

	if (value_choice(loader->source, model, config_class_models, &number))
		classes->model = number;
	classes->in_use |= classes->model != CONFIG_CLASS_PIPE;
	if (value_uint(loader->source, bypass_tc, 1, CONFIG_CLASS_COUNT - 1, &number))
		classes->bypass_tc = number;
}

/* A class that had the TC of bypasses would never be given one. */
void classes_finish(struct loader *loader)
{
	const struct router_config *config = loader->config;
	struct config_classes *classes = &loader->config->classes;
	const uint32_t tc = classes->bypass_tc;
	const uint32_t taken_on = classes->by_tc[tc].line ?: loader->class_number_lines[tc];

	classes->bypass_tc_is_reserved = !taken_on && (config->network || config->frr.sockets);
	if (taken_on && config->network && config->bypass)
		source_error(loader->source, taken_on,
		             "TC %u marks the labels of bypasses; use another, or set 'bypass-tc' "
		             "under 'router' to one that is free, on every router",
		             tc);
}
