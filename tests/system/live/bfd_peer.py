"""A BFD peer that says only what a test tells it to. Its packets are scapy's."""

from scapy.contrib.bfd import BFD
from scapy.layers.inet import IP, UDP
from scapy.layers.inet6 import IPv6
from scapy.layers.l2 import Dot1Q, Ether

from tests.system.live.rig import PORT_NUMBERS, peer_mac, port_mac
from tests.testbed.waiting import wait_for

ADMIN_DOWN, DOWN, INIT, UP = range(4)
POLL, FINAL = 0x20, 0x10
DISCRIMINATOR = 0x1234
HOUR_US = 3_600_000_000


def watch(port, **keys):
    """The entry under `bfd` for the neighbor on a port."""
    return {"port": port, "address": f"10.0.{PORT_NUMBERS[port]}.2", "interval": "100ms", **keys}


def session(router, address):
    return next(row for row in router.show("bfd") if row["address"] == address)


def wait_for_session(router, address, **fields):
    return wait_for(f"{router.name}'s session with {address} to have {fields}", lambda: (
        row if fields.items() <= (row := session(router, address)).items() else None))


class Peer:
    """It promises a packet an hour, so no test has to be quick."""

    def __init__(self, rig, router, port, addresses=None, vlan=None):
        subnet = f"10.0.{PORT_NUMBERS[port]}"
        self.address, self.far_address = addresses or (f"{subnet}.2", f"{subnet}.1")
        self._router = router
        self._wire = rig.wire(port)
        self._link = Ether(src=peer_mac(port), dst=port_mac(port))
        if vlan:
            self._link /= Dot1Q(vlan=vlan)
        self._far_discriminator = self.hear().my_discriminator

    def hear(self, wanted=lambda packet: True):
        """The first of the router's packets, of those not yet looked at, that is wanted."""
        def find():
            for packet in map(Ether, self._wire.take()):
                if BFD in packet and packet[UDP].underlayer.dst == self.address and wanted(packet):
                    return packet

        return wait_for(f"a BFD packet to {self.address}", find)

    def packet(self, state=UP, ttl=255, **fields):
        ip = IPv6(hlim=ttl) if ":" in self.address else IP(ttl=ttl)
        ip.src, ip.dst = self.address, self.far_address
        return self._link / ip / UDP(sport=49999, dport=3784) / BFD(**{
            "version": 1, "diag": 0, "sta": state, "flags": 0, "detect_mult": 3, "len": 24,
            "my_discriminator": DISCRIMINATOR, "your_discriminator": self._far_discriminator,
            "min_tx_interval": HOUR_US, "min_rx_interval": 1000, "echo_rx_interval": 0, **fields})

    def send(self, *packets):
        self._wire.send(*map(bytes, packets))

    def say(self, state, **fields):
        self.send(self.packet(state, **fields))

    def expect(self, **fields):
        return wait_for_session(self._router, self.address, **fields)

    def come_up(self):
        self.say(INIT)
        self.expect(state="up")

    def fall_silent(self):
        """Promises a packet soon, and sends none."""
        self.say(UP, detect_mult=1, min_tx_interval=1000)
