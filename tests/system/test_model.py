"""The fast path against a plain model of the rules, on random tables and random frames."""

import random
import struct
import tempfile
from collections import Counter
from ipaddress import ip_network
from pathlib import Path

import pytest

from tests.system.conftest import FAST_PATHS
from tests.system.frames import ETHERTYPE_IPV4, ETHERTYPE_IPV6, Entry, Sent, rx
from tests.system.model import Model, checksum
from tests.system.replay import Replay, router, show

FRAMES_PER_TABLE = 4000
NEXT_HOPS = [{"port": port, "via": f"10.0.{n}.2"}
             for port, n in [("west", 1), ("east", 2), ("edge", 3), ("east.7", 7)]]
ODD_ADDRESSES = {4: ["0.0.0.0/8", "127.0.0.0/8", "232.0.0.0/8", "240.0.0.0/5"],
                 6: ["::/127", "fe80::/10", "ff3e::/16"]}
SPACE = {4: "198.0.0.0/8", 6: "2400::/12"}


class Dice(random.Random):
    def seldom(self):
        return self.random() < 0.03

    def address(self, prefix):
        prefix = ip_network(prefix)
        return prefix[self.randrange(prefix.num_addresses)]

    def label(self):
        return self.choice([16, 2**20 - 1]) if self.seldom() else self.randrange(16, 2**20)

    def ttl(self):
        return self.choice([0, 1, 2, 255]) if self.random() < 0.15 else self.randrange(256)


def random_way(dice, next_hop=None, depth=None):
    depth = dice.choice([0, 0, 1, 1, 1, 2, 3, 24]) if depth is None else depth
    models = ["uniform", "short-pipe"] + ["pipe"] * (depth > 0)
    return {**(next_hop or dice.choice(NEXT_HOPS)), "out": [dice.label() for _ in range(depth)],
            **({"ttl-model": dice.choice(models)} if dice.random() < 0.5 else {})}


def random_prefixes(dice, version):
    """They nest, and have every length."""
    prefixes = [ip_network(SPACE[version])]
    while len(prefixes) < 40:
        outer = dice.choice(prefixes)
        length = dice.randint(outer.prefixlen, outer.max_prefixlen)
        prefixes.append(ip_network((dice.address(outer), length), strict=False))
    return [str(prefix) for prefix in prefixes[dice.randrange(2):]]


def random_config(dice):
    lsps, groups = {}, {}
    for n in range(10):  # members are alike enough for a packet to pass by all, or by none
        next_hop, depth = dice.choice(NEXT_HOPS), dice.randrange(4)
        members = {f"lsp{n}-{m}": random_way(dice, next_hop, depth) for m in range(1 + depth)}
        lsps |= members
        groups[f"group{n}"] = {"members": list(members)}

    def target():
        return dice.choice([random_way(dice), random_way(dice), {"lsp": dice.choice(list(lsps))},
                            {"group": dice.choice(list(groups))}])

    def binding():
        entry = target() if dice.random() < 0.65 else {
            "lookup": True, "ttl-model": dice.choice(["uniform", "short-pipe", "pipe"])}
        return entry | ({"payload": dice.choice(["ipv4", "ipv6"])} if dice.random() < 0.1 else {})

    tcs, dscps = dice.sample(range(1, 8), dice.choice([0, 3])), dice.sample(range(1, 64), 30)
    ports = {name: {"mtu": 1500, "mpls-mtu": dice.choice([1500, 1508, 1600])}
             for name in ("west", "east", "edge")}
    ports["east.7"] = {"parent": "east", "vlan": 7, "mpls": True, "addresses": "10.0.7.1/24",
                       "mtu": 1400, "mpls-mtu": 1404}
    class_model = dice.choice(["pipe", "short-pipe", "uniform"] if tcs else ["pipe"])
    return router(
        settings={"ttl-model": dice.choice(["uniform", "short-pipe"]),
                  "pipe-ttl": dice.choice([9, 255]), "class-model": class_model},
        classes={f"class{tc}": {"tc": tc, "dscp": dscps[n::3]} for n, tc in enumerate(tcs)},
        ports=ports, lsps=lsps, groups=groups,
        neighbors=[{"port": "east.7", "address": "10.0.7.2", "mac": "02:00:00:00:07:02"}],
        labels={dice.label(): binding() for _ in range(60)},
        routes={prefix: target() for version in SPACE for prefix in random_prefixes(dice, version)})


