"""`balance: auto` on real packets, judged by the kernel's counters at the far ends of the links."""

import re

import pytest

from tests.system.live.rig import DESTINATION, port_mac, router_config, toward
from tests.testbed.traffic import Sender, Stream
from tests.testbed.waiting import wait_for

M = 1e6
FRAME_BYTES = 125
LABELED = (FRAME_BYTES + 4) / FRAME_BYTES
SAMPLE_S = 0.8


class Balanced:
    """A group over one LSP for each link of {port: (bandwidth, cross traffic)}, under load."""

    def __init__(self, rig, links, rate_bps, sizes, interval="400ms"):
        config = router_config(
            {"west": "tap:west", **{port: rig.veth(port) for port in links}},
            lsps={port: toward(port, 200) for port in links},
            groups={"web": {"members": dict.fromkeys(links, 1), "balance": "auto",
                            "interval": interval}},
            routes={"198.51.100.0/24": {"group": "web"}})
        self.stream = Stream(port_mac("west"), DESTINATION, rate_bps, sizes, FRAME_BYTES)
        self.cross = {}
        for index, (port, (bandwidth_bps, cross_bps)) in enumerate(links.items()):
            config["ports"][port]["bandwidth"] = round(bandwidth_bps)
            config["routes"][f"203.0.113.{index}/32"] = toward(port, 300)
            self.cross[port] = Stream(port_mac("west"), f"203.0.113.{index}", cross_bps, [1],
                                      FRAME_BYTES)
        self._bandwidths = {port: bandwidth_bps for port, (bandwidth_bps, _) in links.items()}
        self._namespace = rig.namespace
        self.router = rig.start(config)
        # Room for the packets of several seconds, so that a router kept from its CPU loses none.
        rig.namespace.set_link("west", "txqueuelen", "30000")
        self._sender = Sender(rig.namespace, "west", [self.stream, *self.cross.values()])

    def group(self):
        return self.router.named("groups")["web"]

    def weights(self):
        return {member["lsp"]: member["weight"] for member in self.group()["members"]}

    def wait_rounds(self, count):
        last = self.group()["rounds"] + count
        wait_for(f"{count} rounds", lambda: self.group()["rounds"] >= last, 30)

    def utilizations(self):
        """Timed by the bytes that have passed, so that a pause of the machine changes nothing."""
        total_bps = LABELED * sum(s.rate_bps for s in (self.stream, *self.cross.values()))
        before = self._namespace.counters()

        def sample():
            now = self._namespace.counters()
            carried = {port: now[port].rx_bytes - before[port].rx_bytes
                       for port in self._bandwidths}
            return carried if 8 * sum(carried.values()) >= total_bps * SAMPLE_S else None

        carried = wait_for("a sample of the traffic", sample)
        return {port: carried[port] / sum(carried.values()) * total_bps / bandwidth_bps
                for port, bandwidth_bps in self._bandwidths.items()}

    def check_level_after_five_rounds(self, within=0.02):
        self.wait_rounds(1 + 5)  # the first saw only a part of the load
        utilizations = self.utilizations()
        assert max(utilizations.values()) - min(utilizations.values()) <= within, utilizations

    def check_nothing_moves(self):
        before = self.group()
        self.wait_rounds(8)
        after = self.group()
        assert after["changes"] == before["changes"]
        assert after["moved_buckets"] == before["moved_buckets"]

    def check_nothing_was_lost(self):
        sent = self._sender.stop()

        def received():
            counters = self._namespace.counters()
            return sum(counters[port].rx_packets for port in self._bandwidths)

        wait_for(f"all {sent} packets", lambda: received() >= sent)
        assert (received(), self.router.drops()) == (sent, {})


@pytest.mark.parametrize("links", [
    {"east": (10 * M, 3 * M), "north": (1 * M, 0.2 * M)},
    {"east": (6 * M, 0), "north": (3 * M, 1.5 * M), "south": (1.5 * M, 0.3 * M)},
], ids=["ten-to-one", "three-links"])
def test_unequal_links_with_cross_traffic_level_and_stay(rig, links):
    balanced = Balanced(rig, links, 5 * M, [1] * 1000)
    balanced.check_level_after_five_rounds()
    balanced.check_nothing_moves()
    balanced.check_nothing_was_lost()


