"""What a flood of expiring packets costs the transit traffic of a saturated worker.

If a tenth of the packets expire, they may have a tenth of the worker: the rest must still be
forwarded at nine tenths of the rate that they have alone. Packets come from memory and leave for a
null device, so no driver's work hides the difference.
"""

import operator
import random
import signal
import time
from typing import NamedTuple

from tests.bench.failover.routers import (endless_device, labeled_frame, plain_frame,
                                          router_config, start, toward, udp)
from tests.bench.forwarding.setup import Cores
from tests.bench.report import BenchError, Quartiles, Report, verdict
from tests.testbed.namespaces import Sandbox
from tests.testbed.router import Router

FRAMES = 1000
ROUND_S = 0.1
ROUNDS_PER_TRIAL = 3


class Flood(NamedTuple):
    kind: str
    share: float


EXPIRING = {"labeled": labeled_frame(100, ttl=1), "IPv4": plain_frame(udp(ttl=1))}
NO_FLOOD = Flood("labeled", 0)
FLOODS = [Flood(kind, share) for kind in EXPIRING for share in (0.1, 0.5, 0.9)]


def start_paused(sandbox: Sandbox, flood: Flood) -> Router:
    name = f"{flood.kind}-{flood.share}"
    frames = [EXPIRING[flood.kind] if n < flood.share * FRAMES else labeled_frame(100)
              for n in range(FRAMES)]
    random.Random(1).shuffle(frames)
    config = router_config(1, {"link": "vdev:net_null0,no-rx=1",
                               "source": endless_device(sandbox.folder / f"{name}.pcap", frames)},
                           workers=Cores.choose().worker, lsps={"onward": toward(2, 200)},
                           labels={100: {"lsp": "onward"}}, routes={"198.51.100.0/24": toward(2)})
    config["router"]["name"] = name
    router = start(sandbox.namespace(), config)
    router.process.send_signal(signal.SIGSTOP)
    return router


def transit_mpps(router: Router) -> float:
    def sample() -> tuple[int, float]:
        return router.show("lsps")[0]["packets"], time.monotonic()

    router.process.send_signal(signal.SIGCONT)
    first_packets, first_time = sample()
    time.sleep(ROUND_S)
    packets, last_time = sample()
    router.process.send_signal(signal.SIGSTOP)
    return (packets - first_packets) / (last_time - first_time) / 1e6


def measure(trials: int, report: Report) -> None:
    with report.step("a flood of expiring packets"), Sandbox() as sandbox:
        routers = {flood: start_paused(sandbox, flood) for flood in (NO_FLOOD, *FLOODS)}
        rates: dict[Flood, list[float]] = {flood: [] for flood in routers}
        for _ in range(ROUNDS_PER_TRIAL * trials):
            for flood, router in routers.items():
                rates[flood].append(transit_mpps(router))
        if not all(rates[NO_FLOOD]):
            raise BenchError("the router forwards nothing")
        rows = [["none", f"{Quartiles.of(rates[NO_FLOOD]):.1f}", "", ""]]
        for flood in FLOODS:
            kept = Quartiles.of(list(map(operator.truediv, rates[flood], rates[NO_FLOOD])))
            rows.append([f"{flood.share:.0%}, {flood.kind}", f"{Quartiles.of(rates[flood]):.1f}",
                         f"{kept:.2f}",
                         verdict(f"{1 - flood.share:.2f}", kept.median >= 1 - flood.share)])
        report.record("expiring", [{**flood._asdict(), "transit_mpps": rates[flood]}
                                   for flood in rates])
        report.table("Transit traffic beside expiring packets",
                     ["Expiring", "Transit, Mpps", "Of its rate alone", "Target"], rows)
