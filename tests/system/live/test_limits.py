"""A running router keeps to the limits that the manual states, and goes on forwarding."""

import contextlib
import json
import socket

from tests.system.limits import limit
from tests.system.live.changing import swap_of, swapping_to
from tests.system.live.halting import worker_halted
from tests.system.live.rig import toward
from tests.system.live.test_changes import converse, send, upload
from tests.testbed import web
from tests.testbed.router import write_config
from tests.testbed.waiting import wait_for

SHOW = {"command": "show", "view": "drops"}


def is_open(client):
    with contextlib.suppress(ConnectionError):
        send(client, SHOW)
        return client.recv(2**16) != b""
    return False


def test_requests_may_reach_each_limit_but_not_pass_it(rig):
    links = [{"a": "r1", "b": "r2", "bandwidth": "1G", "name": f"l{n}"}
             for n in range(limit("Drains") + 1)]
    write_config(rig.folder / "network.yaml", {"nodes": {"r1": {}, "r2": {}}, "links": links})
    router = rig.start_on_taps(network="network.yaml")

    def batch(**entry):
        return [{"command": "batch", "entries": [{"label": 500, **entry}]}]

    def hops(count, labels=1):
        return [{**toward("east", *[200] * labels), "via": f"10.0.2.{2 + n}"} for n in range(count)]

    for what, requests in {
        "Next hops of a controller's entry": lambda n: batch(hops=hops(n)),
        "Labels of each such next hop": lambda n: batch(hops=hops(2, n)),
        "Labels pushed at once": lambda n: batch(**toward("east", *[200] * n)),
        "Files in a change": lambda n: [{"command": "upload", "path": str(each), "text": "#"}
                                        for each in range(n)],
        "Instructions in a capture's filter": lambda n: [
            {"command": "capture", "program": [[6, 0, 0, 0]] * n}],
        "Drains": lambda n: [{"command": "drain", "name": f"l{each}"} for each in range(n)],
    }.items():
        assert "error" not in converse(router, *requests(limit(what)))[-1], what
        assert str(limit(what)) in converse(router, *requests(limit(what) + 1))[-1]["error"], what
    rig.check_forwarding()


def test_a_request_may_have_its_size_and_no_more(rig):
    router = rig.start_on_taps()
    for ending, key in [("\n", "drops"), (" ", "error")]:
        with router.connect() as client, client.makefile() as answers:
            client.sendall((json.dumps(SHOW).ljust(limit("Size of a request")) + ending).encode())
            assert list(json.loads(answers.readline())) == [key]


def test_one_client_too_many_displaces_the_longest_silent_that_waits_for_nothing(rig):
    config = swapping_to(200)
    config["router"]["idle-sleep"] = 0
    router = rig.start(config)
    with contextlib.ExitStack() as stack:
        waiting = stack.enter_context(router.connect())
        with worker_halted(router):  # so that the change cannot end
            send(waiting, upload({**config, "labels": {100: toward("east", 201)}}),
                 {"command": "apply"})
            wait_for("the change to be made", lambda: swap_of(router) == 201)
            clients = [stack.enter_context(router.connect())
                       for _ in range(limit("Clients of the socket"))]
            assert is_open(clients[-1])
            assert [is_open(client) for client in clients[:2]] == [False, True]
        with waiting.makefile() as answers:
            assert [json.loads(answers.readline()) for _ in range(2)][1]["applied"]


def test_http_headers_past_their_limit_are_refused(rig):
    router = rig.start_on_taps(http={"listen": web.PORT})
    for size, status in [(-200, b"200"), (1, b"400")]:
        client = web.connect(router)
        client.sendall(b"GET /metrics HTTP/1.1\r\nHost: localhost\r\nX: "
                       + b"x" * (limit("Size of a request's headers") + size) + b"\r\n\r\n")
        assert client.recv(12, socket.MSG_WAITALL)[9:] == status
