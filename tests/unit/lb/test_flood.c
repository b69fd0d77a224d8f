/*
 * Flooding on wires that work: what travels, when, and at what cost.
 */
#include <string.h>

#include "tests/unit/lb/check.h"
#include "tests/unit/lb/mesh.h"

#define TOPIC LB_TOPIC_DEMANDS

static uint8_t large[LB_FLOOD_MAX_RECORD + 1];

struct heard {
	unsigned count;
	struct lb_record last;
};

static void hear(void *context, const struct lb_record *record, uint64_t now_us)
{
	struct heard *heard = context;

	(void)now_us;
	heard->count++;
	heard->last = *record;
}

/* What the first node sends in a second. */
static double bytes_in_a_second(struct mesh *mesh)
{
	const uint64_t before = mesh->nodes[0].wires[0].bytes;

	mesh_run(mesh, SECOND);
	return (double)(mesh->nodes[0].wires[0].bytes - before);
}

static void a_record_reaches_every_router_and_so_does_its_withdrawal(void **state)
{
	struct mesh *mesh = mesh_line(6, 1);
	struct heard heard = {0}, own = {0};

	(void)state;
	lb_flood_subscribe(mesh->nodes[5].flood, TOPIC, hear, &heard);
	lb_flood_subscribe(mesh->nodes[0].flood, TOPIC, hear, &own);
	mesh_publish(mesh, 0, TOPIC, "abc", 3, 0);
	mesh_publish(mesh, 0, LB_TOPIC_LINKS, "other", 5, 0);
	mesh_run(mesh, 5 * MS);
	for (uint32_t i = 0; i < 6; i++)
		assert_true(mesh_holds(mesh, i, 0, TOPIC, "abc", 3));
	assert_int_equal(heard.count, 1);
	assert_true(heard.last.origin == mesh_id(0) && heard.last.reachable && !heard.last.former);

	mesh_publish(mesh, 0, TOPIC, NULL, 0, 0);
	mesh_run(mesh, 50 * MS);
	assert_true(mesh_holds(mesh, 5, 0, TOPIC, NULL, 0));
	assert_true(heard.count == 2 && heard.last.size == 0);

	lb_flood_unsubscribe(mesh->nodes[5].flood, &heard);
	mesh_publish(mesh, 0, TOPIC, "d", 1, 0);
	mesh_run(mesh, 50 * MS);
	assert_true(mesh_holds(mesh, 5, 0, TOPIC, "d", 1) && heard.count == 2 && own.count == 0);
	mesh_free(mesh);
}

static void a_topics_records_come_in_order_of_origin(void **state)
{
	struct mesh *mesh = mesh_line(4, 2);
	struct lb_record record;
	uint32_t cursor = 0;

	(void)state;
	for (uint32_t i = 4; i-- > 1;)
		mesh_publish(mesh, i, TOPIC, "x", 1, 0);
	mesh_run(mesh, 50 * MS);
	for (uint32_t i = 1; i < 4; i++) {
		assert_true(lb_flood_next(mesh->nodes[2].flood, TOPIC, &cursor, &record));
		assert_int_equal(record.origin, mesh_id(i));
	}
	assert_false(lb_flood_next(mesh->nodes[2].flood, TOPIC, &cursor, &record));
	mesh_free(mesh);
}

static void only_the_part_that_changed_travels(void **state)
{
	struct mesh *mesh = mesh_line(3, 3);

	(void)state;
	mesh_scramble(mesh, large, 50000);
	mesh_publish(mesh, 0, TOPIC, large, 50000, 0);
	mesh_run(mesh, 2 * SECOND);

	const double idle = bytes_in_a_second(mesh), one_datagram = MESH_OVERHEAD + 30;

	mesh_publish(mesh, 0, TOPIC, large, 50000, 0);
	assert_near(bytes_in_a_second(mesh), idle, 10);
	large[31000]++;
	mesh_publish(mesh, 0, TOPIC, large, 50000, 0);
	assert_between(bytes_in_a_second(mesh) - idle, LB_FLOOD_PART,
	               LB_FLOOD_PART + 25 + one_datagram);
	assert_true(mesh_holds(mesh, 2, 0, TOPIC, large, 50000));
	mesh_free(mesh);
}

static void a_record_keeps_its_age_until_it_is_renewed(void **state)
{
	struct mesh *mesh = mesh_line(3, 4);
	struct lb_record record;

	(void)state;
	mesh_publish(mesh, 0, TOPIC, large, 1000, 0);
	mesh_run(mesh, 5 * SECOND);
	mesh_restart(mesh, 2);
	mesh_publish(mesh, 0, TOPIC, large, 1000, 0);
	mesh_run(mesh, SECOND);
	assert_true(lb_flood_get(mesh->nodes[2].flood, mesh_id(0), TOPIC, &record));
	assert_between(mesh_clock_us(mesh, 2) - record.published_us, 5996 * MS, 6000 * MS);
	mesh_publish(mesh, 0, TOPIC, large, 1000, LB_FLOOD_RENEW);
	mesh_run(mesh, 100 * MS);
	assert_true(lb_flood_get(mesh->nodes[2].flood, mesh_id(0), TOPIC, &record));
	assert_between(mesh_clock_us(mesh, 2) - record.published_us, 96 * MS, 100 * MS);
	mesh_free(mesh);
}

