"""Linux, as hosts on the routers' wires and as the routers' own host stack."""

import json
import re
import socket
import threading

from scapy.layers.l2 import Ether

from tests.testbed.waiting import Failure, wait_for


def ip(namespace, *commands):
    """Runs several commands of `ip` in one process."""
    batch = namespace.sandbox.folder / f"{namespace.pid}.batch"
    batch.write_text("\n".join(commands) + "\n")
    namespace.run("ip", "-batch", str(batch))


def ask_ip(namespace, command):
    return json.loads(namespace.run("ip", "-json", *command.split()))


def sysctl(namespace, path, value=None):
    """Reads a setting under /proc/sys/net, after writing any value."""
    write = "" if value is None else f'echo {value} >"$0"; '
    return int(namespace.run("sh", "-ec", write + 'cat "$0"', f"/proc/sys/net/{path}"))


def await_packets(wire, wanted, count=1):
    """Waits for `count` frames that are `wanted`, and returns those so far, dissected."""
    packets = []

    def enough():
        packets.extend(filter(wanted, map(Ether, wire.take())))
        return len(packets) >= count

    wait_for(f"{count} packets of the right kind", enough)
    return packets


class Host:
    """Host 2 of 10.0.N.0/24 and 2001:db8:N::/64 on eth0, with host 1 as its gateway."""

    def __init__(self, namespace, number):
        self.namespace = namespace
        self.addresses = {4: f"10.0.{number}.2", 6: f"2001:db8:{number}::2"}
        namespace.run("sh", "-ec", "ethtool -K eth0 tx off; cd /proc/sys/net/ipv6/conf/eth0; "
                      "echo 0 >accept_dad; echo 0 >router_solicitations; echo 0 >disable_ipv6")
        ip(namespace, "link set eth0 up", f"address add {self.addresses[4]}/24 dev eth0",
           f"address add {self.addresses[6]}/64 dev eth0 nodad",
           f"route add default via 10.0.{number}.1", f"route add default via 2001:db8:{number}::1")

    @classmethod
    def on_veth(cls, router_namespace, device, number):
        """Comes before the router starts, which takes `device` by af-packet."""
        namespace = router_namespace.sandbox.namespace()
        router_namespace.connect(device, namespace, "eth0")
        return cls(namespace, number)

    @classmethod
    def on_tap(cls, router_namespace, device, number):
        """Takes the far end of a running router's tap."""
        namespace = router_namespace.sandbox.namespace()
        router_namespace.set_link(device, "netns", str(namespace.pid), "name", "eth0")
        return cls(namespace, number)

    def mac(self):
        return ask_ip(self.namespace, "link show eth0")[0]["address"]

    def ping(self, address, *options):
        """Three echoes must each be answered once."""
        said = self.namespace.run("ping", "-n", "-c3", "-i0.01", "-w20", *options, address)
        assert "DUP" not in said and len(re.findall("bytes from", said)) >= 3, said

    def wait_to_reach(self, address):
        def answers():
            try:
                return self.namespace.run("ping", "-n", "-c1", "-W0.2", address)
            except Failure:
                return False

        wait_for(f"{address} to answer", answers)


def transfer(client_namespace, server_namespace, address, data):
    """Sends `data` by TCP, and returns what arrives."""
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    client, server = (namespace.open_socket(family, socket.SOCK_STREAM)
                      for namespace in (client_namespace, server_namespace))
    client.settimeout(30)
    server.settimeout(30)
    server.bind((address, 0))
    server.listen()
    client.connect(server.getsockname())
    sender = threading.Thread(target=client.sendall, args=[data])
    sender.start()
    with server.accept()[0] as accepted:
        accepted.settimeout(30)
        with accepted.makefile("rb") as stream:
            arrived = stream.read(len(data))
    sender.join()
    return arrived
