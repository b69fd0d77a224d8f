#include "config/yaml/document.h"

#include <assert.h>
#include <string.h>
#include <strings.h>

#include "config/yaml/tree.h"

struct reader {
	const struct source *source;
	const struct section *sections;
	struct key_table table; /* the sections' keys */
	void *context;
	bool *damaged;
	uint32_t lines[KEYS_MAX]; /* where each section starts; 0 until it is met */
	struct events events;
	struct tree_builder builder;
};

/* Steps to the next entry of a map or a list; false at its end. */
static bool next_entry(struct reader *reader)
{
	const yaml_event_t *event = &reader->events.current;

	tree_forget_entry(&reader->builder);
	return events_advance(&reader->events) && event->type != YAML_MAPPING_END_EVENT &&
	       event->type != YAML_SEQUENCE_END_EVENT;
}

/* The shape in which the value at hand can be taken entry by entry. An anchor needs all of it. */
static enum section_shape shape_at_hand(const struct reader *reader)
{
	const yaml_event_t *event = &reader->events.current;

	if (event->type == YAML_MAPPING_START_EVENT && !event->data.mapping_start.anchor)
		return SECTION_MAP;
	if (event->type == YAML_SEQUENCE_START_EVENT && !event->data.sequence_start.anchor)
		return SECTION_LIST;
	return SECTION_WHOLE;
}

/* With no section, steps over the entries. */
static void stream_entries(struct reader *reader, const struct section *section)
{
	bool is_map = shape_at_hand(reader) == SECTION_MAP;

	while (next_entry(reader)) {
		const struct value *entry =
			is_map ? tree_build_pair(&reader->builder)
			       : tree_build_value(&reader->builder,
		                                  section ? section->key.name : "",
		                                  events_line(&reader->events));

		if (entry && section)
			section->read(reader->context, entry);
	}
}

static void skip_section(struct reader *reader)
{
	if (shape_at_hand(reader) == SECTION_WHOLE)
		tree_build_value(&reader->builder, "", 0);
	else
		stream_entries(reader, NULL);
}

static void report_shape(struct reader *reader, uint32_t index, uint32_t line, const char *found)
{
	reader->damaged[index] = true;
	source_error(reader->source, line, "'%s' must hold entries written 'name: {...}', not %s",
	             reader->sections[index].key.name, found);
}

static void read_built_section(struct reader *reader, uint32_t index, const struct value *value)
{
	const struct section *section = &reader->sections[index];

	if (section->shape == SECTION_WHOLE) {
		section->read(reader->context, value);
	} else if (section->shape == SECTION_LIST) {
		for (const struct value *item = value_first_item(value);
		     item && !source_stopped(reader->source); item = value_next_item(value, item))
			section->read(reader->context, item);
	} else if (value->kind == VALUE_MAP || value->kind == VALUE_EMPTY) {
		for (const struct value *entry = value->first;
		     entry && !source_stopped(reader->source); entry = entry->next)
			section->read(reader->context, entry);
	} else {
		report_shape(reader, index, value->line, value_describe(value).text);
	}
}

static void read_section(struct reader *reader, uint32_t index, uint32_t line)
{
	const struct section *section = &reader->sections[index];
	enum section_shape shape = shape_at_hand(reader);

	if (reader->lines[index]) {
		keys_report_repeat(reader->source, section->key.name, line, reader->lines[index]);
		/* More entries are still worth reading: others may refer to them. */
		if (section->shape == SECTION_WHOLE) {
			skip_section(reader);
			return;
		}
	} else {
		reader->lines[index] = line;
	}

	if (shape == section->shape && shape != SECTION_WHOLE) {
		stream_entries(reader, section);
	} else if (shape == SECTION_LIST && section->shape == SECTION_MAP) {
		report_shape(reader, index, line, "a list");
		skip_section(reader);
	} else {
		const struct value *value =
			tree_build_value(&reader->builder, section->key.name, line);

		if (value)
			read_built_section(reader, index, value);
	}
}

