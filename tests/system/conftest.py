"""What holds for every system test."""

import os
import signal
import tempfile
from pathlib import Path

import pytest

pytest.register_assert_rewrite("tests.system.checking", "tests.system.planning",
                               "tests.system.replay", "tests.system.splitting")
from tests.system.checking import network_with  # noqa: E402 (must follow the line above)
from tests.system.programs import run_shunt  # noqa: E402
from tests.system.replay import Replay  # noqa: E402

FAST_PATHS = ["baseline"] + ["avx2"] * ("avx2" in Path("/proc/cpuinfo").read_text().split())
SANITIZER_OPTIONS = {
    "ASAN_OPTIONS": "detect_stack_use_after_return=1",
    "UBSAN_OPTIONS": "print_stacktrace=1",
    "TSAN_OPTIONS": "second_deadlock_stack=1",
}

# A shell starts a background job with SIGINT ignored, which the programs under test would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def sanitizer_reports():
    """Has every process that the tests start report to one folder; gives a check of it."""
    with tempfile.TemporaryDirectory(prefix="shunt-reports-") as name, \
            pytest.MonkeyPatch.context() as patch:
        folder = Path(name)
        folder.chmod(0o1777)  # some tests run the programs as another user
        for variable, options in SANITIZER_OPTIONS.items():
            patch.setenv(variable, f"{options}:{os.getenv(variable, '')}:log_path={folder}/report")

        def check():
            text = ""
            for report in sorted(folder.iterdir()):
                text += report.read_text(errors="replace")
                report.unlink()
            if text:
                pytest.fail(f"a sanitizer reported:\n{text}", pytrace=False)

        yield check
        check()  # for processes that outlive a test, in fixtures of a wider scope


@pytest.fixture(autouse=True)
def no_sanitizer_report(sanitizer_reports):
    """Fails the test on any report, even if it expected the program to fail."""
    yield
    sanitizer_reports()


@pytest.fixture(params=FAST_PATHS)
def replay(request, tmp_path):
    """`shunt replay`, once for each build of the fast path that this CPU can run."""
    return Replay(tmp_path, request.param)


@pytest.fixture
def replay_once(tmp_path):
    """`shunt replay` on the build that it picks itself."""
    return Replay(tmp_path)


@pytest.fixture
def check(tmp_path):
    """Checks text or bytes as router.yaml, beside a right network.yaml or the given one."""
    def run(text, *options, network=network_with()[0]):
        (tmp_path / "network.yaml").write_text(network)
        (tmp_path / "router.yaml").write_bytes(text.encode() if isinstance(text, str) else text)
        return run_shunt("check", "router.yaml", *options, cwd=tmp_path)
    return run
