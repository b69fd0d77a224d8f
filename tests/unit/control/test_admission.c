/*
 * One head end on a clock of the test's own, against a rival whose records are written by hand.
 *
 *   a ───── z    Each link is of 10 Mb/s, and its far end's address ends in 2.
 *   ╰─ m ──╯
 */
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "control/tables/lsps.h"
#include "control/te/placement.h"
#include "dataplane/wire.h"
#include "lb/claims.h"
#include "lb/flood.h"
#include "tests/unit/config/scratch.h"

#define NODES \
	"version: 1\nnodes: {a: {id: 10.255.0.1}, m: {id: 10.255.0.2}, z: {id: 10.255.0.3}}\nlinks:\n"
#define LINK(from, to, n)                                                                  \
	"- {a: {node: " from ", port: " to ", address: 10.0." #n ".1, label: 100" #n "}, " \
	"b: {node: " to ", address: 10.0." #n ".2, label: 200" #n "}, bandwidth: 10M}\n"
#define A_Z LINK("a", "z", 1)
#define A_M LINK("a", "m", 2)
#define M_Z LINK("m", "z", 3)

#define M 1e6
#define EARLY 1
#define LATE (UINT64_MAX / 2)

enum {
	SELF = 0x0aff0001,
	RIVAL = 0x0aff0009,
	DIRECT = 0, /* the indexes of a > z, a > m and m > z */
	TO_M = 2,
	FROM_M = 4,
	TICK_US = 10000,
	ROUND_TICKS = 20,
	ONE_CLAIM = 38,
	RELIEVING = 2,
};

static struct router_config *config;
static struct router *router;
static struct lb_flood *floods[2]; /* ours and the rival's */
static uint64_t now_us;

static void carry(void *other, uint32_t peer, const uint8_t *datagram, size_t size)
{
	lb_flood_receive(*(struct lb_flood **)other, peer, datagram, size, clock_now_us());
}

static void run_floods(void)
{
	lb_flood_run(floods[0], clock_now_us());
	lb_flood_run(floods[1], clock_now_us());
}

static void tick(unsigned count)
{
	while (count-- > 0) {
		run_floods();
		placement_tick(router, now_us += TICK_US);
		router_catch_up(router);
	}
}

static void start(const char *lsps)
{
	const struct port_facts up = {.mtu = 1500, .mpls_mtu = 1500, .up = true};
	char *text;
	uint32_t peer;

	scratch_write("network.yaml", NODES A_Z A_M M_Z);
	assert_true(
		asprintf(&text,
	                 "version: 1\nrouter: {name: a, id: 10.255.0.1}\nnetwork: network.yaml\n"
	                 "ports:\n  z: {device: tap:z, addresses: 10.0.1.1/24}\n"
	                 "  m: {device: tap:m, addresses: 10.0.2.1/24}\nlsps: {%s}\n"
	                 "neighbors: [{port: z, address: 10.0.1.2, mac: 02:00:00:00:01:02},\n"
	                 "            {port: m, address: 10.0.2.2, mac: 02:00:00:00:02:02}]\n",
	                 lsps) > 0);
	config = scratch_load(text);
	free(text);
	assert_int_equal(router_create(config, (struct port_facts[]){up, up}, 1, NULL, &router), 0);
	for (int i = 0; i < 2; i++) {
		const struct lb_flood_settings settings = {.id = i ? RIVAL : SELF,
		                                           .seed = i + 1,
		                                           .dead_us = 600 * (uint64_t)US_PER_SECOND,
		                                           .budget_bps = 1e9,
		                                           .send = carry,
		                                           .context = &floods[!i]};

		assert_int_equal(lb_flood_create(&settings, clock_now_us(), &floods[i]), 0);
		assert_int_equal(lb_flood_add_peer(floods[i], LB_FLOOD_MAX_DATAGRAM, &peer), 0);
	}
	while (!lb_flood_reachable(floods[0], RIVAL))
		run_floods();
	router->flood = floods[0];
	assert_int_equal(placement_join(router), 0);
	now_us += US_PER_SECOND;
	tick(1);
}

static int stop(void **state)
{
	(void)state;
	placement_leave(router);
	router_free(router);
	router_config_free(config);
	lb_flood_free(floods[0]);
	lb_flood_free(floods[1]);
	return 0;
}

