"""What a device is asked to forward. generator/traffic.h holds the same plan for the frames."""

from dataclasses import dataclass
from typing import Literal

FLOWS = 65536
DEVICE_MAC = "02:00:00:00:00:01"
FCS_SIZE = 4


@dataclass(frozen=True)
class Workload:
    action: Literal["swap", "push", "pop"]
    entries: int = 1  # labels, or for a push routes
    weights: tuple[int, ...] = (1,)  # of each entry's paths
    balanced: bool = False  # shuntd counts each bucket's bytes, as `balance: auto` needs
    flowlets: bool = False
    classes: bool = False  # shuntd finds each packet's class of service
    depth: int = 1  # labels on arrival, or for a push on departure
    ipv6: bool = False
    sizes: tuple[int, ...] = (64,)  # with FCS; each is as likely as the others
    zero_copy: bool = False
    read_all: bool = False  # the sink reads every frame
    surge_s: float = 0  # if not 0, each path is a VLAN, and cross traffic moves on this often
    ring_slots: int = 1024  # where the generator chooses, which is not in zero-copy mode

    @property
    def paths(self) -> range:
        return range(len(self.weights))

    def out_labels(self, entry: int, path: int) -> list[int]:
        """Those that the device writes, top first."""
        if self.action == "pop":
            return []
        pushed_beneath = range(1001, 1000 + self.depth) if self.action == "push" else ()
        return [2000 + entry + path, *pushed_beneath]

    def prefix(self, entry: int) -> str:
        if self.ipv6:
            return f"3fff:{entry >> 16:x}:{entry & 0xffff:x}::/48"
        return f"{20 + (entry >> 16)}.{entry >> 8 & 0xff}.{entry & 0xff}.0/24"

    def neighbor(self, path: int) -> str:
        return f"2001:db8::1{path}" if self.ipv6 else f"10.0.0.1{path}"


def in_label(entry: int) -> int:
    return 16 + entry


def neighbor_mac(path: int) -> str:
    return f"02:00:00:00:01:0{path}"


def vlan(path: int) -> int:
    return 10 + path
