"""The manual's files and tables, and that no example in it goes untested."""

import json
import re
import shlex
import subprocess

import pytest
import yaml

from tests.bench.__main__ import parse
from tests.system import frames, replay as replaying
from tests.system.live.test_manual import SESSIONS
from tests.system.manual import BLOCKS, blocks, examples
from tests.system.programs import TOP
from tests.system.promtool import ALERTS, promtool

EXAMPLES = TOP / "config/examples"
PAGES = [TOP / "README.md", *TOP.glob("docs/*.md")]

# What a part of a router's file may take for granted.
ROUTER = yaml.safe_load("""
version: 1
router: {name: pe1, id: 10.255.0.1}
network: network.yaml
ports:
  west: {device: "tap:west0", addresses: 10.0.1.1/24}
  east: {device: "tap:east0", addresses: 10.0.2.1/24, mpls: true}
lsps:
  upper: {port: east, via: 10.0.2.2, out: 201}
  lower: {port: east, via: 10.0.2.2, out: 202}
  shortest: {port: east, via: 10.0.2.2, out: 203}
groups:
  to-pe2: {members: [upper, lower]}
""")
NETWORK = yaml.safe_load("""
version: 1
nodes: {pe1: {}, p1: {}, p2: {}, p3: {}, pe2: {}}
links:
  - {a: {node: pe1, port: east}, b: {node: p1, address: 10.0.2.2}, bandwidth: 10G, delay: 1ms}
  - {a: {node: p1, label: 1001}, b: p2, bandwidth: 10G}
""")

# Blocks by their starts, and the tests that run them.
TESTED_ELSEWHERE = {
    "README: scripts/demo": "live/test_demo.py",
    "files: ": "test_plan.py",
    "planning: ": "test_plan.py",
    "simulation: ": "test_simulate.py",
    "library: ": "test_library.py",
    "troubleshooting: $ shunt trace": "test_trace.py",
    "frr: ip link set lo up": "live/test_frr.py",
    "papers: shunt simulate papers": "test_simulate.py",
}
# These change a whole machine, or need NICs or a program that Debian lacks, or are the tests.
BEYOND_CI = ["deploying: sudo apt-get build-dep", "deploying: scripts/build",
             "deploying: shunt doctor", "pktgen: # The", "pktgen: pktgen", "testing: scripts/"]
# Drawings, synopses and samples of messages.
NOT_TO_RUN = ["architecture: ", "changes: next.yaml:9", "configuration: pe1.yaml:12",
              "forwarding: 1  10.0.0.2", "lab: router A", "monitoring: shunt top [",
              "multicast: source --", "pktgen: Pktgen port 0", "queues: any worker",
              "trees: demands.yaml:4"]
FILES = [block for block in BLOCKS if block.language == "yaml" and block.page != "files"]
BENCHES = [block for block in BLOCKS if re.match(r"(sudo )?scripts/bench", block.text)]


def test_every_block_is_tested_or_has_a_reason_not_to_be():
    starts = [*TESTED_ELSEWHERE, *BEYOND_CI, *NOT_TO_RUN, *SESSIONS, "testing: def test",
              "frr: interface"]
    known = {*FILES, *BENCHES, *(block for start in starts for block in blocks(start))}
    assert [str(block) for block in BLOCKS if block not in known] == []
    assert all((TOP / "tests/system" / name).exists() for name in TESTED_ELSEWHERE.values())


@pytest.mark.parametrize("block", FILES, ids=str)
def test_a_file_or_a_part_of_one_is_valid(check, tmp_path, block):
    keys, network = yaml.safe_load(block.text), NETWORK
    if "scrape_configs" in keys:
        (tmp_path / "prometheus.yml").write_text(block.text)
        (tmp_path / "alerts.yml").write_text(ALERTS.read_text())
        promtool("check", "config", tmp_path / "prometheus.yml")
        return
    if "demands" in keys:
        assert keys == yaml.safe_load((EXAMPLES / "trees/demands.yaml").read_text())
        return
    text = block.text
    if "version" in keys:
        network = next((each for each in map(yaml.safe_load, examples(block.page, "yaml"))
                        if "nodes" in each), NETWORK)
    else:
        whole = NETWORK if "links" in keys else ROUTER
        for section, entries in whole.items():  # as text, since YAML 1.1 takes `on` for true
            if section not in keys:
                text += f"{section}: {json.dumps(entries)}\n"
            elif isinstance(entries, dict):
                text = text.replace(f"{section}:\n", f"{section}:\n" + "".join(
                    f"  {name}: {json.dumps(entry)}\n" for name, entry in entries.items()
                    if name not in keys[section]), 1)
    (tmp_path / "shunt.key").write_text("5a" * 32)
    done = check(text, network=json.dumps(network))
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("block", BENCHES, ids=str)
def test_the_benchmarks_take_these_options(block):
    for line in block.text.splitlines():
        assert parse(shlex.split(line.removeprefix("sudo "), comments=True)[1:]).suite


def test_frr_takes_its_example(tmp_path):
    (tmp_path / "frr.conf").write_text(blocks("frr: interface")[0].text)
    subprocess.run(["vtysh", "--config_dir", tmp_path, "--dryrun", "-f", tmp_path / "frr.conf"],
                   check=True)


def test_the_example_of_a_test_passes(replay_once):
    names = {**vars(frames), **vars(replaying)}
    exec(blocks("testing: def test")[0].text, names)
    names["test_t1_a_swap_lowers_the_ttl"](replay_once)


def test_every_drop_reason_is_explained():
    reasons = re.findall(r'X\(\w+, "(.*)"\)', (TOP / "dataplane" / "drop.h").read_text())
    page = (TOP / "docs" / "troubleshooting.md").read_text()
    table = page.split("\n## Drops")[1].split("\n## ")[0]
    assert reasons and re.findall(r"^\| `(.*?)` \|", table, re.M) == reasons


def test_each_thing_that_an_attacker_cannot_do_names_a_test_that_exists():
    tables = re.findall(r"^\| Cannot \|.*\n.*\n((?:\|.*\n)+)",
                        (TOP / "docs/security.md").read_text(), re.M)
    tests = "".join(path.read_text() for path in TOP.glob("tests/system/**/test_*.py"))
    assert len(tables) >= 3
    for row in "".join(tables).splitlines():
        names = re.findall(r"`(\w+)`", row.split("|")[2])
        assert names and all(f"def test_{name}" in tests for name in names), row


def test_every_link_leads_somewhere():
    def anchors(page):
        return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
                for title in re.findall(r"^#+ (.*)", page.read_text(), re.M)}

    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists() and (not anchor or anchor in anchors(target)), (page, path)
