"""Linux's MPLS router and Shunt take turns along a path.

    west host -- Linux 1 -- Shunt 2 -- Linux 3 -- Shunt 4 -- east host

Each LSP is set up alike in both directions. So each of its steps is taken by Linux on the way east
and by Shunt on the way west, or the reverse, and the next step is the other's. Link N joins nodes
N and N + 1, which are 10.0.N.1 and 10.0.N.2 on it. Both Linux routers are in one guest. No node is
told a MAC address.
"""

import random
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.system.guest.machine import VIRTIO, Guest, Nic
from tests.testbed.router import Router
from tests.testbed.waiting import wait_for

pytestmark = pytest.mark.full

LABELED_LINKS = (1, 2, 3)
MTU = 1508  # a host's full packet under two labels


class Lsp(NamedTuple):
    """For each labeled link, in the order of travel: the labels, and their TTLs with IP's last.

    The TTLs are those of RFC 3443's uniform model, for a packet sent with 64. But where Linux pops
    a label off another, which it does only on the way east, it leaves that one's TTL as it was.
    """

    name: str
    stacks: list
    ttls: list
    last_ttls_eastward: list | None = None


LSPS = [
    Lsp("push, swap, pop, route", [[100], [200], []], [[63, 63], [62, 63], [61]]),
    Lsp("push, swap, swap, pop", [[101], [201], [301]], [[63, 63], [62, 63], [61, 63]]),
    Lsp("push two, swap, pop, pop", [[102, 902], [202, 902], [902]],
        [[63, 63, 63], [62, 63, 63], [61, 63]], [63, 63]),
    Lsp("push, swap and push, pop, pop", [[103], [203, 903], [903]],
        [[63, 63], [62, 62, 63], [61, 63]], [62, 63]),
]


class Way(NamedTuple):
    step: int       # from one node's number to the next's
    net: int        # LSP n leads to the host address 10.net.0.n
    label_base: int

    @property
    def nodes(self):
        return [1, 2, 3, 4][::self.step]

    def address(self, number):
        return f"10.{self.net}.0.{number}"

    def link_after(self, node):
        return node if self.step > 0 else node - 1

    def next_hop(self, node):
        return address(self.link_after(node), node + self.step)

    def stacks(self, lsp):
        return [[self.label_base + label for label in stack] for stack in lsp.stacks]

    def ttls(self, lsp):
        return [*lsp.ttls[:-1], self.step > 0 and lsp.last_ttls_eastward or lsp.ttls[-1]]


EAST, WEST = Way(1, 2, 1000), Way(-1, 1, 2000)

SERVER = """
import socket
with socket.create_server(("", 5001)) as server:
    print("listening", flush=True)
    while True:
        with server.accept()[0] as client:
            client.sendall(client.makefile("rb").read())
"""
CLIENT = """
import socket, sys
source, destination, sent, echoed = sys.argv[1:]
with socket.create_connection((destination, 5001), 120, (source, 0)) as client:
    client.sendall(open(sent, "rb").read())
    client.shutdown(socket.SHUT_WR)
    open(echoed, "wb").write(client.makefile("rb").read())
"""


def address(link, node):
    return f"10.0.{link}.{node - link + 1}"


def entries(node):
    """What the node holds: (label or address, labels that go on, link, next hop)."""
    for way in EAST, WEST:
        for number, lsp in enumerate(LSPS, 1):
            stacks = [[], *way.stacks(lsp), []]
            before, after = stacks[way.nodes.index(node):][:2]
            yield (before[0] if before else way.address(number),
                   after[:len(after) - len(before[1:])], way.link_after(node), way.next_hop(node))


def set_up_linux(guest, node):
    commands = ["link set lo up"]
    for link in node - 1, node:
        commands += [f"link set eth{link} mtu {MTU} up",
                     f"address add {address(link, node)}/24 dev eth{link}"]
    for key, labels, _, via in entries(node):
        stack = "/".join(map(str, labels))
        if isinstance(key, int):
            commands.append(f"route add {key} {stack and 'as ' + stack} via inet {via}")
        else:
            commands.append(f"route add {key} {stack and 'encap mpls ' + stack} via {via}")
    settings = {"ipv4/ip_forward": 1, "mpls/platform_labels": 10000,
                f"mpls/conf/eth{node - 1}/input": 1, f"mpls/conf/eth{node}/input": 1}
    guest.run(f"ip netns add {node}",
              *(f"ip link set eth{link} netns {node}" for link in (node - 1, node)),
              *(f"ip netns exec {node} sh -c 'echo {value} >/proc/sys/net/{key}'"
                for key, value in settings.items()),
              *(f"ip -n {node} {'-M' * ('inet' in command)} {command}" for command in commands))


