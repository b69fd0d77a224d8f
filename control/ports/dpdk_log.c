#include "control/ports/dpdk_log.h"

#include <pthread.h>
#include <stdbool.h>
#include <string.h>

#include "control/log.h"

static struct {
	pthread_mutex_t lock;
	bool passing, unlimited;
	struct log_quota quota;
	size_t used;
	char text[4096];
} held = {.lock = PTHREAD_MUTEX_INITIALIZER};

static void log_lines(const char *text, size_t size)
{
	for (const char *end = text + size; text < end;) {
		const char *newline = memchr(text, '\n', end - text) ?: end;

		if (newline > text)
			log_warning("dpdk: %.*s", (int)(newline - text), text);
		text = newline + 1;
	}
}

static ssize_t on_write(void *cookie, const char *text, size_t size)
{
	(void)cookie;
	pthread_mutex_lock(&held.lock);
	if (held.passing) {
		if (held.unlimited || log_quota_take(&held.quota, "from DPDK"))
			log_lines(text, size);
	} else if (size <= sizeof(held.text) - held.used) {
		memcpy(held.text + held.used, text, size);
		held.used += size;
	}
	pthread_mutex_unlock(&held.lock);
	return (ssize_t)size;
}

FILE *dpdk_log_open(void)
{
	return fopencookie(NULL, "w", (cookie_io_functions_t){.write = on_write}) ?: stderr;
}

static void empty(bool show, bool pass)
{
	pthread_mutex_lock(&held.lock);
	if (show)
		log_lines(held.text, held.used);
	held.used = 0;
	held.passing |= pass;
	pthread_mutex_unlock(&held.lock);
}

void dpdk_log_forget(void)
{
	empty(false, false);
}

void dpdk_log_show(void)
{
	empty(true, false);
}

void dpdk_log_stop_holding(void)
{
	empty(false, true);
}

void dpdk_log_pass_all(void)
{
	held.unlimited = true;
	dpdk_log_stop_holding();
}
