"""Computed LSPs, groups to a router, bypasses and the network file, across `shunt apply`."""

import itertools

import pytest

from tests.system.frames import Entry, ipv4
from tests.system.live.changing import applied
from tests.system.live.reporting import write_key
from tests.system.live.rig import arriving, toward
from tests.system.live.test_bypass import (BEYOND, EAST, FAR_TAIL, N_FAR, S1_S2, S2_FAR, Scene,
                                           around, configured, network)
from tests.testbed.router import write_config
from tests.testbed.waiting import wait_for

M = 1e6
INGRESS = 500
# The three ways from r1 to `tail`, of 10 Mb/s each, by the port that they start on.
STACKS = {"east": [FAR_TAIL], "north": [N_FAR, FAR_TAIL], "south": [S1_S2, S2_FAR, FAR_TAIL]}


def wide(beyond=BEYOND, **options):
    return network(beyond, bandwidths={FAR_TAIL: "100M"}, **options)


def without(label):
    return wide({other: ends for other, ends in BEYOND.items() if other != label})


def to_tail(bandwidth, **keys):
    return {"to": "tail", "bandwidth": bandwidth, "placement": "tslb", **keys}


def with_lsps(**lsps):
    return configured(lsps=lsps, labels={INGRESS: {"lsp": "x"}})


def with_group(**keys):
    return configured(groups={"g": {"to": "tail", **keys}}, labels={INGRESS: {"group": "g"}})


class Head(Scene):
    def __init__(self, rig, config, net=None):
        super().__init__(rig, config, net or wide())

    def apply(self, config, net=None):
        write_config(self.rig.folder / "network.yaml", net or wide())
        applied(self.router, config)

    def ports(self):
        return {lsp["name"]: lsp["port"] for lsp in self.router.show("lsps")}

    def x(self):
        return self.router.named("lsps")["x"]

    def reserved(self):
        return {link["port"]: link["reserved_bps"] for link in self.router.show("links")
                if link["from"] == "r1" and link["reserved_bps"]}

    def carry(self, stack, packet, port):
        """The labeled frames only, since reports leave by the same ports."""
        self.wires["west"].send(arriving("west", stack, packet))
        return wait_for(f"a labeled frame on {port}", lambda: [
            frame for frame in self.wires[port].take() if frame[12:14] == b"\x88\x47"])

    def expect_by(self, port):
        self.expect([INGRESS], port, [Entry(label, 63) for label in STACKS[port]])


def test_lsps_keep_their_paths_though_a_start_would_place_them_otherwise(rig):
    head = Head(rig, with_lsps(x=to_tail("6M"), y=to_tail("6M")))
    head.expect_by("east")
    head.apply(with_lsps(new=to_tail("6M"), y=to_tail("6M"), x=to_tail("6M")))
    assert head.ports() == {"x": "east", "y": "north", "new": "south"}
    head.expect_by("east")
    wait_for("both packets to be counted", lambda: head.x()["packets"] == 2)
    assert head.x()["reroutes"] == 0

    # What a removed LSP held is free for one that the same change adds.
    head.apply(with_lsps(x=to_tail("6M"), new=to_tail("6M"), newer=to_tail("9M")))
    assert head.reserved() == {"east": 6 * M, "north": 9 * M, "south": 6 * M}


def test_an_lsp_follows_its_own_keys(rig):
    head = Head(rig, with_lsps(x=to_tail("2M"), y=to_tail("6M")))
    head.apply(with_lsps(x=to_tail("4M"), y=to_tail("6M")))
    assert head.reserved() == {"east": 10 * M}

    head.apply(with_lsps(x=to_tail("5M"), y=to_tail("6M")))
    assert head.reserved() == {"east": 6 * M, "north": 5 * M}
    head.expect_by("north")

    head.apply(with_lsps(x=to_tail("11M"), y=to_tail("6M")))
    assert (head.x()["state"], head.x()["bandwidth_bps"]) == ("up", 5 * M)
    assert "cannot grow to 11" in head.x()["reason"]

    head.apply(with_lsps(x=to_tail("5M", avoid="n"), y=to_tail("6M")))
    assert head.x()["reason"] is None
    head.expect_by("south")

    head.apply(with_lsps(x=to_tail("5M", avoid=["n", "s1"]), y=to_tail("6M")))
    assert head.x()["state"] == "down" and head.reserved() == {"east": 6 * M}

    head.apply(with_lsps(x=toward("north", N_FAR, FAR_TAIL), y=to_tail("6M")))
    head.expect_by("north")
    assert head.router.drops() == {}


