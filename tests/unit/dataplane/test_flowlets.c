/*
 * When a bucket moves, by a clock that the test sets. Each case runs on both builds of the loop,
 * and by each way to a group: a label and a route, in the express lane and the full one.
 */
#include "tests/unit/dataplane/bed.h"

#include <errno.h>

#include <rte_mbuf.h>

#include "dataplane/state.h"
#include "dataplane/totals.h"

enum {
	A,
	B,
	C,
	MEMBERS
};

enum {
	INTERFACE = 0,
	MTU = 1500,
	FIRST_LABEL = 200, /* member A's */
	GAP_US = 1000,
	DEADLINE_US = 5000,
	ALL_MEMBERS = (1 << MEMBERS) - 1,
	FRAME_SIZE = 80,
};

#define MACS 2, 0, 0, 0, 1, 1, 2, 0, 0, 0, 1, 2
#define PRIORITY_TAG 0x81, 0, 0, 0
#define LABEL_100 0x88, 0x47, 0x00, 0x06, 0x41, 64
#define IPV4 0x45, 0, 0, 48, 0, 1, 0, 0, 64, 17, 0x8e, 0x78, 192, 0, 2, 9, 198, 51, 100, 7
#define IPV6 0x60, 0, 0, 0, 0, 8, 17, 64, 0x20, 1, [38] = 0x20, 2

static const uint8_t frames[][FRAME_SIZE] = {
	{MACS, LABEL_100, IPV4},
	{MACS, PRIORITY_TAG, LABEL_100, IPV4},
	{MACS, 0x08, 0x00, IPV4},
	{MACS, 0x86, 0xdd, IPV6},
};

struct rig {
	const struct fast_path *fast_path;
	const uint8_t *frame;
	struct dataplane *dataplane;
	struct group_settings group;
	uint16_t nexthops[MEMBERS];
	uint64_t now_us;
	unsigned worker;
};

static struct rig rig;

/* Gives every bucket to one member. */
static int publish(uint8_t member)
{
	static uint8_t buckets[BUCKET_COUNT];

	memset(buckets, member, sizeof(buckets));
	rig.group.buckets = buckets;
	return dataplane_set_group(rig.dataplane, 0, &rig.group);
}

static void add_member(uint32_t member)
{
	uint16_t *nexthop = &rig.nexthops[member];
	uint32_t label = FIRST_LABEL + member;
	struct action action;

	assert_int_equal(dataplane_add_nexthop(rig.dataplane, INTERFACE, nexthop), 0);
	dataplane_set_nexthop(rig.dataplane, *nexthop, (uint8_t[]){2, 0, 0, 0, 2, 1}, MTU, MTU);
	dataplane_set_nexthop_health(rig.dataplane, *nexthop, NEXTHOP_USABLE, true);
	assert_int_equal(dataplane_make_send(rig.dataplane, *nexthop, &label, 1, 0, &action), 0);
	assert_int_equal(dataplane_set_path(rig.dataplane, rig.group.first_path + member, action),
	                 0);
}

static int create_router(void **state)
{
	const struct dataplane_settings settings = {.n_workers = 2, .n_groups = 1};
	const struct action to_group = action_make(ACTION_GROUP, 0, 0);

	(void)state;
	rig = (struct rig){
		.fast_path = rig.fast_path,
		.frame = rig.frame,
		.group = {.any_alive = true, .flowlets = {GAP_US, DEADLINE_US, ALL_MEMBERS}},
	};
	assert_int_equal(dataplane_create(&settings, &rig.dataplane), 0);
	dataplane_add_device(rig.dataplane, INTERFACE, rig.frame, true);
	assert_int_equal(dataplane_add_paths(rig.dataplane, MEMBERS, &rig.group.first_path), 0);
	assert_int_equal(dataplane_add_meter(rig.dataplane, &rig.group.meter), 0);
	for (uint32_t member = 0; member < MEMBERS; member++)
		add_member(member);
	return publish(A) || dataplane_set_label(rig.dataplane, 100, to_group) ||
	       dataplane_set_route(rig.dataplane, false, (uint8_t[16]){0}, 0, to_group) ||
	       dataplane_set_route(rig.dataplane, true, (uint8_t[16]){0}, 0, to_group);
}

