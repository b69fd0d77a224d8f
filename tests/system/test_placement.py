"""Placement algorithms, limits and priorities of computed LSPs, by `shunt replay` and `check`."""

import pytest
import yaml

from tests.system.frames import ipv4
from tests.system.programs import run_shunt
from tests.system.replay import write_yaml
from tests.system.test_computed_lsps import (CUSTOMER, ROUTES, from_customer, node_config, on_route,
                                             write_network)

PLACERS = ["spf", "tslb", "rslb", "dlb", "dylba", "minhop", "lc", "wsp", "swp", "mira", "dlw",
           "wss", "wf", "maxrc-minf", "critical"]


def network(folder, capacities=(10, 10, 10), **keys):
    """Each key has a value for routes A, B and C, which every link of the route gets."""
    write_network(folder, capacities)
    document = yaml.safe_load((folder / "network.yaml").read_text())
    for key, values in keys.items():
        for links, value in zip(ROUTES.values(), values):
            for link in links:
                document["links"][link - 1][key] = value
    write_yaml(folder / "network.yaml", document)


def lsp(rate, placement="tslb", **keys):
    return {"to": "tail", "bandwidth": f"{rate}M", "placement": placement,
            **{key.replace("_", "-"): value for key, value in keys.items()}}


def head(lsps):
    return node_config("head", lsps={f"lsp{n}": each for n, each in enumerate(lsps)},
                       routes={f"198.51.{n}.0/24": {"lsp": f"lsp{n}"} for n in range(len(lsps))})


def expect_routes(replay, lsps, routes):
    """Each LSP's packet leaves by the route of its letter, or is dropped for a dash."""
    replay.expect(head(lsps), [
        (from_customer(ipv4(f"198.51.{n}.1")),
         "lsp-down" if route == "-" else on_route(route, ipv4(f"198.51.{n}.1", ttl=63)))
        for n, route in enumerate(routes)], port=f"l{CUSTOMER}")


def log_of(replay, lsps):
    process, _ = replay.attempt(head(lsps), [(f"l{CUSTOMER}", [from_customer(ipv4())])])
    assert process.returncode == 0, process.stderr
    return process.stderr


@pytest.mark.parametrize("placement", PLACERS)
def test_every_algorithm_keeps_to_the_limits(replay, placement):
    network(replay.folder, (100, 100, 100), delay=("9ms", "3ms", "1ms"))
    expect_routes(replay, [
        lsp(1, placement, max_hops=1),
        lsp(1, placement, avoid=["tail-head", "c2"]),
        lsp(1, placement, max_delay="5ms"),  # each link of B is within it, but not their sum
        lsp(1, placement, max_delay="6ms", max_hops=2),
        lsp(1, placement, max_delay="5ms", avoid="c1")], "ABCB-")


@pytest.mark.parametrize("placement, rates, routes", [
    ("spf", (4, 4), "AA"),
    ("minhop", (4, 4), "AB"),
    ("wsp", (4, 4), "AB"),
    ("lc", (4, 4, 4), "BBC"),
    ("swp", (4, 4), "CC"),
    ("dlw", (4,), "C"),            # 1/5, 1/100 + 1/9, 2/100 + 1/30
    ("wf", (4,), "B"),             # 5.01, 2.86, 3.27
    ("maxrc-minf", (1, 1, 1), "ABC"),
    ("critical", (4, 4, 4), "CCB"),  # A 0.2 and B 0.121, while C goes 0.053, 0.119, 0.202
    ("dylba", (3, 1.8), "AC"),     # A is 96% full, and the 1.8 fills C the least
])
def test_each_algorithm_chooses_by_its_own_rule(replay, placement, rates, routes):
    network(replay.folder, (5, 9, 30), metric=(10, 1, 2))
    expect_routes(replay, [lsp(rate, placement) for rate in rates], routes)


@pytest.mark.parametrize("others, route", [([], "B"), ([{"to": "b1"}], "C")])
def test_the_known_pairs_are_the_routers_own_lsps(replay, others, route):
    """B's first link limits the flow to b1. C's links don't, since the way back by tail is less."""
    network(replay.folder, (1, 10, 100))
    expect_routes(replay, [lsp(5, "mira"), *others], route)


