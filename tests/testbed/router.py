"""One shuntd process in a namespace: its configuration, its log and its socket."""

import json
import os
import re
import socket
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from tests.testbed.namespaces import Namespace
from tests.testbed.waiting import Failure, wait_for

BUILD = Path(os.environ.get("SHUNT_BUILD", Path(__file__).parents[2] / "build")).resolve()
DECISION = re.compile(r"^\S+ \w+: ((?:group|lsp) \S+: .*)\n", re.MULTILINE)
PATIENCE_S = 30


def write_config(path: Path, sections: Mapping[str, object]) -> None:
    """Writes a router or network file, as JSON, which YAML includes."""
    path.write_text(json.dumps({"version": 1, **sections}, indent=1))


class Router:
    """Starts shuntd without waiting for it. The namespace's sandbox owns the process."""

    def __init__(self, namespace: Namespace, name: str, config: Mapping[str, object],
                 socket_path: Path | None = None, arguments: Sequence[str] = (),
                 program: Path = BUILD / "shuntd") -> None:
        folder = namespace.sandbox.folder
        self.namespace = namespace
        self.name = name
        self.config_path = folder / f"{name}.yaml"
        self.socket_path = socket_path or folder / f"{name}.sock"
        self._log_path = folder / f"{name}.log"
        write_config(self.config_path, config)
        with self._log_path.open("wb") as log:
            self.process = namespace.start(program, "--config", str(self.config_path),
                                           "--socket", str(self.socket_path), *arguments,
                                           log=log)

    def wait_until_forwarding(self) -> None:
        def answers() -> bool:
            self.check_running()
            try:
                return bool(self.show("workers"))
            except (FileNotFoundError, ConnectionRefusedError):
                return False

        wait_for(f"{self.name} to answer on its socket", answers, PATIENCE_S)

    def check_running(self) -> None:
        if self.process.poll() is not None:
            raise Failure(f"{self.name} ended with status {self.process.returncode}:\n{self.log()}")

    def stop(self) -> None:
        """Sends SIGTERM, and expects a clean exit."""
        self.check_running()
        self.process.terminate()
        try:
            status = self.process.wait(PATIENCE_S)
        except subprocess.TimeoutExpired:
            raise Failure(f"{self.name} ignored SIGTERM:\n{self.log()}") from None
        if status:
            raise Failure(f"{self.name} stopped with status {status}:\n{self.log()}")

    def connect(self) -> socket.socket:
        client = socket.socket(socket.AF_UNIX)
        try:
            client.connect(str(self.socket_path))
        except OSError:
            client.close()
            raise
        client.settimeout(PATIENCE_S)
        return client

    def ask(self, command: str, **keys: object) -> Any:
        """The answer to one request, which may be a refusal."""
        with self.connect() as client, client.makefile() as replies:
            client.sendall(json.dumps({"command": command, **keys}).encode() + b"\n")
            return json.loads(replies.readline())

    def apply(self, config: Mapping[str, object], *flags: str) -> Any:
        """What `shunt apply --json` prints, which has an "error" if it was refused."""
        path = self.config_path.with_name(f"{self.name}-next.yaml")
        write_config(path, config)
        done = subprocess.run(
            [BUILD / "shunt", "--socket", self.socket_path, "--json", "apply", path, *flags],
            capture_output=True, text=True, timeout=10 * PATIENCE_S)
        if not done.stdout:
            raise Failure(f"{self.name}: apply: {done.stderr}{self.log()}")
        return json.loads(done.stdout)

    def show(self, view: str) -> Any:
        """All the pages of a view, as `shunt show VIEW --json` has them under the view's name."""
        request: dict[str, object] = {"command": "show", "view": view}
        rows: list[Any] = []
        with self.connect() as client, client.makefile() as replies:
            while True:
                client.sendall(json.dumps(request).encode() + b"\n")
                reply = json.loads(replies.readline() or '{"error": "no answer"}')
                if "error" in reply:
                    raise Failure(f"{self.name}: show {view}: {reply['error']}")
                if "next" not in reply:
                    return rows + reply[view] if rows else reply[view]
                rows += reply[view]
                request["cursor"] = reply["next"]

    def named(self, view: str) -> dict[str, Any]:
        """The rows of a view by their names."""
        return {row["name"]: row for row in self.show(view)}

    def drops(self) -> dict[str, int]:
        """The reasons for which it has dropped anything."""
        return {reason: count for reason, count in self.show("drops").items() if count}

    def log(self) -> str:
        return self._log_path.read_text(errors="replace")

    def decisions(self) -> list[str]:
        """What it has logged about groups and LSPs, without times and levels."""
        return DECISION.findall(self.log())