def test_an_lsp_grows_once_there_is_room_and_is_placed_again_by_another_algorithm(rig):
    direct = {"max-hops": 2}
    head = Head(rig, with_lsps(x=to_tail("2M", **direct), y=to_tail("6M")))
    head.apply(with_lsps(x=to_tail("5M", **direct), y=to_tail("6M")))
    assert head.x()["bandwidth_bps"] == 2 * M
    head.apply(with_lsps(x=to_tail("5M", **direct), y=to_tail("6M", avoid="r1-far")))
    assert head.reserved() == {"east": 5 * M, "north": 6 * M}

    head.apply(with_lsps(y=to_tail("6M"), x=to_tail("1M")))
    assert head.ports() == {"x": "east", "y": "north"}
    head.apply(with_lsps(y=to_tail("6M", placement="minhop"), x=to_tail("1M")))
    assert head.ports() == {"x": "east", "y": "east"}


def test_a_measured_reservation_stands_within_its_new_limits(rig):
    def idle(interval, **keys):
        return with_lsps(x=to_tail("8M", **{"auto-bandwidth": True, "interval": interval, **keys}))

    head = Head(rig, idle("50ms"))
    wait_for("it to shrink", lambda: head.reserved() == {"east": 0.8 * M})
    head.apply(idle("1h"))
    assert head.reserved() == {"east": 0.8 * M}
    head.apply(idle("1h", **{"min-bandwidth": "2M"}))
    assert head.reserved() == {"east": 2 * M}
    head.apply(idle("50ms"))
    wait_for("it to shrink again", lambda: head.reserved() == {"east": 0.8 * M})


def test_paths_follow_the_network_file(rig):
    config = with_lsps(y=to_tail("6M"), x=to_tail("6M"))
    head = Head(rig, config)
    reordered = wide()
    reordered["links"].reverse()
    reordered["nodes"] = dict(reversed(reordered["nodes"].items()))
    head.apply(config, reordered)
    head.expect_by("north")
    assert head.x()["reroutes"] == 0

    relabeled = wide()
    next(link for link in relabeled["links"] if link["a"]["label"] == N_FAR)["a"]["label"] = 299
    head.apply(config, relabeled)
    head.expect([INGRESS], "north", [Entry(299, 63), Entry(FAR_TAIL, 63)])

    head.apply(config, without(N_FAR))
    head.expect_by("south")

    narrowed = wide()
    narrowed["links"][0]["bandwidth"] = "5M"
    head.apply(config, narrowed)
    wait_for("y to leave", lambda: head.ports() == {"y": "north", "x": "south"})
    assert head.router.drops() == {}


def test_a_group_to_a_router_gives_up_only_the_paths_that_its_keys_rule_out(rig):
    head = Head(rig, with_group())

    def paths():
        return {member["lsp"]: "-".join(member["path"][1:-2])
                for member in head.router.named("groups")["g"]["members"]}

    before = paths()
    assert sorted(before.values()) == ["", "n", "s1-s2"]
    head.apply(with_group(avoid="n"))
    assert paths() == {slot: path for slot, path in before.items() if path != "n"}
    head.apply(with_group(avoid="r1-far", paths=1))
    assert list(paths().values()) == ["n"]
    head.expect_by("north")
    assert head.router.drops() == {}


@pytest.mark.parametrize("balance", ["static", "auto"])
def test_a_group_goes_down_sooner_than_use_a_path_that_is_ruled_out(rig, balance):
    head = Head(rig, with_group(balance=balance))
    head.apply(with_group(balance=balance, avoid="far"))
    head.wires["west"].send(arriving("west", [INGRESS], ipv4()))
    wait_for("a drop", lambda: head.router.drops() == {"lsp-down": 1})
    head.apply(with_group(balance=balance, avoid=["r1-far", "s1"]))
    head.expect_by("north")


