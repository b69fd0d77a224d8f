#include "control/ports/tap_queue.h"

#include <errno.h>
#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>

enum {
	TAP_QUEUE_FRAMES = 10000
};

/* By netlink, since the ioctl is refused in a user namespace. */
int tap_queue_lengthen(const char *interface)
{
	uint32_t message[64] = {0};
	struct nlmsghdr *header = mnl_nlmsg_put_header(message);
	struct mnl_socket *socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);

	if (!socket)
		return -errno;
	header->nlmsg_type = RTM_SETLINK;
	header->nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK;
	mnl_nlmsg_put_extra_header(header, sizeof(struct ifinfomsg));
	mnl_attr_put_strz(header, IFLA_IFNAME, interface);
	mnl_attr_put_u32(header, IFLA_TXQLEN, TAP_QUEUE_FRAMES);

	ssize_t size = mnl_socket_sendto(socket, header, header->nlmsg_len);

	if (size >= 0)
		size = mnl_socket_recvfrom(socket, message, sizeof(message));

	int error = size < 0 || mnl_cb_run(message, size, 0, 0, NULL, NULL) < 0 ? -errno : 0;

	mnl_socket_close(socket);
	return error;
}