/* Returns once our flood has it. */
static void rival_says(const uint8_t *data, size_t size)
{
	struct lb_record record;

	assert_int_equal(lb_flood_publish(floods[1], LB_TOPIC_RESERVATIONS, data, size,
	                                  LB_FLOOD_URGENT, clock_now_us()),
	                 0);
	do
		run_floods();
	while (!lb_flood_get(floods[0], RIVAL, LB_TOPIC_RESERVATIONS, &record) ||
	       record.size != size || memcmp(record.data, data, size) != 0);
	run_floods();
}

/* At priority 7, on the link from a to the address 10.0.SUBNET.2. */
static void write_claim(uint8_t record[ONE_CLAIM], uint8_t subnet, double bps, uint64_t ticket,
                        enum lb_claim_stage stage, uint8_t flags)
{
	uint64_t bits;

	memcpy(&bits, &bps, sizeof(bits));
	record[0] = 1;
	store_be64(record + 1, 0);
	store_be64(record + 9, ticket);
	store_be64(record + 17, bits);
	memcpy(record + 25, (uint8_t[]){7, stage, flags, 0, 1, 10, 255, 0, 1, 10, 0, subnet, 2},
	       13);
}

static void rival_claims(uint8_t subnet, double bps, uint64_t ticket, enum lb_claim_stage stage,
                         uint8_t flags)
{
	uint8_t record[ONE_CLAIM];

	write_claim(record, subnet, bps, ticket, stage, flags);
	rival_says(record, sizeof(record));
}

static uint32_t hops(uint32_t lsp)
{
	return lsp_path(router, lsp) ? lsp_path(router, lsp)->n_links : 0;
}

static unsigned times_said(const char *words)
{
	unsigned count = 0;

	for (uint64_t i = history_oldest(&router->history); i <= router->history.n_noted; i++)
		count += strstr(history_find(&router->history, i)->text, words) != NULL;
	return count;
}

static void growth_that_loses_a_race_is_taken_back_and_the_path_is_kept(void **state)
{
	(void)state;
	start("x: {to: z, bandwidth: 2M}");
	assert_int_equal(placement_resize(router, 0, 6 * M, 6 * M, true), 0);
	tick(ROUND_TICKS / 2);
	assert_false(placement_is_steady(router, 0));
	rival_claims(1, 7 * M, EARLY, LB_CLAIM_WANTED, 0);
	tick(2 * ROUND_TICKS);
	assert_true(placement_is_steady(router, 0));
	assert_true(placement_bandwidth_bps(router, 0) == 2 * M);
	assert_true(lb_ledger_reserved_bps(router->ledger, DIRECT) == 2 * M);
	assert_int_equal(router->lsps[0].reroutes, 0);
}

static void a_winner_waits_for_the_loser_but_not_forever(void **state)
{
	(void)state;
	start("x: {to: z, bandwidth: 2M}, y: {to: z, bandwidth: 7M, placement: tslb}");
	assert_int_equal(placement_resize(router, 1, 9 * M, 9 * M, true), 0);
	rival_claims(2, 5 * M, LATE, LB_CLAIM_HELD, 0);
	tick(14 * ROUND_TICKS);
	assert_int_equal(hops(1), 1);
	tick(2 * ROUND_TICKS);
	assert_int_equal(hops(1), 2);
}

static void room_is_made_before_it_is_taken(void **state)
{
	(void)state;
	start("x: {to: z, bandwidth: 3M}, y: {to: z, bandwidth: 5M}");
	rival_claims(2, 6 * M, EARLY, LB_CLAIM_HELD, 0);
	tick(ROUND_TICKS);
	assert_int_equal(placement_resize(router, 1, 9 * M, 9 * M, true), 0);
	for (int i = 0; i < 2 * ROUND_TICKS && hops(0) == 1; i++) {
		assert_true(placement_bandwidth_bps(router, 1) == 5 * M);
		tick(1);
	}
	tick(ROUND_TICKS);
	assert_int_equal(hops(0), 2);
	assert_true(placement_bandwidth_bps(router, 1) == 9 * M);
}

