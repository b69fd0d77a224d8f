"""`shunt traffic`: the router must forward all that it writes, and tshark judges the frames."""

import json
import resource
import signal
from collections import Counter
from ipaddress import ip_address, ip_network

import pytest

from tests.system import tshark
from tests.system.frames import PORT_MACS
from tests.system.programs import TOP, run_shunt
from tests.system.replay import DEFAULT_ROUTES, EAST, LOOKUP, out, read_pcap, router, write_yaml

EXAMPLES = TOP / "config" / "examples"
NOBODY = {"port": "east", "via": "10.0.2.99"}  # not in `neighbors`
FIELDS = ["frame.len", "eth.dst", "vlan.id", "mpls.label", "mpls.bottom", "ip.src", "ip.dst",
          "ipv6.src", "ipv6.dst", "udp.srcport", "udp.length", "ip.checksum.status",
          "udp.checksum.status", "_ws.expert.message"]
GOOD = "1"
FCS = 4

MIXED = router(
    ports={"west.7": {"parent": "west", "vlan": 7, "mpls": True}},
    lsps={"a": out(201), "b": out(202, 900)},
    groups={"both": {"members": {"a": 1, "b": 3}}},
    labels={100: out(200), 101: out(), 102: LOOKUP, 103: {"group": "both"}, 104: {"lsp": "b"},
            105: out(payload="ipv6"), 106: {**LOOKUP, "payload": "ipv6"}},
    routes={"198.51.100.0/24": {"group": "both"}, "203.0.113.7/32": EAST,
            "2001:db8:f::/48": out(300, 301, 302)})


@pytest.fixture
def attempt(replay_once):
    def run(config, *options, port="west", capture=None, **how):
        if isinstance(config, dict):
            config = write_yaml(replay_once.path("router.yaml"), config)
        capture = capture or replay_once.path("traffic.pcap")
        return run_shunt("traffic", config, "--port", port, "--out", capture, "--flows", 200,
                         "--json", *options, **how), capture
    return run


@pytest.fixture
def forwarded(attempt, replay_once):
    """Writes a capture, and checks that every frame is forwarded. Gives it and its summary."""
    def run(config, *options, port="west"):
        process, capture = attempt(config, *options, port=port)
        assert process.returncode == 0, process.stderr
        summary = json.loads(process.stdout)
        totals = replay_once.run(config, **{port.split(".")[0]: capture}).totals
        assert (totals["dropped"], totals["sent"]) == ({}, summary["frames"])
        return capture, summary
    return run


def dissect(capture):
    """Each frame's fields, once tshark has found nothing wrong with it."""
    frames = tshark.dissect(capture, FIELDS)
    for frame in frames:
        assert frame["udp.checksum.status"] == GOOD and not frame["_ws.expert.message"], frame
        assert frame["ipv6.dst"] or frame["ip.checksum.status"] == GOOD, frame
        frame["stack"] = [int(label) for label in frame["mpls.label"].split(",") if label]
        frame["size"] = int(frame["frame.len"]) + FCS
    return frames


def sizes(capture):
    return Counter(len(frame) + FCS for frame in read_pcap(capture))


@pytest.mark.parametrize("depth, port, vlan", [(1, "west", ""), (3, "west.7", "7"),
                                               (30, "west", "")])
def test_every_label_and_route_gets_its_share_of_good_frames(forwarded, depth, port, vlan):
    capture, summary = forwarded(MIXED, "--depth", depth, "--size", "201,256", port=port)
    frames = dissect(capture)
    assert (summary["flows"], summary["left_out"], summary["bytes"]) == (200, 0, 100 * 457)
    assert Counter(frame["size"] for frame in frames) == {201: 100, 256: 100}
    assert {(frame["eth.dst"], frame["vlan.id"]) for frame in frames} == {(PORT_MACS["west"], vlan)}
    assert {frame["mpls.bottom"] for frame in frames} == {"", "0," * (depth - 1) + "1"}
    assert len({(frame["ip.src"], frame["ipv6.src"]) for frame in frames}) == 200

    def way(frame):
        address = ip_address(frame["ip.dst"] or frame["ipv6.dst"])
        return frame["stack"][0] if frame["stack"] else next(
            prefix for prefix in MIXED["routes"] if address in ip_network(prefix))
    assert Counter(map(way, frames)) == dict.fromkeys([*MIXED["labels"], *MIXED["routes"]], 20)
    for frame in frames:
        headers = 18 + 4 * bool(vlan) + 4 * len(frame["stack"]) + (20 if frame["ip.dst"] else 40)
        assert int(frame["udp.length"]) == frame["size"] - headers


@pytest.mark.parametrize("only, version, types, left_out", [
    ("labels", 4, {"8847"}, 2), ("labels", 6, {"8847"}, 0),
    ("routes", 4, {"0800"}, 0), ("routes", 6, {"86dd"}, 0)])
def test_one_kind_of_frame_can_be_asked_for(forwarded, only, version, types, left_out):
    capture, summary = forwarded(MIXED, "--only", only, "--ip", version)
    frames = read_pcap(capture)
    assert {frame[12:14].hex() for frame in frames} == types
    assert {frame[18 if only == "labels" else 14] >> 4 for frame in frames} == {version}
    assert summary["left_out"] == left_out


