/*
 * Each message is parsed from a buffer of just its size, for the sanitizers to guard. The layouts
 * are those of Linux's headers.
 */
#include <errno.h>
#include <libmnl/libmnl.h>
#include <linux/if.h>
#include <linux/lwtunnel.h>
#include <linux/mpls_iptunnel.h>
#include <linux/nexthop.h>
#include <linux/rtnetlink.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "control/host/messages.h"

#include <cmocka.h>

static const uint8_t gateway[] = {10, 0, 2, 2}, mac[] = {2, 0, 0, 0, 2, 2};
static uint32_t room[1024];
static struct message message;

static struct nlmsghdr *begin(uint16_t type, const void *fixed, size_t size)
{
	memset(room, 0, sizeof(room));

	struct nlmsghdr *header = mnl_nlmsg_put_header(room);

	header->nlmsg_type = type;
	memcpy(mnl_nlmsg_put_extra_header(header, size), fixed, size);
	return header;
}

static int parse_start(const struct nlmsghdr *header, size_t size)
{
	struct nlmsghdr *copy = memcpy(malloc(size), header, size);

	copy->nlmsg_len = size;

	int error = message_parse(copy, &message);

	free(copy);
	return error;
}

static int parse(const struct nlmsghdr *header)
{
	return parse_start(header, header->nlmsg_len);
}

static struct nlmsghdr *route(uint8_t length)
{
	const struct rtmsg fixed = {.rtm_family = AF_INET,
	                            .rtm_dst_len = length,
	                            .rtm_table = RT_TABLE_MAIN,
	                            .rtm_type = RTN_UNICAST};
	struct nlmsghdr *header = begin(RTM_NEWROUTE, &fixed, sizeof(fixed));

	mnl_attr_put(header, RTA_DST, 4, (const uint8_t[]){198, 51, 100, 0});
	return header;
}

/* Hop N is on interface N. The second is dead, the third under label 200, the fourth in a tunnel.
 */
static struct nlmsghdr *multipath(int n_hops)
{
	struct nlmsghdr *header = route(24);
	struct nlattr *list = mnl_attr_nest_start(header, RTA_MULTIPATH);

	for (int i = 1; i <= n_hops; i++) {
		struct rtnexthop *hop = mnl_nlmsg_put_extra_header(header, sizeof(*hop));

		*hop = (struct rtnexthop){0, i == 2 ? RTNH_F_DEAD : 0, 255, i};
		mnl_attr_put(header, RTA_GATEWAY, sizeof(gateway), gateway);
		if (i == 3 || i == 4) {
			struct nlattr *encap = mnl_attr_nest_start(header, RTA_ENCAP);

			mnl_attr_put(header, MPLS_IPTUNNEL_DST, 4,
			             (const uint8_t[]){0, 12, 0x81, 0});
			mnl_attr_nest_end(header, encap);
			mnl_attr_put_u16(header, RTA_ENCAP_TYPE,
			                 i == 3 ? LWTUNNEL_ENCAP_MPLS : LWTUNNEL_ENCAP_IP);
		}
		hop->rtnh_len = (char *)mnl_nlmsg_get_payload_tail(header) - (char *)hop;
	}
	mnl_attr_nest_end(header, list);
	return header;
}

static struct nlmsghdr *neighbor(uint16_t state, const uint8_t address[6])
{
	const struct ndmsg fixed = {.ndm_family = AF_INET, .ndm_ifindex = 7, .ndm_state = state};
	struct nlmsghdr *header = begin(RTM_NEWNEIGH, &fixed, sizeof(fixed));

	mnl_attr_put(header, NDA_DST, sizeof(gateway), gateway);
	mnl_attr_put(header, NDA_LLADDR, 6, address);
	return header;
}

static struct nlmsghdr *link_named(const char *name, size_t size)
{
	const struct ifinfomsg fixed = {.ifi_index = 7, .ifi_flags = IFF_UP | IFF_LOWER_UP};
	struct nlmsghdr *header = begin(RTM_NEWLINK, &fixed, sizeof(fixed));

	mnl_attr_put(header, IFLA_IFNAME, size, name);
	return header;
}

static struct nlmsghdr *group(size_t size)
{
	static const struct nexthop_grp members[40] = {{.id = 1, .weight = 2}};
	struct nlmsghdr *header = begin(RTM_NEWNEXTHOP, &(struct nhmsg){0}, sizeof(struct nhmsg));

	mnl_attr_put_u32(header, NHA_ID, 9);
	mnl_attr_put(header, NHA_GROUP, size, members);
	return header;
}

