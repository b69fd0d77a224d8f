"""Runs each fuzzer from its seeds: briefly and the same each time, or for SHUNT_FUZZ_SECONDS."""

import os
import shutil
import subprocess

import pytest

from tests.fuzz.seeds import ROUTER, SEEDS, words
from tests.system.live.reporting import write_key
from tests.system.programs import BUILD
from tests.testbed.namespaces import Sandbox

SECONDS = int(os.environ.get("SHUNT_FUZZ_SECONDS", 0))
SHORT_RUNS = 3000
READ_TEXT = {"api", "config", "demands", "network"}
# LeakSanitizer does not look into a router's tables, so it can judge only once the router has gone.
KEEP_A_ROUTER = {"api", "frames", "http", "records"}

pytestmark = pytest.mark.fuzz


def effort(name):
    """A long run goes on from the inputs that earlier ones have kept."""
    if not SECONDS:
        return ["-seed=1", f"-runs={SHORT_RUNS}"]
    (BUILD / "corpus" / name).mkdir(parents=True, exist_ok=True)
    return [f"-max_total_time={SECONDS}", BUILD / "corpus" / name]


@pytest.mark.parametrize("name", SEEDS)
def test_no_input_breaks(name, tmp_path):
    program = BUILD / f"tests/fuzz/fuzz-{name}"
    if not program.exists():
        pytest.skip("needs the fuzzers; run scripts/fuzz")
    shutil.copytree(ROUTER, tmp_path, dirs_exist_ok=True)
    write_key(tmp_path)
    (tmp_path / "seeds").mkdir()
    for number, seed in enumerate(SEEDS[name]()):
        (tmp_path / f"seeds/{number}").write_bytes(seed)
    (tmp_path / "words").write_text(words() if name in READ_TEXT else '"json"\n')

    with Sandbox() as sandbox:
        namespace = sandbox.namespace()
        namespace.set_link("lo", "up")
        done = subprocess.run(
            [*sandbox.enter(namespace.pid), f"--wd={tmp_path}", program, "-dict=words",
             "-timeout=20", "-close_fd_mask=2", "-handle_term=0", "-print_final_stats=1",
             f"-detect_leaks={name not in KEEP_A_ROUTER:d}",
             f"-artifact_prefix={BUILD}/found-{name}-", *effort(name), "seeds"],
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace")
    if done.returncode or "DONE" not in done.stdout:
        pytest.fail(done.stdout[-8000:], pytrace=False)
    print(name, next(line for line in done.stdout.splitlines() if "DONE" in line))
