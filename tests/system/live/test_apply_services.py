"""What a change of configuration does to the host stack, ICMP, LSP ping and BFD."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from scapy.layers.inet import ICMP, UDP
from scapy.layers.l2 import ARP

from tests.system import echoes
from tests.system.frames import ipv4
from tests.system.live.bfd_peer import ADMIN_DOWN, FINAL, POLL, UP, Peer, session, watch
from tests.system.live.changing import TAPS, applied, swapping_to
from tests.system.live.flows import MPLS
from tests.system.live.hosts import Host, ask_ip, await_packets, ip
from tests.system.live.neighbors import OTHER_MAC, arp, await_request, eastern_macs
from tests.system.live.rig import arriving, leaving, peer_mac, router_config, toward
from tests.testbed.waiting import wait_for

NEXT_HOP = "10.0.2.2"


def addressed(*addresses):
    config = router_config(TAPS)
    config["ports"]["west"]["addresses"] = addresses
    del config["neighbors"][0]
    return config


def addresses_of(rig, twin):
    link, = ask_ip(rig.namespace, f"address show {twin}")
    return {f"{each['local']}/{each['prefixlen']}" for each in link["addr_info"]
            if each["scope"] == "global"}


def test_addresses_come_and_go_and_the_router_answers_at_them(rig):
    router = rig.start(addressed("10.0.1.9/24"))
    host = Host.on_tap(rig.namespace, "west", 1)
    host.wait_to_reach("10.0.1.9")
    for addresses in [("10.0.1.9/24", "10.0.1.1/24", "2001:db8:1::1/64"),
                      ("2001:db8:1::1/48", "10.0.1.1/24"), ("10.0.1.7/25",)]:
        applied(router, addressed(*addresses))
        assert addresses_of(rig, "west-host") == set(addresses)
        for address in addresses:
            host.wait_to_reach(address.split("/")[0])


def test_linux_is_given_the_routes_that_come_and_loses_those_that_go(rig):
    def routed(*prefixes):
        return router_config(TAPS, routes={prefix: toward("east", 200) for prefix in prefixes})

    def exported():
        return {route["dst"] for family in ("-4", "-6") for route in
                ask_ip(rig.namespace, f"{family} route show dev shunt0 proto boot")}

    router = rig.start(routed("192.0.2.0/24", "198.51.100.0/24"))
    for prefixes in [("198.51.100.0/24", "2001:db8:9::/48", "203.0.113.0/24"), ()]:
        applied(router, routed(*prefixes))
        assert exported() == set(prefixes)


def test_a_configured_route_displaces_one_from_linux_and_gives_way_again(rig):
    def exit_label():
        west.send(arriving("west", [], ipv4("203.0.113.1")))
        frame, = east.receive(1)
        return int.from_bytes(frame[14:17]) >> 4 if frame[12:14] == MPLS else None

    router = rig.start(router_config(TAPS))
    west, east = rig.wire("west"), rig.wire("east")
    ip(rig.namespace, f"route add 203.0.113.0/24 via {NEXT_HOP}")
    wait_for("the route", lambda: "203.0.113.0/24" in str(router.show("routes")))
    applied(router, router_config(TAPS, routes={"203.0.113.0/24": toward("east", 77)}))
    assert exit_label() == 77
    applied(router, router_config(TAPS))
    assert exit_label() is None


def with_eastern_mac(mac):
    config = router_config(TAPS)
    config["neighbors"][1:] = [{**config["neighbors"][1], "mac": mac}] if mac else []
    return config


def test_a_neighbor_is_pinned_repinned_and_let_go_without_a_gap(rig):
    def in_linux():
        return [(row.get("lladdr"), row["state"] == ["PERMANENT"])
                for row in ask_ip(rig.namespace, "neighbor show dev east-host")]

    router = rig.start(with_eastern_mac(None))
    east = rig.wire("east")
    await_request(east, NEXT_HOP)
    east.send(arp(NEXT_HOP))
    wait_for("the neighbor", lambda: eastern_macs(router) == {NEXT_HOP: peer_mac("east")})
    for mac in peer_mac("east"), OTHER_MAC:
        applied(router, with_eastern_mac(mac))
        assert eastern_macs(router) == {NEXT_HOP: mac}
        wait_for("the pin", lambda: in_linux() == [(mac, True)])

    applied(router, with_eastern_mac(None))
    assert eastern_macs(router) == {NEXT_HOP: OTHER_MAC}
    assert await_request(east, NEXT_HOP).dst == OTHER_MAC
    east.send(arp(NEXT_HOP, peer_mac("east"), "who-has", NEXT_HOP))
    wait_for("the true MAC", lambda: eastern_macs(router) == {NEXT_HOP: peer_mac("east")})


def test_without_a_host_stack_a_neighbor_that_is_removed_is_forgotten(rig):
    bare = {"router": {"name": "r1", "id": "10.255.0.1", "host-stack": False}}
    router = rig.start({**with_eastern_mac(OTHER_MAC), **bare})
    applied(router, {**with_eastern_mac(None), **bare})
    assert eastern_macs(router) == {NEXT_HOP: None}


def test_a_new_next_hop_is_asked_for_and_one_that_never_answers_holds_no_change_up(rig):
    def via(address):
        return router_config(TAPS, labels={100: {**toward("east", 200), "via": address}})

    router = rig.start(router_config(TAPS))
    west, east = rig.wire("west"), rig.wire("east")
    applied(router, via("10.0.2.8"))
    with ThreadPoolExecutor() as pool:
        change = pool.submit(applied, router, via("10.0.2.9"))
        await_request(east, "10.0.2.9")
        east.send(arp("10.0.2.9"))
        change.result()
    west.send(arriving("west", [100], ipv4()))
    packet, = await_packets(east, lambda each: ARP not in each)
    assert bytes(packet) == leaving("east", 200, ipv4())
    assert "10.0.2.8" not in eastern_macs(router)


def test_icmp_errors_are_switched_on_and_off(rig):
    expiring = arriving("west", [], ipv4(src="10.0.1.2", ttl=1))
    router = rig.start(swapping_to(200, icmp={"rate": 0}))
    west = rig.wire("west")
    applied(router, swapping_to(200))
    west.send(expiring)
    error, = await_packets(west, lambda each: ICMP in each)
    assert error[ICMP].type == 11

    applied(router, swapping_to(200, icmp={"rate": 0}))
    west.send(expiring, arriving("west", [100], ipv4()))
    wait_for("the drop", lambda: router.drops() == {"ttl-expired": 2})
    assert west.take() == []


def test_lsp_ping_knows_the_fecs_of_the_labels_in_force(rig):
    def return_code():
        west.send(arriving("west", [], echoes.request(echoes.message(echoes.targets(
            echoes.prefix("10.255.0.7/32"))))))
        reply, = await_packets(west, lambda each: UDP in each and each.sport == echoes.PORT)
        return bytes(reply[UDP].payload)[6]

    def config(**keys):
        return router_config(TAPS, labels={100: {**toward("east", 200), **keys}},
                             routes={f"{echoes.SENDER}/32": toward("west")})

    no_mapping, mapped_to_another_label = 4, 10  # RFC 8029 section 3.1
    router = rig.start(config())
    west = rig.wire("west")
    applied(router, config(fec="10.255.0.7/32"))
    assert return_code() == mapped_to_another_label
    applied(router, config())
    assert return_code() == no_mapping


def watching(*peers):
    return router_config(TAPS, bfd=peers)


@pytest.mark.tsan
def test_bfd_peers_come_and_go_and_the_others_stay_up(rig):
    router = rig.start(watching())
    applied(router, watching(watch("east")))
    east = Peer(rig, router, "east")
    east.come_up()
    applied(router, watching(watch("west"), watch("east")))
    west = Peer(rig, router, "west")
    west.come_up()

    applied(router, watching(watch("west")))
    assert east.hear(lambda packet: packet.sta == ADMIN_DOWN).diag == 7
    assert [(row["address"], row["state"], row["failures"], row["received"])
            for row in router.show("bfd")] == [(west.address, "up", 0, 1)]
    west.fall_silent()
    west.expect(next_hop="down")


def test_a_next_hop_that_bfd_had_lost_is_used_again_once_it_is_not_watched(rig):
    config = watching(watch("east"))
    config["router"]["hold-time"] = "1ms"
    router = rig.start(config)
    east = Peer(rig, router, "east")
    east.come_up()
    east.fall_silent()
    east.expect(next_hop="down")
    applied(router, {**config, "bfd": []})
    wait_for("the next hop", lambda: {row["state"] for row in router.show("neighbors")} == {"up"})
    rig.check_forwarding()


@pytest.mark.tsan
def test_a_new_bfd_interval_is_agreed_by_a_poll_while_the_session_stays_up(rig):
    router = rig.start(watching(watch("east")))
    east = Peer(rig, router, "east")
    east.come_up()
    applied(router, watching(watch("east", interval="300ms", multiplier=7)))
    poll = east.hear(lambda packet: packet.min_tx_interval == 300_000)
    assert (poll.sta, int(poll["BFD"].flags) & POLL, poll.detect_mult) == (UP, POLL, 7)
    assert session(router, east.address)["interval_us"] == 100_000
    east.say(UP, flags=FINAL)
    east.expect(state="up", interval_us=300_000, failures=0)
