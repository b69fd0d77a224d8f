"""Frames as they arrive at and leave the test router, built from the RFCs' layouts."""

import socket
import struct
from typing import NamedTuple

from scapy.layers.inet import IP, UDP
from scapy.layers.inet6 import IPv6
from scapy.utils import checksum, mac2str

PORT_MACS = {"west": "02:00:00:00:01:01", "east": "02:00:00:00:02:01", "edge": "02:00:00:00:03:01"}
PEER_MACS = {"west": "02:00:00:00:01:02", "east": "02:00:00:00:02:02", "edge": "02:00:00:00:03:02"}
BROADCAST = "ff:ff:ff:ff:ff:ff"

ETHERTYPE_IPV4, ETHERTYPE_IPV6, ETHERTYPE_MPLS = 0x0800, 0x86DD, 0x8847
LAST_LABEL = 2**20 - 1

DATA = bytes(range(1, 41))
OPAQUE = bytes(range(64))  # not IP: the first nibble is 0


class Entry(NamedTuple):
    """A label stack entry. In a stack, a bare number stands for one with these defaults."""

    label: int
    ttl: int = 64
    tc: int = 0


class Sent(NamedTuple):
    port: str
    frame: bytes


def label_stack(entries):
    """RFC 3032 section 2.1, top first."""
    words = [entry if isinstance(entry, Entry) else Entry(entry) for entry in entries]
    return b"".join(struct.pack("!I", label << 12 | tc << 9 | (depth == len(words)) << 8 | ttl)
                    for depth, (label, ttl, tc) in enumerate(words, 1))


def ethernet(source, destination, stack, payload, vlans=(), ethertype=None):
    if ethertype is None and stack:
        ethertype = ETHERTYPE_MPLS
    elif ethertype is None:
        ethertype = ETHERTYPE_IPV6 if payload[0] >> 4 == 6 else ETHERTYPE_IPV4
    tags = b"".join(struct.pack("!HH", 0x8100, vlan) for vlan in vlans)
    return (mac2str(destination) + mac2str(source) + tags + struct.pack("!H", ethertype)
            + label_stack(stack) + payload)


def rx(stack, payload, port="west", to=None, **header):
    """A frame from the port's peer."""
    return ethernet(PEER_MACS[port], to or PORT_MACS[port], stack, payload, **header)


def tx(stack, payload, port="east", to=None, **header):
    """A frame that the router should send to the port's peer, padded as RFC 894 asks."""
    frame = ethernet(PORT_MACS[port], to or PEER_MACS[port], stack, payload, **header)
    return Sent(port, frame.ljust(60, b"\0"))


def ipv4(dst="198.51.100.7", src="192.0.2.9", ttl=64, inner=None, data=DATA, **fields):
    inner = UDP(sport=4000, dport=5000) if inner is None else inner
    return bytes(IP(src=src, dst=dst, ttl=ttl, **fields) / inner / data)


def ipv6(dst="2001:db8:100::7", src="2001:db8:200::9", ttl=64, inner=None, data=DATA, **fields):
    inner = UDP(sport=4000, dport=5000) if inner is None else inner
    return bytes(IPv6(src=src, dst=dst, hlim=ttl, **fields) / inner / data)


def of_size(ip, size, **fields):
    """A packet from `ipv4` or `ipv6` that is `size` bytes long in all, and may not be split."""
    if ip is ipv4:
        fields.setdefault("flags", "DF")
    return ip(data=b"\xa5" * (size - len(ip(data=b""))), **fields)


def bulk_udp(source, destination, port=4000, ttl=64):
    """For tens of thousands of packets, where scapy is too slow. Addresses are packed."""
    udp = struct.pack("!HHHH", port, 5000, 8 + len(DATA), 0) + DATA
    if len(source) == 16:
        return struct.pack("!IHBB", 6 << 28, len(udp), 17, ttl) + source + destination + udp
    header = struct.pack("!BBHIBBH", 0x45, 0, 20 + len(udp), 0, ttl, 17, 0) + source + destination
    return header[:10] + struct.pack("!H", checksum(header)) + header[12:] + udp


def flows(count):
    """A packet for each of `count` IPv4 flows, with the regular addresses of a real network."""
    server = socket.inet_aton("198.51.100.7")
    return [bulk_udp(struct.pack("!I", 0xAC100000 + n // 16), server, 4000 + n % 16)
            for n in range(count)]
