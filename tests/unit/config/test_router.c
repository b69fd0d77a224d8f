/*
 * What a right file turns into. What is said of wrong ones is in tests/system/test_check.py.
 */
#include <math.h>
#include <stdlib.h>

#include "tests/unit/config/scratch.h"

#define HEAD "version: 1\nrouter: {name: a, id: 10.255.0.1}\n"
#define PORTS "ports: {west: {device: tap:west0}, east: {device: tap:east0, mpls: true}}\n"
#define EAST "port: east, via: 10.0.2.2"

static void assert_out(const struct router_config *config, const struct config_target *target,
                       const char *expected)
{
	char text[256] = "", *end = text;

	for (uint32_t i = 0; i < target->n_out; i++)
		end += sprintf(end, "%s%u", i ? " " : "", config->out_labels[target->out + i]);
	assert_string_equal(text, expected);
}

static void defaults_are_filled_in(void **state)
{
	struct router_config *config =
		scratch_load(HEAD PORTS "labels:\nroutes: {}\nneighbors: []\n");
	const struct config_port *west = &config->ports[0];

	(void)state;
	assert_int_equal(config->ttl_model, CONFIG_TTL_UNIFORM);
	assert_int_equal(config->pipe_ttl, 255);
	assert_true(config->hash_payload && config->hash_ports);
	assert_int_equal(config->idle_sleep_us, 1000);
	assert_int_equal(config->n_worker_cores, 0);
	assert_int_equal(config->control_core, CONFIG_NONE);
	assert_null(config->network);
	assert_int_equal(west->mtu, 1500);
	assert_int_equal(west->parent, CONFIG_NONE);
	assert_false(west->mpls || west->has_mac || west->queues || west->bandwidth_bps > 0);
	assert_int_equal(router_config_find_port(config, "east"), 1);
	assert_int_equal(router_config_find_port(config, "East"), CONFIG_NONE);
	router_config_free(config);
}

static void settings_are_read(void **state)
{
	struct router_config *config = scratch_load(
		"version: 1\nworkers: [3, 1, 3]\ncontrol: 0\n"
		"router: {name: a, id: 10.255.0.1, ttl-model: Short-Pipe, pipe-ttl: 32, "
		"idle-sleep: 0,\n"
		"  hash-seed: 0xffffffffffffffff, hash-payload: off, HASH-PORTS: No}\n");

	(void)state;
	assert_int_equal(config->ttl_model, CONFIG_TTL_SHORT_PIPE);
	assert_int_equal(config->pipe_ttl, 32);
	assert_int_equal(config->idle_sleep_us, 0);
	assert_int_equal(config->hash_seed, UINT64_MAX);
	assert_false(config->hash_payload || config->hash_ports);
	assert_int_equal(config->n_worker_cores, 3);
	assert_memory_equal(config->worker_cores, ((uint32_t[]){3, 1, 3}), 3 * sizeof(uint32_t));
	assert_int_equal(config->control_core, 0);
	router_config_free(config);
}

static void the_hash_seed_follows_the_id_alone(void **state)
{
	struct router_config *first = scratch_load(HEAD);
	struct router_config *renamed =
		scratch_load("{version: 1, router: {name: b, id: 10.255.0.1}}");
	struct router_config *other =
		scratch_load("{version: 1, router: {name: a, id: 10.255.0.2}}");

	(void)state;
	assert_int_equal(first->hash_seed, renamed->hash_seed);
	assert_int_not_equal(first->hash_seed, other->hash_seed);
	router_config_free(first);
	router_config_free(renamed);
	router_config_free(other);
}

static void a_device_is_split_into_kind_target_and_options(void **state)
{
	struct router_config *config =
		scratch_load(HEAD "ports:\n"
	                          "  a: {device: PCI:3B:00.1}\n"
	                          "  b: {device: 'memif:/run/m.sock,role=client,id=1'}\n");
	const struct config_device *pci = &config->ports[0].device,
				   *memif = &config->ports[1].device;

	(void)state;
	assert_int_equal(pci->kind, CONFIG_DEVICE_PCI);
	assert_string_equal(pci->text, "PCI:3B:00.1");
	assert_string_equal(pci->target, "0000:3b:00.1");
	assert_string_equal(pci->options, "");
	assert_int_equal(memif->kind, CONFIG_DEVICE_MEMIF);
	assert_string_equal(memif->target, "/run/m.sock");
	assert_string_equal(memif->options, "role=client,id=1");
	router_config_free(config);
}

