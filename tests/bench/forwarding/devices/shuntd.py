"""shuntd, run from a configuration file as a user would."""

import json
import socket
from collections.abc import Iterator
from typing import Any

from tests.bench.forwarding import plan
from tests.bench.forwarding.devices.device import Device
from tests.bench.forwarding.plan import Workload
from tests.bench.forwarding.setup import Setup
from tests.bench.process import run_tool


class Shuntd(Device):
    name = "shuntd"
    title = "Shunt"
    worker_functions = "worker_poll"
    idle_sleep: str | None = None
    balance = "auto"
    balance_interval = "3600s"  # so long that the weights stay as configured

    @classmethod
    def version(cls, setup: Setup) -> str | None:
        program = setup.build / "shuntd"
        return run_tool([program, "--version"]).split()[-1] if program.exists() else None

    @classmethod
    def supports(cls, workload: Workload) -> bool:
        return True

    def start(self) -> None:
        config = self.folder / "router.yaml"
        with config.open("w") as file:
            file.writelines(f"{line}\n" for line in self.configuration())
        self.spawn(self.name, [*self.wrapper, self.setup.build / "shuntd", "--config", config,
                               "--socket", self.folder / "shuntd.sock", "--", "--no-huge"])
        self.process.wait_until(self._answers, "answer")

    def show(self, view: str) -> Any:
        with socket.socket(socket.AF_UNIX) as api:
            api.connect(str(self.folder / "shuntd.sock"))
            api.sendall(json.dumps({"command": "show", "view": view}).encode() + b"\n")
            with api.makefile() as replies:
                return json.loads(replies.readline())[view]

    def _answers(self) -> bool:
        try:
            return bool(self.show("workers"))
        except (FileNotFoundError, ConnectionRefusedError):
            return False

    def configuration(self) -> Iterator[str]:
        sleep = f", idle-sleep: {self.idle_sleep}" if self.idle_sleep else ""
        yield "version: 1"
        yield f"router: {{name: bench, id: 10.255.0.1, host-stack: false{sleep}}}"
        yield f"workers: [{self.setup.cores.worker}]"
        yield f"control: {self.setup.cores.control}"
        if self.workload.classes:
            yield "classes: {voice: {tc: 5, dscp: ef}}"
        yield from self._ports()
        if len(self.workload.paths) > 1:
            yield from self._groups()
        yield from self._entries()

    def _port(self, path: int) -> str:
        return f"link.{plan.vlan(path)}" if self.workload.surge_s else "link"

    def _ports(self) -> Iterator[str]:
        workload = self.workload
        options = ",role=client,zero-copy=yes" if workload.zero_copy else ""
        yield "ports:"
        yield (f'  link: {{device: "memif:{self.link_socket}{options}", mpls: true, '
               f'mac: "{plan.DEVICE_MAC}", bandwidth: 100G}}')
        for path in workload.paths if workload.surge_s else ():
            yield f"  {self._port(path)}: {{parent: link, vlan: {plan.vlan(path)}, bandwidth: 10G}}"
        yield "neighbors:"
        for path in workload.paths:
            yield (f'  - {{port: {self._port(path)}, address: "{workload.neighbor(path)}", '
                   f'mac: "{plan.neighbor_mac(path)}"}}')

    def _next_hop(self, entry: int, path: int) -> str:
        return (f'{{port: {self._port(path)}, via: "{self.workload.neighbor(path)}", '
                f"out: {self.workload.out_labels(entry, path)}}}")

    def _groups(self) -> Iterator[str]:
        workload = self.workload
        balance = f", balance: {self.balance}, interval: {self.balance_interval}"
        balance += ", flowlets: 1ms" * workload.flowlets
        yield "lsps:"
        for entry in range(workload.entries):
            for path in workload.paths:
                yield f"  lsp{entry}-{path}: {self._next_hop(entry, path)}"
        yield "groups:"
        for entry in range(workload.entries):
            members = ", ".join(f"lsp{entry}-{path}: {weight}"
                                for path, weight in enumerate(workload.weights))
            yield f"  group{entry}: {{members: {{{members}}}{balance * workload.balanced}}}"

    def _entries(self) -> Iterator[str]:
        workload = self.workload
        pushes, splits = workload.action == "push", len(workload.paths) > 1
        yield "routes:" if pushes else "labels:"
        for entry in range(workload.entries):
            key = f'"{workload.prefix(entry)}"' if pushes else plan.in_label(entry)
            target = f"{{group: group{entry}}}" if splits else self._next_hop(entry, 0)
            yield f"  {key}: {target}"
        for path in workload.paths if workload.surge_s else ():
            entry = workload.entries + path
            yield f"  {plan.in_label(entry)}: {self._next_hop(entry, path)}"


class SleeplessShuntd(Shuntd):
    name = "shuntd-sleepless"
    title = "Shunt, `idle-sleep: 0`"
    idle_sleep = "0"


def with_sleepless(kinds: list[type[Device]]) -> list[type[Device]]:
    """For the figures that a sleeping worker changes."""
    if Shuntd not in kinds:
        return kinds
    return [Shuntd, SleeplessShuntd, *(kind for kind in kinds if kind is not Shuntd)]


class RepublishingShuntd(Shuntd):
    name = "shuntd-republishing"
    balance = "fixed"  # it has no dead band, and so changes the table in every round
    balance_interval = "1ms"
