"""af-xdp ports forward, while Linux goes on using the same interfaces."""

import os
import random
import re
import socket
import subprocess

import pytest
from scapy.layers.inet import ICMP, UDP
from scapy.layers.l2 import ARP, Ether

from tests.system.frames import BROADCAST, ethernet, ipv4, ipv6, of_size
from tests.system.live.bfd_peer import watch
from tests.system.live.changing import applied
from tests.system.live.hosts import Host, ask_ip, sysctl, transfer
from tests.system.live.rig import (arriving, leaving, peer_mac, port_mac, router_config, toward,
                                   wait_for_link)
from tests.system.live.wire import Wire
from tests.testbed.waiting import wait_for

real_root = pytest.mark.real_root

# Linux's own, on the west link. The router's file does not have them.
HOST, PEER = "172.16.0.1", "172.16.0.2"

FOREIGN_PROGRAM = '__attribute__((section("xdp"))) int firewall(void *frame) { return 2; }'


def xdp_config(**sections):
    config = router_config({"west": "af-xdp:west", "east": "af-xdp:east"}, **sections)
    for port in config["ports"].values():
        del port["mac"]
    return config


class Site:
    """A host whose interfaces west and east lead to another namespace."""

    def __init__(self, rig):
        self.host = rig.namespace
        self.outside = self.host.sandbox.namespace()
        for port in ("west", "east"):
            self.host.connect(port, self.outside, port)
            self.host.set_link(port, "address", port_mac(port))
            self.outside.set_link(port, "address", peer_mac(port))
        self.host.run("ip", "address", "add", f"{HOST}/24", "dev", "west")
        self.outside.run("ip", "address", "add", f"{PEER}/24", "dev", "west")
        self.west, self.east = Wire(self.outside, "west"), Wire(self.outside, "east")

    def program(self, device="west"):
        """The id of the interface's XDP program, as iproute2 has it; or None."""
        link, = ask_ip(self.host, f"link show {device}")
        return link["xdp"]["prog"]["id"] if "xdp" in link else None

    def connect(self, address=HOST):
        """Opens a TCP connection to the host, and returns a check that it carries data."""
        listener = self.host.open_socket(socket.AF_INET, socket.SOCK_STREAM)
        listener.bind((address, 0))
        listener.listen()
        client = self.outside.open_socket(socket.AF_INET, socket.SOCK_STREAM)
        client.settimeout(20)
        client.connect(listener.getsockname())
        server = self.host.sandbox.enter_context(listener.accept()[0])
        server.settimeout(20)

        def check():
            for sender, receiver in (client, server), (server, client):
                sender.sendall(b"still here")
                assert receiver.recv(100) == b"still here"

        return check

    def expect_east(self, frames):
        """These labeled frames, and no others, must come out. Linux's own are passed over."""
        seen = []

        def enough():
            seen.extend(frame for frame in self.east.take() if frame[12:14] == b"\x88\x47")
            return len(seen) >= len(frames)

        wait_for(f"{len(frames)} labeled frames", enough)
        assert seen == frames

    def check_forwarding(self):
        self.west.send(arriving("west", [100], ipv4()))
        self.expect_east([leaving("east", 200, ipv4())])


@pytest.fixture
def site(rig):
    return Site(rig)


def verdicts(router, port="west"):
    return {row["verdict"]: row["packets"] for row in router.show("xdp")
            if row["port"] == port and row["packets"]}


