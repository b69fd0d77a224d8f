#include "control/host/requests.h"

#include <errno.h>
#include <libmnl/libmnl.h>
#include <linux/if.h>
#include <linux/rtnetlink.h>
#include <string.h>

static struct nlmsghdr *begin(struct request *request, uint16_t type, uint16_t flags,
                              const void *fixed, size_t size)
{
	memset(request, 0, sizeof(*request));

	struct nlmsghdr *header = mnl_nlmsg_put_header(request);

	header->nlmsg_type = type;
	header->nlmsg_flags = NLM_F_REQUEST | flags;
	memcpy(mnl_nlmsg_put_extra_header(header, size), fixed, size);
	return header;
}

/* Linux has answered by the time that the send returns. A refusal repeats the request. */
static int perform(struct mnl_socket *socket, struct nlmsghdr *header)
{
	struct request answer[2];

	header->nlmsg_flags |= NLM_F_ACK;
	if (mnl_socket_sendto(socket, header, header->nlmsg_len) < 0)
		return -errno;

	ssize_t size = mnl_socket_recvfrom(socket, answer, sizeof(answer));

	return size < 0 || mnl_cb_run(answer, size, 0, 0, NULL, NULL) < 0 ? -errno : 0;
}

static uint8_t family_of(const struct ip_address *address)
{
	return address->version == 4 ? AF_INET : AF_INET6;
}

static void put_address(struct nlmsghdr *header, uint16_t type, const struct ip_address *address)
{
	mnl_attr_put(header, type, address->version == 4 ? 4 : 16, address->bytes);
}

int request_link(struct mnl_socket *socket, unsigned interface, const struct mac_address *mac,
                 unsigned mtu)
{
	const struct ifinfomsg fixed = {
		.ifi_index = (int)interface, .ifi_flags = IFF_UP, .ifi_change = IFF_UP};
	struct request request;
	struct nlmsghdr *header = begin(&request, RTM_NEWLINK, 0, &fixed, sizeof(fixed));

	if (mac)
		mnl_attr_put(header, IFLA_ADDRESS, sizeof(mac->bytes), mac->bytes);
	mnl_attr_put_u32(header, IFLA_MTU, mtu);
	return perform(socket, header);
}

static int perform_with_group(struct mnl_socket *socket, uint16_t type, unsigned interface,
                              uint32_t group)
{
	const struct ifinfomsg fixed = {.ifi_index = (int)interface};
	struct request request;
	struct nlmsghdr *header = begin(&request, type, 0, &fixed, sizeof(fixed));

	mnl_attr_put_u32(header, IFLA_GROUP, group);
	return perform(socket, header);
}

int request_link_group(struct mnl_socket *socket, unsigned interface, uint32_t group)
{
	return perform_with_group(socket, RTM_SETLINK, interface, group);
}

int request_delete_group(struct mnl_socket *socket, uint32_t group)
{
	return perform_with_group(socket, RTM_DELLINK, 0, group);
}

int request_address(struct mnl_socket *socket, unsigned interface, const struct ip_prefix *prefix,
                    bool wanted)
{
	const struct ifaddrmsg fixed = {
		.ifa_family = family_of(&prefix->address),
		.ifa_prefixlen = prefix->length,
		.ifa_flags = prefix->address.version == 6 ? IFA_F_NODAD : 0,
		.ifa_index = interface,
	};
	struct request request;
	struct nlmsghdr *header =
		begin(&request, wanted ? RTM_NEWADDR : RTM_DELADDR,
	              wanted ? NLM_F_CREATE | NLM_F_EXCL : 0, &fixed, sizeof(fixed));

	put_address(header, IFA_LOCAL, &prefix->address);
	put_address(header, IFA_ADDRESS, &prefix->address);
	return perform(socket, header);
}

int request_route(struct mnl_socket *socket, unsigned interface, const struct ip_prefix *prefix,
                  uint32_t metric, bool wanted)
{
	const struct rtmsg fixed = {
		.rtm_family = family_of(&prefix->address),
		.rtm_dst_len = prefix->length,
		.rtm_table = RT_TABLE_MAIN,
		.rtm_protocol = RTPROT_BOOT,
		.rtm_type = RTN_UNICAST,
	};
	struct request request;
	struct nlmsghdr *header =
		begin(&request, wanted ? RTM_NEWROUTE : RTM_DELROUTE,
	              wanted ? NLM_F_CREATE | NLM_F_APPEND : 0, &fixed, sizeof(fixed));

	put_address(header, RTA_DST, &prefix->address);
	mnl_attr_put_u32(header, RTA_OIF, interface);
	mnl_attr_put_u32(header, RTA_PRIORITY, metric);
	return perform(socket, header);
}

static struct nlmsghdr *begin_neighbor(struct request *request, uint16_t type, struct ndmsg fixed,
                                       unsigned interface, const struct ip_address *address)
{
	fixed.ndm_family = family_of(address);
	fixed.ndm_ifindex = (int)interface;

	struct nlmsghdr *header =
		begin(request, type, type == RTM_NEWNEIGH ? NLM_F_CREATE | NLM_F_REPLACE : 0,
	              &fixed, sizeof(fixed));

	put_address(header, NDA_DST, address);
	return header;
}

int request_use_neighbor(struct mnl_socket *socket, unsigned interface,
                         const struct ip_address *address)
{
	const struct ndmsg fixed = {.ndm_flags = NTF_USE};
	struct request request;

	return perform(socket, begin_neighbor(&request, RTM_NEWNEIGH, fixed, interface, address));
}

int request_probe_neighbor(struct mnl_socket *socket, unsigned interface,
                           const struct ip_address *address)
{
	const struct ndmsg fixed = {.ndm_state = NUD_PROBE};
	struct request request;

	return perform(socket, begin_neighbor(&request, RTM_NEWNEIGH, fixed, interface, address));
}

int request_pin_neighbor(struct mnl_socket *socket, unsigned interface,
                         const struct ip_address *address, const struct mac_address *mac)
{
	const struct ndmsg fixed = {.ndm_state = NUD_PERMANENT};
	struct request request;
	struct nlmsghdr *header = begin_neighbor(&request, RTM_NEWNEIGH, fixed, interface, address);

	mnl_attr_put(header, NDA_LLADDR, sizeof(mac->bytes), mac->bytes);
	return perform(socket, header);
}

int request_forget_neighbor(struct mnl_socket *socket, unsigned interface,
                            const struct ip_address *address)
{
	struct request request;

	return perform(socket, begin_neighbor(&request, RTM_DELNEIGH, (struct ndmsg){0}, interface,
	                                      address));
}

struct nlmsghdr *request_about_neighbor(struct request *request, unsigned interface,
                                        const struct ip_address *address)
{
	return begin_neighbor(request, RTM_GETNEIGH, (struct ndmsg){0}, interface, address);
}
