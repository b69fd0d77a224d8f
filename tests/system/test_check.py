"""`shunt check`, and through it everything that is said of a wrong file."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

TOP = Path(__file__).resolve().parents[2]
SHUNT = Path(os.environ.get("SHUNT_BUILD", TOP / "build")).resolve() / "shunt"
EXAMPLES = TOP / "config" / "examples"

HEAD = "version: 1\nrouter: {name: pe1, id: 10.255.0.1}\n"
FROM_FRR = "network: {from: frr}\nfrr:\n"
EAST = "port: east, via: 10.0.2.2"
MAC = "mac: 02:00:00:00:00:09"
CHANNEL = "source: 192.0.2.1, group: 232.1.1.1"
ROUTER = {
    "ports": ["west: {device: tap:west0, addresses: 10.0.1.1/24}",
              "east: {device: pci:0000:03:00.0, addresses: 10.0.2.1/24, mpls: true}",
              "east.20: {parent: east, vlan: 20}"],
    "neighbors": [f"- {{port: east, address: 10.0.2.2, {MAC}}}"],
    "bfd": ["- {port: east, address: 10.0.2.2}"],
    "lsps": [f"upper: {{{EAST}, out: 201, bandwidth: 1M}}", f"lower: {{{EAST}, out: 202}}"],
    "groups": ["both: {members: {upper: 80%, lower: 20%}}"],
    "labels": ["100: {lookup: true}"],
    "routes": ["2001:db8::/32: {group: both}"],
    "channels": ["- {source: 192.0.2.1, group: 232.0.0.1, ports: west}"],
}
NETWORK = {
    "nodes": ["pe1: {id: 10.255.0.1, label: 16001}", "pe2: {id: 10.255.0.2}", "pe3:"],
    "links": ["- {a: {node: pe1, port: east, label: 1001}, b: {node: pe2, address: 10.0.2.2},"
              " bandwidth: 1G}"],
}


def compose(head, sections, section=None, entry=None):
    """The text with `entry` added to `section`, and the number of that entry's line."""
    lines, number = head.splitlines(), None
    for name, entries in sections.items():
        lines += [f"{name}:", *(f"  {each}" for each in entries)]
        if name == section:
            lines.append(f"  {entry}")
            number = len(lines)
    return "\n".join(lines) + "\n", number


def router_with(section=None, entry=None):
    return compose(HEAD + "network: network.yaml\n", ROUTER, section, entry)


def network_with(section=None, entry=None):
    return compose("version: 1\n", NETWORK, section, entry)


def shunt(*arguments, **options):
    return subprocess.run([SHUNT, *arguments], capture_output=True, text=True, timeout=120,
                          **options)


@pytest.fixture
def check(tmp_path):
    """Checks text or bytes as router.yaml, beside a right network.yaml or the given one."""
    def run(text, *options, network=network_with()[0]):
        (tmp_path / "network.yaml").write_text(network)
        (tmp_path / "router.yaml").write_bytes(text.encode() if isinstance(text, str) else text)
        return shunt("check", "router.yaml", *options, cwd=tmp_path)
    return run


def assert_one_error(process, place, words):
    assert (process.returncode, process.stdout) == (1, "")
    assert process.stderr.startswith(f"{place}: ") and process.stderr.count("\n") == 1, \
        process.stderr
    assert words in process.stderr


def test_a_right_file_is_summed_up(check):
    process = check(router_with()[0])
    assert (process.returncode, process.stderr) == (0, "")
    assert process.stdout == ("router.yaml is valid: router pe1 with 3 ports, 2 LSPs, 1 group, "
                              "3 labels and 1 route\n")


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.yaml")), ids=lambda path: path.name)
def test_every_example_is_valid_and_free_of_warnings(path, tmp_path):
    process = shunt("check", path, cwd=tmp_path)
    assert (process.returncode, process.stderr) == (0, "")


def complete_examples(page):
    blocks = re.findall(r"^```yaml\n(.*?)^```", page.read_text(), re.M | re.S)
    return [block for block in blocks
            if re.search(r"^version:", block, re.M) and not re.search(r"^demands:", block, re.M)]


def test_the_manual_explains_every_drop_reason():
    reasons = re.findall(r'X\(\w+, "(.*)"\)', (TOP / "dataplane" / "drop.h").read_text())
    page = (TOP / "docs" / "troubleshooting.md").read_text()
    table = page.split("\n## Drops")[1].split("\n## ")[0]
    assert reasons and re.findall(r"^\| `(.*?)` \|", table, re.M) == reasons


