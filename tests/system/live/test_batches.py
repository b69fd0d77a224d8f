"""A controller's labels and routes: `batch`, `get`, `mark` and `sweep`."""

import json
import signal

import pytest

from tests.system.frames import Entry, ethernet, ipv4, ipv6
from tests.system.live.flows import FLOWS, Flows
from tests.system.live.rig import (arriving, leaving, peer_mac, port_mac, router_config,
                                   set_carrier, toward)
from tests.testbed.waiting import wait_for

TAPS = {"west": "tap:west", "east": "tap:east"}
EAST = {"port": "east", "via": "10.0.2.2"}
LSPS = {"upper": toward("east", 301), "lower": toward("east", 302)}
GROUPS = {"both": {"members": {"lower": 1}}}


def batch(router, *entries, **keys):
    """How many it added, replaced and deleted."""
    answer = router.ask("batch", entries=entries, **keys)
    assert list(answer) == ["added", "replaced", "deleted"], answer
    return tuple(answer.values())


def get(router, **key):
    return router.ask("get", entries=[key])["entries"][0]


def own_rows(router):
    return [row for view in ["labels", "routes"] for row in router.show(view)
            if row["origin"] == "api"]


def apply(router, config, *flags):
    answer = router.apply(config, *flags)
    assert answer["applied"], answer


class Probe:
    """Sends a frame in by west, and tells its fate."""

    def __init__(self, rig, router):
        self._router, self._west, self._east = router, rig.wire("west"), rig.wire("east")

    def fate(self, stack, packet):
        """The frame that leaves by east, or the reason why none does."""
        def outcome():
            frames = [frame for frame in self._east.take() if frame.endswith(packet[-16:])]
            return frames or [reason for reason, count in self._router.drops().items()
                              if count > before.get(reason, 0)]

        before = self._router.drops()
        self._west.send(arriving("west", stack, packet))
        (fate,) = wait_for("the frame's fate", outcome)
        return fate

    def label(self, stack=(), to="203.0.113.1"):
        """The top label that it leaves under, or the reason why it does not."""
        fate = self.fate(stack, ipv4(to))
        return fate if isinstance(fate, str) else int.from_bytes(fate[14:17], "big") >> 4


def start(rig, **sections):
    router = rig.start_on_taps(lsps=LSPS, groups=GROUPS, **sections)
    return router, Probe(rig, router)


def test_a_label_is_added_replaced_and_deleted(rig):
    router, probe = start(rig)
    assert probe.label([500]) == "unknown-label"
    assert batch(router, {"op": "add", "label": 500, **EAST, "out": [600]}) == (1, 0, 0)
    assert probe.fate([500], ipv4()) == leaving("east", 600, ipv4())
    assert batch(router, {"op": "replace", "label": 500, **EAST, "out": 601}) == (0, 1, 0)
    assert probe.label([500]) == 601
    row = wait_for("the counter", lambda: (row := get(router, label=500))["packets"] == 2 and row)
    assert row == {"label": 500, "origin": "api", "action": "swap", **toward("east", 601),
                   "state": "installed", "packets": 2,
                   "bytes": 2 * len(arriving("west", [500], ipv4()))}
    assert own_rows(router) == [row]

    assert batch(router, {"label": 500}, {"label": 501}, defaults={"op": "delete"}) == (0, 0, 1)
    assert (probe.label([500]), get(router, label=500)) == ("unknown-label", None)


