"""What the manual's page on security says that an attacker cannot do, where no other test does."""

import json
import signal
import socket
import subprocess
import sys

import pytest
from scapy.layers.inet import ICMP, IP, TCP, UDP
from scapy.layers.inet6 import (ICMPv6ND_NA, ICMPv6ND_NS, ICMPv6ND_RA, ICMPv6ND_Redirect,
                                ICMPv6NDOptPrefixInfo, ICMPv6NDOptSrcLLAddr, IPv6,
                                IPv6ExtHdrDestOpt)
from scapy.layers.l2 import ARP, Ether

from tests.system.frames import BROADCAST, Entry, ethernet, ipv4, ipv6
from tests.system.live.bfd_peer import DOWN, Peer, watch
from tests.system.live.changing import networked, shunt, swap_of, swapping_to
from tests.system.live.hosts import await_packets
from tests.system.live.rig import arriving, peer_mac, port_mac
from tests.system.live.test_changes import converse, upload
from tests.system.live.test_queues import queues, shaped
from tests.system.live.test_twins import OWN6, PEER, PEER6, dual_stack_config, who_has
from tests.testbed.waiting import wait_for

RECEIVE_TTL = socket.IPPROTO_IP, 12
RECEIVE_HOP_LIMIT = socket.IPPROTO_IPV6, socket.IPV6_RECVHOPLIMIT


def with_customer(config):
    config["ports"]["west"]["mpls"] = False
    return config


def punts(router, kind):
    return next(row for row in router.show("punts") if row["kind"] == kind)


def test_a_customers_flood_shuts_out_none_of_the_cores_packets(rig):
    router = rig.start(with_customer(swapping_to(200)))
    west, east = rig.wire("west"), rig.wire("east")
    asked = [ethernet(peer_mac("east"), BROADCAST, [], ethertype=0x0806, payload=bytes(
        ARP(hwsrc=peer_mac("east"), psrc="10.0.2.2", pdst="10.0.2.1")))] * 400
    # They wait behind other frames, until the flood has passed its limit.
    filler = [arriving("east", [999], ipv4())] * 2000
    router.process.send_signal(signal.SIGSTOP)
    west.send(*[who_has("10.0.1.9")] * 6000)
    east.send(*filler, *asked)
    router.process.send_signal(signal.SIGCONT)
    wait_for("all to be sorted", lambda: sum(
        punts(router, "arp")[field] for field in ("packets", "refused")) == 6400)
    assert punts(router, "arp")["refused"] > 0
    wait_for("all of the core's", lambda: router.show("twins")[1]["to_linux"] == len(asked))


def test_a_customer_cannot_speak_for_another_ports_bfd_peer(rig):
    router = rig.start(with_customer(swapping_to(200, bfd=watch("east"))))
    peer = Peer(rig, router, "east")
    peer.come_up()
    rig.wire("west").send(arriving("west", [], bytes(peer.packet(DOWN)[IP])))
    wait_for("it to pass for a stranger's", lambda: punts(router, "routing")["packets"] == 1)
    peer.expect(state="up", received=1, failures=0)


def test_redirects_and_advertisements_install_no_route(rig):
    config = with_customer(dual_stack_config())
    config["routes"] = {prefix: {"port": "west", "via": via} for prefix, via in
                        [("0.0.0.0/0", PEER), ("::/0", "fe80::2")]}
    router = rig.start(config)
    west = rig.wire("west")

    def tables():
        return [rig.namespace.run("ip", *command.split()) for command in (
            "-6 route show table all", "route get 192.0.2.1", "-6 route get 2001:db8:9::1")
        ], router.show("routes")

    def settle():
        west.send(arriving("west", [], ipv4("10.0.1.1", PEER, inner=ICMP())))
        await_packets(west, lambda packet: ICMP in packet and packet[ICMP].type == 0)

    rig.namespace.run("ip", "neighbor", "add", "10.0.1.3", "lladdr", peer_mac("west"),
                      "dev", "west-host")
    wait_for("that neighbor", lambda: "10.0.1.3/32" in str(router.show("routes")))
    before, neighborly = tables(), IPv6(src="fe80::2", dst=OWN6, hlim=255)
    west.send(*(arriving("west", [], bytes(packet)) for packet in [
        IP(src=PEER, dst="10.0.1.1") / ICMP(type=5, code=1, gw="10.0.1.3")
        / IP(src="10.0.1.1", dst="192.0.2.1") / ICMP(type=0),
        neighborly / ICMPv6ND_RA() / ICMPv6NDOptPrefixInfo(prefix="2001:db8:9::"),
        neighborly / ICMPv6ND_Redirect(tgt="fe80::3", dst="2001:db8:9::1")]))
    settle()
    assert tables() == before


