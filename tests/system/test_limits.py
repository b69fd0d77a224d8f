"""A file may reach each limit. Past one it is refused, by a process that has little to spend."""

import os
import resource

import pytest

from tests.system.checking import HEAD
from tests.system.limits import limit
from tests.system.programs import IS_SANITIZED, run_shunt

MOST_MIB, MOST_CPU_S = 1024, 60


def run_capped(folder, *arguments):
    """ASan reserves far more addresses than it uses, and so has to cap its memory itself."""
    def cap():
        resource.setrlimit(resource.RLIMIT_CPU, (MOST_CPU_S, MOST_CPU_S))
        if not IS_SANITIZED:
            resource.setrlimit(resource.RLIMIT_AS, (MOST_MIB << 20, MOST_MIB << 20))

    options = f"{os.environ['ASAN_OPTIONS']}:hard_rss_limit_mb={MOST_MIB}:quarantine_size_mb=16"
    return run_shunt(*arguments, cwd=folder, preexec_fn=cap, env={"ASAN_OPTIONS": options},
                     timeout=None)


def read(folder, text):
    """Demands are read before the link that is to fail is looked up, so nothing is planned."""
    (folder / "file").write_text(text)
    (folder / "network.yaml").write_text(NETWORK)
    (folder / "key").write_text("5a" * 32)
    if not text.startswith(DEMANDS):
        return run_capped(folder, "check", "file")
    done = run_capped(folder, "plan", "--network", "network.yaml", "--demands", "file",
                      "--algorithm", "spf", "--fail", "absent")
    if "'absent'" in done.stderr:
        done.returncode = 0
    return done


def numbered(count, pattern, first=1):
    """In the pattern, # is the number, and @ is its three bytes as in an address."""
    return "".join(
        f"  {pattern}\n".replace("#", str(n)).replace("@", f"{n >> 16}.{n >> 8 & 255}.{n & 255}")
        for n in range(first, first + count))


def listed(count, pattern):
    return "[" + ", ".join(pattern.replace("#", str(n)) for n in range(1, count + 1)) + "]"


def multiplying_aliases():
    return HEAD + "labels:\n  100: &a0 {lookup: true}\n" + "".join(
        f"  {101 + n}: &a{n + 1} {{<<: [{', '.join([f'*a{n}'] * 10)}]}}\n" for n in range(9))


NETWORK = ("version: 1\nnodes:\n  pe1:\n  pe2:\n" + numbered(1025, "n#:")
           + "links:\n  - {a: pe1, b: pe2, bandwidth: 1G}\n")
DEMANDS = "version: 1\ndemands:\n"
PORT = HEAD + "ports:\n  e: {device: tap:e, addresses: 10.128.0.1/8}\n"
COMPUTED = PORT + "network: network.yaml\n"
EXIT = "port: e, via: 10.0.2.2"
LSPS = PORT + "lsps:\n" + numbered(65, f"l#: {{{EXIT}}}")

