"""`shunt trace --config`, judged by the RFCs' frames and by what a replay really sends."""

import json
import random
from collections import Counter

import pytest
from scapy.layers.inet import ICMP, TCP, UDP

from tests.system.frames import OPAQUE, PORT_MACS, Entry, Sent, flows, ipv4, ipv6, of_size, rx, tx
from tests.system.manual import examples
from tests.system.programs import run_shunt
from tests.system.replay import DELIVERED, EAST, LOOKUP, WEST, out, router, write_pcap, write_yaml
from tests.system.tshark import dissect

DEAD = {"port": "west", "via": "10.0.1.3", "out": [666]}  # it has no MAC
CONFIG = router(
    ports={"west.20": {"parent": "west", "vlan": 20, "mpls": True}},
    lsps={"upper": out(201), "lower": {**WEST, "out": [202, 900]}, "spare": out(300),
          "guarded": {**DEAD, "backup": "spare"}, "broken": DEAD},
    groups={"both": {"members": {"upper": 70, "lower": 30}}, "dead": {"members": "broken"}},
    labels={100: out(200), 101: out(), 102: LOOKUP, 103: {"group": "both"},
            104: {"lsp": "guarded"}, 105: {"lsp": "broken"}, 106: out(200, entropy=True),
            107: {"group": "dead"}},
    routes={"198.51.100.0/24": {"group": "both"}, "198.51.100.128/25": {"lsp": "spare"},
            "2001:db8:100::/48": EAST},
    icmp={"rate": 0})


@pytest.fixture
def trace(tmp_path):
    config = write_yaml(tmp_path / "router.yaml", CONFIG)
    return lambda *options, port="west": run_shunt("trace", "--config", config, "--port", port,
                                                   *options)


def answers(process):
    assert process.returncode == 0, process.stderr
    return [json.loads(line) for line in process.stdout.splitlines()]


@pytest.fixture
def trace_all(trace, tmp_path):
    return lambda frames: answers(
        trace("--capture", write_pcap(tmp_path / "in.pcap", frames), "--json"))


def fate(answer):
    if answer["outcome"] == "sent":
        return Sent(answer["out"]["port"], bytes.fromhex(answer["out"]["frame"]))
    return DELIVERED if answer["outcome"] == "delivered" else answer["reason"]


def test_each_step_is_named_and_the_frame_is_the_rfcs(trace_all):
    inside = ipv4("198.51.100.200")
    hop = {"step": "next-hop", "port": "east", "via": "10.0.2.2"}
    cases = [
        (rx([Entry(100, 10)], ipv4(), vlans=[20]), tx([Entry(200, 9)], ipv4()),
         [{"step": "vlan", "vlan": 20, "port": "west.20"},
          {"label": 100, "ttl": 10, "action": "swap", "origin": "configured"}, hop]),
        (rx([102], inside), tx([Entry(300, 63)], ipv4("198.51.100.200", ttl=63)),
         [{"label": 102, "action": "lookup"}, {"prefix": "198.51.100.128/25", "action": "lsp"},
          {"lsp": "spare", "takes": "own"}, hop]),
        (rx([104], ipv4()), tx([Entry(300, 63)], ipv4()),
         [{"label": 104}, {"lsp": "guarded", "takes": "backup", "backup": "spare"}, hop]),
        (rx([7, 5000, 100], ipv4()), tx([Entry(200, 63)], ipv4()),
         [{"label": 7, "origin": "built-in"}, {"step": "entropy", "label": 5000},
          {"label": 100}, hop]),
        (rx([], ipv6()), tx([], ipv6(ttl=63)), [{"prefix": "2001:db8:100::/48"}, hop]),
        (rx([100], of_size(ipv4, 1500)), "mtu-exceeded",
         [{"label": 100}, {**hop, "bytes": 1504, "mtu": 1500}]),
        (rx([107], ipv4()), "no-neighbor",
         [{"label": 107}, {"group": "dead"}, {"step": "lsp", "lsp": "broken"}, {"mac": None}]),
        (rx([999], ipv4()), "unknown-label", [{"label": 999, "action": "none"}]),
        (rx([], ipv4("203.0.113.1")), "no-route", [{"destination": "203.0.113.1", "prefix": None}]),
        (rx([], ipv4("10.0.1.1")), DELIVERED, [{"prefix": "10.0.1.1/32", "action": "deliver"}])]
    for answer, (_, end, steps) in zip(trace_all([case[0] for case in cases]), cases, strict=True):
        assert fate(answer) == end
        assert [{key: step[key] for key in wanted}
                for step, wanted in zip(answer["steps"], steps, strict=True)] == steps


def test_each_flow_takes_the_member_that_the_trace_names(trace_all, replay):
    frames = [rx(stack, packet) for packet in flows(200) for stack in ([], [103])]
    traces = trace_all(frames)
    assert Counter(map(fate, traces)) == replay.run(CONFIG, west=frames).fates()
    assert {(answer["steps"][1]["group"], answer["steps"][1]["lsp"], answer["out"]["port"])
            for answer in traces} == {("both", "upper", "east"), ("both", "lower", "west")}


