"""`shunt capture` on a running router. tshark reads what it writes."""

import json
import os
import signal
import subprocess
from collections import Counter
from contextlib import ExitStack, contextmanager

import pytest
from scapy.layers.inet import UDP

from tests.system.frames import Entry, ethernet, flows, ipv4, of_size
from tests.system.live.changing import TAPS, applied
from tests.system.live.rig import (arriving, leaving, peer_mac, port_mac, router_config,
                                   set_carrier, toward)
from tests.system.programs import SHUNT, run_shunt
from tests.system.replay import read_pcap
from tests.system.tshark import dissect
from tests.testbed.waiting import wait_for

SWAPPED = arriving("west", [100], ipv4())
UNKNOWN = arriving("west", [999], ipv4())
ACCEPT = [0x06, 0, 0, 1]  # BPF's `ret #1`


class Capture:
    """A `shunt capture` that the router has agreed to."""

    def __init__(self, rig, router, *options, stdout=subprocess.PIPE):
        self.process = rig.namespace.sandbox.enter_context(subprocess.Popen(
            [SHUNT, "--socket", router.socket_path, "capture", *map(str, options)],
            stdout=stdout, stderr=subprocess.PIPE, text=True))
        rig.namespace.sandbox.callback(self.process.kill)
        assert self.process.stderr.readline().startswith("Capturing on r1")

    def finish(self, status=0):
        """Returns what it has printed, and its last words."""
        printed, said = self.process.communicate(timeout=30)
        assert self.process.returncode == status, said
        return printed, said

    def interrupt(self):
        self.process.send_signal(signal.SIGINT)
        return self.finish()


@contextmanager
def session(router):
    """Gives a function that makes requests on one connection."""
    with router.connect() as client, client.makefile() as replies:
        def ask(command, **keys):
            client.sendall(json.dumps({"command": command, **keys}).encode() + b"\n")
            return json.loads(replies.readline())

        yield ask


def fetch_rest(ask):
    """Stops the capture, and returns its frames and how many it missed."""
    rows = []
    while True:
        answer = ask("captured", stop=True)
        rows += answer["frames"]
        if answer["over"]:
            return rows, answer["missed"]


def pump(west, east, frames):
    """Few enough at a time that no device's queue can overflow."""
    for start in range(0, len(frames), 100):
        some = frames[start:start + 100]
        west.send(*some)
        east.receive(len(some))


def test_tshark_reads_frames_with_their_ports_directions_and_times(rig):
    router = rig.start_on_taps()
    path = rig.folder / "both.pcapng"
    before = path.with_name("before")
    before.touch()
    capture = Capture(rig, router, "--out", path, "--count", 2)
    rig.check_forwarding()
    assert capture.finish() == ("", "2 frames captured, 0 missed.\n")

    assert read_pcap(path) == [SWAPPED, leaving("east", 200, ipv4())]
    rows = dissect(path, ["frame.interface_name", "frame.packet_flags_direction", "mpls.label",
                          "frame.time_epoch"])
    times = [float(row.pop("frame.time_epoch")) for row in rows]
    assert [list(row.values()) for row in rows] == [["west", "0x00000001", "100"],
                                                    ["east", "0x00000002", "200"]]
    assert before.stat().st_mtime - 1 <= times[0] <= times[1] <= path.stat().st_mtime + 1


def test_frames_are_chosen_by_port_vlan_direction_label_and_filter(rig):
    config = router_config({"west": "tap:west", "east": "tap:east"})
    config["ports"]["west.20"] = {"parent": "west", "vlan": 20, "mpls": True}
    router = rig.start(config)
    west, east = rig.wire("west"), rig.wire("east")
    deep = arriving("west", [100, 900], ipv4())
    tagged = ethernet(peer_mac("west"), port_mac("west"), [100], ipv4(), vlans=[20])
    query = ipv4(inner=UDP(sport=4000, dport=53))
    dns = arriving("west", [100], query)
    choices = {("--port", "west.20"): [tagged],
               ("--port", "west", "--label", 100): [SWAPPED, deep, tagged, dns],
               ("--label", 900, "--direction", "in"): [deep],
               ("--filter", "mpls 200 and udp port 53"): [leaving("east", 200, query)]}
    captures = [Capture(rig, router, *options, "--out", rig.folder / f"{n}.pcapng")
                for n, options in enumerate(choices)]
    assert "4 captures are running" in router.ask("capture")["error"]
    pump(west, east, [SWAPPED, deep, tagged, dns])
    for n, (capture, frames) in enumerate(zip(captures, choices.values())):
        capture.interrupt()
        assert read_pcap(rig.folder / f"{n}.pcapng") == frames


