/*
 * What is wrong with a set of files, gathered while they are read and kept in line order.
 *
 * A zeroed report is empty. The caller owns it, and one thread at a time may use it.
 */
#ifndef SHUNT_CONFIG_REPORT_H
#define SHUNT_CONFIG_REPORT_H

#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

enum {
	REPORT_MAX_ERRORS = 100,
	REPORT_MAX_WARNINGS = 20
};

struct finding {
	char *path;
	char *text;    /* one line, free of control characters */
	uint32_t line; /* 0 if it is about the whole file */
	uint32_t rank; /* of its source */
};

/* The earliest that were found, and how many there were in all. */
struct findings {
	struct finding kept[REPORT_MAX_ERRORS];
	uint32_t n_kept;
	uint64_t total;
};

struct report {
	struct findings errors, warnings;
	int stopped; /* why reading cannot go on, as a negative errno; else 0 */
	uint32_t n_sources;
	struct bundle *bundle; /* borrowed; where the files are read from, or NULL for the disk */
};

/* One file's share of a report. Files are listed in the order that their sources were made. */
struct source {
	struct report *report;
	const char *path;
	uint32_t rank;
};

struct source report_source(struct report *report, const char *path);

/* 0 if there is no error, -EINVAL if the text is wrong, or another negative errno. */
int report_status(const struct report *report);

/* Writes the errors as "FILE:LINE: text", or the warnings if there is no error. */
void report_print(const struct report *report, FILE *out);
void report_release(struct report *report);

void source_error(const struct source *source, uint32_t line, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
void source_warning(const struct source *source, uint32_t line, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* An error after which the rest of the file is not read. */
void source_stop(const struct source *source, uint32_t line, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* Stops for a reason that is not in the text, such as -ENOENT. */
void source_fail(const struct source *source, int error);

/* Returns `memory`, and stops with -ENOMEM if it is NULL. */
static inline void *source_allocated(const struct source *source, void *memory)
{
	if (!memory)
		source_fail(source, -ENOMEM);
	return memory;
}

/* Whether one more may join `count` things; if not, stops with "more than LIMIT things". */
bool source_has_room(const struct source *source, uint32_t line, uint64_t count, uint64_t limit,
                     const char *things);

/* Whether an error on this line would be shown, and so is worth a costly search for a hint. */
bool source_would_show(const struct source *source, uint32_t line);

static inline bool source_stopped(const struct source *source)
{
	return source->report->stopped != 0;
}

/* For telling whether a step found anything wrong. */
static inline uint64_t source_error_count(const struct source *source)
{
	return source->report->errors.total;
}

#endif
