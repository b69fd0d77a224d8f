"""dpdk-testpmd in io mode. It never looks at a frame, so its rate is the limit of DPDK's driver."""

import shutil

from tests.bench.forwarding.devices.device import EAL_OPTIONS, Device
from tests.bench.forwarding.generator import Habits
from tests.bench.forwarding.setup import Setup
from tests.bench.process import run_tool


class Testpmd(Device):
    name = "testpmd"
    title = "testpmd"
    habits = Habits(echoes=True)
    burst = 64

    @classmethod
    def version(cls, setup: Setup) -> str | None:
        if not shutil.which("dpdk-testpmd"):
            return None
        return run_tool(["pkgconf", "--modversion", "libdpdk"]).strip()

    def start(self) -> None:
        cores = self.setup.cores
        self.spawn(self.name, [
            "stdbuf", "-oL", *self.wrapper, "dpdk-testpmd",
            "--lcores", f"0@{cores.control},1@{cores.worker}", *EAL_OPTIONS, "-m", "256",
            "--single-file-segments", "--vdev", self.dpdk_memif(), "--",
            "--forward-mode=io", "--port-topology=loop", f"--burst={self.burst}",
            "--mbcache=512", "--total-num-mbufs=8192", "--no-mlockall", "--disable-link-check"])
        self.process.wait_until(lambda: "Press enter to exit" in self.process.log.read_text(),
                                "start forwarding")


class LongBurstTestpmd(Testpmd):
    """With bursts as long as those of Shunt and VPP."""

    name = "testpmd-256"
    title = "testpmd-256"
    burst = 256
