"""What the demo does to the network, and the measurements that show each step has happened.

The story only ever changes what is sent and which links work. Every reaction is the routers' own.
"""

import json
import statistics
import time
from collections.abc import Callable
from typing import Any

from demo.display import Display, Link, Reading
from demo.lab import Failure, Json, Lab

# The rounds are slow enough for a person to see an overload before it is mended.
OPTIONS = ["--scale", "1", "--packet-size", "1000", "--interval", "500ms"]
MAP = r"""
  web ----- pe1 ------- p2 ------+  12 Mb/s
               \                  \
  backup -- pe2 - p1 ------------- pe3   8 Mb/s
                   \              /
                    +-- p3 ------+  12 Mb/s

"""
HEAD_ENDS, TAIL = ("pe1", "pe2"), "pe3"
BOTTLENECK = "p1-pe3"

NEAR = 0.05  # above the optimum, as a share of it
HOLD_S = 3  # for which the loads are averaged
READ_EVERY_S = 0.4
STEP_TIMEOUT_S = 45


def peak(seconds: list[Json]) -> float:
    return statistics.fmean(second["offered_utilization"] for second in seconds)


class Story:
    def __init__(self, lab: Lab, display: Display) -> None:
        self._lab = lab
        self._display = display
        self._reading = Reading(0, 0, [], [])
        self._seconds: dict[int, Json] = {}
        self._quoted: set[str] = set()

    def play(self) -> None:
        self._display.heading("Six Shunt routers, each in a network namespace")
        self._display.draw(MAP)
        self._display.say(
            "pe1 sends 9 Mb/s of web flows to pe3, and pe2 a backup of 3 Mb/s. Each has one line "
            "for it: {to: pe3, balance: auto}. Their own links are wide, and they learn of the "
            "narrow ones only from the other routers. Loads are what the kernel counts as offered "
            "to each link, which drops what it cannot carry.")
        self._lab.wait_until_up()
        self._settle(0)
        self._surge()
        self._failure()
        self._count()

    def _surge(self) -> None:
        self._display.heading("Act 1: a surge fills a link far from the head ends")
        self._display.say("The backup grows to 10 Mb/s, unannounced.")
        seconds = self._settle(self._do("demand", "backup", "10M"))
        worst = max(seconds, key=lambda second: float(second["offered_utilization"]))
        self._display.say(f"At the worst, {worst['busiest']['from']} > {worst['busiest']['to']} "
                          f"was offered {worst['offered_utilization']:.0%} for a second.")

    def _failure(self) -> None:
        self._display.heading("Act 2: that link fails")
        self._display.say("p1 sends its traffic over a bypass, until the head ends have new paths.")
        seconds = self._settle(self._do("fail", BOTTLENECK))
        self._display.say(f"Packets lost since the failure: {sum(each['lost'] for each in seconds)}"
                          f" of {sum(each['sent'] for each in seconds)}.")

        self._display.heading("Act 3: it comes back")
        self._settle(self._do("restore", BOTTLENECK))

    def _count(self) -> None:
        results = self._lab.finish()
        self._display.heading(f"Sent {results['sent']} packets, received {results['received']}, "
                              f"lost {results['lost']}.")
        self._display.say("To do the same with your own network, see `shunt lab --help`.")

    def _do(self, *words: str) -> int:
        """Returns the second in which it happened."""
        self._display.say(f"  $ shunt lab {' '.join(words)}")
        return int(json.loads(self._lab.ask(*words, "--json"))["at"])

    def _settle(self, since: int) -> list[Json]:
        """Waits for the optimum, and returns the figures of each second on the way."""
        def seconds() -> list[Json]:
            return [second for number, second in self._seconds.items() if number >= since]

        def settled() -> bool:
            return (len(seconds()) > HOLD_S
                    and peak(seconds()[-HOLD_S:]) <= (1 + NEAR) * self._reading.optimum)

        self._until("the routers to reach the optimum", settled)
        self._display.conclude(
            self._reading, f"The busiest link is at {peak(seconds()[-HOLD_S:]):.1%}, and no "
                           f"routing can do better than {self._reading.optimum:.1%}.")
        return seconds()

    def _until(self, what: str, holds: Callable[[], bool]) -> None:
        deadline = time.monotonic() + STEP_TIMEOUT_S
        while True:
            self._watch()
            if holds():
                return
            if time.monotonic() > deadline:
                self._display.keep(self._reading)
                raise Failure(f"waited {STEP_TIMEOUT_S} s in vain for {what}")
            time.sleep(READ_EVERY_S)

    def _show(self, router: str, view: str) -> list[Any]:
        shown = self._lab.ask("enter", router, "--", "shunt", "show", view, "--json")
        return list(json.loads(shown)[view])

    def _watch(self) -> None:
        status = self._lab.status()
        if status["seconds"] == self._reading.seconds or status["optimum"] is None:
            return
        self._seconds.update((second["second"], second) for second in status["recent"])
        self._reading = Reading(
            status["seconds"], status["optimum"],
            [Link(f"{link['from']} > {link['to']}", link["capacity_bps"],
                  link["offered"] if link["state"] == "up" else None)
             for link in status["links"] if link["to"] == TAIL],
            [(" > ".join(member["path"]), member["weight"])
             for router in HEAD_ENDS for group in self._show(router, "groups")
             for member in group["members"] if member["path"] and member["weight"]])
        for router in HEAD_ENDS:
            for decision in self._show(router, "history"):
                if (key := json.dumps([router, decision])) not in self._quoted:
                    self._quoted.add(key)
                    gist = decision["reason"].partition(";")[0]
                    self._display.quote(router, f"{decision['name']}: {gist}")
        self._display.update(self._reading)
