#include "config/yaml/tree.h"

#include <errno.h>
#include <sys/param.h>

#include "config/store/array.h"

struct anchor {
	struct value value;
	uint32_t n_values, height;
};

/* What every event that starts a value has. */
struct properties {
	const char *anchor, *tag;
};

static struct value *build(struct tree_builder *builder, const char *name, uint32_t depth);

static const struct source *source_of(const struct tree_builder *builder)
{
	return builder->events->source;
}

static struct arena *memory_of(struct tree_builder *builder)
{
	return builder->n_open_anchors ? &builder->anchored_memory : &builder->entry_memory;
}

static const char *copy_text(struct tree_builder *builder, const char *text, size_t length)
{
	return source_allocated(source_of(builder), arena_copy(memory_of(builder), text, length));
}

static bool within(const struct tree_builder *builder, uint64_t count, uint32_t limit,
                   const char *things)
{
	return count <= limit || source_has_room(source_of(builder), events_line(builder->events),
	                                         count, limit, things);
}

/* Counts `n_values` more, the deepest of them at level `depth`, against the limits. */
static bool admit(struct tree_builder *builder, uint32_t n_values, uint32_t depth)
{
	builder->n_entry_values += n_values;
	builder->n_anchored_values += builder->n_open_anchors > 0;
	builder->deepest = MAX(builder->deepest, depth);
	return within(builder, depth, YAML_MAX_DEPTH, "levels of nesting") &&
	       within(builder, builder->n_entry_values, YAML_MAX_ENTRY_VALUES,
	              "keys and values in one entry") &&
	       within(builder, builder->n_anchored_values, YAML_MAX_ANCHORED_VALUES,
	              "keys and values under anchors");
}

static bool is_null(const char *text)
{
	return text[0] == '\0' || strcmp(text, "~") == 0 || strcmp(text, "null") == 0;
}

static bool fill_scalar(struct tree_builder *builder, struct value *value)
{
	const yaml_event_t *event = &builder->events->current;
	const char *text = (const char *)event->data.scalar.value;
	size_t length = event->data.scalar.length;

	if (!within(builder, length, YAML_MAX_TEXT, "bytes in one key or value"))
		return false;
	if (strlen(text) != length) {
		source_stop(source_of(builder), value->line, "text holds a zero byte; remove it");
		return false;
	}
	value->kind = event->data.scalar.plain_implicit && is_null(text) ? VALUE_EMPTY : VALUE_TEXT;
	value->text = copy_text(builder, text, length);
	return value->text != NULL;
}

static bool fill_alias(struct tree_builder *builder, struct value *value, uint32_t depth)
{
	const char *name = (const char *)builder->events->current.data.alias.anchor;
	const struct anchor *anchor;
	uint32_t number;

	if (intern_find(&builder->anchor_names, name, strlen(name), &number) < 0) {
		source_stop(
			source_of(builder), value->line,
			"alias %s has no anchor; an anchor (&name) must be complete before its use",
			text_quote(name).text);
		return false;
	}
	anchor = &builder->anchors[number];
	value->kind = anchor->value.kind;
	value->text = anchor->value.text;
	value->first = anchor->value.first;
	builder->n_aliased_values += anchor->n_values;
	return admit(builder, anchor->n_values - 1, depth + anchor->height) &&
	       within(builder, builder->n_aliased_values, YAML_MAX_ALIASED_VALUES,
	              "keys and values reached through aliases");
}

/* NOLINTBEGIN(misc-no-recursion): admit() bounds the depth. */

static struct value *build_key(struct tree_builder *builder, uint32_t depth)
{
	struct value *key = build(builder, "a key", depth);

	if (key && (key->kind == VALUE_LIST || key->kind == VALUE_MAP)) {
		source_stop(source_of(builder), key->line,
		            "a key must be a word or a number, not %s; look for a stray bracket",
		            value_describe(key).text);
		return NULL;
	}
	return key;
}

static struct value *build_pair(struct tree_builder *builder, uint32_t depth)
{
	const struct value *key = build_key(builder, depth);
	struct value *value;

	if (!key || !events_advance(builder->events))
		return NULL;
	value = build(builder, key->text, depth);
	if (value)
		value->line = key->line;
	return value;
}

static bool fill_collection(struct tree_builder *builder, struct value *value, uint32_t depth)
{
	const yaml_event_t *event = &builder->events->current;
	const struct value **link = &value->first;

	value->kind = event->type == YAML_MAPPING_START_EVENT ? VALUE_MAP : VALUE_LIST;
	while (events_advance(builder->events)) {
		struct value *child;

		if (event->type == YAML_MAPPING_END_EVENT || event->type == YAML_SEQUENCE_END_EVENT)
			return true;
		child = value->kind == VALUE_MAP ? build_pair(builder, depth + 1)
		                                 : build(builder, value->name, depth + 1);
		if (!child)
			break;
		*link = child;
		link = &child->next;
	}
	return false;
}

