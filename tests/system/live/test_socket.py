"""The control socket: who may open it, who owns its path, and clients that misbehave."""

import contextlib
import json
import stat

import pytest

from tests.system.live.rig import router_config, toward
from tests.system.programs import run_shunt
from tests.testbed.router import BUILD, write_config
from tests.testbed.waiting import wait_for

REQUEST = b'{"command": "show", "view": "ports"}\n'
MALFORMED = [
    b"show ports", b"{", b"[]", b"42", b"{}", b"\xff\xfe\x00", b"[" * 3000,
    b'{"command": 7}', b'{"command": "launch"}', b'{"command": "show"}',
    b'{"command": "show", "view": "%s%n"}', b'{"command": "show", "view": ["ports"]}',
    b'{"command": "show", "view": "labels", "cursor": -1}',
    b'{"command": "show", "view": "labels", "cursor": "next"}',
]


def other_router():
    return router_config({"west": "tap:west2", "east": "tap:east2"},
                         router={"name": "r2", "id": "10.255.0.2"})


def test_only_owner_and_group_may_open_it(rig):
    assert stat.S_IMODE(rig.start_on_taps().socket_path.stat().st_mode) == 0o660


def test_default_path_is_made_under_run(rig):
    write_config(rig.folder / "r2.yaml", other_router())
    with (rig.folder / "r2.log").open("wb") as log:
        process = rig.namespace.start(BUILD / "shuntd", "--config", "/run/r2.yaml", log=log)
    path = rig.folder / "shunt/shuntd.sock"
    wait_for("an answer", lambda: run_shunt("--socket", path, "show", "ports").returncode == 0)
    process.terminate()
    assert process.wait(30) == 0
    assert not path.exists()


def test_stale_socket_is_replaced(rig):
    crashed = rig.start_on_taps()
    crashed.process.kill()
    crashed.process.wait()
    assert crashed.socket_path.is_socket()
    rig.start_on_taps()
    rig.check_forwarding()


def test_live_socket_is_not_stolen(rig):
    first = rig.start_on_taps()
    assert str(first.socket_path) in rig.refusal(other_router(), socket_path=first.socket_path)
    assert first.named("ports")["west"]["device"] == "tap:west"


def test_file_at_the_sockets_path_is_left_alone(rig):
    path = rig.folder / "notes.txt"
    path.write_text("keep me")
    assert str(path) in rig.refusal(other_router(), socket_path=path)
    assert path.read_text() == "keep me"


@pytest.mark.parametrize("name", ["absent/deeper/r2.sock", "x" * 120], ids=["no-folder", "long"])
def test_unusable_socket_path_is_named(rig, name):
    assert name[:20] in rig.refusal(other_router(), socket_path=rig.folder / name)


def test_a_long_view_comes_in_pages_of_500(rig):
    router = rig.start_on_taps(labels={label: toward("east", 200) for label in range(16, 1016)})
    first, second = (router.ask("show", view="labels", cursor=cursor) for cursor in (0, 500))
    assert (len(first["labels"]), first["next"], list(second)) == (500, 500, ["labels"])
    assert [row["label"] for row in first["labels"] + second["labels"]] == list(range(16, 1016))
    for cursor in 1000, 2**32, 2**63 - 1:
        assert router.ask("show", view="labels", cursor=cursor) == {"labels": []}


def test_malformed_requests_get_an_error(rig):
    router = rig.start_on_taps()
    for request in MALFORMED:
        with router.connect() as client, client.makefile() as replies:
            client.sendall(request + b"\n")
            assert list(json.loads(replies.readline())) == ["error"], request
    rig.check_forwarding()


def test_requests_may_come_in_pieces_or_together(rig):
    router = rig.start_on_taps()
    with router.connect() as client, client.makefile() as replies:
        client.sendall(REQUEST[:10])
        router.show("ports")  # by now it has read the piece
        client.sendall(REQUEST[10:] + REQUEST.replace(b"ports", b"drops").replace(b"\n", b"\r\n"))
        assert [list(json.loads(replies.readline())) for _ in range(2)] == [["ports"], ["drops"]]


def test_endless_request_is_cut_off(rig):
    router = rig.start_on_taps()
    with router.connect() as client, pytest.raises(ConnectionError):
        for _ in range(1024):
            client.sendall(b" " * 65536)
    assert router.show("ports")


def test_silent_clients_hold_up_nobody(rig):
    router = rig.start_on_taps()
    with contextlib.ExitStack() as clients:
        for index in range(16):
            clients.enter_context(router.connect()).sendall(REQUEST[:index])
        assert router.show("ports")
        rig.check_forwarding()
        router.stop()


def test_client_that_never_reads_is_held_back(rig):
    """Otherwise its answers would pile up in the router's memory."""
    router = rig.start_on_taps()
    with router.connect() as client:
        client.settimeout(1)
        with pytest.raises((TimeoutError, ConnectionError)):
            for _ in range(100):
                client.sendall(REQUEST * 1000)
        assert router.show("ports")


def test_client_may_leave_before_its_answer(rig):
    router = rig.start_on_taps()
    for _ in range(20):
        with router.connect() as client:
            client.sendall(REQUEST * 10)
    assert router.show("ports")


def test_shunt_names_the_socket_when_no_router_is_there(rig):
    done = run_shunt("--socket", rig.folder / "absent.sock", "show", "ports")
    assert (done.returncode, done.stdout) == (1, "")
    assert "absent.sock" in done.stderr
