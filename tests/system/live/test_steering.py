"""Groups that are balanced over a whole network of real routers, by the kernel's counters."""

import json
import os
import re
import struct

import pytest
import yaml

from tests.system.live.wire import Wire
from tests.testbed.network import INGRESS_MAC, Link, Network
from tests.testbed.router import Router
from tests.testbed.traffic import Sender, Stream, flow_frames
from tests.testbed.waiting import wait_for

M = 1e6
DESTINATION = "198.51.100.1"
# The head end's own links are alike, so that only reports can tell it where the room is.
BY_B, BY_C, BY_D = Link("b", "z", 2 * M), Link("c", "z", 4 * M), Link("e", "z", 2 * M)
LINKS = [Link("a", "b", 50 * M), Link("a", "c", 50 * M), Link("a", "d", 50 * M),
         Link("d", "e", 50 * M), BY_B, BY_C, BY_D]
LEVEL = {BY_B: 0.25, BY_C: 0.5, BY_D: 0.25}
ROUTES = {"0.0.0.0/0": {"group": "far"}}


def to_z(**keys):
    return {"groups": {"far": {"to": "z", "balance": "auto", **keys}}, "routes": ROUTES}


class Reporting(Network):
    """Routers that send reports, but for those that stand for another vendor's."""

    def __init__(self, sandbox, links=LINKS, silent=(), node_keys=None):
        self.node_keys, self.silent = node_keys or {}, silent
        self.sections, self.port_keys, self.senders = {}, {}, []
        super().__init__(sandbox, links)
        key = sandbox.folder / "shunt.key"
        key.touch(0o600)
        key.write_text(os.urandom(32).hex())

    def _network_file(self):
        network = super()._network_file()
        for node in network["nodes"].values():
            node.update(self.node_keys)
        return network

    def _router_file(self, node):
        config = {**super()._router_file(node), **self.sections.get(node, {})}
        if node not in self.silent:
            config["reports"] = {"key-file": "shunt.key", "interval": "200ms"}
        for port, keys in self.port_keys.get(node, {}).items():
            config["ports"].setdefault(port, {}).update(keys)
        return config

    def add_head_end(self, node, sections):
        self._hosts.connect(f"source-{node}", self._namespaces[node], "source")
        self.port_keys[node] = {"source": {"device": "af-packet:source", "mac": INGRESS_MAC}}
        self.sections[node] = sections

    def offer(self, rate_bps, device="source"):
        stream = Stream(INGRESS_MAC, DESTINATION, rate_bps)
        self.senders.append(Sender(self._hosts, device, [stream]))
        return stream

    def wire(self):
        return Wire(self._hosts, "source")

    def group(self, node="a"):
        return self.routers[node].named("groups")["far"]

    def link(self, a, b, seen_by="a"):
        return next(row for row in self.routers[seen_by].show("links")
                    if (row["from"], row["to"]) == (a, b))

    def shares(self, links):
        """Of the next thousand packets that cross these links."""
        start, enough = self.link_bytes(), self.received() + 1000
        wait_for("traffic", lambda: self.received() >= enough)
        end = self.link_bytes()
        total = sum(end[link] - start[link] for link in links)
        return {link: (end[link] - start[link]) / total for link in links}

    def wait_for_shares(self, expected, tolerance=0.04):
        wait_for(f"shares of {list(expected.values())}",
                 lambda: self.shares(expected) == pytest.approx(expected, abs=tolerance), 40)

    def wait_for_decision(self, pattern):
        return wait_for(f"a decision like {pattern}", lambda: [
            entry for entry in self.head.show("history") if re.search(pattern, entry["reason"])])

    def check_nothing_was_lost(self):
        sent = sum(sender.stop() for sender in self.senders)
        self.drain(sent, timeout_s=20)
        assert self.received() == sent


@pytest.fixture
def make(sandbox):
    networks = []
    yield lambda *arguments, **options: networks.append(
        Reporting(sandbox, *arguments, **options)) or networks[-1]
    for network in networks:
        for router in network.routers.values():
            router.stop()


def paths(group):
    return {"".join(member["path"]) for member in group["members"]}