def test_what_the_router_would_drop_or_keep_is_avoided(forwarded):
    config = router(
        lsps={"up": out(201), "down": NOBODY},
        groups={"half": {"members": ["up", "down"]}, "none": {"members": {"up": 0, "down": 1}}},
        labels={100: NOBODY, 101: {"lsp": "down"}, 102: {"group": "none"}, 103: {"group": "half"}},
        routes={**DEFAULT_ROUTES, "128.0.0.0/2": NOBODY, "127.1.0.0/16": EAST, "fe80::/64": EAST,
                "10.0.0.0/22": EAST,      # mostly the ports' subnets
                "10.0.1.0/30": EAST,      # the router's address
                "10.0.1.252/30": EAST,    # a broadcast address
                "10.255.0.0/31": EAST,    # its id
                "20.0.0.0/24": EAST, "20.0.0.0/25": NOBODY, "20.0.0.128/25": NOBODY})
    assert forwarded(config, "--flows", 3000)[1]["left_out"] == 9


def test_a_port_without_mpls_gets_plain_ip(forwarded):
    assert forwarded(MIXED, port="edge")[1]["mac"] == PORT_MACS["edge"]


def test_lookup_labels_alone_make_a_stack_as_deep_as_the_router_pops(forwarded, attempt):
    config = router(labels={102: LOOKUP}, routes=DEFAULT_ROUTES)
    forwarded(config, "--only", "labels", "--depth", 16)
    assert attempt(config, "--only", "labels", "--depth", 17)[0].returncode == 1


def test_imix_is_seven_to_four_to_one(forwarded):
    capture, _ = forwarded(router(labels={100: out(200)}), "--size", "IMIX", "--frames", 1200)
    assert sizes(capture) == {64: 700, 594: 400, 1518: 100}


def test_sizes_give_way_to_headers_and_to_the_mtu(forwarded):
    config = router(routes={"2001:db8:f::/48": out(300, 301)})
    capture, summary = forwarded(config, "--size", "64, 1518")
    assert sizes(capture) == {14 + 40 + 8 + FCS: 100, 1518 - 2 * 4: 100}
    assert (summary["lengthened"], summary["shortened"]) == (100, 100)
    forwarded(MIXED, "--size", 9238, "--depth", 2)


def test_jumbo_frames_are_written_where_they_fit(forwarded):
    config = router(ports={"west": {"mtu": 9216}, "east": {"mtu": 9216}}, labels={100: out(200)})
    assert sizes(forwarded(config, "--size", 9234, "--flows", 5)[0]) == {9234: 5}


@pytest.mark.parametrize("exponent", [0, 1.2])
def test_flows_follow_zipfs_law_and_are_interleaved(forwarded, exponent):
    capture, _ = forwarded(MIXED, "--flows", 50, "--frames", 5000, "--zipf", exponent)
    frames = read_pcap(capture)
    weights = [rank ** -exponent for rank in range(1, 51)]
    assert sorted(Counter(frames).values(), reverse=True) == pytest.approx(
        [5000 * weight / sum(weights) for weight in weights], abs=1)
    assert len(set(frames[:200])) > 25


def test_flows_stay_distinct_past_the_last_source_address(attempt):
    _, capture = attempt(router(routes={"203.0.113.7/32": EAST}), "--flows", 66000)
    assert len(set(read_pcap(capture))) == 66000


def test_the_seed_decides_the_file(attempt):
    first, again, other = (attempt(MIXED, "--seed", seed)[1].read_bytes() for seed in (5, 5, 6))
    assert first == again != other


@pytest.mark.parametrize("name", ["pktgen/router", "head-end", "transit", "computed"])
def test_the_examples_forward_their_traffic(forwarded, name):
    forwarded(EXAMPLES / f"{name}.yaml", "--size", "imix")


def test_a_nics_own_mac_must_be_given(attempt):
    assert "give --mac" in attempt(EXAMPLES / "transit.yaml")[0].stderr
    process, capture = attempt(EXAMPLES / "transit.yaml", "--mac", "0200.0000.0abc")
    assert process.stderr == ""
    assert {frame[:6].hex() for frame in read_pcap(capture)} == {"020000000abc"}


@pytest.mark.parametrize("options, status, words", [
    (["--flows", "0"], 2, "from 1 to 16777216"), (["--frames", "1.5"], 2, "a whole number"),
    (["--size", "63"], 2, "from 64 to 9238"), (["--size", "64,"], 2, "--size cannot be ''"),
    (["--size", ",".join(["64"] * 65)], 2, "64 sizes at most"), (["--depth", "256"], 2, "to 255"),
    (["--zipf", "nan"], 2, "from 0 to 4"), (["--ip", "5"], 2, "4 or 6"),
    (["--only", "lsps"], 2, "labels or routes"), (["--mac", "02:00"], 2, "write it as"),
    (["--colour"], 2, "unexpected '--colour'"), (["--seed"], 2, "a value is needed"),
    (["--port", "wets"], 1, "did you mean 'west'?"),
    (["--port", "edge", "--only", "labels"], 1, "`mpls: true`")])
def test_a_refusal_says_why_and_writes_nothing(attempt, options, status, words):
    process, capture = attempt(MIXED, *options)
    assert (process.returncode, process.stdout) == (status, "")
    assert words in process.stderr and not capture.exists()


def test_the_configuration_is_never_replaced(attempt, tmp_path):
    path = write_yaml(tmp_path / "router.yaml", MIXED)
    before = path.read_bytes()
    assert "would replace this input" in attempt(path, capture=path)[0].stderr
    assert path.read_bytes() == before


def test_a_failed_write_leaves_the_old_capture(attempt, tmp_path):
    def allow_little():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    capture = tmp_path / "old.pcap"
    capture.write_text("old")
    process, _ = attempt(MIXED, capture=capture, preexec_fn=allow_little)
    assert process.returncode == 1 and "cannot write the capture: File too large" in process.stderr
    assert capture.read_text() == "old" and not list(tmp_path.glob("*.part"))
