#include "control/cli/lab/devices.h"

#include <arpa/inet.h>
#include <errno.h>
#include <libmnl/libmnl.h>
#include <linux/if.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <linux/tc_act/tc_mirred.h>
#include <linux/veth.h>
#include <math.h>
#include <string.h>

#define SHAPER TC_H_MAKE(1u << 16, 0)
#define SHAPED_CLASS TC_H_MAKE(SHAPER, 1)
#define INGRESS TC_H_MAKE(TC_H_INGRESS, 0)
#define TICKS_PER_SECOND (1e9 / 64) /* of Linux's packet scheduler */
/* In the first word of an IPv4 header. */
#define DSCP_MASK 0x00fc0000
#define DSCP_CS6 0x00c00000

enum {
	CREATE = NLM_F_CREATE | NLM_F_EXCL,
	HTB_VERSION = 3,
	FIRST = 1, /* of filters and actions */
};

struct message {
	struct nlmsghdr header;
	char body[1024];
};

struct mnl_socket *devices_open(void)
{
	return mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);
}

void devices_close(struct mnl_socket *socket)
{
	if (socket)
		mnl_socket_close(socket);
}

static struct nlmsghdr *begin(struct message *message, uint16_t type, uint16_t flags,
                              const void *fixed, size_t size)
{
	memset(message, 0, sizeof(*message));

	struct nlmsghdr *header = mnl_nlmsg_put_header(message);

	header->nlmsg_type = type;
	header->nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK | flags;
	memcpy(mnl_nlmsg_put_extra_header(header, size), fixed, size);
	return header;
}

static int perform(struct mnl_socket *socket, const struct nlmsghdr *header)
{
	struct message answer[2];

	if (mnl_socket_sendto(socket, header, header->nlmsg_len) < 0)
		return -errno;

	ssize_t size = mnl_socket_recvfrom(socket, answer, sizeof(answer));

	return size < 0 || mnl_cb_run(answer, size, 0, 0, NULL, NULL) < 0 ? -errno : 0;
}

static void put_end(struct nlmsghdr *header, const char *name, uint32_t mtu)
{
	mnl_attr_put_strz(header, IFLA_IFNAME, name);
	mnl_attr_put_u32(header, IFLA_MTU, mtu);
	mnl_attr_put_u32(header, IFLA_NUM_TX_QUEUES, 1);
	mnl_attr_put_u32(header, IFLA_NUM_RX_QUEUES, 1);
}

int device_add_veth(struct mnl_socket *socket, struct veth_end near, struct veth_end far,
                    int far_network_fd, uint32_t mtu)
{
	const struct ifinfomsg fixed = {.ifi_index = (int)near.index},
			       peer = {.ifi_index = (int)far.index};
	struct message message;
	struct nlmsghdr *header = begin(&message, RTM_NEWLINK, CREATE, &fixed, sizeof(fixed));
	struct nlattr *info, *data, *other;

	put_end(header, near.name, mtu);
	info = mnl_attr_nest_start(header, IFLA_LINKINFO);
	mnl_attr_put_strz(header, IFLA_INFO_KIND, "veth");
	data = mnl_attr_nest_start(header, IFLA_INFO_DATA);
	other = mnl_attr_nest_start(header, VETH_INFO_PEER);
	memcpy(mnl_nlmsg_put_extra_header(header, sizeof(peer)), &peer, sizeof(peer));
	put_end(header, far.name, mtu);
	mnl_attr_put_u32(header, IFLA_NET_NS_FD, far_network_fd);
	mnl_attr_nest_end(header, other);
	mnl_attr_nest_end(header, data);
	mnl_attr_nest_end(header, info);
	return perform(socket, header);
}

int device_set_up(struct mnl_socket *socket, uint32_t index, bool up)
{
	const struct ifinfomsg fixed = {
		.ifi_index = (int)index, .ifi_flags = up ? IFF_UP : 0, .ifi_change = IFF_UP};
	struct message message;

	return perform(socket, begin(&message, RTM_NEWLINK, 0, &fixed, sizeof(fixed)));
}

static struct nlmsghdr *begin_tc(struct message *message, uint16_t type, const char *kind,
                                 struct tcmsg fixed)
{
	struct nlmsghdr *header = begin(message, type, CREATE, &fixed, sizeof(fixed));

	mnl_attr_put_strz(header, TCA_KIND, kind);
	return header;
}

/* Opens the options of a filter for packets whose first word matches. */
static struct nlattr *begin_filter(struct message *message, uint32_t index, uint32_t parent,
                                   uint16_t protocol, uint32_t value, uint32_t mask)
{
	const struct tc_u32_sel selector = {.flags = TC_U32_TERMINAL, .nkeys = 1};
	const struct tc_u32_key key = {.mask = htonl(mask), .val = htonl(value)};
	char both[sizeof(selector) + sizeof(key)];
	struct nlmsghdr *header =
		begin_tc(message, RTM_NEWTFILTER, "u32",
	                 (struct tcmsg){.tcm_ifindex = (int)index,
	                                .tcm_parent = parent,
	                                .tcm_info = TC_H_MAKE(FIRST << 16, htons(protocol))});
	struct nlattr *options = mnl_attr_nest_start(header, TCA_OPTIONS);

	memcpy(mempcpy(both, &selector, sizeof(selector)), &key, sizeof(key));
	mnl_attr_put(header, TCA_U32_SEL, sizeof(both), both);
	return options;
}

