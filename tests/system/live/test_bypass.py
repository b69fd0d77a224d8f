"""The router next to a dead link sends its packets around it, to the link's far end."""

from tests.system.frames import Entry, ethernet, ipv4, label_stack
from tests.system.live.bfd_peer import Peer, watch
from tests.system.live.rig import (PORT_NUMBERS, Rig, arriving, leaving, peer_mac, port_mac,
                                   router_config, set_carrier, toward)
from tests.system.live.stuck_log import StuckLog
from tests.system.programs import run_shunt
from tests.testbed.router import write_config
from tests.testbed.waiting import wait_for

BYPASS_CLASS = 1
NEIGHBORS = {"east": "far", "north": "n", "south": "s1"}
# r1 reaches `far` directly, by n, or by s1 and s2. Each label is for the direction that is named.
EAST, NORTH, SOUTH = 102, 103, 104
N_FAR, S1_S2, S2_FAR, FAR_TAIL = 201, 202, 203, 204
BEYOND = {N_FAR: ("n", "far"), S1_S2: ("s1", "s2"), S2_FAR: ("s2", "far"),
          FAR_TAIL: ("far", "tail")}


def own_link(port, node, near="r1"):
    number = PORT_NUMBERS[port]
    return {"a": {"node": near, "port": port, "address": f"10.0.{number}.1", "label": 100 + number},
            "b": {"node": node, "address": f"10.0.{number}.2"}, "bandwidth": "10M"}


def network(beyond=BEYOND, bandwidths=None, max_depth=16):
    """`bandwidths` are by label, for the links beyond r1's own."""
    nodes = {name: {} for name in ("r1", "far", "n", "s1", "s2", "tail")}
    nodes["r1"]["max-depth"] = max_depth
    return {"nodes": nodes, "links": [
        *(own_link(port, node) for port, node in NEIGHBORS.items()),
        *({"a": {"node": a, "label": label}, "b": {"node": b, "label": label + 100},
           "bandwidth": (bandwidths or {}).get(label, "10M")} for label, (a, b) in beyond.items())]}


def configured(**sections):
    config = router_config({port: f"tap:{port}" for port in PORT_NUMBERS}, network="network.yaml",
                           **{"labels": {}, "routes": {}, **sections})
    config["router"].update({"hold-time": "1h", "host-stack": False})
    return config


class Scene:
    def __init__(self, rig, config, net=None):
        write_config(rig.folder / "network.yaml", net or network())
        self.rig, self.router = rig, rig.start(config)
        self.wires = {port: rig.wire(port) for port in PORT_NUMBERS}

    def cut(self, port):
        set_carrier(self.rig, self.router, port, "down")

    def bypass(self, port="east"):
        return next(row for row in self.router.show("bypasses") if row["link"] == port)

    def wait_for_way(self, *nodes):
        wait_for(f"a bypass by {nodes}", lambda: self.bypass()["path"] == ["r1", *nodes, "far"])

    def carry(self, stack, packet, port):
        self.wires["west"].send(arriving("west", stack, packet))
        return self.wires[port].receive(1)

    def expect(self, stack, port, out, packet=ipv4(), packet_out=None):
        assert self.carry(stack, packet, port) == [
            ethernet(port_mac(port), peer_mac(port), out, packet_out or packet)]


def around(*labels):
    return [Entry(label, 63, BYPASS_CLASS) for label in labels]


def test_a_links_label_takes_a_bypass_that_follows_further_failures(rig):
    scene = Scene(rig, configured())
    stack = [Entry(EAST, tc=5), Entry(FAR_TAIL, tc=5)]
    scene.expect(stack, "east", [Entry(FAR_TAIL, 63, 5)])
    assert scene.bypass() == {"link": "east", "to": "far", "state": "ready", "mtu": 1496,
                              "path": ["r1", "n", "far"], "port": "north", "via": "10.0.3.2",
                              "out": [N_FAR]}

    scene.cut("east")
    assert scene.bypass()["state"] == "in-use"
    scene.expect(stack, "north", [*around(N_FAR), stack[1]])
    scene.expect([EAST], "north", around(N_FAR))

    scene.cut("north")
    scene.wait_for_way("s1", "s2")
    scene.expect(stack, "south", [*around(S1_S2, S2_FAR), stack[1]])
    assert scene.router.drops() == {}

    scene.cut("south")
    wait_for("no bypass to be left", lambda: scene.bypass()["state"] == "none")
    scene.wires["west"].send(arriving("west", stack, ipv4()))
    wait_for("a drop", lambda: scene.router.drops() == {"link-down": 1})


