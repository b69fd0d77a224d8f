#include "control/cli/report/page.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "control/cli/report/html.h"
#include "control/cli/report/style.h"

struct page *page_create(const char *title)
{
	struct page *page = calloc(1, sizeof(*page));

	if (!page)
		return NULL;
	page->out = open_memstream(&page->text, &page->size);
	if (!page->out) {
		free(page);
		return NULL;
	}
	fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
	      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
	      "<meta http-equiv=\"Content-Security-Policy\" "
	      "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n",
	      page->out);
	html_element(page->out, "title", title);
	fputs("\n<style>\n" PAGE_STYLE "</style>\n</head>\n<body>\n<main>\n", page->out);
	html_element(page->out, "h1", title);
	fputc('\n', page->out);
	return page;
}

void page_free(struct page *page)
{
	if (!page)
		return;
	fclose(page->out);
	free(page->text);
	free(page);
}

void page_heading(struct page *page, const char *text)
{
	html_element(page->out, "h2", text);
	fputc('\n', page->out);
}

void page_paragraph(struct page *page, const char *format, ...)
{
	va_list arguments;
	char *text;

	va_start(arguments, format);
	int size = vasprintf(&text, format, arguments);
	va_end(arguments);

	if (size < 0) {
		page_fail(page, -ENOMEM);
		return;
	}
	html_element(page->out, "p", text);
	fputc('\n', page->out);
	free(text);
}

static int write_file(const struct page *page, const char *path)
{
	FILE *file = fopen(path, "w");

	if (!file)
		return -errno;
	fwrite(page->text, 1, page->size, file);
	fputs("</main>\n<footer>Made by shunt " SHUNT_VERSION "</footer>\n</body>\n</html>\n",
	      file);

	int error = ferror(file) ? -errno : 0;

	return fclose(file) != 0 ? -errno : error;
}

int page_save(struct page *page, const char *path)
{
	if (fflush(page->out) != 0 || ferror(page->out))
		page_fail(page, -ENOMEM);

	int error = page->error ? page->error : write_file(page, path);

	if (error)
		fprintf(stderr, "%s: cannot write the report: %s\n", path, strerror(-error));
	return error;
}
