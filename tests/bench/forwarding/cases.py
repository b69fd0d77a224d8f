"""The named workloads, and what shuntd should reach on them."""

from dataclasses import dataclass, field

from tests.bench.forwarding.plan import Workload

MILLION = 1_000_000
FOUR_WAYS = (10, 20, 30, 40)
IMIX = (64,) * 7 + (594,) * 4 + (1518,)


@dataclass(frozen=True)
class Case:
    name: str
    title: str
    workload: Workload
    least_ratios: dict[str, float] = field(default_factory=dict)  # of each peer's rate
    most_instructions: int | None = None  # of forwarding, for a packet


CASES = {case.name: case for case in [
    Case("swap", "Swap, 1 label", Workload("swap"), {"vpp": 1.1, "testpmd": 0.8}, 100),
    Case("push", "Push, 1 route", Workload("push"), {"vpp": 1.1, "testpmd": 0.8}, 120),
    Case("pop", "Pop, 1 label", Workload("pop"), {"vpp": 1.1, "testpmd": 0.8}, 120),
    Case("swap-10k", "Swap, 10,000 labels", Workload("swap", 10_000),
         {"vpp": 1.3, "testpmd": 0.8}),
    Case("swap-1m", "Swap, 1,000,000 labels", Workload("swap", MILLION),
         {"vpp": 2.5, "testpmd": 0.7}),
    Case("split", "4-way split, 1 group", Workload("swap", weights=FOUR_WAYS),
         {"vpp": 1.1, "testpmd": 0.8}, 160),
    Case("split-balanced", "4-way split, bytes counted by bucket",
         Workload("swap", weights=FOUR_WAYS, balanced=True), most_instructions=160),
    Case("split-flowlets", "4-way split, balanced, with flowlets",
         Workload("swap", weights=FOUR_WAYS, balanced=True, flowlets=True)),
    Case("swap-classes", "Swap, with classes of service", Workload("swap", classes=True)),
    Case("push-classes", "Push, with classes of service", Workload("push", classes=True)),
    Case("split-10k", "4-way split, 10,000 groups", Workload("swap", 10_000, FOUR_WAYS),
         {"vpp": 2.0, "testpmd": 0.7}),
    Case("push-1m", "Push, 1,000,000 IPv4 routes", Workload("push", MILLION)),
    Case("push6-1m", "Push, 1,000,000 IPv6 routes",
         Workload("push", MILLION, ipv6=True, sizes=(66,))),
    Case("swap-stack", "Swap the top of 3 labels", Workload("swap", depth=3)),
    Case("push-stack", "Push 3 labels", Workload("push", depth=3)),
    Case("split-stack", "4-way split, 3 labels", Workload("swap", weights=FOUR_WAYS, depth=3)),
    Case("swap-imix", "Swap, IMIX", Workload("swap", sizes=IMIX)),
    Case("swap-1500", "Swap, 1,500 bytes", Workload("swap", sizes=(1500,))),
    Case("swap-zero-copy", "Swap, zero-copy", Workload("swap", zero_copy=True)),
    Case("swap-read", "Swap, sink reads all", Workload("swap", read_all=True)),
    Case("swap-zero-copy-read", "Swap, zero-copy, sink reads all",
         Workload("swap", zero_copy=True, read_all=True)),
]}
