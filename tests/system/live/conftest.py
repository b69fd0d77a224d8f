"""Every live test gets namespaces of its own, and its routers must stop cleanly."""

import os

import pytest

from tests.system.live.machines import Machine
from tests.testbed.namespaces import Sandbox

pytest.register_assert_rewrite("tests.system.live.rig")
from tests.system.live.rig import Rig  # noqa: E402 (must follow the line above)


@pytest.fixture
def sandbox(request):
    real_root = request.node.get_closest_marker("real_root") is not None
    if real_root and os.geteuid() != 0:
        pytest.skip("needs real root")
    with Sandbox(real_root) as sandbox:
        yield sandbox
        for log in sorted(sandbox.folder.glob("*.log")):  # pytest shows this after a failure
            print(f"{log.name}:\n{log.read_text(errors='replace')}")


@pytest.fixture
def rig(sandbox):
    rig = Rig(sandbox)
    yield rig
    rig.stop()


@pytest.fixture
def machine(sandbox, tmp_path):
    return Machine(tmp_path, sandbox.namespace())
