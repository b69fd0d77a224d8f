"""Runs `shunt lab` from a copy of the programs that any user can read, and finds what it leaves."""

import json
import os
import shutil
import socket
import subprocess
import tempfile
import uuid
from contextlib import ExitStack
from pathlib import Path

from tests.system.programs import SHUNT, SHUNTD

NOBODY = 65534
MARK = "SHUNT_TEST_MARK"


class Workplace(ExitStack):
    """An empty home. Every process that descends from its commands carries its mark."""

    def __init__(self, unprivileged=False):
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.folder.chmod(0o777)
        for program in (SHUNT, SHUNTD):
            shutil.copy(program, self.folder)
        self.name = uuid.uuid4().hex
        user = {"user": NOBODY, "group": NOBODY, "extra_groups": []}
        self._options = {
            "cwd": self.folder, "start_new_session": True,
            "env": {**os.environ, MARK: self.name, "SHUNT_BUILD": str(self.folder),
                    "HOME": str(self.folder), "TMPDIR": str(self.folder),
                    "TERM": "xterm", "COLUMNS": "100", "LINES": "40"},
            **(user if unprivileged and os.getuid() == 0 else {})}

    def start(self, *command, output=subprocess.PIPE):
        process = self.enter_context(subprocess.Popen(
            [*map(str, command)], stdin=subprocess.DEVNULL, stdout=output, stderr=output, text=True,
            **self._options))
        self.callback(process.kill)
        return process

    def attempt(self, verb, *words, name=None):
        named = [] if verb == "list" else ["--name", name or self.name]
        return subprocess.run(["./shunt", "lab", verb, *named, *map(str, words)], text=True,
                              capture_output=True, timeout=180, **self._options)

    def lab(self, verb, *words, name=None):
        done = self.attempt(verb, *words, name=name)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def json(self, verb, *words, name=None):
        return json.loads(self.lab(verb, "--json", *words, name=name))

    def up(self, *options, name=None):
        self.callback(self.attempt, "down", name=name)
        return self.json("up", *options, name=name)

    def processes(self, program=None):
        """The ids of those that run."""
        found = []
        for folder in Path("/proc").glob("[0-9]*"):
            try:
                if (f"{MARK}={self.name}".encode() in (folder / "environ").read_bytes()
                        and program in (None, (folder / "comm").read_text().strip())):
                    found.append(int(folder.name))
            except OSError:  # it has ended, or is not ours
                pass
        return sorted(found)

    def traces(self):
        """All that a lab might leave behind."""
        return {"processes": self.processes(), "devices": socket.if_nameindex(),
                "files": sorted(self.folder.rglob("*")),
                "socket": self.name in Path("/proc/net/unix").read_text(errors="replace"),
                "mount": " lab " in Path("/proc/self/mountinfo").read_text()}
