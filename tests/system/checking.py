"""For tests of `shunt check`: a right router and network, to which a test adds one entry."""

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


def assert_one_error(process, place, words):
    assert (process.returncode, process.stdout) == (1, "")
    assert process.stderr.startswith(f"{place}: ") and process.stderr.count("\n") == 1, \
        process.stderr
    assert words in process.stderr