def test_each_drop_that_is_counted_is_captured_with_its_reason(rig):
    router = rig.start(router_config({port: rig.veth(port) for port in ("west", "east")},
                                     icmp={"rate": 0}))
    path = rig.folder / "drops.pcapng"
    dropped = [(UNKNOWN, "unknown-label"), (arriving("west", [], ipv4("203.0.113.1")), "no-route"),
               (arriving("west", [], of_size(ipv4, 1500)), "mtu-exceeded"),
               *[(arriving("west", [Entry(100, 1)], ipv4()), "ttl-expired")] * 20]
    every = Capture(rig, router, "--drops", "any", "--out", path)
    some = Capture(rig, router, "--drops", "no-route,unknown-label", "--count", 2)
    rig.wire("west").send(SWAPPED, *(frame for frame, _ in dropped))
    wait_for("the drops", lambda: router.drops() == Counter(reason for _, reason in dropped))
    every.interrupt()

    comments = [row["frame.comment"] for row in dissect(path, ["frame.comment"])]
    assert Counter(zip(read_pcap(path), comments)) == Counter(
        (frame, f"dropped: {reason}") for frame, reason in dropped)
    assert [line.split(" ", 1)[1] for line in some.finish()[0].splitlines()] == [
        "west in, 86 bytes: label 999 (TTL 64), UDP 192.0.2.9:4000 > 198.51.100.7:5000 (TTL 64); "
        "dropped: unknown-label",
        "west in, 82 bytes: UDP 192.0.2.9:4000 > 203.0.113.1:5000 (TTL 64); dropped: no-route"]


def test_a_packet_that_software_gives_up_on_is_captured(rig):
    router = rig.start(router_config({port: rig.veth(port) for port in ("west", "east")}))
    set_carrier(rig, router, "east", "down")
    capture = Capture(rig, router, "--drops", "any", "--count", 1)
    rig.wire("west").send(arriving("west", [], ipv4("10.0.2.77")))
    assert capture.finish()[0].endswith("10.0.2.77:5000 (TTL 64); dropped: no-neighbor\n")


def test_a_pipe_gets_frames_at_once_and_its_readers_leaving_ends_the_capture(rig):
    router = rig.start_on_taps()
    reading, writing = os.pipe()
    capture = Capture(rig, router, "--out", "-", "--snapshot", 18, stdout=writing)
    os.close(writing)
    rig.check_forwarding()
    with open(reading) as pipe:
        seen = subprocess.run(
            ["tshark", "-r", "-", "-c", "2", "-Tfields", "-empls.label", "-eframe.cap_len",
             "-eframe.len"], stdin=pipe, capture_output=True, text=True, timeout=60)
    assert seen.stdout.split() == ["100", "18", "86", "200", "18", "86"]
    assert "2 frames captured" in capture.finish()[1]


def test_a_capture_ends_at_its_size_or_time_or_with_the_router(rig):
    router = rig.start_on_taps()
    small, last = rig.folder / "small.pcapng", rig.folder / "last.pcapng"
    timed = run_shunt("--socket", router.socket_path, "capture", "--seconds", 0.05, "--json")
    assert json.loads(timed.stdout) == {"captured": 0, "missed": 0, "ended": "seconds"}

    bounded = Capture(rig, router, "--out", small, "--bytes", "10kB")
    endless = Capture(rig, router, "--out", last)
    pump(rig.wire("west"), rig.wire("east"), [SWAPPED] * 100)
    assert "reached its size" in bounded.finish()[1]
    assert 9800 < small.stat().st_size <= 10_000
    wait_for("all frames in the file", lambda: last.stat().st_size > 200 * 130)
    router.stop()
    endless.finish(status=1)
    assert len(dissect(last, ["frame.len"])) == 200


