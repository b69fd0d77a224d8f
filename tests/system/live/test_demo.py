"""scripts/demo as a person runs it: to the end, or interrupted. It must leave nothing behind."""

import contextlib
import os
import pty
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
from pathlib import Path

import pytest

from tests.system.programs import SHUNTD, TOP
from tests.testbed.waiting import wait_for

NOBODY = 65534


def running(pid):
    try:
        return "State:\tZ" not in Path(f"/proc/{pid}/status").read_text()
    except (FileNotFoundError, ProcessLookupError):
        return False


class Demo:
    """Runs a copy of the demo that any user can read, with its home in an empty folder."""

    def __init__(self, cleanup, terminal=False, unprivileged=False):
        self._top = top = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        for folder in ("demo", "scripts"):
            shutil.copytree(TOP / folder, top / folder)
        shutil.copy(SHUNTD, top)
        subprocess.run(["chmod", "-R", "a+rwX", top], check=True)
        self._untouched = self._surroundings()

        reader, writer = pty.openpty() if terminal else os.pipe()
        user = {"user": NOBODY, "group": NOBODY, "extra_groups": []}
        self.process = cleanup.enter_context(subprocess.Popen(
            [top / "scripts/demo"], cwd=top, stdout=writer, stderr=writer, start_new_session=True,
            env={**os.environ, "SHUNT_BUILD": str(top), "HOME": str(top), "TMPDIR": str(top),
                 "TERM": "xterm", "COLUMNS": "100", "LINES": "40"},
            **(user if unprivileged and os.getuid() == 0 else {})))
        cleanup.callback(self.process.kill)
        os.close(writer)
        self.output = ""
        self._reading = threading.Thread(target=self._read, args=[reader])
        self._reading.start()

    def _read(self, descriptor):
        with open(descriptor, "rb", 0) as output, contextlib.suppress(OSError):  # a terminal's end
            while data := output.read(4096):
                self.output += data.decode()

    def _surroundings(self):
        return sorted(self._top.rglob("*")), socket.if_nameindex()

    def wait_for_traffic(self):
        """Returns the ids of its routers."""
        pid = self.process.pid
        wait_for("the first table", lambda: "WEIGHT" in self.output or not running(pid), 60)
        assert running(pid), self.output
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text()
        self._children = [int(child) for child in children.split()]
        routers = [child for child in self._children
                   if Path(f"/proc/{child}/comm").read_text() == "shuntd\n"]
        assert len({os.readlink(f"/proc/{router}/ns/net") for router in routers}) == 6
        return routers

    def finish(self):
        """Returns its exit status, once it and all that it started are gone."""
        status = self.process.wait(180)
        self._reading.join()
        if status == -signal.SIGKILL:  # the kernel cleans up, just afterwards
            wait_for("its processes to end", lambda: not any(map(running, self._children)))
        assert not any(map(running, self._children))
        assert self._surroundings() == self._untouched
        assert "Traceback" not in self.output
        return status


@pytest.fixture
def cleanup():
    with contextlib.ExitStack() as stack:
        yield stack


def test_both_acts_play_on_a_terminal_and_for_a_user_without_root(cleanup):
    plain, live = Demo(cleanup, unprivileged=True), Demo(cleanup, terminal=True)
    for demo in (plain, live):
        demo.wait_for_traffic()
    assert Path(f"/proc/{plain.process.pid}").stat().st_uid != 0
    for demo in (plain, live):
        assert demo.finish() == 0, demo.output
        assert re.search(r"Act 1.*pe1> group web: .*Act 2.*pe1> lsp .*video.*"
                         r"Sent (\d{5,}) packets, received \1,", demo.output, re.DOTALL)
        assert re.search(r"video .* pe1 > p3 > p4 > pe2", demo.output)
    assert "\033" not in plain.output
    assert live.output.count("WEIGHT") > 3 * plain.output.count("WEIGHT") > 0


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL],
                         ids=lambda ending: ending.name)
def test_interrupted_demo_leaves_nothing(cleanup, ending):
    demo = Demo(cleanup, terminal=True)
    demo.wait_for_traffic()
    os.killpg(demo.process.pid, ending)  # as Ctrl-C does
    assert demo.finish() == -ending


def test_demo_fails_when_a_router_dies(cleanup):
    demo = Demo(cleanup)
    os.kill(demo.wait_for_traffic()[-1], signal.SIGKILL)
    assert demo.finish() == 1
    assert re.search(r"^demo: \w+ ended with status", demo.output, re.MULTILINE)
    assert "Sent" not in demo.output
