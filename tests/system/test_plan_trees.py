"""Trees in `shunt plan`: read from files, placed, and written as routers' entries."""

import ipaddress
import itertools
import random
import re
from collections import Counter, defaultdict

import pytest
import yaml
from pytest import approx
from scapy.layers.inet import IP, UDP
from scapy.layers.inet6 import IPv6
from scapy.layers.l2 import Ether

from tests.system.planning import Demand, Link, attempt, both_ways, plan, proven_bound, write_sheets
from tests.system.programs import TOP, run_shunt
from tests.system.test_plan_emit import Routers

NETWORK = TOP / "config" / "examples" / "trees" / "network.yaml"
DEMANDS = NETWORK.with_name("demands.yaml")
NEWS = {"name": "news", "from": "studio", "to": ["north", "east", "south"], "bandwidth": "30M"}


def write(folder, *demands):
    """The first demand is on line 3."""
    rows = (yaml.dump(each, default_flow_style=True, width=10**6).strip() for each in demands)
    path = folder / "demands.yaml"
    path.write_text("version: 1\ndemands:\n" + "".join(f"  - {row}\n" for row in rows))
    return path


def links_of(result, name):
    return {link for row in result["trees"] if row["demand"] == name for link in row["links"]}


def loads(result):
    return {row["link"]: row["load"] for row in result["links"] if row["load"]}


def test_a_tree_loads_each_link_once_and_keeps_its_class_within_its_share():
    result = plan(NETWORK, DEMANDS, "dlb")
    assert loads(result) == {"studio-hub": 80e6, "hub-north": 80e6, "hub-east": 30e6,
                             "east-coast": 30e6, "coast-south": 30e6}
    assert [(row["to"], row["links"][-1], row["source"], row["group"])
            for row in result["trees"]] == [("north", "hub-north", "192.0.2.1", "232.1.1.1"),
                                            ("east", "hub-east", "192.0.2.1", "232.1.1.1"),
                                            ("south", "coast-south", "192.0.2.1", "232.1.1.1")]
    assert (result["carried"], result["lsp_count"], result["rejected"]) == (80e6, 2, [])
    assert re.search(r"news +30 Mb/s .* studio > hub > east > coast > south",
                     attempt(NETWORK, DEMANDS, "dlb").stdout)


def test_every_algorithm_plans_around_the_trees(tmp_path):
    links = [Link("direct", "a", "b", 100e6), Link("up", "a", "c", 100e6),
             Link("down", "c", "b", 100e6), Link("spur", "b", "d", 100e6)]
    network, _ = write_sheets(tmp_path, links, [])
    demands = write(tmp_path, {"name": "tv", "from": "a", "to": ["b", "d"], "bandwidth": "60M"},
                    {"name": "data", "from": "a", "to": "b", "bandwidth": "80M"})
    plans = {each["algorithm"]: each for each in plan(network, demands, "all")["plans"]}
    for each in plans.values():
        assert links_of(each, "tv") == {"direct", "spur"}, each["algorithm"]
    assert plans["ecmp"]["max_utilization"] == approx(1.4)
    for name in "dlb", "wsp-lsp":
        assert [lsp["links"] for lsp in plans[name]["lsps"]] == [["up", "down"]]
    for name in "optimal", "level":  # 140M over two ways of 100M
        assert plans[name]["max_utilization"] == approx(0.7, rel=0.01)
    assert 0.7 / 1.01 <= plans["optimal"]["lower_bound"] <= 0.7 + 1e-9


def test_trees_and_other_demands_take_turns_and_pre_empt_each_other(tmp_path):
    bulk = {"name": "bulk", "from": "hub", "to": "north", "bandwidth": "80M"}
    assert plan(NETWORK, write(tmp_path, NEWS, bulk), "dlb")["rejected"] == ["bulk"]
    [late] = plan(NETWORK, write(tmp_path, bulk, NEWS), "dlb")["rejections"]
    assert ([late[key] for key in ("demand", "to", "bottleneck", "available")]
            == ["news", "north", "hub-north", 20e6])
    for weak, strong in (NEWS, bulk), (bulk, NEWS):
        result = plan(NETWORK, write(tmp_path, weak, {**strong, "priority": 0}), "dlb")
        assert [(row["demand"], row["preempted_by"]) for row in result["rejections"]] == [
            (weak["name"], strong["name"])]
        assert max(loads(result).values()) == float(strong["bandwidth"][:-1]) * 1e6


