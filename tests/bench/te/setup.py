"""What the measurements of the traffic-engineering suite share: programs, and a folder's files."""

import csv
import json
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from tests.bench.process import Command, run_tool
from tests.bench.report import BenchError
from tests.bench.te.network import Files


class Instance(NamedTuple):
    name: str
    files: Files
    optimum: float | None  # if the folder's optimum.tsv has it


def find_instances(folder: Path) -> list[Instance]:
    """Each NAME.demands or NAME.*.demands that has NAME.graph beside it, smallest first."""
    optimums = {}
    if (table := folder / "optimum.tsv").exists():
        try:
            optimums = {row["instance"]: float(row["lp_optimum"]) for row in csv.DictReader(
                table.read_text("utf-8-sig").splitlines(), delimiter="\t")}
        except (KeyError, TypeError, ValueError) as error:
            raise BenchError(f"{table} needs an instance and a number under lp_optimum in each "
                             f"row: {error}") from error
    instances = []
    for demands in sorted(folder.rglob("*.demands"), key=lambda path: (path.stat().st_size, path)):
        graphs = demands.with_suffix(".graph"), demands.with_suffix("").with_suffix(".graph")
        if graph := next(filter(Path.exists, graphs), None):
            instances.append(Instance(demands.stem, Files(graph, demands),
                                      optimums.get(str(demands.relative_to(folder)))))
    return instances


@dataclass(frozen=True)
class Setup:
    build: Path
    scratch: Path
    instances: list[Instance]
    raced: list[Instance]  # against HiGHS
    n_nodes: int  # of the generated networks

    def shunt(self, *arguments: str | Path) -> Any:
        return json.loads(run_tool([self.build / "shunt", *arguments, "--json"]))

    def time_optimal(self, files: Files, wrapper: Command = ()) -> float:
        """The seconds of the whole command, which leaves its plan in `plan_path`."""
        with self.plan_path.open("w") as output:
            start = time.perf_counter()
            done = subprocess.run(
                [*wrapper, self.build / "shunt", "plan", *files.options(), "--algorithm",
                 "optimal", "--json"], stdout=output, stderr=subprocess.PIPE, text=True)
            seconds = time.perf_counter() - start
        if done.returncode:
            raise BenchError(f"shunt plan failed: {done.stderr.strip()}")
        return seconds

    @property
    def plan_path(self) -> Path:
        return self.scratch / "plan.json"