static int free_router(void **state)
{
	(void)state;
	dataplane_free(rig.dataplane);
	return 0;
}

/* The member that the flow's next packet takes, after a pause. */
static unsigned member_after(uint64_t pause_us)
{
	struct burst *burst = rig.dataplane->workers[rig.worker].burst;
	uint8_t room[RTE_MBUF_DEFAULT_BUF_SIZE];
	struct rte_mbuf mbuf = {.buf_addr = room,
	                        .buf_len = sizeof(room),
	                        .data_off = RTE_PKTMBUF_HEADROOM,
	                        .nb_segs = 1};

	memcpy(rte_pktmbuf_append(&mbuf, FRAME_SIZE), rig.frame, FRAME_SIZE);
	rig.now_us += pause_us;
	burst_set_time(burst, rig.now_us * 1000);
	burst->frames[0] = &mbuf;
	rig.fast_path->forward(burst, INTERFACE, 1);
	assert_int_equal(burst->n_outboxes, 1);
	burst_outbox(burst, 0);
	burst_clear(burst);

	uint32_t entry = load_be32(rte_pktmbuf_mtod(&mbuf, uint8_t *) + ETHER_HEADER_SIZE);

	return (entry >> ENTRY_LABEL_SHIFT) - FIRST_LABEL;
}

/* Sends packets without a gap for so long, and all must take one member. */
static void assert_stays(unsigned member, uint64_t for_us)
{
	const uint64_t step_us = GAP_US / 10;

	for (uint64_t us = 0; us < for_us; us += step_us)
		assert_int_equal(member_after(step_us), member);
}

static void assert_moves(uint64_t at_gap, uint64_t at_deadline, uint64_t at_failure)
{
	struct flowlet_moves moves = totals_flowlets(rig.dataplane, rig.group.meter);

	assert_int_equal(moves.at_gap, at_gap);
	assert_int_equal(moves.at_deadline, at_deadline);
	assert_int_equal(moves.at_failure, at_failure);
}

static void start_waiting_for(uint8_t member)
{
	assert_int_equal(member_after(1), A);
	assert_int_equal(publish(member), 0);
}

static void a_bucket_moves_in_its_first_gap(void **state)
{
	(void)state;
	start_waiting_for(B);
	assert_int_equal(member_after(GAP_US - 1), A);
	assert_int_equal(member_after(GAP_US - 1), A);
	assert_int_equal(member_after(GAP_US), B);
	assert_stays(B, 2 * DEADLINE_US);
	assert_moves(1, 0, 0);
}

static void a_bucket_that_never_pauses_moves_at_each_deadline(void **state)
{
	(void)state;
	for (unsigned member = A; member < C; member++) {
		assert_stays(member, 2 * DEADLINE_US);
		assert_int_equal(publish(member + 1), 0);
		assert_stays(member, DEADLINE_US - 100);
		assert_int_equal(member_after(99), member);
		assert_int_equal(member_after(1), member + 1);
	}
	assert_moves(0, 2, 0);
}

static void a_bucket_that_has_had_no_packet_does_not_wait(void **state)
{
	(void)state;
	assert_int_equal(publish(B), 0);
	assert_int_equal(member_after(0), B);
	assert_moves(0, 0, 0);
}

static void a_second_table_neither_moves_a_waiting_bucket_nor_puts_off_its_deadline(void **state)
{
	(void)state;
	start_waiting_for(B);
	assert_stays(A, 2000);
	assert_int_equal(publish(C), 0);
	assert_stays(A, DEADLINE_US - 2000 - 100);
	assert_int_equal(member_after(100), C);
	assert_moves(0, 1, 0);
}

static void a_move_that_is_taken_back_is_forgotten(void **state)
{
	(void)state;
	start_waiting_for(B);
	assert_stays(A, DEADLINE_US - 100);
	assert_int_equal(publish(A), 0);
	start_waiting_for(C);
	assert_stays(A, DEADLINE_US - 100);
	assert_moves(0, 0, 0);
}

static void a_bucket_does_not_wait_on_a_dead_next_hop(void **state)
{
	(void)state;
	start_waiting_for(B);
	assert_int_equal(member_after(1), A);
	dataplane_set_nexthop_health(rig.dataplane, rig.nexthops[A], NEXTHOP_ANSWERS, false);
	assert_int_equal(member_after(1), B);
	assert_moves(0, 0, 1);
}

