"""A router with one group, and a way to see which member each frame took."""

import struct

from tests.system.replay import LOOKUP, out, router

GROUP = {"group": "split"}
GROUP_LABEL, POPPED_LABEL = 100, 102


def group_router(weights, settings=None, labels=None, dead=(), php=False):
    """Sends GROUP_LABEL and all IP to the group. Member n's next hop has a MAC that ends in n."""
    members = range(len(weights))
    return router(
        settings,
        neighbors=[{"port": "east", "address": f"10.0.2.{100 + n}",
                    "mac": f"02:00:00:00:10:{n:02x}"} for n in members if n not in dead],
        lsps={f"m{n}": out(3 if php else 200 + n, via=f"10.0.2.{100 + n}") for n in members},
        groups={"split": {"members": {f"m{n}": weights[n] for n in members}}},
        labels={GROUP_LABEL: GROUP, POPPED_LABEL: LOOKUP, **(labels or {})},
        routes={"0.0.0.0/0": GROUP, "::/0": GROUP})


def departures(replay, config, frames):
    """(index in `frames`, member) in the order sent. Each frame's last 4 bytes carry its index."""
    numbered = [frame[:-4] + struct.pack("!I", n) for n, frame in enumerate(frames)]
    result = replay.run(config, west=numbered)
    assert result.totals["dropped"] == {}
    sent = [(int.from_bytes(frame[-4:], "big"), frame[5]) for frame in result.frames["east"]]
    assert sorted(n for n, _ in sent) == list(range(len(frames)))
    return sent


def members_taken(replay, config, frames):
    return [member for _, member in sorted(departures(replay, config, frames))]


def assert_shares(members, weights):
    """Within the 0.1 point that buckets allow, plus 4.5 standard deviations of sampling."""
    for n, weight in enumerate(weights):
        share = weight / sum(weights)
        error = 0.001 + 4.5 * (share * (1 - share) / len(members)) ** 0.5 if weight else 0
        assert abs(members.count(n) / len(members) - share) <= error, f"member {n}"
