/*
 * The XDP program's verdicts, as the kernel runs it on frames laid out by the RFCs. It is attached
 * to nothing.
 */
#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <cmocka.h>
#include <linux/if_xdp.h>

#include "dataplane/xdp/steering.h"

/* Frames are written in hex. */
#define OUR_MAC "020000000101"
#define PEER_MAC "020000000102"
#define TO_US OUR_MAC PEER_MAC
#define TAG(vlan) "8100" vlan
#define MPLS "8847 00064140"

#define IPV4_AT(fragment, protocol, to) \
	"0800 45000100 0000" fragment "40" protocol "0000 0a000102" to
#define IPV4(protocol, to) IPV4_AT("4000", protocol, to)
#define IPV4_ALERT(to) "0800 46000100 00000000 0111 0000 0a000102" to "94040000"
#define OURS4 "0a000101"
#define FAR4 "c6336407"

#define IPV6_HOPS(next, hops, to) "86dd 60000000 0100" next hops FAR6 to
#define IPV6(next, to) IPV6_HOPS(next, "40", to)
#define IPV6_ALERT(to) IPV6("00", to) "1100 05020045 0100"
#define OURS6 "20010db8 00010000 00000000 00000001"
#define FAR6 "20010db8 01000000 00000000 00000007"
#define LINK6 "fe800000 00000000 00000000 00000001"

#define UDP(from, to) from to "01000000"
#define ANY "c000"
#define BFD "0ec8"
#define LSP_PING "0daf"
#define REPORTS "1d32"
#define LEASE(mac) \
	UDP("0043", "0044") "02010600 12345678 00000000 00000000" FAR4 "00000000 00000000" mac

enum {
	LONGEST = 128,
	QUEUE = 0, /* that a test run's frame comes by */
};

struct example {
	const char *hex; /* as far as the verdict depends on it */
	enum steer_verdict verdict;
};

