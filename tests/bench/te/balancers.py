"""How many rounds the default balancers take to come within 2% of the optimum over their paths."""

import math
import statistics

from tests.bench.report import Report, verdict
from tests.bench.te.network import Network
from tests.bench.te.setup import Setup

MOST_ROUNDS = {"level": 3, "level-local": 20}
CONDITIONS = ["--paths", "4", "--load", "0.8", "--noise", "1%", "--lateness", "1",
              "--rounds", "100", "--runs", "2"]
MOST_DEMANDS = 10_000  # larger instances are left out


def spell(rounds: float) -> str:
    return f"{rounds:g}" if math.isfinite(rounds) else "never"


def measure(setup: Setup, report: Report) -> None:
    results = {}
    for name, files, _ in setup.instances:
        with report.step(f"balancers on {name}"):
            if len(Network.read(files).demands) <= MOST_DEMANDS:
                outcome = setup.shunt("simulate", "rounds", *files.options(), *CONDITIONS,
                                      "--algorithm", ",".join(MOST_ROUNDS))
                results[name] = {result["algorithm"]: [run["rounds_to_2"] for run in result["runs"]]
                                 for result in outcome["results"]}
    report.record("balancers", results)
    if not results:
        return
    rounds = {balancer: [[math.inf if run is None else run for run in result[balancer]]
                         for result in results.values()] for balancer in MOST_ROUNDS}
    report.table("Balancers: rounds to 2%, in each run", ["Instance", *MOST_ROUNDS],
                 [[name, *(", ".join(map(spell, runs[i])) for runs in rounds.values())]
                  for i, name in enumerate(results)])
    for balancer, most in MOST_ROUNDS.items():
        every = [run for runs in rounds[balancer] for run in runs]
        median = statistics.median(every)
        report.paragraph(f"{balancer}: median {spell(median)}, worst {spell(max(every))}. "
                         + verdict(f"A median of at most {most}", median <= most))
