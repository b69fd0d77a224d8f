"""Evenly paced UDP traffic of many flows, sent as raw frames by a thread."""

import heapq
import ipaddress
import itertools
import socket
import struct
import threading
import time
from collections.abc import Iterator, Sequence

from tests.testbed.namespaces import Namespace
from tests.testbed.waiting import Failure

SOURCE_MAC = bytes.fromhex("0200000000fe")
FIRST_SOURCE = ipaddress.IPv4Address("172.16.0.0")
TICK_S = 0.001
# After a stall the sender makes up for this much at most, or its burst would overrun a ring.
MAX_BACKLOG_S = 0.1


def _ip_header(source: bytes, destination: bytes, length: int, dscp: int) -> bytes:
    def header(checksum: int) -> bytes:
        return struct.pack("!BBH4xBBH4s4s", 0x45, dscp << 2, length, 64, socket.IPPROTO_UDP,
                           checksum, source, destination)

    return header(-sum(struct.unpack("!10H", header(0))) % 0xFFFF)


def flow_frames(mac: str, destination: str, sizes: Sequence[float],
                frame_bytes: int, dscp: int = 0) -> Iterator[bytes]:
    """Endless frames to `destination`, by way of the router port `mac`.

    Each flow has a source address of its own, and comes round at even intervals, as often as its
    entry in `sizes` says. A payload starts with the flow's number and the packet's number within
    that flow, 32 bits each.
    """
    ethernet = bytes.fromhex(mac.replace(":", "")) + SOURCE_MAC + b"\x08\x00"
    ip_bytes = frame_bytes - len(ethernet)
    address = ipaddress.IPv4Address(destination).packed
    headers = [ethernet + _ip_header((FIRST_SOURCE + flow).packed, address, ip_bytes, dscp)
               + struct.pack("!HHH2x", 49152 + flow % 16384, 9, ip_bytes - 20)
               for flow in range(len(sizes))]
    due = sorted((flow / len(sizes) / size, flow, 0) for flow, size in enumerate(sizes))
    while True:
        when, flow, number = due[0]
        heapq.heapreplace(due, (when + 1 / sizes[flow], flow, number + 1))
        yield (headers[flow] + struct.pack("!II", flow, number)).ljust(frame_bytes, b"\0")


class Stream:
    """Flows to one address. Any thread may set `rate_bps`, which counts whole frames."""

    def __init__(self, mac: str, destination: str, rate_bps: float,
                 sizes: Sequence[float] = (1,) * 500, frame_bytes: int = 500,
                 dscp: int = 0) -> None:
        self.rate_bps = rate_bps
        self._frame_bits = 8 * frame_bytes
        self._frames = flow_frames(mac, destination, sizes, frame_bytes, dscp)
        self._owed = 0.0

    def frames_for(self, seconds: float) -> Iterator[bytes]:
        count, self._owed = divmod(self._owed + seconds * self.rate_bps / self._frame_bits, 1)
        return itertools.islice(self._frames, int(count))


class Sender:
    """Sends the streams on a device from now until stop(), or the end of the sandbox."""

    def __init__(self, namespace: Namespace, device: str, streams: Sequence[Stream]) -> None:
        self._socket = namespace.packet_socket(device)
        self._streams = streams
        self._sent = 0
        self._error: OSError | None = None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="sender", daemon=True)
        self._thread.start()
        namespace.sandbox.callback(self._join)

    def stop(self) -> int:
        """Returns the number of packets sent."""
        self._join()
        if self._error:
            raise Failure(f"cannot send: {self._error}")
        return self._sent

    def _join(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _run(self) -> None:
        clock = time.monotonic()
        try:
            while not self._stopping.wait(TICK_S):
                now = time.monotonic()
                clock = max(clock, now - MAX_BACKLOG_S)
                while clock < now:
                    self._send_tick()
                    clock += TICK_S
        except OSError as error:
            self._error = error

    def _send_tick(self) -> None:
        for stream in self._streams:
            for frame in stream.frames_for(TICK_S):
                self._socket.send(frame)
                self._sent += 1