static void a_sub_port_inherits_mtu_and_mac_but_not_mpls(void **state)
{
	struct router_config *config = scratch_load(
		HEAD "ports:\n"
		     "  east.20: {parent: east, vlan: 20}\n"
		     "  east: {device: tap:e, mtu: 9000, mac: 02:00:00:00:00:07, mpls: true}\n");
	const struct config_port *port = &config->ports[0];

	(void)state;
	assert_int_equal(port->parent, 1);
	assert_int_equal(port->vlan, 20);
	assert_int_equal(port->mtu, 9000);
	assert_true(port->has_mac && port->mac.bytes[5] == 7);
	assert_false(port->mpls);
	router_config_free(config);
}

static void references_may_come_before_definitions(void **state)
{
	struct router_config *config = scratch_load(
		"routes: {10.1.0.0/16: {group: second}, 10.2.0.0/16: {lsp: y}}\n"
		"groups: {first: {members: y}, second: {members: {y: 1, x: 3}}}\n"
		"lsps: {x: {" EAST "}, y: {port: west, via: 10.0.1.2}}\n"
		"neighbors: {port: east, address: 10.0.2.2, mac: 02:00:00:00:02:02}\n" PORTS
		"router: {name: a, id: 10.255.0.1}\nversion: 1\n");
	const struct config_member *members = config->groups[1].members;
	const struct config_nexthop *x = &config->nexthops[config->lsps[0].target.index];
	const struct config_nexthop *y = &config->nexthops[config->lsps[1].target.index];

	(void)state;
	assert_int_equal(config->routes[0].target.kind, CONFIG_TARGET_GROUP);
	assert_int_equal(config->routes[0].target.index, 1);
	assert_int_equal(config->routes[1].target.kind, CONFIG_TARGET_LSP);
	assert_int_equal(config->routes[1].target.index, 1);
	assert_true(members[0].lsp == 1 && members[0].weight == 0.25);
	assert_true(members[1].lsp == 0 && members[1].weight == 0.75);
	assert_int_equal(config->n_nexthops, 2);
	assert_true(x->port == 1 && x->has_mac);
	assert_true(y->port == 0 && !y->has_mac);
	router_config_free(config);
}

static void listed_members_are_weighted_by_bandwidth_or_else_equally(void **state)
{
	struct router_config *config = scratch_load(
		HEAD PORTS
		"lsps:\n"
		"  w: {" EAST ", bandwidth: 3G}\n  x: {" EAST ", bandwidth: 1000M}\n"
		"  y: {" EAST "}\n  z: {" EAST "}\n"
		"groups: {sized: {members: [w, x], balance: auto}, plain: {members: [y, z]}}\n");
	const struct config_group *sized = &config->groups[0], *plain = &config->groups[1];

	(void)state;
	assert_true(sized->members[0].weight == 0.75 && sized->members[1].weight == 0.25);
	assert_true(plain->members[0].weight == 0.5 && plain->members[1].weight == 0.5);
	assert_string_equal(sized->balance, "auto");
	assert_string_equal(sized->splitter->name, "level");
	assert_int_equal(sized->interval_us, 1000000);
	assert_null(plain->splitter);
	router_config_free(config);
}

static void l8_implicit_null_adds_nothing(void **state)
{
	struct router_config *config =
		scratch_load(HEAD PORTS "labels:\n"
	                                "  16: {" EAST ", out: 3}\n"
	                                "  17: {" EAST ", out: [200, 3, 0, 1048575]}\n");

	(void)state;
	assert_out(config, &config->labels[0].target, "");
	assert_out(config, &config->labels[1].target, "200 0 1048575");
	router_config_free(config);
}

static void labels_ascend_whatever_their_order_in_the_file(void **state)
{
	enum {
		COUNT = 1009,
		STEP = 577
	}; /* coprime, so the steps visit every number once */
	struct router_config *config;
	char *text, label[16];
	size_t size;
	FILE *file = open_memstream(&text, &size);

	(void)state;
	fputs(HEAD PORTS "labels:\n  1048575: {lookup: true}\n", file);
	for (uint32_t i = 0; i < COUNT; i++)
		fprintf(file, "  %u: {" EAST ", out: %u}\n", 16 + i * STEP % COUNT,
		        5000 + i * STEP % COUNT);
	fclose(file);
	config = scratch_load(text);
	assert_int_equal(config->n_labels, COUNT + 1);
	for (uint32_t i = 0; i < COUNT; i++) {
		assert_int_equal(config->labels[i].label, 16 + i);
		sprintf(label, "%u", 5000 + i);
		assert_out(config, &config->labels[i].target, label);
	}
	assert_int_equal(config->labels[COUNT].target.kind, CONFIG_TARGET_LOOKUP);
	router_config_free(config);
	free(text);
}