static void a_bucket_does_not_wait_on_a_member_that_has_failed_further_on(void **state)
{
	(void)state;
	rig.group.flowlets.may_linger = ALL_MEMBERS & ~(1 << A);
	start_waiting_for(B);
	assert_int_equal(member_after(1), B);
	assert_moves(0, 0, 1);
}

static void a_pause_is_measured_across_the_wrap_of_the_clock(void **state)
{
	(void)state;
	rig.now_us = UINT32_MAX - GAP_US;
	start_waiting_for(B);
	assert_stays(A, 2 * GAP_US);
	assert_int_equal(member_after(GAP_US), B);
}

static void one_workers_gap_does_not_move_another_workers_flows(void **state)
{
	(void)state;
	rig.worker = 1;
	assert_int_equal(member_after(1), A);
	rig.worker = 0;
	start_waiting_for(B);
	assert_stays(A, GAP_US);
	rig.worker = 1;
	assert_int_equal(member_after(0), B);
	rig.worker = 0;
	assert_stays(A, GAP_US);
	assert_moves(1, 0, 0);
}

static void bytes_are_counted_on_the_member_that_carried_them(void **state)
{
	uint64_t buckets[BUCKET_COUNT], sum = 0;

	(void)state;
	start_waiting_for(B);
	assert_int_equal(member_after(1), A);
	assert_int_equal(member_after(GAP_US), B);

	struct traffic old = totals_path(rig.dataplane, rig.group.first_path + A);
	struct traffic new = totals_path(rig.dataplane, rig.group.first_path + B);

	totals_buckets(rig.dataplane, rig.group.meter, buckets);
	for (unsigned i = 0; i < BUCKET_COUNT; i++)
		sum += buckets[i];
	assert_int_equal(old.packets, 2);
	assert_int_equal(new.packets, 1);
	assert_int_equal(sum, old.bytes + new.bytes);
}

static void without_a_gap_buckets_move_at_once(void **state)
{
	(void)state;
	rig.group.flowlets.gap_us = 0;
	start_waiting_for(B);
	assert_int_equal(member_after(0), B);
	assert_moves(0, 0, 0);
}

static void flowlets_that_cannot_be_kept_are_refused_and_change_nothing(void **state)
{
	(void)state;
	rig.group.flowlets.deadline_us = FLOWLET_MAX_DEADLINE_US + 1;
	assert_int_equal(publish(B), -EINVAL);
	rig.group.flowlets.deadline_us = DEADLINE_US;
	rig.group.meter = 0;
	assert_int_equal(publish(B), -EINVAL);
	assert_int_equal(member_after(GAP_US), A);
}

#define TEST(test) cmocka_unit_test_setup_teardown(test, create_router, free_router)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_bucket_moves_in_its_first_gap),
		TEST(a_bucket_that_never_pauses_moves_at_each_deadline),
		TEST(a_bucket_that_has_had_no_packet_does_not_wait),
		TEST(a_second_table_neither_moves_a_waiting_bucket_nor_puts_off_its_deadline),
		TEST(a_move_that_is_taken_back_is_forgotten),
		TEST(a_bucket_does_not_wait_on_a_dead_next_hop),
		TEST(a_bucket_does_not_wait_on_a_member_that_has_failed_further_on),
		TEST(a_pause_is_measured_across_the_wrap_of_the_clock),
		TEST(one_workers_gap_does_not_move_another_workers_flows),
		TEST(bytes_are_counted_on_the_member_that_carried_them),
		TEST(without_a_gap_buckets_move_at_once),
		TEST(flowlets_that_cannot_be_kept_are_refused_and_change_nothing),
	};
	const struct fast_path *builds[] = {&fast_path_baseline, fast_path_choose(NULL)};
	int failures = 0;

	for (size_t build = 0; build < RTE_DIM(builds); build++) {
		for (size_t frame = 0; frame < RTE_DIM(frames); frame++) {
			rig = (struct rig){.fast_path = builds[build], .frame = frames[frame]};
			failures += cmocka_run_group_tests(tests, NULL, NULL);
		}
	}
	return failures > 0;
}
