"""`shunt ping` and `shunt traceroute` across real routers, and the requests that they rest on."""

import contextlib
import json
import re
import signal
import struct
import subprocess
import time

import pytest
from scapy.layers.inet import UDP

from tests.system.echoes import PORT, message, request, targets, tlv
from tests.system.frames import ipv4
from tests.system.live.rig import arriving, toward
from tests.system.programs import SHUNT, run_shunt
from tests.system.replay import write_pcap
from tests.system.tshark import dissect
from tests.testbed.network import Link, Network
from tests.testbed.waiting import wait_for

HEAD, MIDDLE, TAIL = "10.255.0.1", "10.255.0.2", "10.255.0.3"
TAIL_LABEL = 16003
PATIENT, HASTY = ["-W", "20"], ["-W", "20ms"]
MAX_OUTSTANDING = 32


class Line(Network):
    """head - middle - tail. The middle swaps 100, pops 101, and swaps 102 to a wrong label."""

    def _network_file(self):
        network = super()._network_file()
        network["nodes"]["tail"]["label"] = TAIL_LABEL
        return network

    def _router_file(self, node):
        config = super()._router_file(node)
        config["router"]["ttl-model"] = "short-pipe" if node == "middle" else "uniform"
        if node == "middle":
            onward = {"port": "tail", "via": "10.0.2.2"}
            config["labels"] = {100: {**onward, "out": TAIL_LABEL}, 101: onward,
                                102: {**onward, "out": 999}}
        if node == "tail":
            config["routes"]["10.0.1.0/30"] = {"port": "middle", "via": "10.0.2.1"}
        return config


@pytest.fixture
def line(sandbox):
    network = Line(sandbox, [Link("head", "middle", 1e9), Link("middle", "tail", 1e9)])

    def under(label, **keys):
        return {"port": "middle", "via": "10.0.1.2", "out": [label], **keys}

    network.start({
        "lsps": {"swapped": under(100, fec=f"ldp:{TAIL}"), "php": under(101, fec=TAIL),
                 "nameless": under(101), "broken": under(102, fec=TAIL),
                 "computed": {"to": "tail"}, "pipe": {"to": "tail", "ttl-model": "pipe"},
                 "round": network.explicit_lsp("head", "middle", "tail", "middle", "head")},
        "routes": {"198.51.100.0/24": {"lsp": "computed"}, "203.0.113.0/24": under(100)}})
    yield network
    for router in network.routers.values():
        router.stop()


def shunt(router, *words):
    return run_shunt("--socket", router.socket_path, *words)


def probes(router, *words, status=0):
    done = shunt(router, "--json", *words)
    assert done.returncode == status, done.stdout + done.stderr
    return json.loads(done.stdout)["probes"]


def hops(answers):
    """Who answered each probe, with which code, and the labels that it would send."""
    return [(answer.get("from"), answer.get("code"),
             *(mapping["labels"] for mapping in answer.get("downstream", ())))
            for answer in answers]


def test_o2_ping_and_traceroute_reach_the_tail_of_every_kind_of_lsp(line):
    onward = {"swapped": [TAIL_LABEL], "php": [3], "nameless": [3], "computed": [3],
              "pipe": [3, TAIL_LABEL], "198.51.100.7": [3], "203.0.113.0/24": [TAIL_LABEL]}
    for target, labels in onward.items():
        assert hops(probes(line.head, "ping", target, "-c2", "-i0", *PATIENT)) == [(TAIL, 3)] * 2
        assert hops(probes(line.head, "traceroute", target, *PATIENT)) == [(MIDDLE, 8, labels),
                                                                           (TAIL, 3)]

    # The middle's pops do not carry the TTL down, and yet no hop is skipped.
    assert [hop[:2] for hop in hops(probes(line.head, "traceroute", "round", *PATIENT))] == [
        (MIDDLE, 8), (TAIL, 8), (MIDDLE, 8), (HEAD, 3)]

    started = time.monotonic()
    done = shunt(line.head, "ping", "computed", "-c3", "-i0.1", "-s1496", *PATIENT)
    assert time.monotonic() - started >= 0.2
    assert re.sub(r"\d+\.\d{3}(?=[ /]\S)(?!/32)", "T", done.stdout).splitlines() == [
        f"computed: FEC {TAIL}/32, from 10.0.1.1, on middle to 10.0.1.2 [1021] MTU 1500",
        *(f"  {n}  {TAIL} (tail)  T ms  egress" for n in (1, 2, 3)),
        "3 sent, 3 answered, 3 by the egress; least/mean/most T/T/T ms"]


