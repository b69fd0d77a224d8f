"""BFD's sessions: with a scripted peer, with another Shunt, and with FRR's bfdd."""

import signal
import time

import pytest
from scapy.contrib.mpls import MPLS
from scapy.layers.inet import IP, UDP
from scapy.layers.l2 import Ether

from tests.system.live.bfd_peer import (ADMIN_DOWN, DISCRIMINATOR, DOWN, FINAL, INIT, POLL, UP,
                                        Peer, wait_for_session, watch)
from tests.system.live.frr import Frr
from tests.system.live.rig import peer_mac, port_mac, router_config
from tests.system.programs import run_shunt
from tests.testbed.network import af_packet
from tests.testbed.router import Router
from tests.testbed.waiting import wait_for


def start_watching(rig):
    router = rig.start(router_config({"west": "tap:west", "east": "tap:east"}, bfd=watch("east")))
    return router, Peer(rig, router, "east")


def test_o4_sessions_come_up_over_ipv4_ipv6_and_a_vlan(rig):
    ends = [("east", "10.0.2.2", "10.0.2.1"), ("east", "2001:db8:2::2", "2001:db8:2::1"),
            ("east", "fe80::2", "fe80::1"), ("east.20", "10.0.20.2", "10.0.20.1")]
    config = router_config({"west": "tap:west", "east": "tap:east"},
                           bfd=[{**watch("east", multiplier=5), "port": port, "address": address}
                                for port, address, _ in ends])
    config["ports"]["east"]["addresses"] = ["10.0.9.1/24", "10.0.2.1/24", "fe80::1/64",
                                            "2001:db8:2::1/64"]
    config["ports"]["east.20"] = {"parent": "east", "vlan": 20, "addresses": "10.0.20.1/24"}
    config["neighbors"] += [{"port": port, "address": address, "mac": peer_mac("east")}
                            for port, address, _ in ends[1:]]
    router = rig.start(config)

    source_ports = set()
    for port, address, own in ends:
        peer = Peer(rig, router, "east", (address, own), vlan=20 if port == "east.20" else None)
        peer.say(DOWN, your_discriminator=0)
        init = peer.hear(lambda packet: packet.sta == INIT)
        peer.say(UP, flags=POLL)
        up = peer.hear(lambda packet: int(packet["BFD"].flags) & FINAL)
        for packet, interval_us in [(init, 1_000_000), (up, 100_000)]:
            ip = packet[UDP].underlayer
            assert (packet.src, packet.dst) == (port_mac("east"), peer_mac("east"))
            assert (ip.src, ip.ttl if IP in packet else ip.hlim) == (own, 255)
            assert packet.dport == 3784 and packet.sport == init.sport >= 49152
            assert (packet.your_discriminator, packet.detect_mult) == (DISCRIMINATOR, 5)
            assert (packet.min_tx_interval, packet.min_rx_interval) == (interval_us, 100_000)
        source_ports.add(init.sport)
        peer.expect(state="up", remote_state="up", interval_us=100_000, received=2, reason=None)
        wait_for("the log", lambda: f"bfd {address} on {port}: up" in router.log())
    assert len(source_ports) == len(ends)


def test_o5_bad_packets_are_counted_by_cause_and_strangers_go_to_the_host(rig):
    router, peer = start_watching(rig)
    peer.come_up()
    corrupt, stranger = peer.packet(DOWN), peer.packet(DOWN)
    corrupt[UDP].chksum = 1
    stranger[IP].src = "10.0.2.3"
    labeled = (Ether(src=peer_mac("east"), dst=port_mac("east")) / MPLS(label=0, ttl=255)
               / peer.packet(DOWN)[IP])
    bad = {"bad-udp": [corrupt], "not-one-hop": [peer.packet(DOWN, ttl=254), labeled],
           "bad-version": [peer.packet(DOWN, version=2)],
           "bad-length": [peer.packet(DOWN, len=25)],
           "zero-multiplier": [peer.packet(DOWN, detect_mult=0)],
           "multipoint": [peer.packet(DOWN, flags=0x01)],
           "zero-discriminator": [peer.packet(DOWN, my_discriminator=0)],
           "unknown-discriminator": [peer.packet(DOWN, your_discriminator=1)],
           "authentication": [peer.packet(DOWN, flags=0x04)]}
    peer.send(stranger, *sum(bad.values(), []))

    row = peer.expect(discarded={cause: len(packets) for cause, packets in bad.items()})
    assert (row["state"], row["failures"], row["received"]) == ("up", 0, 1)
    assert {punts["kind"]: punts["packets"] for punts in router.show("punts")}["routing"] == 1
    assert "bad-udp=1,not-one-hop=2," in run_shunt("--socket", router.socket_path, "show",
                                                   "bfd").stdout


