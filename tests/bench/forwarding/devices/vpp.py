"""VPP with one worker and its own memif driver, loaded through its command line."""

from collections.abc import Iterator

from tests.bench.forwarding import plan
from tests.bench.forwarding.devices.device import Device
from tests.bench.forwarding.generator import Habits
from tests.bench.forwarding.setup import Setup
from tests.bench.process import run_tool

STARTUP = """
unix {{ nodaemon nosyslog runtime-dir {folder} cli-listen {folder}/cli.sock }}
api-segment {{ prefix {folder.name} }}
socksvr {{ socket-name {folder}/api.sock }}
statseg {{ socket-name {folder}/stats.sock size 1G page-size 4k }}
memory {{ main-heap-size 4G main-heap-page-size 4k }}
buffers {{ page-size 4k buffers-per-numa 8192 }}
cpu {{ main-core {cores.control} corelist-workers {cores.worker} }}
plugins {{ plugin default {{ disable }} plugin memif_plugin.so {{ enable }} }}
"""
LARGE_IPV6_TABLE = "ip6 { hash-buckets 1048576 heap-size 1G }"
LINK = "memif1/0"


class Vpp(Device):
    name = "vpp"
    title = "VPP"
    habits = Habits(pushed_ttl=64)  # its command line pushes by the pipe model
    driver_library = "memif_plugin"

    @classmethod
    def version(cls, setup: Setup) -> str | None:
        return run_tool([setup.vpp, "--version"]).split()[1] if setup.vpp else None

    def start(self) -> None:
        assert self.setup.vpp
        startup, script = self.folder / "startup.conf", self.folder / "commands"
        cli = self.folder / "cli.sock"
        startup.write_text(STARTUP.format(folder=self.folder, cores=self.setup.cores)
                           + LARGE_IPV6_TABLE * self.workload.ipv6)
        with script.open("w") as file:
            file.writelines(f"{line}\n" for line in self._commands())

        self.spawn(self.name, [*self.wrapper, self.setup.vpp, "-c", startup],
                   {"LD_PRELOAD": str(self.setup.build / "tests/bench/libhuge_heap.so")})
        self.process.wait_until(cli.exists, "open its command line")
        complaint = run_tool([self.setup.vpp.with_name("vppctl"), "-s", cli, "exec", script])
        if complaint.strip():
            raise self.process.failure(f"refused a command: {complaint.strip()[:500]}")

    def _commands(self) -> Iterator[str]:
        workload = self.workload
        role = "slave" if workload.zero_copy else "master"  # a slave is zero-copy by default
        yield f"create memif socket id 1 filename {self.link_socket}"
        yield f"create interface memif id 0 socket-id 1 hw-addr {plan.DEVICE_MAC} {role}"
        yield f"set interface ip address {LINK} 10.0.0.1/24"
        if workload.ipv6:
            yield f"enable ip6 interface {LINK}"  # an address would cost two more hash probes
            yield f"ip6 nd {LINK} ra-suppress"
        yield f"set interface state {LINK} up"
        yield "mpls table add 0"
        yield f"set interface mpls {LINK} enable"
        for path in workload.paths:
            yield (f"set ip neighbor {LINK} {workload.neighbor(path)} {plan.neighbor_mac(path)} "
                   "static")
        for entry in range(workload.entries):
            paths = " ".join(self._path(entry, path) for path in workload.paths)
            if workload.action == "push":
                yield f"ip route add {workload.prefix(entry)} {paths}"
            else:
                bottom = "eos" if workload.depth == 1 else "non-eos"
                yield f"mpls local-label add {plan.in_label(entry)} {bottom} {paths}"

    def _path(self, entry: int, path: int) -> str:
        workload = self.workload
        labels = " ".join(map(str, workload.out_labels(entry, path)))
        return (f"via {workload.neighbor(path)} {LINK} weight {workload.weights[path]}"
                + (f" out-labels {labels}" if labels else ""))
