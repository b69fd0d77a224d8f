/*
 * Text for a stream, gathered in a large buffer: a plan has many small pieces, and stdio's cost for
 * each would rival the solver's. Errors show in the stream.
 */
#ifndef SHUNT_CONTROL_CLI_PLAN_WRITER_H
#define SHUNT_CONTROL_CLI_PLAN_WRITER_H

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

/* Start with `out` set and the rest zeroed. Flush it at the end. */
struct writer {
	FILE *out;
	size_t used;
	char buffer[64 * 1024];
};

void writer_flush(struct writer *writer);

/* At most the buffer's size. */
static inline void writer_bytes(struct writer *writer, const char *bytes, size_t size)
{
	if (size > sizeof(writer->buffer) - writer->used)
		writer_flush(writer);
	memcpy(writer->buffer + writer->used, bytes, size);
	writer->used += size;
}

static inline void writer_text(struct writer *writer, const char *text)
{
	writer_bytes(writer, text, strlen(text));
}

void writer_format(struct writer *writer, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* To 15 figures. It is finite and not negative. */
void writer_number(struct writer *writer, double number);

/* Printable text as a string of JSON, which YAML reads too. */
void writer_string(struct writer *writer, const char *text);

/* Printable texts as one cell of CSV, which a spreadsheet will not take for a formula. */
void writer_open_cell(struct writer *writer, const char *first_text);
void writer_add_to_cell(struct writer *writer, const char *text);
void writer_close_cell(struct writer *writer);
void writer_cell(struct writer *writer, const char *text);

#endif
