"""Addresses and routes that are given to Linux, by `ip` as FRR would, reach the router."""

import signal

import pytest
from scapy.layers.inet import ICMP, IP
from scapy.layers.l2 import ARP

from tests.system.frames import ethernet, flows, ipv4, ipv6
from tests.system.live.hosts import await_packets, ip, sysctl
from tests.system.live.rig import arriving, peer_mac, port_mac, router_config, wait_for_link
from tests.testbed.waiting import wait_for

EAST, NORTH = "10.0.2.2", "10.0.3.2"
NET, NET6 = "198.51.100.0/24", "2001:db8:100::/48"


@pytest.fixture
def router(rig):
    config = router_config({port: f"tap:{port}" for port in ("west", "east", "north")}, routes={})
    for port, number in ("east", 2), ("north", 3):
        config["ports"][port]["addresses"] = [f"10.0.{number}.1/24", "fe80::1/64"]
        config["neighbors"].append(
            {"port": port, "address": f"fe80::{number}", "mac": peer_mac(port)})
    return rig.start(config)


def kernel_routes(router):
    """{prefix: its gateways, or its action if it has none}"""
    return {row["prefix"]: [hop["via"] for hop in row.get("hops", [row]) if "via" in hop]
            or row["action"] for row in router.show("routes") if row["origin"] == "kernel"}


def follow(router, steps):
    """Each step is some commands, and then all the routes that the router must come to have."""
    for *commands, routes in steps:
        ip(router.namespace, *commands)
        wait_for(f"{routes} after {commands}", lambda: kernel_routes(router) == routes, 10)


def test_the_best_route_through_a_twin_is_learned(router):
    router.namespace.connect("other", router.namespace, "other-end")
    follow(router, [
        ("address add 192.0.2.1/24 dev other", "route add 203.0.113.0/24 via 192.0.2.2",
         "neighbor add 192.0.2.2 dev other lladdr 02:00:00:00:99:99",
         f"route add 203.0.114.0/24 via {EAST} table 7",
         f"route add {NET} via {EAST} metric 20", {NET: [EAST]}),
        (f"route add {NET} via {NORTH} metric 10", {NET: [NORTH]}),
        (f"route del {NET} metric 10", {NET: [EAST]}),
        (f"route prepend {NET} via {NORTH} metric 20", {NET: [NORTH]}),
        (f"route del {NET} via {NORTH}", {NET: [EAST]}),
        (f"route replace {NET} via 192.0.2.2 metric 20", {}),
        (f"route add blackhole {NET}", {NET: "discard"}),
        (f"route replace {NET} via inet6 fe80::2 dev east-host", {NET: ["fe80::2"]}),
        (f"route replace {NET} nexthop via {EAST} nexthop via {NORTH} nexthop via 192.0.2.2",
         {NET: [EAST, NORTH]}),
        ("link set north-host down", {NET: [EAST]}),
        ("link set north-host up", {NET: [EAST, NORTH]}),
        (f"route replace {NET} via {NORTH}", {NET: [NORTH]}),
        ("address del 10.0.3.1/24 dev north-host", {}),  # which Linux does not announce
        (f"route add {NET6} via fe80::2 dev east-host", {NET6: ["fe80::2"]}),
        (f"route append {NET6} via fe80::3 dev north-host", {NET6: ["fe80::2", "fe80::3"]}),
        (f"route del {NET6} via fe80::2 dev east-host", {NET6: ["fe80::3"]}),
        (f"route del {NET6}", {})])
    assert "192.0.2.2" not in {row["address"] for row in router.show("neighbors")}
    assert (router.show("host")[0]["malformed"], router.show("host")[0]["refused"]) == (0, 0)


@pytest.mark.parametrize("routes_repeat_their_hops", [1, 0])
def test_routes_follow_their_nexthop_objects(router, routes_repeat_their_hops):
    sysctl(router.namespace, "ipv4/nexthop_compat_mode", routes_repeat_their_hops)
    follow(router, [
        (f"nexthop add id 1 via {EAST} dev east-host",
         f"nexthop add id 2 via {NORTH} dev north-host",
         "nexthop add id 3 group 1/2", f"route add {NET} nhid 3", {NET: [EAST, NORTH]}),
        ("nexthop replace id 1 via 10.0.2.3 dev east-host", {NET: ["10.0.2.3", NORTH]}),
        (f"nexthop add id 1026 via {EAST} dev east-host", "nexthop del id 1026",  # hashes like 3
         "nexthop del id 1", {NET: [NORTH]}),
        ("nexthop del id 3", {}),
        ("nexthop add id 4 via fe80::2 dev east-host", f"route add {NET6} nhid 4",
         f"route add {NET} nhid 2", {NET: [NORTH], NET6: ["fe80::2"]}),
        ("link set north down", {NET6: ["fe80::2"]})])


