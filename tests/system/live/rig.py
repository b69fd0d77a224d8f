"""Routers with wires on their ports, and the configurations that the tests start from."""

from tests.system.frames import Entry, ethernet, ipv4
from tests.system.live.wire import Wire
from tests.testbed.network import af_packet
from tests.testbed.router import Router
from tests.testbed.waiting import wait_for

DESTINATION = "198.51.100.1"
PORT_NUMBERS = {"west": 1, "east": 2, "north": 3, "south": 4}


def port_mac(port):
    return f"02:00:00:00:0{PORT_NUMBERS[port]}:01"


def peer_mac(port):
    return f"02:00:00:00:0{PORT_NUMBERS[port]}:02"


def toward(port, *labels):
    """The keys that send a label, a route or an LSP to the neighbor on a port."""
    return {"port": port, "via": f"10.0.{PORT_NUMBERS[port]}.2", "out": list(labels)}


def router_config(devices, **sections):
    """A router with these {port: device}, each with a neighbor.

    By default it swaps 100 to 200 eastward and 101 to 201 westward, and pushes 200 on DESTINATION.
    """
    return {
        "router": {"name": "r1", "id": "10.255.0.1"},
        "ports": {port: {"device": device, "mac": port_mac(port), "mpls": True,
                         "addresses": f"10.0.{PORT_NUMBERS[port]}.1/24"}
                  for port, device in devices.items()},
        "neighbors": [{"port": port, "address": toward(port)["via"], "mac": peer_mac(port)}
                      for port in devices],
        "labels": {100: toward("east", 200), 101: toward("west", 201)},
        "routes": {"198.51.100.0/24": toward("east", 200)},
        **sections,
    }


def chained_configs(first_east, second_west):
    """Two routers between the taps west and east, that together act as one of the default kind."""
    first = router_config({"west": "tap:west", "east": first_east})
    second = router_config({"west": second_west, "east": "tap:east"},
                           router={"name": "r2", "id": "10.255.0.2"},
                           labels={200: toward("east", 200), 101: toward("west", 101)})
    second["ports"]["west"]["mac"] = peer_mac("east")
    second["neighbors"][0]["mac"] = port_mac("east")
    return first, second


def arriving(port, stack, packet):
    """A frame from the neighbor on a port."""
    return ethernet(peer_mac(port), port_mac(port), stack, packet)


def leaving(port, label, packet, ttl=63):
    """A labeled frame to the neighbor on a port."""
    return ethernet(port_mac(port), peer_mac(port), [Entry(label, ttl)], packet)


def wait_for_link(router, port, state):
    wait_for(f"{router.name}'s port {port} to be {state}",
             lambda: router.named("ports")[port]["link"] == state)


def set_carrier(rig, router, port, state):
    rig.namespace.set_link(port, state)
    wait_for_link(router, port, state)


class Rig:
    """One namespace in which each port's far end is a device of the port's name."""

    def __init__(self, sandbox):
        self.folder = sandbox.folder
        self.namespace = sandbox.namespace()
        self._routers = []

    def veth(self, port):
        """Makes a veth pair, and returns the router's device."""
        self.namespace.connect(port, self.namespace, f"{port}-port")
        return af_packet(f"{port}-port")

    def launch(self, config, **options):
        return Router(self.namespace, config["router"]["name"], config, **options)

    def start(self, config, **options):
        return self.adopt(self.launch(config, **options))

    def adopt(self, router):
        """Waits for a router that has been launched, and will stop it at the end."""
        router.wait_until_forwarding()
        self._routers.append(router)
        return router

    def start_on_taps(self, **sections):
        return self.start(router_config({"west": "tap:west", "east": "tap:east"}, **sections))

    def refusal(self, config, **options):
        """Expects shuntd to exit with status 1, and returns what it said."""
        router = self.launch(config, **options)
        assert router.process.wait(30) == 1, router.log()
        return router.log()

    def wire(self, port, **options):
        return Wire(self.namespace, port, **options)

    def check_forwarding(self):
        """A router of the default kind must swap one frame."""
        east = self.wire("east")
        self.wire("west").send(arriving("west", [100], ipv4()))
        assert east.receive(1) == [leaving("east", 200, ipv4())]

    def stop(self):
        """Stops the routers, but for those whose end the test has seen."""
        for router in reversed(self._routers):
            if router.process.returncode is None:
                router.stop()
