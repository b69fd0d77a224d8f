/*
 * What the parts of a page share: its body, and the one way in which users' text gets there.
 */
#ifndef SHUNT_CONTROL_CLI_REPORT_HTML_H
#define SHUNT_CONTROL_CLI_REPORT_HTML_H

#include <stdio.h>

struct page {
	FILE *out;
	char *text;
	size_t size;
	int error; /* the first, as a negative errno */
};

/* Safe in an element and in a quoted attribute. What cannot be shown becomes U+FFFD. */
void html_text(FILE *out, const char *text);

/* <tag>text</tag> */
void html_element(FILE *out, const char *tag, const char *text);

void page_fail(struct page *page, int error);

#endif
