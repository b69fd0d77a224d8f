#include "config/spelling.h"

#include <stdio.h>
#include <utf8proc.h>

/* The full-width forms of '!' to '~', in the same order. */
enum {
	FIRST_WIDE = 0xff01,
	LAST_WIDE = 0xff5e
};

static struct phrase respell(const char *name, utf8proc_option_t options)
{
	struct phrase phrase;
	utf8proc_int32_t codes[sizeof(phrase.text) + 1];
	utf8proc_ssize_t room = sizeof(phrase.text);
	utf8proc_ssize_t length = utf8proc_decompose((const utf8proc_uint8_t *)name, 0, codes, room,
	                                             options | UTF8PROC_NULLTERM);

	if (length >= 0 && length < room)
		length = utf8proc_reencode(codes, length, options);
	snprintf(phrase.text, sizeof(phrase.text), "%.*s", (int)room - 1,
	         length >= 0 && length < room ? (const char *)codes : name);
	return phrase;
}

struct phrase spelling_canonical(const char *name)
{
	return respell(name, UTF8PROC_COMPOSE);
}

struct phrase spelling_folded(const char *name)
{
	return respell(name,
	               UTF8PROC_COMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_STRIPMARK);
}

struct phrase spelling_unaccented(const char *name)
{
	return respell(name, UTF8PROC_COMPOSE | UTF8PROC_STRIPMARK);
}

void spelling_make_narrow(char *text)
{
	char *to = text;

	while (*text) {
		utf8proc_int32_t code;
		utf8proc_ssize_t size = utf8proc_iterate((const utf8proc_uint8_t *)text, -1, &code);

		if (code >= FIRST_WIDE && code <= LAST_WIDE) {
			*to++ = (char)('!' + code - FIRST_WIDE);
			text += size;
		} else {
			*to++ = *text++;
		}
	}
	*to = '\0';
}
