"""`shunt keygen`, key files and the `reports` section."""

import os
import stat

import pytest

from tests.system.manual import examples
from tests.system.programs import run_shunt

HEAD = "version: 1\nrouter: {name: pe1, id: 10.255.0.1}\n"
SECRET = bytes(range(224, 256))
HEX = SECRET.hex()


def check(folder, reports="{key-file: shunt.key}", key=HEX):
    (folder / "shunt.key").write_bytes(key if isinstance(key, bytes) else key.encode())
    (folder / "router.yaml").write_text(f"{HEAD}reports: {reports}\n")
    done = run_shunt("check", folder / "router.yaml")
    assert HEX[:16] not in done.stdout + done.stderr
    return done


def test_keygen_makes_a_private_new_key_and_never_replaces_one(tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    for path in (first, second):
        done = run_shunt("keygen", path)
        assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    key = first.read_text()
    assert len(bytes.fromhex(key)) == 32 and key != second.read_text()
    assert stat.S_IMODE(first.stat().st_mode) == 0o600
    assert check(tmp_path, key=key).returncode == 0

    again = run_shunt("keygen", first)
    assert again.returncode == 1 and "it exists" in again.stderr and first.read_text() == key
    assert [run_shunt("keygen", *words).returncode for words in ([], ["--force"])] == [2, 2]


def test_the_manuals_example_is_valid(tmp_path):
    [example] = examples("reports", "yaml")
    assert check(tmp_path, example.removeprefix("reports:")).returncode == 0


@pytest.mark.parametrize("key, complaint", [
    ("", "has 0 bytes"),
    (HEX[:-2], "has 31 bytes"),
    (HEX[:48], "has 24 bytes"),  # as base64 it would have 36
    (HEX + "a", "hex or base64"),
    (f"{HEX} is the key!", "hex or base64"),
    (SECRET, "hex or base64"),
    (bytes(32), "not a text file"),
    (HEX * 100, "at most 4096 bytes")], ids=range(8))
def test_a_wrong_key_is_refused_without_being_quoted(tmp_path, key, complaint):
    done = check(tmp_path, key=key)
    assert done.returncode == 1
    assert done.stderr.startswith(f"{tmp_path}/shunt.key: ") and complaint in done.stderr


def test_a_pipe_is_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert "plain file" in check(tmp_path, "{key-file: pipe}").stderr


@pytest.mark.parametrize("reports, complaint", [
    ("{interval: 1s}", "key-file"),
    ("{key-file: absent}", "absent cannot be read"),
    (f"{{key-file: {HEX}}}", "looks like a key"),
    (f"{{key: {HEX}}}", "put it in a file"),
    ("{key-file: shunt.key, interval: 1ms}", "interval"),
    ("{key-file: shunt.key, bandwidth: 1k}", "at least 64k"),
    ("{key-file: shunt.key, peers: [10.0.0.1, 10.0.0.1]}", "already listed"),
    ("{key-file: shunt.key, peers: 10.255.0.1}", "the router's own"),
    ("{key-file: shunt.key, peers: 169.254.0.1}", "link-local"),
    ("{key-file: shunt.key, peers: '2001:db8::1'}", "IPv6 'source'"),
    (f"{{key-file: shunt.key, peers: {[f'10.1.{n // 200}.{n % 200}' for n in range(257)]}}}",
     "256")], ids=range(11))
def test_a_wrong_section_is_refused_at_its_line(tmp_path, reports, complaint):
    done = check(tmp_path, reports)
    assert done.returncode == 1
    assert done.stderr.startswith(f"{tmp_path}/router.yaml:3: ") and complaint in done.stderr