static void read_sections(struct reader *reader)
{
	uint32_t first_line = events_line(&reader->events);
	uint32_t index;

	while (next_entry(reader)) {
		const struct value *key = tree_build_key(&reader->builder);

		if (!key || !events_advance(&reader->events))
			return;
		if (keys_find(reader->source, &reader->table, key->text, key->line, &index)) {
			read_section(reader, index, key->line);
			continue;
		}
		if (index < reader->table.n_keys)
			reader->damaged[index] = true;
		skip_section(reader);
	}
	if (source_stopped(reader->source))
		return;
	for (uint32_t i = 0; i < reader->table.n_keys; i++)
		if (reader->table.keys[i].example && !reader->lines[i] && !reader->damaged[i])
			keys_report_missing(reader->source, &reader->table, i, first_line);
}

/* Steps to the top of the next document that holds anything; false at the end of the file. */
static bool next_document(struct reader *reader)
{
	const yaml_event_t *event = &reader->events.current;

	while (events_advance(&reader->events) && event->type != YAML_STREAM_END_EVENT) {
		if (event->type == YAML_SCALAR_EVENT && event->data.scalar.length == 0)
			continue;
		if (event->type != YAML_STREAM_START_EVENT &&
		    event->type != YAML_DOCUMENT_START_EVENT &&
		    event->type != YAML_DOCUMENT_END_EVENT)
			return true;
	}
	return false;
}

static void read_file(struct reader *reader)
{
	const yaml_event_t *event = &reader->events.current;

	if (!next_document(reader)) {
		source_stop(reader->source, 1, "the file is empty; %s starts with 'version: 1'",
		            reader->table.noun);
		return;
	}
	if (event->type != YAML_MAPPING_START_EVENT) {
		struct phrase found = {"a list"};

		if (event->type == YAML_SCALAR_EVENT)
			found = text_quote((const char *)event->data.scalar.value);
		source_stop(reader->source, events_line(&reader->events),
		            "%s is made of 'key: value' lines, like 'version: 1', not of %s",
		            reader->table.noun, found.text);
		return;
	}
	read_sections(reader);
	if (next_document(reader))
		source_stop(reader->source, events_line(&reader->events),
		            "a second document starts here; remove the '---' above it");
}

void document_read(const struct source *source, const struct document_format *format, void *context,
                   bool *damaged)
{
	document_read_text(source, NULL, format, context, damaged);
}

void document_read_text(const struct source *source, const char *text,
                        const struct document_format *format, void *context, bool *damaged)
{
	struct key keys[KEYS_MAX];
	struct reader reader = {
		.source = source,
		.sections = format->sections,
		.table = {format->noun, keys, format->n_sections},
		.context = context,
		.damaged = damaged,
		.builder.events = &reader.events,
	};

	assert(format->n_sections <= KEYS_MAX);
	for (uint32_t i = 0; i < format->n_sections; i++) {
		keys[i] = format->sections[i].key;
		damaged[i] = false;
	}
	if (text ? events_open_text(&reader.events, source, text)
	         : events_open(&reader.events, source))
		read_file(&reader);
	tree_release(&reader.builder);
	events_close(&reader.events);
}

/* NULL if there is none. */
static const char *first_telling_key(struct reader *reader)
{
	if (!next_document(reader) || reader->events.current.type != YAML_MAPPING_START_EVENT)
		return NULL;
	while (next_entry(reader)) {
		const struct value *key = tree_build_key(&reader->builder);

		if (!key || !events_advance(&reader->events))
			return NULL;
		if (strcasecmp(key->text, "version") != 0 && strcasecmp(key->text, "classes") != 0)
			return key->text;
		skip_section(reader);
	}
	return NULL;
}

bool document_recognize(const char *path, const struct document_format *format)
{
	struct report ignored = {0};
	const struct source source = report_source(&ignored, path);
	struct reader reader = {.source = &source, .builder.events = &reader.events};
	const char *key = events_open(&reader.events, &source) ? first_telling_key(&reader) : NULL;
	bool found = false;

	for (uint32_t i = 0; key && i < format->n_sections; i++)
		found |= strcasecmp(key, format->sections[i].key.name) == 0;
	tree_release(&reader.builder);
	events_close(&reader.events);
	report_release(&ignored);
	return found;
}

void document_check_version(const struct source *source, const struct value *version)
{
	if (strcmp(version->text, "1") != 0)
		source_stop(source, version->line,
		            "version must be 1, the only format that this release reads, not %s",
		            value_describe(version).text);
}
