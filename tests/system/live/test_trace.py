"""`shunt trace` on a running router: it follows the tables in force, and leaves no mark."""

import json

from tests.system.frames import flows, ipv4
from tests.system.live.rig import arriving, router_config, set_carrier, toward
from tests.system.programs import run_shunt
from tests.system.replay import write_pcap


def test_a_trace_foretells_each_flows_frame_before_and_after_a_failure(rig):
    router = rig.start(router_config(
        {port: rig.veth(port) for port in ("west", "east", "north")},
        lsps={"upper": toward("north", 300), "lower": toward("east", 200)},
        groups={"both": {"members": ["upper", "lower"]}}, labels={100: {"group": "both"}}))
    wires = {port: rig.wire(port) for port in ("west", "east", "north")}
    frames = [arriving("west", [100], packet) for packet in flows(60)]
    capture = write_pcap(rig.folder / "flows.pcap", frames)

    def check(ports):
        process = run_shunt("--socket", router.socket_path, "trace", "--port", "west",
                            "--capture", capture, "--json")
        outs = [json.loads(line)["out"] for line in process.stdout.splitlines()]
        assert len(outs) == len(frames) and {out["port"] for out in outs} == ports
        wires["west"].send(*frames)
        for port in ports:
            foretold = [bytes.fromhex(out["frame"]) for out in outs if out["port"] == port]
            assert wires[port].receive(len(foretold)) == foretold

    check({"east", "north"})
    set_carrier(rig, router, "north", "down")
    check({"east"})


def test_a_trace_sends_nothing_and_counts_nothing(rig):
    router = rig.start_on_taps()
    east = rig.wire("east")
    for stack, packet, outcome in [([100], ipv4(), "sent"), ([999], ipv4(), "dropped"),
                                   ([], ipv4(ttl=1), "dropped"),
                                   ([], ipv4("10.0.1.1"), "delivered"),
                                   ([], ipv4("10.0.2.77"), "held")]:
        answer = router.ask("trace", port="west", frame=arriving("west", stack, packet).hex())
        assert answer["outcome"] == outcome
    assert "hexadecimal" in router.ask("trace", port="west", frame="abc")["error"]
    assert router.ask("trace", port="west", frame="00" * 13000)["reason"] == "frame-too-long"

    assert router.drops() == {} and east.take() == []
    for view in ("labels", "punts", "workers"):
        assert not any(row["packets"] for row in router.show(view))
