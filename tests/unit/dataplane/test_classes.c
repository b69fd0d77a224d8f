/*
 * The class that a frame has when it reaches its queue (RFC 3270 section 2.6). Each case runs on
 * both builds of the loop, and in both lanes.
 */
#include "tests/unit/dataplane/bed.h"

#include <errno.h>

#include <rte_mbuf.h>

#include "dataplane/classes.h"
#include "dataplane/state.h"
#include "dataplane/stops.h"

enum {
	INTERFACE = 0,
	MTU = 1500,
	SWAP = 100,
	PHP = 101,
	POP = 102,
	EF = 46,
	VOICE = 5, /* the class of the IP packet in every frame */
	MARK = DEFAULT_BYPASS_TC,
	FRAME_SIZE = 100,
};

/* Of a stack, top first. */
#define LABEL(label, tc) ((label) << ENTRY_LABEL_SHIFT | (tc) << ENTRY_CLASS_SHIFT | 64)
#define STACK(...) ((const uint32_t[]){__VA_ARGS__, 0})
#define BARE ((const uint32_t[]){0})

static const uint8_t macs[] = {2, 0, 0, 0, 1, 1, 2, 0, 0, 0, 1, 2};
static const uint8_t packet[] = {0x45, EF << 2, 0,   48, 0, 1, 0,   0,  64,  17,
                                 0x8d, 0xc0,    192, 0,  2, 9, 198, 51, 100, 7};
static const uint8_t anywhere[16];

static struct {
	const struct fast_path *fast_path;
	bool tagged; /* with a priority tag, which only the full lane takes */
	struct dataplane *dataplane;
	uint16_t nexthop;
} rig;

static struct action sending(unsigned n_labels)
{
	static const uint32_t labels[] = {200, 201};
	struct action action;

	assert_int_equal(
		dataplane_make_send(rig.dataplane, rig.nexthop, labels, n_labels, 0, &action), 0);
	return action;
}

static void use_model(enum class_model model)
{
	dataplane_set_classes(rig.dataplane, &(struct class_map){.in_use = true,
	                                                         .model = model,
	                                                         .bypass_tc = MARK,
	                                                         .transparent_tc = MARK,
	                                                         .classes[EF] = VOICE});
}

static int create_router(void **state)
{
	(void)state;
	assert_int_equal(dataplane_create(&(struct dataplane_settings){.n_workers = 1,
	                                                               .accept_entropy = true},
	                                  &rig.dataplane),
	                 0);
	dataplane_add_device(rig.dataplane, INTERFACE, macs, true);
	assert_int_equal(dataplane_add_nexthop(rig.dataplane, INTERFACE, &rig.nexthop), 0);
	dataplane_set_nexthop(rig.dataplane, rig.nexthop, macs + MAC_SIZE, MTU, MTU);
	use_model(CLASS_PIPE);
	return dataplane_set_label(rig.dataplane, SWAP, sending(1)) ||
	       dataplane_set_label(rig.dataplane, PHP, sending(0)) ||
	       dataplane_set_label(rig.dataplane, POP, action_make(ACTION_POP, 0, 0)) ||
	       dataplane_set_route(rig.dataplane, false, anywhere, 0, sending(0));
}

static int free_router(void **state)
{
	(void)state;
	dataplane_free(rig.dataplane);
	return 0;
}

static void write_frame(uint8_t *at, const uint32_t *stack, bool tagged)
{
	at = mempcpy(at, macs, sizeof(macs));
	if (tagged)
		at = mempcpy(at, (uint8_t[]){0x81, 0, 0, 0}, VLAN_TAG_SIZE);
	store_be16(at, *stack ? TYPE_MPLS : TYPE_IPV4);
	for (at += 2; *stack; stack++, at += ENTRY_SIZE)
		store_be32(at, *stack | (stack[1] ? 0 : ENTRY_BOTTOM));
	memcpy(at, packet, sizeof(packet));
}

/* Of a frame that is received, or else of one that software sends as it is. */
static unsigned class_when_sent(const uint32_t *stack, bool received)
{
	struct burst *burst = rig.dataplane->workers[0].burst;
	uint8_t room[RTE_MBUF_DEFAULT_BUF_SIZE] = {0};
	struct rte_mbuf mbuf = {.buf_addr = room,
	                        .buf_len = sizeof(room),
	                        .data_off = RTE_PKTMBUF_HEADROOM,
	                        .nb_segs = 1};

	memset(&mbuf.hash, 0xff, sizeof(mbuf.hash));
	if (received) {
		write_frame((uint8_t *)rte_pktmbuf_append(&mbuf, FRAME_SIZE), stack, rig.tagged);
		burst->frames[0] = &mbuf;
		rig.fast_path->forward(burst, INTERFACE, 1);
	} else {
		struct injection *injection = test_calloc(1, sizeof(*injection) + FRAME_SIZE);

		*injection = (struct injection){.mode = INJECT_FRAME, .size = FRAME_SIZE};
		write_frame(injection->frame, stack, false);
		burst_inject(burst, rig.fast_path, injection, &mbuf);
		test_free(injection);
	}
	assert_int_equal(burst->n_outboxes, 1);
	burst_outbox(burst, 0);
	burst_clear(burst);
	return frame_class(&mbuf);
}