static int finish(struct mnl_socket *socket, struct message *message, struct nlattr *options)
{
	mnl_attr_nest_end(&message->header, options);
	return perform(socket, &message->header);
}

static int set_queue_length(struct mnl_socket *socket, uint32_t index, uint32_t n_packets)
{
	const struct ifinfomsg fixed = {.ifi_index = (int)index};
	struct message message;
	struct nlmsghdr *header = begin(&message, RTM_NEWLINK, 0, &fixed, sizeof(fixed));

	mnl_attr_put_u32(header, IFLA_TXQLEN, n_packets);
	return perform(socket, header);
}

static int add_shaper(struct mnl_socket *socket, uint32_t index)
{
	const struct tc_htb_glob settings = {.version = HTB_VERSION,
	                                     .defcls = TC_H_MIN(SHAPED_CLASS)};
	struct message message;
	struct nlmsghdr *header = begin_tc(&message, RTM_NEWQDISC, "htb",
	                                   (struct tcmsg){.tcm_ifindex = (int)index,
	                                                  .tcm_handle = SHAPER,
	                                                  .tcm_parent = TC_H_ROOT});
	struct nlattr *options = mnl_attr_nest_start(header, TCA_OPTIONS);

	mnl_attr_put(header, TCA_HTB_INIT, sizeof(settings), &settings);
	return finish(socket, &message, options);
}

/* A class gets a queue as long as its device's. */
static int add_class(struct mnl_socket *socket, uint32_t index, const struct shaping *shaping)
{
	const struct tc_ratespec rate = {
		.linklayer = TC_LINKLAYER_ETHERNET,
		.rate = (uint32_t)fmin(ceil(shaping->rate_bps / 8), UINT32_MAX)};
	const uint32_t burst = (uint32_t)(shaping->burst_s * TICKS_PER_SECOND);
	const struct tc_htb_opt settings = {.rate = rate,
	                                    .ceil = rate,
	                                    .buffer = burst,
	                                    .cbuffer = burst,
	                                    .quantum = ETH_FRAME_LEN};
	struct message message;
	struct nlmsghdr *header = begin_tc(&message, RTM_NEWTCLASS, "htb",
	                                   (struct tcmsg){.tcm_ifindex = (int)index,
	                                                  .tcm_handle = SHAPED_CLASS,
	                                                  .tcm_parent = SHAPER});
	struct nlattr *options = mnl_attr_nest_start(header, TCA_OPTIONS);

	mnl_attr_put(header, TCA_HTB_PARMS, sizeof(settings), &settings);
	return finish(socket, &message, options);
}

/* What is put in the shaper itself, and in none of its classes, leaves at once. */
static int exempt_control(struct mnl_socket *socket, uint32_t index)
{
	struct message message;
	struct nlattr *options =
		begin_filter(&message, index, SHAPER, ETH_P_IP, DSCP_CS6, DSCP_MASK);

	mnl_attr_put_u32(&message.header, TCA_U32_CLASSID, SHAPER);
	return finish(socket, &message, options);
}

int device_shape(struct mnl_socket *socket, uint32_t index, const struct shaping *shaping)
{
	return set_queue_length(socket, index, shaping->queue_packets)
	               ?: add_shaper(socket, index)
	               ?: add_class(socket, index, shaping)
	               ?: exempt_control(socket, index);
}

/*
 * It sends a copy and discards the original. A redirected frame would still count against its
 * sender's socket, so a full queue would stall the router where it should drop.
 */
int device_relay(struct mnl_socket *socket, uint32_t from, uint32_t to)
{
	const struct tc_mirred copy = {
		.action = TC_ACT_STOLEN, .eaction = TCA_EGRESS_MIRROR, .ifindex = to};
	struct message message;
	struct nlmsghdr *header = begin_tc(&message, RTM_NEWQDISC, "ingress",
	                                   (struct tcmsg){.tcm_ifindex = (int)from,
	                                                  .tcm_handle = INGRESS,
	                                                  .tcm_parent = TC_H_INGRESS});
	int status = perform(socket, header);

	if (status < 0)
		return status;

	struct nlattr *options = begin_filter(&message, from, INGRESS, ETH_P_ALL, 0, 0);
	struct nlattr *actions = mnl_attr_nest_start(header, TCA_U32_ACT);
	struct nlattr *action = mnl_attr_nest_start(header, FIRST), *settings;

	mnl_attr_put_strz(header, TCA_ACT_KIND, "mirred");
	settings = mnl_attr_nest_start(header, TCA_ACT_OPTIONS);
	mnl_attr_put(header, TCA_MIRRED_PARMS, sizeof(copy), &copy);
	mnl_attr_nest_end(header, settings);
	mnl_attr_nest_end(header, action);
	mnl_attr_nest_end(header, actions);
	return finish(socket, &message, options);
}
