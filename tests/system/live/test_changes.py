"""`shunt apply`, `confirm` and `rollback`, SIGHUP, and their requests."""

import json
import shutil
import signal
import time

import pytest

from tests.system.frames import ipv4
from tests.system.live.changing import as_text, networked, shunt, swap_of, swapping_to
from tests.system.live.rig import arriving, leaving, toward
from tests.system.programs import run_shunt
from tests.testbed.router import write_config
from tests.testbed.waiting import wait_for

EAST = "port: east, via: 10.0.2.2"


def send(client, *requests):
    client.sendall("".join(json.dumps(request) + "\n" for request in requests).encode())


def converse(router, *requests):
    """Sends them all at once on one connection, and returns the answers."""
    with router.connect() as client, client.makefile() as answers:
        send(client, *requests)
        return [json.loads(answers.readline()) for _ in requests]


def upload(config):
    return {"command": "upload", "path": "sent.yaml", "text": as_text(config)}


def states(router):
    return [(row["state"], row["by"]) for row in router.show("changes")]


@pytest.mark.tsan
def test_check_apply_and_rollback_show_the_diff_and_packets_follow(rig, tmp_path):
    router = rig.start(swapping_to(200))
    west, east = rig.wire("west"), rig.wire("east")
    path = tmp_path / "next.yaml"
    write_config(path, swapping_to(0, labels={100: toward("east", 201), 102: {"lookup": True}},
                                   routes={}))
    diff = (f"labels:\n- 100: {{{EAST}, out: [200]}}\n+ 100: {{{EAST}, out: [201]}}\n"
            f"+ 102: {{lookup: true}}\nroutes:\n- 198.51.100.0/24: {{{EAST}, out: [200]}}\n")

    def expect_swap(label):
        west.send(arriving("west", [100], ipv4()))
        assert east.receive(1) == [leaving("east", label, ipv4())]

    first = router.show("config")
    assert shunt(router, "apply", path, "--check").stdout == (
        diff + "Checked, and not applied: 1 added, 1 changed, 1 removed.\n")
    expect_swap(200)
    assert shunt(router, "apply", path).stdout == diff + "Applied: 1 added, 1 changed, 1 removed.\n"
    expect_swap(201)

    # What `show config` prints is what is in force, and applying it spends no rollback.
    same = shunt(router, "apply", "-", input=router.show("config"))
    assert (same.returncode, same.stdout) == (0, "No difference from the configuration in force.\n")
    assert "Rolled back: 1 added, 1 changed, 1 removed.\n" in shunt(router, "rollback").stdout
    expect_swap(200)
    again = shunt(router, "rollback")
    assert again.returncode == 1 and "the last one was rolled back at" in again.stderr
    assert router.show("config") == first


def test_a_refused_file_is_named_by_line_and_changes_nothing(rig, tmp_path):
    router = rig.start(swapping_to(200))
    before = router.show("config")
    path = tmp_path / "next.yaml"

    path.write_text(before + "  203.0.113.0/24: {lsp: missing}\n")
    wrong = shunt(router, "apply", path)
    assert wrong.returncode == 1
    assert wrong.stderr.startswith(f"{path}:{len(before.splitlines()) + 1}: LSP 'missing' ")

    path.write_text(before.replace("[200]", "[201]").replace("tap:east", "tap:other"))
    line = next(n for n, text in enumerate(before.splitlines(), 1) if "tap:east" in text)
    for flags in [], ["--check"]:
        refused = shunt(router, "apply", path, *flags)
        assert refused.returncode == 1 and "tap:other" in refused.stdout
        assert refused.stderr.startswith(f"{path}:{line}: ") and "restart" in refused.stderr

    missing = shunt(router, "apply", tmp_path / "none.yaml", "--json")
    assert missing.returncode == 1 and not json.loads(missing.stdout)["applied"]
    assert "none.yaml: cannot be read: No such file" in missing.stderr
    assert router.show("config") == before and states(router) == [("in force", "start")]