@pytest.mark.parametrize("lsps, routes", [
    ([lsp(9), lsp(9, setup_priority=3)], "-A"),
    ([lsp(3), lsp(9, setup_priority=3)], "BA"),                         # the victim finds a path
    ([lsp(9, hold_priority=3), lsp(9, setup_priority=3)], "A-"),        # an equal is safe
    ([lsp(9), lsp(3, setup_priority=0)], "AB"),                         # no need to pre-empt
    ([lsp(3, max_hops=1), lsp(9, setup_priority=3)], "-A"),             # it keeps its limits
    ([lsp(9), lsp(5), lsp(5, setup_priority=3)], "-AA"),                # room left over is used
    ([lsp(4, setup_priority=5), lsp(4, avoid="head-tail"), lsp(9, setup_priority=1)], "B-A"),
])
def test_stronger_lsps_preempt_weaker_ones(replay, lsps, routes):
    network(replay.folder, (10, 4, 1))
    expect_routes(replay, lsps, routes)


def test_a_group_leaves_out_a_preempted_member(replay):
    network(replay.folder, (10, 4, 1))
    config = head([lsp(9), lsp(4), lsp(9, setup_priority=0)])
    config["groups"] = {"both": {"members": ["lsp0", "lsp1"]}}
    config["routes"] = {"0.0.0.0/0": {"group": "both"}}
    replay.expect(config, [(from_customer(ipv4(src=f"192.0.2.{n}")),
                            on_route("B", ipv4(src=f"192.0.2.{n}", ttl=63))) for n in range(50)],
                  port=f"l{CUSTOMER}")


def test_the_log_says_why_an_lsp_is_down(replay):
    network(replay.folder, (10, 4, 1))
    log = log_of(replay, [lsp(9), lsp(9, setup_priority=3), lsp(1, max_hops=1, avoid="head-tail")])
    assert "lsp lsp0: down, pre-empted from head > tail for lsp1, and its 9 Mb/s fits" in log
    assert "see also its avoid, max-hops and max-delay" in log


@pytest.mark.parametrize("keys, status, message", [
    ({"setup_priority": 8}, 1, "setup-priority must be"),
    ({"hold_priority": "high"}, 1, "hold-priority must be"),
    ({"setup_priority": 2, "hold_priority": 3}, 1, "make it 2 or less"),
    ({"avoid": ["b1", "c11"]}, 1, "there is no link or node 'c11'; did you mean 'c1'"),
    ({"avoid": "tail"}, 1, "'tail' is an end of this LSP"),
    ({"avoid": ["head"]}, 1, "'head' is an end of this LSP"),
    ({"avoid": [["b1", "tail"]]}, 1, "avoid must be"),
    ({"avoid": ["b1"] * 1025}, 1, "at most 1024"),
    ({"max_hops": 0}, 1, "max-hops must be"),
    ({"reoptimize": "1ms"}, 1, "reoptimize must be from 100ms"),
    ({"max_delay": 5}, 1, "write a number and a unit"),
    ({"max_delay": "5ms"}, 0, "'max-delay' has no effect until the links"),
    ({"placement": "myra"}, 1, "mira"),
])
def test_check_explains_a_wrong_key(tmp_path, keys, status, message):
    network(tmp_path)
    path = write_yaml(tmp_path / "head.yaml", head([lsp(1, **keys)]))
    process = run_shunt("check", path)
    assert process.returncode == status
    [finding] = [line for line in process.stderr.splitlines() if line.startswith(f"{path}:")
                 and line[len(f"{path}:")].isdigit()]
    assert message in finding


@pytest.mark.parametrize("key, value", [("setup-priority", 1), ("avoid", "b1"), ("max-hops", 2)])
def test_a_fixed_lsp_takes_none_of_these_keys(tmp_path, key, value):
    network(tmp_path)
    config = head([{"port": "l1", "via": "10.1.0.2", key: value}])
    process = run_shunt("check", write_yaml(tmp_path / "head.yaml", config))
    assert process.returncode == 1
    assert f"'{key}' is for computed LSPs" in process.stderr
