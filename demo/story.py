"""What the demo does to the network, and the measurements that show each step has happened.

The story only ever changes what is sent. Every reaction is the head end's own.
"""

import time
from collections.abc import Callable
from contextlib import suppress

from demo.display import Display, mbps
from demo.meter import Meter, Reading
from demo.namespaces import Sandbox
from demo.network import INGRESS_MAC, Link, Network
from demo.traffic import Stream
from demo.waiting import Failure

M = 1e6
UPPER = Link("pe1", "p1", 10 * M)
LOWER = Link("pe1", "p2", 10 * M)
DETOUR = Link("pe1", "p3", 5 * M)
LINKS = [UPPER, Link("p1", "pe2", 10 * M),
         LOWER, Link("p2", "pe2", 10 * M),
         DETOUR, Link("p3", "p4", 5 * M), Link("p4", "pe2", 5 * M)]
MAP = """
             +------ p1 ------+             10 Mb/s
  source -- pe1 ---- p2 ---- pe2 -- sink    10 Mb/s
             +--- p3 -- p4 ---+              5 Mb/s

"""
WEB_BPS, GROWN_WEB_BPS, VIDEO_BPS, SURGE_BPS = 10.5 * M, 17.5 * M, 3 * M, 4 * M

LEVEL = 0.02  # links whose loads differ by no more than this are level
READ_EVERY_S = 0.1
HOLD_S = 1  # how long a state must last to count as settled
LINGER_S = 2
STEP_TIMEOUT_S = 20


def head_end(network: Network) -> dict[str, object]:
    member = {"to": "pe2", "bandwidth": "5M", "placement": "dlb", "auto-bandwidth": True,
              "interval": "3s"}
    return {
        "lsps": {"video": {"to": "pe2", "bandwidth": round(VIDEO_BPS), "placement": "dlb"},
                 "upper": member, "lower": member,
                 "backup": network.explicit_lsp("pe1", "p1", "pe2")},
        "groups": {"web": {"members": ["upper", "lower"], "balance": "auto", "interval": "1s"}},
        "routes": {"198.51.100.0/24": {"group": "web"}, "203.0.113.0/24": {"lsp": "video"},
                   "192.0.2.0/24": {"lsp": "backup"}},
    }


def level(reading: Reading, within: float = LEVEL) -> bool:
    upper, lower = reading.load[UPPER], reading.load[LOWER]
    return upper > 0.5 and abs(upper - lower) <= within


def level_with_room(reading: Reading) -> bool:
    return level(reading) and reading.load[UPPER] < 0.95


def overloaded_by_way_of_p1(reading: Reading) -> bool:
    return reading.load[UPPER] > 1.03 and reading.load[LOWER] < 0.9


def both_full(reading: Reading) -> bool:
    """This lasts only until the reroute, so it is judged more loosely than a settled state."""
    return level(reading, 2 * LEVEL) and min(reading.load[UPPER], reading.load[LOWER]) > 0.98


def video_on_detour(reading: Reading) -> bool:
    carried_bps = reading.load[DETOUR] * DETOUR.bandwidth_bps
    return DETOUR.b in reading.lsps["video"].path and carried_bps > 0.9 * VIDEO_BPS


def loads(reading: Reading) -> str:
    return f"{reading.load[UPPER]:.0%} and {reading.load[LOWER]:.0%}"


def split(reading: Reading) -> str:
    return ":".join(f"{100 * (reading.lsps[name].weight or 0):.0f}" for name in ("upper", "lower"))