def test_every_complete_example_in_the_manual_is_valid(check):
    assert complete_examples(TOP / "docs" / "configuration.md")
    for page in [*TOP.glob("*.md"), *TOP.glob("docs/*.md")]:
        examples = complete_examples(page)
        networks = [text for text in examples if re.search(r"^nodes:", text, re.M)]
        network = networks[0] if networks else (EXAMPLES / "network.yaml").read_text()
        for text in examples:
            process = check(text, network=network)
            assert process.returncode == 0, f"{page.name}: {process.stderr}"


@pytest.mark.parametrize("section, entry, words", [
    ("ports", "x: {device: tap:x, adresses: []}", "did you mean 'addresses'?"),
    ("ports", "x: {devcie: tap:x}", "did you mean 'device'?"),
    ("ports", "x: {device: tap:x, mtu: 1500, MTU: 1400}", "'MTU' is already given"),
    ("ports", "x: {device: memif:/m,id=1}", "needs quotes"),
    ("ports", "x: {device:tap}", "space after the colon"),
    ("ports", "x: {device: tap:x, shape: true}", "give the port a 'bandwidth'"),
    ("ports", "x: {device: tap:x, bandwidth: 1k, shape: true}", "from 64k to 100G, not 1k"),
    *(("ports", f"x: {{device: tap:x, bandwidth: 1M, shape: {shape}}}", words) for shape, words in {
        "10M": "true, false or a map",
        "{priorty: 5}": "did you mean 'priority'?",
        "{priority: voice}": "'voice'",
        "{priority: 8}": "0 to 7",
        "{priority: [5, 5]}": "already has a priority",
        "{priority: 0, weights: {default: 1}}": "'default' already has a priority",
        "{priority: [0, 1, 2, 3, 4, 5, 6, 7, 0, 1]}": "classes on a port",
        "{weights: [4, 5]}": "a map like",
        "{weights: {4: 0}}": "from 1 to 1000",
        "{weights: {4: 0.5}}": "a whole number",
        "{depth: 1h}": "10s",
        "{buffers: 10}": "256 to 65536"}.items()),
    ("ports", "x: tap:x", "{key: value, ...}"),
    ("ports", "x:", "needs a 'device'"),
    ("ports", "west: {device: tap:x}", "already defined on line 5"),
    ("ports", "../x: {device: tap:x}", "cannot hold '/'"),
    ("ports", '"x\\e[2J": {device: tap:x}', "'x\\x1b[2J'; remove the invisible"),
    ("ports", "x" * 128 + ": {device: tap:x}", "at most 127 bytes"),
    ("ports", "x: {device: eth0}", "KIND:TARGET"),
    ("ports", "x: {device: af_packet:eth0}", "did you mean 'af-packet'?"),
    ("ports", "x: {device: af-xdp:eth/0}", "an interface name"),
    ("ports", "x: {device: 'tap:'}", "an interface name"),
    ("ports", "x: {device: tap:sixteen-letters!}", "at most 15"),
    ("ports", f"x: {{device: vhost-user:/{'s' * 107}}}", "at most 107"),
    ("ports", "x: {device: pci:0000:03:00.8}", "0000:03:00.0"),
    ("ports", "x: {device: pci:03:00.0}", "already belongs to port 'east'"),
    ("ports", "x: {device: tap:x, vlan: 5}", "a port of its own"),
    ("ports", "x: {parent: east}", "both 'parent' and 'vlan'"),
    ("ports", "x: {parent: eats, vlan: 5}", "did you mean 'east'?"),
    ("ports", "x: {parent: east.20, vlan: 5}", "is a VLAN sub-port"),
    ("ports", "x: {parent: x, vlan: 5}", "is a VLAN sub-port"),
    ("ports", "x: {parent: east, vlan: 20}", "VLAN 20 already belongs"),
    ("ports", "x: {parent: east, vlan: 4095}", "from 1 to 4094"),
    ("ports", "x: {parent: east, vlan: 5, mtu: 1501}", "the 1500 of parent"),
    ("ports", "x: {parent: east, vlan: 5, queues: 2}", "parent's queues"),
    ("ports", "x: {parent: east, vlan: 5, mpls-mtu: 1501}", "mpls-mtu 1501 is more than the 1500"),
    ("ports", "x: {device: tap:x, mpls-mtu: 67}", "from 68 to 9216"),
    ("ports", "x: {device: tap:x, mtu: 9217}", "from 68 to 9216"),
    ("ports", "x: {device: tap:x, queues: 0}", "from 1 to 16"),
    ("ports", "x: {device: tap:x, mpls: ture}", "true or false"),
    ("ports", "x: {device: tap:x, mpls: }", "not empty"),
    ("ports", "x: {device: tap:x, bandwidth: 10 MB/s}", "that is bytes"),
    ("ports", "x: {device: tap:x, bandwidth: 0}", "above 0"),
    ("ports", "x: {device: tap:x, mac: 01:00:5e:00:00:01}", "group address"),
    ("ports", "x: {device: tap:x, mac: 02:00:00:00:01}", "Ethernet address"),
    ("ports", "x: {device: tap:x, addresses: 10.0.3.1}", "add a prefix length"),
    ("ports", "x: {device: tap:x, addresses: 10.0.3.1/33}", "at most 32"),
    ("ports", "x: {device: tap:x, addresses: 10.0.3.0/24}", "a host within"),
    ("ports", "x: {device: tap:x, addresses: 10.0.3.3/30}", "a host within"),
    ("ports", "x: {device: tap:x, addresses: 224.0.0.1/24}", "unicast"),
    ("ports", "x: {device: tap:x, addresses: 10.0.1.1/25}", "already on port 'west'"),
    ("ports", "x: {device: tap:x, addresses: 10.0.1.2/24}", "subnet 10.0.1.0/24 is already"),
    ("neighbors", f"- {{port: east, address: 10.0.2.2, {MAC}}}", "already listed"),
    ("neighbors", "- {port: east, address: 10.0.2.3}", "needs 'mac'"),
    ("bfd", "- {port: east, address: 10.0.2.2}", "already listed on line 11"),
    ("bfd", "- {port: east, address: 10.0.2.3, interval: 10us}", "from 1ms to"),
    ("bfd", "- {port: east, address: 10.0.2.3, multiplier: 0}", "from 1 to 255"),
    ("bfd", "- {port: east, address: fe80::2}", "give port 'east' a link-local IPv6"),
    ("bfd", "- {port: eats, address: 10.0.2.3}", "did you mean 'east'?"),
    ("lsps", f"x: {{{EAST}, backup: x}}", "cannot be its own backup"),
    ("lsps", f"x: {{{EAST}, backup: uper}}", "did you mean 'upper'?"),
    ("neighbors", f"- {{port: east, address: 10.0.2.3/24, {MAC}}}", "leave out the prefix"),
    ("lsps", "x: {port: east, via: 10.0.1.2}", "did you mean port 'west'?"),
    ("lsps", "x: {port: east, via: 10.0.9.2}", "use an address in 10.0.2.0/24"),
    ("lsps", "x: {port: east, via: 10.0.2.1}", "the far end"),
    ("lsps", "x: {port: east, via: 10.0.2.256}", "an IP address"),
    ("lsps", "x: {port: east}", "needs 'via'"),
    ("lsps", "x: {via: 10.0.2.2}", "needs 'port'"),
    ("lsps", "x: {bandwidth: 1M}", "'port' and 'via', or 'to'"),
    ("lsps", f"x: {{{EAST}, to: pe2}}", "both 'port' and 'to'"),
    ("lsps", f"x: {{{EAST}, auto-bandwidth: true}}", "for computed LSPs"),
    ("lsps", f"x: {{{EAST}, out: 3, ttl-model: pipe}}", "short-pipe"),
    ("lsps", "x: {to: pe22}", "did you mean 'pe2'?"),
    ("lsps", "x: {to: pe1}", "is this router"),
    ("lsps", "x: {to: pe2, placement: best}", "dlb"),
    ("lsps", "x: {to: pe2, ttl-model: pipe}", "give node 'pe2' a 'label'"),
    ("lsps", "x: {to: pe2, auto-bandwidth: true}", "needs a 'bandwidth'"),
    ("lsps", "x: {to: pe2, auto-bandwidth: true, bandwidth: 1M, min-bandwidth: 2M}", "above"),
    ("lsps", "x: {to: pe2, auto-bandwidth: true, bandwidth: 2M, max-bandwidth: 1M}", "below"),
    ("groups", "x: {balance: auto}", "needs 'members'"),
    ("groups", "x: {members: []}", "from 1 to 64"),
    ("groups", "x: {members: [uper]}", "did you mean 'upper'?"),
    ("groups", "x: {members: [upper, upper]}", "already a member"),
    ("groups", "x: {members: [upper, lower]}", "'upper' has and 'lower' lacks"),
    ("groups", "x: {members: [upper: 1]}", "weights go in braces"),
    ("groups", "x: {members: {upper: -1}}", "from 0 up"),
    ("groups", "x: {members: {upper: .nan}}", "from 0 up"),
    ("groups", "x: {members: {upper: 0, lower: 0}}", "every weight"),
    ("groups", "x: {members: upper, balance: evrs}", "did you mean 'evsr'?"),
    ("groups", "x: {members: upper, parameters: {g: 5}}", "'balance: static' has no parameters"),
    ("groups", "x: {members: upper, balance: mate, parameters: {gama: 1}}", "'gamma'"),
    ("groups", "x: {members: upper, balance: fixed, parameters: {g: 0}}", "from 1 to 1000000"),
    ("groups", "x: {members: upper, balance: fixed, parameters: {g: 5x}}", "from 1 to 1000000"),
    ("groups", "x: {members: upper, balance: fixed, parameters: 5}", "parameters"),
    ("groups", "x: {members: upper, balance: ldm, parameters: {turnover: 1}}", "simulated"),
    ("groups", "x: {members: upper, flowlets: 5ms}", "add 'balance: auto'"),
    ("groups", "x: {members: upper, balance: auto, flowlets: 5}", "a number and a unit"),
    ("groups", "x: {members: upper, balance: auto, flowlets: true}", "a number and a unit"),
    ("groups", "x: {members: upper, balance: auto, flowlets: 2s}", "from 1us to 1s"),
    ("groups", "x: {members: upper, balance: auto, flowlets: {deadline: 1s}}", "'gap"),
    ("groups", "x: {members: upper, balance: auto, flowlets: {gap: 5ms, deadline: 1ms}}",
     "from 5ms to 5s"),
    ("groups", "x: {members: upper, interval: 200}", "a number and a unit"),
    ("groups", "x: {members: upper, interval: 0}", "from 1ms to 24h"),
    ("labels", "15: {lookup: true}", "from 16 to 1048575"),
    ("labels", "1048576: {lookup: true}", "from 16 to 1048575"),
    ("labels", f"{2**64 + 200}: {{lookup: true}}", "from 16 to 1048575"),
    ("labels", "0100: {lookup: true}", "label 100 is already defined"),
    ("labels", "1001: {lookup: true}", "network.yaml:7"),
    ("labels", "16001: {lookup: true}", "network.yaml:3"),
    ("labels", "200: {lookup: false}", "needs somewhere to send"),
    ("labels", "200: {group: both, out: 300}", "'out' goes with"),
    ("labels", "200: {group: nothing}", "group 'nothing' is not defined; use both"),
    ("labels", "200: {lookup: true, payload: ipv5}", "did you mean 'ipv4'?"),
    ("labels", "200: {replicate: []}", "needs a branch"),
    ("labels", "200: {replicate: [upper, uper]}", "did you mean 'upper'?"),
    ("labels", "200: {replicate: [upper, lower, upper]}", "'upper' is listed twice"),
    ("labels", f"200: {{replicate: {[f'leg{n}' for n in range(65)]}}}", "at most 64 copies"),
    ("labels", "200: {replicate: upper, from: east}", "makes a loop"),
    ("labels", "200: {replicate: upper, from: north}", "port 'north' is not defined"),
    ("labels", "200: {replicate: upper, group: both}", "cannot have both"),
    ("labels", "200: {replicate: upper, out: 300}", "'out' goes with"),
    ("labels", "200: {lsp: upper, from: west}", "'from' is for the label of a tree"),
    ("channels", f"- {{{CHANNEL}}}", "needs somewhere to send"),
    ("channels", f"- {{{CHANNEL}, replicate: upper}}", "needs 'from'"),
    ("channels", f"- {{{CHANNEL}, from: east, replicate: upper}}", "makes a loop"),
    ("channels", f"- {{{CHANNEL}, from: west, ports: [east, west]}}", "makes a loop"),
    ("channels", f"- {{{CHANNEL}, ports: [west, west]}}", "'west' is listed twice"),
    ("channels", "- {source: 192.0.2.1, group: 232.0.0.1, ports: east}", "already listed on line"),
    ("channels", "- {group: 232.1.1.1, ports: west}", "source"),
    ("channels", "- {source: '*', group: 232.1.1.1, ports: west}", "the sender's own"),
    ("channels", "- {source: 232.1.1.1, group: 232.1.1.1, ports: west}", "the sender's own"),
    ("channels", "- {source: 'fe80::1', group: 'ff3e::1', ports: west}", "the sender's own"),
    ("channels", "- {source: 192.0.2.1, group: 'ff3e::1', ports: west}", "an IPv6 address"),
    ("channels", "- {source: 192.0.2.1, group: 10.1.1.1, ports: west}", "a multicast address"),
    ("channels", "- {source: 192.0.2.1, group: [232.1.1.1], ports: west}", "not a list"),
    ("channels", "- {source: 192.0.2.1, group: 224.0.0.5, ports: west}", "beyond its link"),
    ("channels", "- {source: '2001:db8::1', group: 'ff32::1', ports: west}", "beyond its link"),
    ("labels", f"200: {{{EAST}, out: [1048576]}}", "not '1048576'"),
    ("labels", f"200: {{{EAST}, out: [300 301]}}", "not '300 301'"),
    ("labels", f"200: {{{EAST}, out: [[300]]}}", "not a list"),
    ("labels", f"200: {{{EAST}, out: [7]}}", "label 7 is reserved"),
    ("labels", f"200: {{{EAST}, out: [300, 1, 3]}}", "cannot come last"),
    ("labels", f"200: {{{EAST}, out: {[300] * 25}}}", "pushed is 24"),
    ("labels", f"200: {{{EAST}, out: [], ttl-model: pipe}}", "no penultimate-hop pop"),
    ("routes", "10.0.0.1/8: {lsp: upper}", "did you mean 10.0.0.0/8?"),
    ("routes", "2001:DB8:0::/32: {lsp: upper}", "already defined"),
    ("routes", "default: {lsp: upper}", "0.0.0.0/0"),
    ("routes", "10.0.0.0/8: {lookup: true}", "unknown key 'lookup'"),
    ("routes", f"::/0: {{{EAST}, out: [300, 0]}}", "IPv6 is 2, not 0"),
])
def test_a_wrong_entry_gets_one_error_on_its_line(check, section, entry, words):
    text, line = router_with(section, entry)
    assert_one_error(check(text), f"router.yaml:{line}", words)