def test_a_bypass_keeps_a_packets_class_beneath_a_mark_that_can_be_changed(rig):
    config = configured(lsps={"fixed": toward("east", 900)}, routes={"0.0.0.0/0": {"lsp": "fixed"}},
                        classes={"voice": {"tc": 5, "dscp": "ef"}})
    scene = Scene(rig, config)
    scene.cut("east")
    scene.expect([], "north", [*around(N_FAR), Entry(900, 63, 5)],
                 ipv4(tos=0xb8), ipv4(tos=0xb8, ttl=63))

    config["router"].update({"bypass-tc": 3, "class-model": "uniform"})
    config["classes"]["bulk"] = {"tc": 1, "dscp": "cs1"}
    assert scene.router.apply(config)["applied"]
    mark = Entry(N_FAR, 63, 3)
    scene.expect([Entry(EAST, tc=1), FAR_TAIL], "north", [mark, Entry(FAR_TAIL, tc=1)])
    scene.expect([Entry(EAST, tc=5)], "north", [mark], ipv4(), ipv4(tos=0xb8))
    scene.wires["west"].send(arriving("west", [Entry(EAST, tc=3), FAR_TAIL], ipv4()))
    wait_for("a drop", lambda: scene.router.drops() == {"link-down": 1})


def test_bfd_sets_off_a_bypass_and_the_hold_ends_it(rig):
    config = configured(bfd=watch("east"))
    config["router"]["hold-time"] = "100ms"
    scene = Scene(rig, config)
    peer = Peer(rig, scene.router, "east")
    peer.come_up()
    peer.fall_silent()
    wait_for("the bypass", lambda: scene.bypass()["state"] == "in-use")
    scene.expect([EAST, FAR_TAIL], "north", [*around(N_FAR), FAR_TAIL])
    peer.come_up()
    wait_for("the link", lambda: scene.bypass()["state"] == "ready")
    scene.wires["west"].send(arriving("west", [EAST, FAR_TAIL], ipv4()))
    frame = ethernet(port_mac("east"), peer_mac("east"), [Entry(FAR_TAIL, 63)], ipv4())
    wait_for("a packet on the link", lambda: frame in scene.wires["east"].take())


def test_lsps_take_the_bypass_if_they_have_no_backup_and_the_stack_fits(rig):
    lsps = {"fixed": toward("east", 900), "entropy": {**toward("east", 900), "entropy": True},
            "deep": toward("east", 900, 901, 902, 903),
            "backed": {**toward("east", 900), "backup": "spare"}, "spare": toward("south", 950)}
    scene = Scene(rig, configured(
        lsps=lsps, labels={500: {"lsp": "fixed"}},
        routes={f"198.51.{n}.0/24": {"lsp": name} for n, name in enumerate(lsps)}),
        network(max_depth=4))
    scene.cut("east")
    assert [row["state"] for row in scene.router.show("lsps")] == [
        "bypass", "bypass", "down", "backup", "up"]
    scene.expect([], "north", [*around(N_FAR), Entry(900, 63)],
                 ipv4("198.51.0.1"), ipv4("198.51.0.1", ttl=63))
    scene.expect([Entry(500, tc=6)], "north", [*around(N_FAR), Entry(900, 63, 6)])
    scene.expect([], "south", [Entry(950, 63)], ipv4("198.51.3.1"), ipv4("198.51.3.1", ttl=63))

    [frame] = scene.carry([], ipv4("198.51.1.1"), "north")
    assert frame[14:26] == label_stack([*around(N_FAR), Entry(900, 63), Entry(7, 63), 0])[:12]
    assert frame[28:] == bytes([frame[28] & 0xf0 | 1, 0]) + ipv4("198.51.1.1", ttl=63)


def test_workers_alone_repair_a_computed_lsp_and_join_its_path_as_far_along_as_they_can(rig):
    """Its path is r1, far, n, tail. The bypass passes n on its way to far."""
    write_config(rig.folder / "network.yaml", network({N_FAR: ("n", "far"), 205: ("n", "tail")}))
    log = StuckLog(rig)
    router = rig.launch(configured(
        bfd=watch("east"), lsps={"video": {"to": "tail", "bandwidth": "1M", "avoid": "r1-n"}},
        routes={"198.51.100.0/24": {"lsp": "video"}}))
    log.leave_the_folder()
    router.wait_until_forwarding()
    assert router.named("lsps")["video"]["out"] == [N_FAR + 100, 205]
    west, north, peer = rig.wire("west"), rig.wire("north"), Peer(rig, router, "east")
    peer.come_up()

    log.fill()
    peer.fall_silent()
    peer.hear(lambda packet: packet.diag == 1)
    west.send(arriving("west", [], ipv4()))
    assert north.receive(1) == [leaving("north", 205, ipv4(ttl=63))]
    assert not log.drain().strip(b"\0")
    router.stop()


