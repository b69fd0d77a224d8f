"""Four routers with Debian's FRR, and no network file.

    west - 1 - 2 ----- 4 - east
                \\- 3 -/
"""

import os
import threading

import pytest

from tests.system.frames import ethernet, ipv4
from tests.system.live.frr import Frr
from tests.system.live.rig import arriving, peer_mac, port_mac, router_config, toward
from tests.system.live.wire import Wire
from tests.testbed.router import Router
from tests.testbed.waiting import wait_for

LINKS = [(1, 2), (2, 3), (2, 4), (3, 4)]
CONVERGENCE_S = 120

INTERFACE = """
interface to{far}-host
 ip ospf area 0
 ip ospf network point-to-point
 ip ospf hello-interval 1
 ip ospf dead-interval 10
 link-params
  enable
  max-rsv-bw 1250000
 exit-link-params
exit
"""
OSPF = """
router ospf
 ospf router-id 10.255.0.{number}
 timers throttle lsa all 0
 timers lsa min-arrival 0
 capability opaque
 mpls-te on
 mpls-te router-address 10.255.0.{number}
 router-info area
 segment-routing on
exit
"""
SECTIONS = {
    1: {"lsps": {"far": {"to": "10.255.0.4", "bandwidth": "1M"}},
        "groups": {"far": {"to": "10.255.0.4", "balance": "auto"}},
        "routes": {"198.51.100.0/24": {"lsp": "far"}, "203.0.113.0/24": {"group": "far"}}},
    4: {"routes": {"198.51.100.0/24": toward("east"), "203.0.113.0/24": toward("east")}}}


def neighbors(number):
    return [a + b - number for a, b in LINKS if number in (a, b)]


def config_of(number):
    edge = {1: {"west": "tap:west"}, 4: {"east": "tap:east"}}.get(number, {})
    config = router_config(edge, router={"name": f"r{number}", "id": f"10.255.0.{number}"},
                           network={"from": "frr"}, labels={},
                           reports={"key-file": "shunt.key"},
                           frr={"pathspace": f"r{number}", "interval": "200ms"},
                           **{"routes": {}, **SECTIONS.get(number, {})})
    for far in neighbors(number):
        config["ports"][f"to{far}"] = {
            "device": f"af-packet:to{far}", "mpls": True,
            "addresses": f"10.{min(number, far)}.{max(number, far)}.{number}/24"}
    return config


def wait(what, condition):
    """Asks seldom, to leave the processor to FRR."""
    wait_for(what, lambda: threading.Event().wait(0.2) or condition(), CONVERGENCE_S)


@pytest.mark.full
@pytest.mark.real_root
def test_paths_are_computed_over_frrs_links_and_follow_a_failure(sandbox):
    (sandbox.folder / "shunt.key").touch(0o600)
    (sandbox.folder / "shunt.key").write_text(os.urandom(32).hex())
    spaces = {number: sandbox.namespace() for number in range(1, 5)}
    for a, b in LINKS:
        spaces[a].connect(f"to{b}", spaces[b], f"to{a}")
    routers = {n: Router(space, f"r{n}", config_of(n)) for n, space in spaces.items()}
    frrs = {}
    for n, router in routers.items():
        router.wait_until_forwarding()
        frrs[n] = Frr(spaces[n], f"r{n}", ["ospfd"], "".join(
            INTERFACE.format(far=far) for far in neighbors(n)) + OSPF.format(number=n))
    west, east = Wire(spaces[1], "west"), Wire(spaces[4], "east")

    def agree_on(count):
        views = [[(row["from"], row["to"], row["label"], row["bandwidth_bps"])
                  for row in router.show("links")] for router in routers.values()]
        return (len(views[0]) == 2 * count and views == [views[0]] * 4
                and all(label and bandwidth == 10_000_000 for _, _, label, bandwidth in views[0]))

    def carries(n_routers):
        for destination in ("198.51.100.1", "203.0.113.1"):
            frame = ethernet(port_mac("east"), peer_mac("east"), [],
                             ipv4(destination, ttl=64 - n_routers))
            east.take()
            wait(f"a packet through {n_routers} routers", lambda: (
                west.send(arriving("west", [], ipv4(destination))) or frame in east.take()))

    def path():
        return [int(name[-1]) for name in routers[1].named("lsps")["far"]["path"]]

    wait("four links", lambda: agree_on(4))
    own = next(node for node in frrs[2].show("ospfd", "ip ospf database segment-routing")["srNodes"]
               if node["routerID"] == "10.255.0.2")
    wait("the LSP", lambda: path() == [1, 2, 4])
    [label] = routers[1].named("lsps")["far"]["out"]
    assert label in [sid["inputLabel"] for sid in own["extendedLink"]
                     if sid["interface"] == "to4-host"]
    assert [row["path"][1] for row in routers[2].show("bypasses") if row["link"] == "to4"] == [
        "10.255.0.3"]
    carries(3)
    wait("reports of every link", lambda: all(
        row["age_us"] is not None for row in routers[1].show("links")))

    spaces[2].set_link("to4", "down")
    wait("three links", lambda: agree_on(3) and path() == [1, 2, 3, 4])
    carries(4)

    spaces[2].set_link("to4", "up")
    wait("four links again", lambda: agree_on(4))
    spaces[2].set_link("to3", "down")
    wait("the first path, with new labels", lambda: agree_on(3) and path() == [1, 2, 4])
    carries(3)
    for router in routers.values():
        assert not any(row["malformed"] for row in router.show("frr"))
        router.stop()
