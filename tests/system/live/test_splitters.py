"""Every splitting algorithm as a group's `balance:`, judged by where each flow's packets leave."""

from collections import defaultdict

from tests.system.live.rig import port_mac, router_config, toward
from tests.system.live.wire import flow_and_number
from tests.testbed.traffic import Sender, Stream
from tests.testbed.waiting import wait_for

MOVERS = ["fixed", "adaptive", "evsr", "mate", "level", "level-local", "auto"]
ALGORITHMS = ["static", "ldm", *MOVERS]
PORTS = ["east", "north"]
CROSS = "203.0.113.1"
NEW_FLOWS = "198.51.1.2"  # by way of the ldm group


def address(name):
    return f"198.51.{ALGORITHMS.index(name)}.1"


def stream(destination, flows, packets_per_s=300, frame_bytes=100):
    return Stream(port_mac("west"), destination, 8 * frame_bytes * packets_per_s, [1] * flows,
                  frame_bytes)


def overloaded_east(rig):
    """A group for each algorithm, on the same two links. No split can cool the east one."""
    config = router_config(
        {"west": "tap:west", **{port: rig.veth(port) for port in PORTS}},
        lsps={port: toward(port, 200) for port in PORTS},
        groups={name: {"members": PORTS, "balance": name, "interval": "50ms"}
                for name in ALGORITHMS},
        routes={f"{CROSS}/32": toward("east", 300),
                **{f"198.51.{index}.0/24": {"group": name}
                   for index, name in enumerate(ALGORITHMS)}})
    for name in ("level", "auto"):  # they move buckets by their bytes, so must see every flow
        config["groups"][name]["interval"] = "500ms"
    config["groups"]["adaptive"].update(parameters={"g": 1}, interval="10ms")  # the slowest
    config["ports"]["east"]["bandwidth"] = "2M"
    config["ports"]["north"]["bandwidth"] = "100M"
    return config


class Flows:
    """For each destination and flow, the last packet number seen on each port."""

    def __init__(self, rig):
        self._wires = {port: rig.wire(port) for port in PORTS}
        self._seen = defaultdict(lambda: defaultdict(dict))

    def to(self, destination):
        for port, wire in self._wires.items():
            for frame in wire.take():
                flow, number = flow_and_number(frame, labels=1)
                self._seen[".".join(map(str, frame[34:38]))][flow][port] = number
        return self._seen[destination].values()

    def count_north(self, destination):
        return sum(max(ports, key=ports.get) == "north" for ports in self.to(destination))

    def count_moved(self, destination):
        return sum(len(ports) > 1 for ports in self.to(destination))


def test_each_algorithm_relieves_a_hot_link_in_its_own_way(rig):
    router = rig.start(overloaded_east(rig))
    flows = Flows(rig)
    new_flows = stream(NEW_FLOWS, 400, packets_per_s=0)
    Sender(rig.namespace, "west", [
        stream(CROSS, 1, packets_per_s=500, frame_bytes=1400), stream(address("ldm"), 30),
        new_flows, *(stream(address(name), 100) for name in ["static", *MOVERS])])

    for name in MOVERS:
        wait_for(f"{name} to move its flows", lambda: flows.count_north(address(name)) >= 75)
    assert {name: group["balance"] for name, group in router.named("groups").items()} == {
        name: name for name in ALGORITHMS}

    # Of two equally short paths, one full and one idle, ldm gives the idle one 3 new flows in 4.
    wait_for("ldm to redraw", lambda: router.named("groups")["ldm"]["members"][1]["buckets"] > 740)
    new_flows.rate_bps = 800_000
    wait_for("the new flows", lambda: len(flows.to(NEW_FLOWS)) == 400)
    assert 260 <= flows.count_north(NEW_FLOWS) <= 340
    for name, count in [("ldm", 30), ("static", 100)]:
        assert len(flows.to(address(name))) == count
        assert flows.count_moved(address(name)) == 0

    changes = router.named("groups")["fixed"]["changes"]
    logged = [line for line in router.decisions() if line.startswith("group fixed: measured")]
    assert 1 <= len(logged) < changes / 2
