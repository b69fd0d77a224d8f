"""A controller that costs next to nothing: its requests are encoded beforehand."""

import itertools
import json
import selectors
import socket
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from tests.bench.report import BenchError

Entry = Mapping[str, object]
PATIENCE_S = 60


@dataclass(frozen=True)
class Batch:
    line: bytes
    n_entries: int


def batches(entries: Iterable[Entry], size: int, defaults: Entry | None = None) -> list[Batch]:
    remaining, made = iter(entries), []
    while some := list(itertools.islice(remaining, size)):
        request = {"command": "batch", "defaults": defaults or {}, "entries": some}
        made.append(Batch(json.dumps(request, separators=(",", ":")).encode() + b"\n", len(some)))
    return made


class Controller:
    """One connection, with one batch under way at a time."""

    def __init__(self, path: Path) -> None:
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(PATIENCE_S)
        self.socket.connect(str(path))
        self._answers = self.socket.makefile("rb")
        self._expected = 0

    def close(self) -> None:
        self._answers.close()
        self.socket.close()

    def send(self, batch: Batch) -> None:
        self._expected = batch.n_entries
        self.socket.sendall(batch.line)

    def receive(self) -> int:
        """The number of changes, which must be one for each entry."""
        answer = json.loads(self._answers.readline() or '{"error": "no answer"}')
        if "error" in answer or sum(answer.values()) != self._expected:
            raise BenchError(f"a batch of {self._expected} was answered with {answer}")
        return self._expected

    def run(self, work: Iterable[Batch]) -> int:
        changes = 0
        for batch in work:
            self.send(batch)
            changes += self.receive()
        return changes


def for_seconds(work: Iterator[Batch], seconds: float) -> Iterator[Batch]:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        yield next(work)


def crowd(path: Path, n_clients: int, work: Sequence[Batch], seconds: float) -> int:
    """Many controllers, each of which sends again the moment that it is answered."""
    changes, endless = 0, itertools.cycle(work)
    with ExitStack() as stack:
        waiting = stack.enter_context(selectors.DefaultSelector())
        for _ in range(n_clients):
            controller = Controller(path)
            stack.callback(controller.close)
            waiting.register(controller.socket, selectors.EVENT_READ, controller)
            controller.send(next(endless))
        deadline = time.monotonic() + seconds
        while waiting.get_map():
            ready = waiting.select(PATIENCE_S)
            if not ready:
                raise BenchError(f"no batch was answered in {PATIENCE_S} s")
            for key, _ in ready:
                changes += key.data.receive()
                if time.monotonic() < deadline:
                    key.data.send(next(endless))
                else:
                    waiting.unregister(key.fileobj)
    return changes