@pytest.mark.tsan
def test_an_unconfirmed_change_is_rolled_back_though_its_client_is_gone(rig):
    router = rig.start(swapping_to(200))
    began = time.monotonic()
    assert router.apply(swapping_to(201), "--confirm", "1")["confirm_within_us"] == 1e6
    wait_for("the rollback", lambda: states(router) == [("in force", "rollback")])
    assert time.monotonic() - began >= 1 and swap_of(router) == 200
    assert "not confirmed in time" in router.log()
    late = shunt(router, "confirm")
    assert late.returncode == 1 and "rolled back" in late.stderr

    *_, confirmed = converse(router, upload(swapping_to(202)),
                             {"command": "apply", "confirm_us": 1000000}, {"command": "confirm"})
    assert confirmed == {"stored": False}
    time.sleep(1.2)  # past its deadline
    assert swap_of(router) == 202


def test_a_pending_change_lets_no_other_in(rig):
    router = rig.start(swapping_to(200))
    assert router.apply(swapping_to(201), "--confirm", "10min")["applied"]
    assert states(router) == [("unconfirmed", "apply"), ("previous", "start")]
    assert 500e6 < router.show("changes")[0]["confirm_within_us"] <= 600e6

    assert "waits to be confirmed" in router.apply(swapping_to(202))["error"]
    router.process.send_signal(signal.SIGHUP)
    wait_for("a refusal", lambda: "SIGHUP: nothing has changed" in router.log())
    assert router.apply(swapping_to(202), "--check")["changed"] == 1
    assert swap_of(router) == 201

    assert shunt(router, "rollback").returncode == 0 and swap_of(router) == 200
    assert router.apply(swapping_to(202), "--confirm", "600")["applied"]
    assert shunt(router, "confirm").stdout == "Confirmed.\n"
    assert states(router) == [("in force", "apply"), ("previous", "rollback")]


def test_sighup_applies_the_file_and_logs_the_diff_or_the_errors(rig):
    router = rig.start(swapping_to(200))
    router.config_path.write_text("version: 1\nlables: {}\n")
    router.process.send_signal(signal.SIGHUP)
    wait_for("a refusal", lambda: "SIGHUP: nothing has changed" in router.log())
    assert f"{router.config_path}:2: " in router.log() and swap_of(router) == 200

    write_config(router.config_path, swapping_to(201))
    router.process.send_signal(signal.SIGHUP)
    wait_for("the change", lambda: states(router)[0] == ("in force", "sighup"))
    assert swap_of(router) == 201 and f"labels: + 100: {{{EAST}, out: [201]}}" in router.log()


def test_sighup_during_the_start_is_kept_for_later(rig):
    router = rig.launch(swapping_to(200))

    def held_back():
        with open(f"/proc/{router.process.pid}/status") as status:
            fields = dict(line.split(":", 1) for line in status)
        return "shuntd" in fields["Name"] and (
            int(fields["SigBlk"], 16) | int(fields["SigCgt"], 16)) & 1 << signal.SIGHUP - 1

    wait_for("the router to begin", held_back)
    router.process.send_signal(signal.SIGHUP)
    router.wait_until_forwarding()
    wait_for("the reload", lambda: states(router) == [("in force", "sighup")])
    router.stop()


def test_files_that_the_router_cannot_reach_travel_with_the_change(rig, tmp_path):
    router = rig.start(swapping_to(200))
    networked(tmp_path, 201)
    assert shunt(router, "apply", "router.yaml", cwd=tmp_path).returncode == 0
    networked(tmp_path, 201, bandwidth="2G")
    (tmp_path / "more/key").write_text("6b" * 32)
    second = shunt(router, "apply", "router.yaml", cwd=tmp_path)
    assert "links:\n- r1-r2: " in second.stdout and "+ (a new key)" in second.stdout
    assert "6b6b" not in second.stdout + router.log()
    assert {link["bandwidth_bps"] for link in router.show("links")} == {2e9}

    shutil.rmtree(tmp_path / "more")
    assert shunt(router, "rollback").returncode == 0
    assert {link["bandwidth_bps"] for link in router.show("links")} == {1e9}