def test_learned_routes_carry_traffic_by_their_weights(rig, router):
    follow(router, [(f"route add {NET} nexthop via {EAST} weight 3 nexthop via {NORTH}",
                     f"route add {NET6} via fe80::2 dev east-host",
                     {NET: [EAST, NORTH], NET6: ["fe80::2"]})])
    west, east, north = map(rig.wire, ("west", "east", "north"))
    west.send(arriving("west", [], ipv6()))
    assert ethernet(port_mac("east"), peer_mac("east"), [], ipv6(ttl=63)) in map(
        bytes, await_packets(east, lambda packet: packet.dst == peer_mac("east")))

    counts = {east: 0, north: 0}

    def all_arrived():
        for wire in counts:
            counts[wire] += sum(frame[12:14] == b"\x08\0" for frame in wire.take())
        return sum(counts.values()) == 800

    west.send(*(arriving("west", [], packet) for packet in flows(800)))
    wait_for("every flow", all_arrived)
    assert 0.68 < counts[east] / 800 < 0.82


def test_addresses_added_in_linux_are_the_routers_own(rig, router):
    def origins():
        return {row["prefix"]: row["origin"] for row in router.show("routes")}

    ip(rig.namespace, "link set lo up", "address add 10.9.9.9/32 dev lo",
       "address add 10.9.9.9/32 dev east-host", "address del 10.9.9.9/32 dev east-host",
       "address add 10.0.9.1/24 dev west-host")
    wait_for("the subnet", lambda: origins().get("10.0.9.0/24") == "connected")
    assert not [prefix for prefix in origins() if prefix.startswith("127.")]
    west = rig.wire("west")
    for address in "10.9.9.9", "10.0.9.1":
        west.send(arriving("west", [], ipv4(address, "10.0.1.2", inner=ICMP())))
        reply, = await_packets(west, lambda packet: ICMP in packet)
        assert (reply[IP].src, reply[ICMP].type) == (address, 0)
    west.send(arriving("west", [], ipv4("10.0.9.5", "10.0.1.2")))
    assert await_packets(west, lambda packet: ARP in packet)[0].pdst == "10.0.9.5"

    ip(rig.namespace, "address del 10.9.9.9/32 dev lo", "address del 10.0.9.1/24 dev west-host")
    wait_for("them to go", lambda: not {"10.9.9.9/32", "10.0.9.1/32", "10.0.9.0/24"} & {*origins()})


def test_an_overflow_is_made_good_and_drops_nothing_that_is_still_valid(rig, router):
    learned = "neighbor add 10.0.2.{} dev east-host lladdr " + peer_mac("east")
    follow(router, [(learned.format(7), learned.format(8), f"route add {NET} via 10.0.2.7",
                     f"route add 203.0.113.0/24 via {EAST}",
                     {NET: ["10.0.2.7"], "203.0.113.0/24": [EAST]})])
    many = [f"172.16.{n // 256}.{n % 256}/32" for n in range(6000)]
    west, frame, sent = rig.wire("west"), arriving("west", [], ipv4()), []
    before = router.named("ports")["east"]["tx_packets"]

    router.process.send_signal(signal.SIGSTOP)
    ip(rig.namespace, *(f"route add {prefix} via {EAST}" for prefix in many),
       "route del 203.0.113.0/24", "neighbor del 10.0.2.8 dev east-host", learned.format(9),
       "link set north down")
    router.process.send_signal(signal.SIGCONT)

    def caught_up():
        west.send(frame)
        sent.append(frame)
        return {row["address"] for row in router.show("neighbors")} & {
            "10.0.2.7", "10.0.2.8", "10.0.2.9"} == {"10.0.2.7", "10.0.2.9"}

    wait_for("the resync", caught_up)
    assert router.show("host")[0]["overflows"] >= 1
    assert kernel_routes(router) == {NET: ["10.0.2.7"], **dict.fromkeys(many, [EAST])}
    wait_for_link(router, "north", "down")
    wait_for("all traffic",
             lambda: router.named("ports")["east"]["tx_packets"] >= before + len(sent))
    assert set(router.drops()) <= {"link-down"}  # of what Linux said on the north port
    assert {row["kind"]: row["packets"] for row in router.show("punts")}["resolve"] == 0
