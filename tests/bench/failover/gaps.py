"""Numbered packets, and the gap that a failure leaves in them.

The gap runs from the arrival of the last packet before the first that was lost, to that of the
first after the last that was lost, whichever LSPs they were on.
"""

import random
import socket
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from tests.bench.failover.routers import TYPE_MPLS, labeled_frame, udp
from tests.bench.report import BenchError
from tests.testbed.namespaces import Namespace

MOST_GAP_MS = 50
FIRST_LABEL = 16
SPACING_S = 0.0002
LEAD_S, WATCH_S, DRAIN_S = 0.05, 0.4, 0.02


def listen(namespace: Namespace, device: str) -> socket.socket:
    sink = namespace.packet_socket(device)
    sink.bind((device, TYPE_MPLS))
    sink.setblocking(False)
    return sink


class Traffic:
    """Each packet is of a random label and flow, and goes in by the device `source`."""

    def __init__(self, namespace: Namespace, sinks: Mapping[str, socket.socket],
                 labels: int) -> None:
        self._source = namespace.packet_socket("source")
        self._sinks = sinks
        self._labels = labels
        self._arrivals: list[tuple[float, str] | None] = []

    def _run(self, seconds: float, sending: bool = True) -> None:
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            if sending:
                self._source.send(labeled_frame(
                    FIRST_LABEL + random.randrange(self._labels),
                    udp(ports=(random.randrange(49152, 65536), 9), number=len(self._arrivals))))
                self._arrivals.append(None)
            time.sleep(SPACING_S)
            for name, sink in self._sinks.items():
                with suppress(BlockingIOError):
                    while frame := sink.recv(2048):
                        self._arrivals[int.from_bytes(frame[-4:])] = time.monotonic(), name

    def share_by(self, sink: str) -> float:
        """Of the packets that arrive."""
        first = len(self._arrivals)
        self._run(0.1)
        sinks = [arrival[1] for arrival in self._arrivals[first:] if arrival]
        return sinks.count(sink) / max(1, len(sinks))

    def gap_ms(self, cut: Callable[[], object]) -> float:
        """Sends before, during and after the cut. Gives 0 if no packet is lost."""
        first = len(self._arrivals)
        self._run(LEAD_S)
        with ThreadPoolExecutor(1) as aside:
            cutting = aside.submit(cut)
            while not cutting.done():
                self._run(LEAD_S)
            cutting.result()
        self._run(WATCH_S)
        self._run(DRAIN_S, sending=False)

        arrivals = self._arrivals[first:]
        lost = [n for n, arrival in enumerate(arrivals) if not arrival]
        if not lost:
            return 0
        if lost[0] == 0 or lost[-1] > 0.9 * len(arrivals):
            raise BenchError("traffic did not flow, stop and flow again")
        before, after = arrivals[lost[0] - 1], arrivals[lost[-1] + 1]
        assert before and after
        return (after[0] - before[0]) * 1e3
