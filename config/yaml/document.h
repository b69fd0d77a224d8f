/*
 * Reads a YAML file that is a set of sections, and hands each entry to its section's reader as soon
 * as the entry is complete. Any thread may call.
 */
#ifndef SHUNT_CONFIG_YAML_DOCUMENT_H
#define SHUNT_CONFIG_YAML_DOCUMENT_H

#include "config/yaml/keys.h"

enum section_shape {
	SECTION_WHOLE, /* the reader gets the section's value */
	SECTION_MAP,   /* it gets each "name: value" */
	SECTION_LIST,  /* it gets each item */
};

struct section {
	struct key key;
	enum section_shape shape;
	/* The entry is gone once it returns. */
	void (*read)(void *context, const struct value *entry);
};

struct document_format {
	const char *noun; /* "a network file" */
	const struct section *sections;
	uint32_t n_sections;
};

/*
 * Errors go to the source. damaged[i] is set if section i was misspelled or misshapen: what it
 * would have defined is then unknown, rather than absent.
 */
void document_read(const struct source *source, const struct document_format *format, void *context,
                   bool *damaged);

/* The same, from the file's text if that is not NULL. */
void document_read_text(const struct source *source, const char *text,
                        const struct document_format *format, void *context, bool *damaged);

/* Whether the first section is this format's, but for `version` and `classes`, which others have.
 */
bool document_recognize(const char *path, const struct document_format *format);

/* Stops the source unless the value is 1, since a later format would only give false errors. */
void document_check_version(const struct source *source, const struct value *version);

#endif
