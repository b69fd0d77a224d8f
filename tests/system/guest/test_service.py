"""docs/deploying.md from end to end: doctor's fixes, init, and the unit under a real systemd."""

import json
import shlex
import subprocess
from pathlib import Path

import pytest

from tests.system.frames import Entry, ipv4, rx, tx
from tests.system.guest.machine import (KERNEL, PATIENCE_S, VIRTIO, Guest, Nic, pci_address,
                                        share_options)
from tests.system.live.rig import port_mac, router_config, toward
from tests.system.live.wire import Wire
from tests.system.programs import BUILD
from tests.testbed.waiting import Failure, wait_for

pytestmark = pytest.mark.full

NICS = [Nic(port, f"{VIRTIO},iommu_platform=on", port_mac(port))
        for port in ("west", "east", "north")]
WEST, EAST, LOGIN = map(pci_address, range(len(NICS)))
CONFIG = "/etc/shunt/shunt.yaml"
UNITS = "/usr/lib/systemd/system"
# All of the usual start-up that the router depends on.
BOOT = ("dev-hugepages.mount systemd-journald.service systemd-sysusers.service "
        "systemd-udevd.service")
ENVIRONMENT = ("PATH=/usr/local/bin:/usr/sbin:/usr/bin MODPROBE_OPTIONS=--dirname=/kernel "
               "SYSTEMD_PAGER= SYSTEMD_COLORS=0")


class Host:
    """A guest with Shunt under /usr/local, and systemd as the first process of a namespace."""

    def __init__(self, namespace, staging):
        subprocess.run(["meson", "install", "-C", BUILD, "--no-rebuild", "--quiet", "--destdir",
                        staging], check=True)
        shares = {"/usr/local": staging / "usr/local", "/kernel": KERNEL.resolve()}
        options = ["-device", "intel-iommu,intremap=on"]
        for place, path in shares.items():
            options += share_options(Path(place).name, path)
        self._guest = Guest(namespace, NICS, ["virtio_net", "tun", "veth", "vfio_iommu_type1"],
                            options, "intel_iommu=on")
        self._guest.run(
            "mkdir -p /kernel /tmp /var/tmp /var/lib /etc/shunt /etc/sysctl.d /etc/systemd/system",
            *(f"/busybox mount -t 9p -o trans=virtio,ro,cache=loose {Path(place).name} {place}"
              for place in shares),
            "install -Dm644 -t /etc/udev/rules.d /usr/lib/udev/rules.d/50-udev-default.rules",
            f"for folder in {UNITS}/*.wants {UNITS}-generators /usr/lib/udev/rules.d; "
            "do /busybox mount -t tmpfs empty $folder; done",
            f"for unit in {BOOT}; do ln -s ../$unit {UNITS}/sysinit.target.wants; done",
            "systemd-id128 new >/etc/machine-id",
            "container=test unshare --pid --mount-proc --fork /lib/systemd/systemd "
            "--unit=basic.target --show-status=error >/dev/console 2>&1 & echo $! >/run/unshare")
        self._pid = self._guest.run(
            "p=$(cat /run/unshare)", "until grep . /proc/$p/task/$p/children; do sleep 1; done")
        self.run("until [ -S /run/systemd/private ]; do sleep 1; done",
                 "systemctl start basic.target")

    def run(self, *commands):
        return self._guest.run(f"nsenter --target {self._pid.strip()} --pid --mount "
                               f"env {ENVIRONMENT} sh -ec {shlex.quote('; '.join(commands))}")

    def systemctl(self, verb):
        self.run(f"systemctl {verb} shunt || {{ journalctl --sync; journalctl -n 40; false; }}")

    def property(self, name):
        return self.run(f"systemctl show --value --property={name} shunt").strip()

    def configure(self, config):
        self.run(f"echo {shlex.quote(json.dumps({'version': 1, **config}))} >{CONFIG}")

    def findings(self, file=""):
        return json.loads(self.run(f"shunt doctor --json {file} || :"))["findings"]


