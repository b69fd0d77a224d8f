"""The tests that boot Debian's kernel in qemu."""

from tests.system.live.conftest import sandbox  # noqa: F401 (a fixture)
from tests.system.programs import BUILD

# Emulation is slow enough without a sanitizer, whose reports could not leave the guest.
collect_ignore_glob = ["test_*.py"] if BUILD.name in ("build-asan", "build-tsan") else []
