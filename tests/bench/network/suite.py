"""The network suite: its options, and the list of what it measures."""

import argparse
from pathlib import Path

from tests.bench.host import TOP, describe_machine, find_build
from tests.bench.network import balance, dlb, scale
from tests.bench.network.trial import SETTLING_S, WINDOW_S
from tests.bench.options import count, names_from
from tests.bench.report import BenchError, Report
from tests.bench.te.setup import Instance, find_instances

SUMMARY = "Measures networks of real routers against the optimum, and a large one by simulation."

MEASURES = ["balance", "dlb", "scale"]
BALANCERS = ["auto", "ecmp", "static", "evsr"]
NETWORKS = "Abilene,kl15,Rediris"


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, nargs="?", default=TOP.parent / "shared/te", metavar="FOLDER",
        help="holds REPETITA's .graph and .demands files (default: shared/te beside the checkout)")
    add("--measure", type=names_from(MEASURES), default=MEASURES, metavar="LIST",
        help=f"of {', '.join(MEASURES)} (default: all)")
    add("--networks", default=NETWORKS, metavar="LIST",
        help="the names of their .graph files (default: %(default)s)")
    add("--balance", type=names_from([*BALANCERS, "level-local"]), default=BALANCERS,
        metavar="LIST", help=f"of {', '.join(BALANCERS)} (the default) and level-local")
    add("--phase-seconds", type=count, default=16, metavar="N",
        help="after the start, the surge and the failure (default: %(default)s)")
    add("--seed", type=count, default=1, metavar="N",
        help="picks the flows, and the demands that surge (default: %(default)s)")


def find_network(folder: Path, name: str) -> Instance:
    for instance in find_instances(folder):
        if instance.files.graph.stem.lower() == name.strip().lower():
            return instance._replace(name=instance.files.graph.stem)
    raise BenchError(f"{folder} has no {name}.graph with demands beside it; name another folder, "
                     "or other --networks")


def run(options: argparse.Namespace, report: Report) -> None:
    if options.phase_seconds < SETTLING_S + WINDOW_S:
        raise BenchError(f"--phase-seconds must be at least {SETTLING_S + WINDOW_S}")
    machine, text = describe_machine()
    report.record("setup", {**machine, "seed": options.seed})
    report.paragraph(text)
    if "balance" in options.measure:
        instances = [find_network(options.folder, name) for name in options.networks.split(",")]
        balance.measure(find_build(), instances, options.balance, options.phase_seconds,
                        options.seed, report)
    if "dlb" in options.measure:
        dlb.measure(report)
    if "scale" in options.measure:
        scale.measure(find_build(), options.seed, report)
