"""Drains, freezing and the history, through the commands that an operator types."""

import json
from datetime import datetime, timedelta, timezone

from tests.system.live.reporting import Routers
from tests.system.live.test_steering import BY_B, BY_C, BY_D, LEVEL, M, Reporting, paths, to_z
from tests.system.programs import run_shunt
from tests.testbed.waiting import wait_for


def shunt(router, *arguments):
    done = run_shunt("--socket", router.socket_path, *arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


def refusal(router, *arguments, status=1):
    done = run_shunt("--socket", router.socket_path, *arguments)
    assert (done.returncode, done.stdout) == (status, "")
    return done.stderr


def drained(router):
    return {row["from"] + row["to"] for row in router.show("links") if row["state"] == "drained"}


def test_a_drain_empties_links_without_loss_even_on_a_frozen_router(sandbox):
    network = Reporting(sandbox)
    network.start(to_z())
    network.offer(4 * M)
    network.wait_for_shares(LEVEL)
    assert "is frozen" in shunt(network.head, "balancing", "freeze")

    assert "router c is now drained" in shunt(network.routers["c"], "drain")
    wait_for("the path by c to go", lambda: "acz" not in paths(network.group()))
    shunt(network.routers["z"], "drain", "z-b")
    wait_for("the path by b to go", lambda: paths(network.group()) == {"adez"})
    network.wait_for_shares({BY_B: 0, BY_C: 0, BY_D: 1})
    history = json.loads(shunt(network.head, "show", "history", "far", "--json"))["history"]
    assert {entry["name"] for entry in history} == {"far"}
    assert any("drained" in entry["reason"] and entry["moved_bps"] > M for entry in history)
    assert abs(datetime.fromisoformat(history[-1]["time"]) - datetime.now(timezone.utc)) < \
        timedelta(minutes=2)

    shunt(network.head, "drain", "--undo", "c")
    shunt(network.head, "drain", "--undo", "b-z")
    wait_for("the links to be back", lambda: not drained(network.routers["z"]))
    moves, rounds = network.group()["moved_buckets"], network.group()["rounds"]
    wait_for("ten rounds", lambda: network.group()["rounds"] >= rounds + 10)
    assert network.group()["moved_buckets"] == moves
    shunt(network.head, "balancing", "resume")
    network.wait_for_shares(LEVEL)

    # Traffic that ends at a drained router has no other way.
    shunt(network.head, "drain", "z")
    enough = network.received() + 500
    wait_for("traffic to go on", lambda: network.received() >= enough)
    network.check_nothing_was_lost()
    for router in network.routers.values():
        router.stop()


def test_an_order_outlives_its_router_and_any_router_lifts_it(sandbox):
    routers = Routers(sandbox, ["ab", "bc", "ca"])
    routers.start()
    routers.wait_until_all_are_heard()
    shunt(routers["b"], "drain")
    wait_for("a to follow", lambda: drained(routers["a"]) == {"ab", "ba", "bc", "cb"})
    routers.kill("b")
    routers.start("b")
    wait_for("b to learn of its own order", lambda: drained(routers["b"]) == drained(routers["a"]))
    assert [(row["kind"], row["name"], row["ordered_on"]) for row in routers["b"].show("drains")] \
        == [("router", "b", "b")]
    assert "already drained" in shunt(routers["a"], "drain", "b")

    shunt(routers["c"], "drain", "--undo", "b")
    for router in routers.running.values():
        wait_for(f"{router.name} to use b", lambda: not drained(router))
        assert router.show("drains") == []
    assert "back in use, by an order given on c" in shunt(routers["a"], "show", "history", "b")
    assert "no link or node 'bb'" in refusal(routers["a"], "drain", "bb")
    routers.stop()


def test_a_wrong_order_changes_nothing(rig):
    router = rig.start_on_taps(balancing={"observe": True, "max-move": "2.5%"})
    assert "give it a 'network'" in refusal(router, "drain")
    assert "from 0.1% to 100%" in refusal(router, "balancing", "freeze", "--max-move", "5")
    assert "no mode 'off'" in router.ask("balancing", mode="off", max_move=0.5)["error"]
    for arguments in (["balancing", "thaw"], ["balancing", "--max-move", "much"],
                      ["balancing", "--max-move"], ["drain", "a", "b"], ["show", "drops", "x"]):
        assert "Usage" in refusal(router, *arguments, status=2)
    assert json.loads(shunt(router, "balancing", "--json")) == {"mode": "observing",
                                                                "max_move": 0.025}
    assert "balancing: {observe: true, max-move: 2.5%}" in router.show("config")
    assert router.show("history") == []


def test_the_history_keeps_its_latest_entries_in_order(rig):
    router = rig.start_on_taps()
    with router.connect() as client, client.makefile() as answers:
        for number in range(5000):
            mode = ("frozen", "active")[number % 2]
            client.sendall(json.dumps({"command": "balancing", "mode": mode}).encode() + b"\n")
            assert json.loads(answers.readline())["mode"] == mode
    assert [entry["number"] for entry in router.show("history")] == list(range(5001 - 4096, 5001))
    assert [entry["number"] for entry in router.ask("show", view="history", cursor=5000)["history"]
            ] == [5000]
