"""What a change of configuration does to the tables, and to the packets that cross them."""

import collections
import itertools
import random
import subprocess

import pytest

from tests.system.frames import Entry, ethernet, ipv4
from tests.system.live.bfd_peer import watch
from tests.system.live.changing import TAPS, applied, swap_of, swapping_to
from tests.system.live.flows import FLOWS, MPLS, Flows
from tests.system.live.rig import (DESTINATION, arriving, leaving, peer_mac, port_mac,
                                   router_config, toward)
from tests.system.programs import BUILD, SHUNT
from tests.testbed.router import write_config
from tests.testbed.traffic import Sender, Stream
from tests.testbed.waiting import wait_for

EXITS = ["east", "north", "south"]
DEVICES = {port: f"tap:{port}" for port in ["west", *EXITS]}
LABELS = range(100, 112)
PREFIXES = ["203.0.0.0/16", "203.0.113.0/24", "203.0.113.0/25", "203.0.113.1/32"]
ADDRESSES = ["203.0.1.1", "203.0.113.129", "203.0.113.2", "203.0.113.1"]  # in so many more of those
# Each probe's labels, its packet, and that packet as it leaves.
PROBES = {**{label: ([label], ipv4(id=label), ipv4(id=label)) for label in LABELS},
          **{address: ([], ipv4(address), ipv4(address, ttl=63)) for address in ADDRESSES}}


def shuffled(chance, entries):
    return dict(chance.sample(list(entries.items()), len(entries)))


def random_config(seed):
    """All is left to chance but that DESTINATION leads to south, by the group `kept`."""
    chance = random.Random(seed)

    def some(names, least=1):
        return chance.sample(list(names), chance.randint(least, len(names)))

    def send():
        return toward(chance.choice(EXITS[:2]), *chance.sample([31, 32], chance.randint(1, 2)))

    def target():
        return chance.choice([send(), {"lsp": chance.choice(list(lsps))},
                              {"group": chance.choice(list(groups))}])

    lsps = {name: send() for name in some("abcdef")}
    groups = {name: {"members": {lsp: chance.randint(1, 3) for lsp in some(lsps)},
                     "balance": chance.choice(["static", "auto"])} for name in some("xyz")}
    config = router_config(
        shuffled(chance, DEVICES), icmp={"rate": 0},
        labels={label: target() for label in some(LABELS)},
        routes={"198.51.100.0/24": {"group": "kept"},
                **{prefix: target() for prefix in some(PREFIXES, 0)}},
        lsps=shuffled(chance, {**lsps, "one": toward("south", 41), "two": toward("south", 42, 43)}),
        groups=shuffled(chance, {**groups, "kept": {"members": {"one": 1, "two": 1}}}))
    for port in config["ports"].values():
        port["bandwidth"] = "1G"
    return config


def sends_of(config, target):
    if "group" in target:
        return [config["lsps"][lsp] for lsp in config["groups"][target["group"]]["members"]]
    return [config["lsps"][target["lsp"]]] if "lsp" in target else [target]


def target_of(config, probe):
    if probe in LABELS:
        return config["labels"].get(probe)
    matches = [prefix for prefix in PREFIXES[:ADDRESSES.index(probe) + 1]
               if prefix in config["routes"]]
    return config["routes"][matches[-1]] if matches else None


class Tables:
    """Sends a packet to every label and prefix, and holds its fate against the configuration."""

    def __init__(self, rig, router):
        self._router = router
        self._west = rig.wire("west")
        self._exits = [rig.wire(port) for port in EXITS[:2]]

    def _dropped(self):
        return sum(self._router.drops().values())

    def check(self, config):
        frames, dropped = [], self._dropped()

        def all_met_their_fate():
            frames.extend(frame for wire in self._exits for frame in wire.take()
                          if frame[12:14] == MPLS)
            return len(frames) + self._dropped() - dropped >= len(PROBES)

        self._west.send(*(arriving("west", stack, packet) for stack, packet, _ in PROBES.values()))
        wait_for("the packets", all_met_their_fate)
        targets = {probe: target for probe in PROBES if (target := target_of(config, probe))}
        assert len(frames) == len(targets)
        for probe, target in targets.items():
            assert any(ethernet(port_mac(send["port"]), peer_mac(send["port"]),
                                [Entry(label, 63) for label in send["out"]], PROBES[probe][2])
                       in frames for send in sends_of(config, target)), (probe, target)


