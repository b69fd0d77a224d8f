"""A head end whose balancer is kept moving flows between a near path and a far one.

    client -> shuntd -+- near -+- bottleneck -> server
                      +- far --+

Cross traffic changes sides again and again, and `balance: auto` gets out of its way. It ends at the
router's ports and the bottleneck comes after the paths merge, so the split itself changes nobody's
share: only the moves do. What the server sends comes straight back.
"""

from collections.abc import Iterator, Sequence

from tests.bench.flowlets.paths import UDP_PAYLOAD, Paths
from tests.testbed.namespaces import Sandbox
from tests.testbed.router import Router
from tests.testbed.traffic import Sender, Stream

DELAYS_S = {"near": 0.005, "far": 0.013}
BOTTLENECK_BPS = 40e6
QUEUE_S = 0.01
SIDE_S = 0.6  # for which the cross traffic stays
ROUND_S = 0.1
CROSS_SHARE = 0.5  # of the flows' rate, so that each change of sides moves as much

CLIENT, GATEWAY, SERVER = "10.0.1.2", "10.0.1.1", "198.51.100.1"
GATEWAY_MAC, SERVER_MAC = "02:00:00:00:01:01", "02:00:00:00:02:02"
CROSS_ADDRESSES = {"near": "203.0.113.1", "far": "203.0.113.2"}
NEIGHBORS = {"near": "10.0.2.2", "far": "10.0.3.2"}

# The server's answers come by another device than the one that leads to it.
ACCEPT_ANY_WAY = 'for f in /proc/sys/net/ipv4/conf/*/rp_filter; do echo 0 >"$f"; done'


class Pulses(Stream):
    """Flows that each send for `on_s` in every `period_s`, at their own `starts_s`."""

    def __init__(self, destination: str, rate_bps: float, frame_bytes: int, on_s: float,
                 period_s: float, starts_s: Sequence[float]) -> None:
        super().__init__(GATEWAY_MAC, destination, rate_bps, [1] * len(starts_s), frame_bytes)
        self._on_s, self._period_s, self._starts_s = on_s, period_s, starts_s
        self._clock_s = 0.0

    def frames_for(self, seconds: float) -> Iterator[bytes]:
        self._clock_s += seconds
        return filter(self._is_on, super().frames_for(seconds))

    def _is_on(self, frame: bytes) -> bool:
        flow = int.from_bytes(frame[UDP_PAYLOAD:UDP_PAYLOAD + 4], "big")
        return (self._clock_s - self._starts_s[flow]) % self._period_s < self._on_s


def router_config(group: dict[str, object], rate_bps: float) -> dict[str, object]:
    def toward(path: str, *labels: int) -> dict[str, object]:
        return {"port": path, "via": NEIGHBORS[path], "out": labels}

    ports: dict[str, object] = {
        "west": {"device": "tap:west", "mac": GATEWAY_MAC, "addresses": f"{GATEWAY}/24"}}
    routes: dict[str, object] = {f"{SERVER}/32": {"group": "both"}}
    for path in DELAYS_S:
        ports[path] = {"device": f"tap:{path}", "mpls": True, "bandwidth": round(rate_bps)}
        routes[f"{CROSS_ADDRESSES[path]}/32"] = toward(path, 300)
    return {
        "router": {"name": "head", "id": "10.255.0.1", "host-stack": False},
        "ports": ports,
        "neighbors": [{"port": path, "address": address, "mac": SERVER_MAC}
                      for path, address in NEIGHBORS.items()],
        "lsps": {path: toward(path) for path in DELAYS_S},
        "groups": {"both": group | {"members": list(DELAYS_S)}},
        "routes": routes,
    }


class Rig:
    """For flows of `rate_bps` in all, in a group with these keys. The sandbox owns everything."""

    def __init__(self, sandbox: Sandbox, group: dict[str, object], rate_bps: float) -> None:
        self.client, self.server = sandbox.namespace(), sandbox.namespace()
        self._rate_bps = rate_bps
        self.router = Router(self.client, "head", router_config(group, rate_bps))
        self.router.wait_until_forwarding()
        self.client.connect("merged", self.server, "eth0")
        self.server.run("sh", "-ec", f"""
            ip link set eth0 address {SERVER_MAC}
            ip address add {SERVER}/32 dev eth0
            ip route add {CLIENT} dev eth0""")
        self.client.run("sh", "-ec", f"""
            {ACCEPT_ANY_WAY}
            ip address add {CLIENT}/24 dev west
            ip neighbor add {GATEWAY} lladdr {GATEWAY_MAC} dev west
            ip route add {SERVER} via {GATEWAY}
            tc qdisc add dev merged root tbf rate {BOTTLENECK_BPS:.0f} burst 8k \\
                latency {QUEUE_S}s""")
        self.paths = Paths(self.client, DELAYS_S, "merged")

    def send(self, streams: Sequence[Stream] = ()) -> Sender:
        """Starts the cross traffic, and these streams."""
        cross = [Pulses(address, CROSS_SHARE * self._rate_bps, 1400, SIDE_S, 2 * SIDE_S,
                        [side * SIDE_S])
                 for side, address in enumerate(CROSS_ADDRESSES.values())]
        return Sender(self.client, "west", [*cross, *streams])
