"""Balancers, reports and drains across `shunt apply`, under traffic."""

import copy
import json

import pytest

from tests.system.live.changing import applied, first_config
from tests.system.live.heads import Heads
from tests.system.live.reporting import KEY, Routers, origins, peers_of
from tests.system.live.rig import toward
from tests.system.live.test_balancing import Balanced
from tests.system.live.test_oversight import drained
from tests.system.live.test_steering import BY_B, BY_C, BY_D, LEVEL, Reporting, paths, to_z
from tests.testbed.network import Link
from tests.testbed.waiting import wait_for

M = 1e6


def put_first(config, section, **entries):
    """So that those which were there get other numbers."""
    config[section] = {**entries, **config.get(section, {})}


@pytest.mark.tsan
def test_a_balancer_goes_on_from_the_split_that_it_has_found(rig):
    balanced = Balanced(rig, {"east": (3 * M, 0), "north": (1 * M, 0)}, 1 * M, [1] * 100, "100ms")
    router, config = balanced.router, first_config(balanced.router)
    wait_for("a level split", lambda: balanced.weights()["east"] == pytest.approx(0.75, abs=0.05))

    router.ask("balancing", mode="frozen")  # so that only the change could move anything
    before = balanced.group()
    put_first(config, "lsps", other=toward("east", 400))
    put_first(config, "groups", other={"members": ["other"], "balance": "auto"})
    applied(router, config)
    after = balanced.group()
    assert [member["buckets"] for member in after["members"]] == [
        member["buckets"] for member in before["members"]]
    assert after["moved_buckets"] == before["moved_buckets"] > 0
    assert after["rounds"] >= before["rounds"] and after["packets"] >= before["packets"]

    split = balanced.weights()
    config["groups"]["web"]["balance"] = "level"
    applied(router, config)
    assert balanced.weights() == pytest.approx(split, abs=0.002)

    router.ask("balancing", mode="active")
    config["ports"]["north"]["bandwidth"] = "9M"
    applied(router, config)
    wait_for("a new level", lambda: balanced.weights()["east"] == pytest.approx(0.25, abs=0.05))

    config["groups"]["web"] = {"members": {"east": 1, "north": 1}}
    applied(router, config)
    assert balanced.weights() == {"east": 0.5, "north": 0.5}
    balanced.check_nothing_was_lost()


@pytest.mark.tsan
def test_a_steered_group_keeps_its_paths_and_leaves_one_that_is_ruled_out(sandbox):
    network = Reporting(sandbox)
    network.start(to_z())
    network.offer(4 * M)
    network.wait_for_shares(LEVEL)
    head, config = network.head, first_config(network.head)

    head.ask("balancing", mode="frozen")
    before, cycles = network.group(), head.show("network")[0]["cycles"]
    put_first(config, "groups", near={"to": "e", "balance": "auto"})
    applied(head, config)
    assert [(member["path"], member["buckets"]) for member in network.group()["members"]] == [
        (member["path"], member["buckets"]) for member in before["members"]]
    assert head.show("network")[0]["cycles"] >= cycles > 0
    assert network.link("c", "z")["source"] == "reported"

    config["groups"]["far"]["avoid"] = "c"
    applied(head, config)
    assert paths(network.group()) == {"abz", "adez"}
    network.wait_for_decision("as its configuration changed")

    head.ask("balancing", mode="active")
    del config["groups"]["far"]["avoid"]
    applied(head, config)
    wait_for("the path by c to come back", lambda: "acz" in paths(network.group()))
    network.check_nothing_was_lost()
    for router in network.routers.values():
        router.stop()