#define assert_class(stack, class) assert_int_equal(class_when_sent(stack, true), class)

static void q1_ip_goes_by_its_dscp_and_transit_by_the_top_label(void **state)
{
	(void)state;
	for (int model = CLASS_PIPE; model <= CLASS_UNIFORM; model++) {
		use_model(model);
		assert_class(BARE, VOICE);
		assert_class(STACK(LABEL(SWAP, 0)), 0);
		assert_class(STACK(LABEL(SWAP, 3), LABEL(300, 4)), 3);
		assert_class(STACK(LABEL(LABEL_ROUTER_ALERT, 3), LABEL(SWAP, 4)), 3);
	}
}

static void q2_the_pipe_goes_by_the_label_that_it_pops(void **state)
{
	(void)state;
	assert_class(STACK(LABEL(POP, 3)), 3);
	assert_class(STACK(LABEL(LABEL_IPV4_NULL, 3)), 3);
	assert_class(STACK(LABEL(POP, 3), LABEL(SWAP, 4)), 3);
	assert_class(STACK(LABEL(POP, 3), LABEL(POP, 4)), 4);
	assert_class(STACK(LABEL(POP, 3), LABEL(LABEL_ENTROPY_INDICATOR, 4), LABEL(5000, 6)), 3);
}

static void q3_the_short_pipe_goes_by_what_is_exposed_except_at_the_penultimate_hop(void **state)
{
	(void)state;
	use_model(CLASS_SHORT_PIPE);
	assert_class(STACK(LABEL(POP, 3)), VOICE);
	assert_class(STACK(LABEL(POP, 3), LABEL(SWAP, 4)), 4);
	assert_class(STACK(LABEL(POP, 3), LABEL(LABEL_ENTROPY_INDICATOR, 4), LABEL(5000, 6)),
	             VOICE);
	assert_class(STACK(LABEL(PHP, 3)), 3);
	assert_class(STACK(LABEL(PHP, 3), LABEL(300, 4)), 3);
}

static void q4_the_uniform_model_goes_by_the_top_label(void **state)
{
	(void)state;
	use_model(CLASS_UNIFORM);
	assert_class(STACK(LABEL(POP, 3), LABEL(POP, 4)), 3);
	assert_class(STACK(LABEL(PHP, 3)), 3);
}

static void a_packet_on_a_bypass_keeps_its_class(void **state)
{
	(void)state;
	for (int model = CLASS_PIPE; model <= CLASS_UNIFORM; model++) {
		use_model(model);
		assert_class(STACK(LABEL(PHP, MARK), LABEL(300, MARK), LABEL(400, 4)), 4);
		assert_class(STACK(LABEL(POP, MARK), LABEL(SWAP, 4)), 4);
		assert_class(STACK(LABEL(PHP, MARK), LABEL(300, MARK)), VOICE);
	}
}

static void a_ready_made_frame_goes_by_its_first_header(void **state)
{
	(void)state;
	assert_int_equal(class_when_sent(BARE, false), VOICE);
	assert_int_equal(class_when_sent(STACK(LABEL(300, 3)), false), 3);
}

static int set_steered_route(const uint8_t *address, unsigned length)
{
	const struct action own = sending(2);
	struct action by_class[CLASS_COUNT], action;

	for (unsigned tc = 0; tc < CLASS_COUNT; tc++)
		by_class[tc] = own;
	assert_int_equal(dataplane_make_steering(rig.dataplane, by_class, &action), 0);
	return dataplane_set_route(rig.dataplane, false, address, length, action);
}

static void a_steering_that_is_replaced_or_refused_gives_back_its_room(void **state)
{
	(void)state;
	for (int round = 0; round < 100; round++) {
		assert_int_equal(set_steered_route(anywhere, 0), 0);
		assert_int_equal(set_steered_route((uint8_t[16]){127}, 8), -EPERM);
		assert_class(BARE, VOICE);
		dataplane_reclaim(rig.dataplane);
	}
	assert_in_range(rig.dataplane->steerings.end, 2, 4);
	assert_in_range(rig.dataplane->stacks.end, 3, 7);
}

#define TEST(test) cmocka_unit_test_setup_teardown(test, create_router, free_router)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(q1_ip_goes_by_its_dscp_and_transit_by_the_top_label),
		TEST(q2_the_pipe_goes_by_the_label_that_it_pops),
		TEST(q3_the_short_pipe_goes_by_what_is_exposed_except_at_the_penultimate_hop),
		TEST(q4_the_uniform_model_goes_by_the_top_label),
		TEST(a_packet_on_a_bypass_keeps_its_class),
		TEST(a_ready_made_frame_goes_by_its_first_header),
		TEST(a_steering_that_is_replaced_or_refused_gives_back_its_room),
	};
	const struct fast_path *builds[] = {&fast_path_baseline, fast_path_choose(NULL)};
	int failures = 0;

	for (size_t i = 0; i < 2 * RTE_DIM(builds); i++) {
		rig.fast_path = builds[i / 2];
		rig.tagged = i % 2;
		failures += cmocka_run_group_tests(tests, NULL, NULL);
	}
	return failures > 0;
}
