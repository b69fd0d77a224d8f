"""Rule H11: how a group shares flows among its members."""

import pytest

from tests.system.frames import Entry, flows, ipv4, rx, tx
from tests.system.splitting import GROUP_LABEL, assert_shares, group_router, members_taken


@pytest.fixture(scope="module")
def frames():
    return [rx([GROUP_LABEL], packet) for packet in flows(20_000)]


@pytest.mark.parametrize("weights", [[80, 20], [1, 1, 1], [97, 2, 1], [5, 0, 3, 0], [1] * 64,
                                     [1, 4] * 32], ids=lambda weights: f"{weights[:4]}")
def test_h11_shares_follow_the_weights(replay, frames, weights):
    members = members_taken(replay, group_router(weights), frames)
    assert_shares(members, weights)
    assert set(members) == {n for n, weight in enumerate(weights) if weight}


def test_h11_a_list_of_members_is_weighted_by_bandwidth(replay, frames):
    config = group_router([1, 1])
    config["groups"]["split"]["members"] = ["m0", "m1"]
    config["lsps"]["m0"]["bandwidth"] = "1.5G"
    config["lsps"]["m1"]["bandwidth"] = "500 Mbit/s"
    assert_shares(members_taken(replay, config, frames), [3, 1])


def test_h11_losing_a_path_moves_only_its_flows(replay, frames):
    weights = [4, 3, 2, 1]
    before = members_taken(replay, group_router(weights), frames)
    after = members_taken(replay, group_router(weights, dead=[1]), frames)
    assert {was for was, now in zip(before, after) if was != now} == {1}
    assert_shares(after, [4, 0, 2, 1])


def test_h11_a_member_of_weight_zero_does_not_inherit_a_dead_ones_flows(replay, frames):
    assert set(members_taken(replay, group_router([9, 0, 1], dead=[0]), frames[:2000])) == {2}


def test_h11_the_last_live_member_of_64_carries_everything(replay, frames):
    config = group_router([1] * 64, dead=range(63))
    assert set(members_taken(replay, config, frames[:2000])) == {63}


def test_h11_a_group_with_no_live_member_drops(replay):
    replay.expect(group_router([1, 1], dead=[0, 1]),
                  [(rx(stack, ipv4()), "no-neighbor") for stack in ([], [GROUP_LABEL])])


def test_h11_a_weight_change_moves_only_the_difference(replay, frames):
    before = members_taken(replay, group_router([50, 50]), frames)
    after = members_taken(replay, group_router([60, 40]), frames)
    assert {(was, now) for was, now in zip(before, after) if was != now} == {(1, 0)}
    assert_shares([int(was != now) for was, now in zip(before, after)], [90, 10])


def test_each_of_64_members_sends_under_its_own_label(replay):
    packets = flows(2000)
    result = replay.run(group_router([1] * 64), west=[rx([GROUP_LABEL], p) for p in packets])
    assert {frame[:18] for frame in result.frames["east"]} == {
        tx([Entry(200 + n, 63)], b"", to=f"02:00:00:00:10:{n:02x}").frame[:18] for n in range(64)}
    assert sorted(frame[18:] for frame in result.frames["east"]) == sorted(packets)


def test_a_65th_member_is_refused_with_the_limit(replay_once):
    assert " 64" in replay_once.refusal(group_router([1] * 65))
