"""/metrics after known packets have passed, judged by promtool and by the frames on the wire."""

import re
import time

import pytest

from tests.system.frames import ipv4
from tests.system.live.rig import Rig, arriving, router_config, set_carrier, toward
from tests.system.live.test_show import FRAMES, NETWORK
from tests.system.programs import TOP, run_shunt
from tests.system.promtool import ALERTS, promtool
from tests.testbed.namespaces import Sandbox
from tests.testbed.router import write_config
from tests.testbed.waiting import wait_for
from tests.testbed.web import PORT, Browser, get, parse_metrics

ODD = '<b>"x"</b>\\n{é},'
BUSY = ("shunt_worker_busy_seconds_total", "0")


@pytest.fixture(scope="module")
def scraped():
    """The metrics of a router that has something of each kind, and the frames that it has sent."""
    with Sandbox() as sandbox:
        rig = Rig(sandbox)
        write_config(rig.folder / "network.yaml",
                     {**NETWORK, "classes": {"voice": {"tc": 5, "max-share": "90%"}},
                      "links": NETWORK["links"] + [
                         {"a": {"node": "r2", "label": 2023}, "b": {"node": "r3", "label": 2032},
                          "bandwidth": "5M"}]})
        key = sandbox.folder / "key"
        assert run_shunt("keygen", key).returncode == 0
        config = router_config(
            {"west": "tap:west", "east": "tap:east"},
            http={"listen": PORT}, network="network.yaml", reports={"key-file": "key"},
            frr={"sockets": "/run/absent"}, bfd=[{"port": "west", "address": "10.0.1.2"}],
            lsps={"upper": toward("east", 301), ODD: toward("east", 302),
                  "video": {"to": "r3", "bandwidth": "4M", "class": 5, "police": True},
                  "huge": {"to": "r3", "bandwidth": "1G"}},
            groups={"web": {"members": {"upper": 75, ODD: 25}}},
            channels=[{"source": "192.0.2.9", "group": "232.1.1.1", "from": "east",
                       "replicate": "huge", "ports": "west"}],
            routes={"198.51.100.0/24": {"group": "web"}, "203.0.113.0/24": {"lsp": "video"}})
        config["ports"]["east"]["shape"] = True
        router = rig.start(config)
        wait_for("its path", lambda: router.named("lsps")["video"]["state"] == "up")
        east, sent = rig.wire("east"), []
        east.send(arriving("east", [], ipv4("232.1.1.1")))
        wait_for("a copy to be lost", lambda: router.show("copies"))
        rig.wire("west").send(*FRAMES)

        def all_arrived():
            sent.extend(frame for frame in east.take() if frame[12:14] == b"\x88\x47")
            return len(sent) == len(FRAMES) - 1 and router.drops().get("unknown-label")

        wait_for("the frames", all_arrived)
        yield get(router, "/metrics"), sent
        rig.stop()


def test_promtool_finds_no_fault(scraped):
    promtool("check", "metrics", text=scraped[0])


def test_samples_are_what_happened_in_base_units(scraped):
    samples, sent = parse_metrics(scraped[0]), scraped[1]
    odd = [frame for frame in sent if int.from_bytes(frame[14:17]) >> 4 == 302]
    expected = {
        ("shunt_port_received_packets_total", "west"): len(FRAMES),
        ("shunt_port_received_bytes_total", "west"): sum(map(len, FRAMES)),
        ("shunt_port_up", "east"): 1,
        ("shunt_port_bandwidth_bytes_per_second", "east"): 10e6 / 8,
        ("shunt_dropped_packets_total", "unknown-label"): 1,
        ("shunt_dropped_packets_total", "ttl-expired"): 0,
        ("shunt_queue_dropped_packets_total", "east", "default"): 0,
        ("shunt_lost_copies_total", "lsp-down"): 1,
        ("shunt_channel_packets_total", "192.0.2.9", "232.1.1.1"): 1,
        ("shunt_lsp_packets_total", "video"): 2,
        ("shunt_lsp_state", "huge", "down"): 1,
        ("shunt_lsps_down",): 1,
        ("shunt_groups_down",): 0,
        ("shunt_group_packets_total", "web"): 40,
        ("shunt_member_weight_ratio", "web", ODD): 0.25,
        ("shunt_member_bytes_total", "web", ODD): sum(map(len, odd)),
        ("shunt_link_reserved_bytes_per_second", "r1-r2", "r1", "r2"): 4e6 / 8,
        ("shunt_link_class_limit_bytes_per_second", "r1-r2", "r1", "voice"): 9e6 / 8,
        ("shunt_link_class_reserved_bytes_per_second", "r1-r2", "r1", "voice"): 4e6 / 8,
        ("shunt_bfd_up", "west", "10.0.1.2"): 0,
        ("shunt_routes", "configured"): 2,
        ("shunt_metrics_truncated", "lsps"): 0,
    }
    assert {series: samples.get(series) for series in expected} == expected
    assert 0 < time.time() - samples["shunt_start_time_seconds",] < 600


def test_every_family_has_samples_and_is_in_the_manual(scraped):
    families = set(re.findall(r"^# TYPE (\w+)", scraped[0], re.MULTILINE))
    assert {series[0] for series in parse_metrics(scraped[0])} == families
    manual = (TOP / "docs/monitoring.md").read_text()
    assert set(re.findall(r"^\| `(shunt_\w+)`", manual, re.MULTILINE)) == families
    assert set(re.findall(r"shunt_\w+", ALERTS.read_text())) <= families


def test_a_worker_that_polls_in_vain_is_not_busy(rig):
    config = router_config({"west": "tap:west", "east": "tap:east"}, http={"listen": PORT})
    config["router"]["idle-sleep"] = 0
    router = rig.start(config)
    browser = Browser(router)
    idle = browser.metrics()
    wait_for("a later scrape", lambda: time.time() > idle["shunt_start_time_seconds",] + 1.5)
    assert browser.metrics()[BUSY] - idle[BUSY] < 0.3
    rig.wire("west").send(*[arriving("west", [100], ipv4())] * 100)
    wait_for("time to be counted", lambda: browser.metrics()[BUSY] > idle[BUSY])


def test_a_worker_whose_input_never_ends_is_busy(rig):
    router = rig.start(router_config({"west": "vdev:net_null0", "east": "tap:east"}))
    wait_for("the worker to be busy", lambda: router.show("workers")[0]["busy"] > 0.9)


@pytest.mark.parametrize("n_labels, n_lsps", [
    (5000, 3000), pytest.param(1_000_000, 100_000, marks=pytest.mark.full)])
def test_large_tables_give_few_series_and_failures_are_still_counted(rig, n_labels, n_lsps):
    names = [f"lsp{number}" for number in range(n_lsps)]
    router = rig.start_on_taps(
        http={"listen": PORT}, labels=dict.fromkeys(range(16, 16 + n_labels), {"lookup": True}),
        lsps={**dict.fromkeys(names, toward("east", 200)), "last": toward("west", 200)},
        groups={**{f"group{number}": {"members": dict.fromkeys(names[:64], 1)}
                   for number in range(100)}, "last": {"members": {"last": 1}}})
    set_carrier(rig, router, "west", "down")
    samples = Browser(router).metrics()
    assert len(samples) < 9000
    assert samples["shunt_labels", "configured"] == n_labels
    assert {series[1] for series, value in samples.items()
            if series[0] == "shunt_metrics_truncated" and value} == {"lsps", "groups"}
    assert (samples["shunt_lsps_down",], samples["shunt_groups_down",]) == (1, 1)
