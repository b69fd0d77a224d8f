"""scripts/demo as a person runs it: to the end, or interrupted. It must leave nothing behind."""

import contextlib
import os
import pty
import re
import shutil
import signal
import subprocess
import threading

import pytest

from tests.system.live.labs import Workplace
from tests.system.programs import TOP
from tests.testbed.waiting import wait_for


class Demo:
    def __init__(self, cleanup, terminal=False, unprivileged=False):
        self._place = place = cleanup.enter_context(Workplace(unprivileged))
        for folder in ("demo", "scripts", "config/examples/lab"):
            shutil.copytree(TOP / folder, place.folder / folder)
        subprocess.run(["chmod", "-R", "a+rwX", place.folder], check=True)
        self._untouched = place.traces()

        reader, writer = pty.openpty() if terminal else os.pipe()
        self.process = place.start("scripts/demo", output=writer)
        os.close(writer)
        self.output = ""
        self._reading = threading.Thread(target=self._read, args=[reader])
        self._reading.start()

    def _read(self, descriptor):
        with open(descriptor, "rb", 0) as output, contextlib.suppress(OSError):  # a terminal's end
            while data := output.read(4096):
                self.output += data.decode()

    def wait_for_traffic(self):
        """Returns the ids of its routers."""
        wait_for("the first table",
                 lambda: "SHARE" in self.output or self.process.poll() is not None, 60)
        routers = self._place.processes("shuntd")
        assert len(routers) == 6, self.output
        return routers

    def finish(self):
        """Returns its exit status, once it and all that it started are gone."""
        status = self.process.wait(240)
        self._reading.join()
        wait_for("nothing to be left", lambda: self._place.traces() == self._untouched)
        assert "Traceback" not in self.output
        return status


@pytest.fixture
def cleanup():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.mark.full
def test_all_acts_play_on_a_terminal_and_for_a_user_without_root(cleanup):
    plain, live = Demo(cleanup, unprivileged=True), Demo(cleanup, terminal=True)
    for demo in (plain, live):
        assert demo.finish() == 0, demo.output
        # The optimum is the demands' sum over that of the links into pe3.
        optima = re.findall(r"better\s+than\s+([\d.]+)%", demo.output)
        assert [*map(float, optima)] == pytest.approx(
            [100 * 12 / 32, 100 * 19 / 32, 100 * 19 / 24, 100 * 19 / 32], abs=0.2)
        assert re.search(r"Act 1.*pe2> to-pe3: .*Act 2.*cut.*Act 3", demo.output, re.DOTALL)
        sent, lost = re.search(r"Sent (\d+) packets, .* lost (\d+)", demo.output).groups()
        assert int(lost) < 0.05 * int(sent)
    assert "\033" not in plain.output
    assert "\033[J" in live.output


@pytest.mark.parametrize("ending", [pytest.param(signal.SIGINT, marks=pytest.mark.full),
                                    signal.SIGKILL], ids=lambda ending: ending.name)
def test_interrupted_demo_leaves_nothing(cleanup, ending):
    demo = Demo(cleanup, terminal=True)
    demo.wait_for_traffic()
    os.killpg(demo.process.pid, ending)  # as Ctrl-C does
    assert demo.finish() == -ending


@pytest.mark.full
def test_demo_fails_when_a_router_dies(cleanup):
    demo = Demo(cleanup)
    os.kill(demo.wait_for_traffic()[-1], signal.SIGKILL)
    assert demo.finish() == 1
    assert re.search(r"^demo: router '\w+' ended with signal 9", demo.output, re.MULTILINE)
    assert "Sent" not in demo.output
