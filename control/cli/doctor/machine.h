/*
 * A machine's cores and NICs, as Linux describes them. `shunt doctor` judges them, and `shunt init`
 * chooses from them. Nothing here writes.
 */
#ifndef SHUNT_CONTROL_CLI_DOCTOR_MACHINE_H
#define SHUNT_CONTROL_CLI_DOCTOR_MACHINE_H

#include <stdint.h>

#include "control/cli/doctor/sysfs.h"

#define SYS_CPU "sys/devices/system/cpu"
#define SYS_NODE "sys/devices/system/node"
#define SYS_PCI "sys/bus/pci/devices"
#define SYS_NET "sys/class/net"

enum {
	MACHINE_ANY_NODE = -1
};

/* A network controller on the PCI bus. Texts are empty for what it lacks. */
struct nic {
	struct phrase address, driver;
	struct phrase interface; /* in Linux; the first, if it has several */
	long node;               /* or MACHINE_ANY_NODE */
	long iommu_group;        /* or -1 */
	bool up;                 /* Linux has one of its interfaces up */
	bool uplink;             /* a default route leaves by it */
};

struct machine {
	int root; /* for sysfs.h */
	cpu_set_t online, isolated;
	cpu_set_t nodes; /* the numbers of the NUMA nodes that have memory */
	bool has_iommu;
	struct nic *nics;
	uint32_t n_nics;
	/* The interfaces of the default routes, and all those beneath them, such as a bond's. */
	struct phrase *uplinks;
	uint32_t n_uplinks;
};

/*
 * Files are read under `root`; routes are those of this network namespace. It says on standard
 * error why it fails. Release the machine in either case.
 */
int machine_read(const char *root, struct machine *machine);
void machine_release(struct machine *machine);

/* Or NULL. */
const struct nic *machine_find_nic(const struct machine *machine, const char *address);
/* Whether a driver leaves its device to DPDK. */
bool machine_driver_is_dpdks(const char *driver);

cpu_set_t machine_node_cores(const struct machine *machine, long node);
/* A core's hardware threads, itself among them. */
cpu_set_t machine_siblings(const struct machine *machine, int core);
/*
 * Up to `most` cores of a node that would suit workers: the isolated ones if there are any, one
 * thread of each, and never the machine's first, which is left to Linux.
 */
cpu_set_t machine_suggest_cores(const struct machine *machine, long node, int most);

/* "2, 3" for a file, or "2-3" for the kernel. */
struct phrase cores_as_list(const cpu_set_t *cores);
struct phrase cores_as_ranges(const cpu_set_t *cores);

/* uplinks.c */
int uplinks_find(struct machine *machine);
bool uplinks_include(const struct machine *machine, const char *interface);

#endif
