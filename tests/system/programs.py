"""Where the programs under test and the reference data are, and how to run `shunt`."""

import os
import subprocess
from pathlib import Path

import pytest

TOP = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("SHUNT_BUILD", TOP / "build")).resolve()
SHUNT = BUILD / "shunt"
SHUNTD = BUILD / "shuntd"
IS_SANITIZED = BUILD.name in ("build-asan", "build-tsan", "build-fuzz")


def run_shunt(*arguments, env=None, timeout=120, **options):
    """Runs `shunt` to its end, with `env` added to the environment, and returns the process."""
    return subprocess.run([SHUNT, *map(str, arguments)], env={**os.environ, **(env or {})},
                          capture_output=True, text=True, timeout=timeout, **options)


def run_bench(*arguments):
    return subprocess.run([TOP / "scripts/bench", *arguments], capture_output=True, text=True,
                          env={**os.environ, "SHUNT_BUILD": str(BUILD)}, timeout=300)


def shared_file(name):
    """A file of other people's data, kept beside the checkout. Skips the test without it."""
    path = TOP.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"needs the reference data {path}")
    return path