static struct value *build_unanchored(struct tree_builder *builder, const char *name,
                                      uint32_t depth)
{
	struct value *value = arena_alloc(memory_of(builder), sizeof(*value));

	if (!source_allocated(source_of(builder), value) || !admit(builder, 1, depth))
		return NULL;
	*value = (struct value){.name = name, .line = events_line(builder->events), .text = ""};
	switch (builder->events->current.type) {
	case YAML_SCALAR_EVENT:
		return fill_scalar(builder, value) ? value : NULL;
	case YAML_ALIAS_EVENT:
		return fill_alias(builder, value, depth) ? value : NULL;
	default:
		return fill_collection(builder, value, depth) ? value : NULL;
	}
}

static bool remember(struct tree_builder *builder, const char *name, const struct anchor *anchor)
{
	uint32_t number;
	int status = intern_add(&builder->anchor_names, name, strlen(name), &number);

	if (status == -ENOMEM ||
	    (status == 0 && !ARRAY_APPEND(builder->anchors, builder->n_anchors))) {
		source_fail(source_of(builder), -ENOMEM);
		return false;
	}
	builder->anchors[number] = *anchor;
	return true;
}

/* Builds the value in memory that outlasts the entry, and notes what an alias to it will cost. */
static struct value *build_anchored(struct tree_builder *builder, const char *anchor_name,
                                    const char *name, uint32_t depth)
{
	uint32_t values_before = builder->n_entry_values, deepest_before = builder->deepest;
	struct value *value;
	struct anchor anchor;

	builder->n_open_anchors++;
	builder->deepest = depth;
	anchor_name = copy_text(builder, anchor_name, strlen(anchor_name));
	name = copy_text(builder, name, strlen(name));
	value = anchor_name && name ? build_unanchored(builder, name, depth) : NULL;
	builder->n_open_anchors--;
	if (!value)
		return NULL;

	anchor = (struct anchor){.value = *value,
	                         .n_values = builder->n_entry_values - values_before,
	                         .height = builder->deepest - depth};
	builder->deepest = MAX(builder->deepest, deepest_before);
	return remember(builder, anchor_name, &anchor) ? value : NULL;
}

static struct properties properties_of(const yaml_event_t *event)
{
	switch (event->type) {
	case YAML_SCALAR_EVENT:
		return (struct properties){(const char *)event->data.scalar.anchor,
		                           (const char *)event->data.scalar.tag};
	case YAML_SEQUENCE_START_EVENT:
		return (struct properties){(const char *)event->data.sequence_start.anchor,
		                           (const char *)event->data.sequence_start.tag};
	case YAML_MAPPING_START_EVENT:
		return (struct properties){(const char *)event->data.mapping_start.anchor,
		                           (const char *)event->data.mapping_start.tag};
	default:
		return (struct properties){0};
	}
}

static struct value *build(struct tree_builder *builder, const char *name, uint32_t depth)
{
	static const char standard[] = "tag:yaml.org,2002:";
	struct properties properties = properties_of(&builder->events->current);

	if (properties.tag && strncmp(properties.tag, standard, strlen(standard)) != 0) {
		source_stop(source_of(builder), events_line(builder->events),
		            "the tag %s means nothing here; remove it, or quote the text",
		            text_quote(properties.tag).text);
		return NULL;
	}
	if (properties.anchor)
		return build_anchored(builder, properties.anchor, name, depth);
	return build_unanchored(builder, name, depth);
}

/* NOLINTEND(misc-no-recursion) */

struct value *tree_build_key(struct tree_builder *builder)
{
	return build_key(builder, 1);
}

struct value *tree_build_value(struct tree_builder *builder, const char *name, uint32_t line)
{
	struct value *value = build(builder, name, 1);

	if (value)
		value->line = line;
	return value;
}

struct value *tree_build_pair(struct tree_builder *builder)
{
	return build_pair(builder, 1);
}

void tree_forget_entry(struct tree_builder *builder)
{
	arena_reset(&builder->entry_memory);
	builder->n_entry_values = 0;
}

void tree_release(struct tree_builder *builder)
{
	arena_release(&builder->entry_memory);
	arena_release(&builder->anchored_memory);
	intern_release(&builder->anchor_names);
	free(builder->anchors);
}
