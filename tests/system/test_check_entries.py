"""What `shunt check` says of one entry that is wrong or doubtful, in each section of a file."""

import pytest

from tests.system.checking import CHANNEL, EAST, MAC, assert_one_error, network_with, router_with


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
