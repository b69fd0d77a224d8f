"""shuntd on emulated PCI NICs, with vfio-pci, an IOMMU and huge pages, and no EAL arguments."""

import re

import pytest
from scapy.layers.l2 import ARP

from tests.system.frames import BROADCAST, Entry, flows, ipv4, of_size, rx, tx
from tests.system.guest.machine import PATIENCE_S, VIRTIO, Guest, Nic, pci_address
from tests.system.guest.router import GuestRouter
from tests.system.live.rig import peer_mac, port_mac, router_config, toward
from tests.system.live.wire import Wire
from tests.testbed.waiting import wait_for

pytestmark = pytest.mark.full

NICS = [Nic("west", f"{VIRTIO},iommu_platform=on,mq=on", port_mac("west"), queues=2),
        Nic("east", "e1000e", port_mac("east")),
        Nic("north", f"{VIRTIO},iommu_platform=on,ctrl_rx=off,ctrl_rx_extra=off",
            port_mac("north"))]
DEVICES = {nic.tap: f"pci:{pci_address(index)}" for index, nic in enumerate(NICS)}
SMALL_PAGES, LARGE_PAGES = (f"/sys/kernel/mm/hugepages/hugepages-{kib}kB" for kib in (2048, 2**20))
OTHER_MAC = "02:00:00:00:99:01"
VLAN = 20
# Whence, whither, and the label and the address that lead there. Label + 10 leads into the VLAN.
WAYS = [("west", "east", 100, "198.51.100.7"), ("east", "west", 101, "203.0.113.7")]


def config_with(port_keys=None, vlans=False, **sections):
    config = router_config({port: DEVICES[port] for port in ("west", "east")}, **sections)
    config["routes"] = {f"{address}/32": toward(out) for _, out, _, address in WAYS}
    for _, out, label, _ in WAYS:
        del config["ports"][out]["mac"]
        config["ports"][out].update(port_keys or {})
        if vlans:
            port, via = f"{out}.{VLAN}", f"10.{VLAN}.{label}.2"
            config["ports"][port] = {"parent": out, "vlan": VLAN, "mpls": True}
            config["neighbors"].append({"port": port, "address": via, "mac": peer_mac(out)})
            config["labels"][label + 10] = {"port": port, "via": via, "out": label + 110}
    return config


class Bench:
    """The guest, and a wire on each NIC that carries traffic."""

    def __init__(self, sandbox):
        namespace = sandbox.namespace()
        self.guest = Guest(
            namespace, NICS, ["virtio_net", "e1000e", "vfio-pci", "vfio_iommu_type1", "tun"],
            ["-device", "intel-iommu,intremap=on"], "intel_iommu=on hugepagesz=1G hugepages=1")
        self._wires = {}
        for port in ("west", "east"):
            namespace.set_link(port, "mtu", "9216", "up")
            self._wires[port] = Wire(namespace, port, slot_bytes=2**14)

    def pages_in_use(self, pages):
        total, free = self.guest.run(f"cat {pages}/nr_hugepages {pages}/free_hugepages").split()
        return int(total) - int(free)

    def expect(self, into, out, frames, expected):
        """What the router's host stack sends on its own is left out."""
        arrived = []

        def enough():
            arrived.extend(frame for frame in self._wires[out].take() if not frame[0] & 1)
            return len(arrived) >= len(expected)

        self._wires[into].send(*frames)
        wait_for(f"{len(expected)} frames from {into} to {out}", enough, PATIENCE_S / 5)
        assert sorted(arrived) == sorted(sent.frame for sent in expected)

    def check_labels_and_ip(self, mtu=1500):
        for into, out, label, address in WAYS:
            packets = [of_size(ipv4, size) for size in (42, 43, 1027, mtu - 4)]
            self.expect(into, out, [rx([label], packet, into) for packet in packets],
                        [tx([Entry(label + 100, 63)], packet, out) for packet in packets])
            self.expect(into, out,
                        [rx([], of_size(ipv4, size, dst=address), into) for size in (46, mtu)],
                        [tx([], of_size(ipv4, size, dst=address, ttl=63), out)
                         for size in (46, mtu)])

    def check_vlans(self, mtu=1500):
        packets = [of_size(ipv4, size) for size in (42, mtu - 4)]
        for into, out, label, _ in WAYS:
            self.expect(
                into, out, [rx([label + 10], packet, into, vlans=[VLAN]) for packet in packets],
                [tx([Entry(label + 110, 63)], packet, out, vlans=[VLAN]) for packet in packets])

    def check_arp(self):
        for port in self._wires:
            peer = toward(port)["via"]
            own = peer.removesuffix("2") + "1"
            request = ARP(op="who-has", hwsrc=peer_mac(port), psrc=peer, pdst=own)
            reply = ARP(op="is-at", hwsrc=port_mac(port), psrc=own, hwdst=peer_mac(port), pdst=peer)
            self.expect(port, port, [rx([], bytes(request), port, BROADCAST, ethertype=0x0806)],
                        [tx([], bytes(reply), port, ethertype=0x0806)])

    def check_rings_wrap(self):
        """Each batch fits the smallest ring, and in all they fill the largest twice."""
        packets = flows(200)
        for into, out, label, _ in WAYS * 11:
            self.expect(into, out, [rx([label], packet, into) for packet in packets],
                        [tx([Entry(label + 100, 63)], packet, out) for packet in packets])