def check_doctors_fixes(host):
    host.run("ip link set eth2 up", "ip route add default dev eth2")
    findings = host.findings()
    assert [finding["message"].split()[0] for finding in findings
            if (finding["check"], finding["verdict"]) == ("default-route", "warning")] == [LOGIN]
    host.run(*(finding["fix"] for finding in findings if finding["fix"]), "udevadm settle")
    host.run(f"shunt init {CONFIG}")
    assert {finding["check"] for finding in host.findings(CONFIG)
            if finding["verdict"] != "ok"} == {"cores"}  # it has only one
    assert "eth2" in host.run("ip route")


def check_start_without_root(host):
    host.systemctl("start")
    ports = json.loads(host.run("shunt show ports --json"))["ports"]  # at once: it was ready
    assert [port["device"] for port in ports] == [f"pci:{WEST}", f"pci:{EAST}"]
    status = host.run(f"cat /proc/{host.property('MainPID')}/status")
    fields = dict(line.split(":\t") for line in status.splitlines())
    assert fields["Uid"].split() == host.run("id -u shunt").split() * 4 != ["0"] * 4
    assert int(fields["CapBnd"], 16) == 1 << 12 | 1 << 13 | 1 << 14  # NET_ADMIN, NET_RAW, IPC_LOCK
    assert int(fields["HugetlbPages"].split()[0]) > 0


def check_swap(wires, label):
    expected = tx([Entry(label, 63)], ipv4(), "east").frame

    def swapped():
        wires["west"].send(rx([100], ipv4(), "west"))
        return expected in wires["east"].take()

    wait_for(f"label 100 to become {label}", swapped, PATIENCE_S / 5)


def check_reload_and_watchdog(host, wires):
    config = router_config({"west": f"pci:{WEST}", "east": f"pci:{EAST}", "south": "tap:south"},
                           bfd=[{"port": "south", "address": toward("south")["via"]}])
    host.configure(config)
    host.systemctl("restart")
    check_swap(wires, 200)
    log = host.run("journalctl --sync", "journalctl -t shuntd")
    assert "is forwarding" in log and "warning" not in log, log

    host.configure({**config, "workers": [0, 0]})
    with pytest.raises(Failure, match="workers.*restart"):
        host.systemctl("reload")
    host.configure({**config, "labels": {100: toward("east", 300)}})
    host.systemctl("reload")
    check_swap(wires, 300)

    assert host.property("NRestarts") == "0"
    pid = host.property("MainPID")
    host.run(f"kill -STOP {pid}")
    wait_for("the watchdog to act", lambda: host.property("MainPID") != pid, PATIENCE_S)
    host.systemctl("start")
    assert "Watchdog timeout" in host.run("journalctl -u shunt")
    check_swap(wires, 300)


def check_af_xdp_with_its_drop_in(host):
    host.systemctl("stop")
    host.run("ip link add west up type veth peer far", "ip link set far up",
             "install -D -m644 -t /etc/systemd/system/shunt.service.d "
             "/usr/local/share/doc/shunt/examples/systemd/af-xdp.conf", "systemctl daemon-reload")
    host.configure({"router": {"name": "r1", "id": "10.255.0.1"},
                    "ports": {"west": {"device": "af-xdp:west", "addresses": "10.0.1.1/24"}}})
    host.systemctl("start")
    assert "xdp" in host.run("ip link show west")
    host.systemctl("stop")
    assert host.property("Result") == "success" and "xdp" not in host.run("ip link show west")


def test_from_a_bare_machine_to_a_confined_service(sandbox, tmp_path):
    namespace = sandbox.namespace()
    host = Host(namespace, tmp_path)
    for nic in NICS:
        namespace.set_link(nic.tap, "up")
    check_doctors_fixes(host)
    check_start_without_root(host)
    check_reload_and_watchdog(host, {port: Wire(namespace, port) for port in ("west", "east")})
    check_af_xdp_with_its_drop_in(host)