static const struct example examples[] = {
	{TO_US "8847", STEER_MPLS},
	{TO_US TAG("0014") "8847", STEER_MPLS},
	{TO_US TAG("effe") "8847", STEER_MPLS},
	{TO_US TAG("e000") "8847", STEER_MPLS},
	{TO_US TAG("e000") TAG("0014") "8847", STEER_MPLS},
	{TO_US MPLS "45000100 00004000 4006 0000 0a000102" OURS4, STEER_MPLS},

	{TO_US IPV4("06", FAR4), STEER_TRANSIT},
	{TO_US IPV6("06", FAR6), STEER_TRANSIT},
	{TO_US TAG("0014") IPV4("06", FAR4), STEER_TRANSIT},
	{TO_US TAG("0014") IPV6("06", FAR6), STEER_TRANSIT},
	{TO_US IPV4("11", FAR4) UDP(ANY, BFD), STEER_TRANSIT},
	{TO_US IPV4("11", FAR4) UDP(ANY, LSP_PING), STEER_TRANSIT},
	{TO_US IPV4("11", FAR4) LEASE(PEER_MAC), STEER_TRANSIT},
	{TO_US IPV6_HOPS("3a", "ff", FAR6) "80", STEER_TRANSIT},
	{TO_US IPV6("3a", FAR6) "87", STEER_TRANSIT},
	{TO_US IPV6("06", OURS4 "00000000 00000000 00000000"), STEER_TRANSIT},
	{TO_US IPV6_ALERT("00000000 00000000 0000ffff 7f000001") UDP(ANY, LSP_PING), STEER_TRANSIT},

	{TO_US IPV4("11", OURS4) UDP(ANY, BFD), STEER_BFD},
	{TO_US IPV6("11", OURS6) UDP(ANY, BFD), STEER_BFD},
	{TO_US IPV6("11", LINK6) UDP(ANY, BFD), STEER_BFD},
	{TO_US IPV4("11", OURS4) UDP(ANY, REPORTS), STEER_REPORT},
	{TO_US IPV6("11", LINK6) UDP(ANY, REPORTS), STEER_REPORT},
	{TO_US IPV4("11", FAR4) UDP(ANY, REPORTS), STEER_TRANSIT},
	{TO_US IPV4("11", OURS4) UDP(ANY, LSP_PING), STEER_LSP_PING},
	{TO_US IPV4("11", OURS4) UDP(LSP_PING, ANY), STEER_LSP_PING},
	{TO_US IPV4_ALERT("7f000001") UDP(ANY, LSP_PING), STEER_LSP_PING},
	{TO_US IPV4_ALERT("7f123456") UDP(ANY, LSP_PING), STEER_LSP_PING},
	{TO_US IPV6_ALERT(OURS6) UDP(LSP_PING, ANY), STEER_LSP_PING},

	{TO_US TAG("001e") MPLS, STEER_MPLS},
	{TO_US TAG("001e") IPV4("06", OURS4), STEER_TWIN},
	{"ffffffffffff" PEER_MAC TAG("001e") "0806", STEER_TWIN},

	{TO_US IPV4("06", OURS4) UDP(ANY, BFD), STEER_HOST},
	{TO_US IPV6("06", OURS6) UDP(ANY, BFD), STEER_HOST},
	{TO_US "0800 45000100 00004000 4011 0000 0a000103" OURS4 UDP(ANY, BFD), STEER_HOST},
	{TO_US "86dd 60000000 0100 1140" LINK6 OURS6 UDP(ANY, BFD), STEER_HOST},
	{TO_US IPV6("06", LINK6), STEER_HOST},
	{TO_US TAG("0014") IPV4("01", OURS4), STEER_HOST},
	{TO_US IPV4("11", OURS4) UDP(BFD, ANY), STEER_HOST},
	{TO_US IPV4_AT("0001", "11", OURS4) UDP(ANY, BFD), STEER_HOST},
	{TO_US IPV4_AT("2000", "11", OURS4) UDP(ANY, BFD), STEER_HOST},
	{TO_US IPV4("11", FAR4) LEASE(OUR_MAC), STEER_DHCP},
	{TO_US IPV6_HOPS("3a", "ff", FAR6) "87", STEER_ND},
	{TO_US IPV6_HOPS("3a", "ff", OURS6) "88", STEER_ND},

	{"ffffffffffff" PEER_MAC "0806", STEER_GROUP},
	{"01005e000005" PEER_MAC IPV4("59", "e0000005"), STEER_GROUP},
	{TO_US IPV4("59", "e0000005"), STEER_GROUP},
	{TO_US IPV4("11", "ffffffff"), STEER_GROUP},
	{TO_US IPV6("3a", "ff020000 00000000 00000000 00000001"), STEER_GROUP},
	{TO_US "0806", STEER_NOT_IP},
	{TO_US TAG("0014") "0806", STEER_NOT_IP},
	{TO_US "88a8 0014 8847", STEER_NOT_IP},
	{PEER_MAC OUR_MAC MPLS, STEER_OTHER_MAC},
	{"060000000101" PEER_MAC MPLS, STEER_OTHER_MAC},
	{PEER_MAC OUR_MAC TAG("001e") MPLS, STEER_OTHER_MAC},
	{TO_US TAG("0014") TAG("001e") MPLS, STEER_NOT_IP},
	{TO_US TAG("0015") MPLS, STEER_OTHER_VLAN},
	{TO_US TAG("0fff") IPV4("06", FAR4), STEER_OTHER_VLAN},
	{TO_US "8100 0014 88", STEER_TRUNCATED},
	{TO_US "0800 45000100 00004000 4006 0000 0a000102 c63364", STEER_TRUNCATED},
	{TO_US IPV6("06", "20010db8 01000000 00000000 000000"), STEER_TRUNCATED},
	{0},
};

static const struct steer_address addresses[] = {
	{4, {10, 0, 1, 1}},
	{6, {0x20, 0x01, 0x0d, 0xb8, 0, 1, [15] = 1}},
	{4, {127, 0, 0, 1}},
};

static const struct steer_address peers[] = {
	{4, {10, 0, 1, 2}},
	{6, {0x20, 0x01, 0x0d, 0xb8, 1, [15] = 7}},
};

static struct {
	struct bpf_object *object;
	int program, socket;
	struct steering *steering;
	struct steer_settings settings;
} bed;

static void configure(void)
{
	assert_int_equal(steering_configure(bed.steering, &bed.settings), 0);
}

