#include "control/ports/overflow.h"

#include <dirent.h>
#include <errno.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/socket.h>

#include "dataplane/capacity.h"

struct overflow {
	uint64_t frames;
	unsigned n_sockets;
	int sockets[MAX_QUEUES];
};

static bool is_packet_socket_on(int fd, unsigned interface)
{
	struct sockaddr_ll address = {0};
	socklen_t size = sizeof(address);

	return getsockname(fd, (struct sockaddr *)&address, &size) == 0 &&
	       address.sll_family == AF_PACKET && address.sll_ifindex == (int)interface;
}

/* The driver has no call that gives its sockets. */
static int find_sockets(struct overflow *overflow, unsigned interface)
{
	DIR *folder = opendir("/proc/self/fd");

	if (!folder)
		return -errno;
	for (const struct dirent *entry;
	     overflow->n_sockets < MAX_QUEUES && (entry = readdir(folder));) {
		int fd = (int)strtol(entry->d_name, NULL, 10);

		if (entry->d_name[0] != '.' && is_packet_socket_on(fd, interface))
			overflow->sockets[overflow->n_sockets++] = fd;
	}
	closedir(folder);
	return overflow->n_sockets > 0 ? 0 : -ENOENT;
}

int overflow_create(const char *interface, struct overflow **result)
{
	struct overflow *overflow = calloc(1, sizeof(*overflow));
	int error = overflow ? find_sockets(overflow, if_nametoindex(interface)) : -ENOMEM;

	if (error) {
		free(overflow);
		return error;
	}
	*result = overflow;
	return 0;
}

void overflow_free(struct overflow *overflow)
{
	free(overflow);
}

/* Reading resets Linux's count, so a driver that reads it too counts no frame a second time. */
uint64_t overflow_count(struct overflow *overflow)
{
	if (!overflow)
		return 0;
	for (unsigned i = 0; i < overflow->n_sockets; i++) {
		struct tpacket_stats counts;
		socklen_t size = sizeof(counts);

		if (getsockopt(overflow->sockets[i], SOL_PACKET, PACKET_STATISTICS, &counts,
		               &size) == 0)
			overflow->frames += counts.tp_drops;
	}
	return overflow->frames;
}
