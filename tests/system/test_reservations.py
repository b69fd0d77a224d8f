"""Classes' shares of links, and LSPs that reserve for a bursty source."""

import pytest
import yaml

from tests.system.frames import ipv4
from tests.system.planning import attempt, plan
from tests.system.programs import run_shunt
from tests.system.replay import out, router, write_yaml
from tests.system.test_computed_lsps import (CUSTOMER, from_customer, head_config, on_route,
                                             write_network)

NETWORK = """version: 1
nodes: {a: {}, m: {}, z: {}}
links:
  - {a: a, b: z, bandwidth: 10M, max-share: {voice: 20%}}
  - {a: a, b: m, bandwidth: 10M}
  - {a: m, b: z, bandwidth: 10M, max-share: {4: 0}}
classes:
  voice: {tc: 5, max-share: 50%}
"""
DEMANDS = """name,from,to,rate,Class
first,a,z,2M,voice
second,a,z,4M,Voice
third,a,z,2M,5
bulk,a,z,8M,
video,a,z,1M,4
back,z,a,3M,voice
"""
SOURCE = {"peak": "10M", "on": "100ms", "off": "400ms"}


def write_study(folder, network=NETWORK, demands=DEMANDS):
    (folder / "network.yaml").write_text(network)
    (folder / "demands.csv").write_text(demands)
    return folder / "network.yaml", folder / "demands.csv"


def hops(result):
    return {lsp["demand"]: len(lsp["links"]) for lsp in result["lsps"]}


def test_a_plan_keeps_each_class_to_its_share(tmp_path):
    files = write_study(tmp_path)
    result = plan(*files, "tslb")
    assert hops(result) == {"first": 1, "second": 2, "bulk": 1, "back": 2}
    assert result["rejected"] == ["third", "video"]
    assert "its class's share" in result["rejections"][0]["reason"]
    assert hops(plan(*files, "tslb", "--fail", "a-z")) == {"first": 2, "third": 2, "back": 2}


def test_an_algorithm_that_ignores_shares_says_so(tmp_path):
    for algorithm, warns in ("optimal", True), ("spf", True), ("dlb", False):
        assert ("max-share" in attempt(*write_study(tmp_path), algorithm).stderr) == warns


def test_an_emitted_network_has_the_same_shares(tmp_path):
    network, demands = write_study(tmp_path)
    first = plan(network, demands, "tslb", "--emit", tmp_path / "out")
    again = plan(tmp_path / "out/network.yaml", demands, "tslb")
    assert (hops(again), again["rejected"]) == (hops(first), first["rejected"])
    assert run_shunt("check", tmp_path / "out/a.yaml").returncode == 0


@pytest.mark.parametrize("old, new, where, complaint", [
    ("{voice: 20%}", "{vioce: 20%}", "network.yaml:4", "a name under 'classes'"),
    ("{voice: 20%}", "{voice: 20}", "network.yaml:4", "at most the whole link"),
    ("{voice: 20%}", "{voice: 20%, 5: 10%}", "network.yaml:4", "voice"),
    ("{voice: 20%}", "20%", "network.yaml:4", "classes with their shares"),
    ("{4: 0}", "{8: 0}", "network.yaml:6", "from 0 to 7"),
    ("50%}", "-1}", "network.yaml:8", "max-share"),
    ("50%}", "50%}\n  video: {tc: 5}", "network.yaml:9", "already belongs to class 'voice'"),
    ("50%}", "50%}\n  default: {tc: 3}", "network.yaml:9", "already means TC 0"),
    ("4M,Voice", "4M,gold", "demands.csv:3", "a name under 'classes'"),
])
def test_a_wrong_share_or_class_is_refused_with_its_line(tmp_path, old, new, where, complaint):
    files = write_study(tmp_path, NETWORK.replace(old, new), DEMANDS.replace(old, new))
    process = attempt(*files, "dlb")
    assert process.returncode == 1
    assert f"{where}: " in process.stderr and complaint in process.stderr


def cap_voice(folder, tc=5):
    network = yaml.safe_load((folder / "network.yaml").read_text())
    write_yaml(folder / "network.yaml",
               {**network, "classes": {"voice": {"tc": tc, "max-share": "30%"}}})


def expect_routes(replay, config, routes):
    replay.expect(config, [
        (from_customer(ipv4(f"198.51.{n}.1")),
         "lsp-down" if route == "-" else on_route(route, ipv4(f"198.51.{n}.1", ttl=63)))
        for n, route in enumerate(routes)], port=f"l{CUSTOMER}")


def test_a_head_end_keeps_each_class_to_its_share(replay_once):
    write_network(replay_once.folder, (10, 10, 5))
    cap_voice(replay_once.folder)
    config = {**head_config([(2, "tslb")] * 4), "classes": {"voice": {"tc": 5, "dscp": "ef"}}}
    for name in "lsp0", "lsp1", "lsp2":
        config["lsps"][name]["class"] = "voice"
    expect_routes(replay_once, config, "AB-A")


def test_a_router_and_its_network_must_agree_on_a_class(replay_once):
    write_network(replay_once.folder, (10, 10, 5))
    cap_voice(replay_once.folder, tc=4)
    config = {**head_config([]), "classes": {"voice": {"tc": 5}}}
    assert "is TC 5 here but TC 4 in" in replay_once.refusal(config, [("l9", [])])


# By the formula of Guerin, Ahmadi and Naghshineh.
@pytest.mark.parametrize("targets, capacity", [
    ({"buffer": "1 Mbit", "loss": "0.1%"}, 8.610743),
    ({"queue-delay": "1s"}, 2.807764),
    ({"buffer": "125 kB", "loss": 0.001, "queue-delay": "50ms"}, 9.026949)])
def test_a_bursty_source_reserves_its_equivalent_capacity(replay_once, targets, capacity):
    write_network(replay_once.folder, (round(capacity - 1e-5, 6), round(capacity + 1e-5, 6), 100))
    config = head_config([(1, "tslb")])
    config["lsps"]["lsp0"] = {"to": "tail", "bursty": {**SOURCE, **targets}}
    expect_routes(replay_once, config, "B")


@pytest.mark.parametrize("keys, complaint", [
    ({"police": True}, "needs a rate"),
    ({"police": "10M", "bandwidth": "1M"}, "true, false, or like"),
    ({"police": {"burst": 1500}, "bandwidth": "1M"}, "a number and a unit"),
    ({"police": {"burst": "2 GB"}, "bandwidth": "1M"}, "from 64 B to 1 GB"),
    ({"class": "gold"}, "gold"),
    ({"bursty": {"peak": "10M", "on": "1s"}}, "off"),
    ({"bursty": {**SOURCE, "loss": 0.01}}, "needs a 'buffer'"),
    ({"bursty": {**SOURCE, "buffer": "1 Mbit", "loss": 1}}, "between 0 and 1"),
    ({"bursty": {**SOURCE, "queue-delay": "1s"}, "bandwidth": "1M"}, "decides the reservation"),
])
def test_a_wrong_reservation_is_refused_with_its_line(tmp_path, keys, complaint):
    path = write_yaml(tmp_path / "router.yaml", router(lsps={"x": out(200, **keys)}))
    process = run_shunt("check", path)
    assert process.returncode == 1
    (line,) = process.stderr.splitlines()
    number = int(line.removeprefix(f"{path}:").partition(":")[0])
    assert next(iter(keys)) in "".join(path.read_text().splitlines()[number - 6:number])
    assert complaint in line
