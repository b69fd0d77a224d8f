/*
 * Flooding through loss, partitions, restarts and damaged datagrams.
 */
#include <string.h>

#include "tests/unit/lb/check.h"
#include "tests/unit/lb/mesh.h"

#define TOPIC LB_TOPIC_DEMANDS

static uint8_t large[100000];

/* A ring with a chord from every third router. */
static struct mesh *mesh_ring(uint32_t n_nodes, uint64_t seed)
{
	struct mesh *mesh = mesh_create(n_nodes, seed);

	for (uint32_t i = 0; i < n_nodes; i++) {
		mesh_join(mesh, i, (i + 1) % n_nodes);
		if (i % 3 == 0)
			mesh_join(mesh, i, (i + n_nodes / 3 + 1) % n_nodes);
	}
	mesh_run(mesh, 2 * SECOND);
	return mesh;
}

static void with_a_tenth_lost_each_rounds_records_are_everywhere_within_half_of_it(void **state)
{
	struct mesh *mesh = mesh_ring(24, 1);
	unsigned late_rounds = 0;

	(void)state;
	mesh->loss = 0.1;
	for (int round = 0; round < 50; round++) {
		bool all = true;

		mesh_scramble(mesh, large, 40);
		for (uint32_t i = 0; i < 24; i++)
			mesh_publish(mesh, i, TOPIC, large, 40, 0);
		mesh_run(mesh, 100 * MS);
		for (uint32_t i = 0; i < 24 * 24; i++)
			all &= mesh_holds(mesh, i / 24, i % 24, TOPIC, large, 40);
		late_rounds += !all;
		mesh_run(mesh, 100 * MS);
	}
	assert_at_most(late_rounds, 1);
	assert_true(lb_flood_peer_status(mesh->nodes[0].flood, 0).lost > 0);
	mesh_free(mesh);
}

static void records_expire_in_a_partition_and_return_when_it_heals(void **state)
{
	struct mesh *mesh = mesh_line(4, 2);
	struct lb_record record;

	(void)state;
	mesh_publish(mesh, 0, TOPIC, "far", 3, 0);
	mesh_run(mesh, SECOND);
	mesh_cut(mesh, 1, 2, true);
	mesh_run(mesh, 1400 * MS);
	assert_true(lb_flood_reachable(mesh->nodes[3].flood, mesh_id(0)));
	mesh_run(mesh, 300 * MS);
	assert_true(lb_flood_get(mesh->nodes[3].flood, mesh_id(0), TOPIC, &record));
	assert_false(record.reachable);
	assert_true(lb_flood_reachable(mesh->nodes[3].flood, mesh_id(2)));
	mesh_run(mesh, 29 * SECOND);
	assert_true(mesh_holds(mesh, 3, 0, TOPIC, "far", 3));
	mesh_run(mesh, 2 * SECOND);
	assert_true(mesh_holds(mesh, 3, 0, TOPIC, NULL, 0));

	mesh_cut(mesh, 1, 2, false);
	mesh_run(mesh, 300 * MS);
	assert_true(mesh_holds(mesh, 3, 0, TOPIC, "far", 3));
	assert_true(lb_flood_reachable(mesh->nodes[3].flood, mesh_id(0)));
	mesh_free(mesh);
}

static void a_wire_that_works_one_way_joins_nobody(void **state)
{
	struct mesh *mesh = mesh_line(2, 3);

	(void)state;
	mesh->nodes[0].wires[0].cut = true;
	mesh_run(mesh, 2 * SECOND);
	for (uint32_t i = 0; i < 2; i++) {
		assert_false(lb_flood_peer_status(mesh->nodes[i].flood, 0).up);
		assert_false(lb_flood_reachable(mesh->nodes[i].flood, mesh_id(1 - i)));
	}
	mesh_free(mesh);
}

