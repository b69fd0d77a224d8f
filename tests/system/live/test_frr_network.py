"""`network: {from: frr}`, on one router, with a mock of ospfd that answers as FRR 8.4's does."""

import ipaddress
import random

import pytest

from tests.system.frames import Entry, ethernet, ipv4
from tests.system.live.changing import applied, first_config
from tests.system.live.rig import arriving, peer_mac, port_mac, router_config, set_carrier
from tests.system.live.vty import SUCCESS, WARNING, MockDaemon
from tests.testbed.waiting import wait_for

TED, SIDS = "show ip ospf mpls-te database json", "show ip ospf database segment-routing json"
OWN, NEAR, SIDE, TAIL, EARLY = 5, 6, 7, 9, 2
PORTS = {2: "east", 3: "north"}
# The link numbered n is on 10.0.n.0/24, where its first router is .1.
LINKS = {2: (OWN, NEAR), 3: (OWN, SIDE), 10: (NEAR, TAIL), 11: (SIDE, NEAR)}


def router_id(number):
    return f"10.255.0.{number}"


def databases(links, labels=15000, halves=()):
    """A link's label is `labels` plus its number. Of `halves`, only the first router tells."""
    edges, sids = [], {}
    for number, routers in links.items():
        for end, router in enumerate(routers[:1 if number in halves else 2], 1):
            near, far = f"10.0.{number}.{end}", f"10.0.{number}.{3 - end}"
            edges.append({
                "advertised-router": router_id(router), "metric": 10,
                "local-vertex-id": int(ipaddress.ip_address(router_id(router))),
                "edge-attributes": {"local-address": near, "remote-address": far, "te-metric": 7,
                                    "max-link-bandwidth": 1.25e9,
                                    "max-resv-link-bandwidth": 1.25e6}})
            own = router == OWN
            sids.setdefault(router, []).append({
                "prefix": f"{near}/32", "sid": labels + number, "nexthop": far,
                "inputLabel": own * (labels + number), "outputLabel": own * 3,
                "interface": f"{PORTS[number]}-host" if own else "-"})
    random.Random(labels).shuffle(edges)
    nodes = [{"routerID": router_id(router), "extendedLink": each} for router, each in sids.items()]
    return {TED: {"ted": {"edges": edges}}, SIDS: {"srdbID": router_id(OWN), "srNodes": nodes}}


class Scene:
    def __init__(self, rig, **sections):
        (rig.folder / "mocks").mkdir()
        self.ospfd = MockDaemon(rig.folder / "mocks/ospfd.vty", {
            TED: (b"MPLS-TE database is not enabled\n", WARNING), SIDS: (b"", SUCCESS)})
        rig.namespace.sandbox.callback(self.ospfd.stop)
        self.rig = rig
        self.router = rig.start(router_config(
            {port: f"tap:{port}" for port in ("west", "east", "north")}, labels={},
            router={"name": "r1", "id": router_id(OWN), "hold-time": "10ms"},
            network={"from": "frr"},
            **{"frr": {"sockets": "/run/mocks", "interval": "10ms"}, "routes": {}, **sections}))
        self.wires = {port: rig.wire(port) for port in ("west", "east", "north")}

    def tell(self, links, **options):
        self.ospfd.answers = {**self.ospfd.answers, **databases(links, **options)}

    def links(self):
        return [(int(row["from"].split(".")[3]), int(row["to"].split(".")[3]), row["label"])
                for row in self.router.show("links")]

    def wait_for_links(self, count, labels=15000):
        wait_for(f"{count} links", lambda: len(links := self.links()) == 2 * count and all(
            0 < (label or 0) - labels < 100 for _, _, label in links))

    def let_rounds_pass(self):
        polls = self.router.named("frr")["te"]["polls"]
        wait_for("more rounds", lambda: self.router.named("frr")["te"]["polls"] > polls + 8)

    def sends(self, stack, port, out):
        """Whether a packet that comes under `stack` has left under `out` since the last call."""
        self.wires["west"].send(arriving("west", stack, ipv4()))
        return ethernet(port_mac(port), peer_mac(port), out,
                        ipv4(ttl=64 if stack and out else 63)) in self.wires[port].take()

    def expect(self, stack, port, *labels, bypass=()):
        out = [*(Entry(label, 63, 1) for label in bypass), *(Entry(label, 63) for label in labels)]
        wait_for(f"{stack} to leave by {port} as {out}", lambda: self.sends(stack, port, out))