def test_a_large_file_comes_in_pieces_and_its_diff_is_bounded(rig, tmp_path):
    router = rig.start(swapping_to(200))
    path = tmp_path / "large.yaml"
    path.write_text(as_text(swapping_to(0, labels={
        label: toward("east", label) for label in range(1000, 6000)})).replace("\n", "\r\n"),
        encoding="utf-16")
    assert path.stat().st_size > 10 * 2**16
    assert shunt(router, "apply", path, "--limit", "2").stdout == (
        f"labels:\n+ 1000: {{{EAST}, out: [1000]}}\n+ 1001: {{{EAST}, out: [1001]}}\n"
        f"- 100: {{{EAST}, out: [200]}}\n"
        "  and 4998 more, of 5000 added, 0 changed and 1 removed\n"
        "Applied: 5000 added, 0 changed, 1 removed.\n")
    assert [row["out"] for row in router.show("labels")] == [[n] for n in range(1000, 6000)]


@pytest.mark.tsan
def test_changes_from_many_clients_take_turns_and_some_clients_leave(rig):
    router = rig.start(swapping_to(200))
    clients = {label: rig.namespace.sandbox.enter_context(router.connect())
               for label in range(201, 209)}
    for label, client in clients.items():
        send(client, upload(swapping_to(label)), {"command": "apply"})
        with router.connect() as leaver:
            send(leaver, upload(swapping_to(300)), {"command": "apply", "check": True})

    followed_by = {}
    for label, client in clients.items():
        with client.makefile() as answers:
            answers.readline()
            (section,) = json.loads(answers.readline())["sections"]
        followed_by[section["entries"][0]["old"]] = label
    label = 200
    for _ in clients:
        label = followed_by.pop(f"{{{EAST}, out: [{label}]}}")
    assert swap_of(router) == label


def test_wrong_requests_are_refused(rig):
    router = rig.start(swapping_to(200))
    good, apply = upload(swapping_to(201)), {"command": "apply"}
    piece = {"command": "upload", "path": "sent.yaml"}
    networked_file = upload(swapping_to(201, network=str(router.config_path)))
    for *requests, complaint in [
        (apply, "no file has been uploaded"),
        (good, {**apply, "check": True}, apply, "no file has been uploaded"),
        (good, {**piece, "base64": "@"}, "RFC 4648"),
        (good, {**piece, "base64": "@"}, apply, "a part of the upload was refused"),
        (piece, "either"),
        ({**good, "path": "a\x1b[2J"}, "printable"),
        (*({**good, "path": str(n)} for n in range(9)), "at most 8 files"),
        (good, {**apply, "confirm_us": 0}, "from 1 to 86400 seconds"),
        (good, {**apply, "limit": 1001}, "from 0 to 1000"),
        (good, {**apply, "force": True}, "force"),
        ({**piece, "text": ""}, apply, "the file is empty"),
        (networked_file, apply, "cannot be read: No such file"),  # the router's disk is not used
        ({"command": "confirm"}, "no change waits"),
        ({"command": "rollback"}, "no change to roll back"),
    ]:
        answer = converse(router, *requests)[-1]
        assert "error" in answer and complaint in json.dumps(answer), requests
    assert swap_of(router) == 200


@pytest.mark.parametrize("arguments", [
    "apply", "apply a b", "apply a --confirm", "apply a --confirm 0", "apply a --confirm soon",
    "apply a --confirm 86401", "apply a --check --confirm 5", "confirm now", "rollback 2"])
def test_wrong_usage(arguments):
    done = run_shunt(*arguments.split())
    assert done.returncode == 2 and f"Usage: shunt {arguments.split()[0]}" in done.stderr