static void a_restarted_router_has_its_former_records_back_once_it_is_synchronized(void **state)
{
	struct mesh *mesh = mesh_line(3, 4);
	struct lb_record record;

	(void)state;
	mesh_scramble(mesh, large, 20000);
	mesh_publish(mesh, 0, TOPIC, large, 20000, 0);
	mesh_publish(mesh, 0, LB_TOPIC_DRAINS, "left", 4, 0);
	mesh_run(mesh, SECOND);
	mesh_restart(mesh, 0);
	for (int ms = 0; ms < 400 && !lb_flood_synchronized(mesh->nodes[0].flood); ms++)
		mesh_run(mesh, MS);
	assert_true(lb_flood_synchronized(mesh->nodes[0].flood));
	assert_true(mesh_holds(mesh, 0, 0, TOPIC, large, 20000));
	assert_true(lb_flood_get(mesh->nodes[0].flood, mesh_id(0), TOPIC, &record) &&
	            record.former);

	mesh_publish(mesh, 0, TOPIC, record.data, record.size, 0);
	mesh_run(mesh, 29 * SECOND);
	assert_true(mesh_holds(mesh, 2, 0, LB_TOPIC_DRAINS, "left", 4));
	mesh_run(mesh, 2 * SECOND);
	assert_true(mesh_holds(mesh, 2, 0, LB_TOPIC_DRAINS, NULL, 0));
	assert_true(mesh_holds(mesh, 2, 0, TOPIC, large, 20000));
	mesh_free(mesh);
}

static void what_a_restarted_router_publishes_at_once_supersedes_its_past(void **state)
{
	struct mesh *mesh = mesh_line(3, 5);

	(void)state;
	for (int life = 0; life < 20; life++) {
		mesh_restart(mesh, 0);
		mesh_publish(mesh, 0, TOPIC, &life, sizeof(life), 0);
		mesh_run(mesh, 100 * MS);
		assert_true(mesh_holds(mesh, 2, 0, TOPIC, &life, sizeof(life)));
	}
	assert_true(lb_flood_superseded(mesh->nodes[0].flood) > 0);
	mesh_free(mesh);
}

/* The middle router has half of the first's version 3 when that dies, and the last has version 2.
 */
static void a_version_that_nobody_can_finish_does_not_block_an_older_one(void **state)
{
	struct mesh *mesh = mesh_ring(3, 6);
	static uint8_t second[sizeof(large)];

	(void)state;
	mesh_cut(mesh, 0, 1, true);
	mesh_cut(mesh, 1, 2, true);
	mesh_scramble(mesh, second, sizeof(second));
	mesh_publish(mesh, 0, TOPIC, second, sizeof(second), 0);
	mesh_run(mesh, 2 * SECOND);
	mesh_cut(mesh, 0, 2, true);
	mesh_cut(mesh, 0, 1, false);
	mesh_scramble(mesh, large, sizeof(large));
	mesh_publish(mesh, 0, TOPIC, large, sizeof(large), 0);
	mesh_run(mesh, 500 * MS);
	mesh_stop(mesh, 0);
	mesh_cut(mesh, 1, 2, false);
	mesh_run(mesh, 2 * SECOND);
	assert_true(mesh_holds(mesh, 1, 0, TOPIC, NULL, 0));
	mesh_run(mesh, 4 * SECOND);
	assert_true(mesh_holds(mesh, 1, 0, TOPIC, second, sizeof(second)));
	mesh_free(mesh);
}

enum {
	CHAOS_NODES = 7,
	CHAOS_SIZE = 1500
};

/* The last byte makes the sum of a version's bytes 0, which a mixture of two would hardly have. */
static uint8_t sum_of(const uint8_t *bytes, size_t size)
{
	uint8_t sum = 0;

	for (size_t i = 0; i < size; i++)
		sum += bytes[i];
	return sum;
}

static void check_whole(void *context, const struct lb_record *record, uint64_t now_us)
{
	(void)context;
	(void)now_us;
	assert_int_equal(sum_of(record->data, record->size), 0);
}

static void edit(struct mesh *mesh, uint32_t node, uint8_t *bytes, size_t *size)
{
	if (lb_random_below(&mesh->random, 4) == 0)
		*size = lb_random_below(&mesh->random, CHAOS_SIZE / 64) * (size_t)64;
	bytes[lb_random_below(&mesh->random, CHAOS_SIZE)] ^= 1 + node;
	if (*size > 0)
		bytes[*size - 1] -= sum_of(bytes, *size);
	mesh_publish(mesh, node, TOPIC, bytes, *size, lb_random_below(&mesh->random, 4));
}

