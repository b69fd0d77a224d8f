"""A head end with one shaped port, its traffic, and what Linux sees leave by that port."""

import os
import socket
import struct
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from tests.bench.flowlets.paths import SO_TIMESTAMPNS, TIMESPEC, UDP_PAYLOAD
from tests.bench.report import BenchError
from tests.testbed.namespaces import Sandbox
from tests.testbed.router import Router
from tests.testbed.traffic import Sender, Stream
from tests.testbed.waiting import wait_for

MAC, DESTINATION = "02:00:00:00:01:01", "198.51.100.1"
ETH_P_MPLS, LABEL_BYTES = 0x8847, 4
STAMP, STAMP_AT = struct.Struct("d"), UDP_PAYLOAD + 8
SETTLE_S = 0.5  # for the queues to fill


@dataclass(frozen=True)
class Class:
    name: str
    tc: int  # its DSCP is that class selector
    weight: int  # 0 for strict priority
    load: float  # of the bandwidth


@dataclass
class Tally:
    offered: int = 0
    arrived: int = 0
    steady_bytes: int = 0  # between the queues' filling and the traffic's end
    delays_s: list[float] = field(default_factory=list)


class Stamped(Stream):
    """Its frames carry the time of their sending. Its rate counts the label that they will get."""

    def __init__(self, tc: int, rate_bps: float, frame_bytes: int, tally: Tally) -> None:
        size = frame_bytes - LABEL_BYTES
        super().__init__(MAC, DESTINATION, rate_bps * size / frame_bytes, [1] * 64, size, tc << 3)
        self._tally = tally

    def frames_for(self, seconds: float) -> Iterator[bytes]:
        for frame in super().frames_for(seconds):
            self._tally.offered += 1
            yield frame[:STAMP_AT] + STAMP.pack(time.time()) + frame[STAMP_AT + STAMP.size:]


def router_config(classes: Sequence[Class], bandwidth_bps: float, by_class: bool,
                  n_workers: int) -> dict[str, object]:
    cores = sorted(os.sched_getaffinity(0))
    shape = {"priority": [each.name for each in classes if not each.weight],
             "weights": {each.name: each.weight for each in classes if each.weight}}
    return {
        "router": {"name": "head", "id": "10.255.0.1", "host-stack": False},
        **({"workers": [cores[i % len(cores)] for i in range(n_workers)]} if n_workers > 1 else {}),
        "classes": {each.name: {"tc": each.tc, "dscp": each.tc << 3} for each in classes},
        "ports": {"west": {"device": "tap:west", "mac": MAC, "spread": True},
                  "east": {"device": "tap:east", "bandwidth": round(bandwidth_bps),
                           "shape": shape if by_class else True}},
        "neighbors": [{"port": "east", "address": "10.0.2.2", "mac": "02:00:00:00:02:02"}],
        "routes": {f"{DESTINATION}/32": {"port": "east", "via": "10.0.2.2", "out": 200}},
    }


def receive(wire: socket.socket, tallies: Mapping[int, Tally], steady: tuple[float, float]) -> None:
    """Takes the frames that have come, by the kernel's timestamps."""
    while True:
        try:
            frame, ((_, _, stamp),), _, _ = wire.recvmsg(2048, socket.CMSG_SPACE(TIMESPEC.size),
                                                         socket.MSG_DONTWAIT)
        except BlockingIOError:
            return
        seconds, nanoseconds = TIMESPEC.unpack(stamp)
        when, tally = seconds + nanoseconds / 1e9, tallies[frame[16] >> 1 & 7]
        tally.arrived += 1
        if steady[0] <= when < steady[1]:
            tally.steady_bytes += len(frame)
            tally.delays_s.append(when - STAMP.unpack_from(frame, LABEL_BYTES + STAMP_AT)[0])


def overload(config: Mapping[str, object], classes: Sequence[Class], sizes: Sequence[int],
             bandwidth_bps: float, seconds: int) -> list[Tally]:
    """Returns a tally for each class."""
    tallies = {each.tc: Tally() for each in classes}
    with Sandbox() as sandbox:
        namespace = sandbox.namespace()
        router = Router(namespace, "head", config)
        router.wait_until_forwarding()
        wire = namespace.packet_socket("east")
        wire.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        wire.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**24)
        wire.bind(("east", ETH_P_MPLS))
        sender = Sender(namespace, "west", [
            Stamped(each.tc, each.load * bandwidth_bps, size, tallies[each.tc])
            for each, size in zip(classes, sizes, strict=True)])
        start = time.time() + SETTLE_S
        steady = start, start + seconds
        while time.time() < steady[1]:
            receive(wire, tallies, steady)
            time.sleep(0.002)
        offered = sender.stop()

        def has_drained() -> bool:
            ended = router.named("ports")["east"]["tx_packets"] + sum(router.drops().values())
            receive(wire, tallies, steady)
            return bool(ended == offered)

        wait_for("the port to have sent or dropped every frame", has_drained, 5)
        sent = router.named("ports")["east"]["tx_packets"]
        router.stop()
    if missed := sent - sum(tally.arrived for tally in tallies.values()):
        raise BenchError(f"the receiver missed {missed:,} frames; is the machine busy?")
    return list(tallies.values())
