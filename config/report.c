#include "config/report.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "config/text.h"

struct source report_source(struct report *report, const char *path)
{
	return (struct source){.report = report, .path = path, .rank = report->n_sources++};
}

static bool comes_after(const struct finding *finding, const struct source *source, uint32_t line)
{
	return finding->rank != source->rank ? finding->rank > source->rank : finding->line > line;
}

static bool would_keep(const struct findings *findings, uint32_t limit, const struct source *source,
                       uint32_t line)
{
	return findings->n_kept < limit || comes_after(&findings->kept[limit - 1], source, line);
}

static void release_finding(struct finding *finding)
{
	free(finding->path);
	free(finding->text);
}

__attribute__((format(printf, 5, 0))) static void add(struct findings *findings, uint32_t limit,
                                                      const struct source *source, uint32_t line,
                                                      const char *format, va_list arguments)
{
	struct finding finding = {.line = line, .rank = source->rank};
	uint32_t place;
	char *text;

	findings->total++;
	if (!would_keep(findings, limit, source, line))
		return;
	if (vasprintf(&text, format, arguments) >= 0) {
		finding.text = text_make_printable(text);
		finding.path = text_make_printable(source->path);
		free(text);
	}
	if (!finding.text || !finding.path) {
		release_finding(&finding);
		source->report->stopped = -ENOMEM;
		return;
	}
	if (findings->n_kept == limit)
		release_finding(&findings->kept[--findings->n_kept]);
	place = findings->n_kept++;
	for (; place > 0 && comes_after(&findings->kept[place - 1], source, line); place--)
		findings->kept[place] = findings->kept[place - 1];
	findings->kept[place] = finding;
}

void source_error(const struct source *source, uint32_t line, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	add(&source->report->errors, REPORT_MAX_ERRORS, source, line, format, arguments);
	va_end(arguments);
}

void source_warning(const struct source *source, uint32_t line, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	add(&source->report->warnings, REPORT_MAX_WARNINGS, source, line, format, arguments);
	va_end(arguments);
}

void source_stop(const struct source *source, uint32_t line, const char *format, ...)
{
	va_list arguments;

	if (source_stopped(source))
		return;
	source->report->stopped = -EINVAL;
	va_start(arguments, format);
	add(&source->report->errors, REPORT_MAX_ERRORS, source, line, format, arguments);
	va_end(arguments);
}

void source_fail(const struct source *source, int error)
{
	if (source_stopped(source))
		return;
	source->report->stopped = error;
	source_error(source, 0, "cannot be read: %s", strerror(-error));
}

bool source_has_room(const struct source *source, uint32_t line, uint64_t count, uint64_t limit,
                     const char *things)
{
	if (count >= limit)
		source_stop(source, line, "more than %" PRIu64 " %s, which is the limit", limit,
		            things);
	return count < limit;
}

bool source_would_show(const struct source *source, uint32_t line)
{
	return would_keep(&source->report->errors, REPORT_MAX_ERRORS, source, line);
}

int report_status(const struct report *report)
{
	if (report->stopped)
		return report->stopped;
	return report->errors.total ? -EINVAL : 0;
}

void report_print(const struct report *report, FILE *out)
{
	bool failed = report->errors.total > 0;
	const struct findings *findings = failed ? &report->errors : &report->warnings;
	uint64_t left_out = findings->total - findings->n_kept;

	for (uint32_t i = 0; i < findings->n_kept; i++) {
		const struct finding *finding = &findings->kept[i];

		fputs(finding->path, out);
		if (finding->line)
			fprintf(out, ":%u", finding->line);
		fprintf(out, ": %s%s\n", failed ? "" : "warning: ", finding->text);
	}
	if (left_out)
		fprintf(out, "and %" PRIu64 " more %s%s\n", left_out, failed ? "error" : "warning",
		        left_out == 1 ? "" : "s");
}

void report_release(struct report *report)
{
	for (uint32_t i = 0; i < report->errors.n_kept; i++)
		release_finding(&report->errors.kept[i]);
	for (uint32_t i = 0; i < report->warnings.n_kept; i++)
		release_finding(&report->warnings.kept[i]);
	*report = (struct report){0};
}