static void survive_chaos(uint64_t seed)
{
	struct mesh *mesh = mesh_ring(CHAOS_NODES, seed);
	uint8_t bytes[CHAOS_NODES][CHAOS_SIZE] = {0};
	size_t sizes[CHAOS_NODES] = {0};

	mesh->loss = 0.3;
	mesh->repeats = 0.1;
	mesh->jitter_us = 40 * MS;
	for (int step = 0; step < 300; step++) {
		const uint32_t node = step < CHAOS_NODES
		                              ? (uint32_t)step
		                              : lb_random_below(&mesh->random, CHAOS_NODES);
		const uint32_t dice = lb_random_below(&mesh->random, 100);

		if (step < CHAOS_NODES || dice < 4) {
			mesh_restart(mesh, node);
			lb_flood_subscribe(mesh->nodes[node].flood, TOPIC, check_whole, NULL);
		} else if (dice < 20) {
			mesh_cut(mesh, node, (node + 1) % CHAOS_NODES, dice < 14);
		} else if (dice < 24) {
			lb_flood_reset_peer(mesh->nodes[node].flood, 0);
		}
		edit(mesh, node, bytes[node], &sizes[node]);
		mesh_run(mesh, step == 200 && seed % 2 ? 31500 * MS
		                                       : lb_random_below(&mesh->random, 40 * MS));
	}
	for (uint32_t i = 0; i < CHAOS_NODES; i++)
		mesh_cut(mesh, i, (i + 1) % CHAOS_NODES, false);
	mesh_run(mesh, 2 * SECOND);
	for (uint32_t i = 0; i < CHAOS_NODES * CHAOS_NODES; i++) {
		const uint32_t node = i / CHAOS_NODES, origin = i % CHAOS_NODES;

		if (!mesh_holds(mesh, node, origin, TOPIC, bytes[origin], sizes[origin]) ||
		    !lb_flood_reachable(mesh->nodes[node].flood, mesh_id(origin)))
			fail_msg("seed %u: %u lacks the word of %u", (unsigned)seed, node, origin);
	}
	mesh_free(mesh);
}

static void after_any_faults_all_hold_the_last_versions_and_none_ever_saw_a_mixture(void **state)
{
	(void)state;
	for (uint64_t seed = 0; seed < 20; seed++)
		survive_chaos(seed);
}

/* Each is a copy of its own size, so that a sanitizer sees an overrun. */
static int receive_copy(struct mesh *mesh, const uint8_t *datagram, size_t size)
{
	uint8_t *copy = malloc(size ?: 1);

	assert_non_null(copy);
	memcpy(copy, datagram, size);

	int err = lb_flood_receive(mesh->nodes[1].flood, 0, copy, size, mesh_clock_us(mesh, 1));

	free(copy);
	return err;
}

static void a_damaged_datagram_is_refused_whole_or_is_harmless(void **state)
{
	struct mesh *mesh = mesh_line(2, 7);
	uint8_t datagram[LB_FLOOD_MAX_DATAGRAM];
	unsigned refused = 0;

	(void)state;
	mesh_publish(mesh, 0, LB_TOPIC_LINKS, "first", 5, 0);
	mesh_publish(mesh, 0, TOPIC, large, 200, 0);
	mesh_run(mesh, 0);
	assert_int_equal(receive_copy(mesh, mesh->last, mesh->last_size - 1), -EBADMSG);
	assert_true(mesh_holds(mesh, 1, 0, LB_TOPIC_LINKS, NULL, 0));
	assert_int_equal(lb_flood_receive(mesh->nodes[0].flood, 0, mesh->last, mesh->last_size, 0),
	                 -EBADMSG);

	const size_t size = mesh->last_size;
	uint8_t sound[LB_FLOOD_MAX_DATAGRAM];

	memcpy(sound, mesh->last, size);
	for (int i = 0; i < 20000; i++) {
		memcpy(datagram, sound, size);
		mesh_scramble(mesh, datagram + 13 + lb_random_below(&mesh->random, 60), 1 + i % 2);
		refused += receive_copy(mesh, datagram, i % 4 ? size : i / 4 % size) == -EBADMSG;
	}
	assert_between(refused, 5000, 19000);
	mesh_free(mesh);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			with_a_tenth_lost_each_rounds_records_are_everywhere_within_half_of_it),
		cmocka_unit_test(records_expire_in_a_partition_and_return_when_it_heals),
		cmocka_unit_test(a_wire_that_works_one_way_joins_nobody),
		cmocka_unit_test(
			a_restarted_router_has_its_former_records_back_once_it_is_synchronized),
		cmocka_unit_test(what_a_restarted_router_publishes_at_once_supersedes_its_past),
		cmocka_unit_test(a_version_that_nobody_can_finish_does_not_block_an_older_one),
		cmocka_unit_test(
			after_any_faults_all_hold_the_last_versions_and_none_ever_saw_a_mixture),
		cmocka_unit_test(a_damaged_datagram_is_refused_whole_or_is_harmless),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
