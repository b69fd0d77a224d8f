"""What a flood of expiring packets costs the transit traffic of a saturated worker.

If a tenth of the packets expire, they may have a tenth of the worker: the rest must still be
forwarded at nine tenths of the rate that they have alone. Packets come from memory and leave for a
null device, so no driver's work hides the difference.
"""

import random
import signal
import time

from demo.namespaces import Sandbox
from demo.router import Router
from tests.bench.failover.routers import (endless_device, labeled_frame, router_config, start,
                                          toward)
from tests.bench.forwarding.setup import Cores
from tests.bench.report import BenchError, Quartiles, Report, verdict

SHARES = (0.1, 0.5, 0.9)
FRAMES = 1000
ROUND_S = 0.15


def start_paused(sandbox: Sandbox, share: float) -> Router:
    frames = [labeled_frame(100, ttl=1 if n < share * FRAMES else 64) for n in range(FRAMES)]
    random.Random(1).shuffle(frames)
    config = router_config(1, {"link": "vdev:net_null0,no-rx=1",
                               "source": endless_device(sandbox.folder / f"{share}.pcap", frames)},
                           workers=Cores.choose().worker, lsps={"onward": toward(2, 200)},
                           labels={100: {"lsp": "onward"}})
    config["router"]["name"] = f"expiring-{share}"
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
        routers = {share: start_paused(sandbox, share) for share in (0, *SHARES)}
        rounds = [{share: transit_mpps(router) for share, router in routers.items()}
                  for _ in range(trials)]
        if not all(rates[0] for rates in rounds):
            raise BenchError("the router forwards nothing")
        kept = {share: Quartiles.of([rates[share] / rates[0] for rates in rounds])
                for share in routers}
        report.record("expiring", rounds)
        report.table("Transit traffic beside expiring packets",
                     ["Expiring", "Transit, Mpps", "Of its rate alone", "Target"],
                     [[f"{share:.0%}", f"{Quartiles.of([rates[share] for rates in rounds]):.1f}",
                       f"{kept[share]:.2f}",
                       verdict(f"{1 - share:.2f}", kept[share].median >= 1 - share)
                       if share else ""]
                      for share in routers])