@pytest.mark.tsan
def test_paths_are_added_to_level_remote_links_and_follow_a_failure(make):
    network = make()
    network.start(to_z())
    network.offer(4 * M)
    network.wait_for_shares(LEVEL)
    assert paths(network.group()) == {"abz", "acz", "adez"}
    network.wait_for_decision(r"joint solution, to take link b > z from .*a > c > z: 0\.0%")
    wait_for("the group to settle", lambda: network.group()["state"] == "settled")
    wait_for("the view to show half of c-z in use",
             lambda: network.link("c", "z")["utilization"] == pytest.approx(0.5, abs=0.06))
    seen = network.link("c", "z")
    assert (seen["state"], seen["source"], seen["reporter"]) == ("up", "reported", "c")
    assert seen["age_us"] < 10e6 and network.link("a", "c")["source"] == "own"
    network.check_nothing_was_lost()

    network.offer(4 * M)
    network.routers["z"].namespace.set_link("c", "down")
    wait_for("the path by c to go", lambda: paths(network.group()) == {"abz", "adez"})
    assert network.link("c", "z")["state"] == "failed"
    network.wait_for_decision("as link c > z failed")
    network.wait_for_shares({BY_B: 0.5, BY_D: 0.5})

    for port in "be":
        network.routers["z"].namespace.set_link(port, "down")
    network.wait_for_decision("has no path that works")
    assert (network.group()["state"], network.group()["members"]) == ("down", [])
    for port in "bce":
        network.routers["z"].namespace.set_link(port, "up")
    network.wait_for_shares(LEVEL)


@pytest.mark.parametrize("balance", ["auto", pytest.param("level-local", marks=pytest.mark.full)])
def test_two_head_ends_share_their_bottlenecks(make, balance):
    network = make()
    network.add_head_end("b", to_z(balance=balance))
    network.start(to_z(balance=balance))
    network.offer(2 * M)
    network.offer(2 * M, "source-b")
    network.wait_for_shares(LEVEL)
    assert network.head.show("network")[0]["head_ends"] == 2
    network.check_nothing_was_lost()


@pytest.mark.full
def test_without_reports_a_group_levels_the_routers_own_links(make):
    links = [Link("a", "b", 1 * M), Link("a", "c", 3 * M), Link("b", "z", 50 * M),
             Link("c", "z", 50 * M)]
    network = make(links, silent="abcz")
    network.start(to_z(interval="200ms", paths=2))
    network.offer(3 * M)
    network.wait_for_shares({links[0]: 0.25, links[1]: 0.75})
    assert network.link("b", "z")["source"] == "unknown"
    printed = yaml.safe_load(network.head.show("config"))
    assert printed["groups"] == to_z(interval="200ms", paths=2)["groups"] and "lsps" not in printed


def test_fed_loads_move_traffic_until_they_are_stale(make):
    network = make([Link("a", "b", 50 * M), Link("a", "c", 50 * M), Link("b", "z", 8 * M),
                    Link("c", "z", 8 * M)], silent="b")
    by_b, by_c = network.links[2:]
    network.start(to_z())
    network.offer(4 * M)
    network.wait_for_shares({by_b: 0.5, by_c: 0.5})

    link = {"from": "b", "to": "z", "load_bps": 20 * M}
    for wrong, message in [({"from": "x"}, "no node 'x'"), ({"to": "c"}, "no link leads from b"),
                           ({"from": "a", "to": "b"}, "measures it itself"),
                           ({"load_bps": -1}, "must be from 0"), ({"load": 1}, "link 2 takes")]:
        assert message in network.head.ask("feed", links=[link, {**link, **wrong}])["error"]
    assert network.link("b", "z")["source"] == "unknown"

    assert network.routers["c"].ask("feed", links=[link]) == {"fed": 1}
    network.wait_for_shares({by_b: 0, by_c: 1})
    seen = network.link("b", "z")
    assert (seen["source"], seen["reporter"]) == ("fed", "c")
    assert seen["load_bps"] == pytest.approx(20 * M, rel=0.01)

    network.routers["c"].ask("feed", links=[link], lifetime_us=0)
    network.wait_for_shares({by_b: 0.5, by_c: 0.5})
    network.routers["c"].ask("feed", links=[{**link, "load_bps": 2 * M}], lifetime_us=500_000)
    wait_for("the load to expire", lambda: network.link("b", "z")["state"] == "stale")
    network.wait_for_decision(r"stale \(link b > z\)")
    assert (network.group()["state"], network.group()["mode"]) == ("held", "stale")


