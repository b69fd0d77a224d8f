"""`shunt check`: files as a whole, however they were saved, and the command itself."""

import json
import re
import shutil
import subprocess

import pytest
import yaml

from tests.system.checking import EAST, FROM_FRR, HEAD, assert_one_error, network_with, router_with
from tests.system.programs import SHUNT, TOP, run_shunt

EXAMPLES = TOP / "config" / "examples"


def test_a_right_file_is_summed_up(check):
    process = check(router_with()[0])
    assert (process.returncode, process.stderr) == (0, "")
    assert process.stdout == ("router.yaml is valid: router pe1 with 3 ports, 2 LSPs, 1 group, "
                              "3 labels and 1 route\n")


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.yaml")), ids=lambda path: path.name)
def test_every_example_is_valid_and_free_of_warnings(path, tmp_path):
    process = run_shunt("check", path, cwd=tmp_path)
    assert (process.returncode, process.stderr) == (0, "")


@pytest.mark.parametrize("text, line, words", [
    ("", 1, "empty"),
    ("---\n# to be written\n", 1, "empty"),
    ("- version: 1\n", 1, "not of a list"),
    ("version:\u00a01\n", 1, "no-break space"),
    ("version: 2\nnovelty: 1\n", 1, "version must be 1"),
    ("version: 1\n", 1, "needs 'router'"),
    ("router: {name: a, id: 10.255.0.1}\n", 1, "needs 'version'"),
    ("version: 1\nrouter: {name: a}\n", 2, "needs 'id'"),
    ("version: 1\nrouter:\n\tname: a\n", 3, "not tabs"),
    ("version: 1\nrouter:\n  name:\u00a0a\n", 3, "no-break space"),
    ("```yaml\n" + HEAD + "```\n", 1, "remove any ```"),
    ("version: 1\nrouter: {name: a, id: 10.255.0.1\nports:\n", 2, "missing comma or '}'"),
    ("version: 1\nrouter: 'a\n\n\n", 2, "closing quote"),
    (HEAD.encode() + b"# Z\xfcrich\n", 3, "UTF-8"),
    (HEAD + "---\nlabels:\n", 4, "second document"),
    (HEAD + "ports:\nports:\n", 4, "already given on line 3"),
    (HEAD + "ports:\n  - east\nlsps: {x: {" + EAST + "}}\n", 3, "not a list"),
    (HEAD + "lsp: {x: {to: y}}\nroutes: {'::/0': {lsp: x}}\n", 3, "did you mean 'lsps'?"),
    *[(HEAD + f"http: {{listen: {listen}}}\n", 3, "a port from 1 to 65535") for listen in [
        "0", "65536", "-1", "''", "[9470]", "127.0.0.1", "'::1:9470'", "'[127.0.0.1]:9470'",
        "'[]:9470'", "'router.example:9470'"]],
    (HEAD + "http: {port: 9470}\n", 3, "listen"),
    (HEAD + "frr: {pathspace: ../r1}\n", 3, "without '/'"),
    (HEAD + "network: {from: frr}\n", 3, "add an 'frr' section"),
    (HEAD + "network: {from: ospf}\nfrr:\n", 3, "frr"),
    (HEAD.replace("10.255.0.1", "'2001:db8::1'") + FROM_FRR, 2, "OSPF's router id"),
    (HEAD + FROM_FRR + "groups: {far: {to: pe2}}\n", 5, "in place of 'pe2'"),
    (HEAD + FROM_FRR + "groups: {far: {to: 10.255.0.1}}\n", 5, "is this router"),
    (HEAD + FROM_FRR + "groups: {far: {to: 10.255.0.2, avoid: a-b}}\n", 5, "in place of 'a-b'"),
    (HEAD + FROM_FRR + "groups: {far: {to: 10.255.0.2, ttl-model: pipe}}\n", 5, "short-pipe"),
    (HEAD + "frr: {sockets: run/frr}\n", 3, "absolute path"),
    (HEAD + "frr: {pathspace: r1, sockets: /run/frr}\n", 3, "keep one"),
    (HEAD.replace("}", ", host-stack: false}") + "frr:\n", 3, "runs on the host stack"),
    (HEAD + "workers: [1, -1]\n", 3, "from 0 to 1023"),
    (HEAD + "ports: !include ports.yaml\n", 3, "'!include'"),
    (HEAD + "ports: &loop {x: *loop}\n", 3, "has no anchor"),
    (HEAD + "ports: {{a: b}: c}\n", 3, "stray bracket"),
    (HEAD + 'network: "network.yaml\\0x"\n', 3, "zero byte"),
    (HEAD + "network: absent.yaml\nlsps: {x: {to: y}}\n", 3, "No such file"),
    (HEAD + "lsps: {x: {to: pe2}}\n", 3, "add 'network: FILE'"),
    (router_with()[0].replace("pe1", "PE1"), 2, "did you mean 'pe1'?"),
    (router_with()[0].replace("10.255.0.1", "10.255.0.9"), 2, "10.255.0.1 in network.yaml:3"),
], ids=lambda value: repr(value)[-30:])
def test_a_wrong_file_gets_one_error(check, text, line, words):
    assert_one_error(check(text), f"router.yaml:{line}", words)