@pytest.mark.parametrize("section, entry", [
    ("ports", "x: {device: tap:x, addresses: [10.0.3.0/31, 10.0.4.255/32, 10.0.2.129/25]}"),
    ("ports", "x: {parent: west, vlan: 20}"),
    ("neighbors", f"- {{port: east, address: fe80::2, {MAC}}}"),
    ("neighbors", f"- {{port: east.20, address: 10.0.2.2, {MAC}}}"),
    ("labels", f"200: {{{EAST}, out: {[1] + [300] * 23 + [3]}}}"),
    ("routes", f"10.0.0.0/8: {{{EAST}, ttl-model: pipe}}"),
    ("routes", "2001:db8::/33: {lsp: upper}"),
    ("lsps", "x: {port: east, via: 10.0.2.3}"),
    ("ports", "north: {device: tap:north0, host: north}"),
])
def test_what_only_looks_wrong_is_accepted(check, section, entry):
    process = check(router_with(section, entry)[0])
    assert (process.returncode, process.stderr) == (0, "")


@pytest.mark.parametrize("section, entry, words", [
    ("lsps", "x: {to: pe2, interval: 1s}", "no effect without 'auto-bandwidth"),
    ("neighbors", f"- {{port: east, address: 10.0.9.2, {MAC}}}", "outside the subnets"),
    ("lsps", f"x: {{{EAST}, backup: upper}}", "same next hop"),
    ("labels", "200: {lsp: upper, ttl-model: pipe}", "set it on the LSP"),
])
def test_a_doubtful_entry_is_accepted_with_a_warning(check, section, entry, words):
    text, line = router_with(section, entry)
    process = check(text)
    assert process.returncode == 0
    assert process.stderr.startswith(f"router.yaml:{line}: warning: ") and words in process.stderr


