/*
 * What no capture can show of the fast path: the buffer's own fields, and which lane a frame takes.
 */
#include "tests/unit/dataplane/bed.h"

#include <rte_mbuf.h>

#include "dataplane/state.h"

enum {
	INTERFACE = 0,
	MTU = 1500
};

#define OUR_MAC 2, 0, 0, 0, 1, 1
#define PEER_MAC 2, 0, 0, 0, 1, 2
#define MPLS 0x88, 0x47
#define PRIORITY_TAG 0x81, 0, 0, 0
/* From 192.0.2.9 to 198.51.100.7, with 28 bytes of zeros. */
#define IPV4 0x45, 0, 0, 48, 0, 1, 0, 0, 64, 17, 0x8e, 0x78, 192, 0, 2, 9, 198, 51, 100, 7

/* Label 100 with a TTL of 64, and label 200 with 63. A tag sends a frame down the full lane. */
static const uint8_t plain[66] = {OUR_MAC, PEER_MAC, MPLS, 0x00, 0x06, 0x41, 64, IPV4};
static const uint8_t tagged[70] = {OUR_MAC, PEER_MAC, PRIORITY_TAG, MPLS, 0x00,
                                   0x06,    0x41,     64,           IPV4};
static const uint8_t swapped[66] = {PEER_MAC, OUR_MAC, MPLS, 0x00, 0x0c, 0x81, 63, IPV4};

/* With a TTL of 1: a label, IPv4, and a label over IPv4 to 127.0.0.1, which may be an LSP ping. */
static const uint8_t last_label[66] = {OUR_MAC, PEER_MAC, MPLS, 0x00, 0x06, 0x41, 1, IPV4};
static const uint8_t last_ipv4[66] = {OUR_MAC, PEER_MAC, 0x08, 0x00, 0x45, 0,  0,    48,
                                      0,       1,        0,    0,    1,    17, 0xcd, 0x78,
                                      192,     0,        2,    9,    198,  51, 100,  7};
static const uint8_t ping[66] = {OUR_MAC, PEER_MAC, MPLS,       0x00, 0x06, 0x41,
                                 1,       0x45,     [34] = 127, 0,    0,    1};

/* It swaps 100 to 200, and would route any IPv4 packet without a label. */
static int create_router(void **state)
{
	const struct dataplane_settings settings = {.n_workers = 1};
	struct dataplane *dataplane;
	struct action action;
	uint16_t nexthop;

	assert_int_equal(dataplane_create(&settings, &dataplane), 0);
	*state = dataplane;
	dataplane_add_device(dataplane, INTERFACE, (uint8_t[]){OUR_MAC}, true);
	assert_int_equal(dataplane_add_nexthop(dataplane, INTERFACE, &nexthop), 0);
	dataplane_set_nexthop(dataplane, nexthop, (uint8_t[]){PEER_MAC}, MTU, MTU);
	return dataplane_make_send(dataplane, nexthop, (uint32_t[]){200}, 1, 0, &action) ||
	       dataplane_set_label(dataplane, 100, action) ||
	       dataplane_make_send(dataplane, nexthop, NULL, 0, 0, &action) ||
	       dataplane_set_route(dataplane, false, (uint8_t[16]){0}, 0, action);
}

static int free_router(void **state)
{
	dataplane_free(*state);
	return 0;
}

static void fill_buffer(struct rte_mbuf *mbuf, uint8_t *room, const uint8_t *frame, uint16_t size)
{
	*mbuf = (struct rte_mbuf){
		.buf_addr = room,
		.buf_len = RTE_MBUF_DEFAULT_BUF_SIZE,
		.data_off = RTE_PKTMBUF_HEADROOM,
		.nb_segs = 1,
		.packet_type = RTE_PTYPE_L2_ETHER | RTE_PTYPE_L3_IPV4 | RTE_PTYPE_L4_UDP,
		.ol_flags = RTE_MBUF_F_RX_IP_CKSUM_GOOD,
	};
	memcpy(rte_pktmbuf_append(mbuf, size), frame, size);
}

static void assert_swaps(struct burst *burst, const struct fast_path *fast_path,
                         const uint8_t *frame, uint16_t size)
{
	uint8_t room[RTE_MBUF_DEFAULT_BUF_SIZE];
	struct rte_mbuf mbuf;

	fill_buffer(&mbuf, room, frame, size);
	burst->frames[0] = &mbuf;
	fast_path->forward(burst, INTERFACE, 1);
	assert_int_equal(burst->n_outboxes, 1);
	assert_ptr_equal(burst_outbox(burst, 0).mbufs[0], &mbuf);
	burst_clear(burst);
	assert_int_equal(mbuf.pkt_len, sizeof(swapped));
	assert_memory_equal(rte_pktmbuf_mtod(&mbuf, uint8_t *), swapped, sizeof(swapped));
}