static void a_step_of_dylba_is_taken_back_if_a_rival_began_one_first(void **state)
{
	(void)state;
	start("x: {to: z, bandwidth: 3M, placement: dylba}");
	rival_claims(1, 6.5 * M, EARLY, LB_CLAIM_HELD, 0);
	for (int i = 0; i < 10 * ROUND_TICKS && placement_is_steady(router, 0); i++)
		tick(1);
	assert_true(lb_ledger_reserved_bps(router->ledger, TO_M) == 3 * M);
	rival_claims(2, 6.5 * M, EARLY, LB_CLAIM_WANTED, RELIEVING);
	tick(20 * ROUND_TICKS);
	assert_int_equal(times_said("not the first to relieve"), 1);
	assert_int_equal(router->lsps[0].reroutes, 0);
}

static void a_frozen_router_grows_an_lsp_only_where_it_is(void **state)
{
	(void)state;
	start("x: {to: z, bandwidth: 3M}, y: {to: z, bandwidth: 5M, setup-priority: 0}");
	router->restraint.mode = MODE_FROZEN;
	assert_int_equal(placement_resize(router, 1, 9 * M, 9 * M, true), -ENOSPC);
	assert_true(lb_ledger_reserved_bps(router->ledger, DIRECT) == 8 * M);
	assert_true(lb_ledger_reserved_bps(router->ledger, TO_M) == 0);
	assert_int_equal(placement_resize(router, 1, 7 * M, 7 * M, true), 0);
	tick(2 * ROUND_TICKS);
	assert_true(placement_bandwidth_bps(router, 1) == 7 * M);
	assert_int_equal(hops(0) + hops(1), 2);
}

static void the_cap_spreads_a_return_over_rounds(void **state)
{
	char lsps[4096] = "";
	unsigned returned_at[60], n_returned = 0;

	(void)state;
	for (int i = 0; i < 60; i++)
		sprintf(lsps + strlen(lsps), "x%d: {to: z, bandwidth: 100k}, ", i);
	start(lsps);
	router->restraint.max_move = 0.05;
	topology_set_drained(router->topology, DIRECT, true);
	tick(2 * ROUND_TICKS);
	for (uint32_t i = 0; i < 60; i++)
		assert_int_equal(hops(i), 2);
	topology_set_drained(router->topology, DIRECT, false);
	for (unsigned at = 0; at < 60 * ROUND_TICKS; at++) {
		tick(1);
		while (n_returned < times_said("which is shorter"))
			returned_at[n_returned++] = at;
	}
	assert_int_equal(n_returned, 60);
	assert_true(returned_at[59] - returned_at[0] >= 18 * ROUND_TICKS);
}

static void on_a_failed_link_it_stays_while_other_routes_are_full(void **state)
{
	(void)state;
	start("x: {to: z, bandwidth: 6M}, y: {to: z, bandwidth: 6M}");
	topology_set_failed(router->topology, FROM_M, true);
	tick(3 * ROUND_TICKS);
	assert_int_equal(hops(1), 2);
	assert_int_equal(times_said("stays, and cannot leave the failed link m > z"), 1);
	assert_int_equal(placement_resize(router, 0, 4 * M, 4 * M, true), 0);
	tick(ROUND_TICKS + 1);
	assert_int_equal(hops(1), 1);
	assert_null(router->lsps[1].trouble);
}

static void but_it_goes_down_for_a_backup_that_is_up(void **state)
{
	(void)state;
	start("x: {to: z, bandwidth: 6M}, y: {to: z, bandwidth: 6M, backup: x}");
	topology_set_failed(router->topology, FROM_M, true);
	tick(1);
	assert_int_equal(lsp_carrier(router, 1), 0);
	topology_set_failed(router->topology, FROM_M, false);
	tick(2 * ROUND_TICKS);
	assert_int_equal(lsp_carrier(router, 1), 1);
}

static void replace_network(const char *text, uint32_t direct, uint32_t to_m)
{
	uint32_t nexthops[6];
	struct network *network;

	memset(nexthops, 0xff, sizeof(nexthops));
	nexthops[to_m] = config->link_nexthops[TO_M];
	if (direct != LB_NONE)
		nexthops[direct] = config->link_nexthops[DIRECT];
	scratch_write("next.yaml", text);
	assert_int_equal(network_load("next.yaml", stderr, &network), 0);
	assert_int_equal(topology_replace(router->topology, network, 0, nexthops), 0);
}

