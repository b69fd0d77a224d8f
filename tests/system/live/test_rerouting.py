"""Computed LSPs across real routers: placement, auto-bandwidth and DLB."""

import re
import signal
import time
from datetime import datetime

import pytest

from tests.testbed.network import INGRESS_MAC, Link, Network
from tests.testbed.traffic import Stream
from tests.testbed.waiting import wait_for

M = 1e6
# The example of Kaur and Devane: disjoint routes of one, two and three hops.
SHORT, MIDDLE, LONG = ["a", "z"], ["a", "m", "z"], ["a", "x", "y", "z"]
LINKS = [Link(a, b, bandwidth_bps)
         for path, bandwidth_bps in [(SHORT, 4.5 * M), (MIDDLE, 3.8 * M), (LONG, 2.2 * M)]
         for a, b in zip(path, path[1:])]


def fixed(bandwidth, placement="dlb"):
    return {"to": "z", "bandwidth": bandwidth, "placement": placement}


def growing(bandwidth, **keys):
    return {**fixed(bandwidth), "auto-bandwidth": True, "interval": "400ms", **keys}


class Loaded:
    """The network with these LSPs, and a stream on each that starts at the rate given."""

    def __init__(self, network, lsps, rates_bps):
        addresses = {name: f"198.51.100.{index}" for index, name in enumerate(lsps, 1)}
        network.start({"lsps": lsps, "routes": {f"{address}/32": {"lsp": name}
                                                for name, address in addresses.items()}})
        self.network, self.head = network, network.head
        self.streams = {name: Stream(INGRESS_MAC, addresses[name], rate_bps)
                        for name, rate_bps in rates_bps.items()}
        self.sender = network.send(list(self.streams.values()))

    def paths(self):
        return {lsp["name"]: lsp["path"] for lsp in self.head.show("lsps")}

    def wait_for_reservation(self, name, bandwidth_bps, tolerance=0.1):
        wait_for(f"{name} to reserve {bandwidth_bps:g} b/s", lambda: self.head.named("lsps")[name][
            "bandwidth_bps"] == pytest.approx(bandwidth_bps, rel=tolerance))

    def wait_for_traffic(self, path):
        last_link = next(link for link in LINKS if [link.a, link.b] == path[-2:])
        enough = self.network.link_bytes()[last_link] + 50_000
        wait_for(f"traffic by {path}", lambda: self.network.link_bytes()[last_link] > enough)

    def wait_for_decision(self, pattern):
        return wait_for(f"a decision like {pattern}", lambda: [
            decision for decision in self.head.decisions() if re.match(pattern, decision)])

    def check_nothing_was_lost(self):
        sent = self.sender.stop()
        self.network.drain(sent, timeout_s=20)
        assert self.network.received() == sent > 0
        assert not any(router.drops() for router in self.network.routers.values())


@pytest.fixture
def network(sandbox):
    network = Network(sandbox, LINKS)
    yield network
    for router in network.routers.values():
        router.stop()


@pytest.mark.parametrize("placement", ["rslb", "dlb"])
def test_the_papers_three_flows_are_carried(network, placement):
    loaded = Loaded(network, {f"f{size}": fixed(f"{size}M", placement) for size in (2, 3, 4)},
                    {"f2": 2 * M, "f3": 3 * M, "f4": 4 * M})
    assert loaded.paths() == {"f2": LONG, "f3": MIDDLE, "f4": SHORT}
    for path in (SHORT, MIDDLE, LONG):
        loaded.wait_for_traffic(path)
    loaded.check_nothing_was_lost()
    assert {link["to"]: link["reserved_bps"] for link in loaded.head.show("links")
            if link["from"] == "a"} == {"z": 4 * M, "m": 3 * M, "x": 2 * M}


def test_lsp_that_fits_nowhere_is_down_with_its_reason(network):
    loaded = Loaded(network, {f"f{size}": fixed(f"{size}M", "tslb") for size in (2, 3, 4)},
                    {"f4": 4 * M})
    lsps = loaded.head.named("lsps")
    assert [lsp["state"] for lsp in lsps.values()] == ["up", "up", "down"]
    assert re.search("room|fit|free", lsps["f4"]["reason"])
    assert not lsps["f4"]["path"]
    loaded.wait_for_decision("lsp f4: ")

    wait_for("drops", loaded.head.drops)
    sent = loaded.sender.stop()
    wait_for("all its packets to be counted", lambda: loaded.head.drops() == {"lsp-down": sent})
    assert network.received() == 0


