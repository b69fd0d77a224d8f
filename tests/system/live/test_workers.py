"""Several queues and workers lose, repeat and reorder nothing; idle workers sleep."""

import os
import signal
from collections import defaultdict

import pytest

from tests.system.frames import flows, ipv4
from tests.system.live.rig import (DESTINATION, PORT_NUMBERS, arriving, chained_configs, port_mac,
                                   router_config, wait_for_link)
from tests.system.live.wire import flow_and_number
from tests.testbed.traffic import Sender, Stream, flow_frames
from tests.testbed.waiting import wait_for

FLOWS = 64
CORES = sorted(os.sched_getaffinity(0))


def spread(config, queues, workers):
    for port in config["ports"].values():
        port["queues"] = queues
    return {**config, "workers": [CORES[index % len(CORES)] for index in range(workers)]}


def check_order(frames):
    numbers = defaultdict(list)
    for flow, number in (flow_and_number(frame, labels=1) for frame in frames):
        numbers[flow].append(number)
    assert len(numbers) == FLOWS
    for flow, seen in numbers.items():
        assert seen == list(range(len(seen))), f"flow {flow}"


def check_flows_arrive_in_order(rig):
    """Returns the number of packets sent."""
    east = rig.wire("east")
    rig.wire("west")
    sender = Sender(rig.namespace, "west", [
        Stream(port_mac("west"), DESTINATION, 4e6, sizes=[1] * FLOWS, frame_bytes=100)])
    frames = east.receive(2000)
    sent = sender.stop()
    frames += east.receive(sent - len(frames))
    assert len(frames) == sent
    check_order(frames)
    return sent


def check_totals(router, sent):
    wait_for("the counters", lambda: router.named("ports")["east"]["tx_packets"] >= sent)
    ports = router.named("ports")
    assert ports["west"]["rx_packets"] == ports["east"]["tx_packets"] == sent
    assert sum(worker["packets"] for worker in router.show("workers")) == sent
    assert router.drops() == {}


@pytest.mark.tsan
@pytest.mark.parametrize("kind, queues, workers", [
    ("tap", 2, 2), ("tap", 4, 2), ("tap", 1, 3), ("af-packet", 2, 2), ("af-packet", 2, 1)])
def test_h1_kernel_ports_keep_each_flow_in_order(rig, kind, queues, workers):
    devices = {port: f"tap:{port}" if kind == "tap" else rig.veth(port)
               for port in ("west", "east")}
    router = rig.start(spread(router_config(devices), queues, workers))
    check_totals(router, check_flows_arrive_in_order(rig))
    assert [port["queues"] for port in router.show("ports")] == [queues, queues]
    assert len(router.show("workers")) == workers
    assert sum(worker["packets"] > 0 for worker in router.show("workers")) >= min(queues, workers)


@pytest.mark.tsan
@pytest.mark.parametrize("workers, handing_off, forwarding", [(4, None, 3), (2, True, 2),
                                                              (4, False, 1)])
def test_h1_one_queue_feeds_several_workers_in_order(rig, workers, handing_off, forwarding):
    """Of four workers, the one that receives does nothing else."""
    config = spread(router_config({"west": "tap:west", "east": "tap:east"}), 1, workers)
    if handing_off is not None:
        config["ports"]["west"]["spread"] = handing_off
    router = rig.start(config)
    east, west = rig.wire("east"), rig.wire("west")
    frames = flow_frames(port_mac("west"), DESTINATION, [1] * FLOWS, frame_bytes=100)
    arrived = []
    for _ in range(4):
        west.send(*(arriving("west", [100], next(frames)[14:]) for _ in range(500)))
        arrived += east.receive(500)
    check_order(arrived)
    check_totals(router, 2000)
    assert sum(worker["packets"] > 0 for worker in router.show("workers")) == forwarding


@pytest.mark.parametrize("ports, queues, workers", [(2, 2, 2), (4, 2, 4), (4, 3, 2)])
def test_first_queues_are_shared_evenly(rig, ports, queues, workers):
    """They are where a NIC puts all labeled frames."""
    devices = {port: f"vdev:net_null{number},no-rx=1"
               for port, number in list(PORT_NUMBERS.items())[:ports]}
    router = rig.start(spread(router_config(devices), queues, workers))
    assert [sum(queue.endswith(":0") for queue in worker["queues"])
            for worker in router.show("workers")] == [ports // workers] * workers


def test_a_whole_burst_of_one_flow_is_handed_off(rig):
    router = rig.start_on_taps(workers=[CORES[0]] * 4)
    east, west = rig.wire("east"), rig.wire("west")
    router.process.send_signal(signal.SIGSTOP)
    west.send(*[arriving("west", [100], ipv4())] * 1000)
    router.process.send_signal(signal.SIGCONT)
    assert len(east.receive(1000)) == 1000
    check_totals(router, 1000)


@pytest.mark.parametrize("server, client", [("vhost-user:{}", "virtio-user:{}"),
                                            ("memif:{}", "memif:{},role=client")],
                         ids=["vhost-user", "memif"])
def test_h1_shared_memory_ports_keep_each_flow_in_order(rig, server, client):
    path = rig.folder / "link.sock"
    first, second = (rig.start(spread(config, queues=2, workers=2))
                     for config in chained_configs(server.format(path), client.format(path)))
    wait_for_link(first, "east", "up")
    wait_for_link(second, "west", "up")
    sent = check_flows_arrive_in_order(rig)
    for router in (first, second):
        check_totals(router, sent)
        assert all(worker["packets"] for worker in router.show("workers"))


def test_received_equals_sent_plus_delivered_plus_dropped(rig):
    router = rig.start(spread(router_config({"west": "tap:west", "east": "tap:east"}), 2, 2))
    east = rig.wire("east")
    rig.wire("west").send(*[arriving("west", [999], ipv4())] * 7,
                          *[arriving("west", [], ipv4(dst="10.0.1.1"))] * 5,
                          *(arriving("west", [100], packet) for packet in flows(30)))
    assert len(east.receive(30)) == 30

    def totals():
        ports = router.named("ports")
        return (ports["west"]["rx_packets"], ports["east"]["tx_packets"],
                sum(worker["delivered"] for worker in router.show("workers")), router.drops())

    wait_for("the totals to reconcile", lambda: totals() == (42, 30, 5, {"unknown-label": 7}))


def test_idle_workers_sleep_and_wake(rig):
    router = rig.start_on_taps(workers=[CORES[0], CORES[-1]])
    for _ in range(2):
        before = [worker["sleeps"] for worker in router.show("workers")]
        wait_for("both workers to keep sleeping", lambda: all(
            worker["sleeps"] > sleeps + 20
            for worker, sleeps in zip(router.show("workers"), before, strict=True)))
        rig.check_forwarding()


def test_idle_sleep_of_zero_never_sleeps(rig):
    router = rig.start_on_taps(router={"name": "r1", "id": "10.255.0.1", "idle-sleep": 0})
    rig.check_forwarding()
    assert [worker["sleeps"] for worker in router.show("workers")] == [0]


def test_workers_are_pinned_to_their_cores(rig):
    router = rig.start_on_taps(workers=[CORES[-1]], control=CORES[0])
    threads = [int(thread) for thread in os.listdir(f"/proc/{router.process.pid}/task")]
    assert [worker["core"] for worker in router.show("workers")] == [CORES[-1]]
    assert {CORES[-1]} in [os.sched_getaffinity(thread) for thread in threads]
    assert os.sched_getaffinity(router.process.pid) == {CORES[0]}
