/*
 * Learned entries, judged by what the data plane's tables then hold.
 */
#include <errno.h>
#include <linux/rtnetlink.h>
#include <string.h>

#include "control/rib/rib.h"
#include "control/tables/nexthops.h"
#include "dataplane/wire.h"
#include "lb/buckets.h"
#include "tests/unit/config/scratch.h"

static const char config_text[] =
	"version: 1\n"
	"router: {name: a, id: 10.255.0.1}\n"
	"ports: {east: {device: tap:east, addresses: 10.0.2.1/24}}\n"
	"neighbors: [{port: east, address: 10.0.2.2, mac: 02:00:00:00:02:02}]\n"
	"labels: {100: {lookup: true}}\n"
	"routes:\n"
	"  192.0.2.0/24: {port: east, via: 10.0.2.2, out: 900}\n"
	"  192.0.2.7/32: {port: east, via: 10.0.2.2, out: 907}\n"
	"  10.0.2.128/25: {port: east, via: 10.0.2.2, out: 928}\n";

enum {
	NO_ROUTE = -1,
	DELIVERED = -2,
	DROPPED = -3
};

static struct router *router;

static int create_router(void **state)
{
	const struct port_facts facts = {.mtu = 1500, .mpls_mtu = 1500, .up = true};

	*state = scratch_load(config_text);
	return router_create(*state, &facts, 1, NULL, &router);
}

static int free_router(void **state)
{
	router_free(router);
	router_config_free(*state);
	return 0;
}

static struct ip_prefix prefix_of(const char *text)
{
	struct ip_prefix prefix;

	assert_int_equal(ip_prefix_parse(text, &prefix), 0);
	return prefix;
}

#define PREFIX(text) ((struct ip_prefix[]){prefix_of(text)})

/* To 10.0.2.HOST. */
static struct rib_hop hop(uint8_t host, uint32_t label)
{
	return (struct rib_hop){.via = {4, {10, 0, 2, host}}, .n_labels = 1, .labels = {label}};
}

#define SEND(...)                                                                 \
	(&(struct rib_target){.action = RIB_SEND,                                 \
	                      .protocol = RTPROT_OSPF,                            \
	                      .n_hops = sizeof((struct rib_hop[]){__VA_ARGS__}) / \
	                                sizeof(struct rib_hop),                   \
	                      .hops = (struct rib_hop[]){__VA_ARGS__}})

static const struct rib_target deliver = {.action = RIB_DELIVER};

static void set(enum rib_origin origin, const char *prefix, const struct rib_target *target)
{
	assert_int_equal(rib_set_route(router, origin, PREFIX(prefix), target), 0);
}

static struct action action_for(const char *text)
{
	struct ip_address address;

	assert_int_equal(ip_address_parse(text, &address), 0);
	return dataplane_find_route(router->dataplane, address.version == 6, address.bytes);
}

/* The label that a packet would get. */
static int fate(const char *address)
{
	struct action action = action_for(address);

	if (action_kind(action) == ACTION_SEND_ONE)
		return (int)(action_operand(action) >> ENTRY_LABEL_SHIFT);
	if (action_kind(action) == ACTION_NONE)
		return NO_ROUTE;
	return action_kind(action) == ACTION_LOCAL ? DELIVERED : DROPPED;
}

static const char *winner_over(enum rib_origin origin, const char *prefix)
{
	return rib_winner_name(router, rib_find_route(router, origin, PREFIX(prefix)));
}

static void the_next_best_takes_over(void **state)
{
	static const enum rib_origin arrivals[] = {RIB_LDP, RIB_KERNEL, RIB_SR, RIB_RECURSIVE};

	(void)state;
	for (size_t i = 0; i < 4; i++)
		set(arrivals[i], "198.51.100.0/24", SEND(hop(3, 500 + arrivals[i])));
	assert_string_equal(winner_over(RIB_LDP, "198.51.100.0/24"), "sr");
	for (int origin = RIB_SR; origin <= RIB_KERNEL; origin++) {
		assert_int_equal(fate("198.51.100.1"), 500 + origin);
		rib_remove_route(router, origin, PREFIX("198.51.100.0/24"));
	}
	assert_int_equal(fate("198.51.100.1"), NO_ROUTE);
	assert_int_equal(nexthop_find(router, 0, &PREFIX("10.0.2.3/32")->address), CONFIG_NONE);
}