def test_each_kind_of_target_forwards(rig):
    router, probe = start(rig)
    deepest = list(range(1000, 1024))
    assert batch(router,
                 {"label": 500, **EAST}, {"label": 501, **EAST, "out": [3, *deepest]},
                 {"label": 502, "lookup": True}, {"label": 503, "lsp": "upper"},
                 {"label": 504, "group": "both"},
                 {"prefix": "203.0.113.0/24", **EAST, "out": 700, "entropy": True},
                 {"prefix": "203.0.113.128/25", "discard": True},
                 {"prefix": "203.0.113.2/32", "lsp": "upper"},
                 {"prefix": "2001:db8:100::/48", "group": "both"}) == (9, 0, 0)

    def sent(labels, packet):
        return ethernet(port_mac("east"), peer_mac("east"), [Entry(n, 63) for n in labels], packet)

    assert probe.fate([500], ipv4()) == sent([], ipv4(ttl=63))
    assert probe.fate([501], ipv4()) == sent(deepest, ipv4())
    assert [probe.label([502, 100]), probe.label([503]), probe.label([504])] == [200, 301, 302]
    with_entropy = probe.fate([], ipv4("203.0.113.1"))
    assert [int.from_bytes(with_entropy[at:at + 3], "big") >> 4 for at in (14, 18)] == [700, 7]
    assert [probe.label(to="203.0.113.129"), probe.label(to="203.0.113.2")] == ["blackhole", 301]
    assert probe.fate([], ipv6()) == sent([302], ipv6(ttl=63))

    assert router.ask("locate", target="203.0.113.2")["downstream"]["labels"] == [301]
    assert router.ask("locate", target="203.0.113.1")["downstream"]["labels"] == [700]


def test_defaults_fill_in_what_an_entry_lacks(rig):
    router, probe = start(rig)
    batch(router, {"label": 503, "lookup": True})
    assert batch(router, {"label": 500}, {"label": 501, "out": 601},
                 {"label": 502, "lsp": "upper", "port": None, "via": None, "out": None},
                 {"label": 503, "op": "delete"},
                 defaults={"op": "add", **EAST, "out": 600}) == (3, 0, 1)
    assert [probe.label([label]) for label in range(500, 504)] == [600, 601, 301, "unknown-label"]


def test_a_batch_reads_the_same_with_escapes_and_a_repeated_key_is_refused(rig):
    router = rig.start_on_taps()
    with router.connect() as client, client.makefile() as replies:
        def ask(entry):
            client.sendall(b'{"entries": [{"label": 500, %s}], "command": "batch"}\r\n' % entry)
            return json.loads(replies.readline())

        for port in [b"east", rb"e\u0061st"]:
            assert "error" not in ask(b'"port": "%s", "via": "10.0.2.2", "out": [16, 0]' % port)
            assert get(router, label=500).items() >= toward("east", 16, 0).items()
            assert "error" in ask(b'"port": "%s", "via": "10.0.2.2", "label": 501' % port)
    assert len(own_rows(router)) == 1


def test_hops_share_flows_by_weight_and_survive_a_failure(rig):
    router = rig.start(router_config({**TAPS, "north": "tap:north"}, routes={}))
    flows = Flows(rig, ["east", "north"])
    hops = [{**toward("east"), "weight": 3}, toward("north")]
    batch(router, {"prefix": "198.51.100.0/24", "hops": hops, "out": 600})
    before = flows.ports()
    assert list(before.values()).count("east") / FLOWS == pytest.approx(0.75, abs=0.07)
    set_carrier(rig, router, "east", "down")
    assert flows.exits() == {"north"}
    set_carrier(rig, router, "east", "up")
    wait_for("flows to come back", lambda: flows.exits() == {"east", "north"})


