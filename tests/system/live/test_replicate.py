"""Trees on real devices: shared payloads, branches that fail, changes, and Linux's sockets."""

import signal
import socket
import struct

import pytest

from tests.system.frames import ethernet, ipv4, ipv6, of_size
from tests.system.live.changing import applied, shunt
from tests.system.live.hosts import ask_ip, ip, sysctl
from tests.system.live.neighbors import arp, await_request
from tests.system.live.rig import (arriving, chained_configs, leaving, peer_mac, router_config,
                                   set_carrier, toward, wait_for_link)
from tests.testbed.waiting import wait_for

PORTS = ("west", "east", "north", "south")
LSPS = {"east": toward("east", 200), "north": toward("north", 300), "south": toward("south", 400)}
SOURCE, GROUP = "10.0.1.2", "232.1.1.1"
SOURCE6, GROUP6 = "2001:db8:1::2", "ff3e::8000:1"
MCAST_JOIN_SOURCE_GROUP = 46  # linux/in.h
# On either side of the size from which payloads are shared.
PACKETS = [of_size(family, size) for family in (ipv4, ipv6) for size in (64, 575, 576, 1496)]


def branching(devices=None, branches=LSPS, **sections):
    devices = {**{port: f"tap:{port}" for port in PORTS}, **(devices or {})}
    return router_config(devices, **{"lsps": LSPS, "labels": {100: {"replicate": list(branches)}},
                                     **sections})


def numbered(count, size=1400):
    packet = of_size(ipv4, size)
    return [packet[:-4] + struct.pack("!I", n) for n in range(count)]


def labeled(wire, count):
    """Waits for so many labeled frames. Linux sends others of its own."""
    frames = []

    def enough():
        frames.extend(frame for frame in wire.take() if frame[12:14] == b"\x88\x47")
        return len(frames) >= count

    wait_for(f"{count} labeled frames", enough)
    return frames


def socket_address(family, address):
    """As a `struct sockaddr_storage`."""
    head = struct.pack("H2x" if family == socket.AF_INET else "H6x", family)
    return (head + socket.inet_pton(family, address)).ljust(128, b"\0")


def copies(port, packets, ttl=63):
    return [leaving(port, LSPS[port]["out"][0], packet, ttl) for packet in packets]


def total(router, counter):
    return sum(worker[counter] for worker in router.show("workers"))


def check_branches(rig, packets, ports=LSPS):
    wires = {port: rig.wire(port) for port in ports}
    rig.wire("west").send(*(arriving("west", [100], packet) for packet in packets))
    for port, wire in wires.items():
        assert labeled(wire, len(packets)) == copies(port, packets)


@pytest.mark.parametrize("workers", [1, 2])
def test_p1_every_kind_of_linux_port_gets_whole_copies_in_order(rig, workers):
    config = branching({"north": rig.veth("north")}, workers=[0] * workers)
    config["router"]["host-stack"] = False
    router = rig.start(config)
    packets = PACKETS + numbered(300)
    check_branches(rig, packets)
    assert (router.drops(), router.show("copies")) == ({}, [])
    assert total(router, "generated") == 2 * len(packets)
    assert total(router, "shared_copies") == 2 * sum(len(packet) >= 576 for packet in packets)
    assert {lsp["packets"] for lsp in router.show("lsps")} == {len(packets)}
    assert [(row["action"], row["replicate"], row["packets"]) for row in router.show("labels")] == [
        ("replicate", list(LSPS), len(packets))]


@pytest.mark.parametrize("server, client", [
    pytest.param("vhost-user:{}", "virtio-user:{}", id="vhost-user", marks=pytest.mark.full),
    pytest.param("memif:{}", "memif:{},role=client", id="memif")])
def test_p1_a_full_branch_hurts_no_other(rig, server, client):
    path = rig.folder / "link.sock"
    first = rig.start(router_config(
        {"west": "tap:west", "east": server.format(path), "north": "tap:north"},
        lsps={port: LSPS[port] for port in ("east", "north")},
        labels={100: {"replicate": ["east", "north"]}}))
    second = rig.start(chained_configs(server.format(path), client.format(path))[1])
    wait_for_link(first, "east", "up")
    wait_for_link(second, "west", "up")
    east = rig.wire("east")
    check_branches(rig, PACKETS, ["north"])
    assert labeled(east, len(PACKETS)) == copies("east", PACKETS, 62)
    assert total(first, "shared_copies") > 0

    second.process.send_signal(signal.SIGSTOP)
    try:
        # More than all the router's buffers, were any kept for the branch.
        west, north, packets = rig.wire("west"), rig.wire("north"), numbered(2000)
        frames = [arriving("west", [100], packet) for packet in packets]
        wanted = copies("north", packets)
        for _ in range(10):
            west.send(*frames)
            assert labeled(north, len(packets)) == wanted
    finally:
        second.process.send_signal(signal.SIGCONT)
    assert set(first.drops()) == {"tx-queue-full"}


def test_p1_a_branch_without_a_link_hurts_no_other(rig):
    router = rig.start(branching())
    set_carrier(rig, router, "north", "down")
    check_branches(rig, PACKETS, ["east", "south"])


