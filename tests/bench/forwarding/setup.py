"""Where the programs are, which cores they get, and how long to measure."""

import os
from dataclasses import dataclass
from pathlib import Path

from tests.bench.report import BenchError


@dataclass(frozen=True)
class Cores:
    generator: int
    worker: int
    control: int  # for the device's other threads

    @classmethod
    def of(cls, cpus: list[int]) -> "Cores":
        return cls(cpus[0], cpus[1], cpus[2] if len(cpus) > 2 else cpus[0])

    @classmethod
    def choose(cls) -> "Cores":
        """The first CPUs that we may use, on separate physical cores if there are two."""
        allowed = sorted(os.sched_getaffinity(0))
        if len(allowed) < 2:
            raise BenchError("the generator and the device need a core each, and there is one")
        by_core: dict[str, int] = {}
        for cpu in allowed:
            siblings = Path(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list")
            by_core.setdefault(siblings.read_text() if siblings.exists() else str(cpu), cpu)
        return cls.of(list(by_core.values()) if len(by_core) > 1 else allowed)


@dataclass(frozen=True)
class Setup:
    build: Path
    cores: Cores
    vpp: Path | None = None
    profiles: Path | None = None  # a folder to keep callgrind's profiles in
    rounds: int = 15
    round_s: float = 0.2
    trial_s: float = 1.0  # of the lossless search, and the unit of the other long measurements
