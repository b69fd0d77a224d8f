"""The far end of a router's port: sends frames to it, and captures what it sends."""

import mmap
import socket
import struct

from tests.testbed.waiting import wait_for

# From linux/if_packet.h and linux/if_ether.h.
SOL_PACKET, PACKET_RX_RING, PACKET_VERSION, PACKET_IGNORE_OUTGOING = 263, 5, 10, 23
TPACKET_V2, TP_STATUS_USER, TP_STATUS_VLAN_VALID, ETH_P_ALL = 1, 1, 16, 3
# Status, captured length, offset of the frame, and the VLAN tag that Linux took out of it.
SLOT_HEADER = struct.Struct("I4xIH10xHH")

RING_BYTES, BLOCK_BYTES = 2**24, 2**14


class Wire:
    """Captures into a ring, since a socket's buffer is small and only real root may enlarge it."""

    def __init__(self, namespace, device, slot_bytes=2048):
        self._device = device
        self._slot_bytes = slot_bytes
        self._socket = namespace.packet_socket(device)
        self._socket.setsockopt(SOL_PACKET, PACKET_IGNORE_OUTGOING, 1)
        self._socket.setsockopt(SOL_PACKET, PACKET_VERSION, TPACKET_V2)
        self._socket.setsockopt(SOL_PACKET, PACKET_RX_RING, struct.pack(
            "IIII", BLOCK_BYTES, RING_BYTES // BLOCK_BYTES, slot_bytes, RING_BYTES // slot_bytes))
        self._ring = namespace.sandbox.enter_context(mmap.mmap(self._socket.fileno(), RING_BYTES))
        self._next = 0
        self._socket.bind((device, ETH_P_ALL))

    def send(self, *frames):
        self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)  # forget a past link-down
        for frame in frames:
            self._socket.send(frame)

    def take(self):
        """The frames that have arrived since the last call."""
        frames = []
        while True:
            start = self._next
            if not self._ring[start] & TP_STATUS_USER:
                return frames
            status, length, offset, tag, tag_type = SLOT_HEADER.unpack_from(self._ring, start)
            frame = self._ring[start + offset:start + offset + length]
            if status & TP_STATUS_VLAN_VALID:
                frame = frame[:12] + struct.pack("!HH", tag_type, tag) + frame[12:]
            frames.append(frame)
            self._ring[start:start + 4] = bytes(4)
            self._next = (start + self._slot_bytes) % RING_BYTES

    def receive(self, count):
        """Waits for `count` frames, and returns all that have arrived by then."""
        frames = []

        def enough():
            frames.extend(self.take())
            return len(frames) >= count

        wait_for(f"{count} frames on {self._device}", enough, 10)
        return frames


def flow_and_number(frame, labels):
    """Reads back what demo.traffic wrote, from a frame that now bears this many labels."""
    return struct.unpack_from("!II", frame, 14 + 4 * labels + 20 + 8)