/* NICs look past the labels, and report what they find beneath. */
static void r4_a_labeled_frame_whose_packet_type_says_ipv4_is_label_switched(void **state)
{
	const struct dataplane *dataplane = *state;
	const struct fast_path *builds[] = {&fast_path_baseline, fast_path_choose(NULL)};

	for (size_t i = 0; i < RTE_DIM(builds); i++) {
		assert_swaps(dataplane->workers[0].burst, builds[i], plain, sizeof(plain));
		assert_swaps(dataplane->workers[0].burst, builds[i], tagged, sizeof(tagged));
	}
}

/* The pattern's letters are the frames: sent, label expires, IPv4 expires, and ping. */
static void assert_sheds(struct burst *burst, const char *pattern, const char *shed)
{
	static const uint8_t *const kinds[] = {
		['s'] = plain, ['l'] = last_label, ['i'] = last_ipv4, ['p'] = ping};
	static uint8_t rooms[BURST_SIZE][RTE_MBUF_DEFAULT_BUF_SIZE];
	static struct rte_mbuf mbufs[BURST_SIZE];
	const struct counters *counters = &burst->counters;
	const uint64_t drops = counters->worker.drops[DROP_TTL_EXPIRED];
	const uint64_t bytes = counters->interfaces[INTERFACE].received.bytes;
	unsigned n = strlen(pattern), n_sent = 0, n_shed = 0, n_stops = 0;

	for (unsigned i = 0; i < n; i++) {
		fill_buffer(&mbufs[i], rooms[i], kinds[(uint8_t)pattern[i]], sizeof(plain));
		burst->frames[i] = &mbufs[i];
	}
	fast_path_choose(NULL)->forward(burst, INTERFACE, n);
	assert_int_equal(burst->n_outboxes, strchr(pattern, 's') != NULL);

	struct outbox outbox = burst->n_outboxes ? burst_outbox(burst, 0)
	                                         : (struct outbox){.mbufs = burst->outboxes[0]};

	for (unsigned i = 0; i < n; i++) {
		if (pattern[i] == 's')
			assert_ptr_equal(outbox.mbufs[n_sent++], &mbufs[i]);
		else if (strchr(shed, pattern[i]))
			assert_ptr_equal(burst->shed[n_shed++], &mbufs[i]);
		else
			assert_ptr_equal(burst->stops[n_stops++].mbuf, &mbufs[i]);
	}
	assert_int_equal(outbox.count, n_sent);
	assert_int_equal(outbox.bytes, n_sent * sizeof(swapped));
	assert_int_equal(burst->n_shed, n_shed);
	assert_int_equal(burst->n_stops, n_stops);
	assert_int_equal(counters->worker.drops[DROP_TTL_EXPIRED] - drops, n_shed);
	assert_int_equal(counters->interfaces[INTERFACE].received.bytes - bytes, n * sizeof(plain));
	burst_clear(burst);
}

static void o10_expiring_frames_are_shed_only_while_none_can_be_answered(void **state)
{
	static const char *const patterns[] = {"l", "liil", "lsslsisssssl", "sslpslpplsis", "ispl"};
	const uint64_t second_ns = 1000000000;
	struct dataplane *dataplane = *state;
	struct burst *burst = dataplane->workers[0].burst;

	punt_set_rate(dataplane, PUNT_ERROR, 1);
	assert_true(rate_limit_take(&dataplane->exchange.kinds[PUNT_ERROR].limit,
	                            &burst->mailbox.due_ns[PUNT_ERROR], 0));
	for (size_t i = 0; i < RTE_DIM(patterns); i++) {
		burst_set_time(burst, second_ns - 1);
		assert_sheds(burst, patterns[i], "li");
		burst_set_time(burst, second_ns);
		assert_sheds(burst, patterns[i], "");
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(r4_a_labeled_frame_whose_packet_type_says_ipv4_is_label_switched),
		cmocka_unit_test(o10_expiring_frames_are_shed_only_while_none_can_be_answered),
	};

	return cmocka_run_group_tests(tests, create_router, free_router);
}
