"""A suite's results: Markdown on standard output, and the same figures in full as JSON."""

import json
import statistics
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path


class BenchError(Exception):
    """A measurement could not be made, or cannot be trusted."""


@dataclass(frozen=True)
class Quartiles:
    low: float
    median: float
    high: float

    @classmethod
    def of(cls, samples: Sequence[float]) -> "Quartiles":
        if len(samples) == 1:
            return cls(samples[0], samples[0], samples[0])
        return cls(*statistics.quantiles(samples, method="inclusive"))

    def __format__(self, spec: str) -> str:
        return f"{self.median:{spec}} [{self.low:{spec}}-{self.high:{spec}}]"


def verdict(target: str, met: bool) -> str:
    return f"{target}: {'met' if met else '**missed**'}"


def markdown_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Leaves out the columns that are empty in every row."""
    columns = [column for column in zip(header, *rows, strict=True) if any(column[1:])]
    widths = [max(3, *map(len, column)) for column in columns]
    lines = list(zip(*columns))
    lines.insert(1, tuple("-" * width for width in widths))
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)


class Report:
    """Writes each result as it comes, so that an interrupted run keeps what it has."""

    def __init__(self, suite: str, json_path: Path | None) -> None:
        self.failures: list[str] = []
        self._json_path = json_path
        self._data: dict[str, object] = {"suite": suite, "failures": self.failures}
        self._save()

    def _save(self) -> None:
        if self._json_path:
            self._json_path.write_text(json.dumps(self._data, indent=1, default=asdict) + "\n")

    def record(self, key: str, value: object) -> None:
        self._data[key] = value
        self._save()

    def paragraph(self, text: str) -> None:
        print(text, end="\n\n", flush=True)

    def table(self, title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        if any(any(row[1:]) for row in rows):
            self.paragraph(f"### {title}\n\n{markdown_table(header, rows)}")

    def fail(self, reason: str) -> None:
        self.failures.append(reason)
        self._save()

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        """Announces a part of the run, whose failure does not stop the other parts."""
        print(f"... {name}", file=sys.stderr, flush=True)
        try:
            yield
        except BenchError as error:
            self.fail(f"{name}: {error}")
