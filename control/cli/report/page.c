#include "control/cli/report/page.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "control/cli/report/html.h"
#include "control/cli/report/style.h"

struct page *page_create_draft(void)
{
	struct page *page = calloc(1, sizeof(*page));

	if (!page)
		return NULL;
	page->out = open_memstream(&page->text, &page->size);
	if (!page->out) {
		free(page);
		return NULL;
	}
	return page;
}

struct page *page_create(const char *title)
{
	struct page *page = page_create_draft();

	if (!page)
		return NULL;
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

/* Brings its text up to date, and returns its first error. */
static int flush(struct page *page)
{
	if (fflush(page->out) != 0 || ferror(page->out))
		page_fail(page, -ENOMEM);
	return page->error;
}

void page_add_draft(struct page *page, struct page *draft)
{
	if (flush(draft) != 0)
		page_fail(page, draft->error);
	else
		fwrite(draft->text, 1, draft->size, page->out);
	rewind(draft->out);
}

void page_heading(struct page *page, const char *text)
{
	html_element(page->out, "h2", text);
	fputc('\n', page->out);
}

__attribute__((format(printf, 3, 0))) static void
add_paragraph(struct page *page, const char *opening, const char *format, va_list arguments)
{
	char *text;

	if (vasprintf(&text, format, arguments) < 0) {
		page_fail(page, -ENOMEM);
		return;
	}
	fputs(opening, page->out);
	html_text(page->out, text);
	fputs("</p>\n", page->out);
	free(text);
}

void page_paragraph(struct page *page, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	add_paragraph(page, "<p>", format, arguments);
	va_end(arguments);
}

void page_headline(struct page *page, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	add_paragraph(page, "<p class=\"headline\">", format, arguments);
	va_end(arguments);
}

static int complain(const char *path, int error)
{
	if (error)
		fprintf(stderr, "%s: cannot write the report: %s\n", path, strerror(-error));
	return error;
}

int page_check_path(const char *path, const char *const *inputs, size_t n_inputs)
{
	char folder[PATH_MAX];
	struct stat target, input;

	if (stat(path, &target) != 0) {
		if (errno != ENOENT)
			return complain(path, -errno);
		snprintf(folder, sizeof(folder), "%s", path);
		return complain(path, access(dirname(folder), W_OK) == 0 ? 0 : -errno);
	}
	for (size_t i = 0; i < n_inputs; i++) {
		if (inputs[i] && stat(inputs[i], &input) == 0 && input.st_dev == target.st_dev &&
		    input.st_ino == target.st_ino) {
			fprintf(stderr,
			        "%s: the report would replace this input: give it another name\n",
			        path);
			return -EEXIST;
		}
	}
	if (S_ISDIR(target.st_mode))
		return complain(path, -EISDIR);
	return complain(path, access(path, W_OK) == 0 ? 0 : -errno);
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
	return complain(path, flush(page) != 0 ? page->error : write_file(page, path));
}
