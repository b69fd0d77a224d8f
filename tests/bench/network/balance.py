"""How near the optimum real routers keep a network, how soon, and how still."""

from collections.abc import Sequence
from pathlib import Path

from tests.bench.network.trial import PHASES, SETTLING_S, WINDOW_S, Phase, Trial, run_trial
from tests.bench.report import Report, verdict
from tests.bench.te.setup import Instance

JUDGED = "auto"
MOST_GAP, AIMED_GAP, AIMED_S = 0.05, 0.03, 3
MOST_MOVED = 0.005


def seconds(phase: Phase, gap: float) -> str:
    second = phase.settles_at(gap)
    return "never" if second is None else f"{second} s"


def detail_row(network: str, name: str, phase: Phase) -> list[str]:
    aim = phase.settles_at(AIMED_GAP)
    return [network, name, f"{phase.optimum:.3f}", f"{phase.gap:+.1%}",
            verdict(f"{MOST_GAP:.0%}", abs(phase.gap) <= MOST_GAP), seconds(phase, MOST_GAP),
            f"{seconds(phase, AIMED_GAP)}{'' if aim is not None and aim <= AIMED_S else ' *'}",
            "unknown" if phase.moved is None else f"{phase.moved:.3%}",
            verdict(f"{MOST_MOVED:.1%}", phase.moved is not None and phase.moved < MOST_MOVED),
            str(phase.lost), verdict("0", phase.lost_within_capacity == 0)]


def measure(build: Path, instances: Sequence[Instance], balancers: Sequence[str], length: int,
            seed: int, report: Report) -> None:
    trials: dict[str, dict[str, Trial]] = {instance.name: {} for instance in instances}
    for instance in instances:
        failing = "busiest"  # under the first balancer; the others then lose the same link
        for balancer in balancers:
            with report.step(f"{balancer} on {instance.name}"):
                trial = run_trial(build, instance.files, balancer, length, seed, failing)
                trials[instance.name][balancer], failing = trial, trial.failed
                report.record("balance", trials)

    report.table(
        f"Maximum utilization over the optimum: the worst {WINDOW_S} s from {SETTLING_S} s on",
        ["Network", "After the", *balancers],
        [[network, phase, *(f"{runs[balancer].phases[phase].gap:+.1%}" if balancer in runs else ""
                            for balancer in balancers)]
         for network, runs in trials.items() for phase in PHASES])
    judged = {network: runs[JUDGED] for network, runs in trials.items() if JUDGED in runs}
    report.table(
        f"`{JUDGED}` (* short of the aim of {AIMED_S} s)",
        ["Network", "After the", "Optimum", "Gap", "Target", f"Within {MOST_GAP:.0%} from",
         f"Within {AIMED_GAP:.0%} from", "Moved a round", "Target", "Lost",
         "Lost to rebalancing"],
        [detail_row(network, name, phase)
         for network, trial in judged.items() for name, phase in trial.phases.items()])
    report.table("The runs", ["Network", "Routers", "Packets a second", "Failed link"],
                 [[network, str(trial.routers), f"{trial.pps:,.0f}", trial.failed]
                  for network, trial in judged.items()])
