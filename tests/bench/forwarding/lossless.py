"""Throughput as RFC 2544 section 26.1 has it: the highest offered rate that loses no frame."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from tests.bench.forwarding.cases import Case
from tests.bench.forwarding.devices.device import Device
from tests.bench.forwarding.devices.shuntd import with_sleepless
from tests.bench.forwarding.generator import Result, Trial
from tests.bench.forwarding.rig import Rig, open_rigs
from tests.bench.forwarding.setup import Setup
from tests.bench.report import Report

RING_SLOTS = 4096  # as many as a NIC's receive ring commonly has
STEPS = 8
HEADROOM = 1.25  # the search starts this far above the closed loop's rate


@dataclass(frozen=True)
class Throughput:
    case: str
    device: str
    closed_loop_mpps: float
    lossless_mpps: float  # 0 if every trial lost frames


def search(offer: Callable[[float], Result], ceiling_mpps: float) -> float:
    """Returns the rate that was carried, since a generator that is held up offers less."""
    low, high, best = 0.0, ceiling_mpps, 0.0
    for _ in range(STEPS):
        middle = (low + high) / 2
        result = offer(middle)
        if result.lost:
            high = middle
        else:
            low, best = middle, max(best, result.mpps)
    return best


def throughput(setup: Setup, case: Case, rig: Rig) -> Throughput:
    def offer(mpps: float) -> Result:
        with rig.running():
            rig.generator.begin(Trial(setup.round_s))  # wakes the device, and warms its caches
            rig.generator.begin(Trial(setup.trial_s, warmup_s=0, rate_pps=mpps * 1e6))
            rig.result()
            return rig.result()

    closed_loop = rig.run(Trial(setup.trial_s)).mpps
    return Throughput(case.name, rig.device.name, closed_loop,
                      search(offer, closed_loop * HEADROOM))


def measure(setup: Setup, kinds: list[type[Device]], cases: list[Case], report: Report) -> None:
    found: list[Throughput] = []
    rows = []
    for case in cases:
        workload = replace(case.workload, ring_slots=RING_SLOTS)
        with report.step(f"lossless rate of {case.name}"), \
                open_rigs(with_sleepless(kinds), setup, workload) as rigs:
            for rig in rigs.values():
                result = throughput(setup, case, rig)
                found.append(result)
                rows.append([case.title, rig.device.title, f"{result.lossless_mpps:.1f}",
                             f"{result.closed_loop_mpps:.1f}"])
    report.record("lossless", found)
    report.table(f"Highest lossless rate by RFC 2544 search, trials of {setup.trial_s:g} s",
                 ["Case", "Device", "Lossless Mpps", "Closed-loop Mpps"], rows)
