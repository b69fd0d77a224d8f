"""What is done to the routers of a soak."""

import json
import threading
import time
from collections import Counter
from collections.abc import Mapping
from typing import Any

from tests.soak.scene import CONTROLLED, FLAPPING, PROBES_SOURCE, M, Scene
from tests.testbed import web
from tests.testbed.router import Router
from tests.testbed.waiting import Failure, wait_for

Request = Mapping[str, object]


def encode(*requests: Request) -> bytes:
    return b"".join(json.dumps(request).encode() + b"\n" for request in requests)


def change_to(scene: Scene, config: Mapping[str, object]) -> bytes:
    files = {"router.yaml": json.dumps({"version": 1, **config}),
             **{name: (scene.folder / name).read_text() for name in ("network.yaml", "shunt.key")}}
    return encode(*({"command": "upload", "path": path, "text": text}
                    for path, text in files.items()), {"command": "apply"})


def converse(router: Router, requests: bytes) -> Any:
    """Returns the last answer. None may be a refusal."""
    with router.connect() as client, client.makefile() as lines:
        client.sendall(requests)
        answers = [json.loads(lines.readline() or '{"error": "no answer"}')
                   for _ in range(requests.count(b"\n"))]
    for answer in answers:
        if "error" in answer:
            raise Failure(f"{router.name} answered {answer}")
    return answers[-1]


class Churn(threading.Thread):
    """Adds and deletes two groups of two paths, at an even pace.

    One is the tail's, by `apply`. The other is a controller's route at the head end.
    """

    def __init__(self, scene: Scene, cycles: int, seconds: float) -> None:
        super().__init__(name="churn", daemon=True)
        self.done = 0
        self.failure: Exception | None = None
        self._cycles, self._seconds = cycles, seconds
        hops = [scene.explicit_lsp("a", node, "z") for node in "cd"]

        def batch(**entry: object) -> bytes:
            return encode({"command": "batch", "entries": [dict(entry, prefix=CONTROLLED)]})

        self._steps = [(scene.routers["z"], change_to(scene, scene.tail(True)), "added"),
                       (scene.head, batch(op="add", hops=hops), "added"),
                       (scene.routers["z"], change_to(scene, scene.tail(False)), "removed"),
                       (scene.head, batch(op="delete"), "deleted")]

    def run(self) -> None:
        began = time.monotonic()
        try:
            while self.done < self._cycles:
                for number, (router, requests, verb) in enumerate(self._steps):
                    progress = (self.done + number // 2 / 2) / self._cycles
                    time.sleep(max(0, began + progress * self._seconds - time.monotonic()))
                    if not converse(router, requests)[verb]:
                        raise Failure(f"{router.name} has {verb} nothing")
                self.done += 1
        except (Failure, OSError) as error:
            self.failure = error


class Mischief:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self.counts: Counter[str] = Counter()

    def carry_on(self, seconds: float, flapping: bool) -> None:
        acts = {"changes": self._change, "client aborts": self._abort, "load shifts": self._shift}
        if flapping:
            acts["link flaps"] = self._flap
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            for name, act in acts.items():
                act()
                self.counts[name] += 1
                time.sleep(self._scene.chance.uniform(0, 0.3))

    def _change(self) -> None:
        converse(self._scene.head, change_to(self._scene, self._scene.another_head()))

    def _shift(self) -> None:
        self._scene.chance.choice(self._scene.streams).rate_bps = self._scene.chance.uniform(
            0.5 * M, 4 * M)

    def _abort(self) -> None:
        """Each kind of client leaves at its worst moment."""
        head, chance = self._scene.head, self._scene.chance
        change = change_to(self._scene, self._scene.another_head())
        for requests in [change, change[:chance.randrange(len(change))],
                         encode({"command": "capture"}, {"command": "captured"}),
                         encode({"command": "probe", "target": "computed",
                                 "source": PROBES_SOURCE}),
                         encode(*[{"command": "show", "view": view}
                                  for view in ("config", "labels", "history")])]:
            with head.connect() as client:
                client.sendall(requests)
                time.sleep(chance.uniform(0, 0.01))
        with web.connect(head) as browser:
            browser.sendall(b"GET /metrics HTTP/1.1\r\nHost: localhost\r\n\r\n"[
                :chance.choice([20, None])])

    def _flap(self) -> None:
        link = self._scene.chance.choice(FLAPPING)
        ends = [(self._scene.routers[link.a], link.b), (self._scene.routers[link.b], link.a)]
        router, device = self._scene.chance.choice(ends)
        router.namespace.set_link(device, "down")
        time.sleep(self._scene.chance.uniform(0, 0.5))
        router.namespace.set_link(device, "up")
        wait_for("the link to return",
                 lambda: all(end.named("ports")[port]["link"] == "up" for end, port in ends))
