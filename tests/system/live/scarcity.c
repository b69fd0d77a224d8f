/*
 * Makes a shuntd in which one allocation of a change fails: the Nth of the control thread, where N
 * is the new configuration's `hold-time` in microseconds. The linker sends our calls through here.
 */
#include "control/apply/apply.h"
#include "control/log.h"

typeof(apply_start) __real_apply_start, __wrap_apply_start;
void *__real_malloc(size_t size), *__wrap_malloc(size_t size);
void *__real_calloc(size_t count, size_t size), *__wrap_calloc(size_t count, size_t size);
void *__real_reallocarray(void *items, size_t count, size_t size);
void *__wrap_reallocarray(void *items, size_t count, size_t size);

static _Thread_local volatile uint64_t countdown;
static apply_done_fn *real_done;

static bool fails(void)
{
	if (countdown == 0 || --countdown > 0)
		return false;
	log_info("an allocation fails");
	return true;
}

void *__wrap_malloc(size_t size)
{
	return fails() ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
	return fails() ? NULL : __real_calloc(count, size);
}

void *__wrap_reallocarray(void *items, size_t count, size_t size)
{
	return fails() ? NULL : __real_reallocarray(items, count, size);
}

static void on_done(void *context, int error, const char *why)
{
	countdown = 0;
	real_done(context, error, why);
}

int __wrap_apply_start(struct daemon *daemon, const struct router_config *next, apply_done_fn *done,
                       void *context)
{
	countdown = next->hold_time_us;
	real_done = done;
	return __real_apply_start(daemon, next, on_done, context);
}
