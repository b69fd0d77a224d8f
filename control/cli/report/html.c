#include "control/cli/report/html.h"

#include <string.h>

#include "config/text.h"

void html_text(FILE *out, const char *text)
{
	while (*text) {
		size_t size = text_printable_length(text);

		if (size == 0)
			fputs("&#xfffd;", out);
		else if (strchr("<>&\"'", *text))
			fprintf(out, "&#%d;", *text);
		else
			fwrite(text, 1, size, out);
		text += size > 0 ? size : 1;
	}
}

void html_element(FILE *out, const char *tag, const char *text)
{
	fprintf(out, "<%s>", tag);
	html_text(out, text);
	fprintf(out, "</%s>", tag);
}

void page_fail(struct page *page, int error)
{
	if (page->error == 0)
		page->error = error;
}
