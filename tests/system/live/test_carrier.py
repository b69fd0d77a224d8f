"""A group member that loses carrier gives up its flows, and no other flow moves."""

import pytest

from tests.system.live.flows import FLOWS, Flows
from tests.system.live.rig import router_config, set_carrier, toward
from tests.testbed.waiting import wait_for

MEMBERS = ("east", "north", "south")


def start_group(rig, balance):
    config = router_config(
        {port: f"tap:{port}" for port in ("west", *MEMBERS)},
        lsps={port: toward(port, 200) for port in MEMBERS},
        groups={"all": {"members": dict.fromkeys(MEMBERS, 1), "balance": balance}},
        routes={"198.51.100.0/24": {"group": "all"}})
    if balance == "auto":  # so that only the carrier moves anything
        config["groups"]["all"]["interval"] = "600s"
    return rig.start(config)


@pytest.mark.parametrize("balance", ["static", "auto"])
def test_h11_losing_a_member_moves_only_its_flows(rig, balance):
    router = start_group(rig, balance)
    flows = Flows(rig, MEMBERS)
    before = flows.ports()
    assert set(before.values()) == set(MEMBERS)

    set_carrier(rig, router, "north", "down")
    during = flows.ports()
    moved = {flow for flow in before if during[flow] != before[flow]}
    assert moved == {flow for flow in before if before[flow] == "north"}
    assert 0.35 < sum(during[flow] == "east" for flow in moved) / len(moved) < 0.65
    assert [member["state"] == "up" for member in router.named("groups")["all"]["members"]] == [
        True, False, True]

    set_carrier(rig, router, "north", "up")
    wait_for("the hold to end", lambda: router.named("groups")["all"]["members"][1]["buckets"])
    after = flows.ports()
    returned = {flow for flow in during if after[flow] != during[flow]}
    assert {after[flow] for flow in returned} == {"north"}
    assert 0.25 < len(returned) / FLOWS < 0.42
    assert router.drops() == {}


def test_group_without_a_live_member_counts_its_drops_and_recovers(rig):
    router = start_group(rig, "static")
    flows = Flows(rig, MEMBERS)
    for port in MEMBERS:
        set_carrier(rig, router, port, "down")
    flows.send()
    wait_for("every packet to be dropped", lambda: sum(router.drops().values()) == FLOWS)
    assert set(router.drops()) <= {"lsp-down", "link-down"}

    set_carrier(rig, router, "south", "up")
    assert flows.exits() == {"south"}
