"""`--state`: what a router comes back with after it is killed."""

import hashlib
import random
import resource
import shutil
import signal
import stat
import threading
import time
from pathlib import Path

import pytest

from tests.system.live.changing import (crash, kill, launch_again, networked, shunt, swap_of,
                                        swapping_to)
from tests.system.live.rig import toward
from tests.testbed.router import BUILD, write_config
from tests.testbed.waiting import Failure

STATE = ["--state", "/run/state"]
SAMPLE = Path(__file__).with_name("state-format-1")


def refusal_to_start(router):
    launch_again(router)
    assert router.process.wait(30) == 1
    return router.log()


def test_the_last_confirmed_apply_wins_until_the_file_changes(rig, tmp_path):
    router = rig.start(swapping_to(200), arguments=STATE)
    networked(tmp_path, 201)
    assert shunt(router, "apply", "router.yaml", cwd=tmp_path).returncode == 0
    assert stat.S_IMODE((rig.folder / "state/configuration").stat().st_mode) == 0o600
    networked(tmp_path, 202, bandwidth="2G")
    (tmp_path / "more/key").unlink()
    router.config_path.touch()
    crash(router)
    assert swap_of(router) == 201 and router.show("links")[0]["bandwidth_bps"] == 1e9
    assert "network.yaml has changed since" in router.log()

    router.config_path.write_text("version: 1\nrouter: ]")
    crash(router)
    assert swap_of(router) == 201 and f"{router.config_path}:2: " in router.log()

    write_config(router.config_path, swapping_to(203))
    crash(router)
    assert swap_of(router) == 203
    assert router.show("changes")[1]["file"] == str(tmp_path / "router.yaml")

    write_config(router.config_path, swapping_to(200))  # this must not revive the old apply
    crash(router)
    assert swap_of(router) == 200


def test_a_restart_undoes_an_unconfirmed_edit_of_the_file_itself(rig):
    router = rig.start(swapping_to(200), arguments=STATE)
    write_config(router.config_path, swapping_to(201))
    assert shunt(router, "apply", router.config_path, "--confirm", 600).returncode == 0
    assert swap_of(router) == 201
    crash(router)
    assert swap_of(router) == 200 and shunt(router, "confirm").returncode == 1

    assert shunt(router, "apply", router.config_path, "--confirm", 600).returncode == 0
    assert shunt(router, "confirm").stdout == "Confirmed, and stored.\n"
    crash(router)
    assert swap_of(router) == 201

    assert shunt(router, "rollback").returncode == 0
    crash(router)
    assert swap_of(router) == 200


def test_a_file_that_was_refused_for_needing_a_restart_wins_at_that_restart(rig):
    router = rig.start(swapping_to(200), arguments=STATE)
    assert router.apply(swapping_to(201))["stored"]
    moved = swapping_to(202)
    moved["ports"]["east"]["device"] = "tap:other"
    write_config(router.config_path, moved)
    assert "needs a restart" in shunt(router, "apply", router.config_path, "--confirm", 60).stderr
    crash(router)
    assert swap_of(router) == 202


@pytest.mark.parametrize("stored", [False, True])
def test_a_change_to_be_confirmed_that_finds_no_room_leaves_the_folder_as_it_was(rig, stored):
    def folder():
        return {path.name: path.read_bytes() for path in (rig.folder / "state").iterdir()}

    router = rig.start(swapping_to(200), arguments=STATE, program=BUILD / "tests/shuntd-scarce")
    if stored:
        assert router.apply(swapping_to(201))["stored"]
    before, scarce = folder(), swapping_to(202)
    scarce["router"]["hold-time"] = "1us"
    assert "out of memory" in router.apply(scarce, "--confirm", "60")["error"]
    assert folder() == before


