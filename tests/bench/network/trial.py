"""One run of `shunt lab` through a start, a surge and a link failure, judged against HiGHS."""

import json
import random
import statistics
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tests.bench.report import BenchError
from tests.bench.te.network import Demand, Files, Link, Network, rows_of

PHASES = ["start", "surge", "failure"]
LOAD = 0.4  # the optimum at the start; the surge and the failure must leave it under 1
PATHS = {"static": 4, "evsr": 4}  # they start with equal shares, so longer paths only hurt
SURGING_SHARE, SURGE_FACTOR = 0.2, 2
WINDOW_S, SETTLING_S = 5, 10
STARTING_S = 120  # allowed for the routers to start and stop


@dataclass(frozen=True)
class Phase:
    optimum: float
    gaps: list[float]  # over the optimum, for the window that begins at each second
    moved: float | None  # share of the traffic in a round, from SETTLING_S on
    lost: int  # in the whole phase
    lost_within_capacity: int  # in the seconds in which no link overflowed or failed

    @property
    def gap(self) -> float:
        """The farthest from 0: only traffic that went missing can beat the optimum."""
        return max(self.gaps[SETTLING_S:], key=abs)

    def settles_at(self, gap: float) -> int | None:
        """The second from which every window is within `gap`."""
        late = [second for second, each in enumerate(self.gaps) if abs(each) > gap]
        first = late[-1] + 1 if late else 0
        return first if first < len(self.gaps) else None


@dataclass(frozen=True)
class Trial:
    routers: int
    pps: float
    failed: str
    phases: dict[str, Phase]


def surge_events(files: Files, seed: int) -> list[str]:
    network = Network.read(files)
    names = [row[0] for row in list(rows_of(files.graph))[2:2 + network.n_nodes]]
    pairs = sorted({(each.source, each.target) for each in network.demands.values() if each.rate})
    chosen = random.Random(seed).sample(pairs, max(1, round(SURGING_SHARE * len(pairs))))
    return [f"surge={names[source]}-{names[target]}:{SURGE_FACTOR}" for source, target in chosen]


def optimum_of(run: dict[str, Any], rates: Sequence[float], failed: Sequence[int]) -> float:
    from tests.bench.te import highs  # only here, so that the other suites run without SciPy
    ends = {link[end] for link in run["links"] for end in ("from", "to")}
    node = {name: index for index, name in enumerate(sorted(ends))}
    return highs.solve(Network(
        len(node),
        {str(i): Link(node[link["from"]], node[link["to"]], link["capacity_bps"])
         for i, link in enumerate(run["links"]) if i not in failed},
        {str(i): Demand(node[demand["from"]], node[demand["to"]], rate)
         for i, (demand, rate) in enumerate(zip(run["demands"], rates, strict=True))},
    )).max_utilization


def is_troubled(run: dict[str, Any], second: int) -> bool:
    """A packet is counted lost in the second that it was sent, so the neighbors count too."""
    near = slice(max(second - 1, 0), second + 2)
    return (any(abs(int(event["at"]) - second) <= 1 and "fail" in event["event"]
                for event in run["events"])
            or any(link["offered"][near] != link["utilization"][near] for link in run["links"]))


def judge_phase(run: dict[str, Any], start: int, length: int, optimum: float) -> Phase:
    """By the load that is offered to each link: what it carries would hide an overload."""
    peaks = [max(statistics.fmean(link["offered"][first:first + WINDOW_S]) for link in run["links"])
             for first in range(start, start + length - WINDOW_S + 1)]
    steady = slice(start + SETTLING_S, start + length)
    lost = run["lost_by_second"][start:start + length]
    moved = [share for share in run["moved"][steady] if share is not None]
    return Phase(optimum, [peak / optimum - 1 for peak in peaks],
                 statistics.fmean(moved) if moved else None,
                 sum(lost), sum(count for second, count in enumerate(lost, start)
                                if not is_troubled(run, second)))


def judge(run: dict[str, Any], length: int) -> Trial:
    phases = {}
    for number, name in enumerate(PHASES):
        past = [event for event in run["events"] if event["at"] < (number + 1) * length]
        rates = past[-1]["rates_bps"] if past else [each["rate_bps"] for each in run["demands"]]
        optimum = optimum_of(run, rates, past[-1]["failed_links"] if past else [])
        phases[name] = judge_phase(run, number * length, length, optimum)
    failed = run["links"][run["events"][-1]["failed_links"][0]]
    return Trial(run["routers"], run["pps"], f"{failed['from']}-{failed['to']}", phases)


def run_trial(build: Path, files: Files, balance: str, length: int, seed: int,
              failing: str) -> Trial:
    events = [*(f"{length}s:{event}" for event in surge_events(files, seed)),
              f"{2 * length}s:fail={failing}"]
    seconds = len(PHASES) * length
    try:
        done = subprocess.run(
            [build / "shunt", "lab", "run", *files.options(), "--balance", balance, "--json",
             "--load", str(LOAD), "--seconds", str(seconds), "--seed", str(seed),
             *([f"--paths={PATHS[balance]}"] if balance in PATHS else []),
             *(f"--at={event}" for event in events)],
            capture_output=True, text=True, timeout=seconds + STARTING_S)
    except subprocess.TimeoutExpired as error:
        raise BenchError("shunt lab did not end") from error
    if done.returncode:
        raise BenchError(f"shunt lab failed: {done.stderr.strip()}")
    return judge(json.loads(done.stdout), length)