@real_root
def test_forwards_while_a_connection_to_the_host_carries_on(rig, site):
    check_connection = site.connect()
    config = xdp_config(routes={prefix: toward("east", 200)
                                for prefix in ("0.0.0.0/0", "2001:db8::/32")})
    config["ports"]["west.20"] = {"parent": "west", "vlan": 20, "mpls": True}
    router = rig.start(config)
    assert router.named("ports")["west"]["mac"] == port_mac("west")
    assert {row["program_id"] for row in router.show("xdp")} == {site.program("west"),
                                                                 site.program("east")}
    full = of_size(ipv4, 1496)
    for vlans in (), [20]:
        site.west.send(*(ethernet(peer_mac("west"), port_mac("west"), stack, packet, vlans)
                         for stack, packet in (([100], full), ([], ipv4()), ([], ipv6()))))
        site.expect_east([leaving("east", 200, p) for p in (full, ipv4(ttl=63), ipv6(ttl=63))])
        check_connection()
    site.west.send(ethernet(peer_mac("west"), port_mac("west"), [100], ipv4(), [21]),
                   ethernet(peer_mac("west"), port_mac("east"), [100], ipv4()))
    site.connect()()

    counts = verdicts(router)
    assert [counts[name] for name in ("mpls", "transit", "other-vlan", "other-mac")] == [2, 4, 1, 1]
    assert counts["host"] >= 4
    assert router.named("ports")["west"]["rx_packets"] == 6
    assert router.drops() == {}

    router.stop()
    assert site.program("west") is site.program("east") is None
    check_connection()


@real_root
def test_hosts_reach_the_router_and_each_other_with_no_mac_given(rig):
    def addresses(device):
        link, = ask_ip(rig.namespace, f"address show {device}")
        return {each["local"] for each in link["addr_info"] if each["scope"] == "global"}

    config = xdp_config(neighbors=[], labels={}, routes={})
    west, east = Host.on_veth(rig.namespace, "west", 1), Host.on_veth(rig.namespace, "east", 2)
    for number, port in enumerate(("west", "east"), 1):
        sysctl(rig.namespace, f"ipv6/conf/{port}/accept_dad", 0)
        sysctl(rig.namespace, f"ipv6/conf/{port}/disable_ipv6", 0)
        config["ports"][port]["addresses"] = [f"10.0.{number}.1/24", f"2001:db8:{number}::1/64"]
    rig.namespace.run("ip", "address", "add", "10.0.1.1/24", "dev", "west")
    router = rig.start(config)

    data = random.Random(1).randbytes(200_000)
    for address in "10.0.2.1", "2001:db8:2::1", "10.255.0.1":
        west.wait_to_reach(address)
    for address in east.addresses.values():
        assert transfer(west.namespace, east.namespace, address, data) == data

    east.namespace.set_link("eth0", "down")
    wait_for_link(router, "east", "down")
    rig.namespace.set_link("east", "down")
    east.namespace.set_link("eth0", "up")
    rig.namespace.set_link("east", "up")
    east.namespace.run("ip", "route", "add", "default", "via", "10.0.2.1")
    west.wait_to_reach(east.addresses[4])

    router.stop()
    assert (addresses("west"), addresses("east")) == ({"10.0.1.1"}, set())


@real_root
def test_e6_what_is_for_the_router_reaches_linux_or_shunt(rig, site):
    config = xdp_config(bfd=[{"port": "west", "address": "10.0.1.2"}])
    config["ports"]["west.20"] = {"parent": "west", "vlan": 20, "addresses": "10.0.20.1/24"}
    router = rig.start(config)

    def answer_to(frame, wanted):
        site.west.send(frame)
        return wait_for("an answer", lambda: [answer for answer in map(Ether, site.west.take())
                                              if wanted(answer)])[0]

    echo = ipv4(dst="10.0.1.1", src=PEER, inner=ICMP(type="echo-request", id=7))
    reply = answer_to(arriving("west", [0], echo), lambda frame: ICMP in frame)
    assert (reply[ICMP].type, reply[ICMP].id) == (0, 7)

    question = bytes(ARP(hwsrc=peer_mac("west"), psrc="10.0.20.2", pdst="10.0.20.1"))
    reply = answer_to(ethernet(peer_mac("west"), BROADCAST, [], question, [20], 0x0806),
                      lambda frame: ARP in frame and frame[ARP].psrc == "10.0.20.1")
    assert (reply.vlan, reply[ARP].hwsrc) == (20, port_mac("west"))

    site.west.send(*(arriving("west", [], ipv4(to, source, 255, UDP(sport=50000, dport=port)))
                     for to, source, port in (("10.0.1.1", "10.0.1.3", 3784),
                                              ("10.0.1.1", "10.0.1.2", 3784),
                                              ("10.0.1.1", "10.0.1.2", 3503),
                                              ("127.0.0.9", "10.0.1.2", 3503))))
    wait_for("the punts", lambda: {("bfd", 1), ("lsp-ping", 2)} <= {
        (row["kind"], row["packets"]) for row in router.show("punts")})
    assert verdicts(router)["bfd"] == 1

    assert ask_ip(site.host, "-details link show west")[0]["promiscuity"] == 1
    router.stop()
    assert ask_ip(site.host, "-details link show west")[0]["promiscuity"] == 0