def test_a_group_prefers_its_other_members_and_takes_a_bypass_when_none_is_left(rig):
    scene = Scene(rig, configured(
        lsps={"east": toward("east", 900), "south": toward("south", 950)},
        groups={"both": {"members": ["east", "south"]}}, labels={500: {"group": "both"}}))
    scene.cut("east")
    wait_for("the buckets to move", lambda: [
        member["buckets"] for member in scene.router.show("groups")[0]["members"]] == [0, 1024])
    scene.cut("south")
    wait_for("the way to s1", lambda: scene.bypass("south")["port"] == "north")
    scene.expect([500], "north", [*around(N_FAR, S2_FAR + 100, S1_S2 + 100), Entry(950, 63)])


def test_a_bypass_prefers_capacity_and_keeps_off_drained_links(rig):
    scene = Scene(rig, configured(), network(bandwidths={N_FAR: "1M"}))
    scene.wait_for_way("s1", "s2")
    run_shunt("--socket", scene.router.socket_path, "drain", "s1-s2")
    scene.wait_for_way("n")
    scene.cut("north")
    scene.wait_for_way("s1", "s2")


def test_a_bypass_keeps_off_a_smaller_mtu_and_within_max_depth(rig):
    config = configured()
    config["ports"]["north"]["mtu"] = 1400
    scene = Scene(rig, config)
    assert (scene.bypass()["port"], scene.bypass()["mtu"]) == ("south", 1492)
    scene.router.stop()
    scene = Scene(rig, config, network(max_depth=1))
    assert (scene.bypass()["port"], scene.bypass()["mtu"]) == ("north", 1396)


def test_bypasses_can_be_switched_off(rig):
    config = configured()
    config["router"]["bypass"] = False
    scene = Scene(rig, config)
    assert scene.router.show("bypasses") == []
    assert "bypass: false" in scene.router.show("config")
    scene.cut("east")
    scene.wires["west"].send(arriving("west", [EAST], ipv4()))
    wait_for("a drop", lambda: scene.router.drops() == {"link-down": 1})


def test_two_routers_whose_bypasses_cross_each_others_dead_links_make_no_loop(rig):
    """Both lose `far`, and neither hears of the other's loss. Then both links return, held."""
    between = own_link("north", "r2")
    between["b"].update(port="north", label=NORTH)
    second_link = own_link("south", "far", near="r2")
    write_config(rig.folder / "network.yaml", {
        "nodes": {"r1": {}, "r2": {}, "far": {}},
        "links": [own_link("east", "far"), between, second_link]})
    other = Rig(rig.namespace.sandbox)
    rig.namespace.connect("one", other.namespace, "two")
    settings = {"network": "network.yaml", "labels": {}, "routes": {}}
    configs = [
        router_config({"west": "tap:west", "east": "tap:east", "north": "af-packet:one"},
                      **settings),
        router_config({"north": "af-packet:two", "south": "tap:south"}, **settings,
                      router={"name": "r2", "id": "10.255.0.2"})]
    configs[1]["ports"]["north"].update(mac=peer_mac("north"), addresses="10.0.3.2/24")
    configs[1]["neighbors"][0].update(address="10.0.3.1", mac=port_mac("north"))
    for config in configs:
        config["router"].update({"hold-time": "1h", "host-stack": False})
    first, second = rig.start(configs[0]), other.start(configs[1])
    west, south = rig.wire("west"), other.wire("south")

    set_carrier(rig, first, "east", "down")
    set_carrier(other, second, "south", "down")
    assert [row["state"] for router in (first, second) for row in router.show("bypasses")
            if row["to"] == "far"] == ["in-use", "in-use"]
    west.send(arriving("west", [EAST], ipv4()))
    wait_for("the second router to drop it", lambda: second.drops() == {"link-down": 1})
    assert first.drops() == {}
    assert [router.named("ports")["north"]["tx_packets"] for router in (first, second)] == [1, 0]

    set_carrier(rig, first, "east", "up")
    set_carrier(other, second, "south", "up")
    west.send(arriving("west", [EAST], ipv4()))
    assert south.receive(1) == [ethernet(port_mac("south"), peer_mac("south"), [], ipv4(ttl=62))]
    other.stop()
