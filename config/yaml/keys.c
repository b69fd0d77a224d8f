#include "config/yaml/keys.h"

#include <assert.h>
#include <string.h>
#include <strings.h>

#include "config/suggest.h"

static uint32_t index_of(const struct key_table *table, const char *name)
{
	uint32_t i = 0;

	while (i < table->n_keys &&
	       (!table->keys[i].name || strcasecmp(table->keys[i].name, name) != 0))
		i++;
	return i;
}

/* Returns the index of the key that was probably meant, or n_keys. */
static uint32_t report_unknown(const struct source *source, const struct key_table *table,
                               const char *name, uint32_t line)
{
	struct suggestion suggestion = {.word = name};
	struct phrase advice;

	for (uint32_t i = 0; i < table->n_keys; i++)
		if (table->keys[i].name && !table->keys[i].refusal)
			suggestion_consider(&suggestion, table->keys[i].name);
	if (strchr(name, '='))
		advice = (struct phrase){"between { and }, a value with a comma needs quotes"};
	else if (strchr(name, ':'))
		advice = (struct phrase){"put a space after the colon"};
	else
		advice = suggestion_phrase(&suggestion, "see the manual");
	source_error(source, line, "unknown key %s in %s; %s", text_quote(name).text, table->noun,
	             advice.text);
	return suggestion.nearest ? index_of(table, suggestion.nearest) : table->n_keys;
}

bool keys_find(const struct source *source, const struct key_table *table, const char *name,
               uint32_t line, uint32_t *index)
{
	*index = index_of(table, name);
	if (*index == table->n_keys) {
		*index = report_unknown(source, table, name, line);
		return false;
	}
	if (table->keys[*index].refusal) {
		source_error(source, line, "'%s' %s", name, table->keys[*index].refusal);
		return false;
	}
	return true;
}

void keys_report_repeat(const struct source *source, const char *name, uint32_t line,
                        uint32_t first_line)
{
	source_error(source, line, "%s is already given on line %u; give it only once",
	             text_quote(name).text, first_line);
}

void keys_report_missing(const struct source *source, const struct key_table *table, uint32_t index,
                         uint32_t line)
{
	const struct key *key = &table->keys[index];

	source_error(source, line, "%s needs '%s'; add something like '%s: %s'", table->noun,
	             key->name, key->name, key->example);
}

static bool is_merge(const struct value *value)
{
	return strcmp(value->name, "<<") == 0;
}

/* An entry's own keys win over merged ones, and earlier merged ones over later. */
/* NOLINTNEXTLINE(misc-no-recursion): a tree is at most YAML_MAX_DEPTH deep. */
static void gather(const struct source *source, const struct value *map,
                   const struct key_table *table, const struct value **given)
{
	uint32_t lines[KEYS_MAX] = {0};
	uint32_t index;

	if (map->kind != VALUE_MAP && map->kind != VALUE_EMPTY) {
		source_error(source, map->line, "%s must be written as {key: value, ...}, not %s",
		             table->noun, value_describe(map).text);
		return;
	}
	for (const struct value *value = map->first; value; value = value->next) {
		if (is_merge(value) || !keys_find(source, table, value->name, value->line, &index))
			continue;
		if (lines[index])
			keys_report_repeat(source, value->name, value->line, lines[index]);
		else
			lines[index] = value->line;
		if (!given[index])
			given[index] = value;
	}
	for (const struct value *value = map->first; value; value = value->next) {
		if (!is_merge(value))
			continue;
		for (const struct value *merged = value_first_item(value); merged;
		     merged = value_next_item(value, merged))
			gather(source, merged, table, given);
	}
}

bool keys_read(const struct source *source, const struct value *entry,
               const struct key_table *table, const struct value **given)
{
	uint64_t errors = source_error_count(source);

	assert(table->n_keys <= KEYS_MAX);
	for (uint32_t i = 0; i < table->n_keys; i++)
		given[i] = NULL;
	gather(source, entry, table, given);
	/* A key that seems to be missing is most likely the one that was misspelled. */
	if (source_error_count(source) != errors)
		return false;
	for (uint32_t i = 0; i < table->n_keys; i++)
		if (table->keys[i].example && !given[i])
			keys_report_missing(source, table, i, entry->line);
	return source_error_count(source) == errors;
}
