"""Every view of `shunt show`, as JSON and as a table, after known packets have passed."""

import json
import re

import pytest

from tests.system.frames import flows, ipv4, of_size
from tests.system.live.rig import Rig, arriving, peer_mac, port_mac, router_config, toward
from tests.system.programs import SHUNT, run_shunt
from tests.testbed.namespaces import Sandbox
from tests.testbed.router import write_config
from tests.testbed.waiting import wait_for

NETWORK = {
    "nodes": {"r1": {"id": "10.255.0.1"}, "r2": {"id": "10.255.0.2"}, "r3": {"id": "10.255.0.3"}},
    "links": [{"a": {"node": "r1", "port": "east", "address": "10.0.2.1", "label": 1012},
               "b": {"node": "r2", "address": "10.0.2.2", "label": 1021}, "bandwidth": "10M"},
              {"a": {"node": "r2", "label": 1023}, "b": {"node": "r3", "label": 1032},
               "bandwidth": "5M"}],
}
# Three swapped, two on the computed LSP, forty through the group, and one dropped.
FRAMES = ([arriving("west", [100], of_size(ipv4, 100))] * 3
          + [arriving("west", [], of_size(ipv4, 200, dst="203.0.113.1"))] * 2
          + [arriving("west", [], packet) for packet in flows(40)]
          + [arriving("west", [999], ipv4())])


@pytest.fixture(scope="module")
def shown():
    """The router, and the frames that it has sent."""
    with Sandbox() as sandbox:
        rig = Rig(sandbox)
        write_config(rig.folder / "network.yaml", NETWORK)
        router = rig.start_on_taps(
            network="network.yaml",
            lsps={"upper": toward("east", 301), "lower": toward("east", 302, 900),
                  "video": {"to": "r3", "bandwidth": "4M"},
                  "huge": {"to": "r3", "bandwidth": "1G"}},
            groups={"web": {"members": {"upper": 75, "lower": 25}}},
            routes={"198.51.100.0/24": {"group": "web"}, "203.0.113.0/24": {"lsp": "video"},
                    "2001:db8::/32": {"lsp": "upper"}})
        east = rig.wire("east")
        rig.wire("west").send(*FRAMES)
        sent = east.receive(len(FRAMES) - 1)
        wait_for("the counters", lambda: router.drops()
                 and router.named("ports")["east"]["tx_packets"] == len(sent))
        yield router, sent
        rig.stop()


def shunt_show(router, *arguments):
    done = run_shunt("--socket", router.socket_path, "show", *arguments)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def view(router, name, key=None):
    rows = json.loads(shunt_show(router, name, "--json"))[name]
    return {row[key]: row for row in rows} if key else rows


def check_fields(row, **expected):
    assert {field: row[field] for field in expected} == expected


def test_ports(shown):
    router, sent = shown
    ports = view(router, "ports", "name")
    check_fields(ports["west"], device="tap:west", link="up", mac=port_mac("west"), mtu=1500,
                 mpls=True, queues=1, rx_packets=len(FRAMES), rx_bytes=sum(map(len, FRAMES)),
                 tx_packets=0, rx_missed=0)
    check_fields(ports["east"], bandwidth_bps=10e6, rx_packets=0, tx_packets=len(sent),
                 tx_bytes=sum(map(len, sent)), offered_packets=len(sent),
                 offered_bytes=sum(map(len, sent)))
    assert {"rx_bps", "offered_bps", "utilization"} <= set(ports["east"])


def test_lsps(shown):
    lsps = view(shown[0], "lsps", "name")
    check_fields(lsps["video"], state="up", path=["r1", "r2", "r3"], port="east", via="10.0.2.2",
                 out=[1023], bandwidth_bps=4e6, packets=2, bytes=2 * (14 + 4 + 200), reroutes=0)
    check_fields(lsps["lower"], state="up", out=[302, 900])
    assert lsps["huge"]["state"] == "down" and lsps["huge"]["reason"]


def test_groups(shown):
    router, sent = shown
    web = view(router, "groups", "name")["web"]
    check_fields(web, balance="static", changes=0, moved_buckets=0)
    for member, name, label, weight in zip(web["members"], ["upper", "lower"], [301, 302],
                                           [0.75, 0.25], strict=True):
        frames = [frame for frame in sent if int.from_bytes(frame[14:17]) >> 4 == label]
        check_fields(member, lsp=name, state="up", weight=weight, packets=len(frames),
                     bytes=sum(map(len, frames)))
    assert sum(member["packets"] for member in web["members"]) == 40


