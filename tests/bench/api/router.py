"""A shuntd whose labels are all a controller's, and the changes that are made to them."""

from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from tests.bench.api.controller import Batch, Controller, Entry, batches
from tests.bench.forwarding import plan
from tests.bench.forwarding.devices.shuntd import Shuntd
from tests.bench.forwarding.plan import Workload

BATCH = 800  # entries that are written in full fill a request
ROUND_S = 0.02
# They share a MAC, so the generator can check every frame while labels move between them.
NEIGHBORS = ["10.0.0.10", "10.0.0.20"]


def toward(via: str) -> Entry:
    return {"port": "link", "via": via}


def labels(workload: Workload, keys: Entry, first: int = 0) -> Iterator[Entry]:
    for entry in range(workload.entries):
        yield {"label": plan.in_label(first + entry), **keys, "out": workload.out_labels(entry, 0)}


def replace_labels(workload: Workload, size: int = BATCH) -> list[Batch]:
    return [batch for via in reversed(NEIGHBORS)
            for batch in batches(labels(workload, toward(via)), size)]


def replace_with_defaults(workload: Workload) -> list[Batch]:
    return [batch for via in reversed(NEIGHBORS)
            for batch in batches(labels(workload, {}), 2 * BATCH, toward(via))]


def add_and_delete(entries: list[Entry], key: str) -> list[Batch]:
    return [*batches(entries, BATCH, {"op": "add"}),
            *batches(({key: entry[key]} for entry in entries), BATCH, {"op": "delete"})]


def churn_labels(workload: Workload) -> list[Batch]:
    return add_and_delete(list(labels(workload, toward(NEIGHBORS[0]), workload.entries)), "label")


def churn_routes(workload: Workload) -> list[Batch]:
    return add_and_delete([{"prefix": workload.prefix(entry), **toward(NEIGHBORS[0]),
                            "out": workload.out_labels(entry, 0)}
                           for entry in range(workload.entries)], "prefix")


class Change(NamedTuple):
    title: str
    cycle: Callable[[Workload], list[Batch]]  # which ends where it began
    least_per_s: int | None = None


CHANGES = {
    "replace": Change("Replace the labels that carry the traffic", replace_labels, 200_000),
    "defaults": Change("The same, with the next hop in `defaults`", replace_with_defaults),
    "single": Change("The same, one label in each request",
                     lambda workload: replace_labels(workload, 1)),
    "churn": Change("Add and delete other labels", churn_labels, 200_000),
    "routes": Change("Add and delete IPv4 routes", churn_routes),
}


class ControlledShuntd(Shuntd):
    """It also has a balanced group, whose rounds show whether the timers keep up."""

    @property
    def socket(self) -> Path:
        return self.folder / "shuntd.sock"

    def start(self) -> None:
        super().start()
        with closing(Controller(self.socket)) as controller:
            controller.run(batches(labels(self.workload, toward(NEIGHBORS[0])), BATCH))

    def received(self) -> int:
        return int(self.show("ports")[0]["rx_packets"])

    def rounds(self) -> int:
        return int(self.show("groups")[0]["rounds"])

    def _entries(self) -> Iterator[str]:
        yield "lsps:"
        for number, via in enumerate(NEIGHBORS):
            yield f"  lsp{number}: {{port: link, via: {via}, out: 16, bandwidth: 1G}}"
        yield (f"groups: {{idle: {{members: [lsp0, lsp1], balance: auto, "
               f"interval: {ROUND_S * 1000:g}ms}}}}")

    def _ports(self) -> Iterator[str]:
        yield from super()._ports()
        yield f'  - {{port: link, address: {NEIGHBORS[1]}, mac: "{plan.neighbor_mac(0)}"}}'