def test_o3_traceroute_finds_where_an_lsp_breaks(line):
    done = shunt(line.head, "ping", "broken", "-c2", "-i0", *HASTY)
    assert done.returncode == 1 and "2 sent, 0 answered" in done.stdout
    wait_for("the tail to drop both", lambda: line.routers["tail"].drops() == {"unknown-label": 2})
    done = shunt(line.head, "traceroute", "broken", *PATIENT)
    assert done.returncode == 1
    assert re.sub(r"\S+ ms", "T", done.stdout).splitlines()[1:] == [
        f"  1  {MIDDLE} (middle)  T  label switched, to 10.0.2.2 [999] MTU 1500",
        f"  2  {TAIL} (tail)  T  no such label (code 11, depth 1)"]

    for options, hop in [(["--fec", MIDDLE], (TAIL, 4)), (["--ttl", "1"], (MIDDLE, 8))]:
        assert hops(probes(line.head, "ping", "php", "-c1", *options, *PATIENT, status=1)) == [hop]


@pytest.fixture
def head(rig):
    """One router, whose probes come out on the wire `east`, where the test answers them."""
    return rig.start_on_taps(
        lsps={"upper": {**toward("east", 201, 900), "fec": "ldp:10.255.0.7"},
              "six": {**toward("east", 202, 2), "fec": "sr:2001:db8::/32"},
              "plain": toward("east", 203)},
        groups={"both": {"members": ["upper", "plain"]}})


def probe(client, **fields):
    request = {"command": "probe", "target": "upper", "timeout_us": 20_000_000, **fields}
    client.sendall(json.dumps(request).encode() + b"\n")


def take_probes(wire, count):
    """Passes over whatever else the router sends."""
    frames = []

    def enough():
        frames.extend(frame for frame in wire.take() if frame[12:14] == b"\x88\x47")
        return len(frames) >= count

    wait_for(f"{count} probes", enough)
    return frames


def reply_to(frame, *tlvs, code=3, **changes):
    """For a probe of the LSP `upper`."""
    handle, sequence = struct.unpack_from("!II", frame, 14 + 8 + 24 + 8 + 8)
    data = message(*tlvs, **{"kind": 2, "code": code, "handle": handle, "sequence": sequence,
                             **changes})
    return arriving("east", [], ipv4("10.0.2.1", "10.255.0.7", data=data,
                                     inner=UDP(sport=PORT, dport=PORT)))


def counters(router):
    return {row["kind"]: row["packets"] for row in router.show("pings") if row["packets"]}


def test_o1_probes_are_what_the_rfc_asks_for(rig, head, tmp_path):
    east = rig.wire("east")
    probes(head, "ping", "upper", "-c1", "-s300", *HASTY, status=1)
    probes(head, "ping", "plain", "-c1", f"--source={HEAD}", "--fec=sr:10.0.0.0/8", *HASTY,
           status=1)
    assert len(probes(head, "traceroute", "plain", *HASTY, status=1)) == 3
    fields = ["mpls.label", "mpls.ttl", "ip.src", "ip.len", "mpls_echo.flag_v",
              "mpls_echo.tlv.fec.type", "mpls_echo.tlv.fec.ldp_ipv4", "mpls_echo.tlv.fec.igp_ipv4",
              "mpls_echo.tlv.dd_map.int_ip", "mpls_echo.subtlv.label"]
    fixed = {"ip.dst": "127.0.0.1", "ip.ttl": "1", "ip.opt.ra": "0", "udp.dstport": str(PORT),
             "udp.checksum.status": "1", "mpls_echo.msg_type": "1", "_ws.malformed": ""}
    rows = dissect(write_pcap(tmp_path / "probes.pcap", take_probes(east, 5)), [*fields, *fixed])
    assert all(row.items() >= fixed.items() for row in rows), rows
    assert [" ".join(filter(None, map(row.get, fields))) for row in rows] == [
        "201,900 255,254 10.0.2.1 300 1 1 10.255.0.7",
        "203 255 10.255.0.1 80 1 34 10.0.0.0",
        "203 1 10.0.2.1 104 1 16 10.0.2.2 203",
        "203 2 10.0.2.1 96 0 16",
        "203 3 10.0.2.1 96 0 16"]