static void a_route_keeps_the_hops_that_can_be_used(void **state)
{
	(void)state;
	assert_int_equal(parse(multipath(4)), 0);
	assert_int_equal(message.kind, MESSAGE_ROUTE);
	assert_int_equal(message.route.n_hops, 2);
	assert_memory_equal(message.route.hops[0].rest.via.bytes, gateway, sizeof(gateway));
	assert_int_equal(message.route.hops[0].rest.weight, 256);
	assert_int_equal(message.route.hops[1].interface, 3);
	assert_int_equal(message.route.hops[1].rest.n_labels, 1);
	assert_int_equal(message.route.hops[1].rest.labels[0], 200);
}

static void hops_past_the_limit_are_left_out(void **state)
{
	(void)state;
	assert_int_equal(parse(multipath(40)), 0);
	assert_int_equal(message.route.n_hops, RIB_MAX_HOPS);
	assert_int_equal(parse(group(40 * sizeof(struct nexthop_grp))), 0);
	assert_int_equal(message.object.n_members, RIB_MAX_HOPS);
	assert_int_equal(message.object.members[0].weight, 3);
}

/* As in Linux 6.12's nexthop_grp_weight(). */
static void a_members_weight_has_sixteen_bits(void **state)
{
	static const uint8_t members[] = {1, 0, 0, 0, 0xe7, 0x03, 0, 0,
	                                  2, 0, 0, 0, 0xff, 0xff, 0, 0};
	struct nlmsghdr *header = begin(RTM_NEWNEXTHOP, &(struct nhmsg){0}, sizeof(struct nhmsg));

	(void)state;
	mnl_attr_put_u32(header, NHA_ID, 9);
	mnl_attr_put(header, NHA_GROUP, sizeof(members), members);
	assert_int_equal(parse(header), 0);
	assert_int_equal(message.object.members[0].weight, 1000);
	assert_int_equal(message.object.members[1].weight, UINT16_MAX);
}

static void e7_a_neighbor_has_no_mac_if_it_failed_or_is_a_group(void **state)
{
	(void)state;
	assert_int_equal(parse(neighbor(NUD_STALE, mac)), 0);
	assert_true(message.neighbor.has_mac && message.neighbor.stale);
	assert_int_equal(parse(neighbor(NUD_FAILED, mac)), 0);
	assert_false(message.neighbor.has_mac);
	assert_int_equal(parse(neighbor(NUD_REACHABLE, (const uint8_t[]){1, 0, 0x5e, 0, 0, 1})), 0);
	assert_false(message.neighbor.has_mac);
}

static void values_of_the_wrong_size_are_malformed(void **state)
{
	static const uint16_t types[] = {RTA_DST, RTA_GATEWAY,  RTA_VIA,
	                                 RTA_OIF, RTA_PRIORITY, RTA_MULTIPATH};

	(void)state;
	for (size_t i = 0; i < MNL_ARRAY_SIZE(types); i++) {
		struct nlmsghdr *header = route(24);

		mnl_attr_put(header, types[i], 3, gateway);
		assert_int_equal(parse(header), -EBADMSG);
	}
	assert_int_equal(parse(route(33)), -EBADMSG);
	assert_int_equal(parse(group(sizeof(struct nexthop_grp) + 4)), -EBADMSG);
	assert_int_equal(parse(link_named("east", 5)), 0);
	assert_int_equal(parse(link_named("east", 4)), -EBADMSG);
	assert_int_equal(parse(link_named("sixteen-of-these", 17)), -EBADMSG);
}

static void a_message_that_ends_within_its_hops_is_malformed(void **state)
{
	size_t without_hops = route(24)->nlmsg_len;
	const struct nlmsghdr *header = multipath(4);

	(void)state;
	for (size_t size = sizeof(*header); size < header->nlmsg_len; size++)
		assert_int_equal(parse_start(header, size), size == without_hops ? 0 : -EBADMSG);
}

/* Returns how many of the damaged copies were refused. */
static unsigned damage(struct nlmsghdr *header)
{
	unsigned n_refused = 0;

	for (size_t at = sizeof(*header); at < header->nlmsg_len; at++) {
		for (unsigned value = 0; value < 256; value++) {
			++((uint8_t *)header)[at];
			n_refused += parse(header) == -EBADMSG;
		}
	}
	return n_refused;
}

static void no_damaged_byte_leads_outside_the_message(void **state)
{
	(void)state;
	assert_true(damage(multipath(4)) > 0);
	assert_true(damage(neighbor(NUD_STALE, mac)) > 0);
	assert_true(damage(link_named("east", 5)) > 0);
	assert_true(damage(group(2 * sizeof(struct nexthop_grp))) > 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_route_keeps_the_hops_that_can_be_used),
		cmocka_unit_test(hops_past_the_limit_are_left_out),
		cmocka_unit_test(a_members_weight_has_sixteen_bits),
		cmocka_unit_test(e7_a_neighbor_has_no_mac_if_it_failed_or_is_a_group),
		cmocka_unit_test(values_of_the_wrong_size_are_malformed),
		cmocka_unit_test(a_message_that_ends_within_its_hops_is_malformed),
		cmocka_unit_test(no_damaged_byte_leads_outside_the_message),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
