#include "control/ports/kinds.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <net/if.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include "control/af_xdp/interface.h"
#include "control/unix_socket.h"
#include "dataplane/io/device.h"

enum {
	PAGE = 4096,
	TAP_MTU = 1504, /* its driver sends 1,522 bytes at most, and a VLAN tag may be among them */
	AF_PACKET_RINGS_SIZE = 2 * DEVICE_DESCRIPTORS * 2048, /* at the least */
};

#define WRITE(text, ...) (snprintf(text, DEVICE_TEXT_SIZE, __VA_ARGS__), (text))

/* Where the option that starts with `option`'s first `length` bytes is in a list; or NULL. */
static const char *find_option(const char *options, const char *option, size_t length)
{
	for (const char *at = options; at; at = strchr(at, ',') ? strchr(at, ',') + 1 : NULL) {
		if (strncmp(at, option, length) == 0)
			return at;
	}
	return NULL;
}

static bool has_option(const struct config_device *device, const char *option)
{
	return find_option(device->options, option, strlen(option));
}

static void describe_as_given(const struct config_device *device, struct device_shape shape,
                              char *text)
{
	(void)shape;
	snprintf(text, DEVICE_TEXT_SIZE, "%s", device->target);
}

static void describe_tap(const struct config_device *device, struct device_shape shape, char *text)
{
	snprintf(text, DEVICE_TEXT_SIZE, "net_tap%u,iface=%s", shape.number, device->target);
}

/* The driver silently cuts a frame to its slot, so slots are as long as the buffers. */
static void describe_af_packet(const struct config_device *device, struct device_shape shape,
                               char *text)
{
	snprintf(text, DEVICE_TEXT_SIZE,
	         "net_af_packet%u,iface=%s,qpairs=%u,framesz=%u,blocksz=%u,framecnt=%u",
	         shape.number, device->target, shape.n_queues, shape.buffer_size,
	         shape.buffer_size > PAGE ? shape.buffer_size : PAGE, DEVICE_DESCRIPTORS);
}

static void describe_af_xdp(const struct config_device *device, struct device_shape shape,
                            char *text)
{
	snprintf(text, DEVICE_TEXT_SIZE,
	         "net_af_xdp%u,iface=%s,queue_count=%u,xdp_prog=/proc/self/fd/%d", shape.number,
	         device->target, shape.n_queues, shape.xdp_object);
}

static void describe_virtio_user(const struct config_device *device, struct device_shape shape,
                                 char *text)
{
	snprintf(text, DEVICE_TEXT_SIZE, "net_virtio_user%u,path=%s,queues=%u,queue_size=%u",
	         shape.number, device->target, shape.n_queues, DEVICE_DESCRIPTORS);
}

static void describe_vhost_user(const struct config_device *device, struct device_shape shape,
                                char *text)
{
	snprintf(text, DEVICE_TEXT_SIZE, "net_vhost%u,iface=%s,queues=%u", shape.number,
	         device->target, shape.n_queues);
}

/* The driver spoils its ring with a frame that spans buffers. Their size is the client's choice. */
static void describe_memif(const struct config_device *device, struct device_shape shape,
                           char *text)
{
	snprintf(text, DEVICE_TEXT_SIZE,
	         "net_memif%u,socket=%s,socket-abstract=no,role=server,id=0,bsize=%u", shape.number,
	         device->target, shape.buffer_size);
}

static const char *diagnose_pci(const struct config_device *device, char *text)
{
	const char *domain =
		strchr(device->target, ':') == strrchr(device->target, ':') ? "0000:" : "";
	char path[PATH_MAX], link[PATH_MAX] = "";
	int length =
		snprintf(path, sizeof(path), "/sys/bus/pci/devices/%s%s", domain, device->target);

	if (access(path, F_OK) != 0)
		return "this machine has no such PCI device; `shunt doctor` lists the NICs";
	snprintf(path + length, sizeof(path) - length, "/driver");

	const char *driver =
		readlink(path, link, sizeof(link) - 1) > 0 ? basename(link) : "no driver";

	if (!strstr(driver, "vfio") && !strstr(driver, "uio") && !strstr(driver, "mlx"))
		return WRITE(
			text,
			"it is bound to %.64s; `shunt doctor` says whether DPDK may have it, and how",
			driver);
	if (geteuid() != 0)
		return "it needs root, or access to /dev/vfio and enough locked memory";
	return "it needs huge pages, an IOMMU and its librte-net package, and no other program may "
	       "be using it";
}

static const char *diagnose_tap(const struct config_device *device, char *text)
{
	if (access("/dev/net/tun", R_OK | W_OK) != 0)
		return WRITE(text, "/dev/net/tun: %s", strerror(errno));
	if (if_nametoindex(device->target))
		return "an interface of that name already exists";
	return "making a tap needs root, CAP_NET_ADMIN or a namespace of its own (`unshare -Urn`)";
}

