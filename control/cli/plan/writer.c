#include "control/cli/plan/writer.h"

#include <stdarg.h>
#include <stdint.h>

enum {
	MAX_FORMATTED = 1024
};

void writer_flush(struct writer *writer)
{
	fwrite(writer->buffer, 1, writer->used, writer->out);
	writer->used = 0;
}

void writer_format(struct writer *writer, const char *format, ...)
{
	char text[MAX_FORMATTED];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	writer_text(writer, text);
}

void writer_number(struct writer *writer, double number)
{
	char digits[sizeof("999999999999999")], *end = digits + sizeof(digits), *start = end;
	uint64_t whole = number >= 0 && number < 1e15 ? (uint64_t)number : 0;

	if ((double)whole != number) {
		writer_format(writer, "%.15g", number);
		return;
	}
	do
		*--start = (char)('0' + whole % 10);
	while (whole /= 10);
	writer_bytes(writer, start, end - start);
}

/* Puts `escape` before each of the `special` characters. */
static void write_escaped(struct writer *writer, const char *text, const char *special, char escape)
{
	for (;;) {
		size_t length = strcspn(text, special);

		writer_bytes(writer, text, length);
		if (!text[length])
			return;
		writer_bytes(writer, (char[]){escape, text[length]}, 2);
		text += length + 1;
	}
}

void writer_string(struct writer *writer, const char *text)
{
	writer_text(writer, "\"");
	write_escaped(writer, text, "\"\\", '\\');
	writer_text(writer, "\"");
}

static bool looks_like_formula(const char *text)
{
	text += strspn(text, " ");
	return *text && strchr("=+-@", *text);
}

void writer_open_cell(struct writer *writer, const char *first_text)
{
	writer_text(writer, looks_like_formula(first_text) ? "\"'" : "\"");
	writer_add_to_cell(writer, first_text);
}

void writer_add_to_cell(struct writer *writer, const char *text)
{
	write_escaped(writer, text, "\"", '"');
}

void writer_close_cell(struct writer *writer)
{
	writer_text(writer, "\"");
}

void writer_cell(struct writer *writer, const char *text)
{
	if (!looks_like_formula(text) && !strpbrk(text, "\",;")) {
		writer_text(writer, text);
		return;
	}
	writer_open_cell(writer, text);
	writer_close_cell(writer);
}
