"""How long traffic is lost when a link fails without losing carrier.

Router 1 sends on `link`, through a bridge, to router 2; its other way out is `spare`. A trial takes
router 2 off the bridge.
"""

import statistics
from typing import NamedTuple

from tests.bench.failover.gaps import FIRST_LABEL, MOST_GAP_MS, Traffic, listen
from tests.bench.failover.routers import (Config, open_sandbox, router_config, start_with_bfd,
                                          toward, wait_for_bfd)
from tests.bench.report import BenchError, Report, verdict
from tests.testbed.namespaces import Sandbox
from tests.testbed.network import af_packet
from tests.testbed.waiting import wait_for


class Case(NamedTuple):
    repair: str
    lsps: int


CASES = [Case(repair, lsps) for repair in ("group", "backup") for lsps in (1, 100_000)]


def head_config(case: Case) -> Config:
    """A label for each LSP on the link. Each LSP has a backup, or a group of its own."""
    numbers = range(case.lsps)
    grouped = case.repair == "group"
    backup = {} if grouped else {"backup": "spare"}
    return router_config(
        1, {port: af_packet(f"{port}-port") for port in ("source", "link", "spare")},
        lsps={"spare": toward(2, 20, port="spare"),
              **{f"l{n}": {**toward(2, FIRST_LABEL + n), **backup} for n in numbers}},
        groups={f"l{n}": {"members": [f"l{n}", "spare"]} for n in numbers if grouped},
        labels={FIRST_LABEL + n: {"group" if grouped else "lsp": f"l{n}"} for n in numbers})


def gaps_ms(sandbox: Sandbox, case: Case, trials: int) -> list[float]:
    near, far = sandbox.namespace(), sandbox.namespace()
    near.run("ip", "link", "add", "name", "switch", "up", "type", "bridge")
    for port in ("source", "link", "spare"):
        near.connect(port, near, f"{port}-port")
    near.connect("onward", far, "link-port")
    near.set_link("link", "master", "switch")
    routers = (start_with_bfd(near, head_config(case)),
               start_with_bfd(far, router_config(2, {"link": af_packet("link-port")})))
    traffic = Traffic(near, {"link": listen(far, "link-port"), "spare": listen(near, "spare")},
                      case.lsps)
    least_share = 0.48 if case.repair == "group" else 1
    gaps = []
    for _ in range(trials):
        near.set_link("onward", "master", "switch")
        wait_for_bfd(*routers)
        wait_for("traffic to be on the link", lambda: traffic.share_by("link") >= least_share)
        gaps.append(traffic.gap_ms(lambda: near.set_link("onward", "nomaster")))
        if not gaps[-1]:
            raise BenchError("the cut lost no packet")
    return gaps


def measure(trials: int, report: Report) -> None:
    found: dict[Case, list[float]] = {}
    for case in CASES:
        with report.step(f"repair by {case.repair}, {case.lsps:,} LSPs"), open_sandbox() as sandbox:
            found[case] = gaps_ms(sandbox, case, trials)
    report.record("restoration", [{**case._asdict(), "gaps_ms": gaps}
                                  for case, gaps in found.items()])
    report.table("The gap in traffic, at BFD 10 ms x 3",
                 ["Repair", "LSPs on the link", "Median, ms", "Longest, ms", "Target"],
                 [[case.repair, f"{case.lsps:,}", f"{statistics.median(gaps):.1f}",
                   f"{max(gaps):.1f}", verdict(f"{MOST_GAP_MS} ms", max(gaps) <= MOST_GAP_MS)]
                  for case, gaps in found.items()])