static void the_largest_record_passes_in_the_smallest_datagrams_within_the_budget(void **state)
{
	struct mesh *mesh = mesh_create(2, 5);

	(void)state;
	mesh->max_datagram = LB_FLOOD_MIN_DATAGRAM;
	mesh_join(mesh, 0, 1);
	mesh_scramble(mesh, large, sizeof(large));
	assert_int_equal(lb_flood_publish(mesh->nodes[0].flood, TOPIC, large, sizeof(large), 0, 0),
	                 -EMSGSIZE);
	assert_int_equal(lb_flood_publish(mesh->nodes[0].flood, LB_TOPIC_NEIGHBORS, large, 4, 0, 0),
	                 -EINVAL);
	mesh_publish(mesh, 0, TOPIC, large, LB_FLOOD_MAX_RECORD, 0);
	for (int second = 0; second < 4; second++)
		assert_between(8 * bytes_in_a_second(mesh), 0.85e6, 0.95e6);
	mesh_run(mesh, SECOND);
	assert_true(mesh_holds(mesh, 1, 0, TOPIC, large, LB_FLOOD_MAX_RECORD));
	mesh_free(mesh);
}

static void a_backlog_delays_urgent_records_not_at_all_and_small_ones_a_little(void **state)
{
	struct mesh *mesh = mesh_line(4, 6);

	(void)state;
	for (uint32_t i = 0; i < 3; i++)
		mesh_publish(mesh, i, TOPIC, large, LB_FLOOD_MAX_RECORD, 0);
	mesh_run(mesh, 500 * MS);
	mesh_publish(mesh, 0, LB_TOPIC_LINKS, "down", 4, LB_FLOOD_URGENT);
	mesh_publish(mesh, 0, LB_TOPIC_LOADS, "load", 4, 0);
	mesh_run(mesh, 3 * mesh->delay_us);
	assert_true(mesh_holds(mesh, 3, 0, LB_TOPIC_LINKS, "down", 4));
	mesh_run(mesh, 300 * MS);
	assert_true(mesh_holds(mesh, 3, 0, LB_TOPIC_LOADS, "load", 4));
	assert_true(mesh_holds(mesh, 1, 0, TOPIC, NULL, 0));
	mesh_free(mesh);
}

static void even_urgent_records_keep_to_the_budget(void **state)
{
	struct mesh *mesh = mesh_line(2, 7);
	const uint64_t before = mesh->nodes[0].wires[0].bytes;

	(void)state;
	for (int i = 0; i < 1000; i++) {
		mesh_scramble(mesh, large, 1000);
		mesh_publish(mesh, 0, TOPIC, large, 1000, LB_FLOOD_URGENT);
		mesh_run(mesh, MS);
	}
	assert_between(8.0 * (mesh->nodes[0].wires[0].bytes - before), 0.85e6, 1e6);
	mesh_free(mesh);
}

static void routers_that_started_apart_share_rounds(void **state)
{
	struct mesh *mesh = mesh_line(5, 8);

	(void)state;
	for (uint32_t i = 1; i < 5; i++)
		mesh_stop(mesh, i);
	for (uint32_t i = 1; i < 5; i++) {
		mesh_restart(mesh, i);
		mesh_run(mesh, 333 * MS);
	}
	for (uint32_t i = 0; i < 5; i++) {
		const struct lb_round round =
			lb_flood_round(mesh->nodes[i].flood, mesh_clock_us(mesh, i));

		/* The first has run for 3,332 ms, and each hop takes one. */
		assert_int_equal(round.number, 16);
		assert_int_equal(round.phase_us, (132 - i) * MS);
	}
	mesh_free(mesh);
}

static void a_slow_wire_is_not_taken_for_a_lossy_one(void **state)
{
	struct mesh *mesh = mesh_create(2, 9);

	(void)state;
	mesh->delay_us = 300 * MS;
	mesh_join(mesh, 0, 1);
	mesh_run(mesh, 5 * SECOND);

	const uint64_t lost = lb_flood_peer_status(mesh->nodes[0].flood, 0).lost;

	for (int i = 0; i < 50; i++) {
		mesh_publish(mesh, 0, TOPIC, &i, sizeof(i), 0);
		mesh_run(mesh, 200 * MS);
	}

	const struct lb_flood_peer_status status = lb_flood_peer_status(mesh->nodes[0].flood, 0);

	assert_true(status.up && status.downs == 0 && status.lost == lost);
	assert_between(status.round_trip_us, 600 * MS, 610 * MS);
	mesh_free(mesh);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_record_reaches_every_router_and_so_does_its_withdrawal),
		cmocka_unit_test(a_topics_records_come_in_order_of_origin),
		cmocka_unit_test(only_the_part_that_changed_travels),
		cmocka_unit_test(a_record_keeps_its_age_until_it_is_renewed),
		cmocka_unit_test(
			the_largest_record_passes_in_the_smallest_datagrams_within_the_budget),
		cmocka_unit_test(
			a_backlog_delays_urgent_records_not_at_all_and_small_ones_a_little),
		cmocka_unit_test(even_urgent_records_keep_to_the_budget),
		cmocka_unit_test(routers_that_started_apart_share_rounds),
		cmocka_unit_test(a_slow_wire_is_not_taken_for_a_lossy_one),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
