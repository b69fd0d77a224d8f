"""How close `optimal` comes to the optimum, how fast it is beside HiGHS, and how it scales."""

import functools
import json
import statistics

from tests.bench.report import BenchError, Report, verdict
from tests.bench.te.generate import generate
from tests.bench.te.network import Files, Network, Solution
from tests.bench.te.setup import Setup

GAPS = [0.01, 0.001]
ROUNDING = 2e-6  # relative, of a tabulated optimum
MOST_PATHS_PER_PAIR = 1.6
LEAST_SPEEDUP = 30
TIMED_RUNS = 7
LARGE_KINDS = [("scale-free", "tiered", "gravity"), ("mesh", "tiered", "gravity"),
               ("grid", "tiered", "gravity")]
MOST_SECONDS, MOST_MIB = 20, 1024


@functools.cache
def solve_exactly(files: Files) -> Solution:
    from tests.bench.te import highs  # only here, so that the other suites run without SciPy
    return highs.solve(Network.read(files))


def measure_gap(setup: Setup, report: Report) -> None:
    results = []
    for name, files, tabulated in setup.instances:
        with report.step(f"gap on {name}"):
            network = Network.read(files)
            optimum = tabulated or solve_exactly(files).max_utilization
            if optimum == 0:
                raise BenchError("there is no traffic to route")
            runs = []
            for gap in GAPS:
                plan = setup.shunt("plan", *files.options(), "--algorithm", "optimal",
                                   "--gap", f"{gap:%}")
                utilization, paths_per_pair = network.judge(plan)
                if not plan["lower_bound"] / (1 + ROUNDING) <= optimum <= utilization * (
                        1 + ROUNDING):
                    raise BenchError(f"the optimum, {optimum}, is not between the plan's bound, "
                                     f"{plan['lower_bound']}, and its utilization, {utilization}")
                runs.append({"asked": gap, "gap": max(utilization / optimum - 1, 0),
                             "paths_per_pair": paths_per_pair})
            all_pairs = 2 * len(network.demands) >= network.n_nodes * (network.n_nodes - 1)
            results.append((name, network.n_nodes, all_pairs, runs))
    report.record("gap", {name: runs for name, _, _, runs in results})
    report.table(
        "optimal: distance from the optimum",
        ["Instance", "Nodes", *(title for gap in GAPS for title in (f"At {gap:.1%}", "Paths"))],
        [[name, str(n_nodes),
          *(cell for run in runs for cell in (f"{run['gap']:.3%}", f"{run['paths_per_pair']:.2f}"))]
         for name, n_nodes, _, runs in results])
    every = [run for *_, runs in results for run in runs]
    if every:
        report.paragraph(verdict("Within the gap asked for",
                                 all(run["gap"] <= run["asked"] + ROUNDING for run in every)))
    paths = [run["paths_per_pair"] for *_, all_pairs, runs in results if all_pairs for run in runs]
    if paths:
        report.paragraph(verdict(
            f"At most {MOST_PATHS_PER_PAIR} paths a pair wherever most pairs have a demand",
            max(paths) <= MOST_PATHS_PER_PAIR))


def measure_speed(setup: Setup, report: Report) -> None:
    results = {}
    for name, files, _ in setup.raced:
        with report.step(f"speed on {name}"):
            ours = statistics.median(setup.time_optimal(files) for _ in range(TIMED_RUNS))
            Network.read(files).judge(json.loads(setup.plan_path.read_text()))
            theirs = solve_exactly(files).seconds
            if theirs == 0:
                raise BenchError("there is no traffic to route")
            results[name] = {"shunt_s": ours, "highs_s": theirs, "ratio": theirs / ours}
    report.record("speed", results)
    report.table("optimal: the whole command beside HiGHS's solve",
                 ["Instance", "shunt plan", "HiGHS", "Ratio"],
                 [[name, f"{result['shunt_s']:.3f} s", f"{result['highs_s']:.2f} s",
                   f"{result['ratio']:.0f}"] for name, result in results.items()])
    if results:
        mean = statistics.geometric_mean(result["ratio"] for result in results.values())
        report.paragraph(f"The geometric mean is {mean:.0f}. "
                         + verdict(f"At least {LEAST_SPEEDUP}", mean >= LEAST_SPEEDUP))


def measure_scale(setup: Setup, report: Report) -> None:
    results = {}
    for kind in LARGE_KINDS:
        with report.step(f"scale on a {kind[0]} network"):
            network = generate(setup.n_nodes, *kind)
            # A child of ours would count this process's memory in its own peak.
            peak = setup.scratch / "peak"
            seconds = setup.time_optimal(network.write(setup.scratch, "large"),
                                         ["time", "--format", "%M", "--output", peak])
            plan = json.loads(setup.plan_path.read_text())
            results[kind[0]] = {
                "links": len(network.links), "seconds": seconds,
                "mib": int(peak.read_text()) / 1024,
                "gap": max(network.judge(plan).max_utilization / plan["lower_bound"] - 1, 0)}
    report.record("scale", results)
    report.table(
        f"optimal: {setup.n_nodes:,} nodes, all pairs",
        ["Network", "Links", "Time", "Peak memory", "Above its bound",
         f"Under {MOST_SECONDS} s and {MOST_MIB} MiB"],
        [[name, str(result["links"]), f"{result['seconds']:.1f} s", f"{result['mib']:.0f} MiB",
          f"{result['gap']:.2%}",
          verdict("Both", result["seconds"] < MOST_SECONDS and result["mib"] < MOST_MIB
                  and result["gap"] <= GAPS[0] + ROUNDING)] for name, result in results.items()])
