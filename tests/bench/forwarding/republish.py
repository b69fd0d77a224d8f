"""What it costs shuntd's worker when the tables change under it all the time.

Cross traffic surges onto one link after another, so the balancer keeps finding new splits to
publish. The same router under the same load, but with no rounds, is the baseline.
"""

from dataclasses import dataclass

from tests.bench.forwarding.cases import Case
from tests.bench.forwarding.devices.device import Device
from tests.bench.forwarding.devices.shuntd import RepublishingShuntd, Shuntd
from tests.bench.forwarding.generator import Trial
from tests.bench.forwarding.plan import Workload
from tests.bench.forwarding.rates import Rate
from tests.bench.forwarding.rig import interleave, open_rigs
from tests.bench.forwarding.setup import Setup
from tests.bench.report import Quartiles, Report, verdict

# One group would fall short of the rate whenever a round is late. Deep rings keep the worker fed
# where the control thread borrows the generator's core.
WORKLOAD = Workload("swap", entries=2, weights=(1, 1, 1, 1), balanced=True, surge_s=0.004,
                    ring_slots=16384)
LEAST_PUBLISHES = 1000  # a second
LEAST_RATIO = 0.95


@dataclass(frozen=True)
class Republishing:
    publishes_per_s: float
    steady: Rate
    changing: Rate
    ratio: Quartiles


def publishes(device: Device) -> int:
    assert isinstance(device, Shuntd)
    return sum(group["changes"] for group in device.show("groups"))


def compare(setup: Setup) -> Republishing:
    trial = Trial(setup.round_s)
    with open_rigs([Shuntd, RepublishingShuntd], setup, WORKLOAD) as rigs:
        rig = rigs[RepublishingShuntd.name]
        with rig.running():
            before = publishes(rig.device)
        results = interleave(rigs, trial, setup.rounds)
        with rig.running():
            published = publishes(rig.device) - before
    seconds = sum(trial.warmup_s + result.elapsed_ns / 1e9 for result in results[rig.device.name])
    steady, changing = Rate.of(results[Shuntd.name]), Rate.of(results[rig.device.name])
    return Republishing(published / seconds, steady, changing, changing.ratio_to(steady))


def measure(setup: Setup, kinds: list[type[Device]], cases: list[Case], report: Report) -> None:
    if Shuntd not in kinds:
        return
    with report.step("republishing"):
        found = compare(setup)
        lost = found.steady.lost + found.changing.lost
        often_enough = found.publishes_per_s >= LEAST_PUBLISHES
        report.record("republish", found)
        report.table("Forwarding while tables are republished", ["Figure", "Shunt", "Target"], [
            ["Tables published a second", f"{found.publishes_per_s:,.0f}",
             verdict(f"{LEAST_PUBLISHES:,}", often_enough)],
            ["Mpps, steady tables", f"{found.steady.mpps:.1f}", ""],
            ["Mpps, changing tables", f"{found.changing.mpps:.1f}", ""],
            ["Ratio", f"{found.ratio:.2f}",
             verdict(str(LEAST_RATIO), found.ratio.median >= LEAST_RATIO) if often_enough
             else "not judged"],
            ["Frames lost", f"{lost:,}", verdict("0", not lost)],
            ["Generator idle", found.changing.idle_text(), ""]])
        if lost:
            report.fail(f"republishing: shuntd lost {lost} frames")
