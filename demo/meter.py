"""Measures a running network: links by the kernel's counters, LSPs as the head end shows them."""

import time
from collections import deque
from dataclasses import dataclass

from demo.network import Link, Network

WINDOW_S = 0.5


@dataclass(frozen=True)
class Lsp:
    path: tuple[str, ...]  # empty if it is pinned by its labels
    port: str
    rate_bps: float
    reserved_bps: float
    weight: float | None  # in its group, if it has one


@dataclass(frozen=True)
class Reading:
    seconds: float
    load: dict[Link, float]  # as a fraction of the link's bandwidth
    lsps: dict[str, Lsp]


@dataclass(frozen=True)
class _Totals:
    time: float
    link_bytes: dict[Link, int]
    lsp_bytes: dict[str, int]


class Meter:
    """Each reading covers the time since the latest one that is at least WINDOW_S old."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._start = 0.0
        self._history: deque[_Totals] = deque()

    def read(self) -> Reading:
        head = self._network.head
        weights = {member["lsp"]: member["weight"]
                   for group in head.show("groups") for member in group["members"]}
        lsps = head.named("lsps")
        now = _Totals(time.monotonic(), self._network.link_bytes(),
                      {name: lsp["bytes"] for name, lsp in lsps.items()})
        self._start = self._start or now.time
        self._history.append(now)
        while len(self._history) > 1 and now.time - self._history[1].time >= WINDOW_S:
            self._history.popleft()
        then = self._history[0]
        bps_per_byte = 8 / max(now.time - then.time, WINDOW_S)
        return Reading(
            now.time - self._start,
            {link: (total - then.link_bytes[link]) * bps_per_byte / link.bandwidth_bps
             for link, total in now.link_bytes.items()},
            {name: Lsp(tuple(lsp["path"] or ()), lsp["port"],
                       (lsp["bytes"] - then.lsp_bytes[name]) * bps_per_byte,
                       lsp["bandwidth_bps"] or 0, weights.get(name))
             for name, lsp in lsps.items()})
