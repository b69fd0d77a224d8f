"""What the suite's routers have in common, and the frames that router 1 is given."""

import os
import socket
import struct
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from tests.testbed.namespaces import Namespace, Sandbox
from tests.testbed.router import Router
from tests.testbed.waiting import wait_for

TYPE_IPV4, TYPE_MPLS = 0x0800, 0x8847
DETECTION_US = 30_000
REAL_ROOT = os.geteuid() == 0

Config = dict[str, Any]


def open_sandbox() -> Sandbox:
    """In a user namespace, BFD's thread cannot have its real-time priority."""
    return Sandbox(REAL_ROOT)


def mac(end: int) -> str:
    return f"02:00:00:00:00:{end:02x}"


def toward(end: int, *labels: int, port: str = "link") -> Config:
    return {"port": port, "via": f"10.0.0.{end}", "out": labels}


def router_config(end: int, ports: Mapping[str, str], **sections: object) -> Config:
    """Router 1 or 2, with these {port: device}. On each port the neighbor is the other router."""
    far = 3 - end
    config: Config = {
        "router": {"name": f"r{end}", "id": f"10.255.0.{end}", "hold-time": 0},
        "ports": {port: {"device": device, "mac": mac(end), "mpls": True}
                  for port, device in ports.items()},
        "neighbors": [{"port": port, "address": f"10.0.0.{far}", "mac": mac(far)}
                      for port in ports],
        **sections}
    config["ports"]["link"]["addresses"] = f"10.0.0.{end}/24"
    return config


def start(namespace: Namespace, config: Config) -> Router:
    router = Router(namespace, config["router"]["name"], config)
    router.wait_until_forwarding()
    return router


def start_with_bfd(namespace: Namespace, config: Config) -> Router:
    """With a session of 10 ms x 3 on `link`."""
    peer = {"port": "link", "address": config["neighbors"][0]["address"], "interval": "10ms",
            "multiplier": 3}
    return start(namespace, {**config, "bfd": peer})


def wait_for_bfd(*routers: Router) -> None:
    def at_full_speed() -> bool:
        sessions = [router.show("bfd")[0] for router in routers]
        return all((session["state"], session["next_hop"], session["detection_us"])
                   == ("up", "up", DETECTION_US) for session in sessions)

    wait_for("BFD to come up", at_full_speed)


def ethernet(ethertype: int) -> bytes:
    return bytes.fromhex(f"{mac(1)}{mac(2)}{ethertype:04x}".replace(":", ""))


def udp(ttl: int = 64, source: str = "192.0.2.1", destination: str = "198.51.100.1",
        ports: tuple[int, int] = (49152, 9), number: int = 0) -> bytes:
    """An IPv4 packet of 42 bytes, which ends with `number`."""
    def ip_header(checksum: int) -> bytes:
        return struct.pack("!BxH4xBBH4s4s", 0x45, 42, ttl, socket.IPPROTO_UDP, checksum,
                           socket.inet_aton(source), socket.inet_aton(destination))

    return (ip_header(-sum(struct.unpack("!10H", ip_header(0))) % 0xFFFF)
            + struct.pack("!HHH12xI", *ports, 22, number))


def labeled_frame(label: int, packet: bytes = udp(), ttl: int = 64) -> bytes:
    return ethernet(TYPE_MPLS) + struct.pack("!I", label << 12 | 0x100 | ttl) + packet


def plain_frame(packet: bytes) -> bytes:
    return (ethernet(TYPE_IPV4) + packet).ljust(60, b"\0")


def endless_device(path: Path, frames: Iterable[bytes]) -> str:
    """A device that receives these frames, over and over, as fast as it is polled."""
    path.write_bytes(struct.pack("IHH8xII", 0xA1B2C3D4, 2, 4, 65535, 1) + b"".join(
        struct.pack("8xII", len(frame), len(frame)) + frame for frame in frames))
    return f"vdev:net_pcap0,rx_pcap={path},infinite_rx=1"