def test_a_tree_goes_around_failures_or_says_why_it_cannot(tmp_path):
    demands = write(tmp_path, NEWS)
    assert "coast-south" in links_of(plan(NETWORK, demands, "dlb", "--fail", "hub-south"), "news")
    for options, tail, reason in [(["--fail", "east"], "east", "destination has failed"),
                                  (["--fail", "hub-south", "--max-hops", 3], "south", "hop limit"),
                                  (["--scale", 4], "north", "free bandwidth")]:
        [row] = plan(NETWORK, demands, "dlb", *options)["rejections"]
        assert row["to"] == tail and reason in row["reason"]
    assert plan(NETWORK, demands, "optimal", "--scale", 4)["max_utilization"] == approx(1.2)
    [row] = plan(NETWORK, DEMANDS, "dlb", "--fail", "coast")["rejections"]
    assert (row["bottleneck"], row["available"]) == ("hub-south", approx(10e6))
    assert "class" in row["reason"]


def test_given_links_are_taken_in_any_order_and_by_either_name(tmp_path):
    demands = write(tmp_path, {**NEWS, "tree": ["east-coast", "north-hub", "coast-south",
                                                "studio-hub", "hub-south"]})
    assert links_of(plan(NETWORK, demands, "dlb"), "news") == {
        "studio-hub", "hub-north", "hub-south", "south-coast", "coast-east"}
    [row] = plan(NETWORK, demands, "dlb", "--fail", "coast")["rejections"]
    assert "given links" in row["reason"]


def test_a_sheet_reads_as_yaml_does(tmp_path):
    sheet = tmp_path / "demands.csv"
    sheet.write_bytes('\ufeffName;Source;Destination;Rate;Class;Channel\r\n'
                      'news;studio;"north; east;south; studio";30 Mb/s;video;'
                      '(192.0.2.1, 232.1.1.1)\r\narchive;studio;north;50 Mb/s;;\r\n'.encode())
    assert plan(NETWORK, sheet, "dlb") == plan(NETWORK, DEMANDS, "dlb")


def test_channels_are_made_up_beside_those_given_and_one_tail_is_no_tree(tmp_path):
    result = plan(NETWORK, write(tmp_path, NEWS, {**NEWS, "name": "plain", "to": ["east"]},
                                 {**NEWS, "name": "lone", "to": "east",
                                  "channel": ["198.18.0.1", "232.1.0.1"]}), "dlb")
    assert {row["demand"]: row["group"] for row in result["trees"]} == {
        "news": "232.1.0.2", "lone": "232.1.0.1"}
    assert [lsp["demand"] for lsp in result["lsps"]] == ["plain"]


SPOKES = ["studio-hub", "hub-north", "hub-east", "hub-south"]


@pytest.mark.parametrize("keys, complaint", [
    ({"tree": [*SPOKES, "east-coast", "coast-south"]}, "'coast-south' makes a loop"),
    ({"tree": [*SPOKES, "north-hub"]}, "'north-hub' is listed twice"),
    ({"tree": SPOKES[:3]}, "does not lead to tail 'south'"),
    ({"tree": [*SPOKES, "east-coast"]}, "'east-coast' leads to no tail"),
    ({"tree": [*SPOKES[:2], "east-coast"], "to": "north"}, "does not lead to link 'east-coast'"),
    ({"tree": ["studio-hob"]}, "did you mean 'studio-hub'"),
    ({"to": ["north", "est"]}, "did you mean 'east'"),
    ({"to": ["north", "east", "north"]}, "'north' is listed twice"),
    ({"to": []}, "to"),
    ({"channel": "232.1.1.1"}, "a source's address and a group's"),
    ({"channel": ["232.1.1.2", "192.0.2.1"]}, "group must be a multicast address"),
    ({"channel": ["192.0.2.1", "ff3e::1"]}, "source must be an IPv6 address"),
    ({"channel": ["192.0.2.1", "232.1.1.1"]}, "line 3 has this channel too"),
])
def test_a_wrong_tree_is_refused_with_its_line_and_nothing_is_written(tmp_path, keys, complaint):
    demands = write(tmp_path, {**NEWS, "name": "first", "channel": ["192.0.2.1", "232.1.1.1"]},
                    {**NEWS, **keys})
    done = attempt(NETWORK, demands, "dlb", "--emit", tmp_path / "routers")
    assert (done.returncode, done.stdout) == (1, "")
    [line] = done.stderr.splitlines()
    assert line.startswith(f"{demands}:4: ") and complaint in line
    assert not (tmp_path / "routers").exists()


