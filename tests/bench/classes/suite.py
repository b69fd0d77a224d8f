"""The classes suite: a port that is offered twice its bandwidth, and what each class gets of it."""

import argparse
import statistics
from dataclasses import dataclass

from tests.bench.classes.rig import Class, Tally, overload, router_config
from tests.bench.host import describe_machine
from tests.bench.options import count, names_from
from tests.bench.report import BenchError, Report, verdict
from tests.testbed.waiting import Failure

SUMMARY = "Measures each class's loss, share and delay on a port offered twice its bandwidth."

# Each weighted class offers more than its share of what voice leaves.
CLASSES = [Class("voice", 5, 0, 0.3), Class("video", 4, 50, 0.5), Class("data", 3, 30, 0.5),
           Class("default", 0, 20, 0.7)]
MOST_POINTS_OFF = 2


@dataclass(frozen=True)
class Case:
    title: str
    sizes: tuple[int, ...]  # of each class's frames
    n_workers: int = 1
    by_class: bool = True


USUAL = (200, 1400, 600, 1000)
CASES = {
    "usual": Case("Short voice frames", USUAL),
    "long-voice": Case("Long voice frames among short ones", (1500, 1000, 400, 150)),
    "workers": Case("Two workers", USUAL, n_workers=2),
    "one-queue": Case("One queue for all", USUAL, by_class=False),
}


@dataclass(frozen=True)
class Service:
    name: str
    offered: int
    lost: int
    rate_bps: float
    share: float | None  # of what the weighted classes sent
    due_share: float | None
    median_delay_s: float
    p99_delay_s: float

    def row(self) -> list[str]:
        return [self.name, f"{self.lost:,} of {self.offered:,}", f"{self.rate_bps / 1e6:.2f}",
                *("" if share is None else f"{share:.1%}"
                  for share in (self.share, self.due_share)),
                f"{1e3 * self.median_delay_s:.2f}", f"{1e3 * self.p99_delay_s:.2f}"]


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cases", type=names_from(CASES), metavar="LIST",
                        help=f"of {', '.join(CASES)} (default: all)")
    parser.add_argument("--seconds", type=count, default=5, metavar="N",
                        help="of each case (default: %(default)s)")
    parser.add_argument("--megabits", type=count, default=20, metavar="N",
                        help="the port's bandwidth, in Mb/s (default: %(default)s)")


def services_of(tallies: list[Tally], by_class: bool, seconds: int) -> list[Service]:
    weights = sum(each.weight for each in CLASSES)
    shared_bytes = sum(tally.steady_bytes for each, tally in zip(CLASSES, tallies) if each.weight)
    services = []
    for each, tally in zip(CLASSES, tallies):
        if len(tally.delays_s) < 2:
            raise BenchError(f"class {each.name} got nothing through")
        weighted = by_class and each.weight > 0
        services.append(Service(
            each.name, tally.offered, tally.offered - tally.arrived,
            8 * tally.steady_bytes / seconds,
            tally.steady_bytes / shared_bytes if weighted else None,
            each.weight / weights if weighted else None, statistics.median(tally.delays_s),
            statistics.quantiles(tally.delays_s, n=100, method="inclusive")[-1]))
    return services


def judge(services: list[Service]) -> str:
    points = 100 * max(abs(each.share - each.due_share) for each in services
                       if each.share is not None and each.due_share is not None)
    lost = sum(each.lost for each in services if each.share is None)
    return (f"{verdict('Priority loses nothing', lost == 0)}. Shares are off by {points:.2f} "
            f"points at most; {verdict(f'within {MOST_POINTS_OFF}', points <= MOST_POINTS_OFF)}.")


def measure(case: Case, bandwidth_bps: float, seconds: int) -> list[Service]:
    config = router_config(CLASSES, bandwidth_bps, case.by_class, case.n_workers)
    try:
        tallies = overload(config, CLASSES, case.sizes, bandwidth_bps, seconds)
    except Failure as failure:
        raise BenchError(str(failure)) from None
    return services_of(tallies, case.by_class, seconds)


def run(options: argparse.Namespace, report: Report) -> None:
    machine, text = describe_machine()
    bandwidth_bps = 1e6 * options.megabits
    report.record("setup", {**machine, "seconds": options.seconds, "bandwidth_bps": bandwidth_bps,
                            "classes": CLASSES})
    loads = ", ".join(f"{each.name} {each.load:.0%}" for each in CLASSES)
    report.paragraph(f"{text} A port of {options.megabits} Mb/s, for {options.seconds} s. "
                     f"Offered, of its bandwidth: {loads}.")
    for name in options.cases or CASES:
        case = CASES[name]
        with report.step(case.title):
            services = measure(case, bandwidth_bps, options.seconds)
            report.record(name, services)
            report.table(case.title, ["Class", "Packets lost", "Mb/s", "Share", "By weight",
                                      "Median delay, ms", "99th percentile"],
                         [each.row() for each in services])
            used = sum(each.rate_bps for each in services) / bandwidth_bps
            report.paragraph(f"The port sent {used:.1%} of its bandwidth."
                             + (f" {judge(services)}" if case.by_class else ""))
