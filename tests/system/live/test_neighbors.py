"""Resolving neighbors. The tests play the neighbors, and so decide when and how they answer."""

import socket

from scapy.layers.inet import ICMP, IP, IPerror
from scapy.layers.inet6 import ICMPv6DestUnreach, ICMPv6ND_NS, IPv6
from scapy.layers.l2 import ARP

from tests.system.frames import Entry, bulk_udp, ethernet, ipv4, ipv6, of_size
from tests.system.live.hosts import ask_ip, await_packets, ip, sysctl
from tests.system.live.neighbors import OTHER_MAC, arp, await_request, eastern_macs
from tests.system.live.rig import arriving, leaving, peer_mac, port_mac, router_config, toward
from tests.testbed.waiting import wait_for

SOURCE, SOURCE6, NEXT_HOP = "10.0.1.2", "2001:db8:1::2", "10.0.2.2"
HELD_FOR_EACH, HOSTS_AT_ONCE = 16, 256


def start(rig, east_addresses="10.0.2.1/24", **sections):
    """Only the western neighbor is configured."""
    config = router_config({port: rig.veth(port) for port in ("west", "east")}, **sections)
    config["ports"]["east"]["addresses"] = east_addresses
    config["neighbors"][1] = {"port": "west", "address": SOURCE6, "mac": peer_mac("west")}
    config["ports"]["west"]["addresses"] = ["10.0.1.1/24", "2001:db8:1::1/64"]
    west, east = rig.wire("west"), rig.wire("east")
    return rig.start(config), west, east


def await_traffic(wire, count):
    return [bytes(packet) for packet in await_packets(wire, lambda each: ARP not in each, count)]


def host_counter(router, name):
    return router.show("host")[0][name]


def test_e7_a_next_hop_is_resolved_ahead_and_its_new_mac_reaches_every_lsp(rig):
    router, west, east = start(rig, lsps={n: toward("east", n) for n in (301, 302)},
                               labels={101: {"lsp": "301"}, 102: {"lsp": "302"}})
    await_request(east, NEXT_HOP)
    east.send(arp(NEXT_HOP))
    wait_for("the LSPs", lambda: {lsp["state"] for lsp in router.show("lsps")} == {"up"})

    east.send(arp(NEXT_HOP, OTHER_MAC, "who-has", NEXT_HOP))
    wait_for("the new MAC", lambda: eastern_macs(router) == {NEXT_HOP: OTHER_MAC})
    west.send(arriving("west", [101], ipv4()), arriving("west", [102], ipv4()))
    assert await_traffic(east, 2) == [
        ethernet(port_mac("east"), OTHER_MAC, [Entry(label, 63)], ipv4()) for label in (301, 302)]
    assert router.drops() == {}


def test_e7_the_newest_packets_are_held_and_then_sent_in_order(rig):
    def to_host(number, ttl=64):
        return ipv4("10.0.2.9", SOURCE, ttl, id=number)

    router, west, east = start(rig)
    frames = [arriving("west", [], to_host(number)) for number in range(HELD_FOR_EACH + 4)]
    answers = arp("10.0.2.9"), arp(NEXT_HOP)
    west.send(arriving("west", [100], ipv4()), *frames)
    await_request(east, "10.0.2.9")
    wait_for("the oldest to go", lambda: router.drops() == {"no-neighbor": 4})
    assert host_counter(router, "held_packets") == HELD_FOR_EACH + 1
    east.send(*answers)
    assert await_traffic(east, HELD_FOR_EACH + 1) == [
        *(ethernet(port_mac("east"), peer_mac("east"), [], to_host(number, 63))
          for number in range(4, HELD_FOR_EACH + 4)), leaving("east", 200, ipv4())]
    assert (router.drops(), host_counter(router, "held_packets")) == ({"no-neighbor": 4}, 0)


def test_a_tagged_packet_that_was_held_and_then_is_too_big_gets_its_error(rig):
    config = router_config({"west": "tap:west", "east": "tap:east"}, neighbors=[])
    config["ports"]["east"]["mtu"] = 1400
    config["ports"]["west.20"] = {"parent": "west", "vlan": 20, "addresses": "10.0.20.1/24"}
    rig.start(config)
    west, east = rig.wire("west"), rig.wire("east")
    west.send(ethernet(peer_mac("west"), port_mac("west"), [], vlans=[20],
                       payload=of_size(ipv4, 1450, dst="10.0.2.9", src="192.0.2.9")))
    await_request(east, "10.0.2.9")
    east.send(arp("10.0.2.9"))
    (error,) = await_packets(west, lambda each: ICMP in each)
    assert (error.dst, error.vlan, error[ICMP].nexthopmtu) == (peer_mac("west"), 20, 1400)