def test_no_router_gets_more_branches_than_it_can_take(tmp_path):
    tails = [f"t{i}" for i in range(70)]
    spokes = [Link(f"to-{tail}", "hub", tail, 1e9) for tail in tails]
    rim = [Link(f"rim{i}", tails[i], tails[i + 1], 1e9, 5) for i in range(69)]
    tree = {"name": "wide", "from": "hub", "to": tails, "bandwidth": "1M"}
    network, _ = write_sheets(tmp_path, spokes + rim, [])
    used = links_of(plan(network, write(tmp_path, tree), "dlb"), "wide")
    assert Counter(name[:3] for name in used) == {"to-": 64, "rim": 6}

    network, _ = write_sheets(tmp_path, spokes, [])
    [row] = plan(network, write(tmp_path, tree), "dlb")["rejections"]
    assert "branches" in row["reason"]
    given = write(tmp_path, {**tree, "tree": [link.name for link in spokes]})
    assert ":3: the tree has 70 branches at 'hub'" in attempt(network, given, "dlb").stderr


def test_a_tree_may_have_1024_tails_and_no_more(tmp_path):
    network, _ = write_sheets(tmp_path, [Link(f"l{i}", f"n{i // 4}", f"n{i + 1}", 1e9)
                                         for i in range(1025)], [])
    tails = [f"n{i + 1}" for i in range(1025)]
    tree = {"name": "crowd", "from": "n0", "bandwidth": "1M"}
    result = plan(network, write(tmp_path, {**tree, "to": tails[:-1]}), "dlb")
    assert list(loads(result).values()) == [1e6] * 1024
    done = attempt(network, write(tmp_path, {**tree, "to": tails}), "dlb")
    assert done.returncode == 1 and re.search(r":3: .*tails", done.stderr)


def random_links(draw, nodes):
    pairs = [*zip(nodes, nodes[1:]), *(draw.sample(nodes, 2) for _ in range(2 * len(nodes)))]
    return [Link(f"l{i}", a, b, draw.choice([4e8, 1e9]), draw.randint(1, 20))
            for i, (a, b) in enumerate(pairs)]


@pytest.mark.parametrize("tree_rate", [1e6, 5e7, 3e8])
def test_the_prices_prove_the_optimum_beside_trees(tmp_path, tree_rate):
    draw = random.Random(1)
    nodes = [f"n{i}" for i in range(15)]
    links = random_links(draw, nodes)
    others = [Demand(f"d{i}", *draw.sample(nodes, 2), draw.uniform(1e7, 1e8)) for i in range(80)]
    result = plan(write_sheets(tmp_path, links, [])[0], write(
        tmp_path, {"name": "tv", "from": "n0", "to": nodes[9:], "bandwidth": tree_rate},
        *({"from": d.source, "to": d.target, "bandwidth": d.rate} for d in others)), "optimal")
    prices = {(row["link"], row["from"]): row["price"] for row in result["links"]}
    far_ends = {(link.name, link.source): link.target for link in both_ways(links)}
    tree = set()
    for row in result["trees"]:
        node = row["from"]
        for name in row["links"]:
            tree.add((name, node))
            node = far_ends[name, node]
    bound = (proven_bound(result, both_ways(links), others)
             + tree_rate * sum(prices[link] for link in tree)
             / sum(row["price"] * row["capacity"] for row in result["links"]))
    assert result["lower_bound"] == approx(bound)
    assert result["max_utilization"] <= 1.01 * bound


