"""The demo's lab, driven by the same commands that a person would type."""

import json
import os
import subprocess
import time
from pathlib import Path
from typing import Any

TOP = Path(__file__).resolve().parents[1]
SHUNT = Path(os.environ.get("SHUNT_BUILD", TOP / "build")).resolve() / "shunt"
EXAMPLE = TOP / "config/examples/lab"
LONGEST_S = 600

Json = dict[str, Any]


class Failure(Exception):
    """Carries a sentence for a person to read."""


class Lab:
    """A context manager. The lab dies with this process, however that ends."""

    def __init__(self, *options: str) -> None:
        self._name = f"demo-{os.getpid()}"
        self._run = subprocess.Popen(
            ["setpriv", "--pdeathsig=KILL", SHUNT, "lab", "run", "--name", self._name, "--json",
             "--network", EXAMPLE / "network.yaml", "--demands", EXAMPLE / "demands.csv",
             "--seconds", str(LONGEST_S), *options],
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
            start_new_session=True)

    def __enter__(self) -> "Lab":
        return self

    def __exit__(self, *_: object) -> None:
        if self._run.returncode is None:
            self._run.terminate()
            self._run.communicate()

    def wait_until_up(self) -> None:
        while self._try("status").returncode:
            if self._run.poll() is not None:
                raise self._failure("the lab ended")
            time.sleep(0.1)

    def ask(self, verb: str, *words: str) -> str:
        done = self._try(verb, *words)
        if done.returncode:
            raise self._failure(done.stderr)
        return done.stdout

    def status(self) -> Json:
        return dict(json.loads(self.ask("status", "--json")))

    def finish(self) -> Json:
        """Takes the lab down, and returns the results of the whole run."""
        self.ask("down")
        results, complaint = self._run.communicate()
        if self._run.returncode:
            raise Failure(complaint.strip())
        return dict(json.loads(results))

    def _try(self, verb: str, *words: str) -> "subprocess.CompletedProcess[str]":
        return subprocess.run([SHUNT, "lab", verb, "--name", self._name, *words], text=True,
                              stdin=subprocess.DEVNULL, capture_output=True, start_new_session=True)

    def _failure(self, symptom: str) -> Failure:
        """If the lab has ended, it knows the cause."""
        try:
            symptom = self._run.communicate(timeout=5)[1] or symptom
        except subprocess.TimeoutExpired:
            pass
        return Failure(symptom.strip().removeprefix("shunt: "))
