"""Drives the generator. generator/trial.h explains the fields of a trial and of its result."""

import json
import signal
from dataclasses import asdict, dataclass
from pathlib import Path

from tests.bench.forwarding.plan import FCS_SIZE, FLOWS, Workload
from tests.bench.forwarding.setup import Setup
from tests.bench.process import Process

CACHE_LINE = 64
SAMPLED = 61  # a prime, so that the checked bursts visit every slot of the ring


@dataclass(frozen=True)
class Trial:
    measure_s: float
    warmup_s: float = 0.05
    patience_s: float = 2.0
    rate_pps: float = 0
    timed: bool = False
    check_all: bool = False


@dataclass(frozen=True)
class Result:
    measured: int
    elapsed_ns: int
    idle_ns: int
    latency_median_ns: int
    latency_p99_ns: int
    cross_core_ns: int
    sent: int
    received: int
    overflowed: int
    checked: int
    wrong: int
    first_wrong: str
    by_path: list[int]

    @property
    def mpps(self) -> float:
        return self.measured * 1e3 / self.elapsed_ns

    @property
    def idle_share(self) -> float:
        return self.idle_ns / self.elapsed_ns

    @property
    def lost(self) -> int:
        return max(0, self.sent - self.received) + self.overflowed


@dataclass(frozen=True)
class Habits:
    """How devices differ, as the generator sees them."""

    echoes: bool = False  # sends frames back unchanged
    pushed_ttl: int = 63
    tx_queue: int = 0


def buffer_size(workload: Workload) -> int:
    """Small, and never a large power of two: the buffers should not crowd a few cache sets."""
    lines = max(workload.sizes) // CACHE_LINE + 1
    return CACHE_LINE * (2 if lines <= 2 else lines + 1 | 1)


class Generator:
    """It is the memif server for a zero-copy device, and otherwise the client."""

    def __init__(self, setup: Setup, workload: Workload, habits: Habits, socket: Path) -> None:
        self.workload = workload
        self._habits = habits
        role = ["server", str(socket)] if workload.zero_copy else [
            "client", str(socket), str(workload.ring_slots.bit_length() - 1),
            str(buffer_size(workload)), str(habits.tx_queue)]
        self.process = Process("generator", [setup.build / "tests/bench/memif-generator", *role],
                               socket.parent, [setup.cores.generator], converses=True)

    def wait_for(self, state: str) -> None:
        if self.process.read_line() != state:
            raise self.process.failure(f"is not {state}")

    def begin(self, trial: Trial) -> None:
        workload, echoes = self.workload, self._habits.echoes
        traffic = {
            "action": "echo" if echoes else workload.action,
            "depth": 0 if echoes and workload.action == "push" else workload.depth,
            "ipv6": workload.ipv6,
            "tagged": workload.surge_s > 0,
            "pushed_ttl": self._habits.pushed_ttl,
            "entries": workload.entries,
            "flows": FLOWS,
            "paths": 1 if echoes else len(workload.paths),
            "sizes": [size - FCS_SIZE for size in workload.sizes],
        }
        timing = asdict(trial)
        timing["check_every"] = 1 if timing.pop("check_all") else SAMPLED
        timing["read_all"] = workload.read_all
        timing["surge_s"] = workload.surge_s
        self.process.write_line(json.dumps({"traffic": traffic, "trial": timing}))

    def end_phase(self) -> None:
        self.process.send_signal(signal.SIGUSR1)

    def result(self) -> Result:
        return Result(**json.loads(self.process.read_line()))
