"""`shunt trace` on a running router: it follows the tables in force, and leaves no mark."""

import json

from tests.system.frames import flows, ipv4
from tests.system.live.changing import TAPS, applied
from tests.system.live.hosts import ip
from tests.system.live.rig import arriving, router_config, set_carrier, toward
from tests.system.live.test_bypass import EAST, FAR_TAIL, N_FAR, Scene, configured
from tests.system.programs import run_shunt
from tests.system.replay import write_pcap
from tests.testbed.waiting import wait_for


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


def traced(router, *words):
    """The lines that it prints, by their first words."""
    process = run_shunt("--socket", router.socket_path, "trace", "--port", "west", *words)
    assert process.returncode == 0, process.stderr
    return dict(line.split(None, 1) for line in process.stdout.splitlines() if line[0] != " ")


def test_a_trace_names_computed_paths_and_bypasses(rig):
    scene = Scene(rig, configured(
        lsps={"video": {"to": "tail", "bandwidth": "1M"}}, groups={"all": {"to": "tail"}},
        labels={500: {"lsp": "video"}, 501: {"group": "all"}}))
    assert traced(scene.router, "--labels", 500)["lsp"] == "video; path r1 > far > tail"

    steps = traced(scene.router, "--labels", 501)
    member = next(member for member in scene.router.named("groups")["all"]["members"]
                  if steps["group"].endswith(f", {member['lsp']}"))
    assert steps["lsp"].endswith(" > ".join(member["path"]))

    scene.cut("east")
    steps = traced(scene.router, "--labels", f"{EAST},{FAR_TAIL}")
    assert steps["label"].endswith("(network)") and "a bypass takes" in steps["lsp"]
    assert steps["sent"].startswith(f"north, 86 bytes: label {N_FAR} ")


def test_a_trace_says_where_each_route_came_from(rig):
    router = rig.start_on_taps(routes={"10.0.1.2/32": toward("west"), "0.0.0.0/0": toward("east")})
    ip(router.namespace, "route add blackhole 203.0.114.0/24",
       "route add 203.0.113.0/24 nexthop via 10.0.1.2 nexthop via 10.0.2.2")
    wait_for("Linux's routes",
             lambda: sum(row["origin"] == "kernel" for row in router.show("routes")) == 2)
    for address, prefix, origin in [
            ("10.0.1.2", "10.0.1.2/32", "configured"), ("192.0.2.200", "0.0.0.0/0", "configured"),
            ("10.0.2.2", "10.0.2.2/32", "neighbor"), ("10.0.2.1", "10.0.2.1/32", "local"),
            ("10.0.2.77", "10.0.2.0/24", "connected"), ("203.0.114.1", "203.0.114.0/24", "kernel")]:
        frame = arriving("west", [], ipv4(address))
        step = router.ask("trace", port="west", frame=frame.hex())["steps"][0]
        assert (step["prefix"], step["origin"]) == (prefix, origin)
    assert traced(router, "--destination", "203.0.113.1")["group"].startswith("the entry's own")


def test_a_trace_names_a_controllers_entries_and_follows_a_change(rig):
    def config(labels, **lsps):
        return router_config(TAPS, labels=labels, lsps=lsps,
                             groups={name: {"members": [name]} for name in lsps})

    def told(stack, address="203.0.113.1"):
        frame = arriving("west", stack, ipv4(address))
        answer = router.ask("trace", port="west", frame=frame.hex())
        names = [step[key] for step in answer["steps"] for key in ("origin", "group", "lsp")
                 if step.get(key)]
        return *names, answer.get("reason") or int(answer["out"]["frame"][28:33], 16)

    router = rig.start(config({}, upper=toward("east", 301), lower=toward("east", 302)))
    assert "error" not in router.ask("batch", entries=[
        {"label": 500, **toward("east", 600)}, {"label": 501, "lsp": "upper"},
        {"label": 502, "hops": [toward("east", 602)]}, {"label": 503, "lookup": True},
        {"prefix": "203.0.113.0/24", "group": "lower"},
        {"prefix": "192.0.2.0/24", "discard": True}])
    assert [told([label]) for label in range(500, 504)] == [
        ("api", 600), ("api", "upper", 301), ("api", 602),
        ("api", "api", "lower", "lower", "lower", 302)]
    assert told([], "192.0.2.1")[0] == "api"

    applied(router, config({500: toward("east", 700)}, lower=toward("east", 303)))
    assert [told([500]), told([501]), told([])] == [
        ("configured", 700), ("api", "lsp-down"), ("api", "lower", "lower", "lower", 303)]
    router.ask("rollback")
    assert [told([500]), told([501])] == [("api", 600), ("api", "upper", 301)]