static void the_configuration_wins_and_survives(void **state)
{
	static const struct {
		const char *prefix, *address, *winner;
		int fate;
	} cases[] = {
		{"192.0.2.0/24", "192.0.2.1", "configured", 900},
		{"10.0.2.0/24", "10.0.2.9", "connected", DROPPED},
		{"10.255.0.1/32", "10.255.0.1", "local", DELIVERED},
	};

	(void)state;
	for (size_t i = 0; i < 3; i++) {
		set(RIB_SR, cases[i].prefix, SEND(hop(3, 500)));
		assert_int_equal(fate(cases[i].address), cases[i].fate);
		assert_string_equal(winner_over(RIB_SR, cases[i].prefix), cases[i].winner);
		rib_remove_route(router, RIB_SR, PREFIX(cases[i].prefix));
		assert_int_equal(fate(cases[i].address), cases[i].fate);
	}
	set(RIB_KERNEL, "192.0.2.0/25", SEND(hop(3, 500)));
	assert_int_equal(fate("192.0.2.1"), 500);
}

static void an_own_address_displaces_a_configured_route_for_a_while(void **state)
{
	(void)state;
	set(RIB_KERNEL, "192.0.2.7/32", SEND(hop(3, 500)));
	set(RIB_LOCAL, "192.0.2.7/32", &deliver);
	assert_int_equal(fate("192.0.2.7"), DELIVERED);
	rib_remove_route(router, RIB_LOCAL, PREFIX("192.0.2.7/32"));
	assert_int_equal(fate("192.0.2.7"), 907);

	set(RIB_LOCAL, "fe80::1/128", &deliver);
	assert_int_equal(fate("fe80::1"), DELIVERED);
	rib_remove_route(router, RIB_LOCAL, PREFIX("fe80::1/128"));
	assert_int_equal(fate("fe80::1"), DROPPED);
}

static void a_neighbor_yields_to_a_configured_route_within_its_subnet(void **state)
{
	(void)state;
	set(RIB_NEIGHBOR, "10.0.2.9/32", SEND(hop(9, 509)));
	set(RIB_NEIGHBOR, "10.0.2.200/32", SEND(hop(200, 700)));
	assert_int_equal(fate("10.0.2.9"), 509);
	assert_int_equal(fate("10.0.2.200"), 928);
}

static void labels_collide_by_precedence(void **state)
{
	const struct ip_prefix fec = prefix_of("10.255.0.3/32");

	(void)state;
	assert_int_equal(rib_set_label(router, RIB_LDP, 100, NULL, SEND(hop(3, 500))), 0);
	assert_string_equal(rib_winner_name(router, rib_find_label(router, RIB_LDP, 100)),
	                    "configured");
	assert_int_equal(rib_set_label(router, RIB_LDP, 101, &fec, SEND(hop(3, 500))), 0);
	assert_int_equal(rib_set_label(router, RIB_SR, 101, NULL, SEND(hop(3, 501))), 0);
	assert_int_equal(rib_find_label(router, RIB_INSTALLED, 101)->origin, RIB_SR);
	rib_remove_label(router, RIB_SR, 101);
	assert_int_equal(rib_find_label(router, RIB_INSTALLED, 101)->origin, RIB_LDP);
}

static void a_prefix_is_bound_until_its_last_label_goes(void **state)
{
	const struct ip_prefix first = prefix_of("10.255.0.3/32");
	const struct ip_prefix second = prefix_of("10.255.0.4/32");

	(void)state;
	assert_int_equal(rib_set_route(router, RIB_LDP, &first, SEND(hop(3, 500))), 0);
	assert_false(rib_has_binding(router, &first));
	assert_int_equal(rib_set_label(router, RIB_SR, 102, &first, SEND(hop(3, 501))), 0);
	assert_int_equal(rib_set_label(router, RIB_LDP, 101, &first, SEND(hop(3, 500))), 0);
	assert_int_equal(rib_set_label(router, RIB_LDP, 101, &first, SEND(hop(3, 502))), 0);
	rib_remove_label(router, RIB_SR, 102);
	assert_true(rib_has_binding(router, &first));
	assert_int_equal(rib_set_label(router, RIB_LDP, 101, &second, SEND(hop(3, 502))), 0);
	assert_false(rib_has_binding(router, &first));
	assert_true(rib_has_binding(router, &second));
	rib_remove_label(router, RIB_LDP, 101);
	assert_false(rib_has_binding(router, &second));
}

