"""What groups to a router do, and tell the operator, when links fail, are drained and return."""

import pytest

from tests.system.live.labs import Workplace
from tests.system.live.test_steering import BY_B, BY_C, M, Reporting, paths, to_z
from tests.testbed.network import Link
from tests.testbed.waiting import wait_for

SQUARE = [Link("a", "b", 50 * M), Link("a", "c", 50 * M), BY_B, BY_C]


@pytest.fixture
def network(sandbox):
    made = Reporting(sandbox, SQUARE)
    yield made
    for router in made.routers.values():
        router.stop()


def wait_for_paths(network, *expected):
    wait_for(f"the paths {expected}", lambda: paths(network.group()) == set(expected))


def test_a_group_with_no_other_way_stays_on_drained_links_and_leaves_failed_ones(network):
    network.start(to_z(balance="static"))
    network.head.ask("drain", name="z")
    assert network.link("b", "z")["state"] == "drained"
    assert paths(network.group()) == {"abz", "acz"}

    network.routers["z"].namespace.set_link("c", "down")
    wait_for_paths(network, "abz")
    network.wait_for_decision("^changed its paths as link c > z failed; a > b > z$")
    network.offer(M)
    network.wait_for_shares({BY_B: 1, BY_C: 0})
    network.check_nothing_was_lost()


def test_a_frozen_group_leaves_a_drained_link_but_returns_only_when_resumed(network):
    network.start(to_z(balance="static"))
    network.head.ask("balancing", mode="frozen")
    network.head.ask("drain", name="c")
    network.wait_for_decision("^changed its paths as link . > . is drained; a > b > z$")
    network.head.ask("drain", name="c", undo=True)
    assert network.link("c", "z")["state"] == "up"
    assert paths(network.group()) == {"abz"}

    network.head.ask("balancing", mode="active")
    wait_for_paths(network, "abz", "acz")


def test_the_history_has_all_that_left_a_dead_link_of_the_routers_own(network):
    network.start(to_z())
    network.offer(3 * M)
    network.wait_for_shares({BY_B: 1 / 3, BY_C: 2 / 3})
    network.routers["c"].namespace.set_link("a", "down")
    [move] = network.wait_for_decision("as link a > c failed.*a > c > z: 6.*-> 0.0%")
    assert move["moved_bps"] == pytest.approx(2 * M, rel=0.3)


def test_the_history_tells_parallel_links_apart():
    with Workplace() as place:
        (place.folder / "links.csv").write_text("name,from,to,rate\nold,a,z,5M\nnew,a,z,5M\n")
        (place.folder / "demands.csv").write_text("from,to,rate\na,z,4M\n")
        place.up("--network", "links.csv", "--demands", "demands.csv", "--pps", 300)
        wait_for("a move", lambda: "a > z (by new): 0.0% ->" in place.lab(
            "enter", "a", "--", "./shunt", "show", "history"))
