"""A few seconds of scripts/soak, in which the sanitizers look for what it takes minutes to see."""

import os
import subprocess

from tests.system.programs import BUILD, TOP


def test_a_short_soak_accounts_for_every_packet():
    done = subprocess.run([TOP / "scripts/soak", "--minutes", "0.1", "--cycles", "50"], text=True,
                          capture_output=True, env={**os.environ, "SHUNT_BUILD": str(BUILD)})
    assert done.returncode == 0, done.stdout + done.stderr
    assert "link flaps" in done.stdout
