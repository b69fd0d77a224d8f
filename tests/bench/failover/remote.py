"""How long a head end's traffic is lost when a link fails that is not its own.

    source - 1 - 2 ==== 4 - sink
              \\  |     /
               '- 3 --'

Router 1 has an LSP to router 4, by router 2. The link from 2 to 4 crosses a bridge. A trial takes
that link's carrier away, or takes router 4 off the bridge so that only BFD can tell.
"""

import os
import statistics
from typing import NamedTuple

from tests.bench.failover.gaps import FIRST_LABEL, MOST_GAP_MS, Traffic, listen
from tests.bench.failover.routers import (DETECTION_US, Config, mac, open_sandbox, start,
                                          wait_for_bfd)
from tests.bench.report import BenchError, Report, verdict
from tests.testbed.namespaces import Namespace, Sandbox
from tests.testbed.network import af_packet
from tests.testbed.router import Router, write_config
from tests.testbed.waiting import wait_for

METRICS = {(1, 2): 1, (1, 3): 2, (2, 3): 1, (2, 4): 1, (3, 4): 1}
FAILING = (2, 4)
BEST_PATH, NEXT_PATH = ["r1", "r2", "r4"], ["r1", "r3", "r4"]


class Case(NamedTuple):
    detection: str
    bypass: bool
    reports: bool

    def repair(self) -> str:
        return ", then ".join(["bypass"] * self.bypass + ["head end"] * self.reports)


CASES = [Case(detection, bypass, reports) for detection in ("carrier", "BFD")
         for bypass, reports in ((True, False), (True, True), (False, True))]


def address(near: int, far: int) -> str:
    return f"10.{min(near, far)}.{max(near, far)}.{near}"


def network() -> Config:
    def end(near: int, far: int) -> Config:
        return {"node": f"r{near}", "port": f"{near}to{far}", "address": address(near, far),
                "label": 1000 + far}

    return {"nodes": {f"r{n}": {"id": f"10.255.0.{n}", "label": 2000 + n} for n in range(1, 5)},
            "links": [{"a": end(a, b), "b": end(b, a), "bandwidth": "1G", "metric": metric}
                      for (a, b), metric in METRICS.items()]}


def config_of(near: int, case: Case) -> Config:
    fars = [a + b - near for a, b in METRICS if near in (a, b)]
    config: Config = {
        "router": {"name": f"r{near}", "id": f"10.255.0.{near}", "hold-time": "100ms",
                   "max-hold-time": "100ms", "bypass": case.bypass, "host-stack": False},
        "network": "network.yaml",
        "ports": {f"{near}to{far}": {"device": af_packet(f"{near}to{far}"), "mac": mac(near),
                                     "addresses": f"{address(near, far)}/24", "mpls": True}
                  for far in fars},
        "neighbors": [{"port": f"{near}to{far}", "address": address(far, near), "mac": mac(far)}
                      for far in fars]}
    if case.reports:
        config["reports"] = {"key-file": "shunt.key"}
    if case.detection == "BFD" and near in FAILING:
        far = sum(FAILING) - near
        config["bfd"] = {"port": f"{near}to{far}", "address": address(far, near),
                         "interval": "10ms", "multiplier": 3}
    if near == 1:
        config["ports"]["source"] = {"device": af_packet("source-port"), "mac": mac(1),
                                     "mpls": True}
        config["lsps"] = {"far": {"to": "r4", "bandwidth": "1M", "placement": "spf"}}
        config["labels"] = {FIRST_LABEL: {"lsp": "far"}}
    if near == 4:
        config["ports"]["sink"] = {"device": af_packet("sink-port")}
        config["neighbors"].append({"port": "sink", "address": "10.0.0.9", "mac": mac(9)})
        config["routes"] = {"198.51.100.0/24": {"port": "sink", "via": "10.0.0.9", "out": 99}}
    return config


def wire_up(outside: Namespace, spaces: dict[int, Namespace]) -> None:
    outside.run("ip", "link", "add", "name", "switch", "up", "type", "bridge")
    for edge, number in (("source", 1), ("sink", 4)):
        outside.connect(edge, spaces[number], f"{edge}-port")
    for a, b in METRICS.keys() - {FAILING}:
        spaces[a].connect(f"{a}to{b}", spaces[b], f"{b}to{a}")
    for name, number, port in (("near", 2, "2to4"), ("far", 4, "4to2")):
        outside.connect(name, spaces[number], port)
        outside.set_link(name, "master", "switch")


def path_of(head: Router) -> object:
    return head.named("lsps")["far"]["path"]


def gaps_ms(sandbox: Sandbox, case: Case, trials: int) -> list[float]:
    outside = sandbox.namespace()
    spaces = {number: sandbox.namespace() for number in range(1, 5)}
    wire_up(outside, spaces)
    write_config(sandbox.folder / "network.yaml", network())
    (sandbox.folder / "shunt.key").touch(0o600)
    (sandbox.folder / "shunt.key").write_text(os.urandom(32).hex())
    routers = {number: start(space, config_of(number, case)) for number, space in spaces.items()}
    traffic = Traffic(outside, {"sink": listen(outside, "sink")}, 1)
    cut, mend = ((("near", "down"), ("near", "up")) if case.detection == "carrier"
                 else (("far", "nomaster"), ("far", "master", "switch")))

    def sent_on_link() -> int:
        return int(routers[2].named("ports")["2to4"]["tx_packets"])

    def link_carries() -> bool:
        before = sent_on_link()
        return traffic.share_by("sink") == 1 and sent_on_link() > before + 100

    gaps = []
    for _ in range(trials):
        if case.detection == "BFD":
            wait_for_bfd(*(routers[number] for number in FAILING))
        wait_for("traffic to be on the link", link_carries, 30)
        gaps.append(traffic.gap_ms(lambda: outside.set_link(*cut)))
        if path_of(routers[1]) != (NEXT_PATH if case.reports else BEST_PATH):
            raise BenchError(f"after the failure, the LSP's path is {path_of(routers[1])}")
        outside.set_link(*mend)
    return gaps


def row(case: Case, gaps: list[float]) -> list[str]:
    most_ms = MOST_GAP_MS + (DETECTION_US // 1000 if case.detection == "BFD" else 0)
    return [case.detection, case.repair(), f"{statistics.median(gaps):.1f}", f"{max(gaps):.1f}",
            verdict(f"{most_ms} ms", max(gaps) <= most_ms)]


def measure(trials: int, report: Report) -> None:
    found: dict[Case, list[float]] = {}
    for case in CASES:
        with report.step(f"{case.detection}: {case.repair()}"), open_sandbox() as sandbox:
            found[case] = gaps_ms(sandbox, case, trials)
    report.record("remote", [{**case._asdict(), "gaps_ms": gaps} for case, gaps in found.items()])
    report.table("The gap in traffic when a remote link fails",
                 ["Detection", "Repair", "Median, ms", "Longest, ms", "Target"],
                 [row(case, gaps) for case, gaps in found.items()])
