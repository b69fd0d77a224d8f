"""`shunt init` writes a file that runs, and whose comments are right."""

import re

import pytest
import yaml

from tests.system.live.machines import EAST, WEST
from tests.system.programs import run_shunt


def draft(machine, *options):
    done = machine.shunt("init", *options)
    assert done.returncode == 0, done.stderr
    return yaml.safe_load(done.stdout)


def test_it_takes_dpdks_nics_and_isolated_cores_near_them(machine):
    path = machine.root / "router.yaml"
    assert machine.shunt("init", path).returncode == 0
    config = yaml.safe_load(path.read_text())
    assert config["router"]["name"] == "edge-7" and config["workers"] == [5, 6]
    assert [port["device"] for port in config["ports"].values()] == [f"pci:{WEST}", f"pci:{EAST}"]
    assert {finding["verdict"] for finding in machine.findings(path)} == {"ok"}


def test_without_such_nics_it_runs_on_taps(machine, rig):
    for address, group in (WEST, 1), (EAST, 2):
        machine.add_device(address, "ixgbe", group)
    machine.write({"sys/devices/system/cpu/isolated": ""})
    router = rig.start(draft(machine))
    assert set(router.named("ports")) == {"port1", "port2"}
    assert {"shunt1", "shunt2"} <= set(rig.namespace.counters())


@pytest.mark.parametrize("n_ports", [1, 2, 32])
def test_the_examples_are_right_once_uncommented(tmp_path, n_ports):
    text = run_shunt("init", *(f"--device=tap:t{index}" for index in range(n_ports))).stdout
    ports, examples = text.split("# The rest are examples")
    ports = re.sub(r"^( *)# ([a-z-]+: )", r"\1\2", ports, flags=re.M)
    path = tmp_path / "router.yaml"
    path.write_text(ports + re.sub(r"^# (?=[a-z]+:|  )", "", "#" + examples, flags=re.M))
    assert {"workers", "lsps", "groups", "routes", "labels", "bfd", "http"} <= set(
        yaml.safe_load(path.read_text()))
    done = run_shunt("check", path)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("name", ['<b>"x"</b>', "no", "a:#b\\", "Zürich"])
def test_a_name_stays_text(name):
    assert yaml.safe_load(run_shunt("init", "--name", name).stdout)["router"]["name"] == name


def test_it_overwrites_nothing(tmp_path):
    path = tmp_path / "router.yaml"
    path.write_text("mine")
    done = run_shunt("init", path)
    assert (done.returncode, path.read_text()) == (1, "mine") and "it exists" in done.stderr


@pytest.mark.parametrize("options, words", [
    (["--id", "10.0.0"], "--id cannot be"), (["--name", ""], "--name cannot be"),
    (["--device", "eth0"], "eth0"), (["--device", "tap:\udcff"], "--device cannot be"),
    (["--device=tap:a"] * 2, "tap:a"), (["--device=tap:a"] * 33, "at most 32")])
def test_bad_options_write_nothing(tmp_path, options, words):
    done = run_shunt("init", tmp_path / "router.yaml", *options, errors="replace")
    assert done.returncode == 2 and words in done.stderr
    assert not any(tmp_path.iterdir())