LABEL, ROUTE = {"label": 900}, {"prefix": "192.0.2.0/24"}
REFUSED = [
    (7, "an object"), ({}, 'either a "label" or a "prefix"'),
    ({**LABEL, **ROUTE, **EAST}, 'either a "label" or a "prefix"'),
    *[({"label": label, **EAST}, "from 16 to 1048575")
      for label in [15, 2**20, 2**32 + 900, -1, 900.5, "900"]],
    ({"prefix": "192.0.2.1/24", **EAST}, "did you mean 192.0.2.0/24?"),
    ({"prefix": "192.0.2.0", **EAST}, '"prefix" must be'), ({"prefix": 1}, '"prefix" must be'),
    ({"prefix": "fe80::/64", **EAST}, "no router forwards to"),
    ({**LABEL, **EAST, "ouy": 1}, "did you mean 'out'?"),
    ({**LABEL, **EAST, "weight": 1}, "no key 'weight'"),
    ({**LABEL, **EAST, "op": "remove"}, '"op" must be'),
    ({**LABEL, **EAST, "op": "delete"}, '"delete" takes no "port"'),
    ({**LABEL, **EAST, "op": "replace"}, "label 900 does not exist"),
    ({"label": 502, **EAST, "op": "add"}, "label 502 exists already"),
    ({"label": 500, **EAST}, "label 500 is in this batch already"),
    ({"label": 100, **EAST}, "label 100 comes from the configuration"),
    ({"label": 100, "op": "delete"}, "label 100 comes from the configuration"),
    *[({"prefix": prefix, **EAST}, f"route {prefix} comes from the configuration")
      for prefix in ["198.51.100.0/24", "10.0.2.0/24", "10.255.0.1/32"]],
    (LABEL, "needs somewhere to send"), ({**LABEL, "lookup": False}, "needs somewhere to send"),
    ({**LABEL, "port": "east"}, 'needs "via"'),
    ({**LABEL, **EAST, "port": "eats"}, "did you mean 'east'?"),
    ({**LABEL, **EAST, "port": "é" * 500}, "there is no port"),
    ({**LABEL, **EAST, "via": "224.0.0.1"}, "a unicast address"),
    ({**LABEL, **EAST, "via": "10.0.2.1"}, "port 'east' itself"),
    ({**LABEL, **EAST, "via": "10.0.1.2"}, "outside the subnets of port 'east'"),
    *[({**LABEL, **EAST, "out": out}, '"out" takes') for out in [7, [2**20], ["16"], {}]],
    ({**LABEL, **EAST, "out": [16] * 25}, "the most is 24"),
    ({**LABEL, **EAST, "out": [16, 1]}, "cannot come last"),
    ({**ROUTE, **EAST, "out": 2}, "not the explicit null label for IPv4"),
    ({**LABEL, "lsp": "both"}, "there is no lsp 'both'"),
    ({**LABEL, "group": "upper"}, "there is no group 'upper'"),
    ({**LABEL, "lsp": 1}, '"lsp" must be a name'),
    ({**LABEL, "lsp": "upper", "out": 16}, '"out" does not go with "lsp"'),
    ({**LABEL, "discard": True}, "only for routes"), ({**ROUTE, "lookup": True}, "only for labels"),
    ({**LABEL, "lookup": 1}, "true or false"),
    *[({**LABEL, "hops": hops}, "a list of 1 to 32") for hops in [[], EAST, [EAST] * 33]],
    ({**LABEL, "hops": [EAST, {**EAST, "weight": 0}]}, 'hops[1]: "weight" must be'),
    ({**LABEL, "hops": [{**EAST, "out": [16] * 5}]}, "the most is 4"),
    ({**LABEL, "hops": [{**EAST, "out": [16] * 2}], "out": [16] * 23}, "the most is 1"),
]


def test_one_bad_entry_is_named_and_nothing_changes(rig):
    router, probe = start(rig)
    batch(router, *({"label": label, **EAST, "out": 600} for label in [500, 501, 502]))
    before = own_rows(router), router.show("neighbors")
    good = [{"label": 500, "port": "east", "via": "10.0.2.77"}, {"label": 501, "op": "delete"},
            {"prefix": "203.0.113.0/24", "lsp": "upper"}]
    for entry, words in REFUSED:
        answer = router.ask("batch", entries=[*good, entry])
        assert answer.get("index") == 3 and answer["error"].startswith("entries[3]: "), entry
        assert words in answer["error"]
    for command, keys in [("batch", {}), ("batch", {"entries": {}}),
                          ("batch", {"entries": good, "check": True}),
                          ("batch", {"entries": good, "defaults": LABEL}),
                          ("get", {"entries": [LABEL] * 501}), ("get", {"entries": good}),
                          ("mark", LABEL), ("sweep", LABEL)]:
        assert "error" in router.ask(command, **keys)
    assert (own_rows(router), router.show("neighbors")) == before
    assert [probe.label([500]), probe.label([501]), probe.label()] == [600, 600, "no-route"]


