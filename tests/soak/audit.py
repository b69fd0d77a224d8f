"""While the traffic pauses: where has every packet gone, and what does each router hold?"""

import os
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from tests.soak.scene import FLAPPING, LINKS, Scene
from tests.testbed.router import Router
from tests.testbed.waiting import Failure

PATIENCE_S = 20
DROPS_OF_A_FAILURE = {"link-down", "lsp-down"}


@dataclass(frozen=True)
class Books:
    received: int  # by the sink
    drops: Counter[str]
    missed: int  # for want of room in a router's ring
    unheard: dict[tuple[str, str], int]  # sent on a link while its far end could not receive
    cut: int  # of those, since the start
    resident_kib: dict[str, int]
    descriptors: dict[str, int]


def require(what: str, found: int, expected: int) -> None:
    if found != expected:
        raise Failure(f"{what}: {found}, and not {expected}")


def resident_kib(router: Router) -> int:
    status = Path(f"/proc/{router.process.pid}/status").read_text()
    return int(status.partition("\nVmRSS:")[2].split()[0])


def _read_books(scene: Scene, sent: int, first: Books | None) -> Books:
    arrived: dict[tuple[str, str], int] = {}
    left: dict[tuple[str, str], int] = {}
    drops: Counter[str] = Counter()
    missed = 0
    for name, router in scene.routers.items():
        ports, (worker,), own_drops = router.show("ports"), router.show("workers"), router.drops()
        require(f"{name}'s packets sent, delivered and dropped",
                sum(port["tx_packets"] for port in ports) + worker["delivered"]
                + sum(own_drops.values()),
                sum(port["rx_packets"] for port in ports) + worker["generated"])
        require(f"{name}'s buffers in use", router.show("buffers")[0]["in_use"], 0)
        drops.update(own_drops)
        for port in ports:
            arrived[port["name"], name] = port["rx_packets"] + port["rx_missed"]
            left[name, port["name"]] = port["tx_packets"]
            missed += port["rx_missed"]

    received, cut = scene.received(), 0
    require("packets from the source", arrived["source", "a"], sent)
    require("packets at the sink", received, left["z", "sink"])
    unheard = {}
    for link in LINKS:
        for way in (link.a, link.b), (link.b, link.a):
            unheard[way] = left[way] - arrived[way]
            lost = unheard[way] - (first.unheard if first else unheard)[way]
            if link not in FLAPPING or lost < 0:
                require(f"packets lost from {way[0]} to {way[1]}", lost, 0)
            cut += lost
    # An af-packet socket hears every interface for a moment, until its driver has bound it.
    early_drops = first.drops if first else drops
    if sent - received > (drops - early_drops).total() + missed + cut:
        raise Failure(f"{sent - received} packets are lost, which is more than were counted")
    if strange := set(drops - early_drops) - DROPS_OF_A_FAILURE:
        raise Failure(f"packets were dropped as {', '.join(strange)}")
    return Books(received, drops, missed, unheard, cut,
                 {name: resident_kib(router) for name, router in scene.routers.items()},
                 {name: len(os.listdir(f"/proc/{router.process.pid}/fd"))
                  for name, router in scene.routers.items()})


def audit(scene: Scene, sent: int, first: Books | None) -> Books:
    """Reports go on, so the books balance only between two of them: and twice, the same."""
    deadline, former = time.monotonic() + PATIENCE_S, None
    while True:
        for router in scene.routers.values():
            router.check_running()
        try:
            books = _read_books(scene, sent, first)
            if former and (former.received, former.unheard) == (books.received, books.unheard):
                return books
            former = books
        except Failure:
            if time.monotonic() > deadline:
                raise
        time.sleep(0.01)
