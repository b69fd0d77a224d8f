#include "config/yaml/quote.h"

#include <ctype.h>
#include <stdbool.h>

#include "config/store/array.h"

/* Text that no YAML reader takes for anything else, and that needs no quotes. */
static bool is_plain(const char *text)
{
	static const char *const special[] = {"null", "true", "false", "yes", "no",
	                                      "on",   "off",  "y",     "n"};

	for (size_t i = 0; i < ARRAY_LENGTH(special); i++)
		if (strcasecmp(text, special[i]) == 0)
			return false;
	if (!isalpha((unsigned char)text[0]) && text[0] != '/')
		return false;
	for (; *text; text++)
		if (!isalnum((unsigned char)*text) && !strchr("-_./", *text))
			return false;
	return true;
}

void yaml_put_text(FILE *out, const char *text)
{
	if (is_plain(text)) {
		fputs(text, out);
		return;
	}
	fputc('"', out);
	for (; *text; text++) {
		if (iscntrl((unsigned char)*text))
			fprintf(out, "\\x%02x", *text);
		else
			fprintf(out, "%s%c", strchr("\"\\", *text) ? "\\" : "", *text);
	}
	fputc('"', out);
}
