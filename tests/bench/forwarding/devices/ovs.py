"""Debian's Open vSwitch with DPDK and one PMD thread, programmed by OpenFlow."""

from collections.abc import Iterator
from pathlib import Path

from tests.bench.forwarding import plan
from tests.bench.forwarding.devices.device import EAL_OPTIONS, Device
from tests.bench.forwarding.generator import Habits
from tests.bench.forwarding.plan import Workload
from tests.bench.forwarding.setup import Setup
from tests.bench.process import Command, run_tool

SWITCH = Path("/usr/lib/openvswitch-switch-dpdk/ovs-vswitchd-dpdk")
DATABASE = Path("/usr/sbin/ovsdb-server")
MOST_LABELS = 10_000  # larger tables overflow its flow cache, and measure its slow path


class Ovs(Device):
    name = "ovs"
    title = "OVS"
    habits = Habits(tx_queue=1)  # the first queue is for its main thread
    warmup_s = 1.0  # its flow cache fills from traffic

    @classmethod
    def version(cls, setup: Setup) -> str | None:
        return run_tool([SWITCH, "--version"]).split()[3] if SWITCH.exists() else None

    @classmethod
    def supports(cls, workload: Workload) -> bool:
        """It cannot hash beneath a label, so a split must pop down to IP and push again."""
        if workload.zero_copy or workload.depth > 1 or not super().supports(workload):
            return False
        return workload.entries <= (MOST_LABELS if len(workload.paths) == 1 else 1)

    @property
    def _env(self) -> dict[str, str]:
        return {f"OVS_{kind}DIR": str(self.folder) for kind in ("RUN", "DB", "LOG", "SYSCONF")}

    def _tool(self, command: Command, text: str = "") -> None:
        run_tool(command, text, self._env)

    def start(self) -> None:
        self._start_database()
        # Its bridge makes a tap device, which belongs in a network namespace of its own.
        self.spawn(self.name, ["unshare", "--map-root-user", "--net", *self.wrapper, SWITCH,
                               "--disable-system", "--pidfile=switch.pid"], self._env)
        self.process.wait_until((self.folder / "switch.pid").exists, "start")
        self._tool(["ovs-vsctl", "--timeout=120", "add-br", "br0",
                    "--", "set", "bridge", "br0", "datapath_type=netdev", "fail_mode=secure",
                    "--", "add-port", "br0", "link",
                    "--", "set", "interface", "link", "type=dpdk",
                    f"options:dpdk-devargs={self.dpdk_memif()}"])
        openflow = ["ovs-ofctl", "-O", "OpenFlow15"]
        self._tool([*openflow, "add-groups", "br0", "-"], "\n".join(self._groups()))
        self._tool([*openflow, "add-flows", "br0", "-"], "\n".join(self._flows()))

    def _start_database(self) -> None:
        cores = self.setup.cores
        settings: dict[str, object] = {
            "dpdk-init": "true",
            "dpdk-extra": " ".join([*EAL_OPTIONS, "--legacy-mem", "-m", "2048"]),
            "dpdk-lcore-mask": hex(1 << cores.control),
            "pmd-cpu-mask": hex(1 << cores.worker),
            "max-idle": 3_600_000,  # cached flows must outlast a pause
        }
        if len(self.workload.paths) > 1 or self.workload.action == "push":
            settings["emc-insert-inv-prob"] = 0  # so many flows would thrash its exact-match cache
        self._tool(["ovsdb-tool", "create", self.folder / "conf.db"])
        self.spawn("ovsdb", [DATABASE, self.folder / "conf.db", "--remote=punix:db.sock"],
                   self._env)
        self.process.wait_until((self.folder / "db.sock").exists, "listen")
        self._tool(["ovs-vsctl", "--retry", "--timeout=30", "--no-wait", "init",
                    "--", "set", "Open_vSwitch", ".",
                    *(f'other_config:{key}="{value}"' for key, value in settings.items())])

    def _send(self, path: int) -> str:
        return (f"set_field:{plan.DEVICE_MAC}->eth_src,"
                f"set_field:{plan.neighbor_mac(path)}->eth_dst,in_port")

    def _set_label(self, entry: int, path: int) -> str:
        return f"set_field:{self.workload.out_labels(entry, path)[0]}->mpls_label"

    def _groups(self) -> Iterator[str]:
        workload = self.workload
        for entry in range(workload.entries) if len(workload.paths) > 1 else ():
            buckets = ",".join(
                f"bucket=bucket_id:{path},weight:{weight},actions=push_mpls:0x8847,"
                f"{self._set_label(entry, path)},set_mpls_ttl:63,{self._send(path)}"
                for path, weight in enumerate(workload.weights))
            yield f"group_id={entry},type=select,selection_method=dp_hash,{buckets}"

    def _flows(self) -> Iterator[str]:
        workload, send = self.workload, self._send(0)
        for entry in range(workload.entries):
            match = f"mpls,mpls_label={plan.in_label(entry)},mpls_bos=1"
            if workload.action == "push":
                yield (f"ip,nw_dst={workload.prefix(entry)},actions=dec_ttl,push_mpls:0x8847,"
                       f"{self._set_label(entry, 0)},{send}")
            elif workload.action == "pop":
                yield f"{match},actions=pop_mpls:0x0800,dec_ttl,{send}"
            elif len(workload.paths) > 1:
                yield f"{match},actions=pop_mpls:0x0800,group:{entry}"
            else:
                yield f"{match},actions={self._set_label(entry, 0)},dec_mpls_ttl,{send}"
