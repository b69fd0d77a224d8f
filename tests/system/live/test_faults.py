"""A router that runs out of buffers, or whose worker stalls, says so and recovers."""

import os
import socket

import pytest

from tests.system.frames import ipv4
from tests.system.live.changing import applied, swap_of, swapping_to
from tests.system.live.halting import worker_halted
from tests.system.live.rig import arriving, leaving, router_config
from tests.testbed.router import BUILD
from tests.testbed.waiting import wait_for

FRAME = arriving("west", [100], ipv4())


def wait_for_line(router, text):
    wait_for(f"the log to say '{text}'", lambda: text in router.log())


@pytest.mark.parametrize("kind", ["tap", "af-packet"])
def test_an_empty_pool_is_logged_and_forwarding_resumes_once_it_fills(rig, kind):
    router = rig.start(router_config({port: f"tap:{port}" if kind == "tap" else rig.veth(port)
                                      for port in ("west", "east")}),
                       program=BUILD / "tests/shuntd-scarce")
    west, east = rig.wire("west"), rig.wire("east")
    (before,) = router.show("buffers")
    assert before["state"] == "ok"

    (rig.folder / "hoard").touch()
    wait_for_line(router, f"error: pool {before['pool']} has run out of packet buffers")
    (empty,) = router.show("buffers")
    assert empty["state"] == "exhausted" and empty["in_use"] > 0.9 * empty["buffers"]
    west.send(*[FRAME] * 100)
    rig.namespace.open_socket(socket.AF_INET, socket.SOCK_DGRAM).sendto(b"", ("10.0.2.2", 9))
    wait_for("its own frame's loss", lambda: router.show("workers")[0]["generated_lost"] == 1)
    assert east.take() == []

    (rig.folder / "hoard").unlink()
    wait_for_line(router, f"pool {before['pool']} has packet buffers again")
    west.send(FRAME)
    # A tap has read a frame by the time that it finds no buffer. The rest wait in Linux.
    lost = router.named("ports")["west"]["rx_no_buffer"]
    assert (lost > 0) == (kind == "tap")
    assert east.receive(101 - lost) == [leaving("east", 200, ipv4())] * (101 - lost)
    wait_for("every buffer to be back", lambda: router.show("buffers") == [before])


def test_a_stalled_worker_is_named_and_holds_up_only_its_own_queues_and_changes(rig):
    def config(label):
        config = swapping_to(label, workers=[min(os.sched_getaffinity(0))] * 2)
        config["labels"][101] = {"port": "east", "via": "10.0.2.2", "out": 201}
        config["router"]["idle-sleep"] = 0
        return config

    router = rig.start(config(200))
    west, east = rig.wire("west"), rig.wire("east")
    assert [worker["queues"] for worker in router.show("workers")] == [["west:0"], ["east:0"]]
    with worker_halted(router, 0):
        wait_for_line(router, "error: worker 0 has stopped polling")
        assert [worker["state"] for worker in router.show("workers")] == ["stalled", "polling"]
        west.send(FRAME)
        east.send(arriving("east", [101], ipv4()))
        assert east.receive(1) == [leaving("east", 201, ipv4())]
        assert "worker 0 has stalled" in router.apply(config(300))["error"]
        for request in ({"command": "batch", "entries": []}, {"command": "capture"}):
            assert "worker 0 has stalled" in router.ask(**request)["error"]
        assert swap_of(router) == 200
    assert east.receive(1) == [leaving("east", 200, ipv4())]
    wait_for_line(router, "worker 0 is polling again")
    applied(router, config(300))
    assert swap_of(router) == 300
