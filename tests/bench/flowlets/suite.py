"""The flowlets suite: the same traffic with buckets that stay, move at once, and move in gaps."""

import argparse
from dataclasses import dataclass

from tests.bench.flowlets.paths import Arrivals
from tests.bench.flowlets.rig import DELAYS_S, ROUND_S, Rig
from tests.bench.flowlets.traffic import TRAFFIC, Traffic, Transfer
from tests.bench.host import describe_machine
from tests.bench.options import count, names_from
from tests.bench.report import BenchError, Report
from tests.testbed.namespaces import Sandbox
from tests.testbed.waiting import Failure

SUMMARY = "Measures reordering and TCP goodput while buckets move, with flowlets and without."

MOST_MISSED = 0.001  # of the packets, by the paths; more would pass for the moves' doing
BALANCED: dict[str, object] = {"balance": "auto", "interval": f"{ROUND_S}s"}
STATIC, AT_ONCE, IN_GAPS = "never", "at once", "with flowlets"


@dataclass(frozen=True)
class Outcome:
    traffic: str
    moving: str
    arrivals: Arrivals
    at_gap: int
    at_deadline: int
    transfer: Transfer | None

    def row(self) -> list[str]:
        arrivals, waits, transfer = self.arrivals, self.at_gap + self.at_deadline, self.transfer
        return [self.traffic, self.moving, str(arrivals.moves),
                f"{self.at_gap / waits:.0%}" if waits else "",
                f"{arrivals.reordered:,} of {arrivals.packets:,}",
                f"{arrivals.reordered / arrivals.moves:.2f}" if arrivals.moves else "",
                f"{transfer.goodput_bps / 1e6:.1f}" if transfer else "",
                str(transfer.retransmits) if transfer else ""]


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--traffic", type=names_from(TRAFFIC), metavar="LIST",
                        help=f"of {', '.join(TRAFFIC)} (default: all)")
    parser.add_argument("--seconds", type=count, default=6, metavar="N",
                        help="of each run (default: %(default)s)")
    parser.add_argument("--gap", default="10ms", metavar="TIME",
                        help="the group's `flowlets` (default: %(default)s)")


def measure(traffic: Traffic, moving: str, group: dict[str, object], seconds: int) -> Outcome:
    try:
        with Sandbox() as sandbox:
            rig = Rig(sandbox, group, traffic.rate_bps)
            transfer = traffic.run(rig, seconds)
            arrivals, missed = rig.paths.stop()
            waits = rig.router.show("flowlets")
            rig.router.stop()
    except Failure as failure:
        raise BenchError(str(failure)) from None
    if missed > MOST_MISSED * arrivals.packets:
        raise BenchError(f"the paths missed {missed:,} packets; is the machine busy?")
    if moving != STATIC and not arrivals.moves:
        raise BenchError("no flow moved")
    return Outcome(traffic.title, moving, arrivals, sum(row["at_gap"] for row in waits),
                   sum(row["at_deadline"] for row in waits), transfer)


def run(options: argparse.Namespace, report: Report) -> None:
    machine, text = describe_machine()
    report.record("setup", {**machine, "seconds": options.seconds, "gap": options.gap,
                            "delays_s": DELAYS_S})
    delays = " and ".join(f"{1e3 * delay:g}" for delay in DELAYS_S.values())
    report.paragraph(f"{text} Paths of {delays} ms, a gap of {options.gap}, and runs of "
                     f"{options.seconds} s.")
    groups: dict[str, dict[str, object]] = {
        STATIC: {}, AT_ONCE: BALANCED, IN_GAPS: {**BALANCED, "flowlets": options.gap}}
    outcomes = []
    for name in options.traffic or TRAFFIC:
        for moving in groups if TRAFFIC[name].has_goodput else (AT_ONCE, IN_GAPS):
            with report.step(f"{TRAFFIC[name].title}, moving {moving}"):
                outcomes.append(measure(TRAFFIC[name], moving, groups[moving], options.seconds))
                report.record("outcomes", outcomes)
    report.table("Flows that move between paths of unequal delay",
                 ["Traffic", "Buckets move", "Moves", "In a gap", "Packets reordered", "Per move",
                  "Goodput, Mb/s", "Retransmits"], [outcome.row() for outcome in outcomes])