def random_ip(dice, prefixes):
    prefix = dice.choice(prefixes)
    version = 6 if ":" in prefix else 4
    ends = [SPACE[version], SPACE[version] if dice.seldom() else prefix]
    if dice.seldom():  # with two odd ends, either could be blamed
        ends[dice.randrange(2)] = dice.choice(ODD_ADDRESSES[version])
    source, destination = (dice.address(end).packed for end in ends)
    size = dice.randrange(1340, 1481) if dice.random() < 0.1 else dice.randrange(60)
    data, tos = dice.randbytes(size), dice.randrange(256)
    error = dice.choice([-1, 1, 30]) if dice.seldom() else 0
    if version == 6:
        return struct.pack("!IHBB", 6 << 28 | tos << 20 | dice.randrange(2**20),
                           max(size + error, 0), 6, dice.ttl()) + source + destination + data
    options = b"\1" * 4 * dice.randrange(11) if dice.seldom() else b""
    words = dice.randrange(5) if dice.seldom() else 5 + len(options) // 4
    header = bytearray(struct.pack("!BBHHHBBH", 0x40 | words, tos, 20 + len(options) + size + error,
                                   dice.randrange(2**16), 0x4000, dice.ttl(), 6, 0)
                       + source + destination + options)
    header[10:12] = (checksum(header) ^ dice.seldom()).to_bytes(2)
    return bytes(header) + data


def random_frame(dice, port, config):
    labels = list(config["labels"])
    if dice.seldom():
        labels = [label for label in labels if "lookup" in config["labels"][label]]
    depth = dice.randrange(14, 20) if len(labels) < 40 else dice.choice([0, 0, 1, 1, 1, 2, 3])
    stack = [Entry(dice.choice([0, 2, 0, 2, 3, 13, 14, 999]) if dice.random() < 0.08
                   else dice.choice(labels), dice.ttl(), dice.randrange(8)) for _ in range(depth)]
    payload = random_ip(dice, list(config["routes"]))
    if stack and dice.seldom():
        payload = b"\0" + payload
    frame = rx(
        stack, payload + bytes(dice.randrange(20) * dice.seldom()), port,
        to="02:00:00:00:09:09" if dice.seldom() else None,
        vlans=[dice.choice([0, 7, 7, 8])] if dice.random() < 0.1 else [],
        ethertype=dice.choice([0x8848, 0x88cc] + [ETHERTYPE_IPV4, ETHERTYPE_IPV6] * (not stack))
        if dice.seldom() else None)
    return frame[:dice.randrange(len(frame))] if dice.seldom() else frame


def agrees(result, cases):
    """Frames leave each port in the order in which they came."""
    leaving = {port: iter(frames) for port, frames in result.frames.items()}
    drops = Counter(fates for _, fates in cases if isinstance(fates, str))
    return drops == Counter(result.totals["dropped"]) and result.totals["delivered"] == 0 and all(
        (fates[0][0], next(leaving[fates[0][0]], None)) in fates
        for _, fates in cases if not isinstance(fates, str))


def compare(replay, config, port, cases):
    def run(some):
        return replay.run(config, **{port: [frame for frame, _ in some]})

    if agrees(run(cases), cases):
        return
    while len(cases) > 1:
        first, second = cases[:len(cases) // 2], cases[len(cases) // 2:]
        cases = second if agrees(run(first), first) else first
    (frame, fates), = cases
    expected = fates if isinstance(fates, str) else [show(Sent(*fate)) for fate in fates]
    pytest.fail(f"{config['router']}\n      in {port} {frame.hex()}\nexpected {expected}\n"
                f"     got {[show(fate) for fate in run(cases).fates()]}")


@pytest.mark.parametrize("seeds", [
    range(10), *(pytest.param(range(n, n + 25), marks=pytest.mark.full) for n in range(0, 250, 25))
], ids=lambda seeds: f"{seeds[0]}-{seeds[-1]}")
def test_both_builds_do_as_the_model_does(tmp_path, seeds):
    seen = Counter()
    for seed in seeds:
        dice = Dice(seed)
        config, port = random_config(dice), ["east", "west", "east", "east", "edge"][seed % 5]
        model = Model(config)
        frames = [random_frame(dice, port, config) for _ in range(FRAMES_PER_TABLE)]
        cases = [(frame, model.fates(port, frame)) for frame in frames]
        seen.update(fates if isinstance(fates, str) else "sent" for _, fates in cases)
        for fast_path in FAST_PATHS:
            with tempfile.TemporaryDirectory(dir=tmp_path) as folder:
                compare(Replay(Path(folder), fast_path), config, port, cases)
    assert seen["sent"] > seen.total() / 3
    assert len(seen) == 20, seen
