"""Whether BFD stays up on a link that router 1 floods as fast as its worker can.

Router 2's way out is a tap in a bridge that copies every frame, which makes it the slower of the
two. Over memif that fills router 1's transmit queue, and over veth it overflows router 2's receive
queue.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from tests.bench.failover.routers import (endless_device, labeled_frame, open_sandbox,
                                          router_config, start_with_bfd, toward, udp, wait_for_bfd)
from tests.bench.forwarding.setup import Cores
from tests.bench.report import BenchError, Report, verdict
from tests.testbed.namespaces import Namespace, Sandbox
from tests.testbed.network import af_packet
from tests.testbed.router import Router

SWAP, POP = 100, 101
COPIES = 4
LEAST_SHED = 0.25  # of the flood, or it is no overload

TRANSIT = [labeled_frame(SWAP)] * 256
# Packets that expire, that are for the host or for LDP, and that pose as the peer's BFD.
PUNTS = 64 * [labeled_frame(SWAP, ttl=2), *(
    labeled_frame(POP, udp(source=source, destination="10.0.0.2", ports=(49152, port)))
    for source, port in [("192.0.2.1", 9), ("192.0.2.1", 646), ("10.0.0.1", 3784)])]


def link_packets(router: Router, counter: str) -> int:
    return int(router.named("ports")["link"][counter])


def refused_by_the_link(sender: Router, receiver: Router) -> tuple[int, int]:
    return sender.drops().get("tx-queue-full", 0), link_packets(sender, "offered_packets")


def lost_on_arrival(sender: Router, receiver: Router) -> tuple[int, int]:
    sent = link_packets(sender, "tx_packets")
    return sent - link_packets(receiver, "rx_packets"), sent


def refused_as_punts(sender: Router, receiver: Router) -> tuple[int, int]:
    return (sum(kind["refused"] for kind in receiver.show("punts")),
            link_packets(receiver, "rx_packets"))


class Case(NamedTuple):
    title: str
    over_memif: bool
    frames: list[bytes]
    tally: Callable[[Router, Router], tuple[int, int]]  # the packets shed, and all packets


CASES = [Case("A full transmit queue", True, TRANSIT, refused_by_the_link),
         Case("An overflowing receive queue", False, TRANSIT, lost_on_arrival),
         Case("A flood of punts", True, PUNTS, refused_as_punts)]


@dataclass(frozen=True)
class Outcome:
    mpps: float
    shed: float
    failures: int


def slow_down(namespace: Namespace, tap: str) -> None:
    namespace.run("ip", "link", "add", "name", "switch", "up", "type", "bridge")
    for n in range(COPIES):
        namespace.connect(f"copy{n}", namespace, f"sink{n}")
        namespace.set_link(f"copy{n}", "master", "switch")
    namespace.set_link(tap, "master", "switch")


def flood(sandbox: Sandbox, case: Case, seconds: float) -> Outcome:
    cores = Cores.choose()
    near, far = sandbox.namespace(), sandbox.namespace()
    near.connect("wire", far, "wire")
    link = f"memif:{sandbox.folder}/link.sock" if case.over_memif else af_packet("wire")
    receiver = start_with_bfd(far, router_config(
        2, {"link": link, "exit": "tap:exit"}, workers=cores.worker,
        labels={SWAP: toward(1, SWAP, port="exit")}))
    slow_down(far, "exit")
    sender = start_with_bfd(near, router_config(
        1, {"link": link + ",role=client" * case.over_memif,
            "source": endless_device(sandbox.folder / "flood.pcap", case.frames)},
        workers=cores.generator, labels={SWAP: toward(2, SWAP), POP: toward(2)}))
    wait_for_bfd(sender, receiver)

    before = case.tally(sender, receiver)
    time.sleep(seconds)
    shed, packets = (now - then for now, then in zip(case.tally(sender, receiver), before))
    if shed <= LEAST_SHED * packets:
        raise BenchError(f"only {shed:,} of {packets:,} packets were shed")
    return Outcome(packets / seconds / 1e6, shed / packets,
                   sum(router.show("bfd")[0]["failures"] for router in (sender, receiver)))


def measure(trials: int, report: Report) -> None:
    found: dict[str, Outcome] = {}
    for case in CASES:
        with report.step(case.title.lower()), open_sandbox() as sandbox:
            found[case.title] = flood(sandbox, case, trials)
    report.record("overload", found)
    report.table(f"BFD at 10 ms x 3, through {trials} s of overload",
                 ["Overload", "Mpps", "Dropped", "BFD failures", "Target"],
                 [[title, f"{outcome.mpps:.1f}", f"{outcome.shed:.0%}", str(outcome.failures),
                   verdict("0", not outcome.failures)] for title, outcome in found.items()])