def test_answers_to_outsiders_cannot_fill_the_control_queue(rig):
    config = shaped("10M")
    config["router"]["host-stack"] = True
    router = rig.start(config)
    east = rig.wire("east")
    questions = TCP(dport=9), TCP(dport=179), TCP(sport=646), UDP(dport=179), ICMP()
    east.send(*(arriving("east", [], ipv4("10.0.2.1", "10.0.2.2", inner=inner, data=b"", tos=0xc0))
                for inner in questions))
    await_packets(east, lambda packet: IP in packet, 5)
    assert queues(router)["(control)"]["packets"] == 0

    routing = rig.namespace.open_socket(socket.AF_INET, socket.SOCK_DGRAM)
    routing.setsockopt(socket.IPPROTO_IP, socket.IP_TOS, 0xc0)
    routing.sendto(b"hello", ("10.0.2.2", 646))
    wait_for("LDP's hello", lambda: queues(router)["(control)"]["packets"] == 1)


def test_what_came_under_labels_cannot_pass_for_a_neighbors(rig):
    rig.start(dual_stack_config())
    west = rig.wire("west")
    for family, ip, own, peer, null, option in [
            (socket.AF_INET, ipv4, "10.0.1.1", PEER, 0, RECEIVE_TTL),
            (socket.AF_INET6, ipv6, OWN6, PEER6, 2, RECEIVE_HOP_LIMIT)]:
        listener = rig.namespace.open_socket(family, socket.SOCK_DGRAM)
        listener.setsockopt(*option, 1)
        listener.bind((own, 5000))
        listener.settimeout(20)
        for stack, ttl in [([], 255), ([Entry(null, 255)], 254)]:
            west.send(arriving("west", stack, ip(own, peer, 255)))
            assert int.from_bytes(listener.recvmsg(100, 100)[1][0][2], sys.byteorder) == ttl

    def solicit(host):
        """So deep that the workers do not see what it is."""
        packet = IPv6(src=f"2001:db8:1::{host}", dst=OWN6, hlim=255)
        for _ in range(9):
            packet /= IPv6ExtHdrDestOpt()
        return bytes(packet / ICMPv6ND_NS(tgt=OWN6) / ICMPv6NDOptSrcLLAddr(lladdr=peer_mac("west")))

    west.send(arriving("west", [2], solicit(7)), arriving("west", [], solicit(8)))
    (advert,) = await_packets(west, lambda packet: ICMPv6ND_NA in packet)
    assert (advert[Ether].src, advert[IPv6].dst) == (port_mac("west"), "2001:db8:1::8")


@pytest.mark.real_root
def test_another_user_can_open_neither_the_socket_nor_the_stored_state(rig):
    router = rig.start(swapping_to(200), arguments=["--state", "/run/state"])
    assert router.apply(swapping_to(201))["stored"]

    def as_nobody(statement):
        return subprocess.run(
            [*rig.namespace.sandbox.enter(rig.namespace.pid), "setpriv", "--reuid=65534",
             "--regid=65534", "--clear-groups", "/usr/bin/python3", "-ISc",
             f"import socket; {statement}"], capture_output=True, text=True).stderr

    assert as_nobody("open('/run/r1.log')") == ""
    assert "PermissionError" in as_nobody("socket.socket(socket.AF_UNIX).connect('/run/r1.sock')")
    assert "PermissionError" in as_nobody("open('/run/state/configuration')")


def test_a_client_cannot_make_the_router_read_or_write_a_file_or_tell_its_key(rig, tmp_path):
    router = rig.start(swapping_to(200), arguments=["--state", "/run/state"])
    networked(tmp_path, 201)
    assert shunt(router, "apply", "router.yaml", cwd=tmp_path).returncode == 0
    views = router.ask("show", view="?")["error"].split("the views are: ")[1].split()
    assert "5a5a" not in json.dumps([router.show(view) for view in views]) + router.log()

    network = {"command": "upload", "path": "network.yaml",
               "text": (tmp_path / "more/network.yaml").read_text()}
    config = swapping_to(202, network="network.yaml", reports={"key-file": f"{tmp_path}/more/key"})
    refusal = converse(router, upload(config), network, {"command": "apply"})[-1]
    assert "No such file" in refusal["errors"][0]["message"]

    paths = {"path": "/run/written.yaml", "absolute": "/run/written.yaml"}
    assert converse(router, upload(swapping_to(203)) | paths, {"command": "apply"})[-1]["stored"]
    assert swap_of(router) == 203 and not (rig.folder / "written.yaml").exists()