@pytest.mark.parametrize("router, port", [(", host-stack: false", ""), ("", ", host: false")])
def test_a_next_hop_that_nothing_can_resolve_gets_a_warning(check, router, port):
    process = check(f"version: 1\nrouter: {{name: pe1, id: 10.255.0.1{router}}}\n"
                    f"ports: {{east: {{device: tap:east0{port}}}}}\nlsps: {{x: {{{EAST}}}}}\n")
    assert process.returncode == 0
    assert process.stderr.startswith("router.yaml:4: warning: ")
    assert "add its MAC under 'neighbors'" in process.stderr


@pytest.mark.parametrize("name, words", [("west0", "already belongs to port 'west'"),
                                         ("sixteen-of-these", "at most 15 characters"),
                                         ("[a]", "false, or an interface name")])
def test_a_twin_needs_a_name_that_linux_can_give_it(check, name, words):
    text, line = router_with("ports", f"north: {{device: tap:north0, host: {name}}}")
    assert_one_error(check(text), f"router.yaml:{line}", words)


@pytest.mark.parametrize("section, entry, words", [
    ("nodes", "pe2:", "already defined on line 4"),
    ("nodes", "x: {id: 10.255.0.2}", "already belongs"),
    ("nodes", "x: {maxdepth: 3}", "did you mean 'max-depth'?"),
    ("links", "- {a: pe2, b: {node: pe33, port: x}, bandwidth: 1G}", "did you mean 'pe3'?"),
    ("links", "- {a: pe2, b: pe2, bandwidth: 1G}", "the same node"),
    ("links", "- {a: pe2, b: pe3}", "needs 'bandwidth'"),
    ("links", "- {a: pe2, b: {port: x}, bandwidth: 1G}", "needs 'node'"),
    ("links", "- {a: pe2, b: pe3, bandwidth: 1G, delay: 5}", "a unit"),
    ("links", "- {a: {node: pe1, label: 1001}, b: pe3, bandwidth: 1G}", "already uses label"),
    ("links", "- {a: pe3, b: {node: pe1, label: 16001}, bandwidth: 1G}", "already uses label"),
    ("links", "- {a: {node: pe1, port: wset}, b: pe3, bandwidth: 1G}", "did you mean 'west'?"),
    ("links", "- {a: {node: pe1, port: west}, b: {node: pe3, address: 10.9.9.9}, bandwidth: 1G}",
     "outside the subnets"),
    ("links", "- {a: {node: pe2, address: 10.9.9.9}, b: {node: pe3, address: 10.9.9.9},"
     " bandwidth: 1G}", "both ends have"),
])
def test_a_wrong_network_gets_one_error_in_its_own_file(check, section, entry, words):
    network, line = network_with(section, entry)
    process = check(router_with("lsps", "x: {to: pe2}")[0], network=network)
    assert_one_error(process, f"network.yaml:{line}", words)


