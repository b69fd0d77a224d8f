/*
 * Reads an input as lines of words with blanks between them, passing over empty lines and those
 * that start with '#'. It cuts the input's text up in place.
 */
#ifndef SHUNT_CONFIG_INPUT_WORDS_H
#define SHUNT_CONFIG_INPUT_WORDS_H

#include "config/input/input.h"
#include "config/yaml/value.h"

/* Start with `source` set, `rest` at the input's text, and the others zeroed. */
struct words {
	const struct source *source;
	char *rest; /* of the file, after this line */
	char *at;   /* within this line */
	uint32_t line;
};

/* False at the end of the file, or once the source has stopped. */
bool words_next_line(struct words *words);

/* NULL at the end of the line. */
const char *words_next(struct words *words);

/* A part of a REPETITA file: "KEYWORD count", a line of headings, and that many rows. */
struct words_block {
	const char *keyword;
	const char *const *columns; /* ends with NULL */
	uint32_t limit;
	/* It gets one value for each column. */
	void (*read_row)(void *context, const struct value *row);
};

/* Whether the input starts with the block's keyword and a number. */
bool words_recognize(const struct input *input, const struct words_block *block);

/* Reads the blocks in turn, which must be all that the input holds. */
void words_read_blocks(struct input *input, const struct words_block *blocks, uint32_t n_blocks,
                       void *context);

#endif
