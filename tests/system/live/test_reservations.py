"""Policers and classes' shares on running routers."""

import json
import time

import pytest
import yaml

from tests.system.frames import ipv4, of_size
from tests.system.live.changing import TAPS, applied, shunt
from tests.system.live.heads import Heads
from tests.system.live.rig import DESTINATION, arriving, port_mac, router_config, toward
from tests.system.live.test_admission import LINKS, M, head
from tests.system.live.test_changed_paths import Head, to_tail, wide, with_lsps
from tests.system.live.test_workers import spread
from tests.testbed.router import write_config
from tests.testbed.traffic import Sender, Stream
from tests.testbed.waiting import wait_for
from tests.testbed.web import PORT, Browser

CLASSES = {"voice": {"tc": 5, "dscp": "ef"}}
EF = 46 << 2


def policed(**keys):
    return router_config(TAPS, classes=CLASSES, http={"listen": PORT},
                         lsps={"x": toward("east", 200) | keys}, labels={},
                         routes={"198.51.100.0/24": {"lsp": "x"}})


def policer(router):
    (row,) = router.show("policers")
    return row


def offer(rig, router, count, **fields):
    """Sends frames that leave as 1,000 bytes, and returns how many of them pass."""
    def fates():
        return router.named("lsps")["x"]["packets"], router.drops().get("policed", 0)

    before = fates()
    west = rig.wire("west")
    west.send(*[arriving("west", [], of_size(ipv4, 982, **fields))] * count)
    wait_for("the frames to be counted", lambda: sum(fates()) == sum(before) + count)
    return fates()[0] - before[0]


def test_drops_are_counted_by_class_and_a_trace_takes_no_tokens(rig):
    router = rig.start(policed(bandwidth=8, police={"burst": "10 kB"}))
    frame = arriving("west", [], of_size(ipv4, 982)).hex()
    for _ in range(12):
        answer = router.ask("trace", port="west", frame=frame)
        assert answer["outcome"] == "sent"
    assert {"step": "police", "bandwidth_bps": 8, "burst_bytes": 10_000} in answer["steps"]

    assert offer(rig, router, 13) == 10
    assert offer(rig, router, 4, tos=EF) == 0
    row = policer(router)
    assert (row["dropped"], row["dropped_bytes"]) == (7, 7000)
    assert row["dropped_by_class"] == {"default": 3, "voice": 4}
    assert Browser(router).metrics()["shunt_lsp_policed_packets_total", "x", "voice"] == 4
    assert "voice" in shunt(router, "show", "policers").stdout


def test_policing_follows_changes_and_a_new_lsp_inherits_nothing(rig):
    tight = {"bandwidth": 8, "police": {"burst": "5 kB"}}
    router = rig.start(policed())
    applied(router, policed(**tight))
    assert offer(rig, router, 8) == 5
    grouped = {**policed(**tight), "groups": {"g": {"members": ["x"]}},
               "routes": {"198.51.100.0/24": {"group": "g"}}}
    applied(router, grouped)
    assert offer(rig, router, 8) == 0
    applied(router, policed(**{**tight, "bandwidth": "100G"}))
    assert offer(rig, router, 4) == 4
    assert policer(router)["dropped"] == 11
    applied(router, policed(bandwidth=8))
    assert offer(rig, router, 20) == 20
    assert router.show("policers") == []

    for keys, passed in (tight, 5), ({}, 8), (tight, 5):
        applied(router, {**policed(), "lsps": {}, "routes": {}})
        applied(router, policed(**keys))
        assert offer(rig, router, 8) == passed
    assert policer(router)["dropped"] == 3


def test_each_key_of_a_bursty_source_follows_a_change(rig):
    source = {"peak": "10M", "on": "100ms", "off": "400ms", "buffer": "1 Mbit", "loss": "0.1%"}
    router = rig.start(policed(bursty=source, police=True))
    rates = [policer(router)["bandwidth_bps"]]
    for larger in ({"loss": 1e-4}, {"buffer": "500 kbit"}, {"on": "120ms"}, {"off": "200ms"},
                   {"queue-delay": "1ms"}, {"peak": "20M"}):
        source |= larger
        applied(router, policed(bursty=source, police=True))
        rates.append(policer(router)["bandwidth_bps"])
    assert rates == sorted(set(rates))


def test_the_configuration_that_is_shown_means_the_same(rig):
    source = {"peak": "10M", "on": "100ms", "off": "400ms", "buffer": "2 Mbit", "loss": 1e-5,
              "queue-delay": "50ms"}
    router = rig.start(policed(bursty=source, police=True, **{"class": "voice"}))
    assert router.named("lsps")["x"]["class"] == "voice"
    before = policer(router)
    assert (before["bandwidth_bps"], before["burst_bytes"]) == (9_026_949, 250_000)
    shown = yaml.load(shunt(router, "show", "config").stdout, yaml.BaseLoader)
    assert shown["lsps"]["x"].keys() >= {"bursty", "police", "class"}
    assert shown["lsps"]["x"]["bursty"].keys() == source.keys()
    applied(router, shown)
    assert policer(router) == before


