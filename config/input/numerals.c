#include "config/input/numerals.h"

#include <ctype.h>
#include <stdbool.h>

#include "config/store/array.h"

enum {
	GROUP_DIGITS = 3
};

static size_t count_digits(const char *text)
{
	size_t count = 0;

	while (isdigit((unsigned char)text[count]))
		count++;
	return count;
}

/* The length of what stands between groups of digits, if the text starts with it and a group. */
static size_t group_gap(const char *text, enum decimal_mark mark)
{
	static const char *const gaps[] = {" ", "\u202f", "\u2009", "'", "\u2019"};
	size_t length = *text == (mark == MARK_COMMA ? '.' : ',');

	for (size_t i = 0; *text && !length && i < ARRAY_LENGTH(gaps); i++)
		if (strncmp(text, gaps[i], strlen(gaps[i])) == 0)
			length = strlen(gaps[i]);
	return length && count_digits(text + length) == GROUP_DIGITS ? length : 0;
}

/* Where the digits before the decimal mark end. */
static const char *skip_whole_part(const char *text, enum decimal_mark mark)
{
	size_t n_digits = count_digits(text), gap;
	const char *end = text + n_digits;

	if (n_digits > 0 && n_digits <= GROUP_DIGITS && text[0] != '0')
		while ((gap = group_gap(end, mark)))
			end += gap + GROUP_DIGITS;
	return end;
}

static bool reads_with(const char *text, enum decimal_mark mark)
{
	const char *end = skip_whole_part(text, mark);

	if (*end == (mark == MARK_COMMA ? ',' : '.'))
		end += 1 + count_digits(end + 1);
	return *end != '.' && *end != ',';
}

enum decimal_mark numerals_mark(const char *text)
{
	if (!strpbrk(text, ".,"))
		return MARK_NONE;
	return (reads_with(text, MARK_POINT) ? MARK_POINT : MARK_NONE) |
	       (reads_with(text, MARK_COMMA) ? MARK_COMMA : MARK_NONE);
}

void numerals_make_plain(char *text, enum decimal_mark mark)
{
	const char *end = skip_whole_part(text, mark);
	char *to = text;

	if (!reads_with(text, mark))
		return;
	for (const char *from = text; from < end; from++)
		if (isdigit((unsigned char)*from))
			*to++ = *from;
	memmove(to, end, strlen(end) + 1);
	if (*to == ',')
		*to = '.';
}
