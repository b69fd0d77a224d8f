"""The example in config/examples/frr, with Debian's FRR:  h1 - pe1 - p - pe2 - h2."""

import hashlib
import json
import random
import signal
import struct
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml

from tests.system.frames import ETHERTYPE_IPV4, ETHERTYPE_MPLS, ethernet, ipv4
from tests.system.live.frr import Frr
from tests.system.live.wire import Wire
from tests.system.programs import run_shunt
from tests.testbed.router import Router
from tests.testbed.waiting import wait_for

EXAMPLE = Path(__file__).parents[3] / "config/examples/frr"
CONVERGENCE_S = 120
SIZE = 300_000
TCP = 6

# The hosts' addresses: OSPF and LDP carry the first pair's subnets, and BGP over SR the second's.
LDP, SR = ("10.0.1.2", "10.0.3.2"), ("192.0.2.2", "198.51.100.2")

RECEIVE = """
import hashlib, socket
server = socket.create_server(("", 5001))
print("listening", flush=True)
while True:
    with server.accept()[0] as client:
        client.sendall(hashlib.sha256(client.makefile("rb").read()).hexdigest().encode())
"""
SEND = """
import random, socket, sys
client = socket.create_connection((sys.argv[2], 5001), 30, (sys.argv[1], 0))
client.sendall(random.Random(1).randbytes(int(sys.argv[3])))
client.shutdown(socket.SHUT_WR)
print(client.makefile().read())
"""


def subnet(address):
    return address.rsplit(".", 1)[0] + ".0/24"


class Network:
    def __init__(self, sandbox):
        names = ["h1", "pe1", "p", "pe2", "h2"]
        self.spaces = spaces = {name: sandbox.namespace() for name in names}
        for west, east in zip(names, names[1:]):
            spaces[west].connect("east", spaces[east], "west")
        for end, (host, device) in enumerate([(spaces["h1"], "east"), (spaces["h2"], "west")]):
            host.run("ethtool", "-K", device, "tx", "off")
            for pair in (LDP, SR):
                host.run("ip", "address", "add", f"{pair[end]}/24", "dev", device)
            host.run("ip", "route", "add", "default", "via", LDP[end][:-1] + "1")

        self.routers, self.frrs = {}, {}
        for name in names[1:-1]:
            config = yaml.safe_load((EXAMPLE / f"{name}.yaml").read_text())
            config["frr"]["interval"] = "200ms"
            spaces[name].set_link("lo", "up")
            self.routers[name] = Router(spaces[name], name, config)
        for name, router in self.routers.items():
            router.wait_until_forwarding()
            self.frrs[name] = Frr(spaces[name], name, ["ospfd", "ldpd"] + ["bgpd"] * (name != "p"),
                                  (EXAMPLE / f"{name}.conf").read_text())

        log_path = sandbox.folder / "h2.log"
        with log_path.open("wb") as log:
            spaces["h2"].start(Path("/usr/bin/python3"), "-ISc", RECEIVE, log=log)
        wait_for("h2 to listen", log_path.read_text)

    def wait(self, what, condition):
        """Asks seldom, to leave the processor to FRR."""
        wait_for(what, lambda: threading.Event().wait(0.2) or condition(), CONVERGENCE_S)

    def installed(self, name, view, field):
        return {row[field]: row for row in self.routers[name].show(view)
                if row.get("state") == "installed"}

    def has_converged(self):
        transit = self.installed("p", "labels", "label")
        for name, far in (("pe1", 1), ("pe2", 0)):
            routes = self.installed(name, "routes", "prefix")
            for pair, origin in ((LDP, "ldp"), (SR, "sr")):
                out = routes.get(subnet(pair[far]), {}).get("out")
                label = transit.get(out[0], {}) if out else {}
                if label.get("origin") != origin or label["action"] == "lookup":
                    return False
        return (16001 in self.installed("pe1", "labels", "label")
                and not any(self.is_holding(name) for name in self.routers))

    def is_holding(self, name):
        return self.routers[name].show("frr")[0]["holding"]

    def ldp_label(self, name, prefix):
        """By FRR's own account."""
        return next(int(binding["localLabel"])
                    for binding in self.frrs[name].show("ldpd", "mpls ldp binding")["bindings"]
                    if binding["prefix"] == prefix)

    def transfer(self, pair):
        """Returns the labels that TCP had on arriving at (pe1, p) from the east and the west."""
        wires = Wire(self.spaces["pe1"], "east"), Wire(self.spaces["p"], "west")
        digest = self.spaces["h1"].run("/usr/bin/python3", "-ISc", SEND, *pair, str(SIZE))
        assert digest.strip() == hashlib.sha256(random.Random(1).randbytes(SIZE)).hexdigest()
        return tuple(labels_on_tcp(wire.take()) for wire in wires)

    @contextmanager
    def stream(self):
        """Packets flow from h1 to h2 over LDP and SR throughout, and all of them must arrive."""
        source, sink = Wire(self.spaces["h1"], "east"), Wire(self.spaces["h2"], "west")
        gateway = self.routers["pe1"].named("ports")["west"]["mac"]
        frames = [ethernet("02:00:00:00:00:01", gateway, [], ipv4(far, near, data=b"stream"))
                  for near, far in (LDP, SR)]
        done, owed = threading.Event(), 0

        def send():
            nonlocal owed
            while not done.wait(0.05):
                source.send(*frames)
                owed += len(frames)

        def all_arrived():
            nonlocal owed
            owed -= sum(b"stream" in frame for frame in sink.take())
            return owed == 0

        sender = threading.Thread(target=send)
        sender.start()
        try:
            yield
        finally:
            done.set()
            sender.join()
        assert owed > 0
        wait_for("every packet of the stream", all_arrived)