static void what_is_refused_changes_nothing(void **state)
{
	const struct ip_prefix prefix = prefix_of("198.51.100.0/24");
	struct rib_hop nowhere = hop(3, 500);

	(void)state;
	nowhere.port = 1;
	set(RIB_LDP, "198.51.100.0/24", SEND(hop(3, 500)));
	assert_int_equal(rib_set_route(router, RIB_LDP, &prefix, SEND(nowhere)), -EINVAL);
	assert_int_equal(rib_set_route(router, RIB_LDP, &prefix, SEND(hop(3, 1 << 20))), -EINVAL);
	assert_int_equal(fate("198.51.100.1"), 500);
	assert_int_equal(rib_set_label(router, RIB_LDP, 15, NULL, SEND(hop(3, 500))), -EINVAL);
	assert_int_equal(rib_set_label(router, RIB_LDP, 1 << 20, NULL, SEND(hop(3, 500))), -EINVAL);
	assert_int_equal(rib_set_route(router, RIB_LDP, PREFIX("127.1.0.0/16"), SEND(hop(4, 500))),
	                 -EPERM);
	assert_int_equal(rib_set_route(router, RIB_LOCAL, PREFIX("127.0.0.1/32"), &deliver),
	                 -EPERM);
	assert_int_equal(rib_count(router, RIB_ROUTES, RIB_LDP), 1);
	assert_int_equal(nexthop_find(router, 0, &PREFIX("10.0.2.4/32")->address), CONFIG_NONE);
}

static void a_daemons_route_lingers_for_a_whole_round(void **state)
{
	struct rib_target by_hand = *SEND(hop(3, 502));

	(void)state;
	by_hand.protocol = RTPROT_BOOT;
	rib_linger(router);
	set(RIB_KERNEL, "172.16.0.0/16", SEND(hop(3, 500)));
	set(RIB_KERNEL, "172.17.0.0/16", SEND(hop(3, 501)));
	set(RIB_KERNEL, "172.18.0.0/16", &by_hand);
	rib_mark(router, RIB_KERNEL);
	rib_sweep(router, RIB_KERNEL);
	assert_int_equal(fate("172.18.0.1"), NO_ROUTE);
	rib_expire(router);
	assert_int_equal(fate("172.16.0.1"), 500);
	set(RIB_KERNEL, "172.17.0.0/16", SEND(hop(3, 501)));
	rib_expire(router);
	assert_int_equal(fate("172.16.0.1"), NO_ROUTE);
	assert_int_equal(fate("172.17.0.1"), 501);
}

static void set_health(uint8_t host, bool alive)
{
	const struct ip_address address = hop(host, 0).via;

	nexthop_learn(router, nexthop_find(router, 0, &address),
	              alive ? &(struct mac_address){{2, 0, 0, 0, 0, host}} : NULL);
	router_catch_up(router);
}

static struct lb_buckets buckets_for(const char *address)
{
	struct action action = action_for(address);
	struct lb_buckets buckets;

	assert_int_equal(action_kind(action), ACTION_GROUP);
	memcpy(buckets.member, dataplane_group_buckets(router->dataplane, action_operand(action)),
	       LB_BUCKETS);
	return buckets;
}

static void check_shares(const char *address, uint32_t first, uint32_t second, uint32_t third)
{
	const struct lb_buckets buckets = buckets_for(address);
	uint32_t counts[LB_MAX_MEMBERS];

	lb_buckets_count(&buckets, counts);
	assert_memory_equal(counts, ((uint32_t[]){first, second, third}), 3 * sizeof(*counts));
}

