/*
 * The differences between two configurations.
 */
#include <stdlib.h>
#include <string.h>

#include "config/router/diff.h"
#include "tests/unit/config/scratch.h"

#define HEAD                                              \
	"version: 1\nrouter: {name: a, id: 10.255.0.1}\n" \
	"ports: {east: {device: tap:east, addresses: 10.0.2.1/24}}\n"

/* Frees both. `expected` has a line "section|name|old|new" for each entry that is kept. */
static struct diff_counts compare(struct router_config *old, struct router_config *new,
                                  uint32_t limit, const char *expected)
{
	struct config_diff diff;
	char found[4096] = "";

	assert_int_equal(router_config_diff(old, new, limit, &diff), 0);
	router_config_free(old);
	router_config_free(new);
	for (uint32_t i = 0; i < diff.n_sections; i++) {
		for (uint32_t j = 0; j < diff.sections[i].n_entries; j++) {
			const struct diff_entry *entry = &diff.sections[i].entries[j];

			snprintf(found + strlen(found), sizeof(found) - strlen(found),
			         "%s|%s|%s|%s\n", diff.sections[i].name, entry->name ?: "",
			         entry->old ?: "", entry->new ?: "");
		}
	}

	const struct diff_counts counts = diff.counts;

	config_diff_release(&diff);
	assert_string_equal(found, expected);
	return counts;
}

static void expect(const char *old, const char *new, const char *expected)
{
	compare(scratch_load(old), scratch_load(new), 10, expected);
}

static void order_layout_units_and_defaults_make_no_difference(void **state)
{
	(void)state;
	expect(HEAD "lsps:\n  x: {port: east, via: 10.0.2.2, out: [20], bandwidth: 1G}\n"
	            "  y: {port: east, via: 10.0.2.2, out: [21]}\n"
	            "routes: {10.1.0.0/16: {lsp: x}, \"2001:db8::/32\": {lsp: y}}\n",
	       "routes: {\"2001:DB8:0::/32\": {lsp: y}, 10.1.0.0/16: {lsp: x}} # a comment\r\n"
	       "lsps:\r\n  y: {out: 21, via: 10.0.2.2, port: east, ttl-model: uniform}\r\n"
	       "  x: {port: east, via: 10.0.2.2, out: [20], bandwidth: 1000 Mbit/s}\r\n" HEAD,
	       "");
}

static void entries_and_whole_sections_come_change_and_go(void **state)
{
	(void)state;
	expect(HEAD
	       "workers: 1\nlabels: {16: {lookup: true}, 17: {lookup: true}, 19: {lookup: true}}\n",
	       HEAD "icmp: {rate: 5}\nlabels: {16: {lookup: true}, 18: {lookup: true},\n"
	            "  19: {port: east, via: 10.0.2.2, out: 20}}\n"
	            "routes: {\"::/0\": {port: east, via: 10.0.2.2, out: 2}}\n",
	       "icmp|||{rate: 5, extensions: true}\n"
	       "labels|18||{lookup: true}\n"
	       "labels|19|{lookup: true}|{port: east, via: 10.0.2.2, out: [20]}\n"
	       "labels|17|{lookup: true}|\n"
	       "routes|\"::/0\"||{port: east, via: 10.0.2.2, out: [2]}\n"
	       "workers||[1]|\n");
}

static void a_list_s_entries_go_by_port_and_address(void **state)
{
	(void)state;
	expect(HEAD "bfd: [{port: east, address: 10.0.2.2}, {port: east, address: 10.0.2.3}]\n",
	       HEAD "bfd: [{port: east, address: 10.0.2.3}, {port: east, address: 10.0.2.2, "
	            "multiplier: 5}]\n",
	       "bfd|port: east, address: 10.0.2.2|{port: east, address: 10.0.2.2}|"
	       "{port: east, address: 10.0.2.2, multiplier: 5}\n");
}

static void a_name_may_look_like_yaml(void **state)
{
	(void)state;
	expect(HEAD "lsps: {'a\": {b\\': {port: east, via: 10.0.2.2, out: 20},\n"
	            "  'a\": {c': {port: east, via: 10.0.2.2, out: 20}}\n",
	       HEAD "lsps: {'a\": {c': {port: east, via: 10.0.2.2, out: 20}}\n",
	       "lsps|\"a\\\": {b\\\\\"|{port: east, via: 10.0.2.2, out: [20]}|\n");
}

static void a_flood_of_additions_is_counted_and_hides_no_removal(void **state)
{
	(void)state;

	const struct diff_counts counts =
		compare(scratch_load(HEAD "labels: {99: {lookup: true}}\n"),
	                scratch_load(HEAD "labels: {16: &x {lookup: true}, 17: *x, 18: *x}\n"), 1,
	                "labels|16||{lookup: true}\nlabels|99|{lookup: true}|\n");

	assert_int_equal(counts.added, 3);
	assert_int_equal(counts.changed, 0);
	assert_int_equal(counts.removed, 1);
}

static struct router_config *load_beside(const char *text, const char *name, const char *contents)
{
	scratch_write(name, contents);
	return scratch_load(text);
}

static void the_network_file_is_compared_too(void **state)
{
	static const char text[] = HEAD "network: network.yaml\n";

	(void)state;

	struct router_config *old = load_beside(text, "network.yaml",
	                                        "version: 1\nnodes: {a: , b: , c: }\n"
	                                        "links: [{a: b, b: c, bandwidth: 1G}]\n");
	struct router_config *new = load_beside(
		text, "network.yaml",
		"version: 1\nnodes: {a: , b: {id: 10.0.0.2, label: 16, max-depth: 3, x: 1, y: 2}, c: }\n"
		"links: [{a: b, b: {node: c, port: p, address: 10.1.1.1, label: 17}, bandwidth: 2G,\n"
		"  delay: 1ms, metric: 7}]\n");

	compare(old, new, 10,
	        "nodes|b|{}|{id: 10.0.0.2, label: 16, max-depth: 3, x: 1, y: 2}\n"
	        "links|b-c|{a: {node: b}, b: {node: c}, bandwidth: 1G}|{a: {node: b}, b: {node: c, "
	        "port: p, address: 10.1.1.1, label: 17}, bandwidth: 2G, delay: 1ms, metric: 7}\n");
}

static void a_new_key_is_told_and_not_shown(void **state)
{
	static const char text[] = HEAD "reports: {key-file: key, also-accept: key}\n";
	char key[2 * KEY_SIZE + 1] = "";

	(void)state;

	struct router_config *old = load_beside(text, "key", memset(key, '1', sizeof(key) - 1));
	struct router_config *new = load_beside(text, "key", memset(key, '2', sizeof(key) - 1));

	compare(old, new, 10,
	        "key-file||(the old key)|(a new key)\n"
	        "also-accept||(the old key)|(a new key)\n");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(order_layout_units_and_defaults_make_no_difference),
		cmocka_unit_test(entries_and_whole_sections_come_change_and_go),
		cmocka_unit_test(a_list_s_entries_go_by_port_and_address),
		cmocka_unit_test(a_name_may_look_like_yaml),
		cmocka_unit_test(a_flood_of_additions_is_counted_and_hides_no_removal),
		cmocka_unit_test(the_network_file_is_compared_too),
		cmocka_unit_test(a_new_key_is_told_and_not_shown),
	};

	return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