def test_a_full_disk_refuses_changes_but_not_the_rollback_of_a_pending_one(rig):
    rig.namespace.run("sh", "-ec", "mkdir /run/state; mount -n -t tmpfs -o size=64k x /run/state")
    router = rig.start(swapping_to(200), arguments=STATE)
    assert router.apply(swapping_to(201), "--confirm", "600")["applied"]
    stored = (rig.folder / "state/configuration").read_bytes()
    with pytest.raises(OSError, match="No space"):
        (rig.folder / "state/filler").write_bytes(bytes(2**17))

    full = "cannot be stored in /run/state: No space left on device"
    assert full in shunt(router, "confirm").stderr
    assert shunt(router, "rollback").returncode == 0
    assert full in router.apply(swapping_to(202))["error"] and swap_of(router) == 200
    assert (rig.folder / "state/configuration").read_bytes() == stored

    (rig.folder / "state/filler").unlink()
    assert router.apply(swapping_to(202))["stored"]


def test_a_folder_in_use_and_damaged_or_newer_files_stop_the_start_and_stay(rig):
    router = rig.start(swapping_to(200), arguments=STATE)
    other = swapping_to(200, router={"name": "r2", "id": "10.255.0.2"})
    assert "/run/state: another router is using it" in rig.refusal(other, arguments=STATE)
    assert "above it does not exist" in rig.refusal(other, arguments=["--state", "/run/a/b"])
    assert router.apply(swapping_to(201))["stored"]
    kill(router)

    path = rig.folder / "state/configuration"
    good = path.read_bytes()
    for contents, complaint in [(good.replace(b"201", b"202"), "is damaged"),
                                (good.replace(b"state 1", b"state 2"), "is in format 2")]:
        path.write_bytes(contents)
        assert f"/run/state/configuration {complaint}" in refusal_to_start(router)
        assert path.read_bytes() == contents


def test_the_sample_of_format_1_opens(rig):
    body, _, checksum = (SAMPLE / "configuration").read_bytes().rpartition(b"end ")
    assert checksum.decode() == hashlib.blake2b(body, digest_size=32).hexdigest() + "\n"
    router = rig.start(swapping_to(300), arguments=STATE)
    shutil.copy(SAMPLE / "configuration", rig.folder / "state")
    shutil.copy(SAMPLE / "r1.yaml", router.config_path)
    crash(router)
    assert swap_of(router) == 201 and len(router.show("links")) == 2
    assert shunt(router, "rollback").returncode == 0 and swap_of(router) == 200


@pytest.mark.full
def test_a_kill_at_any_moment_leaves_the_last_acknowledged_change_or_the_next(rig):
    many = {label: toward("east", label) for label in range(1000, 4000)}
    router = rig.start(swapping_to(200), arguments=STATE)
    acknowledged = [200]

    def keep_applying():
        with pytest.raises(Failure):
            while True:
                label = acknowledged[-1] + 1
                assert router.apply(swapping_to(0, labels={100: toward("east", label),
                                                           **many}))["stored"]
                acknowledged.append(label)

    chance = random.Random(1)
    for _ in range(20):
        client = threading.Thread(target=keep_applying)
        client.start()
        time.sleep(chance.uniform(0.05, 0.6))
        kill(router)
        client.join()
        launch_again(router)
        router.wait_until_forwarding()
        assert swap_of(router) - acknowledged[-1] in (0, 1)
        acknowledged.append(swap_of(router))
    assert acknowledged[-1] > 200


def test_a_kill_in_the_middle_of_a_write_leaves_the_former_state(rig):
    router = rig.start(swapping_to(200), arguments=STATE)
    assert router.apply(swapping_to(201))["stored"]
    path = rig.folder / "state/configuration"
    size = path.stat().st_size
    resource.prlimit(router.process.pid, resource.RLIMIT_CORE, (0, 0))
    resource.prlimit(router.process.pid, resource.RLIMIT_FSIZE, (size, size))
    with pytest.raises(Failure):
        router.apply(swapping_to(0, labels={n: toward("east", n) for n in range(100, 200)}))
    assert router.process.wait(30) == -signal.SIGXFSZ
    assert path.with_suffix(".new").stat().st_size == size

    launch_again(router)
    router.wait_until_forwarding()
    assert swap_of(router) == 201 and list(path.parent.iterdir()) == [path]
    assert "starting with the last confirmed configuration" in router.log()