static void open_socket(void)
{
	int map = bpf_object__find_map_fd_by_name(bed.object, "xsks_map");

	bed.socket = socket(AF_XDP, SOCK_RAW, 0);
	assert_int_equal(setsockopt(bed.socket, SOL_XDP, XDP_RX_RING, &(int){1}, sizeof(int)), 0);
	assert_int_equal(bpf_map_update_elem(map, &(int){QUEUE}, &bed.socket, BPF_ANY), 0);
}

static int load(void **state)
{
	char path[32];

	(void)state;
	if (!steering_allowed())
		return 0;

	int file = steering_object();

	snprintf(path, sizeof(path), "/proc/self/fd/%d", file);
	bed.object = bpf_object__open_file(path, NULL);
	close(file);
	assert_non_null(bed.object);
	assert_int_equal(bpf_object__load(bed.object), 0);
	bed.program = bpf_program__fd(bpf_object__next_program(bed.object, NULL));
	assert_int_equal(steering_open(bed.program, &bed.steering), 0);
	open_socket();
	return 0;
}

static int unload(void **state)
{
	(void)state;
	if (bed.object)
		close(bed.socket);
	steering_free(bed.steering);
	bpf_object__close(bed.object);
	return 0;
}

/* A port with three sub-ports, and BFD with the usual sources. */
static void begin(void)
{
	if (!bed.object) {
		print_message("loading an XDP program needs root\n");
		skip();
	}
	bed.settings = (struct steer_settings){
		.mac = {2, 0, 0, 0, 1, 1},
		.lsp_ping_port = __builtin_bswap16(3503),
		.bfd_port = __builtin_bswap16(3784),
		.reports_port = __builtin_bswap16(7474),
		.vlans = {[20] = STEER_VLAN_SHARED,
	                  [30] = STEER_VLAN_ROUTER,
	                  [4094] = STEER_VLAN_SHARED},
	};
	configure();
	assert_int_equal(steering_set_addresses(bed.steering, addresses, 3), 0);
	assert_int_equal(steering_set_bfd_peers(bed.steering, peers, 2), 0);
}

static size_t decode(const char *hex, uint8_t frame[LONGEST])
{
	size_t size = 0;

	memset(frame, 0, LONGEST);
	for (int used; sscanf(hex, "%2hhx%n", &frame[size], &used) == 1; hex += used)
		size++;
	return size;
}

static uint64_t count_of(enum steer_verdict verdict)
{
	uint64_t frames;

	assert_int_equal(steering_count(bed.steering, verdict, &frames), 0);
	return frames;
}

/* The frame must be counted once, go the way of its verdict, and stay as it was. */
static enum steer_verdict run(const uint8_t *frame, size_t size)
{
	uint64_t before[STEER_VERDICT_COUNT], counted = 0;
	enum steer_verdict verdict = 0;
	uint8_t after[LONGEST];
	LIBBPF_OPTS(bpf_test_run_opts, options, .data_in = frame, .data_size_in = size,
	            .data_out = after, .data_size_out = sizeof(after));

	for (int i = 0; i < STEER_VERDICT_COUNT; i++)
		before[i] = count_of(i);
	assert_int_equal(bpf_prog_test_run_opts(bed.program, &options), 0);
	for (int i = 0; i < STEER_VERDICT_COUNT; i++) {
		uint64_t growth = count_of(i) - before[i];

		counted += growth;
		verdict = growth ? i : (int)verdict;
	}
	assert_int_equal(counted, 1);
	assert_int_equal(options.retval, verdict < STEER_FIRST_FOR_LINUX ? XDP_REDIRECT : XDP_PASS);
	assert_int_equal(options.data_size_out, size);
	assert_memory_equal(after, frame, size);
	return verdict;
}

static void expect(const char *hex, enum steer_verdict expected)
{
	uint8_t frame[LONGEST];
	enum steer_verdict verdict = run(frame, decode(hex, frame));

	if (verdict != expected)
		fail_msg("%s is %s, not %s", hex, steer_verdict_name(verdict),
		         steer_verdict_name(expected));
}

static void test_each_kind_of_frame_has_its_verdict(void **state)
{
	(void)state;
	begin();
	for (const struct example *example = examples; example->hex; example++) {
		uint8_t frame[LONGEST];

		expect(example->hex, example->verdict);
		decode(example->hex, frame);
		if (example->verdict != STEER_TRUNCATED)
			assert_int_equal(run(frame, LONGEST), example->verdict);
	}
}

