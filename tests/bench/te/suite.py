"""The traffic-engineering suite: its options, and the list of what it measures."""

import argparse
import tempfile
from pathlib import Path

from tests.bench.host import TOP, describe_machine, find_build
from tests.bench.options import count, names_from
from tests.bench.report import BenchError, Report
from tests.bench.te import balancers, optimal, placement
from tests.bench.te.setup import Setup, find_instances

SUMMARY = "Measures the optimal router beside HiGHS, the default balancers, and placement."

MEASURES = {
    "gap": optimal.measure_gap,
    "speed": optimal.measure_speed,
    "scale": optimal.measure_scale,
    "balancers": balancers.measure,
    "placement": placement.measure,
}
NEED_FILES = {"gap", "speed", "balancers"}
N_RACED = 3


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, nargs="?", default=TOP.parent / "shared/te", metavar="FOLDER",
        help="holds REPETITA's .graph and .demands files, and perhaps optimum.tsv "
             "(default: shared/te beside the checkout)")
    add("--measure", type=names_from(MEASURES), default=list(MEASURES), metavar="LIST",
        help=f"of {', '.join(MEASURES)} (default: all)")
    add("--nodes", type=count, default=1000, metavar="N",
        help="of the networks that scale generates (default: %(default)s)")


def run(options: argparse.Namespace, report: Report) -> None:
    if options.nodes < 2:
        raise BenchError("--nodes must be at least 2")
    instances = find_instances(options.folder)
    if not instances and NEED_FILES.intersection(options.measure):
        raise BenchError(f"{options.folder} has no NAME.demands with a NAME.graph beside it; "
                         "name another folder, or use --measure scale,placement")
    machine, text = describe_machine()
    report.record("setup", machine)
    report.paragraph(text)
    with tempfile.TemporaryDirectory(prefix="shunt-bench-") as scratch:
        setup = Setup(find_build(), Path(scratch), instances, instances[-N_RACED:], options.nodes)
        for name in options.measure:
            MEASURES[name](setup, report)