static void lsps_outlive_a_new_network_and_leave_a_link_that_it_lacks(void **state)
{
	struct lsp_exit exit;

	(void)state;
	start("x: {to: z, bandwidth: 3M}");
	rival_claims(1, 5 * M, EARLY, LB_CLAIM_HELD, 0);
	assert_int_equal(placement_resize(router, 0, 4 * M, 4 * M, true), 0);
	replace_network(NODES M_Z A_M A_Z, 4, 2);
	assert_int_equal(lsp_path(router, 0)->links[0], 4);
	assert_true(lb_ledger_others_bps(router->ledger, 4) == 5 * M);
	assert_false(placement_is_steady(router, 0));
	tick(2 * ROUND_TICKS);
	assert_true(placement_is_steady(router, 0));
	assert_true(lb_ledger_reserved_bps(router->ledger, 4) == 4 * M);
	assert_int_equal(router->lsps[0].reroutes, 0);

	replace_network(NODES A_M M_Z, LB_NONE, 0);
	lsp_find_exit(router, 0, &exit);
	assert_int_equal(exit.nexthop, config->link_nexthops[TO_M]);
	assert_int_equal(exit.labels[0], 1003);

	replace_network(NODES A_Z A_M M_Z, DIRECT, TO_M);
	tick(10 * ROUND_TICKS);
	assert_int_equal(hops(0), 1);
}

static void a_malformed_record_counts_for_nothing(void **state)
{
	const struct {
		size_t at;
		uint8_t value;
	} faults[] = {{0, 2}, {17, 0xc1}, {17, 0x7f}, {25, 8}, {26, 3}, {28, 0xff}, {29, 2}};
	uint8_t record[ONE_CLAIM];

	(void)state;
	start("x: {to: z, bandwidth: 6M}");
	for (size_t i = 0; i < ONE_CLAIM - 1 + sizeof(faults) / sizeof(faults[0]); i++) {
		write_claim(record, 1, 9 * M, EARLY, LB_CLAIM_HELD, 0);
		if (i >= ONE_CLAIM - 1)
			record[faults[i - ONE_CLAIM + 1].at] = faults[i - ONE_CLAIM + 1].value;
		rival_says(record, i < ONE_CLAIM ? i + 1 : ONE_CLAIM);
		tick(2 * ROUND_TICKS);
		assert_true(lb_ledger_others_bps(router->ledger, DIRECT) == 0);
		assert_int_equal(hops(0), 1);
	}
	rival_claims(1, 9 * M, EARLY, LB_CLAIM_HELD, 0);
	tick(2 * ROUND_TICKS);
	assert_int_equal(hops(0), 2);
}

static void more_lsps_than_a_record_holds_are_still_placed(void **state)
{
	enum {
		N_LSPS = 8000,
		ENTRY = ONE_CLAIM - 1
	};
	char *lsps = malloc(N_LSPS * 64), *end = lsps;
	struct lb_record record;

	(void)state;
	for (int i = 0; i < N_LSPS; i++)
		end += sprintf(end, "x%d: {to: z, bandwidth: 1k}, ", i);
	start(lsps);
	free(lsps);
	assert_true(lb_flood_get(floods[0], SELF, LB_TOPIC_RESERVATIONS, &record));
	assert_int_equal(record.size, 1 + (LB_FLOOD_MAX_RECORD - 1) / ENTRY * ENTRY);
	rival_claims(1, 3 * M, EARLY, LB_CLAIM_HELD, 0);
	tick(2 * ROUND_TICKS);
	assert_int_equal(hops(6999), 1);
	assert_int_equal(hops(7000), 2);
	assert_int_equal(hops(N_LSPS - 1), 2);
}

int main(void)
{
#define TEST(name) cmocka_unit_test_teardown(name, stop)
	const struct CMUnitTest tests[] = {
		TEST(growth_that_loses_a_race_is_taken_back_and_the_path_is_kept),
		TEST(a_winner_waits_for_the_loser_but_not_forever),
		TEST(room_is_made_before_it_is_taken),
		TEST(a_step_of_dylba_is_taken_back_if_a_rival_began_one_first),
		TEST(a_frozen_router_grows_an_lsp_only_where_it_is),
		TEST(the_cap_spreads_a_return_over_rounds),
		TEST(on_a_failed_link_it_stays_while_other_routes_are_full),
		TEST(but_it_goes_down_for_a_backup_that_is_up),
		TEST(lsps_outlive_a_new_network_and_leave_a_link_that_it_lacks),
		TEST(a_malformed_record_counts_for_nothing),
		TEST(more_lsps_than_a_record_holds_are_still_placed),
	};

	return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
