"""Stands in for one of FRR's daemons on its vty socket."""

import json
import socket
import threading
from contextlib import suppress

SUCCESS, WARNING, UNKNOWN_COMMAND = 0, 1, 2


class MockDaemon:
    """Answers from `answers`: {command: JSON value, or (bytes, status), or None for silence}."""

    def __init__(self, path, answers):
        self.answers = {"enable": (b"", SUCCESS), **answers}
        self.unanswered = 0
        self._path = path
        self.start()

    def start(self):
        self._sockets = [socket.create_server(str(self._path), family=socket.AF_UNIX)]
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def stop(self):
        self._path.unlink(missing_ok=True)
        while self._thread.is_alive():
            for each in self._sockets:
                with suppress(OSError):
                    each.shutdown(socket.SHUT_RDWR)
            self._thread.join(0.01)
        self._sockets[0].close()

    def _serve(self):
        with suppress(OSError):
            while True:
                with self._sockets[0].accept()[0] as client, suppress(OSError):
                    self._sockets.append(client)
                    while command := client.recv(4096):
                        self._answer(client, command.rstrip(b"\0").decode())

    def _answer(self, client, command):
        answer = self.answers.get(command, (b"% Unknown command", UNKNOWN_COMMAND))
        if isinstance(answer, dict):
            answer = json.dumps(answer).encode(), SUCCESS
        if answer:
            client.sendall(answer[0] + b"\0")
            client.sendall(bytes([0, 0, answer[1]]))
        else:
            self.unanswered += 1
