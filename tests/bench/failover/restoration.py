"""How long traffic is lost when a link fails without losing carrier.

Router 1 sends on `link`, through a bridge, to router 2; its other way out is `spare`. A trial takes
router 2 off the bridge. The gap runs from the arrival of the last packet before the first that was
lost, to that of the first after the last that was lost, whichever LSPs they were on.
"""

import random
import socket
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import NamedTuple

from demo.namespaces import Namespace, Sandbox
from demo.network import af_packet
from demo.waiting import wait_for
from tests.bench.failover.routers import (TYPE_MPLS, Config, labeled_frame, open_sandbox,
                                          router_config, start_with_bfd, toward, udp, wait_for_bfd)
from tests.bench.report import BenchError, Report, verdict

MOST_GAP_MS = 50
FIRST_LABEL = 16
SPACING_S = 0.0002
LEAD_S, WATCH_S, DRAIN_S = 0.05, 0.4, 0.02


class Case(NamedTuple):
    repair: str
    lsps: int


CASES = [Case(repair, lsps) for repair in ("group", "backup") for lsps in (1, 100_000)]


def head_config(case: Case) -> Config:
    """A label for each LSP on the link. Each LSP has a backup, or a group of its own."""
    numbers = range(case.lsps)
    grouped = case.repair == "group"
    backup = {} if grouped else {"backup": "spare"}
    return router_config(
        1, {port: af_packet(f"{port}-port") for port in ("source", "link", "spare")},
        lsps={"spare": toward(2, 20, port="spare"),
              **{f"l{n}": {**toward(2, FIRST_LABEL + n), **backup} for n in numbers}},
        groups={f"l{n}": {"members": [f"l{n}", "spare"]} for n in numbers if grouped},
        labels={FIRST_LABEL + n: {"group" if grouped else "lsp": f"l{n}"} for n in numbers})


def listen(namespace: Namespace, device: str) -> socket.socket:
    sink = namespace.packet_socket(device)
    sink.bind((device, TYPE_MPLS))
    sink.setblocking(False)
    return sink


class Traffic:
    """Numbered packets, each of a random label and flow, and the times at which they arrive."""

    def __init__(self, near: Namespace, far: Namespace, labels: int) -> None:
        self._source = near.packet_socket("source")
        self._sinks = {"link": listen(far, "link-port"), "spare": listen(near, "spare")}
        self._labels = labels
        self.arrivals: list[tuple[float, str] | None] = []

    def run(self, seconds: float, sending: bool = True) -> None:
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            if sending:
                self._source.send(labeled_frame(
                    FIRST_LABEL + random.randrange(self._labels),
                    udp(ports=(random.randrange(49152, 65536), 9), number=len(self.arrivals))))
                self.arrivals.append(None)
            time.sleep(SPACING_S)
            for port, sink in self._sinks.items():
                with suppress(BlockingIOError):
                    while frame := sink.recv(2048):
                        self.arrivals[int.from_bytes(frame[-4:])] = time.monotonic(), port

    def share_on_link(self) -> float:
        first = len(self.arrivals)
        self.run(0.1)
        ports = [arrival[1] for arrival in self.arrivals[first:] if arrival]
        return ports.count("link") / max(1, len(ports))

    def gap_ms(self, first: int) -> float:
        """Among the packets from that number on."""
        arrivals = self.arrivals[first:]
        lost = [n for n, arrival in enumerate(arrivals) if not arrival]
        if not lost or lost[0] == 0 or lost[-1] > 0.9 * len(arrivals):
            raise BenchError("traffic did not flow, stop and flow again")
        before, after = arrivals[lost[0] - 1], arrivals[lost[-1] + 1]
        assert before and after
        return (after[0] - before[0]) * 1e3


def gaps_ms(sandbox: Sandbox, case: Case, trials: int) -> list[float]:
    aside = sandbox.enter_context(ThreadPoolExecutor(1))
    near, far = sandbox.namespace(), sandbox.namespace()
    near.run("ip", "link", "add", "name", "switch", "up", "type", "bridge")
    for port in ("source", "link", "spare"):
        near.connect(port, near, f"{port}-port")
    near.connect("onward", far, "link-port")
    near.set_link("link", "master", "switch")
    routers = (start_with_bfd(near, head_config(case)),
               start_with_bfd(far, router_config(2, {"link": af_packet("link-port")})))
    traffic = Traffic(near, far, case.lsps)
    least_share = 0.48 if case.repair == "group" else 1
    gaps = []
    for _ in range(trials):
        near.set_link("onward", "master", "switch")
        wait_for_bfd(*routers)
        wait_for("traffic to be on the link", lambda: traffic.share_on_link() >= least_share)
        first = len(traffic.arrivals)
        traffic.run(LEAD_S)
        cut = aside.submit(near.set_link, "onward", "nomaster")
        while not cut.done():
            traffic.run(LEAD_S)
        cut.result()
        traffic.run(WATCH_S)
        traffic.run(DRAIN_S, sending=False)
        gaps.append(traffic.gap_ms(first))
    return gaps


def measure(trials: int, report: Report) -> None:
    found: dict[Case, list[float]] = {}
    for case in CASES:
        with report.step(f"repair by {case.repair}, {case.lsps:,} LSPs"), open_sandbox() as sandbox:
            found[case] = gaps_ms(sandbox, case, trials)
    report.record("restoration", [{**case._asdict(), "gaps_ms": gaps}
                                  for case, gaps in found.items()])
    report.table("The gap in traffic, at BFD 10 ms x 3",
                 ["Repair", "LSPs on the link", "Median, ms", "Longest, ms", "Target"],
                 [[case.repair, f"{case.lsps:,}", f"{statistics.median(gaps):.1f}",
                   f"{max(gaps):.1f}", verdict(f"{MOST_GAP_MS} ms", max(gaps) <= MOST_GAP_MS)]
                  for case, gaps in found.items()])
