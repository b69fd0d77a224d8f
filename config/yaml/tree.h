/*
 * Turns the events of one entry of a YAML file into a small tree of values, and follows aliases.
 *
 * A tree of the whole file would be too large at a million labels, so each entry's memory serves
 * for the next. One thread at a time may use a builder.
 */
#ifndef SHUNT_CONFIG_YAML_TREE_H
#define SHUNT_CONFIG_YAML_TREE_H

#include "config/store/intern.h"
#include "config/yaml/events.h"
#include "config/yaml/value.h"

enum {
	YAML_MAX_DEPTH = 16,
	YAML_MAX_TEXT = 1024,
	YAML_MAX_ENTRY_VALUES = 1 << 16,    /* what aliases stand for included */
	YAML_MAX_ANCHORED_VALUES = 1 << 18, /* in the whole file */
	YAML_MAX_ALIASED_VALUES = 1 << 25,  /* likewise */
};

/* Start with `events` set and the rest zeroed. */
struct tree_builder {
	struct events *events;
	struct arena entry_memory;
	uint32_t n_entry_values;
	uint32_t deepest; /* level reached within the value being built */

	struct arena anchored_memory;
	struct intern_table anchor_names;
	struct anchor *anchors;
	uint32_t n_anchors;
	uint32_t n_open_anchors;
	uint32_t n_anchored_values, n_aliased_values;
};

/*
 * Each builds from the current event to the last of the value, or stops the source and returns
 * NULL. The result lasts until tree_forget_entry.
 */
struct value *tree_build_key(struct tree_builder *builder);
struct value *tree_build_value(struct tree_builder *builder, const char *name, uint32_t line);
/* A key, and the value that follows it. */
struct value *tree_build_pair(struct tree_builder *builder);

void tree_forget_entry(struct tree_builder *builder);
void tree_release(struct tree_builder *builder);

#endif
