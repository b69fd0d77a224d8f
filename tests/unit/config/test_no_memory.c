/*
 * Makes each allocation of a load fail in turn. The linker sends our calls through the wrappers.
 */
#include <errno.h>

#include "tests/unit/config/scratch.h"

void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_reallocarray(void *items, size_t count, size_t size);
void *__wrap_malloc(size_t size);
void *__wrap_calloc(size_t count, size_t size);
void *__wrap_reallocarray(void *items, size_t count, size_t size);

/* Volatile, since the compiler takes it that malloc leaves our variables alone. */
static volatile unsigned int n_calls, failing_call;

void *__wrap_malloc(size_t size)
{
	return ++n_calls == failing_call ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
	return ++n_calls == failing_call ? NULL : __real_calloc(count, size);
}

void *__wrap_reallocarray(void *items, size_t count, size_t size)
{
	return ++n_calls == failing_call ? NULL : __real_reallocarray(items, count, size);
}

static void any_failed_allocation_fails_the_load_cleanly(void **state)
{
	unsigned int n_needed;

	(void)state;
	scratch_write("network.yaml", scratch_network);
	router_config_free(scratch_load(
		"version: 1\nrouter: {name: a, id: 10.255.0.1}\nworkers: 1\nnetwork: network.yaml\n"
		"routes: {10.1.0.0/16: {group: g}, 10.2.0.0/16: {lsp: y}}\n"
		"groups: {g: {members: {x: 1, y: 2}}}\n"
		"lsps: {x: &x {port: east, via: 10.0.2.2, out: [20, 21]}, y: {to: c}}\n"
		"labels: {16: *x, 17: {lookup: true}}\n"
		"ports: {east: {device: pci:03:00.0, addresses: 10.0.2.1/30}, v: {parent: east, "
		"vlan: 2}}\n"));
	n_needed = n_calls;
	assert_true(n_needed > 0);

	for (failing_call = 1; failing_call <= n_needed; failing_call++) {
		struct report report = {0};
		struct router_config *config;

		n_calls = 0;
		assert_int_equal(router_config_read("router.yaml", &report, &config), -ENOMEM);
		assert_null(config);
		report_release(&report);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(any_failed_allocation_fails_the_load_cleanly),
	};

	return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
