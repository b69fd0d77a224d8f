"""The twins themselves: how they look to Linux, and what reaches them from the wire."""

import pytest
from scapy.layers.inet import ICMP, IP
from scapy.layers.inet6 import (ICMPv6EchoReply, ICMPv6EchoRequest, ICMPv6ND_NA, ICMPv6ND_NS,
                                ICMPv6ND_RS, ICMPv6NDOptSrcLLAddr, IPv6, in6_chksum)
from scapy.layers.l2 import ARP, Dot1Q, Ether

from tests.system.frames import BROADCAST, ethernet, ipv4, ipv6, of_size
from tests.system.live.hosts import ask_ip, await_packets, ip, sysctl
from tests.system.live.rig import (arriving, leaving, peer_mac, port_mac, router_config, toward,
                                   wait_for_link)
from tests.testbed.waiting import wait_for

PEER, PEER6, OWN6 = "10.0.1.2", "2001:db8:1::2", "2001:db8:1::1"


def tap_config(**sections):
    return router_config({"west": "tap:west", "east": "tap:east"}, **sections)


def dual_stack_config():
    config = tap_config()
    config["ports"]["west"]["addresses"] = ["10.0.1.1/24", f"{OWN6}/64"]
    config["neighbors"].append({"port": "west", "address": PEER6, "mac": peer_mac("west")})
    return config


def who_has(address, **fields):
    request = ARP(**{"hwsrc": peer_mac("west"), "psrc": PEER, "pdst": address, **fields})
    return ethernet(peer_mac("west"), BROADCAST, [], bytes(request), ethertype=0x0806)


def links(namespace):
    return {link["ifname"]: link for link in ask_ip(namespace, "address show")}


def test_a_taps_far_end_may_stay_in_the_routers_namespace(rig):
    router = rig.start(tap_config(neighbors=[]))
    ip(rig.namespace, "address add 10.0.2.2/24 dev east")
    wait_for("the far end's MAC", lambda: [row["mac"] for row in router.show("neighbors")
                                           if row["port"] == "east"]
             == [links(rig.namespace)["east"]["address"]])
    assert [row for row in router.show("routes") if row.get("state") == "lost"] == []


def test_twins_mirror_their_ports_and_vanish_with_a_killed_router(rig):
    config = tap_config()
    config["ports"]["west"].update(mtu=1400, host="lan")
    config["ports"]["east"]["host"] = False
    config["ports"]["east.20"] = {"parent": "east", "vlan": 20, "addresses": "2001:db8::1/64"}
    config["ports"]["far-too-long-a-name"] = {"parent": "east", "vlan": 21}
    config["ports"]["north"] = {"device": "tap:north-host"}
    router = rig.start(config)
    assert [row["interface"] for row in router.show("twins")] == [
        "lan", None, "east.20-host", "port4-host", "port5-host"]

    found = links(rig.namespace)
    assert (found["lan"]["address"], found["lan"]["mtu"]) == (port_mac("west"), 1400)
    assert found["east.20-host"]["address"] == port_mac("east")
    assert {name: [f"{each['local']}/{each['prefixlen']}" for each in link["addr_info"]
                   if each["scope"] == "global"] for name, link in found.items()
            if link["addr_info"]} == {
        "lan": ["10.0.1.1/24"], "east.20-host": ["2001:db8::1/64"], "shunt0": ["10.255.0.1/32"]}

    router.process.kill()
    router.process.wait()
    assert set(links(rig.namespace)) == {"lo"}


def test_a_second_router_in_the_namespace_takes_other_names(rig):
    rig.start_on_taps()
    second = rig.start(router_config({"west": "tap:west2", "east": "tap:east2"},
                                     router={"name": "r2", "id": "10.255.0.2"}))
    assert [row["interface"] for row in second.show("twins")] == ["shunt2", "shunt3"]
    assert "there is already an interface west-host, so its twin is shunt2" in second.log()
    rig.check_forwarding()