def test_links_are_in_one_order_and_need_both_ends(rig):
    scene = Scene(rig)
    assert scene.router.show("links") == []
    scene.tell({**LINKS, 12: (TAIL, EARLY), 13: (TAIL, SIDE)}, halves=[13])
    scene.wait_for_links(5)
    assert scene.links() == [
        direction for a, b, label in [(EARLY, TAIL, 15012), (OWN, NEAR, 15002), (OWN, SIDE, 15003),
                                      (NEAR, SIDE, 15011), (NEAR, TAIL, 15010)]
        for direction in ((a, b, label), (b, a, label))]
    assert {row["bandwidth_bps"] for row in scene.router.show("links")} == {10_000_000}
    assert [row["port"] for row in scene.router.show("links") if row["port"]] == ["east", "north"]
    assert scene.router.named("frr")["te"]["unusable"] == 1
    assert "network: {from: frr}" in scene.router.show("config")


@pytest.mark.parametrize("kind", ["lsp", "group"])
def test_paths_follow_the_network_as_its_links_and_labels_change(rig, kind):
    entry = {"to": router_id(TAIL), "avoid": router_id(8),
             **({"bandwidth": "1M"} if kind == "lsp" else {"paths": 1})}
    scene = Scene(rig, **{f"{kind}s": {"far": entry}}, routes={"198.51.100.0/24": {kind: "far"}})
    scene.tell(LINKS)
    scene.expect([], "east", 15010)

    # Every index changes, and so does every label.
    scene.tell({**LINKS, 12: (TAIL, EARLY)}, labels=15100)
    scene.expect([], "east", 15110)

    # The shortest way that is left is to be avoided.
    scene.tell({2: LINKS[2], 3: LINKS[3], 12: (TAIL, EARLY), 14: (NEAR, 8), 15: (8, TAIL),
                16: (SIDE, 3), 17: (3, EARLY)})
    scene.expect([], "north", 15016, 15017, 15012)


def test_a_learned_network_outlives_a_change_that_names_other_routers(rig):
    far = {"to": router_id(TAIL), "bandwidth": "1M"}
    scene = Scene(rig, lsps={"far": far}, routes={"198.51.100.0/24": {"lsp": "far"}})
    scene.tell(LINKS)
    scene.expect([], "east", 15010)
    links = scene.links()

    applied(scene.router, {**first_config(scene.router), "lsps": {
        "early": {**far, "to": router_id(EARLY)}, "side": {**far, "to": router_id(SIDE)},
        "far": far}})
    assert scene.links() == links
    assert [lsp["port"] for lsp in scene.router.show("lsps")] == [None, "north", "east"]
    scene.tell({**LINKS, 12: (TAIL, EARLY)})
    wait_for("a path to the new router", lambda: scene.router.named("lsps")["early"]["path"])
    scene.expect([], "east", 15010)


def test_an_adjacency_label_has_a_bypass_and_outlives_its_dead_link_for_a_while(rig):
    scene = Scene(rig, frr={"sockets": "/run/mocks", "interval": "300ms"})
    scene.tell(LINKS)
    scene.expect([15002], "east")
    scene.wait_for_links(4)
    set_carrier(rig, scene.router, "east", "down")
    scene.expect([15002], "north", bypass=[15011])

    scene.tell({number: LINKS[number] for number in (3, 10, 11)})
    wait_for("FRR to forget the link", lambda: scene.router.named("frr")["sr"]["records"] == 1)
    scene.wires["north"].take()
    scene.expect([15002], "north", bypass=[15011])
    scene.wait_for_links(3)
    assert [row["label"] for row in scene.router.show("labels")] == [15003]


def test_the_network_outlives_a_restart_and_a_malformed_answer(rig):
    scene = Scene(rig)
    scene.tell(LINKS)
    scene.wait_for_links(4)
    links = scene.links()
    for edges in ([{"advertised-router": "pe1", "edge-attributes": {}}], [7], "none"):
        scene.ospfd.answers[TED] = {"ted": {"edges": edges}}
        scene.let_rounds_pass()
        assert scene.router.named("frr")["te"]["state"] == "malformed"
        assert scene.links() == links

    scene.ospfd.stop()
    scene.let_rounds_pass()
    assert scene.links() == links
    scene.expect([15002], "east")

    scene.tell({2: LINKS[2]}, labels=15100)
    scene.ospfd.start()
    scene.wait_for_links(1, labels=15100)
