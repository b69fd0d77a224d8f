/*
 * Serves the files of page/, which are built into the daemon.
 */
#include <string.h>

#include "control/dashboard/page_files.h"
#include "control/web/route.h"

/* The browser is to load nothing from elsewhere, and to turn no string into markup or code. */
#define POLICY                                                                                \
	"default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "           \
	"connect-src 'self'; base-uri 'none'; form-action 'none'; require-trusted-types-for " \
	"'script'"

static const struct page_file {
	const char *name, *type, *text;
} files[] = {PAGE_FILES};

static int serve(struct web_request *request, const char *name)
{
	for (size_t i = 0; i < sizeof(files) / sizeof(*files); i++) {
		const struct page_file *file = &files[i];

		if (strcmp(file->name, name) != 0)
			continue;
		if (evhttp_add_header(request->headers, "Content-Security-Policy", POLICY) != 0 ||
		    evbuffer_add(request->body, file->text, strlen(file->text)) != 0 ||
		    evhttp_add_header(request->headers, "Content-Type", file->type) != 0)
			return HTTP_SERVUNAVAIL;
		return HTTP_OK;
	}
	return HTTP_NOTFOUND;
}

int web_page(struct web_request *request)
{
	return serve(request, "index.html");
}

int web_page_file(struct web_request *request)
{
	return serve(request, request->rest);
}
