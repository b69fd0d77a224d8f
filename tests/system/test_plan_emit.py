"""`shunt plan --emit`: the routers that it configures forward as the plan says."""

import csv
import ipaddress
from collections import Counter, defaultdict

import yaml
from pytest import approx

from tests.system.frames import ETHERTYPE_MPLS, bulk_udp, ethernet
from tests.system.planning import (EXAMPLES, Demand, Link, attempt, both_ways, plan, read_repetita,
                                   routes, write_sheets)
from tests.system.programs import run_shunt, shared_file

VLAN = b"\x81\x00"


def unwrap(frame):
    """A frame's VLAN or None, its number of labels, and its packet's addresses."""
    vlan = int.from_bytes(frame[14:16], "big") if frame[12:14] == VLAN else None
    at, depth = 18 if vlan else 14, 0
    labeled = int.from_bytes(frame[at - 2:at], "big") == ETHERTYPE_MPLS
    while labeled:
        labeled = not frame[at + 2] & 1
        at, depth = at + 4, depth + 1
    return vlan, depth, frame[at + 12:at + 20]


class Routers:
    """The emitted routers, cabled as their network file says, and run by `shunt replay`."""

    def __init__(self, folder, replay):
        self.replay, self.files, self.ports, self.cables = replay, {}, {}, {}
        for path in folder.glob("*.yaml"):
            process = run_shunt("check", path)
            assert (process.returncode, process.stderr) == (0, "")
            config = yaml.load(path.read_text(), yaml.CBaseLoader)
            if "router" in config:
                name = config["router"]["name"]
                self.files[name], self.ports[name] = path, config["ports"]
        network = yaml.load((folder / "network.yaml").read_text(), yaml.CBaseLoader)
        self.depths = {name: int(node.get("max-depth", 24))
                       for name, node in network["nodes"].items()}
        for link in network["links"]:
            for near, far in (link["a"], link["b"]), (link["b"], link["a"]):
                self.cables[near["node"], *self.socket(near)] = (
                    far["node"], self.socket(far)[0], link["name"])
        with (folder / "prefixes.csv").open() as file:
            self.prefixes = {row["demand"]: ipaddress.ip_network(row["prefix"])
                             for row in csv.DictReader(file)}

    def socket(self, end):
        port = self.ports[end["node"]][end["port"]]
        return port.get("parent", end["port"]), int(port["vlan"]) if "vlan" in port else None

    def send(self, demands, n_flows):
        """For each demand, counts its flows by the (node, link) hops that take them to its end."""
        waiting, trails, owners = defaultdict(lambda: defaultdict(list)), defaultdict(list), {}
        for demand in demands:
            for flow in range(n_flows):
                addresses = (0xAC100000 + flow).to_bytes(4, "big"), self.prefixes[demand.name][1]
                owners[addresses[0] + addresses[1].packed] = demand
                waiting[demand.source]["edge"].append(ethernet(
                    "02:00:00:00:00:99", self.ports[demand.source]["edge"]["mac"], [],
                    bulk_udp(addresses[0], addresses[1].packed)))
        counts = defaultdict(Counter)
        while waiting:
            node = next(iter(waiting))
            result = self.replay.run(self.files[node], **waiting.pop(node))
            assert result.totals["sent"] == result.totals["received"], (node, result.totals)
            for port, frames in result.frames.items():
                for frame in frames:
                    vlan, depth, flow = unwrap(frame)
                    unpopped = max(trails[flow][-1][2] - 1, 0) if trails[flow] else 0
                    assert depth - unpopped <= self.depths[node]
                    if port == "edge":
                        assert (node, depth) == (owners[flow].target, 0)
                        counts[owners[flow]][tuple(hop[:2] for hop in trails[flow])] += 1
                        continue
                    far_node, far_port, link = self.cables[node, port, vlan]
                    trails[flow].append((node, link, depth))
                    waiting[far_node][far_port].append(frame)
        return counts


def assert_forwards(replay, files, links, demands, algorithm, n_flows=1, name_of=None):
    """Emits a plan, and compares where flows go with its paths and shares. Returns the routes."""
    folder = replay.folder / "new" / "routers"
    planned = routes(plan(*files, algorithm, "--emit", folder), links, demands)
    counts = Routers(folder, replay).send(planned, n_flows)
    for demand, parts in planned.items():
        shares = {tuple((link.source, name_of(link) if name_of else link.name) for link in path):
                  rate / demand.rate for path, rate in parts}
        assert sum(counts[demand].values()) == n_flows and set(counts[demand]) <= set(shares)
        for path, share in shares.items():  # within four standard deviations
            assert counts[demand][path] / n_flows == approx(share, abs=2 / n_flows**0.5)
    return planned


