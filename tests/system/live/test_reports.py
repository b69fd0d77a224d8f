"""Reports between real routers, and with a peer written from docs/reports.md."""

import hashlib
import ipaddress
import os
import struct

from scapy.layers.inet import IP, UDP
from scapy.layers.l2 import Ether

from tests.system.live.reporting import KEY, Routers, origins, peers_of, write_key
from tests.system.live.rig import DESTINATION, peer_mac, port_mac, router_config
from tests.system.programs import run_shunt
from tests.testbed.traffic import Sender, Stream
from tests.testbed.waiting import wait_for

PORT, DATA, CHALLENGE, ANSWER = 7474, 1, 2, 3
OURS, ROUTERS, ELSEWHERE = "10.0.2.2", "10.0.2.1", "10.0.1.2"
REFUSALS = ["forged", "stale", "malformed", "other_version", "unproven"]


def test_records_cross_a_network_and_follow_a_failure_and_a_restart(sandbox):
    routers = Routers(sandbox, ["ab", "bc", "cd", "db"])
    routers.start()
    routers.wait_until_all_are_heard()
    wait_for("b's peers", lambda: [(row["router"], row["port"], row["state"])
                                   for row in routers["b"].show("reports")]
             == [("a", "a", "up"), ("c", "c", "up"), ("d", "d", "up"), (None, None, "strangers")])

    routers.kill("c")
    wait_for("a to miss c", lambda: origins(routers["a"], "unreachable") == {"c"})
    routers.start("c")
    routers.wait_until_all_are_heard()

    routers.namespaces["a"].set_link("to-b", "down")
    wait_for("d to miss a", lambda: origins(routers["d"]) == set("bcd"))
    routers.namespaces["a"].set_link("to-b", "up")
    routers.wait_until_all_are_heard()

    assert "reports: a at 10.0.1.1 is down" in routers["b"].log()
    for router in routers.running.values():
        assert not any(row["forged"] or row["malformed"] for row in router.show("reports"))
    for view, word in [("reports", "10.0.1.1"), ("records", "neighbors"), ("config", "shunt.key")]:
        shown = run_shunt("--socket", routers["b"].socket_path, "show", view).stdout
        assert word in shown and KEY.hex() not in shown + routers["b"].log()
    routers.stop()


def test_peers_on_ipv6_stay_up_though_their_intervals_differ_and_say_so(sandbox):
    routers = Routers(sandbox, ["ab"])
    for host, near, far in [(1, "a", "b"), (2, "b", "a")]:
        routers.network["links"][0][near]["address"] = f"2001:db8::{host}"
        routers.configs[near]["ports"][far]["addresses"] = f"2001:db8::{host}/64"
    routers.configs["b"]["reports"]["interval"] = "3s"
    routers.start()
    routers.wait_until_all_are_heard()
    sent = peers_of(routers["a"])["2001:db8::2"]["sent"]
    wait_for("more than a's dead time",
             lambda: peers_of(routers["a"])["2001:db8::2"]["sent"] > sent + 20)
    b = peers_of(routers["a"])["2001:db8::2"]
    assert b["downs"] == 0 and b["accepted"] > 15
    assert "reports: b has another interval" in routers["a"].log()
    routers.stop()


def test_a_neighbor_with_another_key_is_named_once_in_the_log(sandbox):
    routers = Routers(sandbox, ["ab"])
    (sandbox.folder / "other.key").write_text(KEY[::-1].hex())
    routers.configs["b"]["reports"]["key-file"] = "other.key"
    routers.start()
    wait_for("refusals", lambda: peers_of(routers["a"])["10.0.1.2"]["forged"] >= 3)
    wait_for("a warning", lambda: "those from 10.0.1.2 are refused" in routers["a"].log())
    assert routers["a"].log().count("the same key?") == 1
    assert "b" not in origins(routers["a"])
    routers.stop()