@real_root
@pytest.mark.parametrize("east", ["af-xdp:east", "af-packet:east"])
def test_no_buffer_is_lost_as_the_pool_goes_round(rig, site, east):
    """The kernel silently discards a buffer that lies outside the memory that it was shown.

    One worker takes buffers and the other frees them, so that no cache keeps reusing a few.
    """
    config = xdp_config(workers=sorted(os.sched_getaffinity(0))[:2])
    config["ports"]["east"]["device"] = east
    router = rig.start(config)
    sent, expected = arriving("west", [100], ipv4()), leaving("east", 200, ipv4())
    for _ in range(40):
        site.west.send(*[sent] * 500)
        site.expect_east([expected] * 500)
    site.east.send(arriving("east", [101], ipv4()))
    wait_for("a frame to go back", lambda: leaving("west", 201, ipv4()) in site.west.take())
    assert router.named("ports")["west"]["rx_missed"] == 0


@real_root
def test_follows_the_addresses_of_every_interface(rig, site):
    router = rig.start(xdp_config())
    sysctl(site.host, "ipv6/conf/lo/disable_ipv6", 0)

    def verdict_on(frame):
        before = verdicts(router)
        site.west.send(frame)
        return wait_for("a verdict", lambda: [name for name in ("host", "transit")
                                              if verdicts(router).get(name) != before.get(name)])

    for packet, address in (ipv4, "203.0.113.5"), (ipv6, "2001:db8:5::5"):
        frame = arriving("west", [], packet(dst=address))
        assert verdict_on(frame) == ["transit"]
        for change, verdict in ("add", "host"), ("delete", "transit"):
            site.host.run("ip", "address", change, address, "dev", "lo")
            wait_for(f"{address} to be {verdict}", lambda: verdict_on(frame) == [verdict])


@real_root
def test_host_outlives_a_crash_and_the_leftover_is_replaced(rig, site):
    router = rig.start(xdp_config())
    check_connection, leftover = site.connect(), site.program()
    router.process.kill()
    router.process.wait()
    assert site.program() == leftover
    check_connection()

    router = rig.start(xdp_config())
    assert site.program() not in (leftover, None)
    assert "replacing the XDP program" in router.log()
    site.check_forwarding()
    check_connection()


@real_root
def test_a_running_routers_program_is_no_leftover(rig, site):
    rig.start(xdp_config())
    program = site.program()
    log = rig.refusal(xdp_config(router={"name": "r2", "id": "10.255.0.2"}))
    assert "another shuntd is using west" in log
    assert site.program() == program
    site.check_forwarding()


@real_root
@pytest.mark.parametrize("mode", ["xdp", "xdpgeneric"])
def test_anothers_program_is_left_alone_and_named(rig, site, tmp_path, mode):
    subprocess.run(["clang", "-target", "bpf", "-O2", "-xc", "-c", "-", "-o", tmp_path / "other.o"],
                   input=FOREIGN_PROGRAM, text=True, check=True)
    site.host.set_link("east", mode, "object", str(tmp_path / "other.o"), "section", "xdp")
    program = site.program("east")
    log = rig.refusal(xdp_config())
    assert re.search(f"port east.*'firewall' \\(id {program}\\).*{mode} off", log), log
    assert (site.program("west"), site.program("east")) == (None, program)


