"""Network namespaces that need no root, and that the kernel cleans up.

A Sandbox is a user namespace with an empty /run of its own, and holds any number of network
namespaces. None of them has a name: each is kept alive by a process that waits on a pipe from this
one, and programs started in them die with the thread that started them. So even after SIGKILL no
process, device or file is left.

The calling process stays outside. It reaches in through nsenter, /proc, and sockets that were
opened inside and handed out.
"""

import os
import socket
import subprocess
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from tests.testbed.waiting import Failure

# The kernel would otherwise send neighbor discovery on every device, into the routers' counters.
QUIET_IPV6 = "f=/proc/sys/net/ipv6/conf/default/disable_ipv6; [ ! -e $f ] || echo 1 >$f"

HAND_OUT_SOCKET = """
import socket, sys
family, kind, count = map(int, sys.argv[1:])
opened = [socket.socket(family, kind) for _ in range(count)]
socket.send_fds(socket.socket(fileno=0), [b"."], [each.fileno() for each in opened])
"""


@dataclass(frozen=True)
class Counters:
    """What the kernel has counted on one device."""

    rx_bytes: int
    rx_packets: int
    tx_bytes: int
    tx_packets: int


def _hold(cleanup: ExitStack, unshare: Sequence[str], prepare: str) -> int:
    """Runs `prepare` in new namespaces, and returns the id of a process that stays in them."""
    holder = cleanup.enter_context(subprocess.Popen(
        [*unshare, "sh", "-ec", f"{prepare}; echo; exec cat"], text=True, start_new_session=True,
        stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT))
    assert holder.stdout
    if complaint := holder.stdout.readline().strip():
        raise Failure(f"cannot make a namespace ({complaint}); this needs a kernel, and a "
                      "container if there is one, that allows user namespaces")
    return holder.pid


class Namespace:
    """One network namespace, made by Sandbox.namespace()."""

    def __init__(self, sandbox: "Sandbox", pid: int) -> None:
        self.sandbox = sandbox
        self.pid = pid

    def run(self, *command: str, stdin: int = subprocess.DEVNULL) -> str:
        """Runs a command to its end, and returns its output."""
        done = subprocess.run([*self.sandbox.enter(self.pid), *command], stdin=stdin,
                              capture_output=True, text=True, start_new_session=True)
        if done.returncode:
            raise Failure(f"`{' '.join(command)}` failed: {done.stderr.strip()}")
        return done.stdout

    def start(self, program: Path, *arguments: str, log: IO[bytes]) -> "subprocess.Popen[bytes]":
        """Starts a program, which the sandbox kills if it is still running at the end."""
        # From its own folder, since the way there may be closed to the namespace's root.
        process = subprocess.Popen(
            [*self.sandbox.enter(self.pid), f"--wd={program.parent}", "setpriv", "--pdeathsig=KILL",
             f"./{program.name}", *arguments],
            stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True)
        self.sandbox.enter_context(process)
        self.sandbox.callback(process.kill)
        return process

    def connect(self, device: str, peer: "Namespace", peer_device: str) -> None:
        """Joins two namespaces, or one to itself, by a veth pair."""
        self.run("ip", "link", "add", "name", device, "type", "veth",
                 "peer", "name", peer_device, "netns", str(peer.pid))
        self.set_link(device, "up")
        peer.set_link(peer_device, "up")

    def set_link(self, device: str, *settings: str) -> None:
        self.run("ip", "link", "set", "dev", device, *settings)

    def open_socket(self, family: int, kind: int) -> socket.socket:
        """A socket of this namespace, which the sandbox closes."""
        return self.open_sockets(family, kind, 1)[0]

    def open_sockets(self, family: int, kind: int, count: int) -> list[socket.socket]:
        """Up to 253, for the cost of one."""
        ours, theirs = socket.socketpair()
        with ours, theirs:
            self.run("/usr/bin/python3", "-ISc", HAND_OUT_SOCKET, f"{family:d}", f"{kind:d}",
                     str(count), stdin=theirs.fileno())
            _, descriptors, _, _ = socket.recv_fds(ours, 1, count)
        for descriptor in descriptors:
            os.set_inheritable(descriptor, False)
        return [self.sandbox.enter_context(socket.socket(fileno=each)) for each in descriptors]

    def packet_socket(self, device: str) -> socket.socket:
        """A raw socket that sends on `device`. It receives once it is bound to a protocol."""
        packets = self.open_socket(socket.AF_PACKET, socket.SOCK_RAW)
        packets.bind((device, 0))
        return packets

    def counters(self) -> dict[str, Counters]:
        counters = {}
        for line in Path(f"/proc/{self.pid}/net/dev").read_text().splitlines()[2:]:
            device, numbers = line.split(":")
            columns = [int(number) for number in numbers.split()]
            counters[device.strip()] = Counters(*columns[0:2], *columns[8:10])
        return counters


class Sandbox(ExitStack):
    """A context manager that owns the namespaces and everything in them.

    With `real_root` there is no user namespace, for programs that cannot run in one.
    """

    def __init__(self, real_root: bool = False) -> None:
        super().__init__()
        self._as_user = [] if real_root else ["--user", "--preserve-credentials"]
        user = [] if real_root else ["--map-root-user"]
        self._pid = _hold(self, ["unshare", *user, "--mount", "--net"],
                          "mount -n -t tmpfs sandbox /run")
        # The private /run, by a path that works both inside and outside.
        self.folder = Path(f"/proc/{self._pid}/root/run")

    def enter(self, pid: int) -> list[str]:
        """The start of a command that runs in the namespaces of one of its processes."""
        return ["nsenter", f"--target={pid}", "--mount", "--net", *self._as_user]

    def namespace(self) -> Namespace:
        unshare = [*self.enter(self._pid), "unshare", "--net"]
        return Namespace(self, _hold(self, unshare, QUIET_IPV6))
