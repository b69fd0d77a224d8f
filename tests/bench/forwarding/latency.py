"""The time from our ring to the device and back, under load and for a frame after a silence."""

from dataclasses import dataclass, replace

from tests.bench.forwarding.cases import Case
from tests.bench.forwarding.devices.device import Device
from tests.bench.forwarding.devices.shuntd import with_sleepless
from tests.bench.forwarding.generator import Trial
from tests.bench.forwarding.rig import Rig, open_rig
from tests.bench.forwarding.setup import Setup
from tests.bench.report import Report

BUSY_PPS = 1e6
IDLE_PPS = 47  # about 21 ms apart, and out of step with timers that tick in whole milliseconds
RING_SLOTS = 4096


@dataclass(frozen=True)
class Latency:
    frames: int
    lost: int
    median_us: float
    p99_us: float

    @classmethod
    def of(cls, rig: Rig, rate_pps: float, seconds: float) -> "Latency":
        result = rig.run(Trial(seconds, rate_pps=rate_pps, timed=True))
        if result.received != result.sent:
            raise rig.device.process.failure("dropped frames, so the rest cannot be timed")
        return cls(result.measured, result.lost, result.latency_median_ns / 1e3,
                   result.latency_p99_ns / 1e3)

    def cells(self) -> list[str]:
        return [f"{self.median_us:.1f}", f"{self.p99_us:.1f}"] if self.frames else ["", ""]


def measure(setup: Setup, kinds: list[type[Device]], cases: list[Case], report: Report) -> None:
    found, rows = [], []
    for case in cases:
        workload = replace(case.workload, ring_slots=RING_SLOTS)
        for kind in with_sleepless(kinds):
            # Frames are matched by their order, which a device need not keep between paths.
            if len(workload.paths) > 1 or not kind.supports(workload):
                continue
            with report.step(f"latency of {case.name} on {kind.name}"), \
                    open_rig(kind, setup, workload) as rig:
                busy = Latency.of(rig, BUSY_PPS, 2 * setup.trial_s)
                idle = Latency.of(rig, IDLE_PPS, 10 * setup.trial_s)
                found.append({"case": case.name, "device": kind.name, "busy": busy, "idle": idle})
                rows.append([case.title, kind.title, *busy.cells(), *idle.cells(),
                             f"{busy.lost + idle.lost:,}"])
    report.record("latency", found)
    report.table(f"Latency in microseconds, at {BUSY_PPS / 1e6:g} Mpps and after "
                 f"{1e3 / IDLE_PPS:.0f} ms of silence",
                 ["Case", "Device", "Busy, median", "Busy, 99%", "Idle, median", "Idle, 99%",
                  "Lost to a full ring"], rows)
