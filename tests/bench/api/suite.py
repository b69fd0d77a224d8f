"""The api suite: how fast a controller changes entries under traffic, and what that costs."""

import argparse
import itertools
import os
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from tests.bench.api.controller import Controller, crowd, for_seconds
from tests.bench.api.router import CHANGES, ROUND_S, Change, ControlledShuntd, replace_labels
from tests.bench.forwarding.generator import Trial
from tests.bench.forwarding.plan import Workload
from tests.bench.forwarding.rig import Rig, open_rig
from tests.bench.forwarding.setup import Cores, Setup
from tests.bench.forwarding.suite import cores, seconds
from tests.bench.host import describe_machine, find_build
from tests.bench.options import count, names_from
from tests.bench.report import Quartiles, Report, verdict

SUMMARY = "Measures how many labels and routes a controller changes a second, under full traffic."
GREEDY_CLIENTS = 60
MOST_LABELS = 500_000  # as many again come and go
UNTIL_TOLD_S = 3600


@dataclass(frozen=True)
class Sample:
    changes_per_s: float
    control_us_per_change: float | None
    mpps: float
    lost: int
    rounds_kept: float  # of those that were due


def add_options(parser: argparse.ArgumentParser) -> None:
    def labels(text: str) -> int:
        if count(text) > MOST_LABELS:
            raise argparse.ArgumentTypeError(f"must be at most {MOST_LABELS}")
        return int(text)

    add = parser.add_argument
    add("--changes", type=names_from(CHANGES), default=list(CHANGES), metavar="LIST",
        help=f"of {', '.join(CHANGES)} (default: all)")
    add("--labels", type=labels, default=100_000, metavar="N",
        help="in the table, all carrying traffic (default: %(default)s)")
    add("--rounds", type=count, default=5, metavar="N", help="of each (default: %(default)s)")
    add("--round-seconds", type=seconds, default=1.0, metavar="S", help="(default: %(default)s)")
    add("--cores", type=cores, metavar="GENERATOR,WORKER[,CONTROL]",
        help="CPUs to use (default: the first physical cores)")


def control_cpu_s(pid: int) -> float:
    """The control thread is the process's first."""
    return int(Path(f"/proc/{pid}/task/{pid}/schedstat").read_text().split()[0]) / 1e9


def sample(rig: Rig, device: ControlledShuntd, work: Callable[[], int]) -> Sample:
    """Traffic flows for as long as `work` runs, which returns its number of changes."""
    rig.generator.begin(Trial(UNTIL_TOLD_S, warmup_s=0))
    flowing = device.received() + 100_000
    device.process.wait_until(lambda: device.received() > flowing, "receive traffic")
    rounds, cpu_s, start = device.rounds(), control_cpu_s(device.process.pid), time.monotonic()
    changes = work()
    elapsed_s, cpu_s = time.monotonic() - start, control_cpu_s(device.process.pid) - cpu_s
    rounds = device.rounds() - rounds
    rig.generator.end_phase()
    result = rig.result()
    return Sample(changes / elapsed_s, cpu_s * 1e6 / changes if changes else None, result.mpps,
                  result.lost, min(1, rounds / max(1, elapsed_s // ROUND_S)))


def measure_change(rig: Rig, device: ControlledShuntd, change: Change) -> list[Sample]:
    setup, cycle = device.setup, change.cycle(device.workload)
    endless = itertools.cycle(cycle)
    with closing(Controller(device.socket)) as controller:
        samples = [sample(rig, device, lambda: controller.run(for_seconds(endless, setup.round_s)))
                   for _ in range(setup.rounds)]
        controller.run(itertools.takewhile(lambda batch: batch is not cycle[0], endless))
    return samples


def row(title: str, samples: list[Sample], least_per_s: int | None) -> list[str]:
    rate = Quartiles.of([one.changes_per_s for one in samples])
    costs = [one.control_us_per_change for one in samples if one.control_us_per_change]
    return [title, f"{rate:,.0f}" if costs else "",
            verdict(f"{least_per_s:,}", rate.median >= least_per_s) if least_per_s else "",
            f"{Quartiles.of(costs).median:.2f}" if costs else "",
            f"{Quartiles.of([one.mpps for one in samples]).median:.1f}",
            f"{sum(one.lost for one in samples):,}",
            f"{Quartiles.of([one.rounds_kept for one in samples]).median:.0%}"]


def measure(rig: Rig, device: ControlledShuntd, names: list[str], report: Report) -> None:
    setup, greedy = device.setup, replace_labels(device.workload)
    found: dict[str, list[Sample]] = {}
    rows = []

    def note(name: str, title: str, samples: list[Sample], least_per_s: int | None = None) -> None:
        found[name] = samples
        report.record("samples", found)
        rows.append(row(title, samples, least_per_s))
        if lost := sum(one.lost for one in samples):
            report.fail(f"{name}: shuntd lost {lost} frames")

    def repeat(work: Callable[[], int]) -> list[Sample]:
        return [sample(rig, device, work) for _ in range(setup.rounds)]

    def rest() -> int:
        time.sleep(setup.round_s)
        return 0

    note("none", "None", repeat(rest))
    for name in names:
        change = CHANGES[name]
        note(name, change.title, measure_change(rig, device, change), change.least_per_s)
    note("greedy", f"Replace labels, from {GREEDY_CLIENTS} greedy clients",
         repeat(lambda: crowd(device.socket, GREEDY_CLIENTS, greedy, setup.round_s)))
    report.table(f"Changes to {device.workload.entries:,} entries under traffic",
                 ["Change", "A second", "Target", "Control CPU, µs each", "Mpps", "Frames lost",
                  f"Rounds of {ROUND_S * 1000:g} ms kept"], rows)


def run(options: argparse.Namespace, report: Report) -> None:
    setup = Setup(find_build(), options.cores or Cores.choose(), rounds=options.rounds,
                  round_s=options.round_seconds)
    machine, text = describe_machine()
    shared = setup.cores.control == setup.cores.generator
    report.record("setup", {**machine, "cores": setup.cores, "labels": options.labels})
    report.paragraph(f"{text} Rounds: {setup.rounds}, of {setup.round_s:g} s. The controller "
                     f"shares a core with the control thread{' and the generator' * shared}.")
    os.sched_setaffinity(0, {setup.cores.control})
    # Deep rings keep the worker fed while the control thread has the generator's core.
    workload = Workload("swap", options.labels, ring_slots=16384)
    with open_rig(ControlledShuntd, setup, workload) as rig, rig.running():
        assert isinstance(rig.device, ControlledShuntd)
        measure(rig, rig.device, options.changes, report)