def test_a_sweep_deletes_what_was_not_set_since_the_mark(rig):
    router, probe = start(rig)
    for first in range(1000, 4000, 1500):
        batch(router, *({"label": n, "out": n} for n in range(first, first + 1500)), defaults=EAST)
    batch(router, {"prefix": "203.0.113.0/24", "lsp": "upper"})
    assert router.ask("sweep") == {"deleted": 0}

    assert router.ask("mark") == {"marked": 3001}
    batch(router, {"label": 3999, "out": 3999}, {"label": 500, "out": 600}, defaults=EAST)
    assert (get(router, label=1000)["state"], probe.label([1000])) == ("stale", 1000)
    assert router.ask("sweep") == {"deleted": 3000}
    assert [row["label"] for row in own_rows(router)] == [3999, 500]
    assert [probe.label([3999]), probe.label([100]), probe.label([1000]), probe.label()] == [
        3999, 200, "unknown-label", "no-route"]

    router.ask("mark")
    with router.connect() as leaver:
        leaver.sendall(b'{"command": "sweep"}\n')
    wait_for("the sweep of a client that left", lambda: not own_rows(router))


def test_a_sweep_under_way_does_not_delete_what_a_later_mark_makes_stale(rig):
    router = rig.start_on_taps()
    for first in range(1000, 10000, 3000):
        batch(router, *({"label": n} for n in range(first, first + 3000)), defaults=EAST)
    with router.connect() as old, router.connect() as new, old.makefile() as replies:
        router.show("workers")  # by now both are admitted
        router.process.send_signal(signal.SIGSTOP)
        old.sendall(b'{"command": "sweep"}\n')
        new.sendall(b'{"command": "mark"}\n')
        router.process.send_signal(signal.SIGCONT)
        assert json.loads(replies.readline()) == {"error": "the sweep was ended by another mark",
                                                  "deleted": 0}
    assert router.ask("mark") == {"marked": 9000}


def test_the_configuration_wins_while_it_has_the_same_entry(rig):
    router, probe = start(rig)
    printed = router.show("config")
    batch(router, {"label": 500}, {"label": 501}, {"prefix": "203.0.113.0/24"},
          defaults={**EAST, "out": 600})
    assert router.show("config") == printed

    apply(router, router_config(TAPS, labels={500: toward("east", 250)},
                                routes={"203.0.113.0/24": toward("east", 251)}))
    assert [probe.label([500]), probe.label([501]), probe.label()] == [250, 600, 251]
    assert get(router, label=500)["lost_to"] == "configured"
    assert batch(router, {"label": 500, **EAST, "out": 601}) == (0, 1, 0)
    assert probe.label([500]) == 250

    assert router.ask("rollback")["applied"]
    assert [probe.label([500]), probe.label([501]), probe.label()] == [601, 600, 600]


def test_entries_follow_the_names_of_lsps_and_groups_through_an_apply(rig):
    router, probe = start(rig)
    batch(router, {"label": 500, "lsp": "upper"}, {"label": 501, "lsp": "lower"},
          {"prefix": "203.0.113.0/24", "group": "both"})

    def fates():
        return [probe.label([500]), probe.label([501]), probe.label()]

    apply(router, router_config(TAPS, lsps={"lower": toward("east", 312)}))
    assert fates() == ["lsp-down", 312, "lsp-down"]
    assert [row["state"] for row in own_rows(router)] == ["unresolved", "installed", "unresolved"]
    assert "no longer configured" in router.ask("locate", target="203.0.113.1")["error"]

    # These may get the numbers that the former LSP and group had in the data plane.
    others = {"lsps": {"other": toward("east", 399), "lower": toward("east", 312)},
              "groups": {"another": {"members": {"other": 1}}}}
    apply(router, router_config(TAPS, **others))
    assert fates() == ["lsp-down", 312, "lsp-down"]

    apply(router, router_config(TAPS, lsps={**others["lsps"], **LSPS},
                                groups={**others["groups"], **GROUPS}))
    assert fates() == [301, 302, 302]


def test_entries_are_not_stored(rig):
    options = {"arguments": ["--state", str(rig.folder / "state")]}
    router = rig.start(router_config(TAPS), **options)
    batch(router, {"label": 500, **EAST})
    apply(router, router_config(TAPS, labels={110: toward("east")}))
    router.process.kill()
    router.process.wait()
    router = rig.start(router_config(TAPS), **options)
    assert [row["label"] for row in router.show("labels")] == [110]