def test_a_link_may_name_a_node_that_is_not_listed(check):
    network, line = network_with("links", "- {a: pe2, b: pe4, bandwidth: 1G}")
    process = check(router_with("lsps", "x: {to: pe4}")[0], network=network)
    assert process.returncode == 0
    assert f"network.yaml:{line}: warning: node 'pe4' is not under 'nodes'" in process.stderr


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


def numbered(count, pattern):
    return "".join(f"  {pattern.replace('#', str(n))}\n" for n in range(1, count + 1))


def multiplying_aliases():
    return HEAD + "labels:\n  100: &a0 {lookup: true}\n" + "".join(
        f"  {101 + n}: &a{n + 1} {{<<: [{', '.join([f'*a{n}'] * 10)}]}}\n" for n in range(9))


PORT = HEAD + "ports:\n  e: {device: tap:e}\n"
LSPS = PORT + "lsps:\n" + numbered(65, "l#: {port: e, via: 10.0.2.2}")
COUNTED = {
    "workers": (64, lambda n: f"{HEAD}workers: {[1] * n}\n"),
    "devices": (32, lambda n: HEAD + "ports:\n" + numbered(n, "p#: {device: tap:t#}")),
    "ports": (1024, lambda n: PORT + numbered(n - 1, "p#: {parent: e, vlan: #}")),
    "addresses": (64, lambda n: PORT + "  f:\n    device: tap:f\n    addresses:\n"
                  + numbered(n, "  - 10.0.#.1/24")),
    "members": (64, lambda n: LSPS + "groups:\n g:\n  members:\n" + numbered(n, "- l#")),
    "balanced groups": (16384, lambda n: LSPS + "groups:\n"
                        + numbered(n, "g#: {members: l1, balance: auto}")),
    "next hops": (65535, lambda n: PORT + "lsps:\n" + "".join(
        f"  l{i}: {{port: e, via: 10.0.{i >> 8}.{i & 255}}}\n" for i in range(n))),
    "nodes": (65535, lambda n: "version: 1\nnodes:\n" + numbered(n, "n#:")),
}


