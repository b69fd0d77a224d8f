"""Two Linux hosts, and three routers between them: what the hosts' own tools make of the path.

    near -- r1 == r2 -- r3 -- far

The link from r1 to r2 is a VLAN with room for labels on full packets. The next has none, and r2
has neither routes nor IPv6 addresses.
"""

import re

import pytest

from tests.testbed.namespaces import Sandbox
from tests.testbed.network import af_packet
from tests.testbed.router import Router

NODES = ["near", "r1", "r2", "r3", "far"]
FAR = {4: "10.0.3.2", 6: "2001:db8:3::2"}


def mac(link, end):
    return f"02:00:00:00:0{link}:0{end}"


def addresses(link, end):
    return [f"10.0.{link}.{end}/24"] + [f"2001:db8:{link}::{end}/64"] * (link in (0, 3))


def toward(port, link, end, *labels):
    return {"port": port, "via": f"10.0.{link}.{end}", "out": list(labels)}


def set_up_host(host, device, link, end):
    host.run("sh", "-c", f"echo 0 >/proc/sys/net/ipv6/conf/{device}/disable_ipv6")
    host.run("ethtool", "--offload", device, "tx", "off")  # or checksums are left unfinished
    host.set_link(device, "address", mac(link, end))
    for own, gateway in zip(addresses(link, end), addresses(link, 3 - end)):
        gateway = gateway.split("/")[0]
        host.run("sh", "-ec", f"""
            ip address add {own} dev {device} {"nodad" * (":" in own)}
            ip neighbor add {gateway} lladdr {mac(link, 3 - end)} dev {device}
            ip route add default via {gateway}""")


def router_config(n, **sections):
    config = {"router": {"name": f"r{n}", "id": f"10.255.0.{n}", "host-stack": False},
              "ports": {}, "neighbors": [], **sections}
    for port, link, end in ("west", n - 1, 2), ("east", n, 1):
        keys = {"device": af_packet(port), "mac": mac(link, end)}
        if link == 1:
            config["ports"]["trunk"] = {**keys, "mpls-mtu": 1508}
            keys = {"parent": "trunk", "vlan": 20}
        config["ports"][port] = {**keys, "addresses": addresses(link, end), "mpls": True}
        config["neighbors"] += [
            {"port": port, "address": address.split("/")[0], "mac": mac(link, 3 - end)}
            for address in addresses(link, 3 - end)]
    return config


def default_routes(target):
    return {"0.0.0.0/0": target, "::/0": target}


@pytest.fixture(scope="module")
def near():
    with Sandbox() as sandbox:
        spaces = [sandbox.namespace() for _ in NODES]
        for west, east in zip(spaces, spaces[1:]):
            west.connect("east", east, "west")
        spaces[1].set_link("east", "mtu", "1508")
        spaces[2].set_link("west", "mtu", "1508")
        set_up_host(spaces[0], "east", 0, 1)
        set_up_host(spaces[4], "west", 3, 2)
        configs = [
            router_config(1, routes=default_routes(toward("east", 1, 2, 200, 900))),
            router_config(2, labels={200: toward("east", 2, 2, 300), 400: toward("west", 1, 1)}),
            router_config(3, labels={300: {"lookup": True}, 900: {"lookup": True}},
                          routes=default_routes(toward("west", 2, 1, 400)))]
        routers = [Router(space, name, config)
                   for space, name, config in zip(spaces[1:], NODES[1:], configs)]
        for router in routers:
            router.wait_until_forwarding()
        yield spaces[0]
        for router in routers:
            router.stop()


def ping(host, version, size, fragments):
    """What ping prints about one packet of `size` bytes in all."""
    data = size - (28 if version == 4 else 48)
    return host.run("sh", "-c", f"ping -n -c1 -W20 -M{fragments} -s{data} {FAR[version]} 2>&1; :")


@pytest.mark.parametrize("version, hops", [
    (4, ["10.0.0.2", "10.0.1.2", "10.0.2.2"]),
    (6, ["2001:db8::2", "::ffff:10.0.1.2", "2001:db8:3::1"])], ids=["ipv4", "ipv6"])
def test_t10_traceroute_shows_every_hop_with_its_labels(near, version, hops):
    text = near.run("traceroute", f"-{version}", "-e", "-n", "-q1", "-N1", "-m5", "-w20,0,0",
                    FAR[version])
    assert re.findall(r"^ *\d+  (\S+)(?: <(\S+)>)?  [\d.]+ ms$", text, re.MULTILINE) == [
        (hops[0], ""),
        (hops[1], "MPLS:L=200,E=0,S=0,T=1/L=900,E=0,S=1,T=1"),
        (hops[2], "MPLS:L=300,E=0,S=0,T=1/L=900,E=0,S=1,T=2"),
        (FAR[version], "")], text


def test_m3_linux_puts_together_what_was_split_in_transit_and_at_the_head_end(near):
    assert " 1 received" in ping(near, 4, 1500, "dont")


@pytest.mark.parametrize("version, words", [(4, "mtu = 1492"), (6, "mtu=1492")],
                         ids=["ipv4", "ipv6"])
def test_m2_linux_learns_the_paths_mtu_from_a_router_within_the_lsp(near, version, words):
    assert words in ping(near, version, 1500, "do")
    assert " 1 received" in ping(near, version, 1492, "do")
    near.run("ip", f"-{version}", "route", "flush", "cache")
