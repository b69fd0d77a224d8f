"""Whether a large network stays stable while reports are lost, by `shunt simulate network`."""

import json
import math
import random
import tempfile
from pathlib import Path
from typing import Any

from tests.bench.process import run_tool
from tests.bench.report import Report, verdict

ROUTERS, DEMANDS_A_ROUTER = 300, 10
NEIGHBORS = 3
SIDE_MS = 20  # the delay across the map: 4,000 km of fiber
MOST_GAP, MOST_MOVED, MOST_REPORTS_BPS = 0.05, 0.005, 1e6
# What the partition cuts, and what happens before it.
CUTS = {"reports": ["--surge", "2"], "links": ["--fail", "busiest"]}
EVENTS = ["start", "surge", "failure", "partition", "healing"]


def write_network(folder: Path, routers: int, demands_a_router: int, seed: int) -> list[Path]:
    """Routers at random places, each linked to its nearest, and a faster mesh among a tenth."""
    draw = random.Random(seed)
    places = [(draw.random(), draw.random()) for _ in range(routers)]
    capacities: dict[tuple[int, int], str] = {}

    def link_nearest(router: int, others: range, count: int, capacity: str) -> None:
        nearest = sorted(set(others) - {router},
                         key=lambda other: math.dist(places[router], places[other]))
        for other in nearest[:count]:
            capacities[min(router, other), max(router, other)] = capacity

    core = range(max(routers // 10, 2))
    for router in range(routers):
        link_nearest(router, range(routers), NEIGHBORS, "40G")
        link_nearest(router, range(router), 1, "40G")  # so that all are connected
    for router in core:
        link_nearest(router, core, NEIGHBORS, "100G")
    links = [f"r{a},r{b},{capacity},{SIDE_MS * math.dist(places[a], places[b]):.3f}"
             for (a, b), capacity in capacities.items()]
    demands = [f"r{head},r{tail},{draw.lognormvariate(4, 0.7):.1f}M" for head in range(routers)
               for tail in draw.sample([r for r in range(routers) if r != head], demands_a_router)]
    files = [folder / "links.csv", folder / "demands.csv"]
    files[0].write_text("\n".join(["from,to,capacity,delay (ms)", *links, ""]))
    files[1].write_text("\n".join(["from,to,rate", *demands, ""]))
    return files


def simulate(build: Path, files: list[Path], cut: str, seed: int) -> dict[str, Any]:
    output = run_tool([
        build / "shunt", "simulate", "network", "--network", files[0], "--demands", files[1],
        "--load", "0.7", "--report-loss", "10%", *CUTS[cut], "--partition", cut,
        "--duration", "32s", "--solve-time", "1s", "--pps", "150000", "--flows", "250",
        "--seed", str(seed), "--json"])
    result: dict[str, Any] = json.loads(output)["results"][0]
    return result


def seconds(time_us: float | None) -> str:
    return "never" if time_us is None else f"{time_us / 1e6:.1f} s"


def measure(build: Path, seed: int, report: Report) -> None:
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        files = write_network(Path(folder), ROUTERS, DEMANDS_A_ROUTER, seed)
        for cut in CUTS:
            with report.step(f"{ROUTERS} routers, and a partition of {cut}"):
                results[cut] = simulate(build, files, cut, seed)
                report.record("scale", results)
    report.table(
        f"{ROUTERS} routers and {ROUTERS * DEMANDS_A_ROUTER:,} demands, with 10% of reports lost",
        ["Partition of", "Final gap", "Target", "Moved a round", "Target", "Reports, steady",
         "Reports, peak", "Target", "Longest cycle", "Longest solve"],
        [[cut, f"{result['final_gap']:.1%}",
          verdict(f"{MOST_GAP:.0%}", result["final_gap"] <= MOST_GAP),
          f"{result['moved_steady']:.3%}",
          verdict(f"{MOST_MOVED:.1%}", result["moved_steady"] < MOST_MOVED),
          f"{result['reports_bps'] / 1e3:.0f} kb/s", f"{result['peak_reports_bps'] / 1e3:.0f} kb/s",
          verdict("1 Mb/s", result["peak_reports_bps"] < MOST_REPORTS_BPS),
          seconds(result["cycle_us"]), seconds(result["cpu_us"])]
         for cut, result in results.items()])
    happened = {cut: {row["phase"] for row in result["rounds"]} for cut, result in results.items()}
    report.table(f"Time until it stays within {MOST_GAP:.0%} of the optimum",
                 ["Partition of", *(event.capitalize() for event in EVENTS)],
                 [[cut, *(seconds(result[f"{event}_us"]) if event in happened[cut] else ""
                          for event in EVENTS)]
                  for cut, result in results.items()])
