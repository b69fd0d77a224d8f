"""The command line of scripts/bench: it picks a suite, runs it and writes its report."""

import argparse
import signal
import sys
from pathlib import Path
from typing import Protocol

from tests.bench.api import suite as api
from tests.bench.classes import suite as classes
from tests.bench.failover import suite as failover
from tests.bench.flowlets import suite as flowlets
from tests.bench.forwarding import suite as forwarding
from tests.bench.network import suite as network
from tests.bench.report import BenchError, Report
from tests.bench.scale import suite as scale
from tests.bench.te import suite as te


class Suite(Protocol):
    SUMMARY: str

    def add_options(self, parser: argparse.ArgumentParser) -> None: ...

    def run(self, options: argparse.Namespace, report: Report) -> None: ...


SUITES: dict[str, Suite] = {"forwarding": forwarding, "te": te, "failover": failover,
                            "flowlets": flowlets, "network": network, "api": api,
                            "classes": classes, "scale": scale}
DEFAULT_SUITE = "forwarding"


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench")
    suites = parser.add_subparsers(dest="suite", metavar="SUITE")
    for name, suite in SUITES.items():
        options = suites.add_parser(
            name, description=suite.SUMMARY, formatter_class=argparse.RawDescriptionHelpFormatter,
            epilog=f"Suites: {', '.join(SUITES)}. The default is {DEFAULT_SUITE}. With "
                   "SHUNT_BUILD set,\nthe programs in that folder run as they are.")
        options.add_argument("--json", type=Path, metavar="FILE",
                             help="also write every figure to FILE")
        suite.add_options(options)
    if not arguments or arguments[0].startswith("-"):
        arguments = [DEFAULT_SUITE, *arguments]
    return parser.parse_args(arguments)


def main() -> int:
    options = parse(sys.argv[1:])
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        report = Report(options.suite, options.json)
        SUITES[options.suite].run(options, report)
    except (BenchError, OSError) as error:
        print(f"scripts/bench: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    for failure in report.failures:
        print(f"scripts/bench: {failure}", file=sys.stderr)
    return 1 if report.failures else 0


if __name__ == "__main__":
    sys.exit(main())
