/*
 * What stands between the router and its NICs: the IOMMU, drivers, and Linux's own need of them.
 * No command is ever printed that would take away a NIC that a default route depends on.
 */
#include <string.h>

#include "control/cli/doctor/checkup.h"

#define TAKE "driverctl set-override %s vfio-pci"

/* "0000:03:00.0 (eth0)", after "port west: " if there is one. */
struct title {
	char text[256];
};

static struct title title_of(const struct nic *nic, const char *port)
{
	const bool named = nic->interface.text[0];
	struct title title;

	snprintf(title.text, sizeof(title.text), "%s%.127s%s%.32s%s%.32s%s", port ? "port " : "",
	         port ?: "", port ? ": " : "", nic->address.text, named ? " (" : "",
	         nic->interface.text, named ? ")" : "");
	return title;
}

/* NVIDIA's NICs work beside their Linux driver. */
static bool keeps_linux_driver(const struct nic *nic)
{
	return strcmp(nic->driver.text, "mlx5_core") == 0 ||
	       strcmp(nic->driver.text, "mlx4_core") == 0;
}

static bool needs_iommu(const struct checkup *checkup)
{
	for (uint32_t i = 0; checkup->config && i < checkup->config->n_ports; i++) {
		const struct nic *nic = checkup_port_nic(checkup, i);

		if (nic && !keeps_linux_driver(nic) && !strstr(nic->driver.text, "uio"))
			return true;
	}
	return false;
}

void check_iommu(struct checkup *checkup)
{
	const int root = checkup->machine->root;
	const enum verdict verdict = needs_iommu(checkup)          ? VERDICT_PROBLEM
	                             : checkup_wants_nics(checkup) ? VERDICT_WARNING
	                                                           : VERDICT_NOTE;

	if (sysfs_line(root, "sys/module/vfio/parameters/enable_unsafe_noiommu_mode").text[0] ==
	    'Y') {
		checkup_say(checkup, VERDICT_WARNING,
		            "vfio may work without one, and then a NIC can write to any memory");
	} else if (checkup->machine->has_iommu) {
		checkup_say(checkup, VERDICT_OK, "it is on");
	} else if (sysfs_has(root, "sys/firmware/acpi/tables/DMAR")) {
		checkup_say(checkup, verdict, "it is off, and vfio-pci needs it");
		checkup_fix_at_boot(checkup, "iommu", "intel_iommu=on iommu=pt");
	} else if (sysfs_has(root, "sys/firmware/acpi/tables/IVRS")) {
		checkup_say(
			checkup, verdict,
			"it is off, and vfio-pci needs it; remove amd_iommu=off or iommu=off from "
			"/etc/default/grub");
		checkup_fix(checkup, "editor /etc/default/grub && update-grub  # then reboot");
	} else {
		checkup_say(
			checkup, verdict,
			"there is none, and vfio-pci needs one; switch VT-d or AMD-Vi on in the "
			"firmware, or give the virtual machine an IOMMU");
		if (sysfs_has(root, "sys/firmware/efi"))
			checkup_fix(checkup, "systemctl reboot --firmware-setup");
	}
}

static void check_port_uplink(struct checkup *checkup, uint32_t index)
{
	const struct config_port *port = &checkup->config->ports[index];
	const struct nic *nic = checkup_port_nic(checkup, index);

	if (nic && nic->uplink)
		checkup_say(
			checkup, VERDICT_PROBLEM,
			"%s carries the default route, and taking it would cut this machine off; "
			"use another NIC, or share it as af-xdp:%s",
			title_of(nic, port->name).text, nic->interface.text);
	else if (port->device.kind == CONFIG_DEVICE_AF_PACKET &&
	         uplinks_include(checkup->machine, port->device.target))
		checkup_say(
			checkup, VERDICT_WARNING,
			"port %s: %s carries the default route, so Linux and the router would both "
			"answer on it; share it as af-xdp:%s",
			port->name, port->device.target, port->device.target);
}

void check_default_route(struct checkup *checkup)
{
	const struct machine *machine = checkup->machine;
	const size_t before = json_array_size(checkup->findings);

	for (uint32_t i = 0; checkup->config && i < checkup->config->n_ports; i++)
		check_port_uplink(checkup, i);
	for (uint32_t i = 0; !checkup->config && i < machine->n_nics; i++) {
		if (machine->nics[i].uplink)
			checkup_say(
				checkup, VERDICT_WARNING,
				"%s carries the default route; giving it to DPDK would cut this "
				"machine off",
				title_of(&machine->nics[i], NULL).text);
	}
	if (json_array_size(checkup->findings) > before)
		return;
	if (machine->n_uplinks == 0)
		checkup_say(checkup, VERDICT_NOTE,
		            "there is none; keep the NIC that you log in by");
	else
		checkup_say(checkup, VERDICT_OK, "it leaves by %s, which %s",
		            machine->uplinks[0].text,
		            checkup->config ? "no port takes from Linux" : "is on no PCI NIC");
}

