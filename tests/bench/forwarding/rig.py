"""A device and a generator, joined by a link. Between trials the device is paused."""

import signal
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from tests.bench.forwarding.devices.device import Device
from tests.bench.forwarding.generator import Generator, Result, Trial
from tests.bench.forwarding.plan import Workload
from tests.bench.forwarding.setup import Setup
from tests.bench.process import Command
from tests.bench.report import BenchError

LINK_UP_S = 30
SHARE_TOLERANCE = 0.05  # the peers round weights coarsely


class Rig:
    def __init__(self, device: Device, generator: Generator) -> None:
        self.device = device
        self.generator = generator
        self.seconds_to_forward = 0.0

    @contextmanager
    def running(self) -> Iterator[None]:
        self.device.process.send_signal(signal.SIGCONT)
        yield
        self.device.process.send_signal(signal.SIGSTOP)

    def result(self) -> Result:
        """Of the trial that has begun. A wrong frame is an error, and a lost one is not."""
        result = self.generator.result()
        self.device.process.check_running()
        if result.wrong:
            raise BenchError(f"{self.device.name} sent {result.wrong} wrong frames among "
                             f"{result.checked}; the first began {result.first_wrong}")
        return result

    def run(self, trial: Trial) -> Result:
        with self.running():
            self.generator.begin(trial)
            return self.result()

    def wait_until_forwarding(self) -> None:
        """A device may drop frames until it notices that its link is up."""
        deadline = time.monotonic() + LINK_UP_S
        while time.monotonic() < deadline:
            result = self.run(Trial(0.001, warmup_s=0, patience_s=0.25, check_all=True))
            if result.checked and result.sent == result.received:
                self.seconds_to_forward = time.monotonic() - self.device.process.started_at
                return
        raise self.device.process.failure(f"still loses frames after {LINK_UP_S} s")

    def warm_up(self) -> None:
        """Fills the device's caches, checks every frame, and makes sure that a split splits."""
        workload = self.device.workload
        result = self.run(Trial(self.device.warmup_s, check_all=True))
        if not result.checked:
            raise self.device.process.failure("forwards nothing")
        if self.device.habits.echoes or workload.surge_s:
            return
        for count, weight in zip(result.by_path, workload.weights):
            if abs(count / result.checked - weight / sum(workload.weights)) > SHARE_TOLERANCE:
                raise BenchError(f"{self.device.name} split frames {result.by_path}, "
                                 f"but its weights are {workload.weights}")


@contextmanager
def open_rig(kind: type[Device], setup: Setup, workload: Workload,
             wrapper: Command = ()) -> Iterator[Rig]:
    """`wrapper` is a program to run the device under."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="shunt-bench-")))
        ends_last = stack.enter_context(ExitStack())  # a device may crash when its peer leaves
        device = stack.enter_context(closing(kind(setup, workload, folder, wrapper)))

        if not workload.zero_copy:
            device.start()
        generator = Generator(setup, workload, device.habits, device.link_socket)
        ends_last.callback(generator.process.close)
        if workload.zero_copy:
            generator.wait_for("listening")
            device.start()
        generator.wait_for("connected")

        rig = Rig(device, generator)
        rig.wait_until_forwarding()
        rig.warm_up()
        yield rig


@contextmanager
def open_rigs(kinds: list[type[Device]], setup: Setup,
              workload: Workload) -> Iterator[dict[str, Rig]]:
    """One for each of the devices that can do the work, by name."""
    with ExitStack() as stack:
        yield {kind.name: stack.enter_context(open_rig(kind, setup, workload))
               for kind in kinds if kind.supports(workload)}


def interleave(rigs: Mapping[str, Rig], trial: Trial, rounds: int) -> dict[str, list[Result]]:
    """Each round runs the trial on every rig, starting one rig later than the round before."""
    names = list(rigs)
    results: dict[str, list[Result]] = {name: [] for name in names}
    for first in range(rounds):
        for turn in range(first, first + len(names)):
            name = names[turn % len(names)]
            results[name].append(rigs[name].run(trial))
    return results