def test_only_the_loss_of_a_session_that_was_up_takes_the_next_hop_down(rig):
    router, peer = start_watching(rig)
    peer.say(DOWN, detect_mult=1, min_tx_interval=1000)
    peer.expect(state="down", reason="the peer fell silent", next_hop="up")

    peer.come_up()
    peer.say(ADMIN_DOWN)
    peer.expect(state="down", remote_state="admin-down", failures=0, next_hop="up")

    peer.come_up()
    peer.fall_silent()
    peer.expect(state="down", failures=1, next_hop="down")
    assert "bfd 10.0.2.2 on east: down, and the next hop with it: the peer fell" in router.log()


def test_a_router_that_wakes_late_reads_its_queue_before_it_judges(rig):
    router, peer = start_watching(rig)
    peer.say(INIT, detect_mult=1, min_tx_interval=2_000_000)
    peer.expect(state="up")
    router.process.send_signal(signal.SIGSTOP)
    time.sleep(2.1)
    peer.say(UP)
    router.process.send_signal(signal.SIGCONT)
    assert peer.expect(received=2)["failures"] == 0


def test_a_router_that_stops_tells_its_peer_that_forwarding_ends(rig):
    router = rig.start(router_config({"west": "tap:west", "east": rig.veth("east")},
                                     bfd=watch("east")))
    peer = Peer(rig, router, "east")
    peer.come_up()
    router.stop()
    assert peer.hear(lambda packet: packet.diag == 4).sta == DOWN


def link_end(own, far, **port):
    """A router on the device `link`, with a session of each family and no static MAC."""
    return {"router": {"name": f"r{own}", "id": f"10.255.0.{own}"},
            "ports": {"core": {"device": af_packet("link"), **port,
                               "addresses": [f"10.0.0.{own}/24", f"2001:db8::{own}/64"]}},
            "bfd": [{"port": "core", "address": address, "interval": "100ms", "multiplier": 30}
                    for address in (f"10.0.0.{far}", f"2001:db8::{far}")]}


def linked_namespace(rig):
    far = rig.namespace.sandbox.namespace()
    rig.namespace.connect("link", far, "link")
    return far


def wait_for_sessions(router, **fields):
    for row in router.show("bfd"):
        wait_for_session(router, row["address"], **fields)


@pytest.mark.tsan
def test_two_routers_find_each_other_again_after_one_changes_its_mac(rig):
    far = linked_namespace(rig)
    first = rig.start(link_end(1, 2))
    for failures, mac in enumerate(["02:00:00:00:00:0a", "02:00:00:00:00:0b"]):
        second = Router(far, "r2", link_end(2, 1, mac=mac))
        second.wait_until_forwarding()
        for router in (first, second):
            wait_for_sessions(router, state="up", next_hop="up", detection_us=3_000_000)
        second.stop()
        wait_for_sessions(first, next_hop="down", failures=failures + 1)


@pytest.mark.real_root
def test_frr_holds_sessions_with_us_and_may_switch_them_off(rig):
    far = linked_namespace(rig)
    far.run("sh", "-ec", "echo 0 >/proc/sys/net/ipv6/conf/link/disable_ipv6;"
            "ethtool -K link tx off;"
            "ip address add 10.0.0.2/24 dev link; ip address add 2001:db8::2/64 dev link nodad")
    peers = [f"peer {address} interface link" for address in ("10.0.0.1", "2001:db8::1")]
    frr = Frr(far, "far", ["bfdd"], "bfd\n" + "".join(
        f"{peer}\ndetect-multiplier 40\nreceive-interval 150\ntransmit-interval 120\nexit\n"
        for peer in peers))
    router = rig.start(link_end(1, 2))

    def frr_sees():
        return [(row["status"], row["remote-transmit-interval"], row["remote-detect-multiplier"])
                for row in frr.show("bfdd", "bfd peers")]

    wait_for_sessions(router, state="up", interval_us=150_000, detection_us=40 * 120_000)
    wait_for("FRR's sessions", lambda: frr_sees() == [("up", 100, 30)] * 2)
    wait_for("more packets than either end's multiplier",
             lambda: all(row["received"] > 45 for row in router.show("bfd")))
    assert [row["session-down"] for row in frr.show("bfdd", "bfd peers counters")] == [0, 0]
    assert not any(any(row["discarded"].values()) for row in router.show("bfd"))

    for peer in peers:
        frr.configure("bfd", peer, "shutdown")
    wait_for_sessions(router, remote_state="admin-down", next_hop="up", failures=0)
