/*
 * The sysctls that make a Linux interface behave as the router needs.
 */
#include <errno.h>
#include <fcntl.h>
#include <ifaddrs.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/store/array.h"
#include "control/host/state.h"
#include "control/log.h"

enum {
	RP_FILTER_STRICT = 1,
	RP_FILTER_LOOSE = 2,
	ARP_IGNORE_OTHERS = 1, /* answer only for the interface's own addresses */
	ARP_IGNORE_ALL = 8,
	ARP_ANNOUNCE_OWN = 2,
};

struct setting {
	unsigned version;
	const char *key;
	int value;
};

static int open_setting(const char *interface, const struct setting *setting, int flags)
{
	char path[128];

	snprintf(path, sizeof(path), "/proc/sys/net/ipv%u/conf/%s/%s", setting->version, interface,
	         setting->key);
	return open(path, flags | O_CLOEXEC);
}

/* 0 if it cannot be read. */
static int get(const char *interface, const struct setting *setting)
{
	int fd = open_setting(interface, setting, O_RDONLY);
	char text[16] = "";

	if (fd < 0)
		return 0;

	ssize_t size = read(fd, text, sizeof(text) - 1);

	close(fd);
	return size > 0 ? (int)strtol(text, NULL, 10) : 0;
}

/* A kernel without IPv6 has nothing to set for it. */
static int set(const char *interface, struct setting setting)
{
	int fd = open_setting(interface, &setting, O_WRONLY);

	if (fd < 0)
		return errno == ENOENT && setting.version == 6 ? 0 : -errno;

	int error = dprintf(fd, "%d\n", setting.value) < 0 ? -errno : 0;

	close(fd);
	return error;
}

/*
 * IPv6's `forwarding` is left alone. It forwards nothing, and setting it would make Linux drop the
 * default routes that other interfaces have from advertisements; relay.c sets the Router flag.
 */
int settings_for_twin(const char *name, bool ipv6)
{
	/* The larger of the two values counts, and a router's paths are seldom symmetric. */
	bool filtered = get("all", &(struct setting){.version = 4, .key = "rp_filter"});
	const struct setting settings[] = {
		{4, "forwarding", 0},
		{4, "proxy_arp", 0},
		{4, "accept_redirects", 0},
		{4, "accept_local", 1}, /* a tap's far end may be in this namespace too */
		{4, "arp_ignore", ARP_IGNORE_OTHERS},
		{4, "arp_announce", ARP_ANNOUNCE_OWN},
		{4, "rp_filter", filtered ? RP_FILTER_LOOSE : 0},
		{4, "promote_secondaries", 1}, /* or they would go with a subnet's first address */
		{6, "accept_ra", 0},
		{6, "accept_redirects", 0},
		{6, "router_solicitations", 0},
		{6, "accept_dad", 0},
		{6, "dad_transmits", 0},
		{6, "keep_addr_on_down", 1},
		{6, "disable_ipv6", !ipv6},
	};
	int error = 0;

	for (size_t i = 0; !error && i < ARRAY_LENGTH(settings); i++)
		error = set(name, settings[i]);
	return error;
}

void settings_enable_ipv6(const char *name)
{
	const struct setting enabled = {6, "disable_ipv6", 0};

	if (get(name, &enabled) != enabled.value)
		set(name, enabled);
}

/* On an interface without addresses, reverse-path filtering lets no IPv4 in. */
static const struct setting shield[N_SHIELD_SETTINGS] = {
	{4, "rp_filter", RP_FILTER_STRICT},
	{4, "arp_ignore", ARP_IGNORE_ALL},
	{6, "disable_ipv6", 1},
};

/* Other than the link-local one that Linux gives to every interface. */
static bool has_address(const char *interface)
{
	struct ifaddrs *all;
	bool found = false;

	if (getifaddrs(&all) != 0)
		return true;
	for (const struct ifaddrs *each = all; each && !found; each = each->ifa_next) {
		const struct sockaddr_in6 *address = (const void *)each->ifa_addr;

		found = address && strcmp(each->ifa_name, interface) == 0 &&
		        (each->ifa_addr->sa_family == AF_INET ||
		         (each->ifa_addr->sa_family == AF_INET6 &&
		          !IN6_IS_ADDR_LINKLOCAL(&address->sin6_addr)));
	}
	freeifaddrs(all);
	return found;
}

/* While it stays in this namespace, it would take the router's addresses for forged ones. */
void settings_for_far_end(const char *tap)
{
	set(tap, (struct setting){4, "accept_local", 1});
}

void settings_shield(struct underlay *underlay)
{
	const char *interface = underlay->port->device.target;

	if (has_address(interface)) {
		log_warning(
			"port %s: %s has addresses of its own, so Linux may answer the router's "
			"packets twice; remove them, or share it by af-xdp",
			underlay->port->name, interface);
		return;
	}
	for (size_t i = 0; i < ARRAY_LENGTH(shield); i++) {
		underlay->former[i] = get(interface, &shield[i]);
		if (set(interface, shield[i]) == 0)
			underlay->replaced |= 1U << i;
	}
}

void settings_unshield(const struct underlay *underlay)
{
	for (size_t i = 0; i < ARRAY_LENGTH(shield); i++) {
		if (underlay->replaced >> i & 1)
			set(underlay->port->device.target,
			    (struct setting){shield[i].version, shield[i].key,
			                     underlay->former[i]});
	}
}
