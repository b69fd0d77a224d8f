#include "config/text.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
	MAX_QUOTED = 64
};

static bool is_continuation(char byte)
{
	return ((uint8_t)byte & 0xc0) == 0x80;
}

struct phrase text_quote(const char *text)
{
	size_t length = strnlen(text, MAX_QUOTED);
	struct phrase phrase;

	while (length > 0 && is_continuation(text[length]))
		length--;
	snprintf(phrase.text, sizeof(phrase.text), "'%.*s%s'", (int)length, text,
	         text[length] ? "..." : "");
	return phrase;
}

static bool is_printable(uint32_t code)
{
	static const struct {
		uint32_t first, last;
	} others[] = {
		{0x0000, 0x001f},       /* controls */
		{0x007f, 0x00a0},       /* more controls, and the no-break space */
		{0x200b, 0x200b},       /* zero-width space */
		{0x2028, 0x202e},       /* line breaks, and changes of direction */
		{0xd800, 0xdfff},       /* surrogates */
		{0xfeff, 0xfeff},       /* byte-order mark */
		{0xfffe, 0xffff},       /* not characters */
		{0x110000, UINT32_MAX}, /* beyond Unicode */
	};

	for (size_t i = 0; code >= others[i].first; i++)
		if (code <= others[i].last)
			return false;
	return true;
}

size_t text_printable_length(const char *text)
{
	static const uint32_t least_code[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
	uint32_t code = (uint8_t)text[0];
	size_t length = 0;

	if (code < 0x80)
		return is_printable(code);
	while (code & (0x80 >> length))
		length++;
	if (length < 2 || length > 4)
		return 0;
	code &= 0x7f >> length;
	for (size_t i = 1; i < length; i++) {
		if (!is_continuation(text[i]))
			return 0;
		code = code << 6 | (text[i] & 0x3f);
	}
	return code >= least_code[length] && is_printable(code) ? length : 0;
}

bool text_is_printable(const char *text)
{
	for (size_t length; *text; text += length) {
		length = text_printable_length(text);
		if (!length)
			return false;
	}
	return true;
}

char *text_make_printable(const char *text)
{
	char *copy = malloc(strlen(text) * strlen("\\xNN") + 1);
	char *end = copy;

	if (!copy)
		return NULL;
	while (*text) {
		size_t length = text_printable_length(text);

		if (length)
			end = mempcpy(end, text, length);
		else
			end += sprintf(end, "\\x%02x", (uint8_t)*text);
		text += length ? length : 1;
	}
	*end = '\0';
	return copy;
}