@pytest.mark.tsan
def test_several_workers_keep_to_one_rate(rig):
    rate_bps, burst_bytes = 400_000, 20_000
    config = policed(bandwidth=rate_bps, police={"burst": f"{burst_bytes} B"})
    router = rig.start(spread(config, queues=3, workers=3))
    rig.wire("west")
    began = time.monotonic()
    sender = Sender(rig.namespace, "west", [Stream(port_mac("west"), DESTINATION, 5 * rate_bps)])
    wait_for("traffic to pass", lambda: router.named("lsps")["x"]["bytes"] > 4 * burst_bytes)
    passed = router.named("lsps")["x"]["bytes"]
    assert passed <= burst_bytes + rate_bps / 8 * (time.monotonic() - began)
    sender.stop()
    assert all(worker["packets"] > 0 for worker in router.show("workers"))
    wait_for("all to be accounted for", lambda: router.named("ports")["west"]["rx_packets"]
             == router.named("ports")["east"]["tx_packets"] + policer(router)["dropped"])


def test_auto_bandwidth_counts_what_is_dropped_and_the_policer_follows(rig):
    keys = {"police": {"burst": "1 kB"}, "auto-bandwidth": True, "interval": "200ms",
            "min-bandwidth": "10k", "max-bandwidth": "1M"}
    config = {**with_lsps(x=to_tail("10k", **keys)), "routes": {"0.0.0.0/0": {"lsp": "x"}}}
    router = Head(rig, config).router
    sender = Sender(rig.namespace, "west", [Stream(port_mac("west"), DESTINATION, 4e6)])
    wait_for("the most", lambda: policer(router)["bandwidth_bps"] == M)
    # By what passes alone, it would grow by a tenth at a time.
    assert sum("reservation goes" in line for line in router.decisions()) < 10
    before, began = policer(router)["packets"], time.monotonic()
    wait_for("more to pass than at first", lambda: (policer(router)["packets"] - before - 20) * 4000
             > 10e3 * (time.monotonic() - began))
    sender.stop()
    wait_for("the least", lambda: policer(router)["bandwidth_bps"] == 10e3)


def capped(network, share):
    return {**network, "classes": {"voice": {"tc": 5, "max-share": share}}}


def test_a_diff_keeps_the_networks_classes_apart_from_the_routers(rig):
    config = {**with_lsps(x=to_tail("1M")), "classes": CLASSES}
    router = Head(rig, config, capped(wide(), "50%")).router
    applied(router, config)
    assert applied(router, config)["sections"] == []
    write_config(rig.folder / "network.yaml", capped(wide(), "40%"))
    assert [(section["section"], section["changed"])
            for section in applied(router, config)["sections"]] == [("network-classes", 1)]


def test_a_new_class_or_a_smaller_share_moves_the_latest_lsp(rig):
    def config(class_of_x):
        lsps = {"x": to_tail("3M", **{"class": class_of_x}), "y": to_tail("2M", **{"class": 5})}
        return {**with_lsps(**lsps), "classes": CLASSES}

    router = Head(rig, config("default"), capped(wide(), "40%"))
    assert router.ports() == {"x": "east", "y": "east"}
    router.apply(config("voice"), capped(wide(), "40%"))
    assert router.ports() == {"x": "north", "y": "east"}
    router.apply(config("voice"), capped(wide(), "25%"))
    assert router.ports() == {"x": None, "y": "east"}
    assert "at most 2.5 Mb/s within its class's share" in router.x()["reason"]
    router.apply(config("voice"), capped(wide(), "50%"))
    wait_for("x to come back", lambda: router.ports() == {"x": "east", "y": "east"})


def test_head_ends_count_each_others_classes(sandbox):
    heads = Heads(sandbox, LINKS)
    path = sandbox.folder / "network.yaml"
    path.write_text(json.dumps(capped(json.loads(path.read_text()), "40%")))
    heads.launch(a=head("3M", **{"class": 5}), b=head("3M", **{"class": 5}), m=head("6M"))
    wait_for("one voice LSP on each route",
             lambda: {heads.path("a")[1:], heads.path("b")[1:]} == {"mz", "myz"})
    heads.wait_for_path("m", "mz")

    def shares():
        return {row["from"] + row["to"]: (row["reserved_bps"], row["free_bps"])
                for row in heads.routers["m"].show("shares") if row["from"] == "m"}

    wait_for("m to count them", lambda: shares() == {
        "mz": (3 * M, M), "my": (3 * M, M), "ma": (0, 40 * M), "mb": (0, 40 * M)})
    heads.stop()