@pytest.mark.parametrize("switched_off", [True, False])
def test_without_twins_static_neighbors_and_carrier_still_work(rig, switched_off):
    config = router_config({port: rig.veth(port) for port in ("west", "east")})
    if switched_off:
        config["router"]["host-stack"] = False
    else:
        rig.namespace.run("mount", "-n", "-t", "tmpfs", "no-tun", "/dev/net")
    router = rig.start(config)
    assert router.log().count("cannot make taps") == (0 if switched_off else 1)
    assert len(links(rig.namespace)) == 5
    for state in "down", "up":
        rig.namespace.set_link("east", state)
        wait_for_link(router, "east", state)
    rig.check_forwarding()


def test_the_interface_under_af_packet_is_silenced_only_while_the_router_runs(rig):
    config = router_config({port: rig.veth(port) for port in ("west", "east")})
    sysctl(rig.namespace, "ipv6/conf/west-port/disable_ipv6", 0)
    ip(rig.namespace, "address add 192.0.2.1/24 dev east-port")
    router = rig.start(config)
    assert sysctl(rig.namespace, "ipv6/conf/west-port/disable_ipv6") == 1
    assert "east-port has addresses of its own" in router.log()
    assert sysctl(rig.namespace, "ipv4/conf/east-port/arp_ignore") == 0
    router.stop()
    assert sysctl(rig.namespace, "ipv6/conf/west-port/disable_ipv6") == 0


def test_twins_say_no_more_than_they_must_and_do_not_forward(rig):
    config = dual_stack_config()
    config["ports"]["west"]["device"], config["ports"]["east"]["device"] = map(
        rig.veth, ("west", "east"))
    sysctl(rig.namespace, "ipv6/conf/default/disable_ipv6", 0)
    sysctl(rig.namespace, "ipv4/ip_forward", 1)
    west, east = rig.wire("west"), rig.wire("east")
    rig.start(config)
    assert sysctl(rig.namespace, "ipv4/conf/west-host/forwarding") == 0

    # Multicast listener reports, for switches that snoop. Any solicitation would come first.
    reports = await_packets(west, lambda packet: True, 2)
    assert all(packet[IPv6].dst == "ff02::16" for packet in reports), reports
    assert east.take() == []


def test_e7_arp_is_answered_only_if_well_formed_and_for_the_ports_own_address(rig):
    router = rig.start_on_taps()
    west = rig.wire("west")
    malformed = [who_has("10.0.1.1", hwsrc=BROADCAST), who_has("10.0.1.1", op=9),
                 who_has("10.0.1.1", hwtype=6), who_has("10.0.1.1")[:-1]]
    west.send(*malformed, who_has("10.0.2.1"), who_has("10.0.1.9"), who_has("10.0.1.1"))
    reply, = map(Ether, west.receive(1))
    assert (reply.op, reply.psrc, reply.hwsrc, reply.dst) == (
        2, "10.0.1.1", port_mac("west"), peer_mac("west"))
    assert router.show("twins")[0]["malformed"] == len(malformed)


def test_e8_only_good_solicitations_are_answered_and_with_the_router_flag(rig):
    def solicit(host, hop_limit=255, option_length=1, **fields):
        return bytes(IPv6(src=f"2001:db8:1::{host}", dst=OWN6, hlim=hop_limit)
                     / ICMPv6ND_NS(tgt=OWN6, **fields)
                     / ICMPv6NDOptSrcLLAddr(len=option_length, lladdr=peer_mac("west")))

    rig.start(dual_stack_config())
    west = rig.wire("west")
    bad = [solicit(3, hop_limit=254), solicit(4, code=1), solicit(5, cksum=1),
           solicit(6, option_length=0), bytes(IPv6(src=PEER6, dst=OWN6) / ICMPv6ND_RS())]
    west.send(*(arriving("west", [], packet) for packet in bad),
              arriving("west", [2], solicit(7)), arriving("west", [], solicit(8)))
    advert, = await_packets(west, lambda packet: ICMPv6ND_NA in packet)
    assert (advert[IPv6].dst, advert.R, advert.S, advert.tgt) == ("2001:db8:1::8", 1, 1, OWN6)
    assert in6_chksum(58, advert[IPv6], bytes(advert[ICMPv6ND_NA])) == 0


