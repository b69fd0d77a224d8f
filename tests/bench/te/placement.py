"""The time to place a request among many LSPs, as placement_speed.c measures it."""

import json

from tests.bench.process import run_tool
from tests.bench.report import Report, verdict
from tests.bench.te.setup import Setup

MOST_US = 1000


def measure(setup: Setup, report: Report) -> None:
    with report.step("placement"):
        result = json.loads(run_tool([setup.build / "tests/bench/placement-speed"]))
        report.record("placement", result)
        report.table(
            f"Placement: {result['nodes']} nodes with {result['lsps']:,} LSPs",
            ["Case", "Mean", "99th percentile"],
            [[name, f"{case['mean_us']:.0f} µs", f"{case['p99_us']:.0f} µs"]
             for name, case in result["cases"].items()])
        report.paragraph(verdict(f"A mean under {MOST_US} µs", all(
            case["mean_us"] < MOST_US for case in result["cases"].values())))