@real_root
def test_refusals_name_their_cause_and_leave_nothing_attached(rig, site):
    def check(cause, **keys):
        config = xdp_config()
        config["ports"]["east"].update(keys)
        log = rig.refusal(config)
        assert re.search(f"r1.yaml:\\d+: port east .* cannot start: .*{cause}", log), log
        assert site.program("west") is site.program("east") is None

    check("there is no interface absent0", device="af-xdp:absent0")
    check("lo is not an Ethernet interface", device="af-xdp:lo")
    check("`queues` asks for 2, and east has 1", queues=2)
    check(f"{port_mac('east')}; remove `mac`", mac="02:00:00:00:09:09")
    check("does not take one of the options", device="af-xdp:east,speed=1")
    site.host.set_link("east", "mtu", "9000")
    check("MTU of 9000.*ip link set east mtu 3400")


def test_says_that_it_needs_real_root(rig, site):
    assert re.search("port west.*needs root", rig.refusal(xdp_config()))


@real_root
def test_the_interfaces_mtu_is_the_most_and_the_largest_passes(rig, site):
    config = xdp_config()
    for port in ("west", "east"):
        config["ports"][port]["mtu"] = 9000
        for namespace in site.host, site.outside:
            namespace.set_link(port, "mtu", "3400")
    router = rig.start(config)
    assert "port west (af-xdp:west) can have an MTU of 3400 at most" in router.log()
    packet = of_size(ipv4, 3396)
    site.east = Wire(site.outside, "east", slot_bytes=4096)
    site.west.send(ethernet(peer_mac("west"), port_mac("west"), [100], packet, [0]))
    site.expect_east([leaving("east", 200, packet)])


@real_root
def test_linux_keeps_a_queue_that_has_no_socket(rig, site):
    site.host.run("ip", "link", "delete", "west")
    queues = ["numrxqueues", "2", "numtxqueues", "2"]
    site.host.run("ip", "link", "add", "west", "address", port_mac("west"), "up", *queues, "type",
                  "veth", "peer", "west", *queues, "netns", str(site.outside.pid))
    site.outside.set_link("west", "up")
    site.host.run("ip", "address", "add", f"{HOST}/24", "dev", "west")
    site.outside.run("ip", "address", "add", f"{PEER}/24", "dev", "west")
    router = rig.start(xdp_config())
    assert "reads 1 of the 2 queues of west" in router.log()
    Wire(site.outside, "west").send(*(arriving("west", [], ipv4(src=f"192.0.2.{n}"))
                                      for n in range(1, 65)))
    wait_for("all to be counted",
             lambda: sum(verdicts(router).get(name, 0) for name in ("transit", "no-socket")) == 64)
    assert 0 < verdicts(router)["no-socket"] < 64
    site.connect()()


@real_root
def test_a_change_moves_addresses_and_bfd_peers_and_leaves_what_is_linuxs(rig, site):
    def addresses():
        link, = ask_ip(site.host, "-4 address show west")
        return {each["local"] for each in link["addr_info"]}

    def bfd_packets_taken():
        site.west.send(arriving("west", [], ipv4("10.0.1.1", "10.0.1.2", 255, UDP(dport=3784))))
        site.check_forwarding()
        return verdicts(router).get("bfd", 0)

    router = rig.start(xdp_config())
    changed = xdp_config(bfd=watch("west"))
    changed["ports"]["west"]["addresses"] = ["10.0.7.1/24", f"{HOST}/24", "10.0.1.1/24"]
    applied(router, changed)
    assert addresses() == {HOST, "10.0.1.1", "10.0.7.1"}
    assert bfd_packets_taken() == 1
    applied(router, xdp_config())
    assert addresses() == {HOST, "10.0.1.1"}
    assert bfd_packets_taken() == 1
    router.stop()
    assert addresses() == {HOST}
