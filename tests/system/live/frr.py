"""Debian's FRR in a namespace. A test that uses it must be marked `real_root`."""

import json
import signal
import socket
from pathlib import Path

from tests.testbed.waiting import Failure, wait_for

PROGRAMS = Path("/usr/lib/frr")
PATIENCE_S = 30

# A process that changes its user or group no longer dies with its parent, so each daemon starts as
# what it will stay. FRR insists on this group.
SETPRIV = [Path("/usr/bin/setpriv"), "--regid=frrvty", "--clear-groups", "--pdeathsig=KILL"]
STAY_ROOT = ["--user=root", "--group=frrvty"]


class Frr:
    """Starts zebra and other daemons in the pathspace `name`, and gives them a configuration.

    Their sockets are in the sandbox's own /run/frr/NAME, and the sandbox owns the processes.
    """

    def __init__(self, namespace, name, daemons, config):
        self.namespace = namespace
        self.name = name
        self._daemons = daemons
        self._processes = {}
        self._folder = namespace.sandbox.folder / "frr" / name
        if not self._folder.parent.exists():
            for private in ("/var/tmp", "/etc/frr"):
                namespace.run("mount", "-n", "-t", "tmpfs", "frr", private)
        self._folder.mkdir(parents=True)
        namespace.run("sh", "-c", f"mkdir /etc/frr/{name}; : >/etc/frr/{name}/vtysh.conf")
        (self._folder / "frr.conf").write_text(config)
        self.start()

    def start(self):
        for wave in (["zebra"], self._daemons):
            for daemon in wave:
                self._launch(daemon)
            for daemon in wave:
                wait_for(f"{self.name}'s {daemon}", lambda: self._answers(daemon), PATIENCE_S)
        self._vtysh("--inputfile", f"/run/frr/{self.name}/frr.conf")

    def send_signal(self, number):
        for process in self._processes.values():
            process.send_signal(number)

    def stop(self):
        """Ends all of them at once, as FRR's own service does."""
        self.send_signal(signal.SIGTERM)
        for process in self._processes.values():
            process.wait(PATIENCE_S)

    def configure(self, *lines):
        self._vtysh(*(f"--command={line}" for line in ("configure terminal", *lines)))

    def ask(self, daemon, command):
        """A command's output, straight from one daemon's vty socket."""
        with socket.socket(socket.AF_UNIX) as vty:
            vty.settimeout(PATIENCE_S)
            vty.connect(str(self._folder / f"{daemon}.vty"))
            for line in ("enable", command):
                vty.sendall(line.encode() + b"\0")
                answer = b""
                while answer[-4:-1] != bytes(3):
                    if not (more := vty.recv(65536)):
                        raise ConnectionResetError
                    answer += more
        if answer[-1]:
            raise Failure(f"{self.name}'s {daemon} refused `{command}`: {answer[:-4].decode()}")
        return answer[:-4].decode()

    def show(self, daemon, what):
        return json.loads(self.ask(daemon, f"show {what} json") or "{}")

    def _launch(self, daemon):
        with (self.namespace.sandbox.folder / f"{self.name}-frr.log").open("ab") as log:
            self._processes[daemon] = self.namespace.start(
                *SETPRIV, str(PROGRAMS / daemon), *STAY_ROOT, f"--pathspace={self.name}",
                "--config_file=/dev/null", "--vty_port=0", "--log=stdout", "--log-level=warnings",
                log=log)

    def _answers(self, daemon):
        if self._processes[daemon].poll() is not None:
            raise Failure(f"{self.name}'s {daemon} ended; see {self.name}-frr.log")
        try:
            return bool(self.ask(daemon, "show version"))
        except (FileNotFoundError, ConnectionError):
            return False

    def _vtysh(self, *arguments):
        self.namespace.run("vtysh", f"--pathspace={self.name}", *arguments)