def test_what_cannot_be_probed_is_refused_with_the_reason(rig, head):
    for words, reason in [("uper", "did you mean 'upper'"), ("both", "such as 'upper'"),
                          ("10.0.2.2", "no labeled route"), ("upper -s1493", "1492 bytes"),
                          ("upper --source 10.9.9.9", "not one of"), ("six", "no IPv6 address")]:
        done = shunt(head, "ping", *words.split())
        assert done.returncode == 1 and reason in done.stderr, words

    hop = {"router": "10.0.2.2", "mtu": 1500, "labels": [16]}
    faults = [{"ttl": 0}, {"size": 2**32}, {"timeout_us": 0}, {"sequence": -1}, {"target": 7},
              {"fec": "x"}, {"source": "x"}, {"color": "red"}, {"expect": hop},
              *({"trace": True, "expect": {**hop, **fault}} for fault in (
                  {"labels": [2**20]}, {"labels": [16] * 65}, {"address": "::1"}, {"mtu": -1}))]
    with head.connect() as client, client.makefile() as answers:
        for fault in faults:
            probe(client, **fault)
            assert list(json.loads(answers.readline())) == ["error"], fault

        rig.namespace.set_link("east", "down")
        wait_for("the LSP to go down", lambda: head.named("lsps")["upper"]["state"] != "up")
        probe(client)
        assert "is down" in json.loads(answers.readline())["result"]


def test_o2_only_its_own_reply_ends_a_probe_and_the_rest_are_counted(rig, head):
    east = rig.wire("east")
    with head.connect() as client, client.makefile() as answers:
        probe(client, sequence=7)
        client.sendall(b'{"command": "show", "view": "pings"}\n')
        client.shutdown(1)
        frame, = take_probes(east, 1)
        east.send(reply_to(frame, code=4, sequence=8), reply_to(frame, code=4, handle=0),
                  reply_to(frame, tlv(20, bytes(3)), code=4),
                  arriving("east", [], request(message(targets())[:20])),
                  arriving("east", [], request(message(targets()))),
                  reply_to(frame), reply_to(frame, code=4))
        answer, shown = map(json.loads, answers)
    assert (answer["sequence"], answer["code"], list(shown)) == (7, 3, ["pings"])
    expected = {"malformed": 3, "replies-matched": 1, "replies-unmatched": 3}
    wait_for("all to be counted", lambda: counters(head) == expected)


def test_outstanding_probes_are_bounded_and_outlive_their_clients(rig, head):
    east = rig.wire("east")
    for _ in range(MAX_OUTSTANDING):
        with head.connect() as client:
            probe(client)
    frames = take_probes(east, MAX_OUTSTANDING)
    assert "try again later" in shunt(head, "ping", "upper").stderr
    east.send(*map(reply_to, frames))
    wait_for("the replies", lambda: counters(head) == {"replies-matched": MAX_OUTSTANDING})

    with contextlib.ExitStack() as clients:
        waiting = clients.enter_context(head.connect())
        probe(waiting)
        frame, = take_probes(east, 1)
        idle = [clients.enter_context(head.connect()) for _ in range(64)]
        assert idle[0].recv(1) == b""
        east.send(reply_to(frame))
        assert json.loads(waiting.recv(4096))["code"] == 3

        probe(clients.enter_context(head.connect()))
        take_probes(east, 1)
        head.stop()


def test_ping_prints_each_reply_as_it_comes_and_sums_up_when_interrupted(rig, head):
    east = rig.wire("east")
    command = [SHUNT, "--socket", head.socket_path, "ping", "upper", "-i1h", *PATIENT]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            east.send(reply_to(*take_probes(east, 1)))
            assert "ldp:10.255.0.7/32" in process.stdout.readline()
            assert process.stdout.readline().endswith("egress\n")
        finally:
            process.send_signal(signal.SIGINT)
        assert process.stdout.read().startswith("1 sent, 1 answered")
    assert process.returncode == 0


def test_traceroute_asks_again_where_a_probe_was_not_expected(rig, head):
    east = rig.wire("east")
    command = [SHUNT, "--socket", head.socket_path, "--json", "traceroute", "upper", *PATIENT]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        for code in (5, 8, 3):
            east.send(reply_to(*take_probes(east, 1), code=code))
        answers = json.load(process.stdout)["probes"]
    assert [(answer["ttl"], answer["code"]) for answer in answers] == [(1, 5), (1, 8), (2, 3)]
