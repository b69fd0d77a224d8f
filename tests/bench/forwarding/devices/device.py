"""What the benchmark needs of a device under test."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path

from tests.bench.forwarding.generator import Habits
from tests.bench.forwarding.plan import Workload
from tests.bench.forwarding.setup import Setup
from tests.bench.process import Command, Process

EAL_OPTIONS = ["--no-huge", "--no-pci", "--no-shconf", "--no-telemetry"]


class Device(ABC):
    """A program with one worker that forwards a workload back onto the memif link it came by."""

    name: str
    title: str
    habits = Habits()
    warmup_s = 0.2
    driver_library = "librte_net_"  # how the file name of its link's driver begins
    worker_functions: str | None = None  # how their names begin; None takes the whole thread

    def __init__(self, setup: Setup, workload: Workload, folder: Path, wrapper: Command) -> None:
        self.setup = setup
        self.workload = workload
        self.folder = folder
        self.wrapper = wrapper
        self.link_socket = folder / "memif.sock"
        self._processes: list[Process] = []

    @classmethod
    @abstractmethod
    def version(cls, setup: Setup) -> str | None:
        """None if the program is not there."""

    @classmethod
    def supports(cls, workload: Workload) -> bool:
        return not (workload.surge_s or workload.classes)

    @abstractmethod
    def start(self) -> None:
        """Returns once the tables are loaded and the link can connect."""

    @property
    def process(self) -> Process:
        """The one that forwards, which starts last."""
        return self._processes[-1]

    def spawn(self, name: str, command: Command, env: Mapping[str, str] | None = None) -> None:
        cores = {self.setup.cores.control, self.setup.cores.worker}
        env = {"RUNTIME_DIRECTORY": str(self.folder), **(env or {})}  # for DPDK's own files
        self._processes.append(Process(name, command, self.folder, cores, env))

    def dpdk_memif(self) -> str:
        role = "role=client,zero-copy=yes" if self.workload.zero_copy else "role=server"
        return f"net_memif0,{role},socket={self.link_socket},socket-abstract=no"

    def close(self) -> None:
        while self._processes:
            self._processes.pop().close()
