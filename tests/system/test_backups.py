"""An LSP's backup, on each of its uses. In a replay, a next hop without a MAC is dead."""

from tests.system.frames import Entry, flows, ipv4, rx, tx
from tests.system.replay import WEST, out, router

DEAD = {"port": "west", "via": "10.0.1.3", "out": [666]}


def test_every_use_of_an_lsp_takes_its_backup_and_the_backups_ttl_model(replay):
    config = router(
        lsps={"broken": {**DEAD, "backup": "detour"},
              "detour": out(300, 301, **{"ttl-model": "pipe"}),
              "sound": {**WEST, "out": [400], "backup": "detour"}},
        groups={"alone": {"members": ["broken"]}},
        labels={100: {"lsp": "broken"}, 101: {"group": "alone"}, 102: {"lsp": "sound"}},
        routes={"198.51.100.0/24": {"lsp": "broken"}})
    swapped = tx([Entry(300, 255), Entry(301, 63)], ipv4())
    replay.expect(config, [
        (rx([100], ipv4()), swapped), (rx([101], ipv4()), swapped),
        (rx([], ipv4()), tx([Entry(300, 255), Entry(301, 255)], ipv4(ttl=63))),
        (rx([102], ipv4()), tx([Entry(400, 63)], ipv4(), port="west"))])


def test_a_member_on_its_backup_has_the_flows_that_it_would_have_had(replay_once):
    def frames(first):
        config = router(lsps={"first": first, "detour": out(300), "second": {**WEST, "out": [400]}},
                        groups={"both": {"members": {"first": 30, "second": 70}}},
                        routes={"198.51.100.0/24": {"group": "both"}})
        return replay_once.run(config, west=[rx([], packet) for packet in flows(300)]).frames

    protected = frames({**DEAD, "backup": "detour"})
    assert protected == frames(out(300)) and protected["east"] and protected["west"]