@pytest.mark.full
def test_a_network_follows_a_new_file_one_router_at_a_time(sandbox):
    network = Reporting(sandbox)
    network.start(to_z())
    network.offer(4 * M)
    network.wait_for_shares(LEVEL)

    path = sandbox.folder / "network.yaml"
    widened = json.loads(path.read_text())
    widened["links"][network.links.index(BY_B)]["bandwidth"] = "10M"
    widened["links"].reverse()
    path.write_text(json.dumps(widened))
    for router in network.routers.values():
        applied(router, first_config(router))
        network.shares(LEVEL)
    network.wait_for_shares({BY_B: 10 / 16, BY_C: 4 / 16, BY_D: 2 / 16})
    network.check_nothing_was_lost()
    for router in network.routers.values():
        router.stop()


@pytest.mark.full
def test_a_stitched_lsp_loses_nothing_while_its_routers_change(sandbox):
    links = [Link(a, b, 10 * M) for a, b in ["ab", "bc", "cz", "ad", "de", "ef", "fz"]]
    heads = Heads(sandbox, links, max_depths={"a": 1})
    heads.launch_all(a={"lsps": {"x": {"to": "z", "bandwidth": "1M"}},
                        "routes": {"0.0.0.0/0": {"lsp": "x"}}})
    heads.wait_for_path("a", "abcz")
    heads.feed(1 * M)
    for node in "ab":
        config = first_config(heads.routers[node])
        put_first(config, "lsps", y={"to": "z", "bandwidth": "2M", "max-hops": 3})
        applied(heads.routers[node], config)
    heads.wait_for_agreement({"ab": 3 * M, "bc": 5 * M, "cz": 5 * M})
    assert heads.lsp("a")["reroutes"] == 0

    config = first_config(heads.head)
    config["lsps"]["x"]["avoid"] = "b"
    applied(heads.head, config)
    heads.wait_for_path("a", "adefz")
    heads.wait_for_agreement({"bc": 2 * M, "cz": 2 * M, "ad": M, "de": M, "ef": M, "fz": M})
    heads.check_nothing_was_lost()
    heads.stop()


def test_the_key_and_the_interval_change_while_peers_stay_up(sandbox):
    routers = Routers(sandbox, ["ab"])
    (sandbox.folder / "new.key").write_text(KEY[::-1].hex())
    routers.start()
    routers.wait_until_all_are_heard()

    def peer(name):
        return peers_of(routers[name])["10.0.1.2" if name == "a" else "10.0.1.1"]

    def give(name, key, accepted=None):
        reports = {"key-file": key, "interval": "50ms",
                   **({"also-accept": accepted} if accepted else {})}
        applied(routers[name], {**routers.configs[name], "reports": reports})
        counts = {each: peer(each)["accepted"] for each in "ab"}
        wait_for("more reports", lambda: all(peer(each)["accepted"] > counts[each] + 1
                                             for each in "ab"))
        return [peer(each)["key"] for each in "ab"]

    give("a", "shunt.key", "new.key")
    give("b", "shunt.key", "new.key")
    assert give("a", "new.key", "shunt.key") == ["also-accept", "also-accept"]
    assert give("b", "new.key", "shunt.key") == ["key-file", "key-file"]
    give("a", "new.key")
    give("b", "new.key")
    assert [(peer(each)["downs"], peer(each)["forged"]) for each in "ab"] == [(0, 0), (0, 0)]

    applied(routers["b"], routers.configs["b"])
    wait_for("the old key to be refused", lambda: peer("a")["forged"])
    routers.stop()


def test_a_drain_spreads_once_reports_are_turned_on_and_outlasts_them(sandbox):
    routers = Routers(sandbox, ["ab", "bc"])
    reporting = copy.deepcopy(routers.configs["a"])
    del routers.configs["a"]["reports"]
    routers.start("ab")
    assert "error" not in routers["a"].ask("drain", name="b-c")

    applied(routers["a"], reporting)
    wait_for("b to follow", lambda: drained(routers["b"]) == {"bc", "cb"})
    applied(routers["a"], routers.configs["a"])
    wait_for("b to miss a", lambda: origins(routers["b"]) == {"b"})
    assert drained(routers["a"]) == {"bc", "cb"} and routers["a"].show("reports") == []
    routers.stop()
