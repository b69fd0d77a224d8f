"""Full tables load and forward, and the longest prefix wins. scripts/bench times them."""

import ipaddress
import random

import pytest

from tests.system.frames import LAST_LABEL, OPAQUE, Entry, bulk_udp, rx, tx
from tests.system.replay import router, write_yaml


def write_router(path, section, entries):
    """Each entry is a key and the label that it sends. PyYAML would take minutes over a million."""
    with write_yaml(path, router(icmp={"rate": 0})).open("a") as file:
        file.write(f"{section}:\n")
        file.writelines(f"  {key}: {{port: east, via: 10.0.2.2, out: {label}}}\n"
                        for key, label in entries)
    return path


@pytest.mark.full
def test_every_label_can_be_bound_at_once(replay_once):
    def swapped(label):
        return LAST_LABEL + 16 - label

    labels = range(16, LAST_LABEL + 1)
    config = write_router(replay_once.path("router.yaml"), "labels",
                          ((label, swapped(label)) for label in labels))
    sample = [16, LAST_LABEL, *random.Random(1).sample(labels, 20_000)]
    result = replay_once.run(config, west=[rx([label], OPAQUE) for label in sample])
    assert result.frames["east"] == [tx([Entry(swapped(label), 63)], OPAQUE).frame
                                     for label in sample]


class Table:
    """Longest-prefix match the plain way: try each length, longest first."""

    def __init__(self, bits):
        self.bits = bits
        self.labels = {}  # by (first address, length)
        self.source = self.address(0xC0000209 if bits == 32 else 0x3FFF << 112 | 9).packed

    def address(self, number):
        return (ipaddress.IPv4Address if self.bits == 32 else ipaddress.IPv6Address)(number)

    def prefix(self, address, length):
        return address >> self.bits - length << self.bits - length, length

    def add(self, address, length):
        self.labels.setdefault(self.prefix(address, length), 16 + len(self.labels))

    def lookup(self, address):
        found = (self.labels.get(self.prefix(address, n)) for n in range(self.bits, -1, -1))
        return next(filter(None, found), None)

    def random_address(self, rng):
        """Clear of martians and of the router's own subnets."""
        if self.bits == 32:
            return rng.randrange(12 << 24, 126 << 24)
        return rng.randrange(0x2400 << 112, 0x2C00 << 112)

    def check(self, replay, rng, samples):
        """Probes both ends of some prefixes, just outside them, within them, and anywhere."""
        config = write_router(replay.path("router.yaml"), "routes", (
            (f'"{self.address(first)}/{length}"', label)
            for (first, length), label in self.labels.items()))
        cases = []
        for first, length in rng.sample([key for key in self.labels if key[1]], samples):
            size = 1 << self.bits - length
            for address in (first - 1, first, first + rng.randrange(size), first + size - 1,
                            first + size, self.random_address(rng)):
                label, packed = self.lookup(address), self.address(address).packed
                sent = label and tx([Entry(label, 63)], bulk_udp(self.source, packed, ttl=63))
                cases.append((rx([], bulk_udp(self.source, packed)), sent or "no-route"))
        replay.expect(config, cases)


@pytest.mark.parametrize("default", [False, True], ids=["no default", "default"])
@pytest.mark.parametrize("bits", [32, 128], ids=["ipv4", "ipv6"])
def test_the_longest_prefix_wins_among_nested_routes_in_any_order(replay, bits, default):
    rng, table = random.Random(bits), Table(bits)
    centers = [table.random_address(rng) for _ in range(20)]
    while len(table.labels) < 1500:
        nearby = rng.choice(centers) ^ rng.getrandbits(rng.randrange(bits - 8))
        table.add(nearby, rng.randint(8, bits))
    if default:
        table.add(0, 0)
    table.check(replay, rng, 1000)


@pytest.mark.full
def test_a_million_ipv4_routes_load_and_forward(replay_once):
    rng, table = random.Random(4), Table(32)
    lengths = [24] * 60 + [22, 23] * 10 + list(range(16, 33))
    while len(table.labels) < 1_000_000:
        table.add(table.random_address(rng), rng.choice(lengths))
    table.check(replay_once, rng, 3000)


@pytest.mark.full
def test_a_million_ipv6_routes_load_and_forward(replay_once):
    rng, table = random.Random(6), Table(128)
    allocations = [table.random_address(rng) >> 96 << 96 for _ in range(50_000)]
    lengths = [48] * 20 + [32, 36, 40, 44, 56, 64, 128]
    while len(table.labels) < 1_000_000:
        table.add(rng.choice(allocations) | rng.getrandbits(96), rng.choice(lengths))
    table.check(replay_once, rng, 3000)
