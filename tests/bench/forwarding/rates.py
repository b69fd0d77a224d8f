"""Packets a second in a closed loop, and shuntd's rate as a ratio of each peer's."""

import statistics
from collections.abc import Callable
from dataclasses import dataclass

from tests.bench.forwarding.cases import Case
from tests.bench.forwarding.devices.device import Device
from tests.bench.forwarding.devices.shuntd import Shuntd
from tests.bench.forwarding.generator import Result, Trial
from tests.bench.forwarding.rig import interleave, open_rigs
from tests.bench.forwarding.setup import Setup
from tests.bench.report import BenchError, Quartiles, Report, verdict

LEAST_IDLE = 0.1  # a generator that is busier than this may have set the pace itself


@dataclass(frozen=True)
class Rate:
    mpps: Quartiles
    mpps_by_round: list[float]
    generator_idle: float
    cross_core_ns_by_round: list[int]
    frames: int
    checked: int
    lost: int

    @classmethod
    def of(cls, rounds: list[Result]) -> "Rate":
        mpps = [result.mpps for result in rounds]
        return cls(Quartiles.of(mpps), mpps,
                   statistics.median(result.idle_share for result in rounds),
                   [result.cross_core_ns for result in rounds],
                   sum(result.sent for result in rounds),
                   sum(result.checked for result in rounds),
                   sum(result.lost for result in rounds))

    def ratio_to(self, other: "Rate") -> Quartiles:
        """Paired by round, so that a slow spell of the machine slows both sides."""
        ratios = [ours / theirs
                  for ours, theirs in zip(self.mpps_by_round, other.mpps_by_round) if theirs]
        if not ratios:
            raise BenchError("a device forwarded nothing in any round")
        return Quartiles.of(ratios)

    def idle_text(self) -> str:
        text = f"{self.generator_idle:.0%}"
        return text if self.generator_idle >= LEAST_IDLE else f"**{text}**"


@dataclass(frozen=True)
class Comparison:
    case: Case
    rates: dict[str, Rate]
    ratios: dict[str, Quartiles]

    def cross_core_ns(self) -> Quartiles:
        return Quartiles.of([ns for rate in self.rates.values()
                             for ns in rate.cross_core_ns_by_round])

    def ratio_cells(self, peer: str) -> list[str]:
        if peer not in self.ratios:
            return ["", ""]
        ratio, least = self.ratios[peer], self.case.least_ratios.get(peer)
        return [f"{ratio:.2f}", verdict(str(least), ratio.median >= least) if least else ""]


def compare(setup: Setup, kinds: list[type[Device]], case: Case) -> Comparison:
    with open_rigs(kinds, setup, case.workload) as rigs:
        results = interleave(rigs, Trial(setup.round_s), setup.rounds)
    rates = {name: Rate.of(rounds) for name, rounds in results.items()}
    ours = rates.get(Shuntd.name)
    return Comparison(case, rates, {name: ours.ratio_to(rate) for name, rate in rates.items()
                                    if ours and rate is not ours})


def print_tables(report: Report, kinds: list[type[Device]], rows: list[Comparison]) -> None:
    def by_device(row: Comparison, cell: Callable[[Rate], str]) -> list[str]:
        return [cell(row.rates[kind.name]) if kind.name in row.rates else "" for kind in kinds]

    titles = [kind.title for kind in kinds]
    report.table(
        "Shunt's rate as a ratio of each peer's: median [quartiles] of paired rounds",
        ["Case", *(cell for title in titles for cell in (f"Of {title}", "Target"))],
        [[row.case.title, *(cell for kind in kinds for cell in row.ratio_cells(kind.name))]
         for row in rows])
    report.table(
        "Million packets a second on one core: median [quartiles]", ["Case", *titles],
        [[row.case.title, *by_device(row, lambda rate: f"{rate.mpps:.1f}")] for row in rows])
    report.table(
        "The generator's idle time with each device, and its checks",
        ["Case", *titles, "Cross-core load, ns", "Frames checked", "Lost"],
        [[row.case.title, *by_device(row, Rate.idle_text),
          f"{row.cross_core_ns():.0f}",
          f"{sum(rate.checked for rate in row.rates.values()):,}",
          f"{sum(rate.lost for rate in row.rates.values()):,}"] for row in rows if row.rates])


def measure(setup: Setup, kinds: list[type[Device]], cases: list[Case], report: Report) -> None:
    rows: list[Comparison] = []
    for case in cases:
        with report.step(f"rate of {case.name}"):
            rows.append(compare(setup, kinds, case))
            report.record("rate", rows)
            for name, rate in rows[-1].rates.items():
                if rate.lost:
                    report.fail(f"rate of {case.name}: {name} lost {rate.lost} frames")
    print_tables(report, kinds, rows)
