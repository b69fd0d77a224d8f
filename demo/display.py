"""The demo's output: a story that scrolls, and a table of links and paths."""

import os
import shutil
import textwrap
from dataclasses import dataclass
from typing import TextIO

BAR_CELLS = 20  # for a full link; an overload runs past the end
OVERLOAD_CELLS = 10
PLAIN_TABLE_EVERY_S = 2
BOLD, DIM, RED, YELLOW, GREEN = "1", "2", "31", "33", "32"


@dataclass(frozen=True)
class Link:
    name: str
    capacity_bps: float
    load: float | None  # offered, as a fraction of the capacity; None while it is cut


@dataclass(frozen=True)
class Reading:
    seconds: int
    optimum: float
    links: list[Link]
    paths: list[tuple[str, float]]  # each with its share of its head end's traffic


def mbps(rate_bps: float) -> str:
    return f"{rate_bps / 1e6:.1f}"


class Display:
    """On a terminal, redraws the table beneath the story. Elsewhere, prints one now and then."""

    def __init__(self, out: TextIO) -> None:
        self._out = out
        self._live = out.isatty() and os.environ.get("TERM") != "dumb"
        self._colors = self._live and not os.environ.get("NO_COLOR")
        self._table: list[str] = []  # as it stands on the terminal
        self._printed_at = 0

    def heading(self, text: str) -> None:
        self._tell(["", self._paint(BOLD, text)])

    def say(self, text: str) -> None:
        self._tell(self._wrap(text, ""))

    def draw(self, picture: str) -> None:
        self._tell(picture.splitlines())

    def quote(self, speaker: str, text: str) -> None:
        self._tell([self._paint(DIM, line) for line in self._wrap(f"  {speaker}> {text}", " " * 7)])

    def update(self, reading: Reading) -> None:
        if self._live:
            self._tell([], self._format(reading))
        elif reading.seconds - self._printed_at >= PLAIN_TABLE_EVERY_S:
            self.keep(reading)

    def conclude(self, reading: Reading, text: str) -> None:
        """Says something about a reading, beside its table."""
        if not self._live:
            self.keep(reading)
        self.say(text)

    def keep(self, reading: Reading) -> None:
        """Makes this table a part of the story."""
        if reading.seconds != self._printed_at:
            self._tell(self._format(reading), [])
        self._printed_at = reading.seconds

    def _tell(self, lines: list[str], table: list[str] | None = None) -> None:
        erase = f"\033[{len(self._table)}F\033[J" if self._table else ""
        if table is not None:
            # Lines that scroll off the top, or wrap, could not be erased again.
            self._table = table[:shutil.get_terminal_size().lines - 1]
        unwrapped = [f"\033[?7l{line}\033[?7h" for line in self._table]
        self._out.write(erase + "".join(f"{line}\n" for line in lines + unwrapped))
        self._out.flush()

    def _wrap(self, text: str, indent: str) -> list[str]:
        if not self._live:
            return [text]
        return textwrap.wrap(text, min(shutil.get_terminal_size().columns, 100),
                             subsequent_indent=indent, break_on_hyphens=False)

    def _paint(self, color: str, text: str) -> str:
        return f"\033[{color}m{text}\033[m" if self._colors else text

    def _bar(self, load: float) -> str:
        cells = min(round(load * BAR_CELLS), BAR_CELLS + OVERLOAD_CELLS)
        bar = f"[{'#' * min(cells, BAR_CELLS):{BAR_CELLS}}]{'#' * (cells - BAR_CELLS)}"
        return self._paint(RED if load > 1 else YELLOW if load > 0.9 else GREEN, bar)

    def _format(self, reading: Reading) -> list[str]:
        note = f"at {reading.seconds} s; the optimum is {reading.optimum:.0%}"
        lines = ["", self._paint(BOLD, f"  {'LINK':10}{'Mb/s':>6}{'OF':>6}{'LOAD':>8}  {note}")]
        for link in reading.links:
            start = f"  {link.name:10}{mbps((link.load or 0) * link.capacity_bps):>6}"
            load = (self._paint(RED, f"{'cut':>8}") if link.load is None
                    else f"{link.load:8.0%}  {self._bar(link.load)}")
            lines.append(f"{start}{mbps(link.capacity_bps):>6}{load}")
        lines.append(self._paint(BOLD, f"  {'PATH':24}{'SHARE':>6}"))
        return lines + [f"  {path:24}{share:6.0%}" for path, share in reading.paths] + [""]
