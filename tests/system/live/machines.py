"""Made-up machines for `shunt doctor` and `shunt init`, in the layout of Linux's sysfs."""

import json
import subprocess
from pathlib import Path

from tests.system.programs import SHUNT
from tests.testbed.router import write_config

FLAGS = "fpu cx16 ssse3 sse4_1 sse4_2 popcnt bmi1 avx2 bmi2"
CPU, NODE, PCI = "sys/devices/system/cpu", "sys/devices/system/node", "sys/bus/pci/devices"
PAGES = "hugepages/hugepages-2048kB"
WEST, EAST, LOGIN = "0000:83:00.0", "0000:83:00.1", "0000:01:00.0"


class Machine:
    """It starts fit for a router with workers on 5 and 6, and NICs at WEST and EAST.

    Node 0 has cores 0 to 3, and node 1 has 4 to 7; core N's other thread is N + 8. Its routes are
    real ones, in `namespace`, and the default route leaves by eth0, at LOGIN.
    """

    def __init__(self, root, namespace):
        self.root, self.namespace = root, namespace
        self.write({
            "proc/cpuinfo": f"processor\t: 0\nflags\t\t: {FLAGS}",
            "proc/meminfo": "Hugepagesize:       2048 kB", "proc/sys/kernel/hostname": "edge-7",
            "dev/net/tun": "", f"{CPU}/online": "0-15", f"{CPU}/isolated": "5-6,13-14",
            f"{NODE}/has_memory": "0-1", f"{NODE}/node0/cpulist": "0-3,8-11",
            f"{NODE}/node1/cpulist": "4-7,12-15"})
        for core in range(16):
            self.write({
                f"{CPU}/cpu{core}/topology/thread_siblings_list": f"{core % 8},{core % 8 + 8}",
                f"{CPU}/cpu{core}/cpufreq/scaling_governor": "performance"})
        self.set_pages(512, 512)
        self.add_device(WEST, "vfio-pci", group=1)
        self.add_device(EAST, "vfio-pci", group=2)
        self.add_device(LOGIN, "igb", group=3, interface="eth0", node=0)
        self.ip("link add eth0 up type veth peer eth1", "link set eth1 up",
                "route add default dev eth0")

    def write(self, files):
        for name, text in files.items():
            path = self.root / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{text}\n")

    def link(self, name, target):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)
        path.symlink_to(target)

    def ip(self, *commands):
        self.namespace.run("sh", "-ec", "; ".join(f"ip {command}" for command in commands))

    def set_pages(self, *on_nodes):
        folders = {f"{NODE}/node{node}": count for node, count in enumerate(on_nodes)}
        for folder, count in {**folders, "sys/kernel/mm": sum(on_nodes)}.items():
            self.write({f"{folder}/{PAGES}/{kind}_hugepages": count for kind in ("nr", "free")})

    def add_device(self, address, driver, group, interface=None, node=1, pci_class="0x020000"):
        folder, group_folder = f"{PCI}/{address}", f"sys/kernel/iommu_groups/{group}"
        self.write({f"{folder}/class": pci_class, f"{folder}/numa_node": node})
        self.link(f"{folder}/driver", f"../../drivers/{driver}")
        self.link(f"{folder}/iommu_group", self.root / group_folder)
        self.link(f"{group_folder}/devices/{address}", self.root / folder)
        if interface:
            self.write({f"{folder}/net/{interface}/flags": "0x1003"})
            self.link(f"sys/class/net/{interface}", self.root / folder / "net" / interface)

    def shunt(self, *arguments):
        enter = self.namespace.sandbox.enter(self.namespace.pid)
        return subprocess.run(
            [*enter, f"--wd={SHUNT.parent}", "./shunt", *map(str, arguments), "--root", self.root],
            capture_output=True, text=True, timeout=60)

    def config(self, devices=(f"pci:{WEST}", f"pci:{EAST}"), **sections):
        path = Path(self.root, "router.yaml")
        write_config(path, {
            "router": {"name": "r1", "id": "10.255.0.1"}, "workers": [5, 6],
            "ports": {name: {"device": device} for name, device in zip(("west", "east"), devices)},
            **sections})
        return path

    def findings(self, *files):
        """All that `shunt doctor` says. It must fail exactly if there is a problem."""
        done = self.shunt("doctor", "--json", *files)
        result = json.loads(done.stdout)
        verdicts = [finding["verdict"] for finding in result["findings"]]
        assert result["problems"] == verdicts.count("problem")
        assert result["warnings"] == verdicts.count("warning")
        assert done.returncode == ("problem" in verdicts), done.stderr
        return result["findings"]
