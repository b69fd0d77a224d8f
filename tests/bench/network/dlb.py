"""The papers' DLB example on real routers."""

from tests.bench.report import BenchError, Report, verdict
from tests.system.live.dlb_example import run_dlb_example
from tests.testbed.waiting import Failure

SECONDS = 5
CARRIED = {"tslb": [True, True, False], "dlb": [True, True, True]}


def measure(report: Report) -> None:
    rows = []
    for placement, expected in CARRIED.items():
        with report.step(f"the DLB example by {placement}"):
            try:
                flows = run_dlb_example(placement, SECONDS)
            except Failure as failure:
                raise BenchError(str(failure)) from failure
            report.record(f"dlb_example_{placement}", flows)
            rows += [[placement, f"{flow.rate_bps / 1e6:g} Mb/s", " > ".join(flow.path) or "none",
                      str(flow.sent), str(flow.received),
                      verdict("carried" if carried else "refused",
                              flow.received == (flow.sent if carried else 0))]
                     for flow, carried in zip(flows, expected, strict=True)]
    report.table("Three flows over routes of 4.5, 3.8 and 2.2 Mb/s",
                 ["Placement", "Flow", "Path", "Sent", "Received", "Target"], rows)
