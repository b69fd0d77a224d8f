"""The forwarding suite: its options, and the list of what it measures."""

import argparse
import math
import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from tests.bench.forwarding import (footprint, instructions, latency, lossless, rates, republish,
                                    stages)
from tests.bench.forwarding.cases import CASES, Case
from tests.bench.forwarding.devices.device import Device
from tests.bench.forwarding.devices.ovs import Ovs
from tests.bench.forwarding.devices.shuntd import Shuntd
from tests.bench.forwarding.devices.testpmd import LongBurstTestpmd, Testpmd
from tests.bench.forwarding.devices.vpp import Vpp
from tests.bench.forwarding.setup import Cores, Setup
from tests.bench.host import describe_machine, find_build
from tests.bench.options import count, names_from
from tests.bench.report import BenchError, Report

SUMMARY = "Measures shuntd with one worker beside VPP, testpmd and Open vSwitch."


class Measure(NamedTuple):
    run: Callable[[Setup, list[type[Device]], list[Case], Report], None]
    cases: list[str]  # unless the user names others; none if it has a workload of its own


MEASURES = {
    "rate": Measure(rates.measure, list(CASES)),
    "instructions": Measure(instructions.measure,
                            [name for name, case in CASES.items() if case.most_instructions]),
    "republish": Measure(republish.measure, []),
    "footprint": Measure(footprint.measure, []),
    "lossless": Measure(lossless.measure, ["swap"]),
    "latency": Measure(latency.measure, ["swap"]),
    "stages": Measure(stages.measure, []),
}
KINDS: list[type[Device]] = [Shuntd, Vpp, Testpmd, LongBurstTestpmd, Ovs]
DEVICES = {kind.name: kind for kind in KINDS}


def seconds(text: str) -> float:
    if not 0.001 <= float(text) < math.inf:
        raise argparse.ArgumentTypeError("must be at least 0.001")
    return float(text)


def cores(text: str) -> Cores:
    cpus, allowed = [int(word) for word in text.split(",")], os.sched_getaffinity(0)
    if len(cpus) not in (2, 3) or cpus.count(cpus[1]) > 1 or not allowed.issuperset(cpus):
        raise argparse.ArgumentTypeError(
            f"give two or three of {sorted(allowed)}, with the worker on one of its own")
    return Cores.of(cpus)


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--measure", type=names_from(MEASURES), metavar="LIST",
        help=f"of {', '.join(MEASURES)} (default: all, or rate alone with --cases)")
    add("--cases", type=names_from(CASES), metavar="LIST", help=f"of {', '.join(CASES)}")
    add("--devices", type=names_from(DEVICES), metavar="LIST",
        help=f"of {', '.join(DEVICES)} (default: those installed)")
    add("--vpp", metavar="PROGRAM", help="VPP, with vppctl beside it (default: vpp in PATH)")
    add("--rounds", type=count, default=Setup.rounds, metavar="N",
        help="interleaved rounds for each rate (default: %(default)s)")
    add("--round-seconds", type=seconds, default=Setup.round_s, metavar="S",
        help="each device's turn in a round (default: %(default)s)")
    add("--trial-seconds", type=seconds, default=Setup.trial_s, metavar="S",
        help="a lossless trial; the other long measurements scale with it (default: %(default)s)")
    add("--profiles", type=Path, metavar="FOLDER",
        help="keep each worker's callgrind profile, for callgrind_annotate")
    add("--cores", type=cores, metavar="GENERATOR,WORKER[,CONTROL]",
        help="CPUs to use (default: the first physical cores)")


def make_setup(options: argparse.Namespace) -> Setup:
    build = find_build()
    if not (build / "tests/bench/memif-generator").exists():
        raise BenchError(f"{build} has no generator; build it with scripts/build --tests")
    vpp = shutil.which(options.vpp or "vpp")
    if options.vpp and not vpp:
        raise BenchError(f"--vpp: {options.vpp} is not a program")
    return Setup(build, options.cores or Cores.choose(), Path(vpp).resolve() if vpp else None,
                 options.profiles, options.rounds, options.round_seconds, options.trial_seconds)


def describe(setup: Setup, versions: dict[str, str | None], report: Report) -> None:
    machine, text = describe_machine()
    report.record("setup", {
        **machine, "cores": setup.cores, "rounds": setup.rounds, "round_s": setup.round_s,
        "trial_s": setup.trial_s, "versions": versions})
    report.paragraph(
        f"{text} Rounds: {setup.rounds}, of {setup.round_s:g} s.\n"
        + ", ".join(f"{DEVICES[name].title} {version or 'not installed'}"
                    for name, version in versions.items()) + ".")


def run(options: argparse.Namespace, report: Report) -> None:
    setup = make_setup(options)
    versions = {name: DEVICES[name].version(setup) for name in options.devices or DEVICES}
    for name in options.devices or [Shuntd.name]:
        if not versions[name]:
            raise BenchError(f"{name} was not found; docs/performance.md says what to install")
    describe(setup, versions, report)

    kinds = [DEVICES[name] for name, version in versions.items() if version]
    for name in options.measure or (["rate"] if options.cases else MEASURES):
        measure = MEASURES[name]
        measure.run(setup, kinds, [CASES[case] for case in options.cases or measure.cases], report)