def test_damaged_frames_end_as_they_do_in_a_replay(trace_all, replay_once):
    chance = random.Random(1)
    sound = [rx(stack, payload, vlans=vlans)
             for stack in ([], [100], [101], [102], [103], [105], [106], [0], [1, 100],
                           [15, 7, 99, 102], [Entry(100, 1)], [102] * 17, [102, 15, 7, 99] * 17)
             for payload in (ipv4(), ipv6(), ipv4("10.0.1.1"), OPAQUE) for vlans in ([], [20])]
    frames = list(sound)
    for frame in map(bytearray, chance.choices(sound, k=1000)):
        frame[chance.randrange(50)] ^= 1 << chance.randrange(8)
        frames.append(bytes(frame[:chance.choice([None, None, chance.randrange(1, 60)])]))
    fates = Counter(map(fate, trace_all(frames)))
    assert fates == replay_once.run(CONFIG, west=frames).fates()
    assert sum(isinstance(one, str) for one in fates) >= 12


def test_a_packet_that_is_too_big_is_split_or_told_the_size_that_fits(trace_all):
    split, dropped = trace_all([rx([], of_size(ipv4, 1500, dst="198.51.100.200", flags=flags))
                                for flags in (0, "DF")])
    assert (split["outcome"], dropped["outcome"], dropped["mtu"]) == ("fragmented", "dropped", 1496)


def test_a_described_packet_is_what_tshark_reads(trace, tmp_path):
    described = {
        "--labels 100,900 --ttl 9 --class 5 --size 200": {
            "mpls.label": "100,900", "mpls.ttl": "9,9", "mpls.exp": "5,5", "ip.len": "200",
            "ip.checksum.status": "1", "udp.checksum.status": "1", "ip.flags.df": "1"},
        "--destination 10.9.9.9 --protocol TCP --destination-port 443 --may-fragment": {
            "ip.dst": "10.9.9.9", "tcp.dstport": "443", "ip.checksum.status": "1",
            "ip.flags.df": "0"},
        "--destination 2001:db8::9 --protocol icmp --flow-label 7": {
            "ipv6.dst": "2001:db8::9", "ipv6.flow": "0x000007", "icmpv6.checksum.status": "1"}}
    frames = [bytes.fromhex(answers(trace("--json", *words.split(), port="west.20"))[0]["in"]
                            ["frame"]) for words in described]
    common = {"eth.dst": PORT_MACS["west"], "vlan.id": "20"}
    fields = sorted({field for wanted in (common, *described.values()) for field in wanted})
    for row, wanted in zip(dissect(write_pcap(tmp_path / "made.pcap", frames), fields),
                           described.values(), strict=True):
        assert row.items() >= {**common, **wanted}.items()


@pytest.mark.parametrize("protocol, inner", [
    ("udp", UDP(sport=7, dport=8)), ("tcp", TCP(sport=7, dport=8)), ("icmp", ICMP())])
def test_a_described_flow_hashes_as_its_real_packets_do(trace, trace_all, protocol, inner):
    described, = answers(trace("--json", "--source", "192.0.2.9", "--destination", "198.51.100.7",
                               "--protocol", protocol, "--source-port", 7, "--destination-port", 8))
    real, = trace_all([rx([], ipv4(inner=inner))])
    assert described["steps"][1]["hash"] == real["steps"][1]["hash"]


def test_a_frame_from_elsewhere_can_be_readdressed(trace, tmp_path):
    foreign = rx([100], ipv4(), to="02:00:00:00:09:09")
    capture = write_pcap(tmp_path / "in.pcap", [rx([999], ipv4()), foreign])
    assert fate(*answers(trace("--json", "--hex", foreign.hex(":")))) == "not-our-mac"
    answer, = answers(trace("--json", "--capture", capture, "--number", 2, "--readdress"))
    assert (answer["number"], fate(answer)) == (2, tx([Entry(200, 63)], ipv4()))


def test_the_manuals_example_is_what_is_printed(tmp_path):
    (tmp_path / "router.yaml").write_text(examples("troubleshooting", "yaml")[0])
    command, printed = examples("troubleshooting", "console")[0].split("\n", 1)
    assert run_shunt(*command.split()[2:], cwd=tmp_path).stdout == printed


@pytest.mark.parametrize("words, status, message", [
    ("", 2, "a packet is needed"),
    ("--labels 1048576", 2, "from 0 to 1048575"),
    ("--labels 100 --hex 00", 2, "in one way"),
    ("--hex 0g", 2, "hexadecimal"),
    ("--source 192.0.2.1 --destination ::2", 2, "both be IPv4"),
    ("--capture missing.pcap", 1, "missing.pcap: ")])
def test_a_wrong_packet_is_refused(trace, words, status, message):
    process = trace(*words.split())
    assert (process.returncode, process.stdout) == (status, "")
    assert message in process.stderr


def test_a_wrong_port_or_file_is_refused_by_name(trace, tmp_path):
    process = trace("--labels", 100, port="wets")
    assert process.returncode == 1 and "'wets'" in process.stderr and "'west'" in process.stderr
    (tmp_path / "router.yaml").write_text("version: 1\nrooter: {}\n")
    process = trace("--labels", 100)
    assert process.returncode == 1 and "router.yaml:2: " in process.stderr