@pytest.mark.tsan
def test_a_reader_that_stalls_misses_frames_and_the_traffic_loses_none(rig):
    config = router_config({"west": "tap:west", "east": "tap:east"},
                           workers=[min(os.sched_getaffinity(0))] * 2)
    config["ports"]["west"]["spread"] = True
    router = rig.start(config)
    frames = [arriving("west", [100], packet).ljust(1500, b"\0") for packet in flows(4000)]
    with session(router) as ask:
        ask("capture")
        pump(rig.wire("west"), rig.wire("east"), frames)
        rows, missed = fetch_rest(ask)
    assert router.drops() == {}
    assert missed > 0 and len(rows) + missed == 2 * len(frames)
    assert [row["time_ns"] for row in rows] == sorted(row["time_ns"] for row in rows)


@pytest.mark.tsan
def test_captures_end_with_their_connections_even_under_traffic(rig):
    router = rig.start_on_taps()
    west, east = rig.wire("west"), rig.wire("east")
    for _ in range(3):
        with ExitStack() as stack:
            for ask in [stack.enter_context(session(router)) for _ in range(4)]:
                wait_for("a free capture", lambda: "error" not in ask("capture"))
            west.send(*[SWAPPED] * 100)
        assert len(east.receive(100)) == 100


def test_no_program_that_is_accepted_can_stop_the_router(rig):
    """libpcap's own check passes codes on which its interpreter aborts."""
    router = rig.start_on_taps()
    assert "loop" in router.ask("capture", program=[[0x05, 0, 0, 2**32 - 1], ACCEPT])["error"]
    west, east = rig.wire("west"), rig.wire("east")
    accepted = 0
    with session(router) as ask:
        for code in range(0x110):
            if "error" not in ask("capture", program=[[code, 0, 0, 1], ACCEPT, ACCEPT], count=1):
                pump(west, east, [SWAPPED])
                fetch_rest(ask)
                accepted += 1
    assert accepted == 49  # as many as Linux's chk_code_allowed() lists


def test_a_wrong_request_is_refused_and_the_file_is_left_alone(rig):
    router = rig.start_on_taps()
    path = rig.folder / "kept"
    path.write_text("kept")
    for options, status, message in [
            (["--port", "wets"], 1, "'west'"), (["--drops", "no-rout"], 1, "'no-route'"),
            (["--filter", "mpls and and"], 2, "syntax error"), (["--label", 2**20], 2, "1048575"),
            (["--direction", "up"], 2, "in or out"), (["--bytes", 5], 2, "10kB")]:
        process = run_shunt("--socket", router.socket_path, "capture", "--out", path, *options)
        assert process.returncode == status and message in process.stderr
    assert path.read_text() == "kept"

    full = run_shunt("--socket", router.socket_path, "capture", "--out", "/dev/full")
    assert full.returncode == 1 and "No space left" in full.stderr
    for keys in [{"snapshot": 1}, {"count": -1}, {"label": "x"}, {"drops": []}, {"program": [[1]]}]:
        assert next(iter(keys)) in router.ask("capture", **keys)["error"]
    assert "no capture" in router.ask("captured")["error"]


def test_a_capture_stays_on_its_port_through_a_change_that_lists_the_ports_otherwise(rig):
    router = rig.start_on_taps()
    west, east = rig.wire("west"), rig.wire("east")
    with session(router) as ask:
        ask("capture", port="east", direction="out")
        pump(west, east, [SWAPPED])
        applied(router, router_config(dict(reversed(TAPS.items())),
                                      labels={100: toward("east", 201)}))
        pump(west, east, [SWAPPED])
        rows, missed = fetch_rest(ask)
    assert missed == 0
    assert [(row["port"], bytes.fromhex(row["frame"])) for row in rows] == [
        ("east", leaving("east", label, ipv4())) for label in (200, 201)]
