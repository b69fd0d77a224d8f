/*
 * Listening to Linux. News and dumps come by one socket, and so in the order in which they were
 * true. A resync dumps each table in turn, and then sweeps away only what the dump did not have.
 */
#include <errno.h>
#include <event2/event.h>
#include <libmnl/libmnl.h>
#include <linux/nexthop.h>
#include <linux/rtnetlink.h>
#include <stdlib.h>
#include <string.h>

#include "control/clock.h"
#include "control/host/requests.h"
#include "control/host/state.h"

enum {
	READS_PER_TURN = 16,
	READ_SIZE = 32768,
	QUEUE_BYTES = 1 << 20,
	RESYNC_DELAY_US = 20000, /* lets a burst of changes end first */
};

/* Each refers only to those before it. Without twins, the first is all that matters. */
static const struct table {
	uint16_t dump;
	size_t fixed_size;
	void (*sweep)(struct host *host);
} tables[] = {
	{RTM_GETLINK, sizeof(struct ifinfomsg), links_sweep},
	{RTM_GETNEXTHOP, sizeof(struct nhmsg), objects_sweep},
	{RTM_GETROUTE, sizeof(struct rtmsg), routes_sweep},
	{RTM_GETNEIGH, sizeof(struct ndmsg), neighbors_sweep},
};

static const int groups[] = {
	RTNLGRP_LINK,       RTNLGRP_IPV4_IFADDR, RTNLGRP_NEXTHOP,
	RTNLGRP_IPV4_ROUTE, RTNLGRP_IPV6_ROUTE,  RTNLGRP_NEIGH,
};

struct monitor {
	struct mnl_socket *socket; /* NULL after a failure, until the next resync */
	struct event *readable, *delay;
	const struct table *dumping; /* or NULL */
	uint32_t sequence;           /* of that dump */
	bool torn;                   /* the table changed under it, so it may have missed entries */
	bool again;                  /* another resync must follow this one */
	uint32_t buffer[READ_SIZE / sizeof(uint32_t)];
};

static void close_socket(struct monitor *monitor)
{
	if (monitor->readable)
		event_free(monitor->readable);
	if (monitor->socket)
		mnl_socket_close(monitor->socket);
	monitor->readable = NULL;
	monitor->socket = NULL;
	monitor->dumping = NULL;
}

void monitor_resync(struct host *host)
{
	const struct timeval delay = timeval_of(RESYNC_DELAY_US);
	struct monitor *monitor = host->monitor;

	monitor->again = monitor->dumping;
	if (!monitor->dumping && !evtimer_pending(monitor->delay, NULL))
		event_add(monitor->delay, &delay);
}

/* A new socket is rid of both the outdated news and a dump that is half done. */
static void start_over(struct host *host)
{
	close_socket(host->monitor);
	monitor_resync(host);
}

void monitor_ask(struct host *host, const struct nlmsghdr *question)
{
	if (host->monitor->socket)
		mnl_socket_sendto(host->monitor->socket, question, question->nlmsg_len);
}

static void dump(struct host *host, const struct table *table)
{
	struct monitor *monitor = host->monitor;
	struct request request;
	struct nlmsghdr *header = mnl_nlmsg_put_header(&request);

	header->nlmsg_type = table->dump;
	header->nlmsg_flags = NLM_F_REQUEST | NLM_F_DUMP;
	header->nlmsg_seq = ++monitor->sequence;
	mnl_nlmsg_put_extra_header(header, table->fixed_size);
	monitor->dumping = table;
	monitor->torn = false;
	if (mnl_socket_sendto(monitor->socket, header, header->nlmsg_len) < 0)
		start_over(host);
}

/* A kernel from before nexthop objects refuses to dump them. */
static void end_dump(struct host *host, int error)
{
	struct monitor *monitor = host->monitor;
	const struct table *table = monitor->dumping;

	if (monitor->torn || (error && error != -EOPNOTSUPP))
		monitor->again = true;
	else
		table->sweep(host);
	if (host->has_twins && table + 1 < tables + MNL_ARRAY_SIZE(tables)) {
		dump(host, table + 1);
		return;
	}
	monitor->dumping = NULL;
	host->counters.resyncs++;
	if (monitor->again)
		monitor_resync(host);
}

