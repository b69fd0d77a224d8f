"""What each stage of a worker costs without a driver, and how many cores a fast link would need."""

import json
import math
from dataclasses import dataclass

from tests.bench.forwarding.cases import CASES, Case
from tests.bench.forwarding.devices.device import Device
from tests.bench.forwarding.devices.shuntd import Shuntd
from tests.bench.forwarding.setup import Setup
from tests.bench.process import run_tool
from tests.bench.report import Report

LINKS_GBPS = (10, 25, 100)
WIRE_BITS = (64 + 20) * 8  # a shortest frame, its preamble and the gap after it
DRIVER_NS = 10  # assumed for a NIC: to receive a frame, and again to send it


@dataclass(frozen=True)
class Costs:
    case: str
    alone_ns: float
    hand_off_ns: float
    after_hand_off_ns: float

    def cores(self, gbps: float) -> str:
        """For labeled frames, which all come by one queue unless the link's sender splits it."""
        frame_ns = WIRE_BITS / gbps
        if self.alone_ns + 2 * DRIVER_NS <= frame_ns:
            return "1"
        receivers = math.ceil((self.hand_off_ns + DRIVER_NS) / frame_ns)
        total = receivers + math.ceil((self.after_hand_off_ns + DRIVER_NS) / frame_ns)
        return f"{total}" if receivers == 1 else f"{total}, if it comes by {receivers} queues"


def measure(setup: Setup, kinds: list[type[Device]], cases: list[Case], report: Report) -> None:
    if Shuntd not in kinds:
        return
    with report.step("stages"):
        output = run_tool([setup.build / "tests/bench/stage-costs", str(setup.cores.generator),
                           str(setup.cores.worker)])
        found = [Costs(**json.loads(line)) for line in output.splitlines()]
        report.record("stages", found)
        report.table(
            "Nanoseconds a packet in each stage, without a driver",
            ["Case", "Forward", "Hand off", "Forward after a hand-off"],
            [[CASES[costs.case].title, f"{costs.alone_ns:.1f}", f"{costs.hand_off_ns:.1f}",
              f"{costs.after_hand_off_ns:.1f}"] for costs in found])
        report.table(
            f"Estimate: cores for 64-byte frames, with a driver that takes {DRIVER_NS} ns each way",
            ["Case", *(f"{gbps} Gb/s" for gbps in LINKS_GBPS)],
            [[CASES[costs.case].title, *map(costs.cores, LINKS_GBPS)] for costs in found])
