/*
 * The interfaces that a machine's default routes depend on. Linux is asked through netlink, since
 * /proc/net/route has only the main table, and only the first next hop of a route.
 */
#include <errno.h>
#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>
#include <net/if.h>

#include "config/store/array.h"
#include "control/cli/doctor/machine.h"

#define LOWER "lower_"

enum {
	DUMP_BUFFER_SIZE = 32768 /* the most that Linux sends at once */
};

bool uplinks_include(const struct machine *machine, const char *interface)
{
	for (uint32_t i = 0; i < machine->n_uplinks; i++) {
		if (strcmp(machine->uplinks[i].text, interface) == 0)
			return true;
	}
	return false;
}

static int add(struct machine *machine, const char *interface)
{
	if (uplinks_include(machine, interface))
		return 0;

	struct phrase *uplink = ARRAY_APPEND(machine->uplinks, machine->n_uplinks);

	if (!uplink)
		return -ENOMEM;
	snprintf(uplink->text, sizeof(uplink->text), "%s", interface);
	return 0;
}

/* An interface that has gone meanwhile is left out. */
static int add_index(struct machine *machine, unsigned index)
{
	char name[IF_NAMESIZE];

	return if_indextoname(index, name) ? add(machine, name) : 0;
}

static int add_next_hops(struct machine *machine, const struct nlattr *multipath)
{
	struct rtnexthop *hop = mnl_attr_get_payload(multipath);
	int left = mnl_attr_get_payload_len(multipath), error = 0;

	while (!error && left >= (int)sizeof(*hop) && RTNH_OK(hop, left)) {
		error = add_index(machine, hop->rtnh_ifindex);
		left -= RTNH_ALIGN(hop->rtnh_len);
		hop = RTNH_NEXT(hop);
	}
	return error;
}

static int on_attribute(const struct nlattr *attribute, void *machine)
{
	int error = 0;

	if (mnl_attr_get_type(attribute) == RTA_OIF)
		error = add_index(machine, mnl_attr_get_u32(attribute));
	else if (mnl_attr_get_type(attribute) == RTA_MULTIPATH)
		error = add_next_hops(machine, attribute);
	errno = -error;
	return error ? MNL_CB_ERROR : MNL_CB_OK;
}

static int on_route(const struct nlmsghdr *header, void *machine)
{
	const struct rtmsg *route = mnl_nlmsg_get_payload(header);

	if (route->rtm_dst_len != 0 || route->rtm_type != RTN_UNICAST)
		return MNL_CB_OK;
	return mnl_attr_parse(header, sizeof(*route), on_attribute, machine);
}

/* Those of all families and tables. */
static int read_routes(struct machine *machine)
{
	const struct {
		struct nlmsghdr header;
		struct rtmsg route;
	} request = {.header = {.nlmsg_len = sizeof(request),
	                        .nlmsg_type = RTM_GETROUTE,
	                        .nlmsg_flags = NLM_F_REQUEST | NLM_F_DUMP}};
	_Alignas(struct nlmsghdr) char buffer[DUMP_BUFFER_SIZE];
	struct mnl_socket *socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);

	if (!socket)
		return -errno;

	ssize_t status = mnl_socket_sendto(socket, &request, sizeof(request));

	while (status > 0 && (status = mnl_socket_recvfrom(socket, buffer, sizeof(buffer))) > 0)
		status = mnl_cb_run(buffer, status, 0, 0, on_route, machine);

	const int error = status < 0 ? -errno : 0;

	mnl_socket_close(socket);
	return error;
}

int uplinks_find(struct machine *machine)
{
	int error = read_routes(machine);

	/* The list grows on the way, down through VLANs, bridges and bonds. */
	for (uint32_t i = 0; !error && i < machine->n_uplinks; i++) {
		struct listing links =
			sysfs_list(machine->root, SYS_NET "/%s", machine->uplinks[i].text);

		for (const char *link; (link = listing_next(&links));) {
			if (!error && strncmp(link, LOWER, strlen(LOWER)) == 0)
				error = add(machine, link + strlen(LOWER));
		}
	}
	return error;
}
