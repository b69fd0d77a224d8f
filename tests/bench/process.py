"""A program that a benchmark starts, pauses and measures, and that cannot outlive it."""

import os
import signal
import subprocess
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from tests.bench.report import BenchError

PATIENCE_S = 600  # a peer takes minutes to load a million entries

Command = Sequence[str | Path]


def run_tool(command: Command, text: str = "", env: Mapping[str, str] | None = None) -> str:
    """Runs a short-lived program with `text` as its input, and returns its output."""
    try:
        done = subprocess.run(command, input=text, env={**os.environ, **(env or {})}, text=True,
                              capture_output=True, timeout=PATIENCE_S)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise BenchError(str(error)) from error
    if done.returncode:
        raise BenchError(f"{command[0]} failed: {(done.stderr or done.stdout).strip()}")
    return done.stdout


class Process:
    """Its output goes to a log, except for the standard output of one that we converse with."""

    def __init__(self, name: str, command: Command, folder: Path, cores: Iterable[int],
                 env: Mapping[str, str] | None = None, converses: bool = False) -> None:
        self.name = name
        self.log = folder / f"{name}.log"
        self.started_at = time.monotonic()
        with self.log.open("w") as log:
            self._child = subprocess.Popen(
                ["setpriv", "--pdeathsig", "KILL", "taskset", "-c", ",".join(map(str, cores)),
                 *command],
                stdin=subprocess.PIPE, stdout=subprocess.PIPE if converses else log, stderr=log,
                cwd=folder, env={**os.environ, **(env or {})}, text=True, start_new_session=True)
        self.pid = self._child.pid

    def close(self) -> None:
        self.send_signal(signal.SIGTERM)
        self.send_signal(signal.SIGCONT)
        try:
            self._child.communicate(timeout=5)
        except subprocess.TimeoutExpired:
            self._child.kill()
            self._child.wait()

    def send_signal(self, number: signal.Signals) -> None:
        self._child.send_signal(number)

    def failure(self, what: str) -> BenchError:
        last_lines = self.log.read_text(errors="replace").splitlines()[-10:]
        return BenchError("\n    ".join([f"{self.name} {what}", *last_lines]))

    def check_running(self) -> None:
        if self._child.poll() is not None:
            raise self.failure(f"ended with status {self._child.returncode}")

    def wait_until(self, condition: Callable[[], bool], what: str) -> None:
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            self.check_running()
            if time.monotonic() > deadline:
                raise self.failure(f"did not {what} in {PATIENCE_S} s")
            time.sleep(0.01)

    def write_line(self, line: str) -> None:
        assert self._child.stdin
        try:
            print(line, file=self._child.stdin, flush=True)
        except BrokenPipeError:
            raise self.failure("ended") from None

    def read_line(self) -> str:
        assert self._child.stdout
        line = self._child.stdout.readline()
        if not line:
            raise self.failure("ended")
        return line.strip()

    def memory_bytes(self, field: str) -> int:
        """A field of /proc/PID/status, such as VmRSS."""
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.partition(f"\n{field}:")[2].split()[0]) * 1024

    def cpu_seconds(self) -> float:
        after_name = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()
        user_ticks, system_ticks = after_name[11:13]
        return (int(user_ticks) + int(system_ticks)) / os.sysconf("SC_CLK_TCK")
