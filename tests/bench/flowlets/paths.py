"""Paths of unequal delay that merge again, for a kernel without netem, and what arrives by them."""

import errno
import heapq
import socket
import struct
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass

from tests.bench.report import BenchError
from tests.testbed.namespaces import Namespace

# From asm-generic/socket.h, linux/if_ether.h and linux/if_packet.h.
SO_TIMESTAMPNS, ETH_P_IP, SOL_PACKET, PACKET_STATISTICS = 35, 0x0800, 263, 6
TIMESPEC = struct.Struct("qq")
TICK_S = 0.0003

# Offsets in a frame whose IPv4 header has no options.
IP_ID, PROTOCOL, SOURCE, SOURCE_PORT, UDP_PAYLOAD = 18, 23, 26, 34, 42


@dataclass
class Arrivals:
    packets: int = 0
    moves: int = 0  # of a flow from one path to another
    reordered: int = 0  # packets that came after a later one of their flow (RFC 4737)


def identify(frame: bytes) -> tuple[bytes, int]:
    """A packet's flow, and 16 bits of its number within that.

    Linux counts up each TCP connection's IP ids, so a retransmission has a number of its own.
    """
    at = IP_ID if frame[PROTOCOL] == socket.IPPROTO_TCP else UDP_PAYLOAD + 6
    flow = frame[SOURCE:SOURCE + 4] + frame[SOURCE_PORT:SOURCE_PORT + 2]
    return flow, int.from_bytes(frame[at:at + 2], "big")


class Observer:
    def __init__(self) -> None:
        self.arrivals = Arrivals()
        self._latest: dict[bytes, tuple[int, str]] = {}

    def note(self, frame: bytes, path: str) -> None:
        flow, number = identify(frame)
        latest, latest_path = self._latest.get(flow, (number, path))
        self.arrivals.packets += 1
        if (number - latest) & 0x8000:
            self.arrivals.reordered += 1
        else:
            self.arrivals.moves += path != latest_path
            self._latest[flow] = number, path


class Paths:
    """A thread that passes the IPv4 frames from each device of {device: seconds} to `merged`.

    Frames are due by the kernel's timestamps, so a thread that runs late changes no order.
    """

    def __init__(self, namespace: Namespace, delays_s: Mapping[str, float], merged: str) -> None:
        self._delays_s = delays_s
        self._inputs = {device: namespace.packet_socket(device) for device in delays_s}
        for device, packets in self._inputs.items():
            packets.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
            packets.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**24)
            packets.bind((device, ETH_P_IP))
        self._output = namespace.packet_socket(merged)
        self._output.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 2**24)
        self._in_flight: list[tuple[float, str, bytes]] = []
        self._observer = Observer()
        self._error: OSError | None = None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="paths", daemon=True)
        self._thread.start()
        namespace.sandbox.callback(self._join)

    def stop(self) -> tuple[Arrivals, int]:
        """Returns what has arrived, and how many frames the thread was too slow to take."""
        self._join()
        if self._error:
            raise BenchError(f"the paths failed: {self._error}")
        counts = (packets.getsockopt(SOL_PACKET, PACKET_STATISTICS, 8)
                  for packets in self._inputs.values())
        return self._observer.arrivals, sum(struct.unpack("II", each)[1] for each in counts)

    def _join(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _run(self) -> None:
        try:
            while not self._stopping.wait(TICK_S):
                now = time.time()
                for device in self._inputs:
                    self._take(device)
                while self._in_flight and self._in_flight[0][0] <= now:
                    self._deliver(*heapq.heappop(self._in_flight)[1:])
        except OSError as error:
            self._error = error

    def _take(self, device: str) -> None:
        while True:
            try:
                frame, ((_, _, stamp),), _, _ = self._inputs[device].recvmsg(
                    2048, socket.CMSG_SPACE(TIMESPEC.size), socket.MSG_DONTWAIT)
            except BlockingIOError:
                return
            seconds, nanoseconds = TIMESPEC.unpack(stamp)
            due = seconds + nanoseconds / 1e9 + self._delays_s[device]
            heapq.heappush(self._in_flight, (due, device, frame))

    def _deliver(self, device: str, frame: bytes) -> None:
        self._observer.note(frame, device)
        try:
            self._output.send(frame)
        except OSError as error:
            if error.errno != errno.ENOBUFS:  # which is a shaper's drop
                raise
