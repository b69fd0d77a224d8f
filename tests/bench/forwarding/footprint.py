"""What a router costs before any traffic: memory, time to start, and CPU while idle."""

import time
from dataclasses import dataclass

from tests.bench.forwarding.cases import CASES, MILLION, Case
from tests.bench.forwarding.devices.device import Device
from tests.bench.forwarding.devices.shuntd import Shuntd
from tests.bench.forwarding.rig import Rig, open_rig
from tests.bench.forwarding.setup import Setup
from tests.bench.report import Report, verdict

SMALL, LARGE = CASES["swap"].workload, CASES["swap-1m"].workload

# Each figure's field, title and format, and the most that shuntd may reach.
FIGURES = [
    ("resident_bytes_per_label", "Resident bytes a label, whole process", ".0f", 200),
    ("added_bytes_per_label", "The same, less a router with one label", ".0f", None),
    ("peak_bytes_per_label", "The whole process at its peak", ".0f", None),
    ("seconds_to_forward", "Seconds from start to forwarding", ".1f", 5),
    ("idle_cpu_percent", "Idle CPU with one label, % of a core", ".1f", 3),
]


@dataclass(frozen=True)
class Footprint:
    resident_bytes_per_label: float
    added_bytes_per_label: float
    peak_bytes_per_label: float
    seconds_to_forward: float
    idle_cpu_percent: float


def idle_cpu_percent(rig: Rig, seconds: float) -> float:
    process = rig.device.process
    with rig.running():
        cpu_before, began = process.cpu_seconds(), time.monotonic()
        time.sleep(seconds)
        return 100 * (process.cpu_seconds() - cpu_before) / (time.monotonic() - began)


def footprint(setup: Setup, kind: type[Device]) -> Footprint:
    with open_rig(kind, setup, SMALL) as rig:
        bare = rig.device.process.memory_bytes("VmRSS")
        idle = idle_cpu_percent(rig, 5 * setup.trial_s)
    with open_rig(kind, setup, LARGE) as rig:
        resident, peak = map(rig.device.process.memory_bytes, ("VmRSS", "VmHWM"))
    return Footprint(resident / MILLION, (resident - bare) / MILLION, peak / MILLION,
                     rig.seconds_to_forward, idle)


def measure(setup: Setup, kinds: list[type[Device]], cases: list[Case], report: Report) -> None:
    found = {}
    for kind in kinds:
        if kind.supports(LARGE) and not kind.habits.echoes:
            with report.step(f"footprint of {kind.name}"):
                found[kind] = footprint(setup, kind)
    rows = []
    for field, title, spec, most in FIGURES:
        values = {kind: getattr(figures, field) for kind, figures in found.items()}
        target = verdict(str(most), values[Shuntd] <= most) if most and Shuntd in found else ""
        rows.append([title, *(f"{value:{spec}}" for value in values.values()), target])
    report.record("footprint", {kind.name: figures for kind, figures in found.items()})
    report.table("A million swap labels, and an idle router",
                 ["Figure", *(kind.title for kind in found), "Target"], rows)
