#include <errno.h>
#include <stdlib.h>

#include "tests/unit/config/scratch.h"

enum {
	C,
	A,
	B
}; /* the order of the nodes in scratch_network */

static struct network *load(void)
{
	struct network *network;

	scratch_write("network.yaml", scratch_network);
	assert_int_equal(network_load("network.yaml", stderr, &network), 0);
	return network;
}

static void nodes_are_numbered_in_the_order_of_their_definitions(void **state)
{
	struct network *network = load();

	(void)state;
	assert_int_equal(network->graph.n_nodes, 3);
	assert_string_equal(network->nodes[A].name, "a");
	assert_int_equal(network->nodes[A].label, 16001);
	assert_int_equal(network->nodes[A].max_depth, 16);
	assert_string_equal(network->nodes[B].name, "b");
	assert_int_equal(network->nodes[B].label, 0);
	assert_int_equal(network->nodes[B].id.version, 0);
	assert_int_equal(network->nodes[B].max_depth, CONFIG_MAX_PUSH);
	assert_int_equal(network->nodes[C].max_depth, CONFIG_MAX_PUSH);
	network_free(network);
}

static void each_direction_of_a_link_is_seen_from_its_sender(void **state)
{
	struct network *network = load();
	const struct lb_link *graph = network->graph.links;
	const struct network_link *links = network->links;
	char text[IP_TEXT_SIZE];

	(void)state;
	assert_int_equal(network->graph.n_links, 4);
	assert_true(graph[0].from == A && graph[0].to == B && graph[1].from == B &&
	            graph[1].to == A);
	assert_true(graph[1].capacity_bps == 5e6 && graph[1].delay_us == 2000 &&
	            graph[1].metric == 10);
	assert_string_equal(links[0].port, "east");
	assert_int_equal(links[0].label, 1001);
	assert_string_equal(ip_address_format(&links[0].peer, text), "10.0.2.2");
	assert_string_equal(links[1].port, "west");
	assert_int_equal(links[1].label, 1002);
	assert_string_equal(ip_address_format(&links[1].peer, text), "10.0.2.1");
	network_free(network);
}

static void a_link_needs_only_its_ends_and_bandwidth(void **state)
{
	struct network *network = load();
	const struct lb_link *link = &network->graph.links[2];

	(void)state;
	assert_true(link->from == C && link->to == B);
	assert_true(link->capacity_bps == 10e9 && link->delay_us == 0 && link->metric == 1);
	assert_null(network->links[2].port);
	assert_int_equal(network->links[2].label, 0);
	network_free(network);
}

static void a_wrong_file_and_a_missing_one_differ_in_their_errno(void **state)
{
	struct network *network;
	char *text;
	size_t size;
	FILE *report = open_memstream(&text, &size);

	(void)state;
	scratch_write("network.yaml", "version: 1\nnodes: {a: {label: 3}}\n");
	assert_int_equal(network_load("network.yaml", report, &network), -EINVAL);
	assert_null(network);
	assert_int_equal(network_load("absent.yaml", report, &network), -ENOENT);
	fclose(report);
	assert_string_equal(text,
	                    "network.yaml:2: label 3 is reserved; use one from 16 to 1048575\n"
	                    "absent.yaml: cannot be read: No such file or directory\n");
	free(text);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(nodes_are_numbered_in_the_order_of_their_definitions),
		cmocka_unit_test(each_direction_of_a_link_is_seen_from_its_sender),
		cmocka_unit_test(a_link_needs_only_its_ends_and_bandwidth),
		cmocka_unit_test(a_wrong_file_and_a_missing_one_differ_in_their_errno),
	};

	return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
