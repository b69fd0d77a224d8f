"""The example of Kaur and Devane on real routers, for the tests and for `scripts/bench network`.

Flows of 2, 3 and 4 Mb/s ask, in that order, for LSPs over disjoint routes of one, two and three
hops. Linux shapes the routes to 4.5, 3.8 and 2.2 Mb/s.
"""

import ipaddress
import time
from collections import Counter
from dataclasses import dataclass

from tests.system.live.heads import Heads
from tests.system.live.wire import Wire
from tests.testbed.namespaces import Sandbox
from tests.testbed.network import INGRESS_MAC, Link
from tests.testbed.traffic import Stream
from tests.testbed.waiting import wait_for

M = 1e6
ROUTES = {"az": 4.5 * M, "amz": 3.8 * M, "axyz": 2.2 * M}
SIZES = (2, 3, 4)
FRAME_BYTES = 1000


@dataclass(frozen=True)
class Flow:
    rate_bps: float
    path: list[str]  # empty if it was refused
    refusal: str | None
    sent: int
    received: int


class CountedStream(Stream):
    sent = 0

    def frames_for(self, seconds):
        frames = list(super().frames_for(seconds))
        self.sent += len(frames)
        return iter(frames)


class ShapedHeads(Heads):
    def _router_file(self, node):
        config = super()._router_file(node)
        for link in self.links:
            if link.a == node:
                config["ports"][link.b]["device"] += ",qdisc_bypass=0"
                self.namespace(node).run("tc", "qdisc", "replace", "dev", link.b, "root", "tbf",
                                         "rate", f"{link.bandwidth_bps:.0f}", "burst", "20k",
                                         "latency", "200ms")
        return config


def address(size):
    return f"198.51.100.{size}"


def run_dlb_example(placement: str, seconds: float = 2) -> list[Flow]:
    """Offers all three flows for so long, and counts each at the sink."""
    with Sandbox() as sandbox:
        network = ShapedHeads(sandbox, [Link(a, b, bps) for route, bps in ROUTES.items()
                                        for a, b in zip(route, route[1:])])
        network.launch_all(a={
            "lsps": {f"f{size}": {"to": "z", "bandwidth": f"{size}M", "placement": placement}
                     for size in SIZES},
            "routes": {f"{address(size)}/32": {"lsp": f"f{size}"} for size in SIZES}})
        wait_for("each LSP to be up or refused", lambda: not any(
            "wait" in (lsp["reason"] or "") for lsp in network.head.show("lsps")))
        lsps = network.head.show("lsps")

        sink = Wire(network.hosts, "sink")
        received: Counter[str] = Counter()

        def count():
            received.update(str(ipaddress.IPv4Address(frame[30:34])) for frame in sink.take())
            return received.total()

        streams = [CountedStream(INGRESS_MAC, address(size), size * M, frame_bytes=FRAME_BYTES)
                   for size in SIZES]
        sender = network.send(streams)
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            time.sleep(0.1)
            count()
        sender.stop()
        expected = sum(stream.sent for stream, lsp in zip(streams, lsps) if lsp["path"])
        end = time.monotonic() + 3
        while count() < expected and time.monotonic() < end:
            time.sleep(0.02)
        network.stop()
        return [Flow(size * M, lsp["path"], lsp["reason"], stream.sent, received[address(size)])
                for size, lsp, stream in zip(SIZES, lsps, streams)]
