/*
 * A controller's entries when memory is short, and when they are many. The linker sends our
 * allocations through the wrappers.
 */
#include <errno.h>

#include "config/store/array.h"
#include "control/rib/batch.h"
#include "control/tables/nexthops.h"
#include "dataplane/wire.h"
#include "tests/unit/config/scratch.h"

void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_reallocarray(void *items, size_t count, size_t size);
void *__wrap_malloc(size_t size);
void *__wrap_calloc(size_t count, size_t size);
void *__wrap_reallocarray(void *items, size_t count, size_t size);

/* Volatile, since the compiler takes it that malloc leaves our variables alone. */
static volatile unsigned n_calls, failing_call;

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

static const char config_text[] = "version: 1\n"
				  "router: {name: a, id: 10.255.0.1}\n"
				  "ports: {east: {device: tap:east, addresses: 10.0.2.1/24}}\n";

static const struct port_facts facts = {.mtu = 1500, .mpls_mtu = 1500, .up = true};

enum {
	NONE = 0,
	SPLIT = 1, /* over two next hops */
};

/* The label that each key leads to before the batch, and after it. */
static const struct row {
	struct rib_key key;
	uint32_t before, after;
} rows[] = {
	{{.label = 100}, 200, 201},
	{{.label = 101}, 200, NONE},
	{{.label = 102}, NONE, 202},
	{{.label = 103}, SPLIT, 203},
	{{.prefix = {{4, {192, 0, 2, 0}}, 24}}, 200, SPLIT},
	{{.prefix = {{4, {192, 0, 2, 128}}, 25}}, 200, NONE},
	{{.prefix = {{4, {198, 51, 100, 1}}, 32}}, NONE, 204},
	{{.prefix = {{6, {0x20, 0x01, 0x0d, 0xb8}}, 64}}, NONE, 205},
};

static int note(struct rib_batch *batch, const struct rib_key *key, uint32_t out, uint8_t host)
{
	const struct rib_hop hops[] = {{.via = {4, {10, 0, 2, host}}},
	                               {.via = {4, {10, 0, 2, host + 1}}}};
	const struct rib_target target = {.action = RIB_SEND,
	                                  .n_hops = out == SPLIT ? 2 : 1,
	                                  .hops = hops,
	                                  .n_beneath = out != SPLIT,
	                                  .beneath = &out};

	return rib_batch_add(batch, key, out == NONE ? NULL : &target);
}

/* `n_made` is how many changes workers may have seen before a failure. */
static int change(struct router *router, bool onward, uint32_t *n_made)
{
	struct rib_batch batch = {.router = router, .origin = RIB_API};
	int error = 0;

	*n_made = 0;
	for (const struct row *row = rows; !error && row < rows + ARRAY_LENGTH(rows); row++)
		error = note(&batch, &row->key, onward ? row->after : row->before,
		             onward ? 20 : 10);
	error = error ?: rib_batch_commit(&batch, n_made);
	rib_batch_release(&batch);
	return error;
}

static uint32_t fate(const struct router *router, const struct rib_key *key)
{
	const struct ip_address *address = &key->prefix.address;
	const struct action action =
		key->label ? dataplane_find_label(router->dataplane, key->label)
			   : dataplane_get_route(router->dataplane, address->version == 6,
	                                         address->bytes, key->prefix.length);

	if (action_kind(action) == ACTION_SEND_ONE)
		return action_operand(action) >> ENTRY_LABEL_SHIFT;
	return action_kind(action) == ACTION_GROUP ? SPLIT : NONE;
}

/* Each state has two next hops of its own. Only the first was there at the mark. */
static void check(const struct router *router, bool changed)
{
	unsigned n_nexthops = 0;

	for (const struct row *row = rows; row < rows + ARRAY_LENGTH(rows); row++) {
		const uint32_t out = changed ? row->after : row->before;
		const struct rib_entry *entry = rib_find(router, RIB_API, &row->key);

		assert_int_equal(!entry, out == NONE);
		assert_int_equal(fate(router, &row->key), out);
		assert_true(!entry || rib_is_stale(router, entry) == !changed);
	}
	for (uint32_t i = 0; i < router->n_nexthops; i++)
		n_nexthops += router->nexthops[i].users > 0;
	assert_int_equal(n_nexthops, 2);
}

static void any_failed_allocation_leaves_all_or_none(void **state)
{
	struct router_config *config = scratch_load(config_text);
	unsigned n_taken_back = 0;
	bool reached = true;

	(void)state;
	for (unsigned call = 1; reached; call++) {
		struct router *router;
		uint32_t n_made;

		assert_int_equal(router_create(config, &facts, 1, NULL, &router), 0);
		assert_int_equal(change(router, false, &n_made), 0);
		rib_mark(router, RIB_API);
		n_calls = 0;
		failing_call = call;

		int error = change(router, true, &n_made);

		reached = n_calls >= call;
		failing_call = 0;
		assert_true(error == 0 || error == -ENOMEM);
		router_catch_up(router);
		check(router, !error);
		n_taken_back += n_made;
		router_free(router);
	}
	assert_true(n_taken_back > 0);
	router_config_free(config);
}

static void many_groups_are_repaired_over_several_turns(void **state)
{
	const struct rib_hop hops[] = {{.via = {4, {10, 0, 2, 2}}}, {.via = {4, {10, 0, 2, 3}}}};
	const uint32_t first = 1000, end = 3000;
	struct router_config *config = scratch_load(config_text);
	struct router *router;
	unsigned n_turns = 1;

	(void)state;
	assert_int_equal(router_create(config, &facts, 1, NULL, &router), 0);
	for (uint32_t label = first; label < end; label++) {
		const struct rib_target target = {.action = RIB_SEND,
		                                  .n_hops = 2,
		                                  .hops = hops,
		                                  .n_beneath = 1,
		                                  .beneath = &label};

		assert_int_equal(rib_set_label(router, RIB_API, label, NULL, &target), 0);
	}
	nexthop_learn(router, nexthop_find(router, 0, &hops[1].via), &(struct mac_address){{2}});
	while (rib_refresh_groups(router) == -EAGAIN)
		n_turns++;
	assert_true(n_turns > 1);
	for (uint32_t label = first; label < end; label++) {
		const uint32_t group =
			action_operand(dataplane_find_label(router->dataplane, label));

		assert_null(
			memchr(dataplane_group_buckets(router->dataplane, group), 0, BUCKET_COUNT));
	}
	router_free(router);
	router_config_free(config);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(any_failed_allocation_leaves_all_or_none),
		cmocka_unit_test(many_groups_are_repaired_over_several_turns),
	};

	return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
