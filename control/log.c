#include "control/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "control/clock.h"

enum {
	LINE_SIZE = 4096,
	QUOTA_LINES = 20,
	QUOTA_US = 60 * US_PER_SECOND,
};

/* In one write, so that lines from several threads or routers do not mix. */
static __attribute__((format(printf, 2, 0))) void finish_line(char line[LINE_SIZE],
                                                              const char *format, va_list arguments)
{
	size_t used = strlen(line);

	vsnprintf(line + used, LINE_SIZE - used, format, arguments);
	fprintf(stderr, "%s\n", line);
}

void log_line(const char *level, const char *format, ...)
{
	char line[LINE_SIZE], now[TIME_TEXT_SIZE];
	va_list arguments;

	snprintf(line, sizeof(line), "%s %s: ", time_format(clock_time_of_day_us(), now), level);
	va_start(arguments, format);
	finish_line(line, format, arguments);
	va_end(arguments);
}

void log_at(const char *path, unsigned line_number, const char *format, ...)
{
	char line[LINE_SIZE];
	va_list arguments;

	snprintf(line, sizeof(line), "%s:%u: ", path, line_number);
	va_start(arguments, format);
	finish_line(line, format, arguments);
	va_end(arguments);
}

bool log_quota_take(struct log_quota *quota, const char *subject)
{
	const uint64_t now_us = clock_now_us();

	if (now_us >= quota->ends_us)
		*quota = (struct log_quota){.ends_us = now_us + QUOTA_US};
	if (quota->n_asked++ == QUOTA_LINES)
		log_warning("further messages %s are left out, for up to a minute", subject);
	return quota->n_asked <= QUOTA_LINES;
}
