/*
 * Users' text, made safe and short enough to show in a message. Any thread may call.
 */
#ifndef SHUNT_CONFIG_TEXT_H
#define SHUNT_CONFIG_TEXT_H

#include <stdbool.h>
#include <stddef.h>

/*
 * A few words for a message. Functions return it by value, so that text_quote(name).text can stand
 * among the arguments of a printf.
 */
struct phrase {
	char text[256];
};

/* In single quotes, and cut short if it is long. */
struct phrase text_quote(const char *text);

/* The bytes in the first character; 0 if it is a control character, invisible or not UTF-8. */
size_t text_printable_length(const char *text);
bool text_is_printable(const char *text);

/* A copy with every other byte written as \xNN, for the caller to free; NULL without memory. */
char *text_make_printable(const char *text);

#endif
