/*
 * Huge pages: whether there are enough, and where the NICs are.
 */
#include <stdlib.h>

#include "config/store/array.h"
#include "control/cli/doctor/checkup.h"

enum {
	KIB_PER_MIB = 1024,
	SMALL_PAGE_KIB = 2048,
	LARGE_PAGE_KIB = 1 << 20,
	ADVISED_MIB = 1024, /* on each NUMA node */
};

/* One of the counts, over both sizes of page. */
static long pages_mib(const struct machine *machine, long node, const char *count)
{
	static const long sizes_kib[] = {SMALL_PAGE_KIB, LARGE_PAGE_KIB};
	char folder[64] = "sys/kernel/mm";
	long total = 0;

	if (node != MACHINE_ANY_NODE)
		snprintf(folder, sizeof(folder), SYS_NODE "/node%ld", node);
	for (size_t i = 0; i < ARRAY_LENGTH(sizes_kib); i++) {
		const long n = sysfs_number(machine->root, "%s/hugepages/hugepages-%ldkB/%s",
		                            folder, sizes_kib[i], count);

		if (n > 0 && n <= INT32_MAX)
			total += n * (sizes_kib[i] / KIB_PER_MIB);
	}
	return total;
}

/* Adds to the pages of the default size. Linux deals them out to the nodes in turn. */
static void fix_pages(struct checkup *checkup, long more_mib)
{
	const struct machine *machine = checkup->machine;
	char *size = sysfs_field(machine->root, "proc/meminfo", "Hugepagesize");
	const long page_kib =
		size && strtol(size, NULL, 10) == LARGE_PAGE_KIB ? LARGE_PAGE_KIB : SMALL_PAGE_KIB;
	const long now = sysfs_number(
		machine->root, "sys/kernel/mm/hugepages/hugepages-%ldkB/nr_hugepages", page_kib);
	const long more = (more_mib * KIB_PER_MIB + page_kib - 1) / page_kib;

	free(size);
	checkup_fix(checkup,
	            "echo vm.nr_hugepages=%ld >/etc/sysctl.d/80-shunt.conf && "
	            "sysctl -p /etc/sysctl.d/80-shunt.conf",
	            (now > 0 ? now : 0) + more);
}

static void check_nodes(struct checkup *checkup, long advised_mib)
{
	const struct machine *machine = checkup->machine;

	for (uint32_t i = 0; checkup->config && i < checkup->config->n_ports; i++) {
		const struct nic *nic = checkup_port_nic(checkup, i);

		if (!nic || nic->node < 0 || CPU_COUNT(&machine->nodes) < 2 ||
		    pages_mib(machine, nic->node, "nr_hugepages") > 0)
			continue;
		checkup_say(
			checkup, VERDICT_WARNING,
			"node %ld has none, so the packets of port %s go to another node's memory",
			nic->node, checkup->config->ports[i].name);
		fix_pages(checkup, advised_mib);
	}
}

void check_huge_pages(struct checkup *checkup)
{
	const struct machine *machine = checkup->machine;
	const long advised_mib = (long)ADVISED_MIB * (CPU_COUNT(&machine->nodes) ?: 1);
	const long total_mib = pages_mib(machine, MACHINE_ANY_NODE, "nr_hugepages");
	const long free_mib = pages_mib(machine, MACHINE_ANY_NODE, "free_hugepages");
	const enum verdict if_short = checkup_wants_nics(checkup) ? VERDICT_WARNING : VERDICT_NOTE;

	if (total_mib == 0) {
		checkup_say(checkup, if_short,
		            "none are reserved; the router runs without them, but more slowly");
		fix_pages(checkup, advised_mib);
		return;
	}
	if (total_mib < advised_mib) {
		checkup_say(
			checkup, if_short,
			"%ld MiB are reserved, and %ld free; %ld leave room for jumbo frames and "
			"large tables",
			total_mib, free_mib, advised_mib);
		fix_pages(checkup, advised_mib - total_mib);
	} else if (free_mib == 0) {
		checkup_say(checkup, if_short,
		            "all %ld MiB are in use; that is fine if the router is what uses them",
		            total_mib);
		fix_pages(checkup, advised_mib);
	} else {
		checkup_say(checkup, VERDICT_OK, "%ld MiB are reserved, and %ld free", total_mib,
		            free_mib);
	}
	check_nodes(checkup, advised_mib);
}