def check_clean_stop(bench, router):
    assert router.drops() == {}
    router.stop()
    assert bench.pages_in_use(SMALL_PAGES) == bench.pages_in_use(LARGE_PAGES) == 0


def check_refusal_while_linux_has_the_nics(bench):
    router = GuestRouter(bench.guest, config_with())
    assert router.status() == 1
    assert re.search("port west .* bound to virtio-pci.*shunt doctor", router.log())


def give_nics_to_vfio(guest):
    for address in map(pci_address, range(len(NICS))):
        guest.write(f"/sys/bus/pci/devices/{address}/driver_override", "vfio-pci")
        guest.write(f"/sys/bus/pci/devices/{address}/driver/unbind", address)
        guest.write("/sys/bus/pci/drivers_probe", address)


def check_two_workers_and_jumbo_frames_on_a_large_page(bench):
    router = GuestRouter(bench.guest,
                         config_with({"mtu": 9000, "spread": True}, vlans=True, workers=[0, 0]))
    wait_for_links(router, west="up", east="up")
    assert "warning" not in router.log()
    assert bench.pages_in_use(LARGE_PAGES) == 1
    assert [port["queues"] for port in router.show("ports")] == [2] * 4
    bench.check_labels_and_ip(9000)
    bench.check_vlans(9000)
    bench.check_rings_wrap()
    assert all(worker["packets"] > 1000 for worker in router.show("workers"))
    check_clean_stop(bench, router)


def check_plain_configuration_on_small_pages(bench):
    router = GuestRouter(bench.guest, config_with())
    wait_for_links(router, west="up", east="up")
    assert "warning" not in router.log()
    assert bench.pages_in_use(SMALL_PAGES) * 2**21 >= 4 * 1024 * 2048  # four rings of buffers
    assert router.named("ports")["east"]["bandwidth_bps"] == 10**9
    bench.check_arp()
    bench.check_labels_and_ip()
    for nic in NICS[:2]:
        for state in ("down", "up"):
            bench.guest.set_link(nic, state)
            wait_for_links(router, **{"west": "up", "east": "up", nic.tap: state})
        bench.check_labels_and_ip()
    check_clean_stop(bench, router)


def check_filters_on_ordinary_pages(bench):
    config = config_with(vlans=True)
    config["ports"]["north"] = {"device": DEVICES["north"], "mac": OTHER_MAC}
    config["ports"]["other"] = {"parent": "east", "vlan": 30, "mac": OTHER_MAC, "mpls": True}
    router = GuestRouter(bench.guest, config)
    wait_for_links(router, west="up", east="up")
    assert re.search(r"warning: the NICs want \d+ MiB of huge pages", router.log())
    assert re.findall(r"port (\w+) .* refuses promiscuous mode", router.log()) == ["north"]
    bench.check_vlans()
    bench.expect("east", "west", [rx([101], ipv4(), "east", to=OTHER_MAC, vlans=[30])],
                 [tx([Entry(201, 63)], ipv4(), "west")])
    check_clean_stop(bench, router)


def wait_for_links(router, **states):
    wait_for(f"the links to be {states}", lambda: states.items() <= {
        port["name"]: port["link"] for port in router.show("ports")}.items(), PATIENCE_S / 5)


def test_virtio_and_e1000e_under_vfio(sandbox):
    """One test, since one boot must do. Each start finds the NICs as the last stop left them."""
    bench = Bench(sandbox)
    assert bench.guest.run(f"cat {LARGE_PAGES}/free_hugepages") == "1\n"
    check_refusal_while_linux_has_the_nics(bench)
    give_nics_to_vfio(bench.guest)
    check_two_workers_and_jumbo_frames_on_a_large_page(bench)
    bench.guest.write(f"{LARGE_PAGES}/nr_hugepages", "0")
    bench.guest.write(f"{SMALL_PAGES}/nr_hugepages", "128")
    check_plain_configuration_on_small_pages(bench)
    bench.guest.write(f"{SMALL_PAGES}/nr_hugepages", "0")
    check_filters_on_ordinary_pages(bench)
