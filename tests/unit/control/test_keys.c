#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "control/topology/keys.h"

static const struct network_node nodes[] = {
	{.name = "a", .id = {4, {10, 255, 0, 9}}},
	{.name = "b"},
	{.name = "c", .id = {6, {0x20, 0x01, 0x0d, 0xb8, [15] = 1}}},
};

static const struct network_link links[] = {
	{.name = "a-b", .peer = {4, {10, 0, 2, 2}}, .label = 1001},
	{.name = "b-a", .peer = {6, {0xfe, 0x80, [15] = 1}}, .label = 1001},
	{.name = "c-a"},
};

static struct keys keys_of(struct network_node *some_nodes, struct network_link *some_links,
                           struct lb_link *ends)
{
	const struct network network = {
		.graph = {.n_nodes = 3, .n_links = 3, .links = ends},
		.nodes = some_nodes,
		.links = some_links,
	};
	struct keys keys;

	assert_int_equal(keys_init(&keys, &network), 0);
	return keys;
}

static void keys_do_not_depend_on_the_order_of_a_file(void **state)
{
	struct keys forward = keys_of((struct network_node[]){nodes[0], nodes[1], nodes[2]},
	                              (struct network_link[]){links[0], links[1], links[2]},
	                              (struct lb_link[]){{.from = 0}, {.from = 1}, {.from = 2}});
	struct keys backward = keys_of((struct network_node[]){nodes[2], nodes[1], nodes[0]},
	                               (struct network_link[]){links[2], links[1], links[0]},
	                               (struct lb_link[]){{.from = 0}, {.from = 1}, {.from = 2}});

	(void)state;
	for (uint32_t i = 0; i < 3; i++) {
		assert_int_equal(keys_find_node(&backward, forward.nodes[i]), 2 - i);
		assert_int_equal(keys_find_link(&backward, forward.links[i]), 2 - i);
	}
	assert_int_equal(forward.nodes[0], 0x0aff0009);
	assert_int_equal(forward.links[0].link, 0x0a000202);
	assert_int_equal(forward.links[1].link, 1001);
	assert_int_equal(keys_find_node(&forward, 0x0aff0008), LB_NONE);
	assert_int_equal(keys_find_link(&forward, (struct link_key){0x0aff0009, 1001}), LB_NONE);
	keys_release(&forward);
	keys_release(&backward);
}

static void links_to_one_address_still_have_keys_of_their_own(void **state)
{
	struct network_link next = links[0];

	(void)state;
	next.peer.bytes[3]++;

	struct keys keys = keys_of((struct network_node[]){nodes[0], nodes[1], nodes[2]},
	                           (struct network_link[]){links[0], next, links[0]},
	                           (struct lb_link[3]){{.from = 0}});

	for (uint32_t i = 0; i < 3; i++)
		assert_int_equal(keys_find_link(&keys, keys.links[i]), i);
	keys_release(&keys);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(keys_do_not_depend_on_the_order_of_a_file),
		cmocka_unit_test(links_to_one_address_still_have_keys_of_their_own),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