def test_e6_ping_under_an_explicit_null_is_answered(rig):
    rig.start(dual_stack_config())
    west = rig.wire("west")
    for address in "10.0.1.1", "10.255.0.1":
        west.send(arriving("west", [0], ipv4(address, PEER, 1, ICMP(id=7))))
        reply, = await_packets(west, lambda packet: ICMP in packet)
        assert (reply[IP].src, reply[IP].dst, reply[ICMP].type, reply[ICMP].id) == (
            address, PEER, 0, 7)
    west.send(arriving("west", [2], ipv6(OWN6, PEER6, 1, ICMPv6EchoRequest(id=7))))
    reply, = await_packets(west, lambda packet: ICMPv6EchoReply in packet)
    assert (reply.dst, reply[IPv6].dst, reply.id) == (peer_mac("west"), PEER6, 7)


@pytest.mark.parametrize("vlans", [[], [20]])
def test_a_full_frame_crosses_a_tap_and_a_twin_whole(rig, vlans):
    config = tap_config(routes={"198.51.100.0/24": toward("west")}, labels={})
    if vlans:
        config["ports"]["trunk"] = {"device": "tap:west"}
        del config["ports"]["west"]["device"]
        config["ports"]["west"].update(parent="trunk", vlan=20)
    rig.start(config)
    west = rig.wire("west")

    def answer_to(packet):
        west.send(ethernet(peer_mac("west"), port_mac("west"), [], packet, vlans))
        frame, = west.receive(1)
        assert len(frame) == 1514 + 4 * len(vlans) and (Dot1Q in Ether(frame)) == bool(vlans)
        return frame[-1500:]

    assert answer_to(of_size(ipv4, 1500)) == of_size(ipv4, 1500, ttl=63)
    request = of_size(ipv4, 1500, dst="10.0.1.1", src=PEER, inner=ICMP())
    assert answer_to(request)[28:] == request[28:]


def test_o10_a_flood_of_one_kind_leaves_the_others_working(rig):
    router = rig.start_on_taps()
    west, east = rig.wire("west"), rig.wire("east")
    flood = [who_has("10.0.1.9")] * 2000
    echo = arriving("west", [], ipv4("10.0.1.1", PEER, inner=ICMP()))

    def punts():
        return {row["kind"]: row for row in router.show("punts")}

    def flood_is_limited():
        west.send(*flood, echo, arriving("west", [100], ipv4()))
        assert Ether(*west.receive(1))[ICMP].type == 0
        assert east.receive(1) == [leaving("east", 200, ipv4())]
        return punts()["arp"]["refused"] > 0

    wait_for("the flood to pass its limit", flood_is_limited)
    assert punts()["icmp"]["refused"] == 0
    assert router.drops() == {"local-limit": punts()["arp"]["refused"]}


def test_a_twin_keeps_its_mac(rig):
    rig.start_on_taps()
    rig.namespace.set_link("west-host", "address", "02:00:00:00:99:99")
    wait_for("the MAC to return",
             lambda: links(rig.namespace)["west-host"]["address"] == port_mac("west"))


def test_the_router_answers_again_after_its_interfaces_are_upset(rig):
    router = rig.start_on_taps()
    west, east = rig.wire("west"), rig.wire("east")

    def answers(sequence):
        """To a source beyond a configured route, which takes both the twin and shunt0."""
        west.send(arriving("west", [], ipv4("10.255.0.1", "198.51.100.7",
                                            inner=ICMP(seq=sequence))))
        return any(IP(frame[18:]).seq == sequence for frame in east.take())

    for sequence, commands in enumerate([["link set shunt0 down", "link set shunt0 up"],
                                         ["link delete shunt0"], ["link delete west-host"]]):
        ip(rig.namespace, *commands)
        wait_for(f"an answer after {commands}", lambda: answers(sequence))
    assert "west-host is gone, and is made again" in router.log()
    wait_for("the configured neighbor", lambda: [
        entry["state"] for entry in ask_ip(rig.namespace, "neighbor show dev west-host")
    ] == [["PERMANENT"]])
