"""Whether a table ten times as large costs no more than ten times as much."""

import argparse
import random
import statistics
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from tests.bench.options import count
from tests.bench.report import BenchError, Report, verdict
from tests.testbed.namespaces import Sandbox
from tests.testbed.router import BUILD
from tests.testbed.waiting import Failure, wait_for

SUMMARY = "Checks, starts, changes and lists a table of labels or routes, and one a tenth its size."
MOST_RATIO = 12  # what sorting a million takes, over sorting 100,000
MOST_TO_CHECK_LABELS = {"check, s": 5, "check, MiB": 500}
HEAD = """version: 1
router: {name: r1, id: 10.255.0.1, host-stack: false}
ports: {east: {device: "tap:east", addresses: 10.0.2.1/24, mpls: true}}
neighbors: [{port: east, address: 10.0.2.2, mac: "02:00:00:00:02:02"}]
"""


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--entries", type=count, default=1_000_000, help="of the larger table")
    parser.add_argument("--rounds", type=count, default=3)


def keys(section: str, n: int) -> Iterator[object]:
    """In no order. Routes are /24s all over the unicast space."""
    chance = random.Random(n)
    if section == "labels":
        yield from chance.sample(range(16, 16 + n), n)
    else:
        for net in chance.sample(range(11 << 16, 127 << 16), n):
            yield f"{net >> 16}.{net >> 8 & 255}.{net & 255}.0/24"


def write(path: Path, section: str, n: int, first_out: int) -> None:
    with path.open("w") as file:
        file.write(f"{HEAD}{section}:\n")
        file.writelines(f"  {key}: {{port: east, via: 10.0.2.2, out: [{first_out + number}]}}\n"
                        for number, key in enumerate(keys(section, n)))


def run_shunt(*arguments: object) -> float:
    """Returns its MiB at the peak."""
    done = subprocess.run(["/usr/bin/time", "--format=%M", BUILD / "shunt", *map(str, arguments)],
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    if done.returncode:
        raise BenchError(done.stderr)
    return int(done.stderr.split()[-1]) / 1024


def measure(sandbox: Sandbox, section: str) -> dict[str, float]:
    first, second, socket = (sandbox.folder / name for name in ("first", "second", "socket"))
    namespace, figures = sandbox.namespace(), {}

    began = time.monotonic()
    figures["check, MiB"] = run_shunt("check", first)
    figures["check, s"] = time.monotonic() - began

    began = time.monotonic()
    with (sandbox.folder / "log").open("wb") as log:
        router = namespace.start(BUILD / "shuntd", "--config", str(first), "--socket", str(socket),
                                 log=log)
    wait_for("the router", socket.exists, 600)
    figures["start, s"] = time.monotonic() - began
    status = Path(f"/proc/{router.pid}/status").read_text()
    figures["resident, MiB"] = int(status.partition("\nVmRSS:")[2].split()[0]) / 1024

    for title, command in [("apply with all changed, s", ["apply", str(second)]),
                           ("show as JSON, s", ["show", section, "--json"])]:
        began = time.monotonic()
        run_shunt("--socket", socket, *command)
        figures[title] = time.monotonic() - began
    router.terminate()
    router.wait()
    return figures


def medians(section: str, n: int, rounds: int) -> dict[str, float]:
    try:
        with Sandbox() as sandbox:
            write(sandbox.folder / "first", section, n, 16)
            write(sandbox.folder / "second", section, n, 17)
            samples = [measure(sandbox, section) for _ in range(rounds)]
    except Failure as failure:
        raise BenchError(failure) from None
    return {title: statistics.median(each[title] for each in samples) for title in samples[0]}


def run(options: argparse.Namespace, report: Report) -> None:
    sizes = max(options.entries // 10, 1), options.entries
    for section in "labels", "routes":
        with report.step(section):
            small, large = (medians(section, n, options.rounds) for n in sizes)
            report.record(section, dict(zip(sizes, (small, large))))
            limits = MOST_TO_CHECK_LABELS if section == "labels" else {}
            report.table(section.capitalize(), [
                "Figure", *(f"{n:,}" for n in sizes), "Ratio", "Its target", "Target"], [[
                    title, f"{small[title]:.2f}", f"{figure:.2f}", f"{figure / small[title]:.1f}",
                    verdict(str(MOST_RATIO), figure <= MOST_RATIO * small[title]),
                    verdict(str(limits[title]), figure < limits[title]) if title in limits else ""]
                    for title, figure in large.items()])
