#include "control/cli/doctor/machine.h"

#include <errno.h>
#include <fcntl.h>
#include <net/if.h>
#include <unistd.h>

#include "config/store/array.h"

enum {
	PCI_BASE_CLASS_SHIFT = 16,
	PCI_BASE_CLASS_NETWORK = 0x02,
};

static void read_interfaces(const struct machine *machine, struct nic *nic, const char *folder)
{
	struct listing names =
		sysfs_list(machine->root, SYS_PCI "/%s/%s/net", nic->address.text, folder);

	for (const char *name; (name = listing_next(&names));) {
		const long flags = sysfs_number(machine->root, SYS_NET "/%s/flags", name);

		if (!nic->interface.text[0])
			snprintf(nic->interface.text, sizeof(nic->interface.text), "%s", name);
		nic->up |= flags > 0 && (flags & IFF_UP);
		nic->uplink |= uplinks_include(machine, name);
	}
}

static void read_nic(const struct machine *machine, const char *address, struct nic *nic)
{
	const struct phrase group = sysfs_link(machine->root, SYS_PCI "/%s/iommu_group", address);
	struct listing children = sysfs_list(machine->root, SYS_PCI "/%s", address);

	snprintf(nic->address.text, sizeof(nic->address.text), "%s", address);
	nic->driver = sysfs_link(machine->root, SYS_PCI "/%s/driver", address);
	nic->node = sysfs_number(machine->root, SYS_PCI "/%s/numa_node", address);
	nic->iommu_group = group.text[0] ? strtol(group.text, NULL, 10) : -1;
	read_interfaces(machine, nic, ".");
	for (const char *child; (child = listing_next(&children));) {
		if (strncmp(child, "virtio", strlen("virtio")) == 0)
			read_interfaces(machine, nic, child);
	}
}

/* A virtual function goes down with its physical one. */
static void mark_physical_functions(struct machine *machine)
{
	for (const struct nic *nic = machine->nics; nic < machine->nics + machine->n_nics; nic++) {
		const struct nic *physical = machine_find_nic(
			machine,
			sysfs_link(machine->root, SYS_PCI "/%s/physfn", nic->address.text).text);

		if (physical)
			machine->nics[physical - machine->nics].uplink |= nic->uplink;
	}
}

static int read_nics(struct machine *machine)
{
	struct listing addresses = sysfs_list(machine->root, SYS_PCI);
	int error = 0;

	for (const char *address; (address = listing_next(&addresses));) {
		const long class = sysfs_number(machine->root, SYS_PCI "/%s/class", address);

		/* Addresses go into commands, so nothing else may pass for one. */
		if (class < 0 || class >> PCI_BASE_CLASS_SHIFT != PCI_BASE_CLASS_NETWORK ||
		    address[strspn(address, "0123456789abcdef:.")])
			continue;

		struct nic *nic = ARRAY_APPEND(machine->nics, machine->n_nics);

		if (nic)
			read_nic(machine, address, nic);
		else
			error = -ENOMEM;
	}
	mark_physical_functions(machine);
	return error;
}

int machine_read(const char *root, struct machine *machine)
{
	*machine = (struct machine){.root = open(root, O_PATH | O_DIRECTORY | O_CLOEXEC)};
	if (machine->root < 0) {
		const int error = -errno;

		fprintf(stderr, "%s: %s\n", root, strerror(-error));
		return error;
	}
	machine->online = sysfs_cores(machine->root, SYS_CPU "/online");
	if (CPU_COUNT(&machine->online) == 0 || !sysfs_has(machine->root, "proc/cpuinfo")) {
		fprintf(stderr, "%s: Linux's sys and proc are not both mounted there\n", root);
		return -ENOENT;
	}
	machine->isolated = sysfs_cores(machine->root, SYS_CPU "/isolated");
	machine->nodes = sysfs_cores(machine->root, SYS_NODE "/has_memory");

	struct listing groups = sysfs_list(machine->root, "sys/kernel/iommu_groups");

	while (listing_next(&groups))
		machine->has_iommu = true;

	const int error = uplinks_find(machine) ?: read_nics(machine);

	if (error)
		fprintf(stderr, "shunt: cannot list the routes and NICs: %s\n", strerror(-error));
	return error;
}

void machine_release(struct machine *machine)
{
	if (machine->root >= 0)
		close(machine->root);
	free(machine->nics);
	free(machine->uplinks);
}

const struct nic *machine_find_nic(const struct machine *machine, const char *address)
{
	for (uint32_t i = 0; i < machine->n_nics; i++) {
		if (strcmp(machine->nics[i].address.text, address) == 0)
			return &machine->nics[i];
	}
	return NULL;
}

bool machine_driver_is_dpdks(const char *driver)
{
	return strcmp(driver, "vfio-pci") == 0 || strcmp(driver, "uio_pci_generic") == 0 ||
	       strcmp(driver, "igb_uio") == 0;
}

cpu_set_t machine_node_cores(const struct machine *machine, long node)
{
	const cpu_set_t cores = sysfs_cores(machine->root, SYS_NODE "/node%ld/cpulist", node);

	return CPU_COUNT(&cores) > 0 ? cores : machine->online;
}

cpu_set_t machine_siblings(const struct machine *machine, int core)
{
	cpu_set_t siblings =
		sysfs_cores(machine->root, SYS_CPU "/cpu%d/topology/thread_siblings_list", core);

	CPU_SET(core, &siblings);
	return siblings;
}

cpu_set_t machine_suggest_cores(const struct machine *machine, long node, int most)
{
	cpu_set_t pool = machine_node_cores(machine, node), taken = machine_siblings(machine, 0);
	cpu_set_t isolated, chosen;

	CPU_AND(&isolated, &pool, &machine->isolated);
	if (CPU_COUNT(&isolated) > 0)
		pool = isolated;
	CPU_ZERO(&chosen);
	for (int core = 0; core < CPU_SETSIZE && CPU_COUNT(&chosen) < most; core++) {
		if (!CPU_ISSET(core, &pool) || CPU_ISSET(core, &taken))
			continue;

		const cpu_set_t siblings = machine_siblings(machine, core);

		CPU_SET(core, &chosen);
		CPU_OR(&taken, &taken, &siblings);
	}
	return chosen;
}

/* Cores that do not fit are left out whole. */
static struct phrase print_cores(const cpu_set_t *cores, const char *separator, bool ranges)
{
	struct phrase all = {""};

	for (int first = 0; first < CPU_SETSIZE; first++) {
		char *end = strchr(all.text, '\0');
		int last = first;

		if (!CPU_ISSET(first, cores) ||
		    end + sizeof(", 1000-1023") > all.text + sizeof(all.text))
			continue;
		while (ranges && last + 1 < CPU_SETSIZE && CPU_ISSET(last + 1, cores))
			last++;
		end += sprintf(end, "%s%d", end == all.text ? "" : separator, first);
		if (last > first)
			sprintf(end, "-%d", last);
		first = last;
	}
	return all;
}

struct phrase cores_as_list(const cpu_set_t *cores)
{
	return print_cores(cores, ", ", false);
}

struct phrase cores_as_ranges(const cpu_set_t *cores)
{
	return print_cores(cores, ",", true);
}