@pytest.mark.parametrize("things", COUNTED)
def test_a_limit_can_be_reached_but_not_passed(check, things):
    limit, text = COUNTED[things]
    assert check(text(limit)).returncode == 0
    process = check(text(limit + 1))
    assert process.returncode == 1
    assert things in process.stderr and f" {limit}" in process.stderr


@pytest.mark.parametrize("text, words", [
    (lambda: HEAD + "ports: " + "[" * 100_000, "more than 16 levels"),
    (lambda: HEAD + "network: " + "x" * 1025, "more than 1024 bytes"),
    (lambda: HEAD + f"workers: {[1] * 70_000}", "more than 65536 keys and values in one entry"),
    (multiplying_aliases, "more than 65536 keys and values in one entry"),
    (lambda: HEAD + "labels:\n  100: &a0 {lookup: true}\n" + "".join(
        f"  {101 + n}: &a{n + 1} {{<<: *a{n}}}\n" for n in range(20)), "more than 16 levels"),
    (lambda: HEAD + "spare:\n" + numbered(5, f"k#: &a# {[1] * 60_000}"), "under anchors"),
    (lambda: HEAD + f"spare:\n  - &a {[1] * 60_000}\n" + numbered(600, "- *a"), "through aliases"),
], ids="nesting long-value long-list alias-fan alias-chain anchors aliases".split())
def test_yaml_past_a_limit_is_refused(check, text, words):
    process = check(text())
    assert process.returncode == 1 and words in process.stderr


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.yaml", "wb") as file:
        file.truncate(256 * 2**20 + 1)
    assert_one_error(shunt("check", "huge.yaml", cwd=tmp_path), "huge.yaml", "256 MiB")