# By their rows in the manual: a file with so many.
SMALL = {
    "Workers": lambda n: f"{HEAD}workers: {[1] * n}\n",
    "Devices": lambda n: HEAD + "ports:\n" + numbered(n, "p#: {device: tap:t#}"),
    "Ports, with sub-ports": lambda n: PORT + numbered(n - 1, "p#: {parent: e, vlan: #}"),
    "Shaped ports": lambda n: PORT + numbered(
        n, "p#: {parent: e, vlan: #, bandwidth: 1M, shape: true}"),
    "Queues of a device": lambda n: PORT + f"  f: {{device: tap:f, queues: {n}}}\n",
    "Addresses on a port": lambda n: PORT + (
        f"  f: {{device: tap:f, addresses: {listed(n, '11.0.#.1/24')}}}\n"),
    "Next hops": lambda n: PORT + "lsps:\n" + numbered(n, "l#: {port: e, via: 10.@}"),
    "BFD peers": lambda n: PORT + "bfd:\n" + numbered(n, "- {port: e, address: 10.@}"),
    "Peers for reports that are routed to": lambda n: (
        COMPUTED + "reports:\n key-file: key\n peers:\n" + numbered(n, "- 11.@")),
    "Labels pushed at once": lambda n: f"{LSPS}  x: {{{EXIT}, out: {[200] * n}}}\n",
    "Nodes and links that an LSP avoids": lambda n: (
        f"{COMPUTED}lsps:\n  x: {{to: pe2, avoid: {listed(n, 'n#')}}}\n"),
    "Members of a group": lambda n: f"{LSPS}groups:\n  g: {{members: {listed(n, 'l#')}}}\n",
    "Groups that are not `static`": lambda n: LSPS + "groups:\n" + numbered(
        n, "g#: {members: l1, balance: auto}"),
    "Groups with `to`": lambda n: COMPUTED + "groups:\n" + numbered(n, "g#: {to: pe2}"),
    "Branches of a tree": lambda n: f"{LSPS}labels:\n  16: {{replicate: {listed(n, 'l#')}}}\n",
    "Nodes": lambda n: "version: 1\nnodes:\n" + numbered(n, "n#:"),
    "Bytes in a name": lambda n: f"{LSPS}  {'x' * n}: {{{EXIT}}}\n",
    "Tails of a tree": lambda n: f"{DEMANDS}  - {{from: pe1, to: {listed(n, 'n#')}, bandwidth: 1}}",
    "Nodes and links that a demand avoids": lambda n: (
        f"{DEMANDS}  - {{from: pe1, to: pe2, bandwidth: 1, avoid: {listed(n, 'n#')}}}"),
}
LARGE = {
    "LSPs": lambda n: PORT + "lsps:\n" + numbered(n, f"l#: {{{EXIT}}}"),
    "Groups": lambda n: LSPS + "groups:\n" + numbered(n, "g#: {members: l1}"),
    "Members of all groups": lambda n: (
        f"{LSPS}groups:\n  g: {{members: &all {listed(64, 'l#')}}}\n"
        + numbered(n // 64 - 1, "g#: {members: *all}") + numbered(n % 64, "h#: {members: l1}")),
    "Routes": lambda n: LSPS + "routes:\n" + numbered(n, "11.@/32: {lsp: l1}"),
    "Routes with `classes`": lambda n: LSPS + "routes:\n" + numbered(
        n, "11.@/32: {lsp: l1, classes: {5: {lsp: l2}}}"),
    "Channels and labels with `replicate`": lambda n: LSPS + "labels:\n" + numbered(
        n, "#: {replicate: l1}", first=16),
    "Links": lambda n: NETWORK + numbered(n - 1, "- {a: pe1, b: pe2, bandwidth: 1G, name: x#}"),
    "Trees": lambda n: DEMANDS + numbered(n, "- {from: pe1, to: [n1, n2], bandwidth: 1}"),
    "Demands": lambda n: DEMANDS + numbered(n, "- {from: n1, to: n2, bandwidth: 1}"),
}


@pytest.mark.parametrize("what", [*SMALL, *(pytest.param(what, marks=pytest.mark.full)
                                            for what in LARGE)])
def test_a_limit_can_be_reached_but_not_passed(tmp_path, what):
    text, most = (SMALL | LARGE)[what], limit(what)
    reached, passed = read(tmp_path, text(most)), read(tmp_path, text(most + 1))
    assert reached.returncode == 0, reached.stderr
    assert passed.returncode == 1 and passed.stderr.startswith("file:"), passed.stderr
    assert f" {most}" in passed.stderr


YAML = [
    ("Levels of nesting within an entry", lambda: HEAD + "ports: " + "[" * 100_000),
    ("Levels of nesting within an entry", lambda: HEAD + "labels:\n  100: &a0 {lookup: true}\n"
     + "".join(f"  {101 + n}: &a{n + 1} {{<<: *a{n}}}\n" for n in range(20))),
    ("Bytes in any other value", lambda: HEAD + "network: " + "x" * 1025),
    ("Keys and values in an entry, with its aliases expanded",
     lambda: HEAD + f"workers: {[1] * 70_000}"),
    ("Keys and values in an entry, with its aliases expanded", multiplying_aliases),
    ("Keys and values under anchors",
     lambda: HEAD + "spare:\n" + numbered(5, f"k#: &a# {[1] * 60_000}")),
    ("Keys and values reached through aliases",
     lambda: HEAD + f"spare:\n  - &a {[1] * 60_000}\n" + numbered(600, "- *a")),
]


@pytest.mark.parametrize("what, text", YAML, ids=[what for what, _ in YAML])
def test_yaml_past_a_limit_is_refused(tmp_path, what, text):
    done = read(tmp_path, text())
    assert done.returncode == 1 and f"more than {limit(what)} " in done.stderr


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.yaml", "wb") as file:
        file.truncate(limit("Size") + 1)
    done = run_capped(tmp_path, "check", "huge.yaml")
    assert done.returncode == 1 and f"{limit('Size') >> 20} MiB" in done.stderr


@pytest.mark.full
def test_every_label_can_be_bound_beside_a_million_routes(tmp_path):
    labels = "".join(f"  {n}: {{lookup: true}}\n" for n in range(2**20 - 1, 15, -1))
    done = read(tmp_path, f"{LSPS}labels:\n{labels}routes:\n"
                + numbered(10**6, "11.@/32: {lsp: l1}"))
    assert f"{limit('Labels')} labels and {10**6} routes" in done.stdout
