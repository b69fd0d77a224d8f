"""Where a benchmark runs: the machine, and the programs under test."""

import os
import platform
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]


def find_build() -> Path:
    return Path(os.environ.get("SHUNT_BUILD") or TOP / "build").resolve()


def describe_machine() -> tuple[dict[str, object], str]:
    """As data, and as a sentence."""
    cpu = Path("/proc/cpuinfo").read_text().partition("model name")[2].splitlines()[0].strip("\t: ")
    cpus, kernel, load = os.cpu_count(), platform.release(), os.getloadavg()[0]
    return ({"cpu": cpu, "cpus": cpus, "kernel": kernel, "load_average": load},
            f"{cpu}, {cpus} CPUs, Linux {kernel}, load average {load:.1f}.")