@pytest.mark.parametrize("balance", ["static", "auto"])
def test_a_frozen_group_leaves_a_link_that_loses_its_label(rig, balance):
    config, net = with_group(balance=balance, paths=1, avoid="r1-far"), wide()
    (link,) = (link for link in net["links"] if link["a"]["label"] == N_FAR)
    link["b"]["address"] = "10.0.9.2"  # by which it is still known for the same link
    head = Head(rig, config, net)
    head.expect_by("north")
    head.router.ask("balancing", mode="frozen")
    del link["a"]["label"]
    head.apply(config, net)
    wait_for("another path", lambda: any(
        member["state"] == "up" and "s1" in member["path"]
        for member in head.router.named("groups")["g"]["members"]))
    head.expect_by("south")
    assert "drained" not in head.router.log()


def test_a_bypass_in_use_goes_on_and_follows_the_network_file(rig):
    head = Head(rig, configured())
    head.cut("east")
    head.apply(configured(labels={INGRESS: toward("north", 600)}))
    assert head.bypass()["state"] == "in-use"
    head.expect([EAST, FAR_TAIL], "north", [*around(N_FAR), FAR_TAIL])

    head.apply(configured(), without(N_FAR))
    head.expect([EAST, FAR_TAIL], "south", [*around(S1_S2, S2_FAR), FAR_TAIL])

    unprotected = configured()
    unprotected["router"]["bypass"] = False
    head.apply(unprotected)
    head.wires["west"].send(arriving("west", [EAST, FAR_TAIL], ipv4()))
    wait_for("a drop", lambda: head.router.drops() == {"link-down": 1})

    head.apply(configured())
    head.expect([EAST, FAR_TAIL], "north", [*around(N_FAR), FAR_TAIL])


def test_what_the_operator_has_ordered_stands(rig):
    head = Head(rig, with_lsps(x=to_tail("1M")))
    assert "error" not in head.router.ask("drain", name="r1-far")
    head.router.ask("balancing", mode="frozen", max_move=0.5)
    wait_for("x to leave", lambda: head.ports() == {"x": "north"})

    config = with_lsps(y=to_tail("1M"), x=to_tail("1M"))
    head.apply({**config, "balancing": {"observe": True}}, without(S1_S2))
    assert head.ports() == {"x": "north", "y": "north"}
    assert head.router.ask("balancing") == {"mode": "frozen", "max_move": 0.5}
    head.apply({**config, "balancing": {"max-move": "10%"}})
    assert head.router.ask("balancing") == {"mode": "frozen", "max_move": 0.1}
    assert [row["kind"] for row in head.router.show("drains")] == ["link"]


def kinds_of_head_end():
    """Each has one way out for INGRESS, and is given with the port that it starts on."""
    fixed = toward("south", *STACKS["south"])
    reports = {"reports": {"key-file": "shunt.key", "interval": "10ms"}}
    plain = {key: value for key, value in with_lsps(x=fixed).items() if key != "network"}
    by_n = {"avoid": ["r1-far", "s1"]}
    steered = with_group(balance="auto", interval="10ms", **by_n)
    growing = to_tail("1M", avoid=["n", "s1"], **{"auto-bandwidth": True, "interval": "10ms"})
    members = configured(
        lsps={"spare": fixed, "x": {**growing, "backup": "spare"}},
        labels={INGRESS: {"group": "g"}},
        groups={"g": {"members": ["x"], "balance": "evsr", "interval": "10ms"}})
    return [(plain, "south"), ({**plain, **reports}, "south"),
            (with_lsps(x=to_tail("1M", **by_n)), "north"),
            ({**with_lsps(x=growing), **reports}, "east"),
            (with_lsps(x={**growing, "police": True, "class": 5}), "east"),
            (members, "east"), (with_group(**{"max-hops": 2}), "east"),
            (steered, "north"), ({**steered, **reports}, "north")]


@pytest.mark.tsan
def test_any_kind_of_head_end_becomes_any_other(rig):
    write_key(rig.folder)
    kinds = kinds_of_head_end()
    head = Head(rig, kinds[0][0])
    for config, port in itertools.chain.from_iterable(itertools.combinations(kinds, 2)):
        head.apply(config)
        wait_for("x to be placed", lambda: head.ports().get("x", port) == port)
        head.expect_by(port)
    assert head.router.drops() == {}
