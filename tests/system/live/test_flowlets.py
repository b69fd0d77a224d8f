"""Flowlets on real packets. The balancer starts at 1:1, and wants 4:1 on links that differ so."""

import os

import pytest

from tests.system.live.rig import DESTINATION, port_mac, router_config, set_carrier, toward
from tests.testbed.traffic import Sender, Stream
from tests.testbed.waiting import wait_for

BANDWIDTHS = {"east": "4M", "north": "1M"}
FLOWS, RATE_BPS, FRAME_BYTES = 300, 2e6, 125  # each flow has a packet every 150 ms
CORES = sorted(os.sched_getaffinity(0))


class Moving:
    """Returns once the balancer has published a table."""

    def __init__(self, rig, flowlets, workers=1):
        config = router_config(
            {port: f"tap:{port}" for port in ("west", *BANDWIDTHS)},
            workers=[CORES[index % len(CORES)] for index in range(workers)],
            lsps={port: toward(port, 200) for port in BANDWIDTHS},
            groups={"web": {"members": list(BANDWIDTHS), "balance": "auto", "interval": "200ms",
                            "flowlets": flowlets}},
            routes={"198.51.100.0/24": {"group": "web"}})
        config["router"]["host-stack"] = False
        config["ports"]["west"]["spread"] = True
        for port, bandwidth in BANDWIDTHS.items():
            config["ports"][port]["bandwidth"] = bandwidth
        self._namespace = rig.namespace
        self.router = rig.start(config)
        self.sender = Sender(rig.namespace, "west", [
            Stream(port_mac("west"), DESTINATION, RATE_BPS, [1] * FLOWS, FRAME_BYTES)])
        wait_for("a new table", lambda: self.group()["changes"])

    def group(self):
        return self.router.named("groups")["web"]

    def moves(self):
        (row,) = self.router.show("flowlets")
        return {cause for cause in ("at_gap", "at_deadline", "at_failure") if row[cause]}

    def carried(self):
        counters = self._namespace.counters()
        return [counters[port].rx_packets for port in BANDWIDTHS]

    def east_share(self, packets=2 * FLOWS):
        """Of the next packets, by the kernel's counters."""
        before = self.carried()
        wait_for("packets", lambda: sum(self.carried()) >= sum(before) + packets)
        east, north = (now - then for now, then in zip(self.carried(), before))
        return east / (east + north)

    def wait_until_level(self):
        wait_for("level links", lambda: abs(self.east_share() - 0.8) < 0.05)

    def check_nothing_was_lost(self):
        sent = self.sender.stop()
        wait_for(f"all {sent} packets", lambda: sum(self.carried()) >= sent)
        assert (sum(self.carried()), self.router.drops()) == (sent, {})


@pytest.mark.tsan
@pytest.mark.parametrize("workers", [1, 3])
def test_buckets_wait_for_the_deadline_and_the_balancer_does_not_move_more_meanwhile(rig, workers):
    moving = Moving(rig, {"gap": "1s", "deadline": "4s"}, workers)
    last = moving.group()["rounds"] + 8
    wait_for("more rounds", lambda: moving.group()["rounds"] >= last)
    assert moving.east_share() < 0.6
    assert moving.moves() == set()
    assert moving.group()["members"][0]["weight"] < 0.85

    moving.wait_until_level()
    assert moving.moves() == {"at_deadline"}
    moving.check_nothing_was_lost()
    assert all(worker["packets"] for worker in moving.router.show("workers"))


def test_buckets_that_pause_move_in_their_gaps(rig):
    moving = Moving(rig, {"gap": "1ms", "deadline": "5s"})
    moving.wait_until_level()
    assert moving.moves() == {"at_gap"}
    moving.check_nothing_was_lost()


def test_buckets_do_not_wait_on_a_link_that_has_failed(rig):
    moving = Moving(rig, {"gap": "1s", "deadline": "5s"})
    set_carrier(rig, moving.router, "north", "down")
    assert moving.east_share() == 1
    assert moving.moves() == {"at_failure"}
