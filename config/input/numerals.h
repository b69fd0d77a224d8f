/*
 * Numbers as spreadsheets show them in different countries: 1,234.5 and 1.234,5 and 1 234,5.
 * Any thread may call.
 */
#ifndef SHUNT_CONFIG_INPUT_NUMERALS_H
#define SHUNT_CONFIG_INPUT_NUMERALS_H

/* What the number at the start of a text shows its decimal mark to be. */
enum decimal_mark {
	MARK_NONE = 0, /* it has no point or comma, or is not well formed */
	MARK_POINT = 1,
	MARK_COMMA = 2,
	MARK_EITHER = MARK_POINT | MARK_COMMA, /* as in 1,500 and 1.500 */
};

enum decimal_mark numerals_mark(const char *text);

/*
 * Rewrites the number in place, with a point and without groups. `mark` is not MARK_EITHER. What is
 * not well formed stays as it is.
 */
void numerals_make_plain(char *text, enum decimal_mark mark);

#endif