class Story:
    def __init__(self, sandbox: Sandbox, display: Display) -> None:
        self._display = display
        self._network = Network(sandbox, LINKS)
        self._meter = Meter(self._network)
        self._web = Stream(INGRESS_MAC, "198.51.100.1", WEB_BPS)
        self._video = Stream(INGRESS_MAC, "203.0.113.1", VIDEO_BPS)
        self._backup = Stream(INGRESS_MAC, "192.0.2.1", 0)
        self._quoted = 0

    def play(self) -> None:
        self._display.heading("Six Shunt routers, each in a network namespace")
        self._display.draw(MAP)
        self._display.say(
            f"pe1 splits {mbps(WEB_BPS)} Mb/s of web flows over the LSPs upper and lower, and "
            f"sends {mbps(VIDEO_BPS)} Mb/s on the LSP video. Loads are the kernel's counts. These "
            "links are virtual and carry an overload, where real ones would drop it.")
        self._network.start(head_end(self._network))
        sender = self._network.send([self._web, self._video, self._backup])
        calm = self._until("the links to start level", level_with_room, HOLD_S)
        self._display.conclude(
            calm, f"Level at {loads(calm)}, with the web flows split {split(calm)}.")
        self._linger()
        self._surge(calm)
        self._growth()
        self._display.keep(self._linger())
        self._count(sender.stop())

    def _surge(self, calm: Reading) -> None:
        self._next_round()
        self._backup.rate_bps = SURGE_BPS
        self._display.heading("Act 1: a surge overloads one path")
        self._display.say(f"A backup of {mbps(SURGE_BPS)} Mb/s starts by way of p1, unannounced.")
        peak = self._until("the surge to overload pe1 > p1", overloaded_by_way_of_p1)
        self._display.conclude(peak, f"Overloaded: the two paths are at {loads(peak)}.")
        after = self._until("the splits to level the links", level_with_room, HOLD_S)
        if any(lsp.path != calm.lsps[name].path for name, lsp in after.lsps.items()):
            raise Failure("an LSP was rerouted where splitting was enough")
        self._display.conclude(after, f"Level again at {loads(after)}: the split went from "
                                      f"{split(calm)} to {split(after)}, and no LSP moved.")
        self._linger()
        self._backup.rate_bps = 0
        self._display.say("The backup ends, and the split returns.")
        self._until("the split to return",
                    lambda now: level(now) and not now.lsps["backup"].rate_bps, HOLD_S)

    def _growth(self) -> None:
        self._next_round()
        self._web.rate_bps = GROWN_WEB_BPS
        self._display.heading("Act 2: an LSP outgrows its route")
        self._display.say(f"The web flows grow to {mbps(GROWN_WEB_BPS)} Mb/s.")
        full = self._until("both paths to fill", both_full)
        self._display.conclude(full, f"Splitting can't help: the two paths are at {loads(full)}, "
                                     "and upper needs more than video leaves it.")
        after = self._until("DLB to move video away, and the links to level",
                            lambda now: video_on_detour(now) and level_with_room(now), HOLD_S)
        if any(after.lsps[name].path != full.lsps[name].path for name in ("upper", "lower")):
            raise Failure("a member of the group moved, where moving video was enough")
        self._display.conclude(
            after, f"DLB moved the smaller LSP, video, to the detour, now at "
                   f"{after.load[DETOUR]:.0%}. The two paths are level at {loads(after)}.")

    def _count(self, sent: int) -> None:
        with suppress(Failure):  # a loss is reported below, with its size
            self._network.drain(sent)
        received = self._network.received()
        self._display.heading(f"Sent {sent} packets, received {received}, lost {sent - received}.")
        drops = {name: router.drops() for name, router in self._network.routers.items()}
        for router in self._network.routers.values():
            router.stop()
        if received != sent:
            raise Failure(f"not every packet arrived once; the routers' drops: {drops}")

    def _next_round(self) -> None:
        """Waits until the balancer has just run, so that a change shows in full before it acts."""
        def rounds() -> int:
            return int(self._network.head.named("groups")["web"]["rounds"])

        before = rounds()
        self._until("a round of the balancer", lambda _: rounds() > before)

    def _linger(self) -> Reading:
        """Leaves time to read."""
        return self._until("time to pass", lambda _: True, LINGER_S)

    def _until(self, what: str, holds: Callable[[Reading], bool], hold_s: float = 0) -> Reading:
        """Keeps the table running until `holds` has been true for `hold_s`."""
        began = since = time.monotonic()
        while True:
            time.sleep(READ_EVERY_S)
            reading, now = self._watch(), time.monotonic()
            if not holds(reading):
                since = now
            elif now - since >= hold_s:
                return reading
            if now - began > STEP_TIMEOUT_S:
                self._display.keep(reading)
                raise Failure(f"waited {STEP_TIMEOUT_S} s in vain for {what}")

    def _watch(self) -> Reading:
        for router in self._network.routers.values():
            router.check_running()
        reading = self._meter.read()
        for decision in self._network.head.decisions()[self._quoted:]:
            self._display.quote(self._network.head.name, decision)
            self._quoted += 1
        self._display.update(reading)
        return reading
