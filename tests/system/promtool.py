"""Prometheus's own checker."""

import os
import shutil
import subprocess

import pytest

from tests.system.programs import TOP

ALERTS = TOP / "config/examples/prometheus/alerts.yml"


def promtool(*arguments, text=None):
    """Expects it to find no fault."""
    program = shutil.which("promtool", path=f"{os.environ['PATH']}:{TOP}/build-promtool/usr/bin")
    if not program:
        pytest.skip("needs promtool, which scripts/setup test fetches")
    done = subprocess.run([program, *arguments], input=text, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