@pytest.mark.full
def test_every_label_can_be_bound_beside_a_million_routes(check):
    labels = "".join(f"  {n}: {{lookup: true}}\n" for n in range(2**20 - 1, 15, -1))
    routes = "".join(f"  10.{n >> 16}.{n >> 8 & 255}.{n & 255}/32: {{lsp: l1}}\n"
                     for n in range(10**6))
    result = json.loads(check(f"{LSPS}labels:\n{labels}routes:\n{routes}", "--json").stdout)
    assert (result["labels"], result["routes"]) == (2**20 - 16, 10**6)


def test_the_network_file_is_found_beside_the_configuration(tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "site")
    assert shunt("check", "site/computed.yaml", cwd=tmp_path).returncode == 0


def test_a_pipe_can_be_checked():
    assert shunt("check", "/dev/stdin", input=HEAD).returncode == 0


@pytest.mark.parametrize("name, words", [("absent.yaml", "No such file"), (".", "Is a directory")])
def test_what_cannot_be_read_is_named(tmp_path, name, words):
    assert_one_error(shunt("check", name, cwd=tmp_path), name, words)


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
    before = shunt("--socket", "unused", "--json", "check", path)
    after = shunt("check", path, "--socket=unused", "--json")
    assert json.loads(before.stdout)["valid"] and before.stdout == after.stdout


def test_help_and_version():
    assert re.search(r"^  check +validate", shunt("--help").stdout, re.M)
    assert shunt("check", "--help").stdout.startswith("Usage: shunt check FILE")
    assert re.fullmatch(r"shunt \d+\.\d+\.\d+\n", shunt("--version").stdout)


@pytest.mark.parametrize("arguments", [
    "", "chekc", "--jsno", "check", "check a b", "check --strict a", "check a --socket"])
def test_wrong_usage_exits_with_2(arguments):
    process = shunt(*arguments.split())
    assert (process.returncode, process.stdout) == (2, "")
    assert "Usage: shunt" in process.stderr


def test_output_that_cannot_be_written_is_a_failure():
    with open("/dev/full", "w") as full:
        process = subprocess.run([SHUNT, "check", EXAMPLES / "transit.yaml"], stdout=full,
                                 stderr=subprocess.PIPE, text=True, timeout=120)
    assert process.returncode == 1 and "No space left" in process.stderr
