"""The manual's commands, typed into a shell. They must print what it shows."""

import json
import re
import shutil
import threading
from pathlib import Path

import pytest
import yaml

from tests.system.frames import ipv4
from tests.system.live.rig import arriving
from tests.system.live.test_lsp_ping import line  # noqa: F401 (a fixture)
from tests.system.manual import blocks, examples
from tests.system.programs import BUILD, TOP, run_shunt
from tests.system.replay import write_pcap
from tests.testbed.waiting import wait_for

SESSIONS = []

# The labs run slower and for less long than they would, and so with other figures.
PRELUDE = """set -eo pipefail
sudo() { "$@"; }
shunt() {
    [[ $1 == lab && $2 =~ run|up ]] && set -- "$@" --pps 200
    [[ $1 == lab && $2 == run && "$*" != *--at* ]] && set -- "$@" --seconds 1
    command shunt "$@"
}
"""


def session(*starts):
    """Marks the test that runs these blocks."""
    SESSIONS.extend(starts)
    return lambda test: test


class Shell:
    """In a copy of the checkout's examples, in a namespace with a /run of its own."""

    def __init__(self, rig, top):
        self.rig, self.top, self.folder = rig, top, top
        shutil.copytree(TOP / "config/examples", top / "config/examples")
        (top / "build").symlink_to(BUILD)
        rig.namespace.set_link("lo", "up")

    def script(self, commands):
        return f"PATH={BUILD}:$PATH; cd {self.folder}\n{PRELUDE}{commands}"

    def run(self, commands):
        return self.rig.namespace.run("bash", "-c", self.script(commands))

    def start(self, command):
        with (self.rig.folder / "background.log").open("ab") as log:
            return self.rig.namespace.start(Path("/bin/bash"), "-c", self.script(
                f"exec {command.removeprefix('sudo ')}"), log=log)

    def type(self, start, masked="$^"):
        """`masked` matches what differs from run to run, and ... stands for any lines."""
        for block in blocks(start):
            if not block.text.startswith("$ "):
                self.run(block.text)
                continue
            for entry in block.text.replace("\\\n", "").split("$ ")[1:]:
                command, shown = entry.split("\n", 1)
                printed, shown = (re.sub(masked, "", text).strip() + "\n"
                                  for text in (self.run(f"{command} || [[ $? == 1 ]]"), shown))
                pattern = ".*".join(map(re.escape, shown.split("...\n")))
                assert re.fullmatch(pattern, printed, re.S), f"{command}\n{printed}"

    def start_router(self, text, *arguments):
        (self.folder / "router.yaml").write_text(text)
        self.await_router(self.start(" ".join(["shuntd --config router.yaml", *arguments])))

    def await_router(self, process):
        def stop():
            process.terminate()
            assert process.wait(30) == 0

        wait_for("the router", (self.rig.folder / "shunt/shuntd.sock").exists, 30)
        self.rig.namespace.sandbox.callback(stop)


@pytest.fixture
def shell(rig, tmp_path):
    shell = Shell(rig, tmp_path)
    yield shell
    shell.run("shunt lab down || true")


def head_end():
    return examples("troubleshooting", "yaml")[0]


@session("README: build/shunt check")
def test_the_readmes_router(shell):
    (shell.folder / "pe1.yaml").write_text(examples("README", "yaml")[0])
    write_pcap(shell.folder / "in.pcap", [arriving("west", [], ipv4())])
    for command in blocks("README: build/shunt check")[0].text.splitlines():
        if command.endswith("&"):
            shell.await_router(shell.start(command.removesuffix("&")))
        else:
            assert shell.run(command)


OFFLINE = {"optimal: shunt plan": "planning", "pktgen: shunt traffic": "pktgen",
           "trees: $ shunt plan": "trees", "trees: shunt plan": "trees",
           "reports: shunt keygen": ".", "lab: cd config": "../..", "lab: shunt lab up": "lab"}


@session(*OFFLINE)
@pytest.mark.parametrize("start", OFFLINE)
def test_commands_that_need_only_the_examples(shell, start):
    shell.folder = shell.top / "config/examples" / OFFLINE[start]
    shell.type(start)


@session("README: cd config", "deploying: cd /usr/share", "trees: $ shunt lab")
def test_the_other_labs(shell):
    shell.run(blocks("README: cd config")[0].text.replace("../../../build/", ""))
    shell.run(blocks("deploying: cd /usr/share")[0].text.replace("/usr/share/doc/shunt", "config"))
    shell.folder = shell.top / "config/examples/trees"
    shell.type("trees: $ shunt lab", masked=r"(?m)^( +\d|Dropped).*\n|[\d. ]+")