def test_e7_e8_silence_ends_in_host_unreachable(rig):
    router, west, east = start(rig, ["10.0.2.1/24", "2001:db8:2::1/64"])
    west.send(*(arriving("west", [], packet) for packet in (
        ipv4("10.0.2.9", SOURCE), ipv4("198.51.100.7", SOURCE), ipv6("2001:db8:2::9", SOURCE6))))
    errors = await_packets(west, lambda each: ICMP in each or ICMPv6DestUnreach in each, 3)
    assert [(error[ICMP].type, error[ICMP].code, error[IPerror].dst) for error in errors[:2]] == [
        (3, 1, "10.0.2.9"), (3, 1, "198.51.100.7")]
    assert errors[2][ICMPv6DestUnreach].code == 3
    assert router.drops() == {"no-neighbor": 3}

    asked = await_packets(east, lambda each: ICMPv6ND_NS in each or ARP in each)
    assert 1 <= sum(ARP in each and each.pdst == "10.0.2.9" for each in asked) <= 4
    assert {each[IPv6].dst for each in asked if IPv6 in each} == {"ff02::1:ff00:9"}


def test_a_scan_of_a_subnet_exhausts_nothing(rig):
    router, west, east = start(rig, "10.0.2.1/23", routes={})
    source, answer = socket.inet_aton(SOURCE), arp(NEXT_HOP)
    scan = [arriving("west", [], bulk_udp(source, bytes([10, 0, 2 + n // 250, 3 + n % 250])))
            for n in range(500)]

    def linux_entries():
        return len(ask_ip(rig.namespace, "neighbor show dev east-host nud all"))

    west.send(*scan, arriving("west", [100], ipv4()))
    wait_for("the scan to be taken in", lambda: sum(router.drops().values())
             + host_counter(router, "held_packets") == len(scan) + 1)
    assert host_counter(router, "held_packets") <= HOSTS_AT_ONCE + 1
    assert linux_entries() <= HOSTS_AT_ONCE + 1
    east.send(answer)
    assert await_traffic(east, 1) == [leaving("east", 200, ipv4())]
    wait_for("the scan to be dropped", lambda: router.drops() == {"no-neighbor": len(scan)})
    assert (linux_entries(), eastern_macs(router)) == (1, {NEXT_HOP: peer_mac("east")})


def test_e7_a_neighbor_is_kept_fresh_until_it_stops_answering(rig):
    router, _, east = start(rig, labels={}, routes={})
    for key, value in ("base_reachable_time_ms", 100), ("delay_first_probe_time", 0):
        sysctl(rig.namespace, f"ipv4/neigh/east-host/{key}", value)
    east.send(arp("10.0.2.8", op="who-has", target="10.0.2.7"), arp("10.0.2.9", op="who-has"))
    for _ in range(3):
        assert await_request(east, "10.0.2.9").dst == peer_mac("east")
        east.send(arp("10.0.2.9"))
    assert eastern_macs(router) == {"10.0.2.9": peer_mac("east")}

    sysctl(rig.namespace, "ipv4/neigh/east-host/retrans_time_ms", 50)
    wait_for("the neighbor to go", lambda: eastern_macs(router) == {})
    assert not [route for route in router.show("routes") if route["prefix"] == "10.0.2.9/32"]


def test_configured_neighbors_win_in_the_router_and_in_linux(rig):
    router = rig.start_on_taps()
    east = rig.wire("east")
    ip(rig.namespace, f"neighbor replace {NEXT_HOP} dev east-host lladdr {OTHER_MAC} nud reachable")
    wait_for("Linux to be put right", lambda: [
        (entry.get("lladdr"), entry["state"])
        for entry in ask_ip(rig.namespace, "neighbor show dev east-host")
    ] == [(peer_mac("east"), ["PERMANENT"])])
    east.send(arp(NEXT_HOP, OTHER_MAC, "who-has", NEXT_HOP),
              arriving("east", [], ipv4("10.0.2.1", NEXT_HOP, inner=ICMP())))
    reply, = await_packets(east, lambda packet: IP in packet)
    assert (reply.dst, eastern_macs(router)) == (peer_mac("east"), {NEXT_HOP: peer_mac("east")})
    rig.check_forwarding()
