"""Groups that name a router, and whose paths the head end chooses, as seen on the wire."""

import collections

import pytest
import yaml

from tests.system.frames import Entry, ipv4
from tests.system.test_computed_lsps import (CUSTOMER, ROUTES, TAIL_LABEL, from_customer,
                                             node_config, on_link, on_route, write_network)

SOURCES = [f"192.0.{n // 250}.{n % 250 + 1}" for n in range(600)]


def head(**group):
    return node_config("head", groups={"far": {"to": "tail", **group}},
                       routes={"0.0.0.0/0": {"group": "far"}})


def flows_by_route(replay, config):
    frames = [from_customer(ipv4(src=source)) for source in SOURCES]
    fates = replay.run(config, l9=frames).fates()
    return collections.Counter(route for source in SOURCES for route in ROUTES
                               if on_route(route, ipv4(src=source, ttl=63)) in fates)


@pytest.mark.parametrize("keys, routes", [
    ({}, "ABC"),
    ({"balance": "evsr"}, "ABC"),
    ({"paths": 2}, "AB"),
    ({"max-hops": 2}, "AB"),
    ({"avoid": "b1"}, "AC"),
    ({"balance": "auto"}, "A"),
    ({"balance": "level-local", "avoid": "head-tail"}, "B")])
def test_a_group_starts_with_equal_shares_of_the_shortest_paths_allowed(replay_once, keys, routes):
    write_network(replay_once.folder, (10, 10, 10))
    flows = flows_by_route(replay_once, head(**keys))
    assert sum(flows.values()) == len(SOURCES)
    assert {route: n / len(SOURCES) for route, n in flows.items()} == pytest.approx(
        dict.fromkeys(routes, 1 / len(routes)), abs=0.08)


def test_paths_keep_within_max_depth(replay_once):
    write_network(replay_once.folder, (10, 10, 10), {"max-depth": 1})
    assert set(flows_by_route(replay_once, head())) == {"A", "B"}


def test_a_group_without_a_path_drops(replay_once):
    write_network(replay_once.folder, (10, 10, 10))
    replay_once.expect(head(avoid=["head-tail", "b1", "c2"]),
                       [(from_customer(ipv4()), "lsp-down")], port=f"l{CUSTOMER}")


def test_the_pipe_model_ends_with_the_tails_label(replay_once):
    write_network(replay_once.folder, (10, 10, 10))
    replay_once.expect(head(paths=1, **{"ttl-model": "pipe"}), [
        (from_customer(ipv4()), on_link(1, [Entry(TAIL_LABEL, 255)], ipv4(ttl=63)))],
        port=f"l{CUSTOMER}")


@pytest.mark.parametrize("group, message", [
    ("{to: tial}", "did you mean 'tail'?"),
    ("{to: head}", "'to' must name another node"),
    ("{to: tail, members: one}", "both 'members' and 'to'"),
    ("{to: tail, paths: 9}", "from 1 to 8"),
    ("{to: tail, avoid: tail}", "cannot be avoided"),
    ("{members: one, max-hops: 3}", "'max-hops' is for a group that has 'to'"),
    ("{to: tail, paths: 1}", "'far/2' is what group 'far' calls one of its paths")])
def test_a_wrong_group_is_refused(replay_once, group, message):
    write_network(replay_once.folder, (10, 10, 10))
    name = "far/2" if "far/2" in message else "one"
    config = node_config("head", groups={"far": yaml.safe_load(group)}, lsps={name: {"to": "b1"}})
    assert message in replay_once.refusal(config, [("l9", [])])


def test_too_many_groups_are_refused(replay_once):
    write_network(replay_once.folder, (10, 10, 10))
    config = node_config("head", groups={f"g{n}": {"to": "tail"} for n in range(4097)})
    assert "groups with 'to'" in replay_once.refusal(config, [("l9", [])])
