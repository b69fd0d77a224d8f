"""Routers in a namespace each, joined by veth pairs, between a source and a sink of traffic.

Every router's port toward a neighbor, and the device beneath it, bears that neighbor's name.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from tests.testbed.namespaces import Sandbox
from tests.testbed.router import Router, write_config
from tests.testbed.traffic import Sender, Stream
from tests.testbed.waiting import wait_for

# Where the source sends its frames: the head end's port toward it.
INGRESS_MAC = "02:00:00:01:00:01"
SINK_ADDRESS, SINK_MAC = "10.2.0.2", "02:00:00:02:00:02"


@dataclass(frozen=True)
class Link:
    a: str
    b: str
    bandwidth_bps: float


@dataclass(frozen=True)
class End:
    """One end of a link. Its router pops `label` to send on the link."""

    address: str
    mac: str
    label: int


def af_packet(device: str) -> str:
    """A device whose rings outlast the pauses of a machine with more routers than cores.

    They take 8 MiB, which is all the memory that Debian lets a user lock at once.
    """
    return f"af-packet:{device},framecnt=2048"


class Network:
    """The first link starts at the head end, and the last one ends at the tail.

    The tail sends all that reaches it to the sink. The sandbox owns everything.
    """

    def __init__(self, sandbox: Sandbox, links: Sequence[Link]) -> None:
        self.links = links
        self.routers: dict[str, Router] = {}
        self.ends: dict[tuple[str, str], End] = {}
        for index, link in enumerate(links, 1):
            for side, pair in enumerate([(link.a, link.b), (link.b, link.a)], 1):
                self.ends[pair] = End(f"10.0.{index}.{side}", f"02:00:00:00:{index:02x}:0{side}",
                                      1000 + 10 * index + side)
        self._namespaces = {node: sandbox.namespace() for node in dict(self.ends.keys())}
        self._ids = {node: f"10.255.0.{n}" for n, node in enumerate(self._namespaces, 1)}
        self._head, self._tail = links[0].a, links[-1].b
        self._hosts = sandbox.namespace()
        for link in links:
            self._namespaces[link.a].connect(link.b, self._namespaces[link.b], link.a)
        self._hosts.connect("source", self._namespaces[self._head], "source")
        self._hosts.connect("sink", self._namespaces[self._tail], "sink")
        write_config(sandbox.folder / "network.yaml", self._network_file())

    @property
    def head(self) -> Router:
        return self.routers[self._head]

    def start(self, head_sections: Mapping[str, object]) -> None:
        """Starts every router; the head end also gets these LSPs, groups and routes."""
        for node, namespace in self._namespaces.items():
            config = self._router_file(node)
            if node == self._head:
                config.update(head_sections)
            self.routers[node] = Router(namespace, node, config)
        for router in self.routers.values():
            router.wait_until_forwarding()

    def explicit_lsp(self, *path: str) -> dict[str, object]:
        """The configuration of an LSP that is pinned to a path."""
        hops = list(zip(path, path[1:]))
        return {"port": path[1], "via": self.ends[path[1], path[0]].address,
                "out": [self.ends[hop].label for hop in hops[1:]]}

    def send(self, streams: Sequence[Stream]) -> Sender:
        return Sender(self._hosts, "source", streams)

    def link_bytes(self) -> dict[Link, int]:
        """What each link has carried from a to b, by the kernel's count."""
        counters = {node: namespace.counters() for node, namespace in self._namespaces.items()}
        return {link: counters[link.a][link.b].tx_bytes for link in self.links}

    def received(self) -> int:
        """The packets that have reached the sink, by the kernel's count."""
        return self._hosts.counters()["sink"].rx_packets

    def drain(self, sent: int, timeout_s: float = 5) -> None:
        wait_for(f"all {sent} packets to arrive", lambda: self.received() >= sent, timeout_s)

    def _network_file(self) -> dict[str, object]:
        def end(node: str, peer: str) -> dict[str, object]:
            own = self.ends[node, peer]
            return {"node": node, "port": peer, "address": own.address, "label": own.label}

        return {
            "nodes": {node: {"id": address} for node, address in self._ids.items()},
            "links": [{"a": end(link.a, link.b), "b": end(link.b, link.a),
                       "bandwidth": round(link.bandwidth_bps)} for link in self.links],
        }

    def _router_file(self, node: str) -> dict[str, object]:
        config: dict[str, Any] = {"router": {"name": node, "id": self._ids[node]},
                                  "network": "network.yaml", "ports": {}, "neighbors": []}
        for peer in [peer for owner, peer in self.ends if owner == node]:
            own, far = self.ends[node, peer], self.ends[peer, node]
            config["ports"][peer] = {"device": af_packet(peer), "mac": own.mac, "mpls": True,
                                     "addresses": f"{own.address}/30"}
            config["neighbors"].append({"port": peer, "address": far.address, "mac": far.mac})
        if node == self._head:
            config["ports"]["source"] = {"device": af_packet("source"), "mac": INGRESS_MAC}
        if node == self._tail:
            config["ports"]["sink"] = {"device": af_packet("sink"), "addresses": "10.2.0.1/30"}
            config["neighbors"].append({"port": "sink", "address": SINK_ADDRESS, "mac": SINK_MAC})
            config["routes"] = {"0.0.0.0/0": {"port": "sink", "via": SINK_ADDRESS}}
        return config