def least_metric(links, needed, optional):
    """The lightest of the spanning trees of every set of nodes that has the needed ones."""
    best, links = float("inf"), sorted(links, key=lambda link: link.metric)
    for size in range(len(optional) + 1):
        for extra in itertools.combinations(optional, size):
            piece, metric = {node: node for node in (*needed, *extra)}, 0
            for link in links:
                one, other = piece.get(link.source), piece.get(link.target)
                if one and other and one != other:
                    piece = {node: one if at == other else at for node, at in piece.items()}
                    metric += link.metric
            if len(set(piece.values())) == 1:
                best = min(best, metric)
    return best


@pytest.mark.parametrize("n_tails, excess", [(9, 0), (14, 0.03)])
def test_trees_weigh_what_the_best_spanning_tree_does(tmp_path, n_tails, excess):
    draw = random.Random(n_tails)
    nodes = [f"n{i}" for i in range(n_tails + 8)]
    links = random_links(draw, nodes)
    metrics = {link.name: link.metric for link in links}
    ends = [draw.sample(nodes, n_tails + 1) for _ in range(20)]
    result = plan(write_sheets(tmp_path, links, [])[0], write(tmp_path, *(
        {"name": f"d{i}", "from": head, "to": tails, "bandwidth": "1M"}
        for i, (head, *tails) in enumerate(ends))), "dlb")
    found = sum(metrics[link] for i in range(20) for link in links_of(result, f"d{i}"))
    least = sum(least_metric(links, each, set(nodes) - set(each)) for each in ends)
    assert least <= found <= least * (1 + excess)


def datagram(source, group, tc):
    if ipaddress.ip_address(group).version == 4:
        packet = IP(src=source, dst=group, tos=tc << 5)
    else:
        packet = IPv6(src=source, dst=group, tc=tc << 5)
    return bytes(Ether(src="02:00:00:00:00:99") / packet / UDP(sport=1, dport=2) / group.ljust(30))


def test_emitted_routers_send_one_copy_on_each_link_and_to_each_tail(replay_once, tmp_path):
    trees = [{**NEWS, "class": "video", "channel": ["192.0.2.1", "232.129.1.1"]},
             {"name": "back", "from": "coast", "to": ["studio", "hub", "south"], "class": 1,
              "bandwidth": "1M", "channel": ["2001:db8::1", "ff3e::8000:1"]}]
    result = plan(NETWORK, write(tmp_path, *trees), "dlb", "--emit", tmp_path / "routers")
    routers = Routers(tmp_path / "routers", replay_once)
    for tree, tc in zip(trees, (4, 1)):
        sent = datagram(*tree["channel"], tc)
        waiting, crossed, received = [(tree["from"], "edge", sent)], [], defaultdict(list)
        while waiting and len(crossed) < 20:
            node, port, frame = waiting.pop()
            left = replay_once.run(routers.files[node], **{port: [frame]})
            for out, frames in left.frames.items():
                for copy in frames:
                    if out == "edge":
                        received[node].append((copy[:6], copy[-38:]))
                        continue
                    assert copy[16] >> 1 & 7 == tc
                    far_node, far_port, _ = routers.cables[node, out, None]
                    crossed.append(f"{node}-{far_node}")
                    waiting.append((far_node, far_port, copy))
        assert sorted(crossed) == sorted(links_of(result, tree["name"]))
        assert received == {tail: [(sent[:6], sent[-38:])] for tail in tree["to"]}


def test_a_simulation_says_that_it_leaves_trees_out():
    done = run_shunt("simulate", "requests", "--network", NETWORK, "--demands", DEMANDS)
    assert done.returncode == 0 and f"{DEMANDS}:3: warning: a simulation leaves out" in done.stderr
