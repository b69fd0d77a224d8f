"""Links over vhost-user and memif, between two routers, of which either may go and come back."""

import signal
import subprocess

import pytest

from tests.system.frames import ipv4, of_size
from tests.system.live.changing import launch_again
from tests.system.live.rig import arriving, chained_configs, leaving, router_config, wait_for_link
from tests.testbed.router import BUILD
from tests.testbed.waiting import wait_for

PACKETS = [of_size(ipv4, size) for size in (42, 43, 128, 1027, 1496)]
LINKS = {"vhost-user": ("vhost-user:{}", "virtio-user:{}"),
         "virtio-user": ("virtio-user:{},server=1", "vhost-user:{},client=1"),
         "memif": ("memif:{}", "memif:{},role=client")}


def start_pair(rig, link, ends=None, **ports):
    """The server is toward the west, and the client toward the east."""
    path = rig.folder / "link.sock"
    configs = chained_configs(*(device.format(path) for device in LINKS[link]))
    for config, end in zip(configs, ("west", "east")):
        for port in config["ports"].values():
            port.update(ports)
        if ends:
            config["ports"][end]["device"] = ends[end]
    server = rig.launch(configs[0])
    wait_for("the server's socket", path.exists)
    client = rig.start(configs[1])
    rig.adopt(server)
    wait_for_link(server, "east", "up")
    wait_for_link(client, "west", "up")
    return server, client


def check_both_ways(rig, packets):
    west, east = rig.wire("west"), rig.wire("east")
    west.send(*(arriving("west", [100], packet) for packet in packets))
    assert east.receive(len(packets)) == [leaving("east", 200, p, 62) for p in packets]
    east.send(*(arriving("east", [101], packet) for packet in packets))
    assert west.receive(len(packets)) == [leaving("west", 201, p, 62) for p in packets]


@pytest.mark.parametrize("leaver", ["server", "client"])
@pytest.mark.parametrize("link", LINKS)
def test_a_peer_may_stop_or_die_and_come_back(rig, link, leaver):
    server, client = start_pair(rig, link)
    peer, stayer, inner, outer, label = ((server, client, "west", "east", 101) if leaver == "server"
                                         else (client, server, "east", "west", 100))
    check_both_ways(rig, PACKETS)
    buffers = []
    for times, ending in enumerate([signal.SIGTERM, signal.SIGKILL], 1):
        peer.process.send_signal(ending)
        peer.process.wait()
        wait_for_link(stayer, inner, "down")
        rig.wire(outer).send(arriving(outer, [label], ipv4()))
        wait_for("the drop", lambda: stayer.drops() == {"link-down": times})
        launch_again(peer)
        peer.wait_until_forwarding()
        wait_for_link(server, "east", "up")
        wait_for_link(client, "west", "up")
        check_both_ways(rig, PACKETS)
        buffers.append(stayer.show("buffers")[0]["in_use"])
    assert stayer.log().count(f"port {inner}: link down") == 2
    assert len(stayer.log().splitlines()) < 40
    assert abs(buffers[1] - buffers[0]) <= len(PACKETS)  # virtio frees what it has sent later


def test_a_memif_client_that_is_refused_tries_again(rig):
    path = rig.folder / "link.sock"
    first, second = chained_configs(f"memif:{path},id=7", f"memif:{path},role=client")
    server, client = rig.start(first), rig.start(second)
    wait_for("it to give up", lambda: f"port west: waiting for a server on {path}" in client.log())
    server.stop()
    first["ports"]["east"]["device"] = f"memif:{path}"
    wait_for_link(rig.start(first), "east", "up")
    wait_for_link(client, "west", "up")
    check_both_ways(rig, PACKETS)


@pytest.mark.parametrize("link", ["vhost-user", "memif"])
def test_jumbo_frames_leave_the_ring_sound_for_its_next_round(rig, link):
    for end in ("west", "east"):
        rig.veth(end)
        for device in (end, f"{end}-port"):
            rig.namespace.set_link(device, "mtu", "9000")
    start_pair(rig, link, {end: f"af-packet:{end}-port,framecnt=256" for end in ("west", "east")},
               mtu=9000)
    west, east = rig.wire("west"), rig.wire("east", slot_bytes=2**14)
    for packets in [[of_size(ipv4, 8996)] * 3, *[PACKETS * 40] * 6]:
        west.send(*(arriving("west", [100], packet) for packet in packets))
        assert east.receive(len(packets)) == [leaving("east", 200, p, 62) for p in packets]


def test_memif_peer_may_die_while_a_worker_polls_its_memory(rig):
    """Left to itself, the driver crashes the router about once in twenty times."""
    path = rig.folder / "link.sock"
    config = router_config({"east": f"memif:{path}"}, labels={})
    config["router"]["idle-sleep"] = 0
    router = rig.start(config)
    for _ in range(80):
        with subprocess.Popen([BUILD / "tests/bench/memif-generator", "client", path, "8", "128",
                               "0"], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as peer:
            try:
                wait_for_link(router, "east", "up")
            finally:
                peer.kill()
        wait_for_link(router, "east", "down")
