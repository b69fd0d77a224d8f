"""Runs frames through `shunt replay`, and compares what became of them with what should."""

import itertools
import json
from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import yaml
from scapy.utils import RawPcapReader, RawPcapWriter

from tests.system.frames import PEER_MACS, PORT_MACS, Sent
from tests.system.programs import run_shunt

EAST = {"port": "east", "via": "10.0.2.2"}
WEST = {"port": "west", "via": "10.0.1.2"}
DEFAULT_ROUTES = {"0.0.0.0/0": EAST, "::/0": EAST}
LOOKUP = {"lookup": True}
DELIVERED = "delivered"


def out(*labels, **keys):
    """A target that sends to the east peer under these labels."""
    return {**EAST, "out": list(labels), **keys}


def router(settings=None, ports=None, neighbors=(), **sections):
    """A configuration with core ports west and east, a customer port edge, and a peer on each.

    `settings` adds to the `router` section, and `ports` to each port's keys.
    """
    config = {"version": 1, "router": {"name": "r1", "id": "10.255.0.1", **(settings or {})},
              "ports": {}, "neighbors": list(neighbors), **sections}
    for n, name in enumerate(PORT_MACS, 1):
        config["ports"][name] = {
            "device": f"tap:{name}0", "mac": PORT_MACS[name], "mpls": name != "edge",
            "addresses": [f"10.0.{n}.1/24", f"2001:db8:{n}::1/64"]}
        config["neighbors"].append({"port": name, "address": f"10.0.{n}.2", "mac": PEER_MACS[name]})
    for name, keys in (ports or {}).items():
        config["ports"].setdefault(name, {}).update(keys)
    return config


def write_yaml(path, document):
    """The trip through JSON unshares objects, which PyYAML would write as aliases."""
    text = yaml.dump(json.loads(json.dumps(document)), Dumper=yaml.CSafeDumper, sort_keys=False)
    path.write_text(text)
    return path


def write_pcap(path, frames, linktype=1):
    with RawPcapWriter(str(path), linktype=linktype) as writer:
        writer.write_header(None)
        for n, frame in enumerate(frames):
            writer.write_packet(frame, sec=1_700_000_000 + n // 10**6, usec=n % 10**6)
    return path


def read_pcap(path):
    with closing(RawPcapReader(str(path))) as reader:
        return [frame for frame, _ in reader]


class Result(NamedTuple):
    totals: dict
    frames: dict  # by port, in the order sent
    folder: Path

    def fates(self):
        """Counts each frame sent, each drop reason, and DELIVERED."""
        sent = (Sent(port, frame) for port, frames in self.frames.items() for frame in frames)
        others = {**self.totals["dropped"], DELIVERED: self.totals["delivered"]}
        return Counter(sent) + Counter(others)


class Replay:
    """`shunt replay` on one build of the fast path, with its files in one folder."""

    def __init__(self, folder, fast_path=None):
        self.folder = folder
        self.env = {"SHUNT_FAST_PATH": fast_path} if fast_path else {}
        self.numbers = itertools.count()

    def path(self, name):
        return self.folder / f"{next(self.numbers)}-{name}"

    def attempt(self, config, inputs, *options):
        """Returns the process and its output folder. `inputs` pairs ports with files or frames.

        Unless a configuration has an `icmp` section, errors are off, so a drop must send nothing.
        """
        if isinstance(config, dict):
            config = {**config, "icmp": config.get("icmp", {"rate": 0})}
            config = write_yaml(self.path("router.yaml"), config)
        folder = self.path("out")
        arguments = ["replay", config, "--out", folder, *options]
        for port, capture in inputs:
            if isinstance(capture, list):
                capture = write_pcap(self.path("in.pcap"), capture)
            arguments += ["--in", f"{port}={capture}"]
        return run_shunt(*arguments, env=self.env, timeout=300), folder

    def run(self, config, **inputs):
        """Replays PORT=frames or PORT=file, and checks that every frame is accounted for."""
        process, folder = self.attempt(config, inputs.items(), "--json")
        assert process.returncode == 0, process.stderr
        totals = json.loads(process.stdout)
        frames = {path.stem: read_pcap(path) for path in folder.glob("*.pcap")}

        offered = sum(len(capture if isinstance(capture, list) else read_pcap(capture))
                      for capture in inputs.values())
        assert totals["received"] == offered
        assert offered == totals["sent"] + totals["delivered"] + sum(totals["dropped"].values())
        assert sum(map(len, frames.values())) == totals["sent"] + totals["generated"]
        assert all(totals["dropped"].values())
        return Result(totals, frames, folder)

    def expect(self, config, cases, port="west"):
        """Each case is a frame and its fate: a `Sent`, a drop reason, DELIVERED, or a list."""
        def attempt(some):
            result = self.run(config, **{port: [frame for frame, _ in some]})
            wanted = Counter(one for _, fate in some for one in each(fate))
            return result, result.fates() == wanted

        assert cases
        result, right = attempt(cases)
        if right:
            return result

        # Counters do not say which frame went wrong, so halve the batch until one is left.
        first, end = 0, len(cases)
        while end - first > 1:
            middle = (first + end) // 2
            first, end = (middle, end) if attempt(cases[first:middle])[1] else (first, middle)
        alone, right = attempt(cases[first:end])
        assert not right, f"wrong only in company: {result.totals}"
        frame, fate = cases[first]
        raise AssertionError(f"case {first}\n      in {port} {frame.hex()}\n"
                             f"expected {', '.join(map(show, each(fate)))}\n"
                             f"     got {', '.join(map(show, alone.fates()))}")

    def refusal(self, config, inputs=(("west", []),)):
        """Checks that the replay is refused and writes nothing; returns the message."""
        process, folder = self.attempt(config, inputs, "--json")
        assert (process.returncode, process.stdout) == (1, ""), process.stderr
        assert not folder.exists()
        return process.stderr


def each(fate):
    return fate if isinstance(fate, list) else [fate]


def show(fate):
    return f"{fate.port} {fate.frame.hex()}" if isinstance(fate, Sent) else fate
