"""The kinds of traffic whose moves are measured."""

import json
import shutil
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from tests.bench.flowlets.rig import BOTTLENECK_BPS, SERVER, Pulses, Rig
from tests.bench.report import BenchError
from tests.testbed.waiting import wait_for

UDP_FLOWS, UDP_BYTES, UDP_SPACING_S = 12, 200, 0.002
UDP_BPS = UDP_FLOWS * 8 * UDP_BYTES / UDP_SPACING_S
BURST_S, PAUSE_S = 0.018, 0.015


@dataclass(frozen=True)
class Transfer:
    goodput_bps: float
    retransmits: int


@dataclass(frozen=True)
class Traffic:
    title: str
    rate_bps: float
    run: Callable[[Rig, int], Transfer | None]  # for so many seconds
    has_goodput: bool = False  # which is then also measured with buckets that never move


def run_udp(rig: Rig, seconds: int, pause_s: float) -> None:
    period_s = BURST_S + pause_s
    starts_s = [period_s * flow / UDP_FLOWS for flow in range(UDP_FLOWS)]
    sender = rig.send([Pulses(SERVER, UDP_BPS, UDP_BYTES, BURST_S, period_s, starts_s)])
    time.sleep(seconds)
    sender.stop()


def run_tcp(rig: Rig, seconds: int, flows: int) -> Transfer:
    iperf3 = shutil.which("iperf3")
    if not iperf3:
        raise BenchError("iperf3 is not installed; `scripts/setup bench` installs it")
    with (rig.server.sandbox.folder / "iperf3.log").open("wb") as log:
        rig.server.start(Path(iperf3), "--server", "--one-off", "--bind", SERVER, log=log)
    wait_for("iperf3 to listen", lambda: rig.server.run("ss", "-Htl"))
    sender = rig.send()
    result = json.loads(rig.client.run(
        "timeout", str(seconds + 30), iperf3, "--client", SERVER, "--json", "--congestion", "cubic",
        "--parallel", str(flows), "--time", str(seconds)))
    sender.stop()
    if "error" in result:
        raise BenchError(f"iperf3: {result['error']}")
    return Transfer(result["end"]["sum_received"]["bits_per_second"],
                    result["end"]["sum_sent"]["retransmits"])


TRAFFIC = {
    "bursts": Traffic("UDP in bursts", UDP_BPS * BURST_S / (BURST_S + PAUSE_S),
                      partial(run_udp, pause_s=PAUSE_S)),
    "steady": Traffic("UDP without a pause", UDP_BPS, partial(run_udp, pause_s=0)),
    "tcp-12": Traffic("12 TCP flows", BOTTLENECK_BPS, partial(run_tcp, flows=12), True),
    "tcp-4": Traffic("4 TCP flows", BOTTLENECK_BPS, partial(run_tcp, flows=4), True),
}
