"""Instructions a packet, counted by callgrind, with and without the link's driver.

Counting starts and stops in the middle of a trial, while the device's ring is full, so that polls
of an empty ring do not count.
"""

import shutil
import time
from dataclasses import dataclass, replace

from tests.bench.forwarding.callgrind import Profile
from tests.bench.forwarding.cases import Case
from tests.bench.forwarding.devices.device import Device
from tests.bench.forwarding.devices.shuntd import Shuntd
from tests.bench.forwarding.generator import Trial
from tests.bench.forwarding.rig import Rig, open_rig
from tests.bench.forwarding.setup import Setup
from tests.bench.process import PATIENCE_S, run_tool
from tests.bench.report import BenchError, Report, verdict

RING_SLOTS = 16384  # the ring stays full even while the generator waits for its core
CALLGRIND = ["valgrind", "--tool=callgrind", "--instr-atstart=no", "--separate-threads=yes",
             "--fair-sched=yes", "--compress-strings=no", "--compress-pos=no",
             "--callgrind-out-file=profile"]


@dataclass(frozen=True)
class Instructions:
    forwarding: float
    total: float
    packets: int  # that the profile covers


def profile_under_load(rig: Rig, seconds: float) -> tuple[str, int]:
    """Returns the busiest thread's profile, and how many packets it covers."""
    def command(*words: str) -> None:
        run_tool(["vgdb", f"--pid={rig.device.process.pid}", "--max-invoke-ms=0", *words])

    with rig.running():
        rig.generator.begin(Trial(PATIENCE_S, warmup_s=PATIENCE_S))
        command("instrumentation", "on")
        time.sleep(seconds / 3)  # callgrind translates the loop anew
        command("zero")
        rig.generator.end_phase()
        time.sleep(seconds)
        command("dump")
        rig.generator.end_phase()
        result = rig.result()
    if result.lost or not result.measured:
        raise rig.device.process.failure(f"forwarded {result.measured} and lost {result.lost}")
    threads = [dump.read_text(errors="replace") for dump in rig.device.folder.glob("profile.1-*")]
    busiest = max(threads, key=lambda text: Profile.parse(text).own.total(), default="")
    return busiest, result.measured


def count(kind: type[Device], worker: Profile, packets: int) -> Instructions:
    loop = {function for function in worker.own
            if function.name.startswith(kind.worker_functions or "")}
    driver = {function for function in worker.own
              if function.library.startswith(kind.driver_library)}
    if not driver:
        raise BenchError(f"the profile has no library named {kind.driver_library}*")
    if not loop:
        raise BenchError(f"the profile has no function named {kind.worker_functions}*")
    total = worker.inside(loop) if kind.worker_functions else worker.own.total()
    return Instructions((total - worker.inside(driver)) / packets, total / packets, packets)


def run_case(setup: Setup, kind: type[Device], case: Case) -> Instructions:
    with open_rig(kind, setup, replace(case.workload, ring_slots=RING_SLOTS), CALLGRIND) as rig:
        text, packets = profile_under_load(rig, 3 * setup.trial_s)
    if setup.profiles:
        setup.profiles.mkdir(parents=True, exist_ok=True)
        (setup.profiles / f"{case.name}-{kind.name}.callgrind").write_text(text)
    return count(kind, Profile.parse(text), packets)


def measure(setup: Setup, kinds: list[type[Device]], cases: list[Case], report: Report) -> None:
    if not shutil.which("valgrind"):
        report.paragraph("Instructions were not counted: valgrind is not installed.")
        return
    found: dict[str, dict[str, Instructions]] = {}
    rows = []
    for case in cases:
        counts = found[case.name] = {}
        for kind in kinds:
            if kind.supports(case.workload):
                with report.step(f"instructions of {case.name} on {kind.name}"):
                    counts[kind.name] = run_case(setup, kind, case)
        ours, most = counts.get(Shuntd.name), case.most_instructions
        rows.append([case.title,
                     *(f"{each.forwarding:.0f} ({each.total:.0f})" if each else ""
                       for each in (counts.get(kind.name) for kind in kinds)),
                     verdict(str(most), ours.forwarding <= most) if ours and most else ""])
    report.record("instructions", found)
    report.table("Instructions a packet: forwarding (with the link's driver)",
                 ["Case", *(kind.title for kind in kinds), "Shunt's target"], rows)
