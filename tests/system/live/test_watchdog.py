"""What shuntd says on systemd's socket, as sd_notify(3) describes it."""

import socket

import pytest

from tests.system.live.halting import worker_halted
from tests.testbed.waiting import wait_for


@pytest.fixture
def manager(rig, monkeypatch):
    """The socket on which the routers that start from now on report."""
    manager = rig.namespace.open_socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    manager.bind(str(rig.folder / "notify"))
    manager.settimeout(30)
    monkeypatch.setenv("NOTIFY_SOCKET", "/run/notify")
    return manager


def next_word(manager):
    return manager.recv(4096).decode().splitlines()[0]


def words_so_far(manager):
    words = []
    manager.setblocking(False)
    try:
        while True:
            words.append(next_word(manager))
    except BlockingIOError:
        manager.settimeout(30)
        return words


def test_it_says_that_it_is_ready_and_that_it_stops(rig, manager):
    router = rig.start_on_taps()
    assert next_word(manager) == "READY=1"
    router.stop()
    assert words_so_far(manager) == ["STOPPING=1"]


def test_a_router_that_cannot_start_is_never_ready(rig, manager):
    rig.refusal({"router": {"name": "r1", "id": "10.255.0.1"},
                 "ports": {"west": {"device": "af-packet:absent"}}})
    assert words_so_far(manager) == []


def test_a_stuck_worker_starves_the_watchdog(rig, manager, monkeypatch):
    monkeypatch.setenv("WATCHDOG_USEC", "400000")
    router = rig.start_on_taps()
    assert [next_word(manager) for _ in range(3)] == ["READY=1", "WATCHDOG=1", "WATCHDOG=1"]
    with worker_halted(router):
        router.show("ports")  # the loop goes on
        logged = len(router.log())
        wait_for("the log to name the worker",
                 lambda: "worker 0 has stopped polling" in router.log()[logged:])
        words_so_far(manager)
        manager.settimeout(0.4)
        with pytest.raises(TimeoutError):
            next_word(manager)
    manager.settimeout(30)
    assert next_word(manager) == "WATCHDOG=1"
