"""A network and its demands, read and judged without any of Shunt's code."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from tests.bench.report import BenchError


class Link(NamedTuple):
    source: int
    target: int
    capacity: float


class Demand(NamedTuple):
    source: int
    target: int
    rate: float


class Files(NamedTuple):
    """In REPETITA's format."""

    graph: Path
    demands: Path

    def options(self) -> list[str | Path]:
        return ["--network", self.graph, "--demands", self.demands]


class Judgement(NamedTuple):
    max_utilization: float
    paths_per_pair: float


class Solution(NamedTuple):
    max_utilization: float
    seconds: float  # of the solve alone


def rows_of(path: Path) -> Iterator[list[str]]:
    return (line.split() for line in path.read_text("utf-8-sig").splitlines() if line.strip())


@dataclass
class Network:
    n_nodes: int
    links: dict[str, Link]
    demands: dict[str, Demand]

    @classmethod
    def read(cls, files: Files) -> "Network":
        try:
            graph, demands = list(rows_of(files.graph)), list(rows_of(files.demands))
            n_nodes = int(graph[0][1])
            return cls(n_nodes,
                       {name: Link(int(source), int(target), float(capacity))
                        for name, source, target, _, capacity, _ in graph[n_nodes + 4:]},
                       {name: Demand(int(source), int(target), float(rate))
                        for name, source, target, rate in demands[2:] if source != target})
        except (IndexError, ValueError) as error:
            raise BenchError(f"{files.graph} and {files.demands} are not both in REPETITA's "
                             f"format: {error}") from error

    def write(self, folder: Path, name: str) -> Files:
        files = Files(folder / f"{name}.graph", folder / f"{name}.demands")
        files.graph.write_text("".join([
            f"NODES {self.n_nodes}\nlabel x y\n", *(f"n{n} 0 0\n" for n in range(self.n_nodes)),
            f"\nEDGES {len(self.links)}\nlabel src dest weight bw delay\n",
            *(f"{label} {a} {b} 1 {capacity} 1\n"
              for label, (a, b, capacity) in self.links.items())]))
        files.demands.write_text("".join([
            f"DEMANDS {len(self.demands)}\nlabel src dest bw\n",
            *(f"{label} {a} {b} {rate}\n" for label, (a, b, rate) in self.demands.items())]))
        return files

    def reached_from(self, source: int) -> set[int]:
        targets = defaultdict(list)
        for link in self.links.values():
            targets[link.source].append(link.target)
        reached, frontier = set(), {source}
        while frontier:
            reached |= frontier
            frontier = {target for node in frontier for target in targets[node]} - reached
        return reached

    def reachable_demands(self) -> dict[str, Demand]:
        reached = [self.reached_from(node) for node in range(self.n_nodes)]
        return {name: demand for name, demand in self.demands.items()
                if demand.target in reached[demand.source]}

    def judge(self, plan: dict[str, Any]) -> Judgement:
        """From the LSPs alone, which must carry in full every demand that has a path."""
        loads = dict.fromkeys(self.links, 0.0)
        carried: dict[str, float] = defaultdict(float)
        paths = set()
        for lsp in plan["lsps"]:
            demand, links = self.demands[lsp["demand"]], [self.links[name] for name in lsp["links"]]
            if ([demand.source, *(link.target for link in links)]
                    != [*(link.source for link in links), demand.target] or lsp["bandwidth"] < 0):
                raise BenchError(f"an LSP does not carry its demand from end to end: {lsp}")
            carried[lsp["demand"]] += lsp["bandwidth"]
            for name in lsp["links"]:
                loads[name] += lsp["bandwidth"]
            if demand.rate > 0:
                paths.add((demand.source, demand.target, *lsp["links"]))
        for name, demand in self.reachable_demands().items():
            if not math.isclose(carried[name], demand.rate, rel_tol=1e-9):
                raise BenchError(f"{name} asks for {demand.rate}, but has {carried[name]}")
        return Judgement(max(loads[name] / link.capacity for name, link in self.links.items()),
                         len(paths) / max(len({path[:2] for path in paths}), 1))