def test_an_observer_says_what_it_would_move_and_a_cap_slows_it(make):
    network = make()
    network.start({**to_z(), "balancing": {"observe": True}})
    network.offer(4 * M)
    network.wait_for_decision("would move .* a > c > z")
    assert network.shares(LEVEL)[BY_B] > 0.9
    group = network.group()
    assert (group["state"], group["moved_buckets"], paths(group)) == ("held", 0, {"abz"})

    network.head.ask("balancing", mode="active", max_move=0.2)
    network.wait_for_shares(LEVEL)
    moves = network.wait_for_decision("^moved")
    assert "max-move" in moves[0]["reason"]
    assert max(move["moved_bps"] for move in moves) < 0.25 * 4 * M


def test_a_packet_too_big_for_a_later_link_is_refused_at_the_head_end(make):
    network = make([Link("a", "b", M), Link("b", "c", M), Link("c", "z", M)])
    network.port_keys = {"a": {"source": {"addresses": "10.1.0.1/30"}}, "b": {"c": {"mtu": 1000}}}
    network.start({**to_z(), "routes": {"198.51.100.0/24": {"group": "far"}}})
    wait_for("b's MTU to be known", lambda: network.link("b", "c")["mtu"] == 1000)

    def unfragmentable(size):
        frame = bytearray(next(flow_frames(INGRESS_MAC, DESTINATION, [1], 14 + size)))
        frame[20], frame[24:26] = 0x40, bytes(2)
        frame[24:26] = struct.pack("!H", -sum(struct.unpack("!10H", frame[14:34])) % 0xFFFF)
        return bytes(frame)

    # One label is left on the narrow link, so 996 bytes fit (RFC 3032 section 3.4).
    wire = network.wire()
    wire.send(unfragmentable(996), unfragmentable(997))
    error = wait_for("an ICMP error", lambda: [
        frame for frame in wire.take() if frame[12:14] == b"\x08\x00" and frame[23] == 1])[0]
    assert struct.unpack_from("!BB4xH", error, 34) == (3, 4, 996)
    network.drain(1)
    assert network.head.drops().get("mtu-exceeded") == 1
    traced = network.head.ask("trace", port="source", frame=unfragmentable(997).hex())
    assert traced["steps"][-1] == {"step": "path-mtu", "bytes": 997, "mtu": 996}

    wire.send(next(flow_frames(INGRESS_MAC, DESTINATION, [1], 14 + 1400)))
    network.drain(1 + 2)
    assert [{row["kind"]: row["packets"] for row in network.routers[node].show("punts")}["fragment"]
            for node in "ab"] == [1, 0]
    assert "mtu-exceeded" not in network.routers["b"].drops()


@pytest.mark.full
def test_evsr_judges_a_path_by_its_busiest_link_anywhere(make):
    network = make()
    network.start(to_z(balance="evsr", interval="200ms"))
    network.offer(4 * M)
    network.wait_for_shares(LEVEL)


@pytest.mark.full
def test_a_group_of_computed_lsps_is_split_by_remote_loads(make):
    network = make()
    lsps = {f"by-{keep}": {"to": "z", "bandwidth": "1M", "avoid": sorted(set("bcd") - {keep})}
            for keep in "bc"}
    network.start({"lsps": lsps, "routes": ROUTES,
                   "groups": {"far": {"members": list(lsps), "balance": "auto"}}})
    network.offer(4 * M)
    network.wait_for_shares({BY_B: 1 / 3, BY_C: 2 / 3})
    assert paths(network.group()) == {"abz", "acz"}


@pytest.mark.full
def test_a_path_deeper_than_max_depth_is_stitched(make):
    network = make(node_keys={"max-depth": 1})
    network.start(to_z())
    network.offer(4 * M)
    network.wait_for_shares(LEVEL)
    assert max(len(lsp["out"]) for lsp in network.head.show("lsps")) == 1
    network.check_nothing_was_lost()


@pytest.mark.full
def test_a_path_that_nobody_will_stitch_does_not_hold_up_the_others(make):
    network = make(node_keys={"max-depth": 1}, silent="de")
    network.start(to_z())
    network.offer(4 * M)
    network.wait_for_shares({BY_B: 1 / 3, BY_C: 2 / 3, BY_D: 0})
    network.check_nothing_was_lost()


@pytest.mark.full
def test_a_restarted_head_end_takes_up_its_paths(make):
    network = make()
    network.start(to_z())
    network.offer(4 * M)
    network.wait_for_shares(LEVEL)
    wait_for("the group to settle", lambda: network.group()["state"] == "settled")
    old = network.head
    old.stop()
    network.routers["a"] = Router(old.namespace, "a", json.loads(old.config_path.read_text()))
    network.head.wait_until_forwarding()
    network.wait_for_decision("before a restart")
    network.wait_for_shares(LEVEL)