def test_surge_of_cross_traffic_moves_only_the_difference_and_is_logged(rig):
    balanced = Balanced(rig, {"east": (5 * M, 0), "north": (5 * M, 0)}, 5 * M, [1] * 1000)
    balanced.check_level_after_five_rounds()
    logged, before = len(balanced.router.decisions()), balanced.group()

    balanced.cross["east"].rate_bps = 3 * M
    balanced.check_level_after_five_rounds()
    after = balanced.group()
    # 1.5 of the group's 5 Mb/s had to move.
    assert [member["weight"] for member in after["members"]] == pytest.approx([0.2, 0.8], abs=0.03)
    buckets = sum(member["buckets"] for member in after["members"])
    assert 0 < after["moved_buckets"] - before["moved_buckets"] <= 0.35 * buckets

    moves = [decision for decision in balanced.router.decisions()[logged:]
             if re.match(r"group web: .*moved.*east.*\d%.*north.*\d%", decision)]
    assert len(moves) >= after["changes"] - before["changes"] > 0


def test_heavy_tailed_flows_level_as_far_as_the_largest_allows(rig):
    sizes = [1 / rank for rank in range(1, 201)]  # Zipf: the largest is 17% of all
    balanced = Balanced(rig, {"east": (5 * M, 2 * M), "north": (5 * M, 0)}, 5 * M, sizes)
    # Each link's share is larger than the largest flow, so the small flows can fill in around it.
    balanced.check_level_after_five_rounds()
    balanced.check_nothing_moves()


def test_elephant_is_reported_and_gets_a_link_to_itself(rig):
    sizes = [700] + [1] * 300
    balanced = Balanced(rig, {"east": (5 * M, 0), "north": (5 * M, 0)}, 5 * M, sizes)
    balanced.wait_rounds(1 + 5)
    assert max(balanced.utilizations().values()) <= 0.7 * LABELED + 0.02
    assert balanced.group()["elephants"]
    assert any("elephant" in decision for decision in balanced.router.decisions())
    balanced.check_nothing_moves()


def test_idle_group_keeps_its_weights(rig):
    balanced = Balanced(rig, {"east": (10 * M, 2 * M), "north": (1 * M, 0)}, 0, [1], "50ms")
    balanced.check_nothing_moves()
    assert balanced.weights() == {"east": 0.5, "north": 0.5}


@pytest.mark.tsan
def test_tables_are_republished_under_traffic_without_loss(rig):
    balanced = Balanced(rig, {"east": (2 * M, 0), "north": (2 * M, 0)}, 2 * M, [1] * 100, "50ms")
    for loaded, relieved in [("east", "north"), ("north", "east")] * 10:
        balanced.cross[loaded].rate_bps, balanced.cross[relieved].rate_bps = 1.5 * M, 0
        wait_for(f"the group to leave {loaded}", lambda: balanced.weights()[loaded] < 0.3)
    balanced.check_nothing_was_lost()


def test_the_operator_freezes_observes_and_caps(rig):
    balanced = Balanced(rig, {"east": (10 * M, 0), "north": (10 * M, 0)}, 3 * M, [1] * 500, "200ms")
    router = balanced.router
    router.ask("balancing", mode="frozen")
    before = balanced.group()["moved_buckets"], len(router.show("history"))
    balanced.cross["east"].rate_bps = 2 * M
    balanced.wait_rounds(6)
    assert (balanced.group()["moved_buckets"], len(router.show("history"))) == before

    router.ask("balancing", mode="observing")
    wait_for("advice", lambda: [line for line in router.decisions() if "would move" in line])
    assert (balanced.group()["state"], balanced.group()["moved_buckets"]) == ("held", before[0])

    start = balanced.group()
    router.ask("balancing", mode="active", max_move=0.05)
    wait_for("the correction", lambda: balanced.weights()["east"] < 0.22)
    end = balanced.group()
    moved, changes = (end[key] - start[key] for key in ("moved_buckets", "changes"))
    assert changes >= 5 and moved <= 0.05 * 1024 * changes
