#include "control/af_xdp/interface.h"

#include <errno.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <linux/ethtool.h>
#include <linux/sockios.h>

static int read_link(int fd, struct ifreq request, struct shared_interface *interface)
{
	if (ioctl(fd, SIOCGIFINDEX, &request) != 0)
		return -errno;
	interface->index = request.ifr_ifindex;
	if (ioctl(fd, SIOCGIFMTU, &request) != 0)
		return -errno;
	interface->mtu = request.ifr_mtu;
	if (ioctl(fd, SIOCGIFHWADDR, &request) != 0)
		return -errno;
	interface->is_ethernet = request.ifr_hwaddr.sa_family == ARPHRD_ETHER;
	memcpy(interface->mac.bytes, request.ifr_hwaddr.sa_data, sizeof(interface->mac.bytes));
	return 0;
}

/* A driver that does not answer has one queue, and no offloads. */
static void read_driver(int fd, struct ifreq request, struct shared_interface *interface)
{
	struct ethtool_channels channels = {.cmd = ETHTOOL_GCHANNELS};
	struct ethtool_value flags = {.cmd = ETHTOOL_GFLAGS};

	request.ifr_data = (void *)&channels;
	ioctl(fd, SIOCETHTOOL, &request);
	interface->n_queues = channels.combined_count + channels.rx_count ?: 1;
	interface->n_combined = channels.combined_count ?: 1;

	request.ifr_data = (void *)&flags;
	ioctl(fd, SIOCETHTOOL, &request);
	interface->strips_tags = flags.data & ETH_FLAG_RXVLAN;
}

int shared_interface_read(const char *name, struct shared_interface *interface)
{
	struct ifreq request = {0};
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return -errno;
	snprintf(request.ifr_name, sizeof(request.ifr_name), "%s", name);

	int error = read_link(fd, request, interface);

	read_driver(fd, request, interface);
	close(fd);
	return error;
}
