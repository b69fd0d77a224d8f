"""The failover suite: its options, and the list of what it measures."""

import argparse

from tests.bench.failover import expiring, overload, remote, restoration
from tests.bench.failover.routers import REAL_ROOT
from tests.bench.host import describe_machine
from tests.bench.options import count, names_from
from tests.bench.report import Report
from tests.testbed.waiting import Failure

SUMMARY = "Measures how soon traffic is restored, and what floods do to BFD and to forwarding."

MEASURES = {"restoration": restoration.measure, "remote": remote.measure,
            "overload": overload.measure, "expiring": expiring.measure}


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--measure", type=names_from(MEASURES), metavar="LIST",
                        help=f"of {', '.join(MEASURES)} (default: all)")
    parser.add_argument("--trials", type=count, default=5, metavar="N",
                        help="failures in each case; the other measurements scale with it "
                             "(default: %(default)s)")


def run(options: argparse.Namespace, report: Report) -> None:
    machine, text = describe_machine()
    report.record("setup", {**machine, "trials": options.trials, "root": REAL_ROOT})
    report.paragraph(f"{text} Trials: {options.trials}. {'As' if REAL_ROOT else 'Not as'} root.")
    for name in options.measure or MEASURES:
        try:
            MEASURES[name](options.trials, report)
        except Failure as failure:
            report.fail(f"{name}: {failure}")