def test_all_errors_come_at_once_in_line_order(check):
    process = check(HEAD + """network: network.yaml
routes:
  10.0.0.0/8:
    lsp: nowhere
  11.0.0.0/8: {lsp: nowhere}
labels:
  5:
    port: east
    via: 10.0.2.2
    out:
      - 200
      - 9
ports:
  east: {device: tap:e, mtu: big}
""", network="version: 1\nnodes: {pe1: {}\n")
    assert re.findall(r"^(\S+): ", process.stderr, re.M) == [
        *(f"router.yaml:{line}" for line in (6, 7, 9, 14, 16)), "network.yaml:2"]


def test_past_a_hundred_errors_the_earliest_are_listed_and_the_rest_counted(check):
    undefined = "".join(f"  {100 + n}: {{lsp: x{n}}}\n" for n in range(60))
    out_of_range = "".join(f"  {2**20 + n}: {{lookup: true}}\n" for n in range(200))
    *listed, last = check(f"{HEAD}labels:\n{undefined}{out_of_range}").stderr.splitlines()
    assert [int(line.split(":")[1]) for line in listed] == list(range(4, 104))
    assert last == "and 160 more errors"


def redump(text, **options):
    return yaml.safe_dump(yaml.safe_load(text), **options)


@pytest.mark.parametrize("save", [
    lambda text: text.replace("\n", "\r\n"),
    lambda text: "\ufeff" + text,
    lambda text: ("\ufeff" + text.replace("\n", "\r\n")).encode("utf-16-le"),
    lambda text: ("\ufeff" + text).encode("utf-16-be"),
    lambda text: text.rstrip(),
    lambda text: f"%YAML 1.1\n---\n{text}...\n---\n",
    lambda text: text.replace("ports:", "Ports:").replace("true", "TRUE").replace("1M", "1 mbps"),
    lambda text: json.dumps(yaml.safe_load(text)),
    lambda text: redump(text, default_flow_style=False, sort_keys=True),
    lambda text: redump(text, canonical=True),
], ids="crlf bom utf-16-le utf-16-be no-last-newline markers case json sorted tagged".split())
def test_a_file_reads_the_same_however_it_was_saved(check, save):
    text = router_with()[0]
    clean, saved = check(text, "--json"), check(save(text), "--json")
    assert (saved.returncode, saved.stderr, saved.stdout) == (0, "", clean.stdout)


def test_the_network_file_is_found_beside_the_configuration(tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "site")
    assert run_shunt("check", "site/computed.yaml", cwd=tmp_path).returncode == 0


def test_a_pipe_can_be_checked_and_its_files_are_in_the_current_folder():
    text = (EXAMPLES / "computed.yaml").read_text()
    assert run_shunt("check", "/dev/stdin", input=text, cwd=EXAMPLES).returncode == 0


@pytest.mark.parametrize("name, words", [("absent.yaml", "No such file"), (".", "Is a directory")])
def test_what_cannot_be_read_is_named(tmp_path, name, words):
    assert_one_error(run_shunt("check", name, cwd=tmp_path), name, words)


def test_json_tells_what_a_right_file_holds(check):
    assert json.loads(check(router_with()[0], "--json").stdout) == {
        "valid": True, "errors": [], "error_count": 0, "warnings": [], "warning_count": 0,
        "router": "pe1", "ports": 3, "lsps": 2, "groups": 1, "labels": 3, "routes": 1}
    network = json.loads(check(network_with()[0], "--json").stdout)
    assert (network["valid"], network["nodes"], network["links"]) == (True, 3, 1)


def test_json_holds_the_errors_with_names_intact(check):
    name = '<b>"Z\u00fcrich %s"</b>'
    process = check(f"{HEAD}labels: {{16: {{lsp: '{name}'}}}}\n", "--json")
    result = json.loads(process.stdout)
    assert (process.returncode, result["valid"], result["error_count"]) == (1, False, 1)
    assert result["errors"] == [{"file": "router.yaml", "line": 3,
                                 "message": f"LSP '{name}' is not defined; add it under 'lsps'"}]
    assert process.stderr == f"router.yaml:3: {result['errors'][0]['message']}\n"


def test_global_options_may_come_before_or_after_the_command():
    path = EXAMPLES / "transit.yaml"
    before = run_shunt("--socket", "unused", "--json", "check", path)
    after = run_shunt("check", path, "--socket=unused", "--json")
    assert json.loads(before.stdout)["valid"] and before.stdout == after.stdout


def test_help_and_version():
    assert re.search(r"^  check +validate", run_shunt("--help").stdout, re.M)
    assert run_shunt("check", "--help").stdout.startswith("Usage: shunt check FILE")
    assert re.fullmatch(r"shunt \d+\.\d+\.\d+\n", run_shunt("--version").stdout)


@pytest.mark.parametrize("arguments", [
    "", "chekc", "--jsno", "check", "check a b", "check --strict a", "check a --socket"])
def test_wrong_usage_exits_with_2(arguments):
    process = run_shunt(*arguments.split())
    assert (process.returncode, process.stdout) == (2, "")
    assert "Usage: shunt" in process.stderr


def test_output_that_cannot_be_written_is_a_failure():
    with open("/dev/full", "w") as full:
        process = subprocess.run([SHUNT, "check", EXAMPLES / "transit.yaml"], stdout=full,
                                 stderr=subprocess.PIPE, text=True, timeout=120)
    assert process.returncode == 1 and "No space left" in process.stderr