@session("dashboard: shunt lab up")
def test_a_labs_dashboard_can_be_reached(shell):
    up, relay = blocks("dashboard: shunt lab up")[0].text.split("\n", 1)
    shell.folder = shell.top / "config/examples/lab"
    shell.run(up)
    shell.start(relay)
    assert "<html" in shell.run(r"printf 'GET / HTTP/1.0\r\n\r\n' | socat -t 30 - "
                                "TCP:127.0.0.1:9470,retry=300,interval=0.1,shut-none")


@session("changes: $ shunt apply")
def test_a_change_and_its_confirmation(shell):
    (shell.folder / "next.yaml").write_text(head_end().replace("80, lower: 20", "79, lower: 21"))
    shell.start_router(head_end().replace("  102: {lookup: true}\n", ""), "--state state")
    shell.type("changes: $ shunt apply")


@session("classes: $ shunt trace", "host-stack: $ ip")
def test_a_trace_by_class_and_the_twins(shell):
    config = yaml.safe_load(head_end()) | yaml.safe_load(examples("classes", "yaml")[0])
    config["lsps"]["shortest"] = config["lsps"]["upper"]
    config["ports"]["west"] |= {"mac": "02:00:00:00:01:01",
                                "addresses": ["10.0.1.1/24", "2001:db8:1::1/64"]}
    config["ports"]["east.20"] = {"parent": "east", "vlan": 20, "addresses": "10.0.20.1/30"}
    shell.start_router(json.dumps(config))
    shell.type("classes: $ shunt trace")
    command, *shown = blocks("host-stack: $ ip")[0].text.removeprefix("$ ").splitlines()
    wait_for("those interfaces", lambda: set(shown) <= set(
        map(str.rstrip, shell.run(command).splitlines())))


@session("troubleshooting: shunt show drops", "troubleshooting: shunt capture")
def test_finding_lost_packets(shell):
    shell.start_router(head_end())
    mac = bytes.fromhex(json.loads(shell.run("shunt show ports --json"))["ports"][0]["mac"]
                        .replace(":", ""))
    west, done = shell.rig.wire("west0"), threading.Event()

    def send():
        for _ in range(6000):
            west.send(*(mac + arriving("west", [label], ipv4())[6:] for label in (102, 999)),
                      mac + arriving("west", [], ipv4(src="192.0.2.1"))[6:],
                      mac + arriving("west", [], ipv4(src="192.0.2.2"))[6:])
            if done.wait(0.02):
                return

    sender = threading.Thread(target=send)
    sender.start()
    try:
        shell.type("troubleshooting: shunt show drops")
        printed = shell.run(blocks("troubleshooting: shunt capture")[0].text.replace(
            "--seconds 10", "--seconds 0.1").replace("--drops any", "--drops any --count 1"))
    finally:
        done.set()
        sender.join()
    assert printed.endswith("dropped: unknown-label\t192.0.2.9\n")


@session("api: $ echo", "api: {", "controllers: import json", "controllers: {")
def test_the_sockets_requests(shell):
    (shell.folder / "network.yaml").write_text(
        "version: 1\nnodes: {pe1: {}, p1: {}, p2: {}}\n"
        "links: [{a: pe1, b: p1, bandwidth: 10G}, {a: p1, b: p2, bandwidth: 10G}]\n")
    shell.run("shunt keygen shunt.key")
    shell.start_router(head_end() + "network: network.yaml\nreports: {key-file: shunt.key}\n")

    def ask(lines):
        return [json.loads(answer) for answer in shell.run(
            f"socat -t 30 - UNIX:/run/shunt/shuntd.sock <<'END'\n{lines}END").splitlines()]

    command, shown = blocks("api: $ echo")[0].text.removeprefix("$ ").splitlines()
    assert shell.run(command).startswith(shown[:shown.index('"packets"')])
    (program,) = examples("controllers", "python")
    printed = shell.run(f"/usr/bin/python3 -IS <<'END'\n{program}END").strip()
    assert program.endswith(f"# {printed}\n")
    batch, refusal = examples("controllers", "json")
    assert ask(batch) == [{"added": 1, "replaced": 1, "deleted": 0}]
    assert ask(batch.replace('"out": 601', '"port": "eats"')) == [json.loads(refusal)]
    change, feed = examples("api", "json")
    assert ask(feed) == [{"fed": 1}]
    rest = json.dumps(head_end().split("name: pe1, ")[1])[1:-1]
    assert ask(change.replace("...", rest))[-1]["applied"]


@session("lsp-ping: $ shunt ping")
def test_ping_and_traceroute(line):  # noqa: F811
    for entry in blocks("lsp-ping: $ shunt ping")[0].text.split("$ shunt ")[1:]:
        command, shown = entry.split("\n", 1)
        printed = run_shunt("--socket", line.head.socket_path, *command.split(), "-W20").stdout
        assert re.sub(r"\s+[\d./]+ ms", "", printed).strip() == re.sub(
            r"\s+[\d./]+ ms", "", shown).strip()
