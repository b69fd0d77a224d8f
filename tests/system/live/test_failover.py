"""What traffic does when BFD or carrier reports a failure, and when that ends."""

from collections import Counter

from tests.system.live.bfd_peer import Peer, watch
from tests.system.live.flows import FLOWS, Flows
from tests.system.live.rig import DESTINATION, port_mac, router_config, set_carrier, toward
from tests.system.live.stuck_log import StuckLog
from tests.testbed.traffic import Sender, Stream
from tests.testbed.waiting import wait_for

EXITS = ("east", "north", "south")


def three_exits(target, hold_time="1h", **sections):
    """An LSP on each exit, of the same name, and a route for DESTINATION."""
    config = router_config({port: f"tap:{port}" for port in ("west", *EXITS)},
                           lsps={port: toward(port, 200) for port in EXITS},
                           routes={"198.51.100.0/24": target}, **sections)
    config["router"].update({"hold-time": hold_time, "host-stack": False})
    return config


def protected(target, **keys):
    config = three_exits(target, **keys)
    config["lsps"]["east"]["backup"] = "north"
    return config


def wait_for_lsp(router, name, state):
    wait_for(f"LSP {name} to be {state}", lambda: router.named("lsps")[name]["state"] == state)


def test_a_backup_takes_over_and_gives_back_after_a_hold_that_grows(rig):
    router = rig.start(protected({"lsp": "east"}, hold_time="100ms", bfd=watch("east")))
    flows, peer = Flows(rig, EXITS), Peer(rig, router, "east")
    assert flows.exits() == {"east"}  # the session has never been up
    peer.come_up()
    for hold in ("100ms", "200ms"):
        peer.fall_silent()
        wait_for_lsp(router, "east", "backup")
        assert flows.exits() == {"north"}
        peer.come_up()
        wait_for_lsp(router, "east", "up")
        assert f"next hop 10.0.2.2 on east: works again, and is held for {hold}" in router.log()
        assert flows.exits() == {"east"}
    assert router.drops() == {}


def test_a_held_next_hop_is_used_only_by_what_has_no_other(rig):
    router = rig.start(protected({"lsp": "east"}))
    flows = Flows(rig, EXITS)
    for port, carrier, state, taken in [
            ("east", "down", "backup", "north"), ("east", "up", "backup", "north"),
            ("north", "down", "held", "east"), ("north", "up", "held", "east"),
            ("east", "down", "backup", "north")]:
        set_carrier(rig, router, port, carrier)
        assert router.named("lsps")["east"]["state"] == state
        assert flows.exits() == {taken}


def test_a_group_keeps_off_a_held_member_until_it_has_no_other(rig):
    router = rig.start(three_exits({"group": "both"}, groups={"both": {"members": EXITS[:2]}}))
    flows = Flows(rig, EXITS)
    set_carrier(rig, router, "north", "down")
    set_carrier(rig, router, "north", "up")
    assert flows.exits() == {"east"}
    set_carrier(rig, router, "east", "down")
    assert flows.exits() == {"north"}


def test_a_first_link_up_is_not_held(rig):
    config = three_exits({"lsp": "east"})
    config["ports"]["east"]["device"] = rig.veth("east")
    rig.namespace.set_link("east", "down")
    router = rig.start(config)
    wait_for_lsp(router, "east", "down")
    set_carrier(rig, router, "east", "up")
    assert router.named("lsps")["east"]["state"] == "up"


def test_a_member_on_its_backup_keeps_its_flows_and_is_balanced_by_that_link(rig):
    config = protected({"group": "both"}, groups={
        "both": {"members": ["east", "south"], "balance": "auto", "interval": "200ms"}})
    for port, bandwidth in zip(EXITS, ("4M", "1M", "4M")):
        config["ports"][port]["bandwidth"] = bandwidth
    router = rig.start(config)
    set_carrier(rig, router, "east", "down")

    def east():
        return router.named("groups")["both"]["members"][0]

    assert (east()["state"], east()["buckets"]) == ("backup", 512)
    Sender(rig.namespace, "west", [Stream(port_mac("west"), DESTINATION, 3e6)])
    wait_for("the backup's link to get its fifth", lambda: 0.1 < east()["weight"] < 0.3)


def test_h11_flows_fail_over_while_the_event_loop_hangs_and_then_stay_put(rig):
    log = StuckLog(rig)
    router = rig.launch(three_exits({"group": "all"}, groups={"all": {"members": EXITS}},
                                    bfd=watch("east")))
    log.leave_the_folder()
    router.wait_until_forwarding()
    flows, peer = Flows(rig, EXITS), Peer(rig, router, "east")
    peer.come_up()
    before = flows.ports()

    log.fill()
    peer.fall_silent()
    peer.hear(lambda packet: packet.diag == 1)
    detoured = flows.ports()
    moved = [flow for flow in range(FLOWS) if detoured[flow] != before[flow]]
    assert moved == [flow for flow in range(FLOWS) if before[flow] == "east"]
    assert 0.35 < Counter(detoured[flow] for flow in moved)["north"] / len(moved) < 0.65

    assert not log.drain().strip(b"\0")
    peer.expect(next_hop="down")
    assert [member["buckets"] for member in router.named("groups")["all"]["members"]] == [
        0, 512, 512]
    published = flows.ports()
    assert sum(published[flow] != detoured[flow] for flow in range(FLOWS)) < len(moved) / 10
    router.stop()