static const char *diagnose_af_packet(const struct config_device *device, char *text)
{
	if (!if_nametoindex(device->target))
		return WRITE(text, "there is no interface %s in this network namespace",
		             device->target);

	int fd = socket(AF_PACKET, SOCK_RAW, 0);
	struct rlimit locked;

	if (fd < 0)
		return "packet sockets need root, CAP_NET_RAW or a namespace of its own (`unshare -Urn`)";
	close(fd);
	if (getrlimit(RLIMIT_MEMLOCK, &locked) == 0 && locked.rlim_cur < AF_PACKET_RINGS_SIZE)
		return WRITE(text, "its rings need %d KiB of locked memory, and `ulimit -l` is %ju",
		             AF_PACKET_RINGS_SIZE >> 10, (uintmax_t)locked.rlim_cur >> 10);
	return "the interface may be down, or another router may be running in this network namespace";
}

/* The usual causes have been ruled out before the driver gets the interface. */
static const char *diagnose_af_xdp(const struct config_device *device, char *text)
{
	return WRITE(text,
	             "%sthe MTU of %s, or of a veth's far end, is too large for XDP; another "
	             "program's socket holds a queue; the kernel lacks AF_XDP; or "
	             "librte-net-af-xdp is not installed",
	             *device->options ? "its driver does not take one of the options; " : "",
	             device->target);
}

static const char *diagnose_socket(const struct config_device *device, bool serves, char *text)
{
	int error = unix_socket_check(device->target);

	if (serves && error)
		return WRITE(text, "%s: %s", device->target, unix_socket_trouble(error));
	if (serves)
		return *device->options ? "its driver does not take one of the options" : NULL;
	if (error != -EADDRINUSE)
		return WRITE(text, "nothing is listening on %s; start the other end first",
		             device->target);
	return "the other end may be of another kind, or have fewer queues";
}

static const char *diagnose_virtio_user(const struct config_device *device, char *text)
{
	return diagnose_socket(device, has_option(device, "server=1"), text);
}

static const char *diagnose_vhost_user(const struct config_device *device, char *text)
{
	return diagnose_socket(device, !has_option(device, "client=1"), text);
}

static const char *diagnose_memif(const struct config_device *device, char *text)
{
	return diagnose_socket(device, !has_option(device, "role=client"), text);
}

static const char *diagnose_vdev(const struct config_device *device, char *text)
{
	return WRITE(text,
	             "check the name %s and its options, and that its driver's librte-net "
	             "package is installed",
	             device->target);
}

static bool virtio_user_dials(const struct config_device *device)
{
	return !has_option(device, "server=1");
}

static bool memif_dials(const struct config_device *device)
{
	return has_option(device, "role=client") && !has_option(device, "socket-abstract=yes");
}

static unsigned tap_mtu(const struct config_device *device)
{
	(void)device;
	return TAP_MTU;
}

/* Linux discards a longer frame, after the driver has reported it as sent. */
static unsigned interface_mtu(const struct config_device *device)
{
	struct shared_interface interface;

	return shared_interface_read(device->target, &interface) == 0 ? interface.mtu : 0;
}

const struct device_kind *device_kind_of(const struct config_device *device)
{
	static const struct device_kind kinds[] = {
		[CONFIG_DEVICE_PCI] = {describe_as_given, diagnose_pci, .own_mac = true,
	                               .needs_link = true},
		[CONFIG_DEVICE_TAP] = {describe_tap, diagnose_tap, .most_mtu = tap_mtu},
		[CONFIG_DEVICE_AF_PACKET] = {describe_af_packet, diagnose_af_packet, interface_mtu,
	                                     .own_mac = true, .needs_link = true},
		[CONFIG_DEVICE_VIRTIO_USER] = {describe_virtio_user, diagnose_virtio_user,
	                                       .dials = virtio_user_dials, .needs_link = true,
	                                       .has_socket = true},
		[CONFIG_DEVICE_VHOST_USER] = {describe_vhost_user, diagnose_vhost_user,
	                                      .has_socket = true},
		[CONFIG_DEVICE_MEMIF] = {describe_memif, diagnose_memif, .dials = memif_dials,
	                                 .has_socket = true},
		[CONFIG_DEVICE_VDEV] = {.describe = describe_as_given, .diagnose = diagnose_vdev},
		[CONFIG_DEVICE_AF_XDP] = {describe_af_xdp, diagnose_af_xdp, interface_mtu,
	                                  .own_mac = true},
	};

	return &kinds[device->kind];
}

void device_arguments(const struct config_device *device, struct device_shape shape,
                      char text[DEVICE_TEXT_SIZE])
{
	char ours[DEVICE_TEXT_SIZE], *rest = ours;

	/* NOLINTNEXTLINE(clang-analyzer-core.CallAndMessage): every kind of device has one */
	device_kind_of(device)->describe(device, shape, ours);

	size_t used = snprintf(text, DEVICE_TEXT_SIZE, "%s", strsep(&rest, ","));

	for (const char *option; used < DEVICE_TEXT_SIZE && (option = strsep(&rest, ","));) {
		if (!find_option(device->options, option, strcspn(option, "=") + 1))
			used += snprintf(text + used, DEVICE_TEXT_SIZE - used, ",%s", option);
	}
	if (*device->options && used < DEVICE_TEXT_SIZE)
		snprintf(text + used, DEVICE_TEXT_SIZE - used, ",%s", device->options);
}
