#include "control/af_xdp/interface.h"

#include <errno.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <linux/ethtool.h>
#include <linux/if_vlan.h>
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

static bool is_vlan_of(int fd, const char *name, const char *parent, unsigned vlan)
{
	struct vlan_ioctl_args request = {.cmd = GET_VLAN_VID_CMD};

	snprintf(request.device1, sizeof(request.device1), "%s", name);
	if (ioctl(fd, SIOCGIFVLAN, &request) != 0 || request.u.VID != (int)vlan)
		return false;
	request.cmd = GET_VLAN_REALDEV_NAME_CMD;
	return ioctl(fd, SIOCGIFVLAN, &request) == 0 && strcmp(request.u.device2, parent) == 0;
}

static unsigned find_vlan(const char *parent, unsigned vlan)
{
	/* Without the 8021q module there are none, and each question would try to load it. */
	if (access("/proc/net/vlan", F_OK) != 0)
		return 0;

	struct if_nameindex *all = if_nameindex();
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	unsigned index = 0;

	for (const struct if_nameindex *each = all; each && each->if_index && !index; each++)
		index = is_vlan_of(fd, each->if_name, parent, vlan) ? each->if_index : 0;
	if (fd >= 0)
		close(fd);
	if (all)
		if_freenameindex(all);
	return index;
}

unsigned shared_interface_of(const struct router_config *config, uint32_t index)
{
	const struct config_port *port = &config->ports[index];
	const struct config_device *device =
		&config->ports[port->vlan ? port->parent : index].device;

	if (device->kind != CONFIG_DEVICE_AF_XDP)
		return 0;
	return port->vlan ? find_vlan(device->target, port->vlan) : if_nametoindex(device->target);
}