def test_reports_pass_a_router_that_is_not_shunt(sandbox):
    routers = Routers(sandbox, ["ab", "bc"])
    linux = routers.namespaces["b"]
    linux.run("sh", "-ec", "ip address add 10.0.1.2/24 dev to-a; ip address add 10.0.2.1/24 dev "
              "to-c; ip route add 10.255.0.1 via 10.0.1.1; ip route add 10.255.0.3 via 10.0.2.2; "
              "echo 1 >/proc/sys/net/ipv4/ip_forward")
    for name, peer, via in [("a", "10.255.0.3", "10.0.1.2"), ("c", "10.255.0.1", "10.0.2.1")]:
        routers.configs[name]["reports"]["peers"] = peer
        routers.configs[name]["routes"] = {f"{peer}/32": {"port": "b", "via": via}}
    routers.start("ac")
    routers.wait_until_all_are_heard()
    assert {address: (row["router"], row["state"])
            for address, row in peers_of(routers["a"]).items() if address} == {
        "10.0.1.2": (None, "down"), "10.255.0.3": ("c", "up")}
    routers.stop()


def tag(key, source, destination, data):
    addresses = b"".join(ipaddress.ip_address(address).packed.ljust(16, b"\0")
                         for address in (source, destination))
    return hashlib.blake2b(b"\4" + addresses + data, digest_size=16,
                           key=hashlib.blake2b(key, digest_size=32).digest()).digest()


class Peer:
    """10.255.0.9, on the router's east port."""

    def __init__(self, rig):
        write_key(rig.folder)
        self.rig = rig
        self.config = router_config(
            {"west": rig.veth("west"), "east": rig.veth("east")},
            reports={"key-file": "shunt.key", "interval": "10s",
                     "peers": [{"address": OURS, "source": ROUTERS},
                               {"address": ELSEWHERE, "source": ROUTERS}]})
        self.wire = rig.wire("east")
        self.router = rig.start(self.config)
        self.restart()

    def restart(self):
        self.index, self.counter = os.urandom(8), 0

    def seal(self, kind, body, key=KEY, version=1):
        self.counter += 1
        data = struct.pack("!BB8sQ", version, kind, self.index, self.counter) + body
        return data + tag(key, OURS, ROUTERS, data)

    def send(self, datagram, source=OURS):
        self.wire.send(bytes(Ether(src=peer_mac("east"), dst=port_mac("east"))
                             / IP(src=source, dst=ROUTERS) / UDP(sport=PORT, dport=PORT)
                             / datagram))

    def hear(self, kind, prompt):
        """Sends what `prompt` gives, until the router sends a datagram of this kind."""
        def heard():
            for packet in map(Ether, self.wire.take()):
                if UDP in packet and (data := bytes(packet[UDP].payload))[1] == kind:
                    assert (packet[IP].tos, packet.dport) == (0xc0, PORT)
                    assert data[-16:] == tag(KEY, ROUTERS, OURS, data[:-16])
                    found.append(data)
            if not found:
                self.send(prompt())
            return found

        found = []
        wait_for("the router's datagram", heard)
        return found[-1]

    def report(self, text=b"", version=1, echo=bytes(4)):
        """With text, a record of the topic "drains"."""
        ten_seconds = bytes.fromhex("80ade204")
        header = (b"\0" + bytes([10, 255, 0, 9]) + self.index[:4] + echo
                  + b"\0" + ten_seconds + b"\1\0" + bytes(4))
        item = b"\7" + bytes([10, 255, 0, 9, version, 0, len(text)]) + text
        return self.seal(DATA, header + (item if text else b""))

    def prove(self):
        """Returns the answer that it gave, and the router's session."""
        self.wire.take()
        answer = self.seal(ANSWER, self.hear(CHALLENGE, self.report)[18:-16])
        self.send(answer)
        while (hello := self.hear(DATA, self.report))[27:31] != self.index[:4]:
            pass
        return answer, hello[23:27]

    def counts(self, address):
        return {name: peers_of(self.router)[address][name] for name in REFUSALS}

    def expect_refusal(self, name, datagram, source=OURS, row=OURS):
        before = self.counts(row)
        self.send(datagram, source)
        wait_for(f"a report to count as {name}", lambda: self.counts(row) != before)
        assert self.counts(row) == {**before, name: before[name] + 1}

    def versions(self):
        return [row["version"] for row in self.router.show("records")
                if (row["router"], row["topic"]) == ("10.255.0.9", "drains")]