/* vfio takes an IOMMU group whole or not at all. This finds a NIC that keeps it from that. */
static const struct nic *uplink_in_group(const struct machine *machine, const struct nic *nic)
{
	for (const struct nic *each = machine->nics; each < machine->nics + machine->n_nics;
	     each++) {
		if (each->uplink && nic->iommu_group >= 0 && each->iommu_group == nic->iommu_group)
			return each;
	}
	return NULL;
}

/* Bridges, and devices that no driver has, do not count. */
static void check_group(struct checkup *checkup, const struct nic *nic, const char *title)
{
	const int root = checkup->machine->root;
	struct listing members =
		sysfs_list(root, "sys/kernel/iommu_groups/%ld/devices", nic->iommu_group);

	for (const char *member; (member = listing_next(&members));) {
		const struct phrase driver = sysfs_link(root, SYS_PCI "/%s/driver", member);
		const struct nic *other = machine_find_nic(checkup->machine, member);

		if (other == nic || !driver.text[0] || strcmp(driver.text, "vfio-pci") == 0 ||
		    strcmp(driver.text, "pcieport") == 0 || strcmp(driver.text, "pci-stub") == 0)
			continue;
		checkup_say(checkup, checkup->config ? VERDICT_PROBLEM : VERDICT_NOTE,
		            "%s shares IOMMU group %ld with %s, which %s has; %s", title,
		            nic->iommu_group, member, driver.text,
		            other ? "vfio-pci needs both" : "try the NIC in another slot");
		if (other)
			checkup_fix(checkup, TAKE, other->address.text);
	}
}

static void check_nic(struct checkup *checkup, const struct nic *nic, const char *port)
{
	const enum verdict unready = port ? VERDICT_PROBLEM : VERDICT_NOTE;
	const struct nic *uplink = uplink_in_group(checkup->machine, nic);
	const struct title title = title_of(nic, port);
	const char *driver = nic->driver.text;

	if (nic->uplink) {
		checkup_say(checkup, VERDICT_NOTE, "%s must stay with Linux", title.text);
	} else if (keeps_linux_driver(nic)) {
		checkup_say(checkup, VERDICT_OK, "%s is ready, and stays with %s", title.text,
		            driver);
	} else if (machine_driver_is_dpdks(driver) && strstr(driver, "uio")) {
		checkup_say(checkup, VERDICT_WARNING,
		            "%s is bound to %s, which needs root and lets it write to any memory",
		            title.text, driver);
		if (checkup->machine->has_iommu && !uplink)
			checkup_fix(checkup, TAKE, nic->address.text);
	} else if (uplink) {
		checkup_say(
			checkup, unready,
			"%s shares IOMMU group %ld with %s, which carries the default route; use "
			"another NIC, or an af-xdp port",
			title.text, nic->iommu_group, title_of(uplink, NULL).text);
	} else if (machine_driver_is_dpdks(driver)) {
		checkup_say(checkup, VERDICT_OK, "%s is bound to %s", title.text, driver);
		check_group(checkup, nic, title.text);
	} else {
		checkup_say(checkup, unready, "%s is bound to %s, and DPDK needs vfio-pci%s",
		            title.text, *driver ? driver : "no driver",
		            nic->up ? "; Linux has it up, and will lose it" : "");
		checkup_fix(checkup, TAKE, nic->address.text);
		check_group(checkup, nic, title.text);
	}
}

static void check_port(struct checkup *checkup, uint32_t index)
{
	const struct config_port *port = &checkup->config->ports[index];
	const struct nic *nic = checkup_port_nic(checkup, index);
	const enum config_device_kind kind = port->device.kind;
	const int root = checkup->machine->root;

	if (nic) {
		check_nic(checkup, nic, port->name);
	} else if (kind == CONFIG_DEVICE_PCI) {
		checkup_say(checkup, VERDICT_PROBLEM,
		            "port %s: there is no NIC at %s; `shunt doctor` alone lists them",
		            port->name, port->device.target);
	} else if ((kind == CONFIG_DEVICE_AF_PACKET || kind == CONFIG_DEVICE_AF_XDP) &&
	           !sysfs_has(root, SYS_NET "/%s", port->device.target)) {
		checkup_say(checkup, VERDICT_PROBLEM,
		            "port %s: there is no interface %s; `ip link` lists them", port->name,
		            port->device.target);
	} else if (kind == CONFIG_DEVICE_TAP && !sysfs_has(root, "dev/net/tun")) {
		checkup_say(checkup, VERDICT_PROBLEM, "port %s: a tap needs /dev/net/tun",
		            port->name);
		checkup_fix(checkup, "modprobe tun");
	} else if (kind != CONFIG_DEVICE_NONE) {
		checkup_say(checkup, VERDICT_OK, "port %s: %s takes no NIC from Linux", port->name,
		            port->device.text);
	}
}

void check_drivers(struct checkup *checkup)
{
	const struct machine *machine = checkup->machine;

	for (uint32_t i = 0; checkup->config && i < checkup->config->n_ports; i++)
		check_port(checkup, i);
	for (uint32_t i = 0; !checkup->config && i < machine->n_nics; i++)
		check_nic(checkup, &machine->nics[i], NULL);
	if (!checkup->config && machine->n_nics == 0)
		checkup_say(
			checkup, VERDICT_NOTE,
			"there is no PCI NIC; tap, af-xdp and the other virtual ports need none");
}