def test_labels(shown):
    labels = view(shown[0], "labels", "label")
    assert list(labels) == [100, 101, 1012]
    check_fields(labels[100], action="swap", packets=3, bytes=3 * (14 + 4 + 100))
    check_fields(labels[101], packets=0, bytes=0)


def test_routes(shown):
    routes = view(shown[0], "routes", "prefix")
    assert "web" in routes["198.51.100.0/24"].values()
    assert "video" in routes["203.0.113.0/24"].values()
    assert "upper" in routes["2001:db8::/32"].values()


def test_neighbors(shown):
    neighbors = view(shown[0], "neighbors", "address")
    assert len(neighbors) == 2
    check_fields(neighbors["10.0.2.2"], port="east", mac=peer_mac("east"))


def test_links(shown):
    assert {(link["from"], link["to"]): (link["bandwidth_bps"], link["reserved_bps"])
            for link in view(shown[0], "links")} == {
        ("r1", "r2"): (10e6, 4e6), ("r2", "r1"): (10e6, 0),
        ("r2", "r3"): (5e6, 4e6), ("r3", "r2"): (5e6, 0)}


def test_drops(shown):
    drops = view(shown[0], "drops")
    assert (drops.pop("unknown-label"), drops["ttl-expired"], set(drops.values())) == (1, 0, {0})


def test_workers(shown):
    (worker,) = view(shown[0], "workers")
    check_fields(worker, id=0, packets=len(FRAMES), delivered=0)
    assert worker["fast_path"] in ("baseline", "avx2")
    assert 0 < worker["bursts"] <= len(FRAMES)


def test_config_is_a_file_that_passes_the_check(shown):
    router, _ = shown
    text = shunt_show(router, "config")
    assert "203.0.113.0/24" in text and "203.0.113.0/24" in json.dumps(view(router, "config"))
    copy, report = (router.config_path.with_name(name) for name in ("copy.yaml", "check.log"))
    copy.write_text(text)
    with report.open("wb") as log:  # inside, where the path of the network file holds
        status = router.namespace.start(SHUNT, "check", str(copy), log=log).wait(30)
    assert status == 0, report.read_text()


@pytest.mark.parametrize("name, rows", [
    ("ports", [r"west .*tap:west .*up", r"east .*tap:east .*up"]),
    ("lsps", [r"video .*up .*r1\W+r2\W+r3", r"huge .*down"]),
    ("groups", [r"upper .*75", r"lower .*25"]),
    ("labels", [r"100 .*swap .*200", r"1012 "]),
    ("routes", [r"198\.51\.100\.0/24 .*web", r"2001:db8::/32 .*upper"]),
    ("neighbors", [r"10\.0\.2\.2 .*02:00:00:00:02:02"]),
    ("links", [r"r1 +r2 .*10.*M.*4.*M"]),
    ("drops", [r"unknown-label +1$"]),
    ("workers", [rf"(baseline|avx2) .*\b{len(FRAMES)}\b"]),
])
def test_table_is_aligned_and_has_its_rows(shown, name, rows):
    table = shunt_show(shown[0], name)
    for row in rows:
        assert re.search(row, table, re.MULTILINE), table
    heading, *lines = table.splitlines()
    for gap in re.finditer(r" {2,}", heading):  # some blank of each gap runs down the whole table
        assert any(all(line[column:column + 1] in " " for line in lines)
                   for column in range(*gap.span())), table


def test_unknown_view_is_wrong_usage_and_lists_the_right_ones(shown):
    done = run_shunt("--socket", shown[0].socket_path, "show", "prots")
    assert (done.returncode, done.stdout) == (2, "")
    assert "ports" in done.stderr


def test_long_view_comes_whole(rig):
    labels = range(16, 20016)
    router = rig.start(router_config({"west": "tap:west", "east": "tap:east"}, routes={},
                                     labels=dict.fromkeys(labels, toward("east", 200))))
    assert [row["label"] for row in view(router, "labels")] == list(labels)
    assert [row["label"] for row in router.show("labels")] == list(labels)
    assert len(shunt_show(router, "labels").splitlines()) == 1 + len(labels)
