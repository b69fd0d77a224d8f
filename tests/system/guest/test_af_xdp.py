"""The XDP program under Debian's kernel, which has its own verifier, huge pages and 802.1Q."""

import pytest

from tests.system.guest.machine import Guest
from tests.system.guest.router import GuestRouter

pytestmark = pytest.mark.full

PAGES = "/sys/kernel/mm/hugepages/hugepages-2048kB"


def test_a_vlan_that_linux_has_is_shared(sandbox):
    """Host 1 is on VLAN 20 of port west, and host 2 on port east."""
    guest = Guest(sandbox.namespace(), [], ["8021q", "tun", "veth"])
    guest.write(f"{PAGES}/nr_hugepages", "128")
    for host, port in ("h1", "west"), ("h2", "east"):
        guest.run(f"ip netns add {host}", f"ip link add {port} up type veth peer eth0 netns {host}",
                  f"ip netns exec {host} ethtool -K eth0 tx off txvlan off",
                  f"ip -n {host} link set eth0 up")
    guest.run("ip link add mine up link west type vlan id 20",
              "ip address add 10.0.1.9/24 dev mine",
              "ip -n h1 link add tagged up link eth0 type vlan id 20")
    for number, device in (1, "tagged"), (2, "eth0"):
        guest.run(f"ip -n h{number} address add 10.0.{number}.2/24 dev {device}",
                  f"ip -n h{number} route add default via 10.0.{number}.1")
    router = GuestRouter(guest, {
        "router": {"name": "r1", "id": "10.255.0.1"},
        "ports": {"west": {"device": "af-xdp:west"},
                  "west.20": {"parent": "west", "vlan": 20, "addresses": "10.0.1.1/24"},
                  "east": {"device": "af-xdp:east", "addresses": "10.0.2.1/24"}}})
    assert "is forwarding" in (log := router.log()), log

    for address in "10.0.1.9", "10.0.1.1", "10.0.2.2":
        guest.run(f"ip netns exec h1 ping -n -c1 -w20 {address}")
    counts = {row["verdict"]: row["packets"] for row in router.show("xdp") if row["port"] == "west"}
    assert counts["host"] >= 2 and counts["transit"] >= 1 and counts["twin"] == 0
    assert int(guest.run(f"cat {PAGES}/free_hugepages")) < 128
    router.stop()
    assert "xdp" not in guest.run("ip link show west")