static void take_message(struct host *host, const struct nlmsghdr *header)
{
	struct message message;

	host->counters.messages++;
	if (message_parse(header, &message) != 0) {
		host->counters.malformed++;
		return;
	}
	switch (message.kind) {
	case MESSAGE_LINK:
		links_take(host, &message);
		break;
	case MESSAGE_ADDRESS:
		/* The hops of IPv4 routes go and come with it, unannounced. */
		if (host_port_by_index(host, message.interface) != CONFIG_NONE)
			monitor_resync(host);
		break;
	case MESSAGE_OBJECT:
		objects_take(host, &message);
		break;
	case MESSAGE_ROUTE:
		routes_take(host, &message);
		break;
	case MESSAGE_NEIGHBOR:
		neighbors_take(host, &message);
		break;
	case MESSAGE_OTHER:
		break;
	}
}

static void take(struct host *host, const struct nlmsghdr *header)
{
	struct monitor *monitor = host->monitor;
	int error = 0;

	monitor->torn |= (header->nlmsg_flags & NLM_F_DUMP_INTR) != 0;
	if (header->nlmsg_type != NLMSG_DONE && header->nlmsg_type != NLMSG_ERROR) {
		take_message(host, header);
	} else if (monitor->dumping && header->nlmsg_seq == monitor->sequence) {
		if (mnl_nlmsg_get_payload_len(header) >= sizeof(error))
			memcpy(&error, mnl_nlmsg_get_payload(header), sizeof(error));
		end_dump(host, error);
	}
}

/* Returns whether there may be more to read. Only the kernel is believed. */
static bool read_once(struct host *host)
{
	struct monitor *monitor = host->monitor;
	struct sockaddr_nl sender = {0};
	socklen_t sender_size = sizeof(sender);
	int size = (int)recvfrom(mnl_socket_get_fd(monitor->socket), monitor->buffer, READ_SIZE,
	                         MSG_TRUNC, (struct sockaddr *)&sender, &sender_size);

	if (size < 0 && errno != EAGAIN && errno != EINTR) {
		host->counters.overflows++;
		start_over(host);
	}
	if (size < 0)
		return false;
	if (sender.nl_pid == 0 && size <= READ_SIZE) {
		for (const struct nlmsghdr *header = (const void *)monitor->buffer;
		     mnl_nlmsg_ok(header, size); header = mnl_nlmsg_next(header, &size))
			take(host, header);
	}
	host->counters.malformed += size > 0;
	return monitor->socket;
}

static void on_readable(evutil_socket_t fd, short what, void *host)
{
	(void)fd;
	(void)what;
	for (unsigned n = 0; n < READS_PER_TURN && read_once(host);)
		n++;
}

static int open_socket(struct host *host)
{
	struct monitor *monitor = host->monitor;
	const int queue_bytes = QUEUE_BYTES;

	monitor->socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_NONBLOCK | SOCK_CLOEXEC);
	if (!monitor->socket || mnl_socket_bind(monitor->socket, 0, MNL_SOCKET_AUTOPID) < 0)
		return -errno;

	int fd = mnl_socket_get_fd(monitor->socket);

	if (setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &queue_bytes, sizeof(queue_bytes)) != 0)
		setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &queue_bytes, sizeof(queue_bytes));
	/* A kernel that lacks a group has no such news. */
	for (size_t i = 0; i < (host->has_twins ? MNL_ARRAY_SIZE(groups) : 1); i++)
		setsockopt(fd, SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, &groups[i], sizeof(groups[i]));
	monitor->readable = event_new(host->events, fd, EV_READ | EV_PERSIST, on_readable, host);
	return monitor->readable && event_add(monitor->readable, NULL) == 0 ? 0 : -ENOMEM;
}

static int begin_resync(struct host *host)
{
	int error = host->monitor->socket ? 0 : open_socket(host);

	if (error)
		return error;
	host->mark++;
	dump(host, tables);
	return 0;
}

static void on_delay(evutil_socket_t fd, short what, void *host)
{
	(void)fd;
	(void)what;
	if (begin_resync(host) != 0)
		start_over(host);
}

int monitor_start(struct host *host)
{
	struct monitor *monitor = host->monitor = calloc(1, sizeof(*monitor));

	if (!monitor || !(monitor->delay = evtimer_new(host->events, on_delay, host)))
		return -ENOMEM;

	int error = begin_resync(host);

	while (!error && monitor->dumping && read_once(host))
		continue;
	return error;
}

void monitor_free(struct host *host)
{
	if (!host->monitor)
		return;
	close_socket(host->monitor);
	if (host->monitor->delay)
		event_free(host->monitor->delay);
	free(host->monitor);
}
