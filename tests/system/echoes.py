"""MPLS echo requests and replies, built from the layouts of RFC 8029 and RFC 8287."""

import ipaddress
import struct

from scapy.layers.inet import UDP, IPOption_Router_Alert
from scapy.layers.inet6 import IPv6ExtHdrHopByHop, RouterAlert

from tests.system.frames import ipv4, ipv6

PORT = 3503
SENDER, SENDER6, SENDER_PORT = "192.0.2.9", "2001:db8:200::9", 4000
VALIDATE, ONLY_IF_EXPIRED = 1, 2
LDP, BGP, GENERIC = 1, 12, 14  # for IPv4; each is one more for IPv6


def packed(*addresses):
    return b"".join(ipaddress.ip_address(address).packed for address in addresses)


def tlv(kind, value):
    return struct.pack("!HH", kind, len(value)) + value + bytes(-len(value) % 4)


def prefix(text, kind=LDP, tail=b""):
    network = ipaddress.ip_network(text)
    return tlv(kind + (network.version == 6),
               network.network_address.packed + bytes([network.prefixlen]) + tail)


def prefix_segment(text):
    return prefix(text, 34, bytes([1, 0, 0]))


def adjacency(local, remote):
    return tlv(36, bytes([4, 0, 0, 0]) + packed(local, remote) + bytes(8))


def nil(label):
    return tlv(16, struct.pack("!I", label << 12))


def targets(*fecs):
    return tlv(1, b"".join(fecs))


def mapping(address, labels=(), numbered=True, flags=0, old=False):
    """A Downstream Detailed Mapping, or the deprecated form."""
    kind = (3 if ":" in address else 1) + (not numbered)
    head = struct.pack("!HBB", 1500, kind, flags) + packed(address)
    head += packed(address) if numbered else bytes(4)
    stack = b"".join(struct.pack("!I", label << 12) for label in labels)
    if old:
        return tlv(2, head + bytes(4) + stack)
    inner = tlv(2, stack) if labels else b""
    return tlv(20, head + struct.pack("!I", len(inner)) + inner)


def message(*tlvs, version=1, flags=0, kind=1, mode=2, code=0, handle=0x1234, sequence=1):
    return struct.pack("!HHBBBBII16x", version, flags, kind, mode, code, 0, handle,
                       sequence) + b"".join(tlvs)


def request(data, dst="127.0.0.1", src=SENDER, **udp):
    return ipv4(dst, src, ttl=1, options=[IPOption_Router_Alert()], data=data,
                inner=UDP(sport=SENDER_PORT, dport=PORT, **udp))


def request6(data):
    alert = IPv6ExtHdrHopByHop(options=[RouterAlert(value=69)])
    return ipv6("::ffff:127.1.2.3", SENDER6, ttl=1, data=data,
                inner=alert / UDP(sport=SENDER_PORT, dport=PORT))