def labels_on_tcp(frames):
    """Of segments to and from port 5001. None stands for no label."""
    labels = set()
    for frame in frames:
        ethertype, entry = struct.unpack_from("!HI", frame, 12)
        ip = frame[18 if ethertype == ETHERTYPE_MPLS else 14:]
        if (ethertype in (ETHERTYPE_IPV4, ETHERTYPE_MPLS) and ip[9] == TCP
                and 5001 in struct.unpack_from("!HH", ip, 20)):
            labels.add(entry >> 12 if ethertype == ETHERTYPE_MPLS else None)
    return labels


@pytest.mark.real_root
def test_tcp_crosses_three_routers_over_ldp_and_sr_and_outlives_a_restart(sandbox):
    network = Network(sandbox)
    network.wait("labels", network.has_converged)
    over_ldp = {None}, {network.ldp_label("p", subnet(LDP[1]))}
    over_sr = {16001}, {16003}  # pe1 asks for no penultimate-hop pop
    assert network.transfer(LDP) == over_ldp
    assert network.transfer(SR) == over_sr
    for target, fec in [(LDP[1], f"ldp:{subnet(LDP[1])}"), ("10.255.0.3", "sr:10.255.0.3/32"),
                        (SR[1], None)]:
        report = json.loads(run_shunt("--socket", network.routers["pe1"].socket_path, "--json",
                                      "traceroute", target, "--timeout=20").stdout)
        assert report["fec"] == fec
        assert [(hop["from"], hop["code"]) for hop in report["probes"]] == [("10.255.0.2", 8),
                                                                            ("10.255.0.3", 3)]

    # All at once, or those that still run would rightly withdraw the routes through the others.
    with network.stream():
        for frr in network.frrs.values():
            frr.send_signal(signal.SIGSTOP)
        for frr in network.frrs.values():
            frr.send_signal(signal.SIGTERM)
        for frr in network.frrs.values():
            frr.send_signal(signal.SIGCONT)
        for name, frr in network.frrs.items():
            frr.stop()
            assert "ospf" not in network.spaces[name].run("ip", "route")
            network.wait("the hold", lambda: network.is_holding(name))
        assert network.transfer(LDP) == over_ldp
        assert network.transfer(SR) == over_sr
        for frr in network.frrs.values():
            frr.start()
        network.wait("FRR to reconverge", network.has_converged)
    assert network.transfer(LDP) == ({None}, {network.ldp_label("p", subnet(LDP[1]))})

    # After this, the edges' ospfd gives 0 for their SR labels toward p.
    network.frrs["p"].stop()
    network.wait("the hold", lambda: network.is_holding("p"))
    network.frrs["p"].start()
    network.wait("FRR to reconverge", network.has_converged)
    assert network.transfer(SR) == over_sr

    network.frrs["pe2"].configure("interface east-host", "no ip ospf area 0 10.0.3.1")
    network.wait("the withdrawal", lambda: not any(
        subnet(LDP[1]) in (row.get("prefix"), row.get("fec")) for name in ("pe1", "p")
        for view in ("routes", "labels") for row in network.routers[name].show(view)))
    for router in network.routers.values():
        assert not any(row["malformed"] for row in router.show("frr"))
        router.stop()
