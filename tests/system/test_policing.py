"""LSPs held to their reservations. Replayed frames are a microsecond apart."""

import pytest

from tests.system.frames import flows, ipv4, ipv6, of_size, rx
from tests.system.replay import out, router

GAP_S = 1e-6
SENT_BYTES = 1000
ROUTED = rx([], of_size(ipv4, SENT_BYTES - 18))


def policed(bandwidth, burst, **sections):
    return router(**{"lsps": {"x": out(200, bandwidth=bandwidth, police={"burst": burst})},
                     "labels": {100: {"lsp": "x"}},
                     "routes": {"0.0.0.0/0": {"lsp": "x"}, "::/0": {"lsp": "x"}}, **sections})


def green(sizes, rate_bps, burst_bytes):
    """The sizes that a token bucket passes, by RFC 2697 with no excess burst."""
    tokens, passed = burst_bytes, []
    for size in sizes:
        if size <= tokens:
            tokens -= size
            passed.append(size)
        tokens = min(tokens + rate_bps / 8 * GAP_S, burst_bytes)
    return passed


def test_every_way_into_an_lsp_draws_on_one_bucket(replay):
    ways = [ROUTED, rx([], of_size(ipv6, SENT_BYTES - 18)),
            rx([100], of_size(ipv4, SENT_BYTES - 18)), rx([101], of_size(ipv4, SENT_BYTES - 18)),
            rx([100], of_size(ipv4, SENT_BYTES - 18), vlans=[0])]
    config = policed("2G", "50 kB", groups={"g": {"members": ["x"]}},
                     labels={100: {"lsp": "x"}, 101: {"group": "g"}})
    result = replay.run(config, west=ways * 400)
    assert {len(frame) for frame in result.frames["east"]} == {SENT_BYTES}
    sent = result.totals["sent"]
    assert sent == pytest.approx(len(green([SENT_BYTES] * 2000, 2e9, 50_000)), abs=2)
    assert result.totals["dropped"] == {"policed": 2000 - sent}


def test_traffic_at_exactly_its_reservation_loses_nothing(replay_once):
    assert replay_once.run(policed("8G", "1 kB"), west=[ROUTED] * 3000).totals["dropped"] == {}


def test_labels_and_tags_count_toward_the_rate(replay_once):
    tagged = {"port": "east.7", "via": "10.0.7.2", "out": [200, 201, 202]}
    config = policed(
        0, 0, lsps={"x": {**tagged, "bandwidth": "200M", "police": {"burst": "2 kB"}}},
        ports={"east.7": {"parent": "east", "vlan": 7, "addresses": "10.0.7.1/24"}},
        neighbors=[{"port": "east.7", "address": "10.0.7.2", "mac": "02:00:00:00:07:02"}])
    sent = replay_once.run(config, west=[rx([], of_size(ipv4, 70))] * 2000).frames["east"]
    assert {len(frame) for frame in sent} == {100}
    assert len(sent) == pytest.approx(len(green([100] * 2000, 200e6, 2000)), abs=3)


def test_what_is_dropped_for_another_reason_costs_no_tokens(replay):
    too_big = rx([], of_size(ipv4, 1500))
    result = replay.run(policed("1k", "5 kB"), west=[too_big] * 20 + [ROUTED] * 8)
    assert result.totals["sent"] == 5
    assert result.totals["dropped"] == {"mtu-exceeded": 20, "policed": 3}


def test_frames_larger_than_the_burst_pass_but_not_beyond_the_rate(replay_once):
    sent = replay_once.run(policed("80M", "600 B"), west=[ROUTED] * 2000).totals["sent"]
    assert 10 <= sent <= 21


def test_a_policer_leaves_the_other_members_of_a_group_alone(replay):
    def sent_by_label(police):
        config = router(lsps={"a": out(200, bandwidth="1k", police=police),
                              "b": out(201, bandwidth="1k")},
                        groups={"g": {"members": ["a", "b"]}}, routes={"0.0.0.0/0": {"group": "g"}})
        frames = replay.run(config, west=[rx([], packet) for packet in flows(200)]).frames["east"]
        labels = [int.from_bytes(frame[14:18], "big") >> 12 for frame in frames]
        return labels.count(200), labels.count(201)

    free, other = sent_by_label(False)
    assert free > 10
    assert sent_by_label({"burst": "860 B"}) == (10, other)
