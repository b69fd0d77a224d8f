"""Each kind of port carries frames both ways, byte for byte."""

import os
import signal
import socket

import pytest

from tests.system.frames import flows, ipv4, of_size
from tests.system.live.rig import arriving, leaving, router_config
from tests.system.replay import read_pcap, write_pcap
from tests.testbed.waiting import wait_for

# From the shortest frame to a full 1500 bytes of label and packet.
PACKETS = [of_size(ipv4, size) for size in (42, 43, 128, 1027, 1496)]


def check_both_ways(rig):
    west, east = rig.wire("west"), rig.wire("east")
    west.send(*(arriving("west", [100], packet) for packet in PACKETS))
    assert east.receive(len(PACKETS)) == [leaving("east", 200, p) for p in PACKETS]
    east.send(*(arriving("east", [101], packet) for packet in PACKETS))
    assert west.receive(len(PACKETS)) == [leaving("west", 201, p) for p in PACKETS]


def test_tap_forwards(rig):
    router = rig.start_on_taps()
    check_both_ways(rig)
    assert router.drops() == {}


def test_tap_keeps_a_burst_while_the_router_has_no_cpu(rig):
    router = rig.start_on_taps()
    west, east = rig.wire("west"), rig.wire("east")
    router.process.send_signal(signal.SIGSTOP)
    west.send(*[arriving("west", [100], ipv4())] * 5000)
    router.process.send_signal(signal.SIGCONT)
    assert len(east.receive(5000)) == 5000


@pytest.mark.parametrize("options", ["", ",framecnt=1024"])
def test_af_packet_forwards(rig, options):
    for port in ("west", "east"):
        rig.veth(port)
    router = rig.start(router_config({"west": f"af-packet:west-port{options}",
                                      "east": f"af-packet:east-port{options}"}))
    check_both_ways(rig)
    assert router.drops() == {}


def test_vdev_hands_its_arguments_to_the_driver(rig):
    write_pcap(rig.folder / "in.pcap", [arriving("west", [100], packet) for packet in PACKETS])
    router = rig.start(router_config({
        "west": f"vdev:net_pcap0,rx_pcap={rig.folder}/in.pcap",
        "east": f"vdev:net_pcap1,tx_pcap={rig.folder}/out.pcap"}))
    wait_for("the capture to pass",
             lambda: router.named("ports")["east"]["tx_packets"] == len(PACKETS))
    router.stop()
    assert read_pcap(rig.folder / "out.pcap") == [leaving("east", 200, p) for p in PACKETS]


def test_ip_from_a_tap_enters_an_lsp(rig):
    rig.start_on_taps()
    east = rig.wire("east")
    rig.wire("west").send(arriving("west", [], ipv4()))
    assert east.receive(1) == [leaving("east", 200, ipv4(ttl=63))]


def test_frame_longer_than_the_drivers_buffer_is_dropped_not_cut(rig):
    router = rig.start(router_config({port: rig.veth(port) for port in ("west", "east")}))
    for device in ("west", "west-port", "east", "east-port"):
        rig.namespace.set_link(device, "mtu", "9000")
    east = rig.wire("east")
    rig.wire("west").send(arriving("west", [100], of_size(ipv4, 3000)),
                          arriving("west", [100], ipv4()))
    assert east.receive(1) == [leaving("east", 200, ipv4())]
    assert sum(wait_for("the drop to be counted", router.drops).values()) == 1


def test_frame_that_a_tap_has_no_buffer_for_is_counted_as_an_error(rig):
    router = rig.start_on_taps()
    rig.namespace.set_link("west", "mtu", "9000")
    rig.wire("west").send(arriving("west", [100], of_size(ipv4, 3000)))
    rig.check_forwarding()
    assert [port["rx_errors"] for port in router.show("ports")] == [1, 0]


def test_af_packet_keeps_to_its_interfaces_mtu(rig):
    config = router_config({port: rig.veth(port) for port in ("west", "east")})
    rig.namespace.set_link("east-port", "mtu", "1400")
    router = rig.start(config)
    east = rig.wire("east")
    rig.wire("west").send(*(arriving("west", [100], of_size(ipv4, size)) for size in (1397, 1396)))
    assert leaving("east", 200, of_size(ipv4, 1396)) in east.receive(2)  # and the ICMP error
    assert router.drops() == {"mtu-exceeded": 1}
    assert "can have an MTU of 1400 at most" in router.log()


def test_frame_from_linux_that_is_too_long_does_not_block_the_port(rig):
    rig.start_on_taps()
    rig.namespace.set_link("east-host", "mtu", "9000")
    east = rig.wire("east")
    sender = rig.namespace.open_socket(socket.AF_INET, socket.SOCK_DGRAM)
    for size in (1800, 1472):
        sender.sendto(bytes(size), ("10.0.2.2", 9))
    assert [len(frame) for frame in east.receive(1)] == [1514]


def test_port_without_a_mac_has_the_same_one_at_each_start(rig):
    config = router_config({"west": "tap:west", "east": "tap:east"})
    for port in config["ports"].values():
        del port["mac"]
    macs = []
    for _ in range(2):
        router = rig.start(config)
        macs.append([port["mac"] for port in router.show("ports")])
        router.stop()
    assert macs[0] == macs[1]
    assert len(set(macs[0])) == 2


@pytest.mark.parametrize("queues", [1, 2])
def test_frames_that_overflow_an_af_packet_ring_are_counted_as_missed(rig, queues):
    config = router_config({port: rig.veth(port) for port in ("west", "east")})
    config["ports"]["west"]["queues"] = queues
    config["router"]["host-stack"] = False
    router, west = rig.start(config), rig.wire("west")
    frames = [arriving("west", [], packet) for packet in flows(50)] * 120

    def count(port="west"):
        row = router.named("ports")[port]
        return row["rx_packets"], row["rx_missed"]

    for rounds in (1, 2):
        router.process.send_signal(signal.SIGSTOP)
        os.waitpid(router.process.pid, os.WUNTRACED)
        west.send(*frames)
        router.process.send_signal(signal.SIGCONT)
        wait_for("every frame to be counted", lambda: sum(count()) == rounds * len(frames))
        assert count()[1] >= rounds * (len(frames) - 2048 * queues)
    assert count("east") == (0, 0)