static void h11_only_a_lost_hops_flows_move(void **state)
{
	struct rib_hop heavy = hop(3, 503);

	(void)state;
	heavy.weight = 2;
	set(RIB_LDP, "198.51.100.0/24", SEND(hop(5, 505), heavy, hop(4, 504)));
	for (uint8_t host = 3; host <= 5; host++)
		set_health(host, true);
	check_shares("198.51.100.1", 512, 256, 256);

	const struct lb_buckets before = buckets_for("198.51.100.1");

	set_health(3, false);
	check_shares("198.51.100.1", 0, 512, 512);

	const struct lb_buckets dead = buckets_for("198.51.100.1");

	set(RIB_LDP, "198.51.100.0/24", SEND(hop(5, 505), hop(4, 504)));

	const struct lb_buckets withdrawn = buckets_for("198.51.100.1");

	for (unsigned i = 0; i < LB_BUCKETS; i++) {
		assert_true(before.member[i] == 0 || dead.member[i] == before.member[i]);
		assert_int_equal(withdrawn.member[i], dead.member[i] - 1);
	}
}

static void groups_are_shared_and_their_numbers_reused(void **state)
{
	(void)state;
	set(RIB_KERNEL, "172.16.0.0/16", SEND(hop(3, 500), hop(4, 500)));
	set(RIB_KERNEL, "172.17.0.0/16", SEND(hop(4, 500), hop(3, 500)));
	assert_int_equal(action_for("172.16.0.1").word, action_for("172.17.0.1").word);
	for (uint32_t label = 600; label < 700; label++) {
		set(RIB_KERNEL, "172.17.0.0/16", SEND(hop(3, label), hop(4, label)));
		router_catch_up(router);
		assert_in_range(action_operand(action_for("172.17.0.1")), 2, 3);
	}
	check_shares("172.16.0.1", 512, 512, 0);
	check_shares("172.17.0.1", 512, 512, 0);
}

/* Of every length from 16 up, IPv4 and IPv6 by turns, and none within another. */
static struct ip_prefix nth_prefix(uint32_t n)
{
	if (n % 2)
		return (struct ip_prefix){{6, {0x20, n >> 16, n >> 8, n, 0xff, 0xff}}, 32 + n % 97};
	return (struct ip_prefix){{4, {20 + (n >> 16), n >> 8, n, 0xff}}, 24 + n % 9};
}

static void a_resync_of_a_large_table_keeps_what_is_repeated(void **state)
{
	const uint32_t count = 60000;

	(void)state;
	for (uint32_t step = 1; step <= 3; step += 2) {
		rib_mark(router, RIB_KERNEL);
		for (uint32_t n = 0; n < count; n += step)
			assert_int_equal(rib_set_route(router, RIB_KERNEL,
			                               (struct ip_prefix[]){nth_prefix(n)},
			                               SEND(hop(3, 500))),
			                 0);
		rib_sweep(router, RIB_KERNEL);
	}
	assert_true(rib_count(router, RIB_ROUTES, RIB_KERNEL) > count / 2); /* it yields */
	for (int tick = 0; tick < 10; tick++)
		router_catch_up(router);
	assert_int_equal(rib_count(router, RIB_ROUTES, RIB_KERNEL), count / 3);
	for (uint32_t n = 0; n < count; n++) {
		const struct ip_prefix prefix = nth_prefix(n);
		const bool ipv6 = prefix.address.version == 6;
		struct action found =
			dataplane_find_route(router->dataplane, ipv6, prefix.address.bytes);

		assert_int_equal(action_kind(found), n % 3 ? ACTION_NONE : ACTION_SEND_ONE);
		assert_int_equal(dataplane_get_route(router->dataplane, ipv6, prefix.address.bytes,
		                                     prefix.length)
		                         .word,
		                 found.word);
		assert_int_equal(dataplane_get_route(router->dataplane, ipv6, prefix.address.bytes,
		                                     prefix.length - 1)
		                         .word,
		                 0);
	}
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, create_router, free_router)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(the_next_best_takes_over),
		TEST(the_configuration_wins_and_survives),
		TEST(an_own_address_displaces_a_configured_route_for_a_while),
		TEST(a_neighbor_yields_to_a_configured_route_within_its_subnet),
		TEST(labels_collide_by_precedence),
		TEST(a_prefix_is_bound_until_its_last_label_goes),
		TEST(what_is_refused_changes_nothing),
		TEST(a_daemons_route_lingers_for_a_whole_round),
		TEST(h11_only_a_lost_hops_flows_move),
		TEST(groups_are_shared_and_their_numbers_reused),
		TEST(a_resync_of_a_large_table_keeps_what_is_repeated),
	};

	return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
