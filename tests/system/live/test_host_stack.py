"""Linux hosts talk through and to two routers, and no MAC is configured anywhere.

    near --tap-- r1 --VLAN 20 over af-packet-- r2 --af-packet-- far
      10.0.1.0/24          10.0.2.0/24           10.0.3.0/24

Eastward traffic takes an LSP, and westward traffic is plain IP.
"""

import random
from types import SimpleNamespace

import pytest

from tests.system.live.hosts import Host, ask_ip, sysctl, transfer
from tests.system.live.rig import wait_for_link
from tests.testbed.namespaces import Sandbox
from tests.testbed.network import af_packet
from tests.testbed.router import Router
from tests.testbed.waiting import wait_for

DATA = random.Random(1).randbytes(300_000)


def addresses(subnet, host):
    return [f"10.0.{subnet}.{host}/24", f"2001:db8:{subnet}::{host}/64"]


def config(number, edge, subnet, **sections):
    return {"router": {"name": f"r{number}", "id": f"10.255.0.{number}"},
            "ports": {"edge": {"device": edge, "addresses": addresses(subnet, 1)},
                      "trunk": {"device": af_packet("trunk"), "mtu": 1600},
                      "core": {"parent": "trunk", "vlan": 20, "mpls": True,
                               "addresses": addresses(2, number)}},
            **sections}


def build_chain(sandbox):
    first, second = sandbox.namespace(), sandbox.namespace()
    first.connect("trunk", second, "trunk")
    for namespace in first, second:
        namespace.set_link("trunk", "mtu", "1604")
    sysctl(second, "ipv6/conf/default/disable_ipv6", 0)  # as on any real machine
    sysctl(second, "ipv4/ip_forward", 1)
    far = Host.on_veth(second, "edge", 3)
    r1 = Router(first, "r1", config(
        1, "tap:edge", 1, lsps={"east": {"port": "core", "via": "10.0.2.2", "out": 100}},
        routes={prefix: {"lsp": "east"}
                for prefix in ("10.0.3.0/24", "2001:db8:3::/64", "10.255.0.2/32")}))
    r2 = Router(second, "r2", config(
        2, af_packet("edge"), 3, labels={100: {"lookup": True}},
        routes={"10.0.1.0/24": {"port": "core", "via": "10.0.2.1"},
                "10.255.0.1/32": {"port": "core", "via": "10.0.2.1"},
                "2001:db8:1::/64": {"port": "core", "via": "2001:db8:2::1"}}))
    r1.wait_until_forwarding()
    r2.wait_until_forwarding()
    near = Host.on_tap(first, "edge", 1)
    return SimpleNamespace(near=near, far=far, r1=r1, r2=r2)


@pytest.fixture(scope="module")
def chain():
    with Sandbox() as sandbox:
        chain = build_chain(sandbox)
        yield chain
        chain.r1.stop()
        chain.r2.stop()


@pytest.mark.parametrize("version", [4, 6])
def test_hosts_ping_and_transfer_through_the_routers(chain, version):
    chain.near.ping(chain.far.addresses[version])
    for client, server in (chain.near, chain.far), (chain.far, chain.near):
        assert transfer(client.namespace, server.namespace, server.addresses[version],
                        DATA) == DATA
    assert {"port": "edge", "address": chain.far.addresses[version], "mac": chain.far.mac(),
            "origin": "learned"}.items() <= next(
        row for row in chain.r2.show("neighbors")
        if row["address"] == chain.far.addresses[version]).items()


def test_m4_fragments_cross_af_packet_as_they_are(chain):
    for address in "10.0.3.1", chain.near.addresses[4]:
        chain.far.ping(address, "-s4000")


def test_e6_every_address_answers_ping_once(chain):
    for address in ("10.0.1.1", "2001:db8:1::1", "10.0.2.1", "10.255.0.1", "10.0.2.2",
                    "10.0.3.1", "2001:db8:3::1", "10.255.0.2"):
        chain.near.ping(address)
    link_local, = [row["local"] for row in ask_ip(
        chain.r2.namespace, "-6 address show edge-host scope link")[0]["addr_info"] if row]
    for address in "10.0.3.1", "2001:db8:3::1", "10.255.0.2", f"{link_local}%eth0":
        chain.far.ping(address, "-t1")


@pytest.mark.parametrize("address", ["10.255.0.2", "2001:db8:3::1"])
def test_e6_tcp_reaches_the_router_from_next_door_and_from_afar(chain, address):
    for client in chain.far, chain.near:
        assert transfer(client.namespace, chain.r2.namespace, address, DATA) == DATA


def test_the_router_opens_connections_over_an_lsp(chain):
    assert transfer(chain.r1.namespace, chain.far.namespace, "10.0.3.2", DATA) == DATA


@pytest.mark.parametrize("address", ["10.255.0.2", "2001:db8:3::1"])
def test_traceroute_to_the_router_ends_with_port_unreachable(chain, address):
    chain.near.ping(address)
    hops = chain.near.namespace.run("traceroute", "-n", "-q1", "-N1", "-m4", address)
    last = hops.splitlines()[-1].split()
    # It stops before its limit only at an unreachable, and marks any other kind with "!".
    assert last[:2] == ["2", address] and "!" not in hops, hops


def test_e7_e8_a_changed_mac_is_followed(chain):
    for address in chain.far.addresses.values():
        chain.near.ping(address)
    sysctl(chain.far.namespace, "ipv4/conf/eth0/arp_notify", 1)
    sysctl(chain.far.namespace, "ipv6/conf/eth0/ndisc_notify", 1)
    chain.far.namespace.set_link("eth0", "address", "02:00:00:00:77:77")
    for address in chain.far.addresses.values():
        chain.near.wait_to_reach(address)


@pytest.mark.parametrize("device, port", [("edge", "edge"), ("trunk", "core")])
def test_forwarding_resumes_unaided_after_a_port_goes_down_and_up(chain, device, port):
    chain.r2.namespace.set_link(device, "down")
    wait_for_link(chain.r2, port, "down")
    wait_for("the twin to lose carrier", lambda: "NO-CARRIER" in ask_ip(
        chain.r2.namespace, f"link show {port}-host")[0]["flags"])
    chain.r2.namespace.set_link(device, "up")
    for address in chain.far.addresses.values():
        chain.near.wait_to_reach(address)
