"""`shunt replay` itself: the files that it reads, writes and refuses."""

import os
import struct
import subprocess

import pytest

from tests.system.frames import OPAQUE, Entry, flows, ipv4, rx, tx
from tests.system.programs import run_shunt
from tests.system.replay import (DEFAULT_ROUTES, WEST, Replay, out, read_pcap, router, write_pcap,
                                 write_yaml)
from tests.system.splitting import GROUP_LABEL, group_router

ROUTER = router(labels={100: out(200), 110: out(210, **WEST)}, routes=DEFAULT_ROUTES)
PACKETS = flows(50)
FRAMES = [rx([100], packet) for packet in PACKETS]
SWAPPED = [tx([Entry(200, 63)], packet).frame for packet in PACKETS]


@pytest.fixture
def capture(tmp_path):
    return write_pcap(tmp_path / "good.pcap", FRAMES)


def edited(capture, name, *options):
    path = capture.with_name(name)
    subprocess.run(["editcap", *options, capture, path], check=True, capture_output=True)
    return path


@pytest.mark.parametrize("form", ["pcap", "nsecpcap", "pcapng"])
def test_captures_are_read_by_content_not_by_name(replay_once, capture, form):
    path = edited(capture, "a name, with = and 'quotes'.txt", "-F", form)
    assert replay_once.run(ROUTER, west=path).frames["east"] == SWAPPED


def test_a_big_endian_capture_is_read(replay_once, tmp_path):
    path = tmp_path / "big.pcap"
    path.write_bytes(struct.pack(">IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1) + b"".join(
        struct.pack(">IIII", 0, 0, len(frame), len(frame)) + frame for frame in FRAMES))
    assert replay_once.run(ROUTER, west=path).frames["east"] == SWAPPED


def test_every_port_gets_a_file_even_if_nothing_was_sent(replay_once):
    assert replay_once.run(ROUTER, west=[]).frames == {"west": [], "east": [], "edge": []}


def test_several_ports_are_fed_at_once(replay):
    result = replay.run(ROUTER, west=FRAMES, east=[rx([110], OPAQUE, "east")],
                        edge=[rx([100], OPAQUE, "edge")])
    assert result.frames == {"east": SWAPPED, "edge": [],
                             "west": [tx([Entry(210, 63)], OPAQUE, "west").frame]}
    assert result.totals["dropped"] == {"mpls-disabled": 1}


def test_a_long_capture_loses_nothing(replay):
    alerts = [rx([1, 100], OPAQUE), rx([], ipv4("10.0.1.1"))]
    totals = replay.run(ROUTER, west=(FRAMES[:2] + alerts) * 25_000).totals
    assert (totals["sent"], totals["delivered"], totals["dropped"]) == (75_000, 25_000, {})
    assert totals["local"]["router-alert"] == 25_000


def test_every_run_and_every_fast_path_writes_the_same_bytes(replay, tmp_path):
    config = group_router([5, 3, 2])
    config["groups"]["split"]["balance"] = "auto"
    inputs = {"west": [rx([GROUP_LABEL], packet) for packet in flows(2000)],
              "edge": [rx([], packet, "edge") for packet in flows(2000)]}
    (tmp_path / "again").mkdir()
    first = replay.run(config, **inputs)
    second = Replay(tmp_path / "again", "baseline").run(config, **inputs)
    assert first.totals == second.totals and first.totals["sent"] == 4000
    assert (first.folder / "east.pcap").read_bytes() == (second.folder / "east.pcap").read_bytes()


def test_without_json_the_totals_are_text(replay_once):
    process, _ = replay_once.attempt(ROUTER, [("west", FRAMES + [rx([999], OPAQUE)] * 7)])
    assert process.returncode == 0
    rows = [line.split() for line in process.stdout.splitlines()]
    for name, count in ("received", "57"), ("sent", "50"), ("unknown-label", "7"):
        assert any(name in row and count in row for row in rows), process.stdout


@pytest.mark.parametrize("linktype, name", [(9, "PPP"), (101, "RAW"), (113, "LINUX_SLL")])
@pytest.mark.parametrize("form", ["pcap", "pcapng"])
def test_another_link_type_is_refused_by_name(replay_once, tmp_path, linktype, name, form):
    path = edited(write_pcap(tmp_path / "in.pcap", [ipv4()], linktype), "other.cap", "-F", form)
    message = replay_once.refusal(ROUTER, [("west", path)])
    assert "other.cap" in message and name in message.upper()


DAMAGE = {
    "empty": lambda data: b"",
    "text": lambda data: b"version: 1\n" * 20,
    "cut in the file header": lambda data: data[:10],
    "cut in the last frame": lambda data: data[:-5],
    "absurd length": lambda data: data[:-200] + b"\xff" * 200,
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("form", ["pcap", "pcapng"])
def test_a_damaged_capture_is_refused_and_nothing_written(replay_once, capture, form, damage):
    path = edited(capture, "damaged.cap", "-F", form)
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert "damaged.cap" in replay_once.refusal(ROUTER, [("east", capture), ("west", path)])


def test_frames_that_the_capture_cut_short_are_not_forwarded_as_whole(replay_once, capture):
    result = replay_once.run(ROUTER, west=edited(capture, "short.cap", "-s40"))
    assert result.totals["dropped"] == {"truncated": len(FRAMES)}


def test_a_missing_capture_or_a_folder_is_refused(replay_once, tmp_path):
    message = replay_once.refusal(ROUTER, [("west", tmp_path / "absent.pcap")])
    assert "absent.pcap" in message and "No such file" in message
    assert str(tmp_path) in replay_once.refusal(ROUTER, [("west", tmp_path)])


def test_an_unknown_port_is_refused_by_name(replay_once, capture):
    assert "nort" in replay_once.refusal(ROUTER, [("west", capture), ("nort", capture)])


def test_a_wrong_configuration_is_refused_with_file_and_line(replay_once, tmp_path):
    path = tmp_path / "wrong.yaml"
    path.write_text("version: 1\nrouter: {name: r1, id: 10.255.0.1}\nlabls: {}\n")
    assert f"{path}:3: " in replay_once.refusal(path)


def test_an_output_folder_that_cannot_be_made_is_reported(capture, tmp_path):
    process = run_shunt("replay", write_yaml(tmp_path / "router.yaml", ROUTER),
                        "--in", f"west={capture}", "--out", capture / "out")
    assert process.returncode == 1 and str(capture) in process.stderr


def test_an_input_is_not_lost_to_the_output_of_the_same_name(tmp_path):
    capture = write_pcap(tmp_path / "west.pcap", FRAMES)
    process = run_shunt("replay", write_yaml(tmp_path / "router.yaml", ROUTER),
                        "--in", f"west={capture}", "--out", tmp_path)
    assert read_pcap(capture) == FRAMES
    assert process.returncode == 1 and "west.pcap" in process.stderr


@pytest.mark.parametrize("arguments", [
    "", "r.yaml --out out", "r.yaml --in west=a.pcap", "r.yaml --in a.pcap --out out",
    "r.yaml s.yaml --in west=a.pcap --out out", "r.yaml --in west=a.pcap --out out --fast"])
def test_wrong_usage_exits_with_2(tmp_path, arguments):
    process = run_shunt("replay", *arguments.split(), cwd=tmp_path)
    assert (process.returncode, process.stdout) == (2, "") and process.stderr
    assert os.listdir(tmp_path) == []