def test_reservation_follows_the_rate_between_its_bounds(network):
    loaded = Loaded(network, {"bulk": growing("1M", **{"min-bandwidth": "500k",
                                                       "max-bandwidth": "4M"})}, {"bulk": 2 * M})
    loaded.wait_for_reservation("bulk", 2.2 * M, tolerance=0.06)
    loaded.wait_for_decision(r"lsp bulk: .*\d")
    loaded.streams["bulk"].rate_bps = 5 * M
    loaded.wait_for_reservation("bulk", 4 * M, tolerance=0)
    loaded.streams["bulk"].rate_bps = 0
    loaded.wait_for_reservation("bulk", 0.5 * M, tolerance=0)
    assert loaded.head.named("lsps")["bulk"]["reroutes"] == 0
    loaded.check_nothing_was_lost()


@pytest.mark.tsan
def test_dlb_moves_a_smaller_lsp_away_without_loss(network):
    loaded = Loaded(network, {"small": fixed("2M"), "other": fixed("3M"), "bulk": growing("1M")},
                    {"small": 2 * M, "other": 1 * M, "bulk": 1 * M})
    assert loaded.paths() == {"small": SHORT, "other": MIDDLE, "bulk": SHORT}
    loaded.wait_for_traffic(SHORT)

    loaded.streams["bulk"].rate_bps = 3.6 * M
    loaded.wait_for_reservation("bulk", 3.96 * M)
    assert loaded.paths() == {"small": LONG, "other": MIDDLE, "bulk": SHORT}
    assert [lsp["reroutes"] for lsp in loaded.head.show("lsps")] == [1, 0, 0]
    loaded.wait_for_decision(r"lsp .*\bsmall\b.*\bx\b.*\by\b")
    loaded.wait_for_traffic(LONG)
    loaded.check_nothing_was_lost()


def test_a_backup_is_followed_to_its_new_path(network):
    lsps = {"small": fixed("2M"), "other": fixed("3M"), "bulk": growing("1M"),
            "unplaced": {**fixed("9M"), "backup": "small"}}
    loaded = Loaded(network, lsps, {"unplaced": 1 * M, "bulk": 0})
    assert loaded.head.named("lsps")["unplaced"]["state"] == "backup"
    loaded.wait_for_traffic(SHORT)
    loaded.streams["bulk"].rate_bps = 3.6 * M
    loaded.wait_for_traffic(LONG)
    assert loaded.paths()["small"] == LONG
    loaded.check_nothing_was_lost()


def test_lsp_that_cannot_grow_keeps_its_path_and_moves_no_other(network):
    # Only `small` could make room, and no other route has room for it.
    lsps = {"small": fixed("2M"), "other": fixed("3M"), "bulk": growing("2.5M"),
            "filler": fixed("2M")}
    loaded = Loaded(network, lsps, {"small": 1 * M, "bulk": 3.6 * M})
    paths = {"small": SHORT, "other": MIDDLE, "bulk": SHORT, "filler": LONG}
    loaded.wait_for_decision(r"lsp bulk: .*(can't|cannot) grow")
    assert loaded.paths() == paths
    bulk = loaded.head.named("lsps")["bulk"]
    assert bulk["state"] == "up" and bulk["bandwidth_bps"] <= 2.5 * M
    assert not any(lsp["reroutes"] for lsp in loaded.head.show("lsps"))
    loaded.check_nothing_was_lost()


def test_late_adjustment_is_not_followed_by_one_that_measures_only_a_moment(network):
    """The head end stalls until just before an adjustment is due, and so misses the one before."""
    loaded = Loaded(network, {"bulk": growing("10k", interval="1s")}, {"bulk": 0})
    shrunk = "lsp bulk: measured 0 b/s, .* to 1 kb/s"
    loaded.wait_for_decision(shrunk)
    resume_at = time.monotonic() + 1.8
    loaded.streams["bulk"].rate_bps = 2 * M
    loaded.wait_for_traffic(SHORT)
    loaded.sender.stop()
    loaded.head.process.send_signal(signal.SIGSTOP)
    time.sleep(max(0, resume_at - time.monotonic()))
    loaded.head.process.send_signal(signal.SIGCONT)
    wait_for("it to shrink again", lambda: len(re.findall(shrunk, loaded.head.log())) == 2)
    *_, grew, shrank = map(datetime.fromisoformat,
                           re.findall(r"(\S+) info: lsp bulk: measured", loaded.head.log()))
    assert (shrank - grew).total_seconds() > 0.4
