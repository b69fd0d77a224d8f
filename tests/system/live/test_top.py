"""`shunt top` on a router under load: as JSON, as text, and on a terminal."""

import json
import os
import re
import select
import signal
import subprocess
import termios
from contextlib import contextmanager

import pytest

from tests.system.frames import ipv4
from tests.system.live.rig import Rig, arriving
from tests.system.live.test_balancing import FRAME_BYTES, LABELED, M, Balanced
from tests.system.programs import SHUNT, run_shunt
from tests.testbed.namespaces import Sandbox
from tests.testbed.waiting import wait_for

NEW_SCREEN, USUAL_SCREEN = "\033[H\033[J", "\033[?1049l"


@pytest.fixture(scope="module")
def router():
    """Its group has one flow that is 70% of the traffic, alone on a link."""
    with Sandbox() as sandbox:
        rig = Rig(sandbox)
        balanced = Balanced(rig, {"east": (1 * M, 0), "north": (1 * M, 0)}, 1 * M,
                            [70] + [1] * 30, "200ms")
        rig.wire("west").send(*[arriving("west", [999], ipv4())] * 3)
        wait_for("the elephant", lambda: balanced.group()["elephants"])
        balanced.wait_rounds(5)
        yield balanced.router
        rig.stop()


def top(router, *arguments):
    done = run_shunt("--socket", router.socket_path, "top", *arguments)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


class Terminal:
    def __init__(self, near, far, process):
        self.near, self.far, self.process = near, far, process
        self.text = b""

    def read(self):
        while select.select([self.near], [], [], 0)[0]:
            self.text += os.read(self.near, 65536)
        return self.text.decode()

    def wait_for_screen(self, pattern):
        """The lines of a whole screen that matches."""
        return wait_for(f"a screen with {pattern}", lambda: next(
            (screen.split("\r\n") for screen in self.read().split(NEW_SCREEN)[1:-1]
             if re.search(pattern, screen)), None))

    def check_left_as_found(self, status):
        wait_for("top to end", lambda: self.read() and self.process.poll() is not None)
        assert self.process.returncode == status
        assert termios.tcgetattr(self.far)[3] & termios.ECHO
        return self.read().split(USUAL_SCREEN)[1]


@contextmanager
def on_terminal(router):
    near, far = os.openpty()
    termios.tcsetwinsize(far, (40, 100))
    with subprocess.Popen([SHUNT, "--socket", router.socket_path, "top", "--interval", "100ms"],
                          stdin=far, stdout=far, stderr=far,
                          env={**os.environ, "TERM": "xterm"}) as process:
        try:
            yield Terminal(near, far, process)
        finally:
            process.kill()
            os.close(near)
            os.close(far)


def test_rates_and_shares_are_those_of_the_traffic(router):
    def frame_at_the_full_rate():  # a loaded machine sends unevenly
        frame = json.loads(top(router, "--json", "--interval", "500ms"))
        rates = [frame["ports"][0]["rx_bps"], frame["groups"][0]["total_bps"] / LABELED,
                 sum(port["tx_bps"] for port in frame["ports"]) / LABELED,
                 frame["workers"][0]["pps"] * 8 * FRAME_BYTES]
        return frame["elephants"] and rates == pytest.approx([M] * 4, rel=0.05) and frame

    frame = wait_for("a frame with the rate that is sent", frame_at_the_full_rate)
    (group,), elephant = frame["groups"], frame["elephants"][0]
    actual = {member["lsp"]: member["actual"] for member in group["members"]}
    assert sum(actual.values()) == pytest.approx(1) and actual[elephant["lsp"]] > 0.6
    assert sum(member["target"] for member in group["members"]) == pytest.approx(1)
    assert frame["drops"] == [{"reason": "unknown-label", "pps": 0, "packets": 3}]
    assert 0 < frame["workers"][0]["busy"] < 1


def test_a_pipe_gets_plain_frames(router):
    text = top(router, "--count", "2", "--interval", "100ms")
    assert "\033" not in text
    for row in [r"WORKER +BUSY", r"^west +up ", r"^web .* east +[\d.]+% ",
                r"^unknown-label +0 +3$"]:
        assert len(re.findall(row, text, re.MULTILINE)) == 2, text


def test_the_screen_follows_its_size_and_q_restores_it(router):
    with on_terminal(router) as terminal:
        terminal.wait_for_screen(r"(?s)Workers.*Ports.*Groups.*Elephants.*Drops")
        termios.tcsetwinsize(terminal.far, (20, 30))
        lines = terminal.wait_for_screen(r"Ports \(\d of 3 lines\)")
        assert len(lines) <= 20 and max(map(len, lines)) == 30
        os.write(terminal.near, b"q")
        assert terminal.check_left_as_found(0) == ""


def test_a_signal_restores_the_screen(router):
    with on_terminal(router) as terminal:
        terminal.wait_for_screen("Workers")
        terminal.process.send_signal(signal.SIGINT)
        terminal.check_left_as_found(0)


def test_the_end_of_the_router_is_told_on_the_usual_screen(rig):
    router = rig.start_on_taps()
    with on_terminal(router) as terminal:
        terminal.wait_for_screen("Workers")
        router.stop()
        assert "no longer answers" in terminal.check_left_as_found(1)


@pytest.mark.parametrize("arguments", [["--interval", "1ms"], ["--count", "-1"], ["ports"]])
def test_wrong_usage(tmp_path, arguments):
    done = run_shunt("--socket", tmp_path / "absent", "top", *arguments)
    assert (done.returncode, done.stdout) == (2, "") and arguments[0] in done.stderr