static void an_entry_takes_the_routers_ttl_model_unless_it_has_its_own(void **state)
{
	struct router_config *config =
		scratch_load("labels: {16: {lookup: true}, 17: {lookup: true, ttl-model: uniform, "
	                     "payload: ipv6}}\n"
	                     "version: 1\nrouter: {name: a, id: 10.255.0.1, ttl-model: pipe}\n");

	(void)state;
	assert_int_equal(config->labels[0].target.ttl_model, CONFIG_TTL_PIPE);
	assert_int_equal(config->labels[0].target.payload, CONFIG_PAYLOAD_IP);
	assert_int_equal(config->labels[1].target.ttl_model, CONFIG_TTL_UNIFORM);
	assert_int_equal(config->labels[1].target.payload, CONFIG_PAYLOAD_IPV6);
	router_config_free(config);
}

static void an_entrys_own_keys_win_over_merged_ones(void **state)
{
	struct router_config *config =
		scratch_load(HEAD PORTS "labels:\n"
	                                "  16: &east {" EAST ", out: &stack [200, 201]}\n"
	                                "  17: {<<: *east, out: 300}\n"
	                                "  18: *east\n"
	                                "  19: {<<: [{port: west}, *east], out: *stack}\n");
	const struct config_label *labels = config->labels;

	(void)state;
	assert_out(config, &labels[1].target, "300");
	assert_out(config, &labels[2].target, "200 201");
	assert_out(config, &labels[3].target, "200 201");
	assert_int_equal(labels[1].target.index, labels[0].target.index);
	assert_int_equal(config->nexthops[labels[3].target.index].port, 0);
	router_config_free(config);
}

static void a_router_takes_its_links_and_labels_from_the_network(void **state)
{
	struct router_config *config;
	const struct config_label *link, *node;
	char text[IP_TEXT_SIZE];

	(void)state;
	scratch_write("network.yaml", scratch_network);
	config = scratch_load(
		"version: 1\nrouter: {name: a, id: 10.255.0.1, ttl-model: pipe}\n" PORTS
		"network: network.yaml\nlabels: {2000: {lookup: true}}\n");
	assert_int_equal(config->node, 1);
	assert_int_equal(config->n_labels, 3);
	link = &config->labels[0];
	node = &config->labels[2];
	assert_true(link->label == 1001 && link->origin == CONFIG_ORIGIN_NETWORK);
	assert_true(link->target.kind == CONFIG_TARGET_NEXTHOP && link->target.n_out == 0);
	assert_int_equal(link->target.ttl_model, CONFIG_TTL_SHORT_PIPE);
	assert_true(node->label == 16001 && node->origin == CONFIG_ORIGIN_NETWORK);
	assert_int_equal(node->target.kind, CONFIG_TARGET_LOOKUP);
	assert_int_equal(node->target.ttl_model, CONFIG_TTL_PIPE);

	assert_int_equal(config->link_nexthops[0], link->target.index);
	assert_int_equal(config->link_nexthops[1], CONFIG_NONE);
	assert_int_equal(config->nexthops[link->target.index].port, 1);
	assert_string_equal(ip_address_format(&config->nexthops[link->target.index].address, text),
	                    "10.0.2.2");
	assert_true(config->ports[1].bandwidth_bps == 5e6);
	router_config_free(config);
}

static void a_computed_lsp_gets_its_tail_and_defaults(void **state)
{
	struct router_config *config;
	const struct config_lsp *lsp;

	(void)state;
	scratch_write("network.yaml", scratch_network);
	config = scratch_load(HEAD PORTS
	                      "network: network.yaml\n"
	                      "lsps: {x: {to: b, bandwidth: 4M, auto-bandwidth: true}}\n");
	lsp = &config->lsps[0];
	assert_int_equal(lsp->target.kind, CONFIG_TARGET_COMPUTED);
	assert_int_equal(lsp->target.index, 2);
	assert_string_equal(lsp->placement, "dlb");
	assert_int_equal(lsp->interval_us, 10000000);
	assert_true(lsp->min_bandwidth_bps == 400e3 && isinf(lsp->max_bandwidth_bps));
	router_config_free(config);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(defaults_are_filled_in),
		cmocka_unit_test(settings_are_read),
		cmocka_unit_test(the_hash_seed_follows_the_id_alone),
		cmocka_unit_test(a_device_is_split_into_kind_target_and_options),
		cmocka_unit_test(a_sub_port_inherits_mtu_and_mac_but_not_mpls),
		cmocka_unit_test(references_may_come_before_definitions),
		cmocka_unit_test(listed_members_are_weighted_by_bandwidth_or_else_equally),
		cmocka_unit_test(l8_implicit_null_adds_nothing),
		cmocka_unit_test(labels_ascend_whatever_their_order_in_the_file),
		cmocka_unit_test(an_entry_takes_the_routers_ttl_model_unless_it_has_its_own),
		cmocka_unit_test(an_entrys_own_keys_win_over_merged_ones),
		cmocka_unit_test(a_router_takes_its_links_and_labels_from_the_network),
		cmocka_unit_test(a_computed_lsp_gets_its_tail_and_defaults),
	};

	return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
