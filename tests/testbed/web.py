"""A router's web server, reached from inside its namespace."""

import functools
import http.client
import re
import socket

from tests.testbed.namespaces import Namespace
from tests.testbed.router import PATIENCE_S, Router
from tests.testbed.waiting import Failure

PORT = 9470
SAMPLE = re.compile(r"(\w+)(?:\{(.*)\})? (\S+)")
LABEL = re.compile(r'\w+="((?:[^"\\]|\\.)*)"')


@functools.cache
def _raise_loopback(namespace: Namespace) -> None:
    namespace.set_link("lo", "up")


def connect(router: Router, address: str = "127.0.0.1") -> socket.socket:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    _raise_loopback(router.namespace)
    client = router.namespace.open_socket(family, socket.SOCK_STREAM)
    client.settimeout(PATIENCE_S)
    client.connect((address, PORT))
    return client


class Browser:
    """One connection, which is kept alive."""

    def __init__(self, router: Router, address: str = "127.0.0.1") -> None:
        self._connection = http.client.HTTPConnection(address, PORT)
        self._connection.auto_open = False  # which would be outside the namespace
        self._connection.sock = connect(router, address)

    def request(self, method: str, path: str) -> tuple[http.client.HTTPResponse, bytes]:
        self._connection.request(method, path)
        response = self._connection.getresponse()
        return response, response.read()

    def get(self, path: str) -> str:
        response, body = self.request("GET", path)
        if response.status != 200:
            raise Failure(f"GET {path}: {response.status}: {body!r}")
        return body.decode()

    def metrics(self) -> dict[tuple[str, ...], float]:
        return parse_metrics(self.get("/metrics"))


def get(router: Router, path: str) -> str:
    return Browser(router).get(path)


def parse_metrics(text: str) -> dict[tuple[str, ...], float]:
    """Samples by (name, label value, ...). Prometheus would refuse a series that comes twice."""
    samples = {}
    for line in text.splitlines():
        if line.startswith("#"):
            continue
        sample = SAMPLE.fullmatch(line)
        if not sample:
            raise Failure(f"not a sample: {line}")
        labels = [re.sub(r"\\(.)", r"\1", value) for value in LABEL.findall(sample[2] or "")]
        if (sample[1], *labels) in samples:
            raise Failure(f"a second sample of its series: {line}")
        samples[sample[1], *labels] = float(sample[3])
    return samples
