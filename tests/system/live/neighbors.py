"""For tests that play the neighbors on the port east."""

from scapy.layers.l2 import ARP

from tests.system.frames import ethernet
from tests.system.live.hosts import await_packets
from tests.system.live.rig import peer_mac, port_mac

OTHER_MAC = "02:00:00:00:77:77"


def await_request(wire, address):
    return await_packets(
        wire, lambda each: ARP in each and (each.op, each.pdst) == (1, address))[-1]


def arp(address, mac=peer_mac("east"), op="is-at", target="10.0.2.1"):
    message = ARP(op=op, psrc=address, hwsrc=mac, pdst=target, hwdst=port_mac("east"))
    return ethernet(peer_mac("east"), port_mac("east"), [], bytes(message), ethertype=0x0806)


def eastern_macs(router):
    return {row["address"]: row["mac"] for row in router.show("neighbors") if row["port"] == "east"}