def start_shunt(namespace, node):
    config = {"router": {"name": f"shunt{node}", "id": f"10.255.0.{node}"},
              "ports": {}, "labels": {}, "routes": {}}
    for link in node - 1, node:
        namespace.set_link(f"link{link}", "mtu", str(MTU), "up")
        config["ports"][f"port{link}"] = {
            "device": f"af-packet:link{link}", "addresses": f"{address(link, node)}/24",
            "mtu": MTU, "mpls": link in LABELED_LINKS}
    for key, labels, link, via in entries(node):
        section, key = ("labels", key) if isinstance(key, int) else ("routes", f"{key}/32")
        config[section][key] = {"port": f"port{link}", "via": via, "out": labels}
    router = Router(namespace, config["router"]["name"], config)
    router.wait_until_forwarding()
    return router


def set_up_host(host, node, link, way):
    """The host at the end of that way."""
    device, gateway = f"link{link}", address(link, node - way.step)
    host.run("ethtool", "-K", device, "tx", "off")
    host.set_link(device, "up")
    for own in [f"{address(link, node)}/24", *(way.address(n + 1) for n in range(len(LSPS)))]:
        host.run("ip", "address", "add", own, "dev", device)
    host.run("ip", "route", "add", "default", "via", gateway)


def build_path(sandbox):
    """Returns the hosts at the ends of the two ways, and the Shunt routers."""
    outside = sandbox.namespace()
    west, shunt2, shunt4, east = (sandbox.namespace() for _ in range(4))
    captures = [word for link in LABELED_LINKS for word in (
        "-object", f"filter-dump,id=dump{link},netdev=link{link},maxlen=128,file=/run/{link}.pcap")]
    nics = [Nic(f"link{link}", VIRTIO, f"02:00:00:00:00:0{link}") for link in range(4)]
    guest = Guest(outside, nics, ["virtio_net", "mpls_router", "mpls_iptunnel", "mpls_gso"],
                  captures)
    for link, namespace in enumerate([west, shunt2, shunt2, shunt4]):
        outside.set_link(f"link{link}", "netns", str(namespace.pid))
    shunt4.connect("link4", east, "link4")
    for node in 1, 3:
        set_up_linux(guest, node)
    set_up_host(west, 0, 0, WEST)
    set_up_host(east, 5, 4, EAST)
    return {WEST: west, EAST: east}, [start_shunt(shunt2, 2), start_shunt(shunt4, 4)]


def echo_requests(capture):
    """As tshark reads them: {destination: (labels, TTLs)}."""
    lines = subprocess.run(
        ["tshark", "-n", "-r", capture, "-Y", "icmp.type == 8", "-T", "fields", "-E", "separator=;",
         "-e", "ip.dst", "-e", "mpls.label", "-e", "mpls.ttl", "-e", "ip.ttl"],
        capture_output=True, text=True, check=True).stdout.splitlines()
    return {destination: tuple([int(n) for n in re.findall(r"\d+", field)] for field in fields)
            for destination, *fields in (line.split(";", 2) for line in lines)}


def check_pings(sandbox, hosts):
    """Full-size ones, which may not be fragmented."""
    for number, lsp in enumerate(LSPS, 1):
        for way, back in (EAST, WEST), (WEST, EAST):
            output = hosts[back].run("ping", "-n", "-c1", "-w60", "-Mdo", "-s1472",
                                     "-I", back.address(number), way.address(number))
            assert f"ttl={back.ttls(lsp)[-1][0] - 1} " in output, lsp.name
    seen = [echo_requests(sandbox.folder / f"{link}.pcap") for link in LABELED_LINKS]
    for number, lsp in enumerate(LSPS, 1):
        for way in EAST, WEST:
            assert [link[way.address(number)] for link in seen[::way.step]] == list(
                zip(way.stacks(lsp), way.ttls(lsp))), lsp.name


def check_transfers(sandbox, hosts):
    log, sent, echoed = (sandbox.folder / name for name in ("server.log", "sent", "echoed"))
    with log.open("wb") as file:
        hosts[EAST].start(Path(sys.executable), "-ISc", SERVER, log=file)
    wait_for("the server", log.read_text)
    for number, lsp in enumerate(LSPS, 1):
        sent.write_bytes(random.Random(number).randbytes(500_000))
        hosts[WEST].run(sys.executable, "-ISc", CLIENT, WEST.address(number), EAST.address(number),
                        str(sent), str(echoed))
        assert echoed.read_bytes() == sent.read_bytes(), lsp.name


def test_linux_is_the_hop_before_and_the_hop_after(sandbox):
    hosts, routers = build_path(sandbox)
    check_pings(sandbox, hosts)
    check_transfers(sandbox, hosts)
    for router in routers:
        assert router.drops() == {}
        router.stop()
