"""Paths that are deeper than a router's max-depth, stitched with binding labels."""

import pytest
from scapy.contrib.mpls import MPLS
from scapy.layers.inet import IP
from scapy.layers.l2 import Ether

from tests.system.frames import ipv4
from tests.system.live.reporting import Routers
from tests.system.live.rig import DESTINATION, arriving, peer_mac, port_mac
from tests.system.live.vty import MockDaemon
from tests.system.live.wire import Wire
from tests.testbed.network import af_packet
from tests.testbed.waiting import wait_for

PREFIX = "198.51.100.0/24"


class Line(Routers):
    """Traffic enters the first router from the west, and leaves the last one eastward."""

    def __init__(self, sandbox, names, depth, more_links=()):
        super().__init__(sandbox, [*map("".join, zip(names, names[1:])), *more_links],
                         **{"max-depth": depth})
        self.head, self.tail = self.configs[names[0]], self.configs[names[-1]]
        self.west, self.east = self._edge(names[0], "west"), self._edge(names[-1], "east")
        self.tail["neighbors"] = [{"port": "east", "address": "10.9.9.2", "mac": peer_mac("east")}]
        self.tail["routes"] = {PREFIX: {"port": "east", "via": "10.9.9.2"}}
        self.head["lsps"] = {"long": {"to": names[-1], "bandwidth": "1M", "placement": "minhop"}}
        self.head["routes"] = {PREFIX: {"lsp": "long"}}

    def _edge(self, name, port):
        self.namespaces[name].connect(port, self.namespaces[name], f"{port}-port")
        self.configs[name]["ports"][port] = {"device": af_packet(f"{port}-port"),
                                             "mac": port_mac(port), "addresses": "10.9.9.1/24"}
        return Wire(self.namespaces[name], port)

    def wait_until_it_carries(self):
        """Returns the TTL with which a packet left."""
        def arrived():
            found.extend(packet for packet in map(Ether, self.east.take())
                         if IP in packet and packet[IP].dst == DESTINATION)
            if not found:
                self.west.send(arriving("west", [], ipv4(DESTINATION)))
            return found

        found = []
        self.east.take()
        wait_for("a packet to cross", arrived, 30)
        return found[0].ttl

    def bound(self, name):
        return {row["label"]: row["out"] for row in self[name].show("labels")
                if row["origin"] == "binding"}


def last_stack(wire):
    layer = [packet for packet in map(Ether, wire.take()) if MPLS in packet][-1][MPLS]
    labels = [layer.label]
    while not layer.s:
        layer = layer.payload
        labels.append(layer.label)
    return labels


@pytest.mark.parametrize("kind", ["lsp", pytest.param("static", marks=pytest.mark.full), "auto"])
def test_a_long_path_is_stitched_twice_and_no_link_has_too_many_labels(sandbox, kind):
    line = Line(sandbox, "abcdefg", depth=2)
    if kind != "lsp":
        line.head.update(lsps={}, groups={"long": {"to": "g", "balance": kind}},
                         routes={PREFIX: {"group": "long"}})
    wires = [Wire(line.namespaces[far], f"to-{near}") for near, far in zip("abcde", "bcdef")]
    # A head end that has heard only b's offer to bind labels would take it.
    line.start("bcdefg")
    wait_for("every router's offer", lambda: set("cdefg") <= {
        row["router"] for row in line["b"].show("records") if row["topic"] == "bindings"})
    line.start("a")
    assert line.wait_until_it_carries() == 64 - 7
    [at_c], [at_e] = line.bound("c"), line.bound("e")
    assert [last_stack(wire) for wire in wires] == [
        [1002, at_c], [at_c], [1004, at_e], [at_e], [1006]]
    assert line.bound("c") == {at_c: [1004, at_e]} and not line.bound("b")
    line.stop()


@pytest.mark.full
def test_a_label_outlives_a_restart_avoids_a_configured_one_and_goes_with_its_path(sandbox):
    line = Line(sandbox, "abcd", depth=1)
    line.start()
    line.wait_until_it_carries()
    [first] = line.bound("b")

    line.kill("b")
    line.configs["b"]["labels"] = {first: {"lookup": True}}
    line.start("b")
    line.wait_until_it_carries()
    [second] = line.bound("b")
    assert second != first

    line.kill("b")
    del line.configs["b"]["labels"]
    line.start("b")
    line.wait_until_it_carries()
    assert line.bound("b") == {second: [1003]}

    line.kill("a")
    line.head.update(lsps={}, routes={})
    line.start("a")
    line.wait_until_all_are_heard()
    assert line.bound("b") == {second: [1003]}
    wait_for("the label to go", lambda: not line.bound("b"), 20)
    line.stop()


@pytest.mark.full
def test_a_router_without_reports_is_not_asked(sandbox):
    line = Line(sandbox, "abcde", depth=2)
    del line.configs["c"]["reports"]
    line.network["nodes"]["b"]["max-depth"] = 4
    line.start()
    line.wait_until_it_carries()
    assert list(line.bound("b").values()) == [[1003, 1004]]
    line.stop()


@pytest.mark.full
def test_a_label_that_ldp_takes_later_moves_and_the_log_says_so(sandbox):
    line = Line(sandbox, "abcd", depth=1)
    question = "show mpls ldp binding json"
    ldpd = MockDaemon(sandbox.folder / "ldpd.vty",
                      {question: {}, "show mpls ldp discovery detail json": {"interfaces": {}}})
    sandbox.callback(ldpd.stop)
    line.configs["b"]["frr"] = {"sockets": "/run", "interval": "50ms"}
    line.start()
    line.wait_until_it_carries()
    [first] = line.bound("b")
    line.namespaces["b"].run("ip", "route", "add", "10.255.0.3", "via", "10.0.2.2")
    ldpd.answers[question] = {"bindings": [{"prefix": "10.255.0.3/32", "neighborId": "10.255.0.3",
                                            "localLabel": str(first), "remoteLabel": "99"}]}
    wait_for("another label", lambda: line.bound("b").keys() - {first})
    line.wait_until_it_carries()
    assert f"label {first} from binding is not used" in line["b"].log()
    line.stop()


def test_a_binding_label_takes_the_bypass_of_its_link(sandbox):
    line = Line(sandbox, "abcd", depth=4, more_links=["bx", "xc"])
    line.network["nodes"]["a"]["max-depth"] = 1
    line.network["links"][-1]["bandwidth"] = "500k"  # so the head end cannot move the LSP
    line.start()
    line.wait_until_it_carries()
    line.namespaces["b"].set_link("to-c", "down")
    wait_for("a packet to come by x", lambda: line.wait_until_it_carries() == 64 - 5)
    line.stop()