def test_splits_follow_the_plan_whatever_the_nodes_are_called(replay_once, tmp_path):
    s, a, b, t = "../up: #1", "network", "NETWORK", '東京 "east"'
    links = [Link("thin", s, t, 1e6), Link("thick", s, t, 3e6), Link("x", s, a, 6e6),
             Link("y", a, b, 6e6), Link("z", b, t, 6e6), Link("spur", t, "null", 1e6)]
    demands = [Demand("there", s, t, 8e6), Demand("back", "null", a, 1e5)]
    planned = assert_forwards(replay_once, write_sheets(tmp_path, links, demands),
                              both_ways(links), demands, "optimal", n_flows=4000)
    assert len(planned[demands[0]]) == 3
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["routers"]


def test_a_repetita_network_forwards_as_planned(replay_once):
    files = shared_file("te/kl/kl15.graph"), shared_file("te/kl/kl15.demands")
    links, demands = read_repetita(*files)
    assert_forwards(replay_once, files, links, demands, "ecmp", n_flows=1000,
                    name_of=lambda link: links[links.index(link) & ~1].name)


def test_a_path_deeper_than_the_stack_is_stitched(replay_once, tmp_path):
    links = [Link(f"l{i}", f"n{i}", f"n{i + 1}", 1e9) for i in range(27)]
    demands = [Demand("far", "n0", "n27", 1e6), Demand("fits", "n0", "n25", 1e6)]
    assert_forwards(replay_once, write_sheets(tmp_path, links, demands), both_ways(links), demands,
                    "dlb")


def test_a_networks_own_depths_ports_and_labels_are_kept(replay_once, tmp_path):
    (tmp_path / "in.yaml").write_text("""version: 1
nodes: {a: {max-depth: 1}, b: {max-depth: 2, label: 1001}, c: {id: 10.255.0.1}, d: {max-depth: 1},
        e: {}, f: {}}
links:
- {name: ab, a: {node: a, port: east, address: "2001:db8::1", label: 77},
   b: {node: b, port: Gi0/1, address: "2001:db8::2"}, bandwidth: 1G}
- {name: bc, a: b, b: c, bandwidth: 1G}
- {name: cd, a: c, b: d, bandwidth: 1G}
- {name: de, a: d, b: e, bandwidth: 1G}
- {name: ef, a: e, b: f, bandwidth: 1G}
""")
    links = [Link(x + y, x, y, 1e9) for x, y in zip("abcde", "bcdef")]
    demands = [Demand("one", "a", "f", 5), Demand("two", "b", "f", 5), Demand("3", "a", "f", 5)]
    files = tmp_path / "in.yaml", write_sheets(tmp_path, links, demands)[1]
    assert_forwards(replay_once, files, both_ways(links), demands, "minhop")
    network = yaml.safe_load((tmp_path / "new" / "routers" / "network.yaml").read_text())
    assert network["links"][0]["a"] == {
        "node": "a", "port": "east", "address": "2001:db8::1", "label": 77}
    assert network["nodes"]["c"]["id"] == "10.255.0.1"


def test_a_node_with_more_links_than_devices_gets_vlans(replay_once, tmp_path):
    links = [Link(f"l{i}", "hub", f"n{i}", 1e9) for i in range(40)]
    demands = [Demand("across", "n39", "n0", 1e6), Demand("out", "hub", "n35", 1e6)]
    assert_forwards(replay_once, write_sheets(tmp_path, links, demands), both_ways(links), demands,
                    "wsp")


def test_a_node_that_no_router_could_be_is_refused(tmp_path):
    files = write_sheets(tmp_path, [Link(f"l{i}", "hub", f"n{i}", 1) for i in range(1023)], [])
    process = attempt(*files, "dlb", "--emit", tmp_path / "out")
    assert (process.returncode, process.stdout) == (1, "") and "'hub'" in process.stderr
    assert not (tmp_path / "out").exists()


def test_it_replaces_its_own_files_and_no_others(tmp_path):
    arguments = EXAMPLES / "links.csv", EXAMPLES / "demands.csv", "dlb", "--emit", tmp_path
    assert plan(*arguments) == plan(*arguments)
    (tmp_path / "network.yaml").unlink()
    (tmp_path / "Paris.yaml").write_text("mine")
    process = attempt(*arguments)
    assert process.returncode == 1 and "Paris.yaml: shunt plan did not write" in process.stderr
    assert (tmp_path / "Paris.yaml").read_text() == "mine"
    assert not (tmp_path / "network.yaml").exists()
