"""The web server: where it listens, what it refuses, and clients that misbehave."""

import socket
from contextlib import suppress

import pytest

from tests.system.live.rig import Rig, router_config
from tests.system.programs import run_shunt
from tests.testbed.namespaces import Sandbox
from tests.testbed.router import PATIENCE_S
from tests.testbed.web import PORT, Browser, connect, get

GET = b"GET /metrics HTTP/1.1\r\nHost: localhost\r\n\r\n"
MAX_CLIENTS = 64


@pytest.fixture(scope="module")
def router():
    with Sandbox() as sandbox:
        rig = Rig(sandbox)
        yield rig.start_on_taps(http={"listen": PORT})
        rig.stop()


def listeners(namespace):
    return [line.split()[3] for line in namespace.run("ss", "-Hltn").splitlines()]


def read_to_the_end(client):
    data = b""
    with suppress(ConnectionResetError):
        while more := client.recv(65536):
            data += more
    return data


def test_nothing_listens_unless_it_is_configured(rig):
    rig.start_on_taps(http={})
    assert listeners(rig.namespace) == []


def test_a_bare_port_means_loopback(router):
    assert listeners(router.namespace) == [f"127.0.0.1:{PORT}"]
    shown = run_shunt("--socket", router.socket_path, "show", "config").stdout
    assert f'http: {{listen: "127.0.0.1:{PORT}"}}' in shown


def test_it_listens_on_an_ipv6_address_that_comes_later(rig):
    router = rig.start_on_taps(http={"listen": f"[::1]:{PORT}"})
    assert "until this machine has that address" in router.log()
    assert Browser(router, "::1").metrics()["shunt_router_info", "r1"] == 1
    assert status_as(router, "example.com", "::1") == 403


def test_a_port_that_is_taken_stops_the_start(rig):
    rig.namespace.set_link("lo", "up")
    taken = rig.namespace.open_socket(socket.AF_INET, socket.SOCK_STREAM)
    taken.bind(("127.0.0.1", PORT))
    taken.listen()
    log = rig.refusal(router_config({"west": "tap:west", "east": "tap:east"},
                                    http={"listen": f"localhost:{PORT}"}))
    assert "r1.yaml:" in log and f"cannot listen on 127.0.0.1:{PORT}: Address already" in log


def test_a_change_of_address_needs_a_restart_and_other_changes_are_served(rig):
    config = router_config({"west": "tap:west", "east": "tap:east"}, http={"listen": PORT})
    router = rig.start(config)
    browser = Browser(router)
    refused = router.apply({**config, "http": {"listen": PORT + 1}})
    assert "'listen' under 'http' needs a restart" in str(refused)
    assert "error" not in router.apply({**config, "labels": {}})
    samples = browser.metrics()
    assert samples["shunt_labels", "configured"] == 0
    assert [samples["shunt_config_changes_total", outcome]
            for outcome in ("applied", "refused")] == [1, 1]


def status_as(router, host, address="127.0.0.1"):
    client = connect(router, address)
    client.sendall(f"GET /api/ports HTTP/1.0\r\nHost: {host}\r\n\r\n".encode())
    answer = read_to_the_end(client)
    status = int(answer.split()[1])
    assert (b"west" in answer) == (status == 200)
    return status


def test_on_loopback_it_answers_to_no_name_that_a_stranger_could_point_there(router):
    for host in ("localhost", "LocalHost:8080", f"127.0.0.1:{PORT}", "[::1]:80", "192.0.2.1"):
        assert status_as(router, host) == 200, host
    for host in (f"example.com:{PORT}", "localhost.example.com", "127.0.0.1.example.com"):
        assert status_as(router, host) == 403, host


def test_beyond_loopback_it_answers_to_any_name(rig):
    router = rig.start_on_taps(http={"listen": f"0.0.0.0:{PORT}"})
    assert status_as(router, f"r1.example.com:{PORT}") == 200


def test_head_has_no_body_and_the_connection_goes_on(router):
    client = connect(router)
    client.sendall(b"HEAD /metrics HTTP/1.1\r\n\r\nGET /metricsx HTTP/1.0\r\n\r\n")
    first, second, body = read_to_the_end(client).split(b"\r\n\r\n")
    assert first.startswith(b"HTTP/1.1 200") and b"Content-Length: 0" not in first
    assert second.startswith(b"HTTP/1.0 404") and b"/metrics" in body


@pytest.mark.parametrize("method", ["POST", "DELETE"])
def test_it_is_read_only(router, method):
    response, _ = Browser(router).request(method, "/metrics")
    assert (response.status, response.getheader("Allow")) == (405, "GET, HEAD")


@pytest.mark.parametrize("request_bytes", [
    b"\x00\xff nonsense\r\n\r\n",
    b"GET /metrics HTTP/1.1\r\nLong: " + b"x" * 20000 + b"\r\n\r\n",
    b"POST / HTTP/1.1\r\nContent-Length: 1000000000\r\n\r\n",
    b"POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n" + b"1" * 100000,
], ids=["nonsense", "long-header", "long-body", "endless-chunk-size"])
def test_a_bad_request_ends_its_connection_alone(router, request_bytes):
    client = connect(router)
    with suppress(ConnectionError):
        client.sendall(request_bytes)
    answer = read_to_the_end(client)
    assert not answer or answer.split()[1].startswith(b"4")
    assert "shunt_port_up" in get(router, "/metrics")


def test_the_longest_silent_client_makes_room_and_those_that_leave_do_no_harm(router):
    router.namespace.set_link("lo", "up")
    first, *others = router.namespace.open_sockets(socket.AF_INET, socket.SOCK_STREAM, MAX_CLIENTS)
    for client in (first, *others):
        client.settimeout(PATIENCE_S)
        client.connect(("127.0.0.1", PORT))
    for client in others:
        client.sendall(GET * 3)
    assert "shunt_port_up" in get(router, "/metrics")
    assert first.recv(1) == b""
    for client in others:
        client.close()
    assert "shunt_port_up" in get(router, "/metrics")