def test_bad_reports_are_counted_apart_and_change_nothing(rig):
    peer = Peer(rig)
    _, session = peer.prove()
    first, second = (peer.report(b"text", version, session) for version in (1, 2))
    peer.send(second)
    wait_for("the record", lambda: peer.versions() == [2])
    before = peer.counts(OURS)
    peer.send(first)  # overtaken, but new
    peer.expect_refusal("stale", second)
    assert peer.counts(OURS)["stale"] == before["stale"] + 1

    third = peer.report(b"text", 3, session)
    peer.expect_refusal("stale", first)
    peer.expect_refusal("forged", third[:-17] + b"?" + third[-16:])
    peer.expect_refusal("forged", peer.seal(DATA, third[18:-16], key=bytes(32)))
    peer.expect_refusal("forged", third, source=ELSEWHERE, row=ELSEWHERE)
    peer.expect_refusal("forged", third, source="10.0.2.77", row=None)
    peer.expect_refusal("malformed", third[:33])
    peer.expect_refusal("malformed", peer.seal(DATA, third[18:-17]))
    peer.expect_refusal("malformed", peer.seal(9, third[18:-16]))
    peer.expect_refusal("other_version", peer.seal(DATA, third[18:-16], version=2))
    reflected = peer.hear(ANSWER, lambda: peer.seal(CHALLENGE, b"n" * 16))
    assert reflected[18:-16] == b"n" * 16
    peer.expect_refusal("forged", reflected)
    peer.counter += 64
    peer.send(peer.report(echo=session))
    peer.expect_refusal("stale", third)
    assert peer.versions() == [2]


def test_a_recorded_exchange_is_refused_after_either_end_restarts(rig):
    peer = Peer(rig)
    answer, session = peer.prove()
    withheld = peer.report(b"text", 1, session)

    peer.restart()
    peer.prove()
    for datagram in (answer, withheld):
        peer.expect_refusal("stale", datagram)

    peer.router.stop()
    peer.router = rig.start(peer.config)
    for datagram in (withheld, answer, withheld):
        peer.expect_refusal("unproven", datagram)
    assert peer.versions() == []
    _, session = peer.prove()
    peer.send(peer.report(b"text", 5, session))
    wait_for("a fresh record", lambda: peer.versions() == [5])


def test_peers_stay_up_across_a_link_that_is_offered_five_times_its_rate(sandbox):
    routers = Routers(sandbox, ["ab", "bc"])
    head, west = routers.configs["a"], routers.namespaces["a"]
    west.connect("west", west, "west-port")
    west.run("tc", "qdisc", "add", "dev", "to-b", "root", "tbf", "rate", "1mbit", "burst", "3000",
             "latency", "30ms")
    head["ports"]["b"]["device"] += ",qdisc_bypass=0"
    head["ports"]["west"] = {"device": "af-packet:west-port", "mac": port_mac("west")}
    head["routes"] = {"198.51.100.0/24": {"port": "b", "via": "10.0.1.2"}}
    routers.start("ab")
    routers.wait_until_all_are_heard()
    sender = Sender(west, "west", [Stream(port_mac("west"), DESTINATION, 5e6)])
    wait_for("three seconds of overload", lambda: routers["b"].drops().get("no-route", 0) > 750, 30)
    routers.start("c")
    routers.wait_until_all_are_heard()
    assert sender.stop() > 3 * routers["b"].drops()["no-route"]
    assert peers_of(routers["b"])["10.0.1.1"]["downs"] == 0
    routers.stop()