class Bystander:
    """Traffic by the group `kept`, none of which may be lost or left uncounted."""

    def __init__(self, rig, router):
        self._router = router
        self._south = rig.wire("south")
        self._arrived = 0
        self._sender = Sender(rig.namespace, "west", [Stream(port_mac("west"), DESTINATION, 4e6)])

    def count(self):
        self._arrived += sum(frame[12:14] == MPLS for frame in self._south.take())
        return self._arrived

    def check(self):
        wait_for("some traffic", self.count)
        sent = self._sender.stop()
        wait_for(f"all {sent} packets", lambda: self.count() == sent)
        lsps, group = self._router.named("lsps"), self._router.named("groups")["kept"]
        assert sum(member["packets"] for member in group["members"]) == sent
        assert lsps["one"]["packets"] + lsps["two"]["packets"] == sent


@pytest.mark.tsan
def test_each_configuration_is_obeyed_and_what_is_unchanged_loses_nothing(rig):
    router = rig.start(random_config(0))
    tables, bystander = Tables(rig, router), Bystander(rig, router)
    for config in map(random_config, range(1, 25)):
        applied(router, config)
        tables.check(config)
        bystander.count()
    bystander.check()


def wandering(seed):
    """DESTINATION always has some way out, though by another prefix, group or LSP each time."""
    chance, config = random.Random(seed), random_config(seed)
    prefix = chance.choice(["198.0.0.0/8", "198.51.100.0/24", f"{DESTINATION}/32"])
    config["routes"] = {prefix: chance.choice(list(config["labels"].values()))}
    for group in config["groups"].values():
        if group.get("balance") == "auto" and chance.random() < 0.5:
            group["flowlets"] = {"gap": "1s"}
    return config


@pytest.mark.tsan
def test_traffic_whose_own_entries_change_loses_nothing_either(rig):
    router = rig.start(wandering(0))
    wires, arrived = [rig.wire(port) for port in EXITS], collections.Counter()

    def count():
        arrived.update(port for port, wire in zip(EXITS, wires) for frame in wire.take()
                       if frame[12:14] == MPLS)
        return arrived.total()

    sender = Sender(rig.namespace, "west", [Stream(port_mac("west"), DESTINATION, 4e6)])
    for seed in range(1, 25):
        applied(router, wandering(seed))
        so_far = count()
        wait_for("more traffic", lambda: count() > so_far)
    sent = sender.stop()
    wait_for(f"all {sent} packets", lambda: count() == sent)
    assert len(arrived) > 1 and router.drops() == {}


@pytest.mark.full
def test_whichever_allocation_fails_a_change_is_made_whole_or_not_at_all(rig):
    before, after = random_config(1), random_config(2)
    after["bfd"] = watch("west")
    after["labels"][100] = {**toward("east", 31), "fec": "10.9.9.9/32"}
    router = rig.start(before, program=BUILD / "tests/shuntd-scarce")
    tables, bystander = Tables(rig, router), Bystander(rig, router)
    outcomes = set()
    for nth in itertools.count(1):
        answer = router.apply({**after, "router": {**after["router"], "hold-time": f"{nth}us"}})
        if router.log().count("an allocation fails") < nth:
            break
        outcomes.add(answer["applied"])
        tables.check(after if answer["applied"] else before)
        if answer["applied"]:
            applied(router, before)
        else:
            assert "out of memory" in answer["error"]
            assert router.show("bfd") == []
        bystander.count()
    assert outcomes == {False, True}
    tables.check(after)
    bystander.check()


def splitting(weights, **keys):
    return router_config(DEVICES, lsps={port: toward(port, 200) for port in weights},
                         groups={"g": {"members": weights, **keys}},
                         routes={"198.51.100.0/24": {"group": "g"}})


def moves(before, after):
    return [(before[flow], after[flow]) for flow in before if before[flow] != after[flow]]


def test_one_point_of_weight_moves_about_one_flow_in_a_hundred(rig):
    router = rig.start(splitting({"east": 50, "north": 20, "south": 30}))
    flows = Flows(rig, EXITS)
    before, moved = flows.ports(), []
    for points in range(1, 11):
        applied(router, splitting({"east": 50 - points, "north": 20, "south": 30 + points}))
        after = flows.ports()
        moved.append(moves(before, after))
        before = after
    assert set(itertools.chain(*moved)) == {("east", "south")}
    assert max(map(len, moved)) < 0.03 * FLOWS
    assert 0.06 * FLOWS < sum(map(len, moved)) < 0.14 * FLOWS


