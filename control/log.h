/*
 * The daemon's log, on standard error: "2026-03-01T12:00:00.000Z info: text". Any thread but a
 * worker may call.
 */
#ifndef SHUNT_CONTROL_LOG_H
#define SHUNT_CONTROL_LOG_H

#include <stdbool.h>
#include <stdint.h>

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

void log_line(const char *level, const char *format, ...) PRINTF_LIKE(2);

#define log_info(...) log_line("info", __VA_ARGS__)
#define log_warning(...) log_line("warning", __VA_ARGS__)
#define log_error(...) log_line("error", __VA_ARGS__)

/* For a fault in a file, in the form that editors understand: "FILE:LINE: text". */
void log_at(const char *path, unsigned line, const char *format, ...) PRINTF_LIKE(3);

/* Keeps one kind of message from flooding the log. It starts zeroed, and is for one thread. */
struct log_quota {
	uint64_t ends_us;
	unsigned n_asked;
};

/* Whether one more may be logged in this minute. The first time not, it says so of `subject`. */
bool log_quota_take(struct log_quota *quota, const char *subject);

#endif
