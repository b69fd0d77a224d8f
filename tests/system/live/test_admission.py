"""Head ends that share links: admission, pre-emption, races, failures and reoptimization.

    a ── m ───── z      The links from m to z and by way of y are of 10 Mb/s.
    b ──╯ ╰─ y ─╯
"""

import re
import signal
import time

import pytest

from tests.system.live.heads import ROUND_S, Heads
from tests.system.programs import run_shunt
from tests.testbed.network import Link
from tests.testbed.waiting import wait_for

M = 1e6
LINKS = [Link("a", "m", 100 * M), Link("b", "m", 100 * M), Link("m", "z", 10 * M),
         Link("m", "y", 10 * M), Link("y", "z", 10 * M)]
STRONG = {"setup-priority": 1, "max-hops": 2}


def head(bandwidth, **keys):
    """The sections of a router with one LSP, x, which takes whatever is fed in."""
    return {"lsps": {"x": {"to": "z", "bandwidth": bandwidth, **keys}},
            "routes": {"198.51.100.0/24": {"lsp": "x"}}}


@pytest.fixture
def heads(sandbox, request):
    heads = Heads(sandbox, LINKS, getattr(request, "param", None))
    yield heads
    heads.stop()


def command(heads, node, *words):
    done = run_shunt("--socket", heads.routers[node].socket_path, *words)
    assert done.returncode == 0, done.stderr


def check_stillness(heads, nodes):
    def reroutes():
        return [heads.lsp(node)["reroutes"] for node in nodes]

    before = reroutes()
    time.sleep(20 * ROUND_S)
    assert reroutes() == before


def logged_at(router, pattern):
    return re.search(rf"^(\S+) \w+: lsp x: {pattern}", router.log(), re.MULTILINE)[1]


def test_a_race_has_one_winner_and_all_count_the_same(heads):
    heads.launch_all(a=head("6M"), b=head("7M"))
    wait_for("one LSP on each route",
             lambda: {heads.path("a")[1:], heads.path("b")[1:]} == {"mz", "myz"})
    short, long = (6 * M, 7 * M) if heads.path("a") == "amz" else (7 * M, 6 * M)
    heads.wait_for_agreement({"am": 6 * M, "bm": 7 * M, "mz": short, "my": long, "yz": long})

    heads.launch(m=head("5M"))
    heads.wait_for_decision("m", "down, cannot be placed with 5 Mb/s.*at most 4 Mb/s")
    heads.launch(b={})
    wait_for("m's LSP to take the room", lambda: heads.lsp("m")["state"] == "up")


@pytest.mark.full
def test_when_a_partition_heals_the_later_claim_gives_way(heads):
    heads.launch(b=head("6M"))
    heads.wait_for_path("b", "bmz")
    heads.launch(a=head("6M"))
    heads.wait_for_path("a", "amz")
    heads.launch(m={}, y={}, z={})
    heads.wait_for_path("a", "amyz")
    heads.wait_for_decision("a", "beaten by an earlier LSP of b on m > z")
    assert heads.lsp("b")["reroutes"] == 0


@pytest.mark.tsan
def test_a_stronger_lsp_waits_while_its_victim_moves_without_loss(heads):
    heads.launch_all(a=head("6M", reoptimize="200ms"))
    heads.wait_for_path("a", "amz")
    heads.feed(1 * M)
    heads.launch(b=head("7M", **STRONG))
    heads.wait_for_path("b", "bmz")
    heads.wait_for_path("a", "amyz")
    assert logged_at(heads.routers["a"], "rerouted .* pre-empted for an LSP of b") <= logged_at(
        heads.routers["b"], "placed")

    heads.launch(b={})
    heads.wait_for_path("a", "amz")
    heads.wait_for_decision("a", "which is shorter")
    heads.check_nothing_was_lost()


@pytest.mark.full
def test_a_victim_with_no_other_path_is_down_until_there_is_room(heads):
    heads.launch_all(a=head("6M", avoid="y"), b=head("7M", **STRONG))
    heads.wait_for_path("b", "bmz")
    heads.wait_for_path("a", "")
    heads.launch(b=head("4M", **STRONG))
    heads.wait_for_path("a", "amz")
    heads.launch(b=head("5M", **STRONG))
    heads.wait_for_path("a", "")
    assert heads.lsp("a")["reason"].startswith("pre-empted for an LSP of b on m > z, and cannot")


@pytest.mark.full
def test_a_victim_that_does_not_answer_is_not_waited_for_forever(heads):
    heads.launch_all(a=head("6M"))
    heads.wait_for_agreement({"am": 6 * M, "mz": 6 * M})
    heads.routers["a"].process.send_signal(signal.SIGSTOP)
    heads.launch(b=head("7M", **STRONG))
    heads.wait_for_path("b", "bmz")
    heads.routers["a"].process.send_signal(signal.SIGCONT)
    heads.wait_for_path("a", "amyz")


def test_a_restarted_head_end_takes_up_its_path_unless_the_file_forbids_it(heads):
    heads.launch_all(a=head("6M", avoid="m-z"))
    heads.wait_for_agreement({"am": 6 * M, "my": 6 * M, "yz": 6 * M})
    heads.launch(a=head("6M", reoptimize=False))
    heads.wait_for_decision("a", "back on a > m > y > z with 6 Mb/s")
    heads.feed(1 * M)
    heads.launch(a=head("6M", avoid="y"))
    heads.wait_for_agreement({"am": 6 * M, "mz": 6 * M})


