#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/unit/config/scratch.h"

/* Every key, none at its default, in the printer's own layout. %s is the network's folder. */
#define EVERYTHING                                                                                \
	"version: 1\n"                                                                            \
	"router: {name: a, id: 10.255.0.1, ttl-model: short-pipe, pipe-ttl: 64, hash-seed: 7, "   \
	"hash-payload: false, hash-ports: false, "                                                \
	"accept-entropy: false, idle-sleep: 50us, hold-time: 2s, max-hold-time: 10s, "            \
	"bypass: false, bypass-tc: 2, class-model: uniform}\n"                                    \
	"workers: [1, 2]\n"                                                                       \
	"control: 0\n"                                                                            \
	"network: %s/network.yaml\n"                                                              \
	"icmp: {rate: 5, extensions: false}\n"                                                    \
	"frr: {pathspace: a, interval: 200ms, hold: 30s}\n"                                       \
	"\nclasses:\n"                                                                            \
	"  \"a: b\": {tc: 1}\n"                                                                   \
	"  voice: {tc: 5, dscp: [ef, 7, cs5, voice-admit]}\n"                                     \
	"\nports:\n"                                                                              \
	"  east: {device: \"memif:/run/m,id=1\", mac: \"02:00:00:00:00:01\", "                    \
	"addresses: [10.0.2.1/30, \"2001:db8::1/64\"], mpls: true, bandwidth: 2500M, mtu: 9000, " \
	"mpls-mtu: 9100, queues: 2, host: uplink}\n"                                              \
	"  east.20: {parent: east, vlan: 20}\n"                                                   \
	"  east.22: {parent: east, vlan: 22, mpls-mtu: 9000, host: false}\n"                      \
	"  east.21: {parent: east, vlan: 21, mac: \"02:00:00:00:00:02\", mtu: 1500}\n"            \
	"\nneighbors:\n"                                                                          \
	"  - {port: east, address: \"2001:db8::2\", mac: \"02:00:00:00:02:02\"}\n"                \
	"\nbfd:\n"                                                                                \
	"  - {port: east, address: 10.0.2.2, interval: 10ms, multiplier: 5}\n"                    \
	"\nlsps:\n"                                                                               \
	"  \"<b>\\\"x\\\\\\\"</b>\": {port: east, via: 10.0.2.2, out: [201, 0], ttl-model: "      \
	"pipe, entropy: true}\n"                                                                  \
	"  \"null\": {to: c, fec: \"ldp:2001:db8::/32\", bandwidth: 1234567, "                    \
	"placement: tslb, setup-priority: 3, "                                                    \
	"hold-priority: 1, avoid: [b, \"link:a-b\"], max-hops: 4, reoptimize: false}\n"           \
	"  \"Z\u00fcrich: #1\": {to: b, bandwidth: 1M, backup: \"null\", "                        \
	"placement: dlb, reoptimize: 5s, auto-bandwidth: true, "                                  \
	"interval: 1500ms, min-bandwidth: 0, max-bandwidth: 1G}\n"                                \
	"\ngroups:\n"                                                                             \
	"  \"7\": {members: {\"null\": 0.1, \"Z\u00fcrich: #1\": 0.30000000000000004}, "          \
	"balance: evsr, parameters: {x: 6, t: 0.01}, "                                            \
	"flowlets: {gap: 500us, deadline: 2s}, interval: 200ms}\n"                                \
	"\nlabels:\n"                                                                             \
	"  16: {port: east.20, via: 10.0.9.2, out: [], payload: ipv4}\n"                          \
	"  17: {lookup: true, ttl-model: uniform, fec: 10.255.0.1/32}\n"                          \
	"  18: {lsp: \"null\"}\n"                                                                 \
	"  19: {from: east.20, replicate: [\"null\"], lookup: true, ttl-model: uniform}\n"        \
	"  20: {replicate: [], lookup: true}\n"                                                   \
	"  1048575: {group: \"7\"}\n"                                                             \
	"\nroutes:\n"                                                                             \
	"  \"::/0\": {port: east, via: \"2001:db8::2\", out: [2]}\n"                              \
	"  10.0.0.0/8: {port: east, via: 10.0.2.2, "                                              \
	"classes: {\"3\": {lsp: \"null\"}, voice: {group: \"7\"}}}\n"                             \
	"\nchannels:\n"                                                                           \
	"  - {source: 192.0.2.1, group: 232.1.1.1, from: east.20, replicate: [\"null\"]}\n"       \
	"  - {source: \"2001:db8::9\", group: \"ff3e::1\", ports: [east, east.21]}\n"

static void assert_prints(const char *text, const char *expected)
{
	struct router_config *config = scratch_load(text);
	char *printed;
	size_t size;
	FILE *out = open_memstream(&printed, &size);

	assert_int_equal(router_config_print(config, out), 0);
	fclose(out);
	assert_string_equal(printed, expected);
	free(printed);
	router_config_free(config);
}

static void every_key_and_any_name_comes_back_as_it_went_in(void **state)
{
	char *folder = get_current_dir_name(), *text;

	(void)state;
	scratch_write("network.yaml", scratch_network);
	assert_true(asprintf(&text, EVERYTHING, folder) > 0);
	assert_prints(text, text);
	free(text);
	free(folder);
}

static void defaults_are_left_out_and_implied_weights_are_stated(void **state)
{
	static const char printed[] =
		"version: 1\nrouter: {name: a, id: 10.255.0.1}\n"
		"\nports:\n  e: {device: \"tap:e\"}\n"
		"\nlsps:\n  x: {port: e, via: 10.0.2.2, out: [], bandwidth: 1k}\n"
		"\ngroups:\n  g: {members: {x: 1000}}\n";

	(void)state;
	assert_prints("groups: {g: {members: x, balance: static, interval: 1s}}\n"
	              "lsps: {x: {via: 10.0.2.2, port: e, out: 3, bandwidth: 1000 bps}}\n"
	              "ports: {e: {device: tap:e, mtu: 1500, mpls: no}}\n"
	              "router: {id: 10.255.0.1, name: a, ttl-model: uniform}\nversion: 1\n",
	              printed);
	assert_prints(printed, printed);
}

static void a_failed_write_is_an_error(void **state)
{
	struct router_config *config = scratch_load("{version: 1, router: {name: a, id: 1.1.1.1}}");
	FILE *full = fopen("/dev/full", "w");

	(void)state;
	assert_non_null(full);
	assert_int_equal(router_config_print(config, full), -EIO);
	fclose(full);
	router_config_free(config);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_key_and_any_name_comes_back_as_it_went_in),
		cmocka_unit_test(defaults_are_left_out_and_implied_weights_are_stated),
		cmocka_unit_test(a_failed_write_is_an_error),
	};

	return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