/* Without its transport header, a packet is judged by its address. The kernel runs none under 14.
 */
static void test_r6_every_cut_length_is_judged_by_what_is_left(void **state)
{
	static const struct {
		const char *hex;
		size_t address_end;
		enum steer_verdict by_address, whole;
	} cases[] = {
		{TO_US TAG("e000") TAG("0014") MPLS, 22, STEER_MPLS, STEER_MPLS},
		{TO_US TAG("0014") IPV4("11", OURS4) UDP(ANY, BFD), 38, STEER_HOST, STEER_BFD},
		{TO_US IPV4_ALERT("7f123456") UDP(ANY, LSP_PING), 34, STEER_TRANSIT,
	         STEER_LSP_PING},
		{TO_US IPV4("11", FAR4) LEASE(OUR_MAC), 34, STEER_TRANSIT, STEER_DHCP},
		{TO_US IPV6_ALERT(OURS6) UDP(LSP_PING, ANY), 54, STEER_HOST, STEER_LSP_PING},
		{TO_US TAG("0014") IPV6_HOPS("3a", "ff", FAR6) "87", 58, STEER_TRANSIT, STEER_ND},
	};

	(void)state;
	begin();
	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		uint8_t frame[LONGEST];
		size_t size = decode(cases[i].hex, frame);

		for (size_t cut = ETH_HLEN; cut < size; cut++)
			assert_int_equal(run(frame, cut), cut < cases[i].address_end
			                                          ? STEER_TRUNCATED
			                                          : cases[i].by_address);
		assert_int_equal(run(frame, size), cases[i].whole);
	}
}

static void test_linux_gets_everything_until_the_program_is_configured(void **state)
{
	(void)state;
	begin();
	bed.settings = (struct steer_settings){0};
	configure();
	for (const struct example *example = examples; example->hex; example++) {
		uint8_t frame[LONGEST];

		assert_true(run(frame, decode(example->hex, frame)) >= STEER_FIRST_FOR_LINUX);
	}
}

static void test_linux_gets_everything_once_the_socket_is_closed(void **state)
{
	(void)state;
	begin();
	close(bed.socket);
	for (const struct example *example = examples; example->hex; example++)
		expect(example->hex, example->verdict < STEER_FIRST_FOR_LINUX ? STEER_NO_SOCKET
		                                                              : example->verdict);
	open_socket();
}

static void test_a_new_set_of_addresses_replaces_the_old_even_in_a_full_map(void **state)
{
	static struct steer_address many[STEER_MAX_ADDRESSES + 1];

	(void)state;
	begin();
	for (unsigned i = 0; i <= STEER_MAX_ADDRESSES; i++)
		many[i] = (struct steer_address){4, {198, 51, 100 + (i >> 8), i}};
	assert_int_equal(steering_set_addresses(bed.steering, many, STEER_MAX_ADDRESSES), 0);
	expect(TO_US IPV4("06", FAR4), STEER_HOST);
	expect(TO_US IPV4("06", "c633a3ff"), STEER_HOST);
	expect(TO_US IPV4("06", OURS4), STEER_TRANSIT);
	expect(TO_US IPV6("06", OURS6), STEER_TRANSIT);
	assert_int_equal(steering_set_addresses(bed.steering, many, STEER_MAX_ADDRESSES + 1),
	                 -E2BIG);

	assert_int_equal(steering_set_addresses(bed.steering, addresses, 1), 0);
	expect(TO_US IPV4("06", FAR4), STEER_TRANSIT);
	expect(TO_US IPV4("06", OURS4), STEER_HOST);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_each_kind_of_frame_has_its_verdict),
		cmocka_unit_test(test_r6_every_cut_length_is_judged_by_what_is_left),
		cmocka_unit_test(test_linux_gets_everything_until_the_program_is_configured),
		cmocka_unit_test(test_linux_gets_everything_once_the_socket_is_closed),
		cmocka_unit_test(test_a_new_set_of_addresses_replaces_the_old_even_in_a_full_map),
	};

	return cmocka_run_group_tests(tests, load, unload);
}