@pytest.mark.full
def test_growth_stops_at_what_others_hold_and_then_reroutes(heads):
    heads.launch_all(b=head("8M"))
    heads.wait_for_path("b", "bmz")
    heads.launch(a=head("1M", **{"auto-bandwidth": True, "interval": "400ms",
                                 "max-bandwidth": "3M"}))
    heads.wait_for_path("a", "amz")
    heads.feed(3 * M)
    heads.wait_for_agreement({"am": 3 * M, "bm": 8 * M, "mz": 8 * M, "my": 3 * M, "yz": 3 * M})
    heads.check_nothing_was_lost()


def test_lsps_leave_a_failed_link_and_come_back(heads):
    heads.launch_all(a=head("6M"), b=head("1M", avoid="y"))
    heads.wait_for_agreement({"am": 6 * M, "bm": 1 * M, "mz": 7 * M})
    heads.feed(1 * M)
    heads.namespace("m").set_link("z", "down")
    heads.wait_for_decision("a", "to a > m > y > z, to leave the failed link m > z")
    heads.wait_for_path("b", "")
    assert heads.lsp("b")["reason"].startswith("cannot")
    heads.wait_for_delivery()

    heads.namespace("m").set_link("z", "up")
    heads.wait_for_path("a", "amz")
    heads.wait_for_path("b", "bmz")
    heads.wait_for_delivery()


@pytest.mark.full
def test_an_observer_leaves_a_drained_link_but_returns_only_when_allowed(heads):
    heads.launch_all(a={**head("6M"), "balancing": {"observe": True}}, b=head("1M", avoid="y"))
    heads.wait_for_agreement({"am": 6 * M, "bm": 1 * M, "mz": 7 * M})
    heads.wait_for_path("a", "amz")
    heads.wait_for_path("b", "bmz")
    heads.feed(1 * M)
    command(heads, "m", "drain", "m-z")
    heads.wait_for_path("a", "amyz")
    heads.wait_for_decision("b", "stays, and cannot leave the drained link m > z")
    assert heads.lsp("b")["state"] == "up"

    command(heads, "m", "drain", "--undo", "m-z")
    heads.wait_for_decision("a", "observing, so not done: .* which is shorter")
    assert heads.path("a") == "amyz"
    assert heads.lsp("b")["reason"] is None
    command(heads, "a", "balancing", "resume")
    heads.wait_for_path("a", "amz")
    heads.check_nothing_was_lost()


def test_without_reports_an_lsp_leaves_its_own_failed_link_and_obeys_the_cap(heads):
    lsps = {name: {"to": "z", "bandwidth": bandwidth} for name, bandwidth in
            [("x", "6M"), ("small", "1M")]}
    heads.launch(m={"lsps": lsps, "reports": None, "balancing": {"max-move": "20%"}})
    heads.namespace("z").set_link("m", "down")
    heads.wait_for_path("m", "myz")
    heads.wait_for_path("m", "myz", "small")
    heads.namespace("z").set_link("m", "up")
    heads.wait_for_path("m", "mz", "small")
    heads.wait_for_decision("m", "lsp x: more than the max-move of 20%, so not done")
    assert heads.path("m") == "myz"


@pytest.mark.full
def test_of_two_head_ends_that_run_dylba_one_relieves_the_link_and_both_then_rest(heads):
    dylba = head("3M", placement="dylba", reoptimize="100ms")
    heads.launch_all(a=dylba, b=dylba)
    heads.wait_for_agreement({"am": 3 * M, "bm": 3 * M, "mz": 6 * M})
    heads.launch(y={"lsps": {"x": {"to": "z", "bandwidth": "3.5M", "avoid": "y-z"}}})
    heads.wait_for_agreement({"am": 3 * M, "bm": 3 * M, "ym": 3.5 * M, "mz": 6.5 * M,
                              "my": 3 * M, "yz": 3 * M})
    wait_for("one to have moved",
             lambda: {heads.path("a")[1:], heads.path("b")[1:]} == {"mz", "myz"})
    check_stillness(heads, "ab")


@pytest.mark.parametrize("heads", [{"a": 1}], indirect=True)
def test_a_path_that_is_too_deep_is_stitched_without_loss(heads):
    heads.launch_all(a=head("6M"))
    heads.wait_for_path("a", "amz")
    heads.feed(1 * M)
    heads.launch(b=head("7M", **STRONG))
    heads.wait_for_path("a", "amyz")
    assert len(heads.lsp("a")["out"]) == 1
    heads.check_nothing_was_lost()


@pytest.mark.full
@pytest.mark.parametrize("heads", [{"a": 1}], indirect=True)
def test_an_lsp_that_gets_no_binding_labels_takes_a_path_that_needs_none(heads):
    lsps = {"first": {"to": "z", "bandwidth": "1M"},
            "x": {"to": "z", "bandwidth": "6M", "placement": "swp"}}
    heads.launch(a={"lsps": lsps}, m={"reports": None})
    heads.wait_for_decision("a", "lsp x: placed on a > m > z .* got no binding labels")
