"""Clients of the socket, however they behave, hold up neither the balancer nor BFD."""

import contextlib
import json
import select
import signal

from tests.system.live.bfd_peer import session, wait_for_session, watch
from tests.system.live.rig import chained_configs, toward
from tests.testbed.network import af_packet
from tests.testbed.waiting import wait_for

SHOW_GROUPS = b'{"command": "show", "view": "groups"}\n'


def balanced(interval):
    return {"lsps": {name: {**toward("east", 300), "bandwidth": "1M"} for name in "ab"},
            "groups": {"g": {"members": ["a", "b"], "balance": "auto", "interval": interval}}}


def line(entries, **defaults):
    request = {"command": "batch", "entries": entries, "defaults": defaults}
    return json.dumps(request).encode() + b"\n"


def rounds(router):
    return router.show("groups")[0]["rounds"]


def connect(stack, router, count):
    """Clients that the router has admitted, each with a file of its answers."""
    clients = [stack.enter_context(router.connect()) for _ in range(count)]
    router.show("workers")
    return {client: stack.enter_context(client.makefile()) for client in clients}


def test_a_round_comes_between_requests_that_arrive_together(rig):
    """Each batch repaints the root of the routes many times, which outlasts the interval."""
    router = rig.start_on_taps(**balanced("1ms"))
    shortest = [{"prefix": f"{zero}/{length}"} for zero in ["0.0.0.0", "::"] for length in range(6)]
    costly = [line(shortest[::-1], op="delete"), line(shortest, discard=True)]
    with contextlib.ExitStack() as stack:
        clients = connect(stack, router, 24)
        router.process.send_signal(signal.SIGSTOP)
        for number, client in enumerate(clients):
            client.sendall(SHOW_GROUPS if number % 2 else costly[number // 2 % 2 - 1])
        router.process.send_signal(signal.SIGCONT)
        answers = [json.loads(replies.readline()) for replies in clients.values()]
    assert not any("error" in answer for answer in answers)
    assert len({answer["groups"][0]["rounds"] for answer in answers[1::2]}) >= 6


def test_a_long_queue_of_one_clients_requests_does_not_come_before_anothers(rig):
    router = rig.start_on_taps()
    with contextlib.ExitStack() as stack:
        clients = connect(stack, router, 2)
        greedy, modest = clients
        router.process.send_signal(signal.SIGSTOP)
        greedy.sendall(b"".join(line([{"label": 1000 + n}], lookup=True) for n in range(100)))
        modest.sendall(b'{"command": "mark"}\n')
        router.process.send_signal(signal.SIGCONT)
        assert json.loads(clients[modest].readline())["marked"] <= 2
        assert [json.loads(clients[greedy].readline())["added"] for _ in range(100)] == [1] * 100


def test_rounds_and_bfd_go_on_among_slow_silent_and_greedy_clients(rig):
    rig.namespace.connect("near", rig.namespace, "far")
    first, second = chained_configs(af_packet("near"), af_packet("far"))
    first.update(balanced("20ms"), bfd=watch("east", multiplier=10))
    second["ports"]["west"]["addresses"] = "10.0.2.2/24"
    second["ports"]["east"]["addresses"] = "10.0.4.1/24"
    second.update(neighbors=[{**second["neighbors"][0], "address": "10.0.2.1"}], labels={},
                  routes={}, bfd=watch("west", address="10.0.2.1", multiplier=10))
    router, peer = rig.start(first), rig.start(second)
    wait_for_session(router, "10.0.2.2", state="up")
    wait_for_session(peer, "10.0.2.1", state="up")
    request = line([{"label": n, "out": n} for n in range(1000, 2500)], **toward("east"))

    with contextlib.ExitStack() as stack:
        silent, slow, deaf = connect(stack, router, 3)
        silent.sendall(request[:1000])
        deaf.sendall(b'{"command": "show", "view": "labels"}\n' * 200)
        greedy = connect(stack, router, 20)
        for client in greedy:
            client.sendall(request)
        served = set()
        goal = rounds(router) + 20, session(peer, "10.0.2.1")["received"] + 15

        def press_on():
            slow.sendall(b" ")
            router.connect().close()
            for client in select.select(list(greedy), [], [], 0)[0]:
                assert sum(json.loads(greedy[client].readline()).values()) == 1500
                served.add(client)
                client.sendall(request)
            return (len(served) == len(greedy) and rounds(router) >= goal[0]
                    and session(peer, "10.0.2.1")["received"] >= goal[1])

        wait_for("rounds, BFD's packets and an answer for each client", press_on, 60)
    for row in session(router, "10.0.2.2"), session(peer, "10.0.2.1"):
        assert (row["state"], row["failures"]) == ("up", 0)
