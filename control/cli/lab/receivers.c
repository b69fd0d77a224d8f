#include "control/cli/lab/receivers.h"

#include <linux/sock_diag.h>
#include <netinet/in.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/socket.h>

#include "control/cli/lab/sandbox.h"
#include "control/cli/lab/wires.h"

enum {
	BUFFER_BYTES = 4 << 20,
	WINDOW = 4096, /* datagrams, within which a duplicate is noticed */
};

struct receivers {
	uint32_t count;
	struct pollfd sockets[LAB_MAX_RECEIVERS];
	uint32_t latest[][WINDOW]; /* sequence numbers, each in its own place */
};

/* A host here has no address and no route. It should take any source, and soon fall silent. */
static void prepare_host(uint32_t node, int version)
{
	struct phrase device = wires_host_name(node);

	if (version == 4) {
		sandbox_set("ipv4", "all", "rp_filter", "0");
		sandbox_set("ipv4", device.text, "rp_filter", "0");
		sandbox_set("ipv4", device.text, "igmpv3_unsolicited_report_interval", "1");
	} else {
		sandbox_set("ipv6", device.text, "addr_gen_mode", "1");
		sandbox_set("ipv6", device.text, "mldv2_unsolicited_report_interval", "1");
		sandbox_set("ipv6", device.text, "disable_ipv6", "0");
	}
}

static struct sockaddr_storage endpoint(const struct ip_address *address)
{
	union {
		struct sockaddr_storage any;
		struct sockaddr_in ipv4;
		struct sockaddr_in6 ipv6;
	} result = {.any.ss_family = address->version == 4 ? AF_INET : AF_INET6};

	if (address->version == 4) {
		result.ipv4.sin_port = htons(SOURCE_CHANNEL_PORT);
		memcpy(&result.ipv4.sin_addr, address->bytes, sizeof(result.ipv4.sin_addr));
	} else {
		result.ipv6.sin6_port = htons(SOURCE_CHANNEL_PORT);
		memcpy(&result.ipv6.sin6_addr, address->bytes, sizeof(result.ipv6.sin6_addr));
	}
	return result.any;
}

static bool set(int fd, int option, int value)
{
	return setsockopt(fd, SOL_SOCKET, option, &value, sizeof(value)) == 0;
}

static int listen_to(const struct ip_channel *channel, uint32_t node, int *fd)
{
	const struct group_source_req join = {wires_host_index(node), endpoint(&channel->group),
	                                      endpoint(&channel->source)};

	prepare_host(node, channel->group.version);
	*fd = socket(join.gsr_group.ss_family, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	if (*fd < 0 || !set(*fd, SO_REUSEADDR, 1) || !set(*fd, SO_TIMESTAMPNS, 1) ||
	    !set(*fd, SO_BINDTOIFINDEX, (int)join.gsr_interface) ||
	    !(set(*fd, SO_RCVBUFFORCE, BUFFER_BYTES) || set(*fd, SO_RCVBUF, BUFFER_BYTES)) ||
	    bind(*fd, (const struct sockaddr *)&join.gsr_group, sizeof(join.gsr_group)) < 0 ||
	    setsockopt(*fd, channel->group.version == 4 ? IPPROTO_IP : IPPROTO_IPV6,
	               MCAST_JOIN_SOURCE_GROUP, &join, sizeof(join)) < 0)
		return -errno;
	return 0;
}

int receivers_open(struct receivers **opened, const struct blueprint *blueprint)
{
	const struct plan *plan = &blueprint->plan;
	struct receivers *receivers = *opened =
		calloc(1, sizeof(*receivers) + plan->n_tails * sizeof(receivers->latest[0]));
	int status = receivers ? 0 : -ENOMEM;

	for (uint32_t i = 0; i < plan->n_tails && status == 0; i++) {
		const struct plan_tail *tail = &plan->tails[i];

		receivers->sockets[receivers->count++].events = POLLIN;
		status = listen_to(&demands_tree(blueprint->demands, tail->demand)->channel,
		                   tail->node, &receivers->sockets[i].fd);
	}
	if (status < 0)
		fprintf(stderr, "shunt: cannot join the trees' channels: %s\n", strerror(-status));
	return status;
}

static bool receive(int fd, struct reception *reception)
{
	struct timespec at = {0};
	_Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(at))];
	struct msghdr message = {
		.msg_iov = &(struct iovec){&reception->stamp, sizeof(reception->stamp)},
		.msg_iovlen = 1,
		.msg_control = control,
		.msg_controllen = sizeof(control)};

	if (recvmsg(fd, &message, 0) != sizeof(reception->stamp))
		return false;
	if (CMSG_FIRSTHDR(&message))
		memcpy(&at, CMSG_DATA(CMSG_FIRSTHDR(&message)), sizeof(at));
	reception->at_ns = at.tv_sec * UINT64_C(1000000000) + at.tv_nsec;
	return true;
}

void receivers_drain(struct receivers *receivers,
                     void (*take)(void *context, const struct reception *reception), void *context)
{
	if (receivers->count == 0 || poll(receivers->sockets, receivers->count, 0) <= 0)
		return;
	for (uint32_t i = 0; i < receivers->count; i++) {
		struct reception reception = {.receiver = i};

		while (receivers->sockets[i].revents &&
		       receive(receivers->sockets[i].fd, &reception)) {
			uint32_t *latest = &receivers->latest[i][reception.stamp.sequence % WINDOW];

			reception.is_duplicate = *latest == reception.stamp.sequence;
			*latest = reception.stamp.sequence;
			take(context, &reception);
		}
	}
}

uint64_t receivers_overflows(const struct receivers *receivers)
{
	uint64_t sum = 0;

	for (uint32_t i = 0; i < receivers->count; i++) {
		uint32_t memory[SK_MEMINFO_VARS];
		socklen_t size = sizeof(memory);

		if (getsockopt(receivers->sockets[i].fd, SOL_SOCKET, SO_MEMINFO, memory, &size) ==
		    0)
			sum += memory[SK_MEMINFO_DROPS];
	}
	return sum;
}