def test_p1_a_copy_that_waited_for_its_neighbor_goes_to_that_branch_alone(rig):
    config = branching({"east": rig.veth("east")})
    del config["neighbors"][1]
    east = rig.wire("east")
    router = rig.start(config)
    north, west = rig.wire("north"), rig.wire("west")
    west.send(arriving("west", [100], PACKETS[3]))
    assert labeled(north, 1) == copies("north", PACKETS[3:4])
    await_request(east, "10.0.2.2")
    east.send(arp("10.0.2.2"))
    assert labeled(east, 1) == copies("east", PACKETS[3:4])
    west.send(arriving("west", [100], PACKETS[0]))
    assert labeled(north, 1) == copies("north", PACKETS[:1])
    assert (router.drops(), router.show("copies")) == ({}, [])


def test_branches_come_and_go_while_the_others_lose_nothing(rig):
    router = rig.start(branching(labels={100: {"lsp": "east"}}))
    west, east, packets = rig.wire("west"), rig.wire("east"), numbered(500)
    frames = [arriving("west", [100], packet) for packet in packets]
    for branches in (["north", "east"], ["east"], ["east", "south", "north"]):
        west.send(*frames)
        lsps = {name: LSPS[name] for name in branches}
        applied(router, branching(branches=branches, lsps=lsps))
        assert labeled(east, len(packets)) == copies("east", packets)
    check_branches(rig, PACKETS)
    assert router.drops() == {}


def test_every_key_of_a_tree_follows_a_change(rig):
    def config(label, *channels):
        changed = branching(labels={100: label}, channels=[
            {"source": SOURCE, "group": GROUP, **keys} for keys in channels])
        changed["ports"] = dict(reversed(changed["ports"].items()))
        return changed

    def exits(stack):
        frame = arriving("west", stack, ipv4(GROUP, SOURCE))
        answer = router.ask("trace", port="west", frame=frame.hex())
        return [end["out"]["port"] if "out" in end else end["reason"]
                for end in [*answer["steps"], answer] if "outcome" in end]

    router = rig.start(branching())
    branch, head = {"replicate": "east"}, {"from": "west", "replicate": "north"}
    for label, channels, stack, wanted in [
            (branch, [], [100], ["east"]),
            ({**branch, "from": "north"}, [], [100], ["wrong-port"]),
            ({**branch, "from": "west"}, [], [100], ["east"]),
            ({**branch, "lookup": True}, [], [100], ["east", "ip-multicast"]),
            ({**branch, "lookup": True}, [{"ports": "south"}], [100], ["east", "south"]),
            (branch, [{"ports": "north", "from": "west"}], [], ["north"]),
            (branch, [head], [], ["north"]),
            (branch, [{**head, "replicate": "south"}], [], ["south"]),
            (branch, [{**head, "from": "east"}], [], ["wrong-port"]),
            (branch, [{**head, "group": "232.1.1.2"}], [], ["ip-multicast"]),
            (branch, [{**head, "source": "10.0.1.3"}, head], [], ["north"]),
            (branch, [{**head, "source": "10.0.1.3"}], [], ["ip-multicast"])]:
        applied(router, config(label, *channels))
        assert exits(stack) == wanted, (label, channels)


def test_a_channel_keeps_its_counter_until_it_goes(rig):
    def config(group, port):
        return branching(channels=[{"source": SOURCE, "group": group, "from": "west",
                                    "replicate": port}])

    router = rig.start(config(GROUP, "east"))
    frame = ethernet(peer_mac("west"), "01:00:5e:01:01:01", [], ipv4(GROUP, SOURCE))
    east = rig.wire("east")
    rig.wire("west").send(frame, frame)
    labeled(east, 2)
    applied(router, config(GROUP, "north"))
    assert router.show("channels") == [{"source": SOURCE, "group": GROUP, "from": "west",
                                        "replicate": ["north"], "packets": 2,
                                        "bytes": 2 * len(frame)}]
    assert shunt(router, "show", "channels").stdout.split()[-6:-2] == [SOURCE, GROUP, "west",
                                                                       "north"]
    for group in ("232.1.1.2", "232.1.1.3", GROUP):
        applied(router, config(group, "north"))
        assert router.show("channels")[0]["packets"] == 0


def test_linux_sockets_at_a_tail_get_each_datagram_once(rig):
    config = branching(labels={100: {"lookup": True}}, channels=[
        {"source": source, "group": group, "ports": ["east", "north"]}
        for source, group in ((SOURCE, GROUP), (SOURCE6, GROUP6))])
    config["router"]["host-stack"] = False
    rig.start(config)
    sysctl(rig.namespace, "ipv6/conf/east/disable_ipv6", 0)
    ip(rig.namespace, "address add 10.0.2.2/16 dev east")
    east = ask_ip(rig.namespace, "link show east")[0]["ifindex"]
    west, texts = rig.wire("west"), [bytes([n]) * (1 + 100 * n) for n in range(14)]
    for family, level, packet, source, group in [
            (socket.AF_INET, socket.IPPROTO_IP, ipv4, SOURCE, GROUP),
            (socket.AF_INET6, socket.IPPROTO_IPV6, ipv6, SOURCE6, GROUP6)]:
        receiver = rig.namespace.open_socket(family, socket.SOCK_DGRAM)
        receiver.bind((group, 5000))
        receiver.setsockopt(level, MCAST_JOIN_SOURCE_GROUP, struct.pack("I4x", east)
                            + socket_address(family, group) + socket_address(family, source))
        receiver.settimeout(10)
        west.send(*(arriving("west", [100], packet(group, source, data=text)) for text in texts))
        assert [receiver.recv(2000) for _ in texts] == texts
