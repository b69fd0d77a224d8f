"""Trees in `shunt lab`. Its receivers are ordinary multicast sockets, so Linux judges each copy."""

import re
import shutil
import statistics

import pytest
from pytest import approx

from tests.system.live.labs import Workplace
from tests.system.programs import TOP
from tests.testbed.waiting import wait_for

EXAMPLE = TOP / "config" / "examples" / "trees"
# A link holds 500 packets a second. The tree sends 150, and `archive` 250.
FILES = ["--network", "network.yaml", "--demands", "demands.yaml", "--scale", "0.06"]
OVERLOAD = [*FILES, "--balance", "dlb", "--seconds", 3, "--at", "0s:surge=archive:4"]


@pytest.fixture
def place():
    with Workplace(unprivileged=True) as place:
        for path in EXAMPLE.iterdir():
            shutil.copy(path, place.folder)
        yield place


def edit_demands(place, old, new):
    path = place.folder / "demands.yaml"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_three_receivers_get_every_datagram_once_while_best_effort_overloads_the_trunk(place):
    run = place.json("run", *OVERLOAD)
    assert [row["to"] for row in run["receivers"]] == ["north", "east", "south"]
    for row in run["receivers"]:
        assert row["sent"] == row["received"] == approx(450, abs=1)
        assert (row["duplicates"], row["reordered"]) == (0, 0)
    [archive] = run["demands"]
    assert run["lost"] == archive["sent"] - archive["received"] > archive["sent"] / 2
    assert run["drops"] == {"class-queue-full": run["lost"]}
    [trunk] = [link for link in run["links"] if link["name"] == "studio-hub"
               and link["from"] == "studio"]
    assert 0.7 < statistics.fmean(trunk["utilization"]) < 1.05
    assert run["optimum"] == approx([2.3] * 3, rel=0.01)


@pytest.mark.full
def test_without_its_class_the_tree_loses_datagrams_too(place):
    edit_demands(place, "    class: video\n", "")
    run = place.json("run", *OVERLOAD)
    assert [row["received"] < 0.9 * row["sent"] for row in run["receivers"]] == [True] * 3


def test_an_ipv6_channel_runs_beside_balancing_and_a_failed_branch_hurts_no_other(place):
    edit_demands(place, "[192.0.2.1, 232.1.1.1]", '["2001:db8::1", "ff3e::8000:1"]')
    place.up(*FILES)

    def tallies():
        return {row["to"]: row for row in place.json("status")["receivers"]}

    def settled():
        return {node: row["sent"] - row["received"] for node, row in tallies().items()}

    wait_for("datagrams", lambda: all(row["received"] > 50 for row in tallies().values()))
    place.lab("fail", "north")
    wait_for("a loss", lambda: settled()["north"] > 100)
    place.lab("demand", "news", 0)
    wait_for("the last datagrams", lambda: settled()["east"] == settled()["south"] == 0)
    assert re.search(r"news +ff3e::8000:1 +south +(\d+) +\1 +0", place.lab("status"))