def test_members_come_and_go_with_only_their_own_flows_and_counters_follow_names(rig):
    router = rig.start(splitting({"east": 1, "north": 1}))
    flows = Flows(rig, EXITS)
    rounds = [flows.ports()]
    for weights in [{"north": 1, "east": 1}, {"south": 1, "north": 1, "east": 1},
                    {"east": 1, "south": 1}]:
        applied(router, splitting(weights))
        rounds.append(flows.ports())

    assert moves(rounds[0], rounds[1]) == []
    assert {to for _, to in moves(rounds[1], rounds[2])} == {"south"}
    assert {start for start, _ in moves(rounds[2], rounds[3])} == {"north"}
    taken = [port for ports in rounds for port in ports.values()]
    counted = {port: taken.count(port) for port in ("east", "south")}
    members = router.named("groups")["g"]["members"]
    assert {member["lsp"]: member["packets"] for member in members} == counted
    assert {name: lsp["packets"] for name, lsp in router.named("lsps").items()} == counted


NEEDING_A_RESTART = [
    *((["router", key], value, f"a change of '{key}' under 'router'") for key, value in {
        "name": "other", "id": "10.255.0.9", "ttl-model": "short-pipe", "pipe-ttl": 9,
        "hash-seed": 1, "hash-payload": False, "hash-ports": False, "accept-entropy": False,
        "host-stack": False}.items()),
    *((["ports", "west", key], value, f"a change of '{key}' in port 'west'") for key, value in {
        "device": "tap:other", "mac": "02:00:00:00:09:09", "mtu": 1400, "mpls-mtu": 1600,
        "queues": 2, "spread": False, "host": "other"}.items()),
    (["ports", "sub", "vlan"], 21, "a change of 'vlan' in port 'sub'"),
    (["ports", "sub", "parent"], "west", "a change of 'parent' in port 'sub'"),
    (["ports", "new"], {"parent": "east", "vlan": 30}, "adding port 'new'"),
    (["ports", "sub"], None, "removing port 'sub'"),
    (["workers"], [0], "a change of 'workers'"),
    (["control"], 0, "a change of 'control'"),
    (["frr"], {"sockets": "/run/frr"}, "adding 'frr'"),
]


def test_what_needs_a_restart_is_refused_by_name_and_nothing_else_is_applied(rig):
    def config(label):
        made = swapping_to(label)
        made["ports"]["sub"] = {"parent": "east", "vlan": 20, "mac": "02:00:00:00:02:20"}
        return made

    router = rig.start(config(200))
    for (*path, key), value, named in NEEDING_A_RESTART:
        section = changed = config(999)
        for step in path:
            section = section[step]
        section[key] = value
        if value is None:
            del section[key]
        answer = router.apply(changed)
        assert [error["message"] for error in answer["errors"]] == [f"{named} needs a restart"]
        assert not answer["applied"] and swap_of(router) == 200


def start_applying(router, config):
    path = router.config_path.with_name("large.yaml")
    write_config(path, config)
    return subprocess.Popen([SHUNT, "--socket", router.socket_path, "apply", path],
                            stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def with_many_routes(label):
    """So many that Linux takes a good many turns to be told."""
    return swapping_to(label, routes={f"100.{label % 100}.{n >> 8}.{n & 255}/32": toward("east", 20)
                                      for n in range(10_000)})


def test_a_router_stops_cleanly_while_a_large_change_is_under_way(rig):
    router = rig.start(router_config(TAPS))
    with start_applying(router, with_many_routes(201)):
        wait_for("the switch", lambda: swap_of(router) == 201)
        router.stop()


def test_a_port_starts_and_stops_taking_labels(rig):
    closed = swapping_to(200)
    closed["ports"]["west"]["mpls"] = False
    router = rig.start(swapping_to(200))
    west, east = rig.wire("west"), rig.wire("east")
    applied(router, closed)
    west.send(arriving("west", [100], ipv4()))
    wait_for("the drop", lambda: router.drops() == {"mpls-disabled": 1})
    applied(router, swapping_to(201))
    west.send(arriving("west", [100], ipv4()))
    assert east.receive(1) == [leaving("east", 201, ipv4())]
